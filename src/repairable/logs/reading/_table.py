"""The cells of a log before they are understood, each of which knows its row."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Row = Sequence[Any]
# Deleting the row of a system that never failed would make the fleet look worse.
NO_TIME = (
    "is empty. Fill it in; for a system that never failed, write when it was last "
    "seen, with the event end."
)

# Padding and direction marks that exports leave behind and nobody sees.
_INVISIBLE = re.compile("[\0\x1a\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")


@dataclass(frozen=True)
class Column:
    """A column's cells, and their row numbers or index labels (None for an option)."""

    name: str
    cells: NDArray[Any]
    rows: Any = None
    row_word: str = "row"

    def __getitem__(self, keep: NDArray[Any]) -> "Column":
        return replace(self, cells=self.cells[keep], rows=self.rows[keep])

    def row(self, position: Any) -> str:
        return f"{self.row_word} {self.rows[position]}"

    def error(self, position: Any, problem: str) -> ValueError:
        """An error that reads "row 7, column 'time': '-3' " and then the problem."""
        cell = self.cells[position]
        value = "the cell" if is_blank(cell) else show(cell)
        if self.rows is None:
            return ValueError(f"{self.name}: {value} {problem}")
        place = f"{self.row(position)}, column {show(self.name)}"
        return ValueError(f"{place}: {value} {problem}")

    def refuse(self, bad: NDArray[np.bool_], problem: str) -> None:
        """Raise for the first bad cell, if there is one, and count the others."""
        if count := np.count_nonzero(bad):
            others = f" The column has {count:,} such cells." if count > 1 else ""
            raise self.error(bad.argmax(), problem + others)


@dataclass
class Table:
    """The columns that we use, by role, and what the reader should be warned of."""

    columns: dict[str, Column]
    unused: list[str]
    separator: str | None = None
    guessed_encoding: bool = False
    notes: list[str] = field(default_factory=list)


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


def distinct(column: Column) -> tuple[NDArray[np.intp], list[Any]]:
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
