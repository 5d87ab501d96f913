"""Execute three notebooks at a time: Jupyter Book has no option for Sphinx's -j."""

import gc
import os
import sys
from functools import cache
from pathlib import Path

import pybtex.plugin
from sphinx import builders
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.parallel import make_chunks


def read_in_parallel(app: Sphinx, env: BuildEnvironment, pages: list[str]) -> None:
    # Sphinx forks its readers, which is only dependable on Linux.
    if sys.platform == "linux" and (os.cpu_count() or 1) > 1:
        # These two take no part in reading, but do not declare themselves safe.
        for name in ("sphinx-mathjax-offline", "sphinx_multitoc_numbering"):
            app.extensions[name].parallel_read_safe = True
        # A kernel idles as it starts and stops, so it takes three to fill two cores.
        app.parallel = 3
        files = {page: Path(env.doc2path(page)) for page in pages}
        builders.make_chunks = lambda pages, readers: tasks(files)


def tasks(files: dict[str, Path]) -> list[list[str]]:
    """One notebook a task, the largest first, and the prose last to fill the gaps.

    Sphinx's own few long tasks leave a core idle while the other finishes.
    """
    notebooks = [page for page in files if files[page].suffix == ".ipynb"]
    notebooks.sort(key=lambda page: -files[page].stat().st_size)
    prose = [page for page in files if page not in notebooks]
    queue = [[page] for page in notebooks] + make_chunks(prose, 2)
    # Sphinx starts the first three at once, and takes the others from the end.
    return queue[:3] + queue[:2:-1]


def write_as_usual(app: Sphinx, env: BuildEnvironment) -> None:
    builders.make_chunks = make_chunks


def setup(app: Sphinx) -> dict[str, bool]:
    # The pages are millions of small objects that stay. At Python's usual pace, looking
    # among them for garbage takes two fifths of the time that only one core can work.
    gc.set_threshold(200_000, 50, 50)
    # Nor need they be searched at exit, or be copied by a reader's own searches.
    for event in "env-before-read-docs", "env-updated", "build-finished":
        app.connect(event, lambda *arguments: gc.freeze())
    # Or every citation searches all the installed packages for its formatter.
    pybtex.plugin.find_plugin = cache(pybtex.plugin.find_plugin)
    app.connect("env-before-read-docs", read_in_parallel)
    app.connect("env-updated", write_as_usual)
    return {"parallel_read_safe": True}
