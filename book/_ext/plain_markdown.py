"""Write a resolved doctree as the Markdown that Jupyter renders without extensions."""

import base64
import mimetypes
import posixpath
import re
from html import escape
from pathlib import Path
from textwrap import indent
from urllib.parse import urlsplit

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

UNSEEN = (nodes.comment, nodes.system_message, addnodes.toctree, addnodes.index)


def text(words: str) -> str:
    words = re.sub(r"[\\`*_<|~]|&(?=#?\w+;)|\](?=\()", r"\\\g<0>", words)
    # MathJax reads the rendered page, and pairs even escaped dollars in one element.
    return re.sub(r"\s*\n\s*", " ", words).replace("$", "<span>&#36;</span>")


def one_line(tex: str) -> str:
    """Jupyter lifts formulas out before it strips the marks of a quote or a list."""
    return " ".join(re.sub(r"(?<!\\)%.*", "", tex).split())


def fenced(code: str, language: str = "") -> str:
    fence = "`" * max(3, 1 + max(map(len, re.findall("`+", code)), default=0))
    return f"{fence}{language}\n{code.rstrip()}\n{fence}"


def folded(summary: str, body: str) -> str:
    return f"<details>\n<summary>{summary}</summary>\n\n{body}\n\n</details>"


def picture(alt: str, kind: str, encoded: str) -> str:
    return f'<img alt="{escape(alt)}" src="data:{kind};base64,{encoded.strip()}">'


def anchors(node: nodes.Element) -> str:
    return "".join(f'<a id="{name}"></a>' for name in node["ids"])


def paragraphs(*parts: str) -> str:
    return "\n\n".join(part for part in parts if part)


class PlainMarkdown:
    """Links to other pages lead to `site`, or without one to the files beside this."""

    def __init__(self, app: Sphinx, page: str, site: str | None) -> None:
        self.app, self.page, self.site = app, page, site

    def write(self, node: nodes.Node) -> str:
        """Use the method named after the node's class, or after its nearest base."""
        if isinstance(node, nodes.Text):
            return text(node.astext())
        if isinstance(node, UNSEEN):
            return ""
        kinds = (f"write_{kind.__name__.lower()}" for kind in type(node).__mro__)
        written = next(getattr(self, k) for k in kinds if hasattr(self, k))(node)
        if isinstance(node, nodes.inline | nodes.reference):
            return written  # nothing links to a citation
        if isinstance(node, nodes.Inline | nodes.paragraph):
            return anchors(node) + written
        return paragraphs(anchors(node), written)

    def inline(self, node: nodes.Element) -> str:
        return "".join(map(self.write, node.children))

    def blocks(self, children: list[nodes.Node]) -> str:
        return paragraphs(*map(self.write, children))

    def write_element(self, node: nodes.Element) -> str:
        return self.blocks(node.children)

    write_desc = write_element  # an entry of the reference, which is no box
    write_textelement = write_inline = inline

    def write_paragraph(self, node: nodes.paragraph) -> str:
        # What would begin a list, a quote or a heading must stay text.
        return re.sub(r"^(\d+(?=[.)] )|(?=[-+] |[#>]))", r"\1\\", self.inline(node))

    def write_emphasis(self, node: nodes.Element, mark: str = "*") -> str:
        words = self.inline(node)
        return words.replace(core := words.strip(), core and mark + core + mark, 1)

    def write_strong(self, node: nodes.Element) -> str:
        return self.write_emphasis(node, "**")

    write_rubric = write_term = write_field_name = write_strong

    def write_literal(self, node: nodes.Element) -> str:
        code = " ".join(node.astext().split())
        return f"`` {code} ``" if "`" in code else f"`{code}`"

    write_desc_signature = write_literal

    def write_literal_block(self, node: nodes.Element) -> str:
        return fenced(node.astext(), node.get("language", "").replace("default", ""))

    write_doctest_block = write_literal_block

    def write_raw(self, node: nodes.raw) -> str:
        html = node.astext() if "html" in node["format"] else ""
        return "" if "<script" in html else html

    def write_transition(self, node: nodes.transition) -> str:
        return "---"

    def write_math(self, node: nodes.math) -> str:
        tex = one_line(node.astext())
        if isinstance(node.parent.parent, nodes.entry):  # a bar would end the cell
            tex = tex.replace(r"\|", r"\Vert ").replace("|", r"\vert ").strip()
        return f"${tex}$"

    def write_math_block(self, node: nodes.math_block) -> str:
        tex = one_line(node.astext())
        if r"\\" in tex and r"\begin" not in tex:
            tex = rf"\begin{{aligned}} {tex} \end{{aligned}}"
        tag = rf" \tag{{{node['number']}}}" if node.get("number") else ""
        return f"$${tex}{tag}$$"

    def write_title(self, node: nodes.title) -> str:
        if not isinstance(section := node.parent, nodes.section):
            return self.write_strong(node)
        depth = 0
        while section is not None:
            depth, section = depth + isinstance(section, nodes.section), section.parent
        numbers = self.app.env.toc_secnumbers.get(self.page, {})
        number = numbers.get("" if depth == 1 else f"#{node.parent['ids'][0]}")
        prefix = "".join(f"{part}." for part in number or ())
        return " ".join(filter(None, ["#" * depth, prefix, self.inline(node)]))

    def write_reference(self, node: nodes.reference) -> str:
        address = node.get("refuri") or f"#{node.get('refid', '')}"
        words, address = self.inline(node), self.address(address)
        if not (words and address):
            return words
        return f"[{words}]({address.replace('(', '%28').replace(')', '%29')})"

    def address(self, uri: str) -> str | None:
        url = urlsplit(uri)
        if url.scheme or not url.path:
            return None if uri == "#" else uri
        folder = posixpath.dirname(self.page)
        path = posixpath.normpath(posixpath.join(folder, url.path))
        page, anchor = path.removesuffix(".html"), url.fragment and f"#{url.fragment}"
        if page == self.page:
            return anchor
        if self.site:
            return f"{self.site}/{path}{anchor}"
        if page not in self.app.env.found_docs:
            return None
        suffix = Path(self.app.env.doc2path(page)).suffix
        return posixpath.relpath(page + suffix, folder) + anchor

    def write_footnote_reference(self, node: nodes.Element) -> str:
        return f"<sup>[{node.astext()}](#{node['refid']})</sup>"

    def write_label(self, node: nodes.label) -> str:
        return f"<sup>{node.astext()}</sup>" * isinstance(node.parent, nodes.footnote)

    def write_image(self, node: nodes.image) -> str:
        file = Path(self.app.srcdir, node["uri"])
        # A look-up page is there to be linked to, and stays light.
        if Path(self.app.env.doc2path(self.page)).suffix != ".ipynb":
            return ""
        encoded = base64.b64encode(file.read_bytes()).decode()
        return picture(node.get("alt", ""), mimetypes.guess_type(file)[0], encoded)

    def write_bullet_list(self, node: nodes.Element) -> str:
        items = []
        for number, item in enumerate(node.children, node.get("start", 1)):
            mark = f"{number}. " if isinstance(node, nodes.enumerated_list) else "- "
            items += [mark + indent(self.write(item), " " * len(mark)).lstrip()]
        return ("\n\n" if any("\n" in item for item in items) else "\n").join(items)

    write_enumerated_list = write_bullet_list

    def write_block_quote(self, node: nodes.Element, title: str = "") -> str:
        body = paragraphs(title, self.blocks(node.children[bool(title) :]))
        return "\n".join(f"> {line}".rstrip() for line in body.splitlines())

    write_desc_content = write_definition = write_block_quote

    def box_title(self, box: nodes.Element) -> str:
        """A box's title, led by the number that the site gives an exercise."""
        kind = self.app.env.get_domain("std").get_enumerable_node_type(box)
        numbers = self.app.env.toc_fignumbers.get(self.page, {}).get(kind, {})
        if number := numbers.get(next(iter(box["ids"]), None)):
            form = self.app.config.numfig_format[kind]
            return form % ".".join(map(str, number)) + self.inline(box[0])
        return self.inline(box[0])

    def write_admonition(self, node: nodes.Element) -> str:
        if not isinstance(node[0], nodes.title):
            return f"> **{node.tagname.capitalize()}**\n>\n" + self.write_block_quote(
                node
            )
        if "dropdown" in node["classes"]:
            title = f"<b>{escape(node[0].astext())}</b>"
            return folded(title, self.blocks(node.children[1:]))
        return self.write_block_quote(node, f"**{self.box_title(node)}**")

    def write_table(self, node: nodes.table) -> str:
        rows = list(node.findall(nodes.row))
        lines = [[self.table_cell(entry) for entry in row] for row in rows]
        if node.next_node(nodes.thead) is None:
            lines.insert(0, [""] * len(rows[0]))
        right = ["text-right" in entry["classes"] for entry in rows[-1]]
        lines.insert(1, ["--:" if side else ":--" for side in right])
        title = self.inline(node[0]) if isinstance(node[0], nodes.title) else ""
        return paragraphs(title, "\n".join(f"| {' | '.join(x)} |" for x in lines))

    def table_cell(self, entry: nodes.entry) -> str:
        return re.sub(r"(?<!\\)\|", r"\\|", re.sub(r"\n+", "<br>", self.write(entry)))
