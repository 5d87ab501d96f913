"""The package as a reader installs it, outside the checkout: `make check-install`."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
REPOSITORY = "https://github.com/example/example"


class Environment:
    def __init__(self, folder):
        self.folder, self.bin = folder, folder / "venv/bin"
        subprocess.run([sys.executable, "-m", "venv", folder / "venv"], check=True)
        pins = (ROOT / "requirements.txt").read_text().replace("-e .\n", "")
        (folder / "pins.txt").write_text(pins)

    def run(self, program, *arguments, status=0, repository=""):
        variables = os.environ | {
            "PATH": f"{self.bin}{os.pathsep}{os.environ['PATH']}",
            "REPAIRABLE_REPOSITORY": repository,
        }
        result = subprocess.run(
            [self.bin / program, *arguments],
            cwd=self.folder,
            env=variables,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        assert result.returncode == status, result.stdout[-5000:]
        return result.stdout

    def install(self, requirement):
        self.run("pip", "install", "--quiet", "-c", "pins.txt", requirement)


def origin(kind, folder):
    if kind == "git":
        return f"git+file://localhost{ROOT.as_posix()}"  # older pips need the host
    subprocess.run([sys.executable, "-m", "build", "-o", folder, ROOT], check=True)
    return next(folder.glob("*.whl")).as_uri()


@pytest.mark.parametrize(("kind", "repository"), [("wheel", ""), ("git", REPOSITORY)])
def test_installed_package_fits_a_log_and_builds_the_book(kind, repository, tmp_path):
    environment, url = Environment(tmp_path), origin(kind, tmp_path)
    environment.install(f"repairable @ {url}")
    assert "jupyter" not in environment.run("pip", "list").lower()

    environment.run("repairable", "book", "copy")
    log = next(tmp_path.glob("copy/data/field/valve*.csv"))
    assert "shape" in environment.run("repairable", "fit", log, "--plot", "fit.png")
    mine = tmp_path / "copy/_toc.yml"
    mine.write_text(edited := mine.read_text() + "# mine\n")
    assert "Traceback" not in environment.run("repairable", "book", "copy", status=1)
    assert mine.read_text() == edited

    environment.install(f"repairable[book] @ {url}")
    if kind == "git":  # the same files as the wheel's, so one chapter is enough
        mine.write_text("root: book/primer\n")
    strict = ["-W"] * (kind == "wheel")
    environment.run("jupyter-book", "build", "copy", *strict, repository=repository)
    assert (tmp_path / "copy/_build/html/ledger.csv").exists()
    assert (tmp_path / "copy/notebooks/primer.ipynb").exists()
    page = (tmp_path / "copy/_build/html/book/primer.html").read_text("utf-8")
    for button in (
        "mybinder.org/v2/gh/",
        "colab.research",
        "btn-source-repository-button",
    ):
        assert (button in page) == bool(repository)


def test_a_notebooks_first_cell_installs_the_library(tmp_path):
    cell = (ROOT / "book/_ext/first_cell.py").read_text("utf-8")
    source = origin("git", tmp_path).removeprefix("git+")
    code = f"{cell}\nfind_library('1.1', {source!r})\nimport repairable"
    assert "Installed." in Environment(tmp_path).run("python", "-I", "-c", code)


def test_the_citation_file_is_valid(tmp_path):
    # cffconvert needs an older jsonschema than Jupyter does.
    environment = Environment(tmp_path)
    environment.install("cffconvert==2.0.0")
    report = environment.run("cffconvert", "--validate", "-i", ROOT / "CITATION.cff")
    assert "valid according to schema version 1.2.0" in report
