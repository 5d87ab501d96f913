"""The readers' notebooks of the built book, read and rerun: `make check-readers`."""

import functools
import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbclient import NotebookClient

ROOT = Path(__file__).parents[2]
BUILD = ROOT / "_build"
READER = BUILD / "reader"
NOTEBOOKS = sorted(
    path.relative_to(ROOT / "book").as_posix()
    for path in ROOT.glob("book/**/*.ipynb")
    if "checkpoint" not in path.name
)
EXHIBITS = set(pd.read_csv(ROOT / "data/exhibits.csv").label)
MARKDOWN = MarkdownIt().enable("table").use(dollarmath_plugin, double_inline=True)
MYST = re.compile(
    r"(?m)^[> ]*(```+|:::+)\{|\{[a-z:-]+\}`|^\([\w-]+\)=$|\{\{ ?\w+ ?\}\}"
)

each_notebook = pytest.mark.parametrize("name", NOTEBOOKS)


def read(path):
    return nbformat.read(path, as_version=4)


def tagged(notebook, tag):
    return [cell for cell in notebook.cells if tag in cell.metadata.get("tags", [])]


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def markdown(notebook):
    prose = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
    shown = [out.get("data", {}).get("text/markdown", "") for out in outputs(notebook)]
    return "\n\n".join(prose + shown)


@functools.cache
def rendered(path):
    text = markdown(read(path)) if path.suffix == ".ipynb" else path.read_text("utf-8")
    return BeautifulSoup(MARKDOWN.render(text), "html.parser")


def assert_plain(notebook):
    assert not MYST.search(markdown(notebook))
    page = BeautifulSoup(MARKDOWN.render(markdown(notebook)), "html.parser")
    for exempt in page.select("pre, code, .math"):
        exempt.extract()
    assert (
        re.findall(r".{0,30}(?:\\[a-zA-Z]|\*\*|\]\(|<script).{0,30}", page.text) == []
    )
    for output in outputs(notebook):
        assert output.get("name") != "stderr", output.text
        assert "scrapbook" not in output.get("metadata", {}), "glue shows in VS Code"


@each_notebook
def test_the_download_is_plain_and_has_the_pages_numbers_and_pictures(name):
    notebook = read(BUILD / "html/_sources/book" / name)
    nbformat.validate(notebook)
    assert_plain(notebook)
    page = (BUILD / "html/book" / name).with_suffix(".html").read_text("utf-8")
    page, text = BeautifulSoup(page, "html.parser").article, markdown(notebook)
    numbers = [number.text.strip("#()") for number in page.select(".eqno")]
    assert re.findall(r"\\tag\{(.*?)\}", text) == numbers
    assert [n.text for n in page.select(".pasted-text") if n.text not in text] == []
    pictures = sum("image/png" in out.get("data", {}) for out in outputs(notebook))
    drawn = page.select(".cell_output img[src*='_images'], .rp-slider")
    assert pictures + text.count("data:image/png") >= len(drawn)
    assert len(tagged(notebook, "answer")) == len(page.select(".exercise"))
    assert len(tagged(notebook, "solution")) == len(page.select(".solution"))


@each_notebook
def test_links_work_among_the_readers_copies(name):
    path, broken = READER / name, []
    for link in rendered(path).select("a[href]"):
        url = urlsplit(link["href"])
        if not url.scheme:
            target = (path.parent / url.path).resolve() if url.path else path
            anchor = unquote(url.fragment)
            if not target.is_file() or anchor and not rendered(target).find(id=anchor):
                broken.append(link["href"])
    assert broken == []


def ledger(notebook):
    found = (out.get("metadata", {}).get("ledger", []) for out in outputs(notebook))
    return [row for rows in found for row in rows]


def shown(cell):
    return [out.get("data") or out.get("text") for out in cell.outputs]


@each_notebook
def test_it_runs_to_its_end_with_the_values_it_invites(name, tmp_path):
    before, after = read(READER / name), read(READER / name)
    for cell in tagged(after, "parameters"):
        cell.source = re.sub(r"(?m)^(\w+) = .*\btry (\S+)$", r"\1 = \2", cell.source)
    # A reader may copy any one solution into its cell, without the others.
    for solution in tagged(after, "solution"):
        blocks = re.findall(r"(?ms)^```python\n(.*?)^```", solution.source)
        code = f"exec({''.join(blocks)!r}, dict(globals()))"
        after.cells.append(nbformat.v4.new_code_cell(code))
    place = {"metadata": {"path": tmp_path}}
    NotebookClient(after, timeout=300, coalesce_streams=True, resources=place).execute()

    printed = "".join(output.get("text", "") for output in outputs(after))
    assert re.findall("CHECK FAILED.*", printed) == []
    assert_plain(after)
    assert ledger(after) == ledger(read(BUILD / "jupyter_execute/book" / name))
    changed = [
        old.metadata.get("name")
        for old, new in zip(before.cells, after.cells, strict=False)
        if old.cell_type == "code" and shown(old) != shown(new)
    ]
    assert EXHIBITS.intersection(changed) == set()
    assert bool(changed) == bool(tagged(after, "parameters"))
