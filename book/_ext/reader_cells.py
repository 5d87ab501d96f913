"""Make the cells of a reader's notebook from a page and the run that made it."""

import copy
from html import escape
from pathlib import Path

import nbformat
from docutils import nodes
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from plain_markdown import PlainMarkdown, anchors, fenced, folded, paragraphs, picture
from sphinx.application import Sphinx
from sphinx_exercise.nodes import is_exercise_node, is_solution_node

from repairable import __version__

FIRST_CELL = Path(__file__).with_name("first_cell.py")
FOLDED = {"hide-cell", "hide-input"}


def is_code_cell(node: nodes.Node) -> bool:
    return isinstance(node, nodes.container) and node.get("nb_element") == "cell_code"


def seen_outputs(cell: nbformat.NotebookNode) -> list[nbformat.NotebookNode]:
    """A cell's outputs, without what they carry for the build: glue and the ledger."""
    outputs = [
        copy.deepcopy(output)
        for output in cell.outputs
        if "scrapbook" not in output.get("metadata", {})
    ]
    for output in outputs:
        output.get("metadata", {}).pop("ledger", None)
    return outputs


class ReaderNotebook(PlainMarkdown):
    def __init__(
        self, app: Sphinx, page: str, site: str | None, run: nbformat.NotebookNode
    ) -> None:
        super().__init__(app, page, site)
        self.run = run
        self.cells: list[nbformat.NotebookNode] = []
        self.prose: list[str] = []

    def make(self, doctree: nodes.document) -> nbformat.NotebookNode:
        self.add(doctree)
        self.end_prose()
        for number, cell in enumerate(self.cells):
            cell.id = f"cell-{number}"
        kept = {key: self.run.metadata[key] for key in ("kernelspec", "language_info")}
        return new_notebook(cells=self.cells, metadata=kept)

    def add(self, node: nodes.Node) -> None:
        if is_code_cell(node):
            self.add_code(node)
        elif is_solution_node(node):
            # Markdown, since no front end keeps a code cell's output shut as it runs.
            self.end_prose()
            hint = "*To run this solution, copy its code into the empty cell above.*"
            body = self.blocks(node.children[1:])
            body = paragraphs(body, hint * (node.next_node(is_code_cell) is not None))
            title = f"<b>{escape(node[0].astext())}</b>"
            self.prose += [anchors(node), folded(title, body)]
            self.end_prose(tags=["solution"])
        elif isinstance(node, nodes.section) or node.next_node(is_code_cell):
            if isinstance(node, nodes.section):
                self.end_prose()
            self.prose.append(anchors(node))
            for child in node.children:
                self.add(child)
        else:
            self.prose.append(self.write(node))
            if isinstance(node, nodes.title) and not self.cells:
                self.add_opening()
        if is_exercise_node(node):
            self.end_prose()
            self.cells.append(new_code_cell(metadata={"tags": ["answer"]}))

    def end_prose(self, **metadata: object) -> None:
        if source := paragraphs(*self.prose):
            self.cells.append(new_markdown_cell(source, metadata=metadata))
        self.prose = []

    def add_opening(self) -> None:
        source = self.app.repository and self.app.repository.url
        online = self.site and f"{self.site}/{self.page}.html"
        tags = [cell.metadata.get("tags", []) for cell in self.run.cells]
        note = [
            f"A page of [Repairable]({online})" if online else "A page of Repairable",
            f" {__version__}. The first cell looks for the book's library, and ",
            "installs it" if source else "says how to get it",
            " if it is missing. Click on a folded cell to open it.",
        ]
        if any("parameters" in own for own in tags):
            note += [
                " Change the [parameters](#the-parameters) and choose **Run All**: the"
                " outputs follow your values, while any numbers in the fixed text and"
                " in the solutions belong to the starting ones."
            ]
        self.prose.append(f"> {''.join(note)}")
        self.end_prose()
        call = f"find_library(needed={__version__!r}, source={source!r})"
        code = f"{FIRST_CELL.read_text('utf-8')}\n\n{call}"
        self.cells.append(fold(new_code_cell(code, metadata={"tags": ["set-up"]})))

    def add_code(self, node: nodes.container) -> None:
        original = self.run.cells[node["cell_index"]]
        tags = original.metadata.get("tags", [])
        cell = new_code_cell(
            original.source,
            execution_count=original.execution_count,
            outputs=seen_outputs(original),
        )
        if name := original.metadata.get("mystnb", {}).get("figure", {}).get("name"):
            cell.metadata.name = name
        if "parameters" in tags:
            cell.metadata.tags = ["parameters"]
            self.prose.append('<a id="the-parameters"></a>')
        # A link to a picture should land above it.
        marks = "".join(map(anchors, node.findall(nodes.Element)))
        above, below = self.captions(node)
        self.prose += [marks, above] if self.prose or above else []
        below = below if self.prose else marks + below
        self.end_prose()
        self.cells.append(fold(cell) if FOLDED.intersection(tags) else cell)
        if "hide-cell" in tags and cell.outputs:
            cell.metadata.jupyter.outputs_hidden = cell.metadata.collapsed = True
        if below:
            self.prose.append(below)
            self.end_prose()

    def captions(self, node: nodes.container) -> tuple[str, str]:
        """A table's caption, which stands above it, and a figure's, below."""
        titles = [t[0] for t in node.findall(nodes.table) if t[0].tagname == "title"]
        return tuple(
            paragraphs(*(f"<small>{self.inline(one)}</small>" for one in found))
            for found in (titles, node.findall(nodes.caption))
        )

    def write_container(self, node: nodes.container) -> str:
        """A solution's code cell, as text to read and copy."""
        if not is_code_cell(node):
            return self.write_element(node)
        cell = self.run.cells[node["cell_index"]]
        tags = cell.metadata.get("tags", [])
        code = boxed(fenced(cell.source, "python"), "border:1px solid #999")
        alt = cell.metadata.get("mystnb", {}).get("image", {}).get("alt", "")
        outputs = [as_markdown(output, alt) for output in seen_outputs(cell)]
        comment = escape(cell.source.partition("\n")[0].removeprefix("# "))
        if "hide-cell" in tags:
            return folded(comment, paragraphs(code, *outputs))
        if "hide-input" in tags:
            code = folded(comment, code)
        marks = "".join(map(anchors, node.findall(nodes.Element, include_self=False)))
        above, below = self.captions(node)
        return paragraphs(code, marks, above, *outputs, below)


def as_markdown(output: nbformat.NotebookNode, alt: str) -> str:
    data = output.get("data", {})
    if "image/png" in data:
        return picture(alt, "image/png", data["image/png"])
    printed = output.get("text") or data.get("text/plain", "")
    return data.get("text/markdown") or boxed(fenced(printed, "text"))


def boxed(block: str, style: str = "") -> str:
    """JupyterLab leaves no space between one block of code and the next."""
    return f'<div style="margin:0.5em 0;padding:0.5em;{style}">\n\n{block}\n\n</div>'


def fold(cell: nbformat.NotebookNode) -> nbformat.NotebookNode:
    cell.metadata.jupyter = nbformat.from_dict({"source_hidden": True})
    cell.metadata.cellView = "form"  # Colab's word for it
    return cell
