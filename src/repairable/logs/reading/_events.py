"""What each row records: a failure, a preventive action, a start or an end."""

import re
from typing import Any

import numpy as np

from ..._lib.checks import Ints
from ._header import key
from ._options import MEANINGS, Options, option
from ._table import Table, distinct, is_blank, listing, plain, show, tidy

START, IGNORE = MEANINGS.index("start"), MEANINGS.index("ignore")

_WORDS = {
    "failure": "failure, failed, fail, f, fault, breakdown, repair, corrective, "
    "corrective maintenance, cm",
    "preventive": "preventive, preventative, preventive maintenance, pm",
    "end": "end, end of observation, still running, censored, suspended, suspension",
    "start": "start, installed, commissioned",
}
_FLAGS = {"failure": "1, true, yes", "preventive": "2", "end": "0, false, no"}
# In such a column 1 may mean "still running", the opposite of our 1.
_CENSORING = re.compile(r"c|.*\b(cens|cnsr|suspen).*")


def parse(table: Table, options: Options) -> Ints:
    """The position in `MEANINGS` of each row's event."""
    if "event" not in table.columns:
        _check_absence(table, options)
        return np.full(len(table.columns["time"].cells), MEANINGS.index("failure"))
    column = table.columns["event"]
    own = {_spelling(code): meaning for code, meaning in options.codes.items()}
    censoring = _CENSORING.fullmatch(key(column.name))
    flags = _vocabulary(_FLAGS)
    if censoring or any(flags.get(code, own[code]) != own[code] for code in own):
        flags = {}
    known = _vocabulary(_WORDS) | flags | own
    which, cells = distinct(column)
    meanings = [known.get(_spelling(cell)) for cell in cells]
    if None in meanings:
        first = meanings.index(None)
        if is_blank(cells[first]):
            problem = "is empty. Write failure, preventive or end, or delete the row."
        elif censoring:
            problem = f"may be a failure or its opposite. {_censoring_fix()}"
        elif _spelling(cells[first]) in _vocabulary(_FLAGS):
            problem = "is not in codes. Once a number has a new meaning, list them all."
        else:
            example = option("codes", {tidy(str(cells[first]))[:60]: "MEANING"})
            problem = (
                "is not a known event. Write failure, preventive or end (1, 2 or 0), "
                f"or give its meaning with {example}: one of "
                f"{', '.join(MEANINGS)}."
            )
            unknown = [c for c in cells[first + 1 :] if _spelling(c) not in known]
            if others := [cell for cell in unknown if not is_blank(cell)]:
                problem += f" Also unknown: {listing(others)}."
        raise column.error((which == first).argmax(), problem)
    failures = {word for word in map(_spelling, cells) if known[word] == "failure"}
    if "repair" in failures - set(own) and len(failures) > 1:
        table.notes.append(
            "each 'repair' was read as one more failure. If it only closes the failure "
            f"before it, pass {option('codes', {'repair': 'ignore'})}."
        )
    return np.array([MEANINGS.index(meaning) for meaning in meanings])[which]


def _check_absence(table: Table, options: Options) -> None:
    """Every row is about to be called a failure: look for a sign that some are not."""
    for name in table.unused:
        if _CENSORING.fullmatch(key(name)):
            raise ValueError(
                f"there is no event column, and {show(name)} may mark censoring. Name "
                f"it with {option('event', 'NAME')}. {_censoring_fix()}"
            )
        if key(name) == "status":
            raise ValueError(
                f"there is no event column. If {show(name)} is one, pass "
                f"{option('event', 'status')}; if not, rename or delete it."
            )
    if options.codes:
        raise ValueError(f"codes needs an event column: {option('event', 'NAME')}")
    if table.unused:
        table.notes.append(
            "there is no event column, so every row was read as a failure. If one of "
            f"{listing(table.unused)} holds events, pass {option('event', 'NAME')}."
        )


def _censoring_fix() -> str:
    codes = option("codes", {0: "failure", 1: "end"})
    return (
        f"If 0 is a failure and 1 the end of observation, as in surpyval, pass {codes}."
    )


def _vocabulary(lists: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning in lists for word in lists[meaning].split(", ")}


def _spelling(cell: Any) -> str:
    if is_blank(cell):
        return ""
    text = plain(str(cell)).replace("_", " ").removesuffix(".")
    whole = re.fullmatch(r"\+?(\d+)(?:[.,]0+)?(?:e[+-]?0+)?", text)
    return whole[1] if whole else text
