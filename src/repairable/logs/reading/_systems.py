"""Which system each row belongs to."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._lib.checks import Ints
from ._options import option
from ._table import (
    Column,
    Table,
    distinct,
    is_blank,
    key,
    listing,
    objects,
    plain,
    show,
    tidy,
)

_WHOLE = re.compile(r"(0|[1-9]\d{0,17})(\.0)?", re.ASCII)
_CELL_ERROR = re.compile(r"#(n/a|name\?|(div/0|ref|value|num|null|spill)!)", re.I)
_PLACEHOLDER = re.compile(r"nan|inf|n/a|null|none|unknown|tb[cd]|ditto|[-?\"]+", re.I)
_SYSTEM_WORDS = re.compile(
    r"system|machine|unit|asset|equipment|engine|pump|vehicle|serial|\b(id|i|tag)\b"
)
_TOTAL = re.compile(r"((grand |sub-?)?totals?|sum|average|mean):?", re.I)


def parse(table: Table) -> tuple[Ints, NDArray[Any]]:
    """The system of each row, and the systems' names in order of appearance."""
    if "system" not in table.columns:
        return np.zeros(len(table.columns["time"].cells), np.intp), np.array([1])
    column = table.columns["system"]
    which, cells = distinct(column)
    if column.cells.dtype.kind in "iu":
        return which, np.array(cells)
    texts = objects(["" if is_blank(cell) else tidy(str(cell)) for cell in cells])
    column.refuse(
        (texts == "")[which],
        "is empty. Name the system in every row; do not merge cells.",
    )
    column.refuse(
        np.array([bool(_CELL_ERROR.fullmatch(text)) for text in texts])[which],
        "is a spreadsheet's error, not a name. Correct it.",
    )
    if _TOTAL.fullmatch(texts[which[-1]]) and (which == which[-1]).sum() == 1:
        raise column.error(
            -1, "looks like a summary of the rows above. Delete the row."
        )
    if all(_WHOLE.fullmatch(plain(text)) for text in texts):
        numbers = np.array([int(plain(text).removesuffix(".0")) for text in texts])
        places, names = distinct(Column(column.name, numbers))
        return places[which], np.array(names)
    places, names = distinct(Column(column.name, texts))
    table.notes += _doubts(names, table.guessed_encoding)
    return places[which], objects(names)


def overlooked(table: Table, spare: list[Column]) -> list[str]:
    if "system" in table.columns or not spare:
        return []
    return [
        "there is no system column, so all rows were read as one system. If one of "
        f"{listing(column.name for column in spare)} names systems, say which, as in "
        f"{option(system=max(spare, key=_like_names).name)}."
    ]


def _like_names(column: Column) -> tuple[bool, bool, bool]:
    sample = list(map(str, column.cells[:100]))
    return (
        not any(map(is_blank, column.cells[:100])),
        bool(_SYSTEM_WORDS.search(key(column.name))),
        1 < len(set(sample)) < len(sample),
    )


def _doubts(names: list[str], guessed_encoding: bool) -> list[str]:
    notes = []
    if guessed_encoding and (odd := [name for name in names if not name.isascii()]):
        notes.append(
            f"the file is not UTF-8 and was read as Windows-1252. If {show(odd[0])} is "
            f"misspelt, give the encoding, as in {option(encoding='cp1251')}."
        )
    if nameless := list(filter(_PLACEHOLDER.fullmatch, names)):
        notes.append(
            f"{show(nameless[0])} was read as a system of its own. If its rows belong "
            "to other systems, name them."
        )
    seen: dict[str, str] = {}
    for name in names:
        twin = seen.setdefault(plain(name).replace(" ", "").lstrip("0"), name)
        if twin != name:
            notes.append(
                f"{show(twin)} and {show(name)} were read as two systems. If they are "
                "one, spell it in one way."
            )
            break
    return notes
