"""The book's pages, for extensions that gather something from all of them."""

from collections.abc import Iterator
from functools import cache

from docutils import nodes
from sphinx.application import Sphinx


def in_reading_order(app: Sphinx, page: str) -> Iterator[str]:
    yield page
    for child in app.env.toctree_includes.get(page, []):
        yield from in_reading_order(app, child)


@cache
def anchored(app: Sphinx) -> dict[str, tuple[str, nodes.Element]]:
    """Each box, figure and table by its anchor, with its page, in reading order."""
    kinds = nodes.admonition | nodes.figure | nodes.table
    return {
        anchor: (page, node)
        for page in in_reading_order(app, app.config.root_doc)
        for node in app.env.get_doctree(page).findall(lambda n: isinstance(n, kinds))
        for anchor in node["ids"][:1]
    }


def needs_math(app: Sphinx, page: str) -> None:
    """Sphinx loads MathJax only on pages that it knows to hold math."""
    app.env.get_domain("math").data["has_equations"][page] = True
