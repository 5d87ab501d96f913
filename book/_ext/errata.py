"""List the errata by what they change, each copied from beside its evidence."""

from docutils import nodes
from pages import anchored, needs_math
from placeholders import add_deferred_directive
from scoreboard import SOURCES, evidence
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.nodes import make_refnode
from tables import make_table

logger = logging.getLogger(__name__)

KINDS = {"changes-conclusion", "changes-number", "changes-wording"}


def errata(app: Sphinx, page: str, kind: str | None) -> list[nodes.Node]:
    needs_math(app, page)
    listed, previous = [], None
    for anchor, (home, node) in anchored(app).items():
        source, marked, _ = anchor.partition("-erratum-")
        if marked and len(KINDS.intersection(node["classes"])) != 1:
            logger.warning("%s needs one of the classes %s", anchor, sorted(KINDS))
        if marked and kind in node["classes"]:
            if source != previous:
                listed.append(nodes.rubric("", SOURCES[source]))
            listed.append(copy_erratum(app, page, home, node))
            previous = source
    return listed


def copy_erratum(app: Sphinx, page: str, home: str, node: nodes.Element) -> nodes.Node:
    entry, anchor = node.deepcopy(), node["ids"][0]
    for part in entry.findall(nodes.Element):
        part["ids"], part["names"] = [], []
        if isinstance(part, addnodes.pending_xref):
            part["refdoc"] = page
    for local in list(entry.findall(nodes.reference)):
        if "refid" in local:
            target = local["refid"]
            local.replace_self(
                make_refnode(app.builder, page, home, target, local.children)
            )
    entry["ids"] = [anchor]
    text = nodes.Text(app.env.titles[home].astext())
    link = make_refnode(app.builder, page, home, anchor, text)
    entry += nodes.paragraph("", "", nodes.strong("", "Evidence: "), link)
    return entry


def widest_gaps(app: Sphinx, page: str, argument: str | None) -> list[nodes.Node]:
    """For each exhibit with cells that differ, how many, and the worst of them."""
    rows = app.ledger.query("verdict == 'differs'")
    misses = (rows.computed - rows.printed.astype(float)).abs() / rows.tolerance
    body = []
    for (source, _), group in misses.groupby([rows.source, rows.exhibit], sort=False):
        worst = rows.loc[group.idxmax()]
        decimals = len(worst.printed.partition(".")[2])
        place = nodes.inline("", f"{SOURCES[source]}, ", evidence(app, page, worst))
        computed = f"{worst.computed:.{decimals}f}"
        body.append([place, len(group), worst.cell, worst.printed, computed])
    head = ["exhibit", "cells that differ", "the furthest", "printed", "computed"]
    return [make_table(head, body, "lrlrr")]


def setup(app: Sphinx) -> dict[str, bool]:
    add_deferred_directive(app, "errata", errata)
    add_deferred_directive(app, "widest-gaps", widest_gaps)
    return {"parallel_read_safe": True}
