"""Make the sources' figures and tables easy to find: in a gallery, and by search."""

import re

import pandas as pd
from docutils import nodes
from pages import anchored, needs_math
from placeholders import add_deferred_directive, link
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util import logging
from sphinx.util.nodes import make_refnode

from repairable._lib.resources import DATA

logger = logging.getLogger(__name__)

EXHIBITS = pd.read_csv(DATA / "exhibits.csv", index_col="label")
CORNER_ROWS, CORNER_COLUMNS = 5, 3


def gallery(app: Sphinx, page: str, source: str | None) -> list[nodes.Node]:
    needs_math(app, page)
    cards = nodes.bullet_list(classes=["gallery"])
    for label, name in EXHIBITS.query("source == @source").exhibit.items():
        if label not in anchored(app):
            logger.warning("no page shows the exhibit %s", label)
            continue
        home, exhibit = anchored(app)[label]
        card = nodes.list_item()
        if app.builder.format == "html":
            picture = make_refnode(app.builder, page, home, label, thumbnail(exhibit))
            card += nodes.paragraph("", "", picture, classes=["thumbnail"])
        title = nodes.strong("", "", link(page, label, name), nodes.Text("."))
        card += nodes.paragraph("", "", title, *first_sentence(exhibit))
        cards += card
    return [cards]


def thumbnail(exhibit: nodes.Element) -> nodes.Node:
    """The picture, or the top left corner of the table."""
    if (image := exhibit.next_node(nodes.image)) is not None:
        kept = {key: image[key] for key in ("uri", "candidates", "alt")}
        return nodes.image(loading="lazy", **kept)
    corner = nodes.inline(classes=["corner"])
    for row in list(exhibit.findall(nodes.row))[:CORNER_ROWS]:
        cells = [nodes.inline("", "", *plain(cell)) for cell in row[:CORNER_COLUMNS]]
        corner += nodes.inline("", "", *cells)
    return corner


def plain(element: nodes.Element) -> list[nodes.Node]:
    """The text and math of an element, without links or emphasis."""
    return [
        part.parent.deepcopy()
        if isinstance(part.parent, nodes.math)
        else part.deepcopy()
        for part in element.findall(nodes.Text)
    ]


def first_sentence(exhibit: nodes.Element) -> list[nodes.Node]:
    """What the caption says first, after its bold name of the original."""
    caption = exhibit.next_node(lambda n: isinstance(n, nodes.caption | nodes.title))
    caption = caption.deepcopy()
    name = caption.next_node(nodes.strong)
    name.parent.remove(name)
    parts = plain(caption)
    for number, part in enumerate(parts):
        if isinstance(part, nodes.Text) and (stop := re.search(r"\.(\s|$)", part)):
            return [*parts[:number], nodes.Text(part[: stop.start() + 1])]
    return parts


class IndexExhibits(SphinxPostTransform):
    """The search ranks an index entry first, and links to its very place."""

    default_priority = 300
    formats = ("html",)

    def run(self, **options: object) -> None:
        for label in EXHIBITS.index.intersection(list(self.document.ids)):
            name = EXHIBITS.exhibit[label]
            spellings = {name, *(name.replace("Figure", s) for s in ("Fig.", "Fig"))}
            entries = [("single", text, label, "main", None) for text in spellings]
            self.document += addnodes.index(entries=entries)


def setup(app: Sphinx) -> dict[str, bool]:
    add_deferred_directive(app, "gallery", gallery)
    app.add_post_transform(IndexExhibits)
    return {"parallel_read_safe": True}
