"""``repairable book DIR``: a copy of the book's sources to edit and build."""

import argparse
import os
import shlex
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from .._lib import resources
from .._lib.text import escape
from ._terminal import say

_PARTS = ("book", "data", "_config.yml", "_toc.yml", "LICENSE", "LICENSE-TEXT")
_CACHES = ("__pycache__", "_build")


def declare(commands: Any) -> None:
    summary = "write the book's sources to a folder, never over existing files"
    parser = commands.add_parser("book", help=summary, description=summary)
    parser.add_argument("folder", metavar="DIR", type=Path, help="made if necessary")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    target, files = options.folder, _sources()
    folders = sorted({parent for file in files for parent in (target / file).parents})
    taken = [f for f in folders if os.path.lexists(f) and not f.is_dir()]
    taken += [target / file for file in files if os.path.lexists(target / file)]
    if taken:
        others = f", and so do {len(taken) - 1} more" if len(taken) > 1 else ""
        raise ValueError(
            f"{taken[0]} exists already{others}. Nothing was written: choose a new or "
            "empty folder."
        )
    # Half a copy would block the next attempt, so a failure takes back what it made.
    with ExitStack() as undo:
        for folder in folders:
            if not folder.is_dir():
                folder.mkdir()
                undo.callback(folder.rmdir)
        for file in files:
            with (target / file).open("xb") as copy:
                undo.callback((target / file).unlink)
                copy.write((resources.ROOT / file).read_bytes())
        undo.pop_all()
    name, notebooks = (
        escape(shlex.quote(str(path))) for path in (target, target / "notebooks")
    )
    say(
        f"Wrote {len(files)} files to {name}. With the package's book extra "
        f"installed, build them with\n\n    jupyter-book build {name}\n\n"
        "That also writes the notebooks to read and rerun, which JupyterLab opens with"
        f"\n\n    jupyter lab {notebooks}"
    )


def _sources() -> list[Path]:
    root, files = resources.ROOT, []
    for part in (root / name for name in _PARTS):
        for path in sorted(part.rglob("*")) if part.is_dir() else [part]:
            names = path.relative_to(root).parts
            hidden = any(name.startswith(".") or name in _CACHES for name in names)
            if not (hidden or path.is_dir()):
                files.append(path.relative_to(root))
    return files
