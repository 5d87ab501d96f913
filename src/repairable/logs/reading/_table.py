"""The cells of a log before they are understood, each of which knows its row."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._lib.checks import Ints, Mask
from ._options import Options

Row = Sequence[Any]
# Deleting the row of a system that never failed would make the fleet look worse.
NO_TIME = (
    "is empty. Fill it in; for a system that never failed, write when it was last "
    "seen, with the event end."
)

# Padding and direction marks that exports leave behind and nobody sees.
_INVISIBLE = re.compile("[\0\x1a\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_BRACKETED = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")


@dataclass(frozen=True)
class Column:
    """A column's cells, and their row numbers or index labels (None for an option)."""

    name: str
    cells: NDArray[Any]
    rows: Any = None
    row_word: str = "row"
    categorical: bool = False
    from_1904: bool = False

    def __getitem__(self, keep: NDArray[Any]) -> "Column":
        return replace(self, cells=self.cells[keep], rows=self.rows[keep])

    def row(self, position: Any) -> str:
        return f"{self.row_word} {repr(str(self.rows[position]))[1:-1]}"

    def error(self, position: Any, problem: str) -> ValueError:
        """An error that reads "row 7, column 'time': '-3' " and then the problem."""
        cell = self.cells[position]
        value = "the cell" if is_blank(cell) else show(cell)
        if self.rows is None:
            return ValueError(f"{self.name}: {value} {problem}")
        place = f"{self.row(position)}, column {show(self.name)}"
        return ValueError(f"{place}: {value} {problem}")

    def refuse(self, bad: Mask, problem: str) -> None:
        """Raise for the first bad cell, if there is one, and count the others."""
        if count := np.count_nonzero(bad):
            others = f" The column has {count:,} such cells." if count > 1 else ""
            raise self.error(bad.argmax(), problem + others)


@dataclass
class Table:
    """The columns in use by role, the spare ones by name, and what to tell the user.

    Each step of the reading takes the table, and adds what it has found out.
    """

    columns: dict[str, Column]
    spare: dict[str, Column]
    options: Options
    separator: str | None = None
    guessed_encoding: bool = False
    notes: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    #: The systems' names, in order of appearance.
    names: NDArray[Any] = field(init=False)
    #: For each row, the position of its system in `names` and its event in `MEANINGS`.
    owner: Ints = field(init=False)
    events: Ints = field(init=False)

    def candidates(self) -> list[Column]:
        """The spare columns that the user has not told us to leave alone."""
        ignored = self.options.ignore
        return [c for c in self.spare.values() if not is_among(c.name, ignored)]

    def find(self, *names: str) -> Column | None:
        """The candidate with the first of these names that any has."""
        found = (c for name in names for c in self.candidates() if key(c.name) == name)
        return next(found, None)

    def assign(self, role: str, column: Column | None) -> None:
        if column:
            if role in self.columns:
                self.release(role)
            self.columns[role] = column
            self.spare.pop(column.name, None)

    def release(self, role: str) -> Column:
        column = self.columns.pop(role)
        self.spare[column.name] = column
        return column


def tidy(text: str) -> str:
    """Text without invisible characters or stray spaces."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def plain(text: str) -> str:
    """Tidy text with full-width letters and digits made ordinary, in lower case."""
    text = tidy(text)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
    return text.casefold()


def key(name: str) -> str:
    """A column's name without case, a unit in brackets or a comment sign."""
    text = plain(name[:200]).replace("_", " ").strip("#: ")
    return _BRACKETED.sub("", text)


def is_among(name: str, names: Iterable[str]) -> bool:
    return any(plain(one) in (plain(name), key(name)) for one in names)


def is_blank(cell: Any) -> bool:
    return not tidy(cell) if isinstance(cell, str) else pd.isna(cell) is True


def show(cell: Any) -> str:
    """A cell for a message: short, and with control characters escaped."""
    if not isinstance(cell, str):
        return repr(str(cell))[1:-1][:60].removesuffix(" 00:00:00")
    return repr(cell if len(cell) <= 60 else cell[:57] + "...")


def listing(cells: Iterable[Any]) -> str:
    shown = [show(cell) for cell in cells]
    return ", ".join(shown[:12]) + (", ..." if len(shown) > 12 else "")


def objects(cells: Sequence[Any]) -> NDArray[np.object_]:
    return np.fromiter(cells, object, len(cells))


def where(column: Column, test: Callable[[Any], Any]) -> Mask:
    """Which cells pass a test, which is run once for each distinct cell."""
    which, cells = distinct(column)
    return np.array([bool(test(cell)) for cell in cells], bool)[which]


def filled(column: Column) -> Ints:
    """The positions of the cells that are not blank."""
    if column.cells.dtype != object:
        return np.flatnonzero(pd.notna(column.cells))
    return np.flatnonzero(~where(column, is_blank))


def distinct(column: Column) -> tuple[Ints, list[Any]]:
    """The distinct cells in order of appearance, and which of them each cell is."""
    if column.cells.dtype != object:
        which, values = pd.factorize(column.cells, use_na_sentinel=False)
        return which, list(values)
    # Not pandas.factorize, which compares text only up to a NUL character.
    seen: dict[Any, int] = {}
    try:
        places = [seen.setdefault(cell, len(seen)) for cell in column.cells]
    except TypeError:
        raise ValueError(
            f"column {show(column.name)} must hold one value in each cell"
        ) from None
    return np.array(places, np.intp), list(seen)
