"""A progress line for work that turns out to be slow."""

import sys
import time
from collections.abc import Collection, Iterator
from typing import Any, Self, TypeVar

T = TypeVar("T")

#: A shorter wait needs no explanation, and faster redrawing would flood a notebook.
_QUIET_SECONDS = 2.0
_REDRAW_SECONDS = 0.2


class Progress:
    """Shows `label: 40%` after two seconds, if a person is watching, then erases it."""

    _outermost: "Progress | None" = None

    def __init__(self, label: str) -> None:
        self._label = label
        self._due = time.monotonic() + _QUIET_SECONDS
        self._width = self._steps = 0

    def __enter__(self) -> Self:
        Progress._outermost = Progress._outermost or self
        return self

    def update(self, done: float) -> None:
        """Report the fraction of the work that is done."""
        if time.monotonic() < self._due or Progress._outermost is not self:
            return
        self._due = time.monotonic() + _REDRAW_SECONDS
        if _watched():
            line = f"{self._label}: {min(done, 1):4.0%}"
            self._width = len(line)
            _overwrite(line)

    def step(self) -> None:
        """Report one step of a search, which usually takes a few dozen."""
        self._steps += 1
        self.update(1 - 0.95**self._steps)

    def __exit__(self, *exception: object) -> None:
        if Progress._outermost is self:
            Progress._outermost = None
        if self._width:
            _overwrite(" " * self._width + "\r")


def tracked(label: str, items: Collection[T]) -> Iterator[T]:
    """The items of a loop, with a progress line while it lasts."""
    with Progress(label) as bar:
        for done, item in enumerate(items):
            bar.update(done / len(items))
            yield item


def notebook_kernel() -> Any:
    """The Jupyter kernel that runs this code, or None."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return getattr(shell, "kernel", None)


def _overwrite(line: str) -> None:
    # Jupyter paints stderr red, and would keep the red band once the line is erased.
    stream = sys.stdout if notebook_kernel() else sys.stderr
    print(f"\r{line}", end="", file=stream, flush=True)


def _watched() -> bool:
    if kernel := notebook_kernel():
        # Live front ends accept input; the book's build and nbval do not.
        return bool(kernel.get_parent().get("content", {}).get("allow_stdin"))
    return sys.stderr is not None and sys.stderr.isatty()
