"""What the PDF does differently from the site."""

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform


class TagEquations(SphinxPostTransform):
    """Keep the sources' equation numbers, in place of LaTeX's own."""

    default_priority = 200
    formats = ("latex",)

    def run(self, **options: object) -> None:
        for node in self.document.findall(nodes.math_block):
            if label := node.get("label"):
                tex = (
                    rf"\begin{{equation}}\label{{equation:{node['docname']}:{label}}}"
                    rf"\tag{{{node['number']}}}{node.astext().strip()}\end{{equation}}"
                )
                node.children = [nodes.Text(f"\n{tex}\n")]
                node["nowrap"], node["label"] = True, None


class DropFoldedCode(SphinxPostTransform):
    """Paper cannot fold a cell, so leave out the code that the site folds away."""

    default_priority = 200
    formats = ("latex",)

    def run(self, **options: object) -> None:
        for part in list(self.document.findall(nodes.container)):
            folded = "tag_hide-input" in part.parent.get("classes", [])
            input_only = folded and "cell_input" in part["classes"]
            if input_only or "tag_hide-cell" in part["classes"]:
                part.parent.remove(part)


class KeepCaptionsWithTables(SphinxPostTransform):
    default_priority = 210  # after tables get their captions
    formats = ("latex",)

    def run(self, **options: object) -> None:
        for table in list(self.document.findall(nodes.table)):
            # Sphinx lets a table of more than 30 rows run over pages.
            if len(list(table.findall(nodes.row))) <= 30:
                place = table.parent.index(table)
                table.parent.insert(place + 1, latex("\\end{minipage}\\par\\medskip"))
                table.parent.insert(
                    place,
                    latex("\\par\\smallskip\\noindent\\begin{minipage}{\\linewidth}"),
                )


class AnchorBoxes(SphinxPostTransform):
    """The LaTeX writer gives theorems and errata no anchor of their own."""

    default_priority = 200
    formats = ("latex",)

    def run(self, **options: object) -> None:
        for box in list(self.document.findall(nodes.admonition)):
            box.parent.insert(box.parent.index(box), nodes.target(ids=box["ids"]))
            box["ids"] = []


class TidyEnds(SphinxPostTransform):
    """Neither the opening page's sections nor the bibliography page are chapters."""

    default_priority = 800  # after Sphinx has moved the bibliography's entries
    formats = ("latex",)

    def run(self, **options: object) -> None:
        opening = self.document.next_node(nodes.section)
        for section in [part for part in opening if isinstance(part, nodes.section)]:
            heading = nodes.rubric("", "", *section[0].children)
            section.replace_self([heading, *section[1:]])
        for page in list(self.document.findall(addnodes.start_of_file)):
            if page["docname"] == "book/bibliography":
                page.parent.remove(page)


def latex(code: str) -> nodes.raw:
    return nodes.raw("", code, format="latex")


def setup(app: Sphinx) -> dict[str, bool]:
    for transform in (
        TagEquations,
        DropFoldedCode,
        KeepCaptionsWithTables,
        AnchorBoxes,
        TidyEnds,
    ):
        app.add_post_transform(transform)
    return {"parallel_read_safe": True}
