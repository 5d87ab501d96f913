"""Link the first use of each glossary term on a page to its entry."""

import re

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform

#: Text inside these is not running prose, or is a link already.
NOT_PROSE = (
    nodes.literal
    | nodes.math
    | nodes.raw
    | nodes.reference
    | nodes.figure
    | nodes.table
    | nodes.citation
    | addnodes.desc
    | addnodes.glossary
    | addnodes.pending_xref
)
#: Followed by this, a term names an order of distributions, and means something else.
COMPOUND = r"\s+(?:ratio|rate\s+order|order)"


def is_prose(text: nodes.Text) -> bool:
    around, node = [], text
    while (node := node.parent) is not None:
        if isinstance(node, NOT_PROSE) or "cell" in node["classes"]:
            return False
        around.append(node)
    return any(isinstance(node, nodes.paragraph) for node in around)


class LinkTerms(SphinxPostTransform):
    default_priority = 0  # before other pages' text is copied in, and links resolved
    formats = ("html",)

    def run(self, **options: object) -> None:
        objects = self.env.get_domain("std").objects
        terms = {name.lower(): name for kind, name in objects if kind == "term"}
        if not terms:
            return
        # The longest first, so that "cumulative hazard" is not taken for "hazard".
        choices = "|".join(
            r"\s+".join(map(re.escape, term.split()))
            for term in sorted(terms, key=len, reverse=True)
        )
        pattern = re.compile(
            rf"(?<![\w-])({choices})(?:e?s)?(?![\w-]|{COMPOUND})", re.IGNORECASE
        )
        for text in list(filter(is_prose, self.document.findall(nodes.Text))):
            parts, done = [], 0
            for match in pattern.finditer(text):
                if term := terms.pop(" ".join(match[1].lower().split()), None):
                    before = nodes.Text(text[done : match.start()])
                    parts += [before, self.link(term, match[0])]
                    done = match.end()
            if parts:
                place = next(i for i, n in enumerate(text.parent) if n is text)
                text.parent[place : place + 1] = [*parts, nodes.Text(text[done:])]

    def link(self, term: str, words: str) -> nodes.Node:
        return addnodes.pending_xref(
            "",
            nodes.inline("", words, classes=["glossary-term"]),
            refdomain="std",
            reftype="term",
            reftarget=term,
            refexplicit=True,
            refdoc=self.env.docname,
        )


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_post_transform(LinkTerms)
    return {"parallel_read_safe": True}
