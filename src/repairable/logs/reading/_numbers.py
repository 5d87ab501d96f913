"""Numbers as people write them: with either decimal mark, and grouped in thousands."""

import re
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from ..._lib.checks import Floats, Ints
from ._options import SECONDS, Options, option
from ._table import NO_TIME, Column, Table, is_blank, plain, show

_BARE = re.compile(r"[0-9.e+-]*")
_OTHER = {".": ",", ",": "."}
_PATTERN = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?\d)(?:\d*|[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+)"
        rf"(?:[{mark}]\d*)?(?:e[+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in _OTHER.items()
}
_TO_PYTHON = {
    mark: str.maketrans(mark, ".", other + " '’") for mark, other in _OTHER.items()
}


def is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return any(pattern.fullmatch(plain(cell)) for pattern in _PATTERN.values())
    kinds = Real | Decimal | timedelta | np.timedelta64
    return isinstance(cell, kinds) and not isinstance(cell, bool)


def holds_durations(column: Column) -> bool:
    return any(isinstance(c, timedelta | np.timedelta64) for c in column.cells[:100])


def parse(column: Column, options: Options, separator: str | None) -> Floats:
    """The column's finite numbers. Durations are put in the options' unit."""
    cells = column.cells
    if cells.dtype.kind in "iuf":
        values = cells.astype(float)
    elif cells.dtype.kind == "m":
        values = cells / np.timedelta64(SECONDS[options.unit], "s")
    else:
        values = _from_cells(column, options, separator)
    if (bad := ~np.isfinite(values)).any():
        column.refuse(bad, _fault(cells[bad.argmax()]))
    return values


def in_rows(table: Table, column: Column, rows: Ints, others: float = np.nan) -> Floats:
    """The numbers in these rows of a column, with `others` for all the rest."""
    values = np.full(len(column.cells), others)
    values[rows] = parse(column[rows], table.options, table.separator)
    return values


def _from_cells(column: Column, options: Options, separator: str | None) -> Floats:
    cells = column.cells.tolist()
    bare = set(map(type, cells)) == {str} and _BARE.fullmatch("".join(cells))
    texts = cells if bare else [plain(c) if isinstance(c, str) else "" for c in cells]
    mark = options.decimal or _decimal_mark(column, texts, separator)
    if bare and mark == ".":
        with suppress(ValueError):  # The usual case, and several times as fast.
            return np.array(list(map(float, texts)))
    valid, to_python = _PATTERN[mark].fullmatch, _TO_PYTHON[mark]
    values = [
        float(text.translate(to_python)) if valid(text) else _stored(cell, options.unit)
        for cell, text in zip(cells, texts, strict=True)
    ]
    return np.array(values)


def _stored(cell: Any, unit: str) -> float:
    """The value of a cell that is not text."""
    if isinstance(cell, str) or not is_number(cell):
        return np.nan
    if isinstance(cell, timedelta | np.timedelta64):
        return float(np.timedelta64(cell) / np.timedelta64(SECONDS[unit], "s"))
    return float(cell) if abs(cell) < 1e308 else np.inf


def _decimal_mark(column: Column, texts: list[str], separator: str | None) -> str:
    """The mark shown by the first number that can be read in only one way."""
    doubtful = []
    for position, text in enumerate(texts):
        if "." in text or "," in text:
            marks = [mark for mark in _PATTERN if _PATTERN[mark].fullmatch(text)]
            if len(marks) == 1:
                return marks[0]
            if marks:
                doubtful.append(position)
    # A point is a decimal point between commas, and in a column printed to three
    # places throughout, unless semicolons hint at a locale with decimal commas.
    throughout = len(doubtful) == len(texts) and separator != ";"
    for position in doubtful:
        if "," in texts[position] or not (separator == "," or throughout):
            point, comma = (
                float(texts[position].translate(t)) for t in _TO_PYTHON.values()
            )
            raise column.error(
                position,
                f"could be {point:g} or {comma:g}. Say which with "
                f"{option(decimal='.')} or {option(decimal=',')}.",
            )
    return "."


def _fault(cell: Any) -> str:
    if is_blank(cell):
        return NO_TIME
    if isinstance(cell, str):
        marks = [mark for mark in _PATTERN if _PATTERN[mark].fullmatch(plain(cell))]
        if len(marks) == 1 and ("." in cell or "," in cell):
            return (
                f"does not fit the column's decimal mark, {show(_OTHER[marks[0]])}. "
                "Write all its numbers in one way."
            )
    if re.fullmatch(r"\d[\d., ]*[a-z]+\.?", plain(str(cell))):
        return "has a unit. Write plain numbers, all in one unit."
    if re.fullmatch(r"\d+:\d\d(:\d\d)?( [ap]m)?", plain(str(cell))):
        return "is a clock time. Write ages as plain numbers, or add a column date."
    return "is not a finite number. Correct it, or delete the row."
