"""The readers' notebooks and the repository's buttons, on a book of two pages."""

import importlib
import json
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest
import yaml
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from packaging.requirements import Requirement
from sphinx.errors import ConfigError

import repairable

ROOT = Path(__file__).parents[2]
EXTENSIONS = ROOT / "book/_ext"


def extension(name):
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(EXTENSIONS)
        return importlib.import_module(name)


addresses, reader_copies = extension("addresses"), extension("reader_copies")

PROSE = r"""# A chapter

It costs {glue:text}`cost`, or \$5 \* 2, by {eq}`a-eq-2-6`. See [the terms](#terms).

```{admonition} Theorem 1
$$
\begin{aligned} a &> b \\
  c &< d \end{aligned}
$$ (a-eq-2-6)
```

```{exercise}
:label: a-exercise
Why?
```

```{solution-start} a-exercise
:class: dropdown
```"""
# Were the fonts not listed yet, Matplotlib might say so on stderr and fail the build.
CODE = """import os
from repairable.notebook import glue, table
print("fonts:", any("fontlist" in f for f in os.listdir(os.environ["MPLCONFIGDIR"])))
glue(cost="41.38")
table({"n": [1]})"""


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    root = tmp_path_factory.mktemp("book")
    (root / "book").mkdir()
    exhibit = {"figure": {"name": "a-table-1", "caption": "**Table 1.** Of $n$."}}
    cells = [
        new_markdown_cell(PROSE),
        new_code_cell("print(4, end='', flush=True)\nprint(2)"),
        new_markdown_cell("```{solution-end}\n```"),
        new_code_cell(CODE, metadata={"tags": ["hide-input"], "mystnb": exhibit}),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    chapter = new_notebook(cells=cells, metadata={"kernelspec": kernel})
    nbformat.write(chapter, root / "book/a.ipynb")
    (root / "book/b.md").write_text("(terms)=\n# Terms\n")
    (root / "_toc.yml").write_text("root: book/a\nentries:\n- file: book/b\n")
    config = yaml.safe_load((ROOT / "_config.yml").read_text())
    (root / "book/references.bib").touch()
    for key in ("html_static_path", "html_css_files", "html_js_files"):
        config["sphinx"]["config"].pop(key, None)
    needed = ("buttons", "edition", "exhibits", "font_cache", "reader_notebooks")
    assert set(needed) <= set(config["sphinx"]["local_extensions"])
    config["sphinx"]["local_extensions"] = dict.fromkeys(needed, str(EXTENSIONS))
    (root / "_config.yml").write_text(yaml.safe_dump(config))
    variables = os.environ | {
        "REPAIRABLE_REPOSITORY": "git@codeberg.org:owner/name.git",
        "REPAIRABLE_SITE": "https://example.org/site/",
        "MPLCONFIGDIR": str(tmp_path_factory.mktemp("matplotlib")),
    }
    build = [Path(sys.executable).with_name("jupyter-book"), "build", root, "-W"]
    result = subprocess.run(build, env=variables, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return root


def cells(path):
    return nbformat.read(path, as_version=4).cells


def test_prose_is_plain_markdown_with_the_pages_numbers(book):
    prose = cells(book / "notebooks/a.ipynb")[2].source
    assert r"costs 41.38, or <span>&#36;</span>5 \* 2, by [(2.6)](#equation-" in prose
    assert "> **Theorem 1**" in prose and "> **Exercise 1**" in prose
    assert r"> $$\begin{aligned} a &> b \\ c &< d \end{aligned} \tag{2.6}$$" in prose


def test_a_download_links_to_the_site_and_a_copy_to_its_neighbours(book):
    download = cells(book / "_build/html/_sources/book/a.ipynb")
    assert "(https://example.org/site/book/b.html#terms)" in download[2].source
    assert "https://codeberg.org/owner/name" in download[1].source
    assert "(b.md#terms)" in cells(book / "notebooks/a.ipynb")[2].source
    assert '<a id="terms">' in (book / "notebooks/b.md").read_text()


def test_a_solution_is_folded_text_after_an_empty_cell(book):
    answer, solution = cells(book / "notebooks/a.ipynb")[3:5]
    assert (answer.cell_type, answer.source) == ("code", "")
    inside = solution.source.partition("<details>")[2].partition("</details>")[0]
    assert "```python\nprint(4" in inside and "```text\n42\n```" in inside


def test_an_exhibit_has_its_caption_and_its_outputs_but_no_glue(book):
    caption, exhibit = cells(book / "notebooks/a.ipynb")[5:]
    assert "**Table 1.** Of $n$." in caption.source
    assert exhibit.metadata.jupyter.source_hidden
    assert [out.output_type for out in exhibit.outputs] == ["stream", "execute_result"]


def test_the_fonts_are_listed_before_the_first_notebook_runs(book):
    assert cells(book / "notebooks/a.ipynb")[-1].outputs[0].text == "fonts: True\n"


def test_a_host_that_the_theme_does_not_know_gets_its_buttons(book):
    page = (book / "_build/html/book/a.html").read_text("utf-8")
    assert 'href="https://codeberg.org/owner/name/issues/new"' in page
    binder = "v2/git/https%3A%2F%2Fcodeberg.org%2Fowner%2Fname/main"
    assert f"{binder}?urlpath=lab/tree/notebooks/a.ipynb" in page
    assert "colab.research" not in page


@pytest.mark.parametrize(
    ("address", "url"),
    [
        ("https://github.com/o/n.git/", "https://github.com/o/n"),
        ("https://www.github.com/o/n/tree/main", "https://github.com/o/n"),
        ("git+https://me:secret@github.com/o/n", "https://github.com/o/n"),
        ("git@github.com:o/n.js.git", "https://github.com/o/n.js"),
        ("ssh://git@example.org:2222/o/n.git", "https://example.org/o/n"),
        ("codeberg.org/o/n", "https://codeberg.org/o/n"),
        ("https://gitlab.com/o/group/n/-/tree/main", "https://gitlab.com/o/group/n"),
        ("http://example.org:3000/~o/n", "http://example.org:3000/~o/n"),
        ("file:///srv/n.git", "file://localhost/srv/n.git"),
    ],
)
def test_any_form_of_an_address_gives_the_repositorys_page(address, url):
    assert addresses.Repository.parse(address).url == url


@pytest.mark.parametrize("address", ["name", "/srv/n", "https://a.org/", 'a.org/"n'])
def test_what_is_no_address_is_refused(address):
    with pytest.raises(ConfigError, match="must look like"):
        addresses.Repository.parse(address)


def test_github_has_a_site_and_a_colab_link():
    repository = addresses.Repository.parse("git@github.com:Owner/name.git")
    assert repository.pages == "https://owner.github.io/name"
    assert "/v2/gh/Owner/name/main?" in repository.binder("a.ipynb")
    assert repository.colab("a.ipynb").endswith("name/blob/reader-notebooks/a.ipynb")
    assert addresses.COLAB_BRANCH in (ROOT / ".github/workflows/book.yml").read_text()


def test_the_requirements_leave_binder_its_jupyterlab():
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    [lab] = [Requirement(line) for line in lines if line.startswith("jupyterlab")]
    assert "4.4.10" in lab.specifier  # Notebook 7.4 needs JupyterLab 4.4


def save(path, source, outputs=()):
    path.parent.mkdir(exist_ok=True)
    cell = {"cell_type": "code", "source": source, "outputs": outputs}
    path.write_text(json.dumps({"cells": [cell]}))


def test_copies_are_renewed_unless_the_reader_changed_them(tmp_path):
    originals, copies = tmp_path / "originals", tmp_path / "copies"
    names = ["changed", "damaged", "deleted", "only-run", "theirs", "untouched"]
    for name in names:
        save(originals / name, "old")
    save(copies / "theirs", "mine")
    reader_copies.update_copies(originals, copies)
    save(copies / "changed", "mine")
    save(copies / "only-run", ["old"], ["result"])
    (copies / "damaged").write_text("mine")
    (copies / "deleted").unlink()
    reader_copies.update_copies(originals, copies)
    assert "result" in (copies / "only-run").read_text()

    for name in names:
        save(originals / name, "new")
    remarks = reader_copies.update_copies(originals, copies)
    kept = [name for name in names if "mine" in (copies / name).read_text()]
    assert kept == ["changed", "damaged", "theirs"] and len(remarks) == 3
    assert all("new" in (copies / n).read_text() for n in names if n not in kept)


@pytest.fixture
def find_library(monkeypatch):
    monkeypatch.setattr("repairable.notebook._checking._stop_at_failure", True)
    monkeypatch.setattr("repairable.notebook._outputs._glue_is_muted", False)
    return extension("first_cell").find_library


def test_the_first_cell_lets_a_failed_check_go_on(find_library, capsys):
    find_library(repairable.__version__, None)
    repairable.notebook.check("it holds", False)
    assert "CHECK FAILED" in capsys.readouterr().out


def test_the_first_cell_says_how_to_get_a_newer_library(find_library):
    with pytest.raises(ImportError, match=r"version 1\.100\.0 or later.*pip install"):
        find_library("1.100.0", None)


def test_the_first_cell_shows_why_an_installation_failed(
    find_library, monkeypatch, capsys
):
    failure = SimpleNamespace(returncode=1, stderr="no network")
    monkeypatch.setattr(subprocess, "run", lambda *command, **options: failure)
    with pytest.raises(ImportError, match=r"install git\+https://example.org/n"):
        find_library("99", "https://example.org/n")
    assert "no network" in capsys.readouterr().out
