"""Give equations and exhibits the sources' numbers instead of the book's own.

An equation labelled ``liu-2020-eq-2-6`` is shown as (2.6), and one of ours labelled
``liu-2020-eq-a`` as (A). A cell output that is a table gets a table's caption.
"""

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util import logging

logger = logging.getLogger(__name__)

NUMBERING = (
    "Equations keep the source's numbers, such as ({}) below, so the numbers jump and "
    "may run out of order. A letter marks an equation of our own."
)


def number_equations(app: Sphinx, doctree: nodes.document) -> None:
    equations = app.env.get_domain("math").equations
    for node in doctree.findall(nodes.math_block):
        if label := node.get("label"):
            _, marked, number = label.rpartition("-eq-")
            if not marked:
                logger.warning("label %s must end in -eq-NUMBER", label, location=node)
            node["number"] = number.replace("-", ".").upper()
            equations[label] = (app.env.docname, node["number"])


def explain_numbers(app: Sphinx, doctree: nodes.document) -> None:
    """Say why the numbers jump, above the paragraph that leads to the page's first."""
    for node in doctree.findall(nodes.math_block):
        if (number := node.get("number") or "").replace(".", "").isdigit():
            while not isinstance(node.parent, nodes.section):
                node = node.parent
            place = node.parent.index(node)
            while not isinstance(node.parent[place], nodes.paragraph | nodes.title):
                place -= 1
            note = nodes.emphasis("", NUMBERING.format(number))
            node.parent.insert(max(place, 1), nodes.paragraph("", "", note))
            return


class CaptionTables(SphinxPostTransform):
    default_priority = 200

    def run(self, **options: object) -> None:
        for figure in list(self.document.findall(nodes.figure)):
            table = figure.next_node(nodes.table)
            if table is not None:
                if (caption := figure.next_node(nodes.caption)) is not None:
                    table.insert(0, nodes.title("", "", *caption.children))
                figure.replace_self(table)


def drop_figure_numbers(app: Sphinx, env: object) -> None:
    for numbers in app.env.toc_fignumbers.values():
        numbers.pop("figure", None)
        numbers.pop("table", None)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-read", number_equations)
    app.connect("doctree-read", explain_numbers, priority=501)
    app.connect("env-check-consistency", drop_figure_numbers)
    app.add_post_transform(CaptionTables)
    return {"parallel_read_safe": True}
