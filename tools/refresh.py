"""Rerun notebooks and store their text outputs, which nbval then checks.

Pictures, HTML and timings are dropped, so that a rerun leaves the file byte for byte as
it was. The build draws the pictures again; only the README's is saved.

Usage: python tools/refresh.py [NOTEBOOK ...]   (by default, all of them)
"""

import base64
import sys
import tempfile
import time
from pathlib import Path

import matplotlib.font_manager  # noqa: F401 - lists the fonts before a notebook must
import nbformat
from nbclient import NotebookClient

BOOK = Path(__file__).parents[1] / "book"
README_FIGURE = BOOK / "_static/imperfect-repair.png"
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


def execute(path: Path) -> nbformat.NotebookNode:
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as folder:
        NotebookClient(
            notebook,
            kernel_name="python3",
            record_timing=False,
            coalesce_streams=True,
            resources={"metadata": {"path": folder}},
        ).execute()
    return notebook


def store(notebook: nbformat.NotebookNode, path: Path) -> None:
    notebook.metadata, notebook.nbformat_minor = nbformat.from_dict(METADATA), 5
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.metadata = {
            key: cell.metadata[key]
            for key in ("mystnb", "tags")
            if key in cell.metadata
        }
        for output in cell.get("outputs", []):
            output.get("data", {}).pop("text/html", None)
            picture = output.get("data", {}).pop("image/png", None)
            if picture and path.stem == "intro":
                README_FIGURE.write_bytes(base64.b64decode(picture))
            output.get("metadata", {}).pop("ledger", None)
    nbformat.write(notebook, path)


if __name__ == "__main__":
    everything = sorted(BOOK.rglob("*.ipynb"))
    for path in map(Path, sys.argv[1:] or everything):
        if ".ipynb_checkpoints" not in path.parts:
            start = time.perf_counter()
            store(execute(path), path)
            print(f"{path.name}: {time.perf_counter() - start:.1f} s")
