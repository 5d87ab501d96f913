"""What each row records: a failure, a preventive action, a start or an end."""

import re
from typing import Any

import numpy as np

from ..._lib.checks import Ints
from ._counts import COUNTS
from ._options import MEANINGS, Options, option
from ._table import Column, Table, distinct, is_blank, key, listing, plain, show

START, IGNORE = MEANINGS.index("start"), MEANINGS.index("ignore")

_WORDS = {
    "failure": "failure, failed, fail, f, fault, breakdown, repair, corrective, "
    "corrective maintenance, cm",
    "preventive": "preventive, preventative, preventive maintenance, pm",
    "end": "end, e, end of observation, still running, censored, suspended, suspension",
    "start": "start, installed, commissioned",
}
_FLAGS = {"failure": "1, true, yes", "preventive": "2", "end": "0, false, no"}
_BY_WORD, _BY_FLAG = (
    {word: meaning for meaning in lists for word in lists[meaning].split(", ")}
    for lists in (_WORDS, _FLAGS)
)
# In such a column 1 may mean "still running", the opposite of our 1.
_CENSORING = re.compile(r"c|.*\b(cens|cnsr|suspen).*")
_EVENT_WORDS = re.compile(r"event|type|kind|code|action|status|fail")
_NUMBER = re.compile(r"-?\d+")


def parse(table: Table) -> tuple[Ints, list[dict[str, Any]]]:
    """The position in `MEANINGS` of each row's event, and the rows of each code."""
    owner, options = table.owner, table.options
    if "event" not in table.columns:
        _check_absence(table)
        return np.full(len(owner), MEANINGS.index("failure")), []
    column = table.columns["event"]
    own = {_spelling(code): meaning for code, meaning in options.codes.items()}
    censoring = _CENSORING.fullmatch(key(column.name))
    flags = _BY_FLAG
    if censoring or any(flags.get(code, own[code]) != own[code] for code in own):
        flags = {}
    known = _BY_WORD | flags | own
    which, cells = distinct(column)
    words = list(map(_spelling, cells))
    if unknown := [word for word in dict.fromkeys(words) if word not in known]:
        if not unknown[0]:
            problem = "is empty. Write failure, preventive or end, or delete the row."
        elif censoring and unknown[0] in _BY_FLAG:
            problem = (
                f"may be a failure or its opposite. {_censoring_fix(column, owner)}"
            )
        elif key(column.name) in COUNTS and unknown[0].isdecimal() and not own:
            problem = (
                f"is not an event. If it is a count, pass {option(count=column.name)}."
            )
        else:
            problem = _unknown_codes(list(filter(None, unknown)), words, own, options)
        raise column.error((which == words.index(unknown[0])).argmax(), problem)
    failures = {word for word in words if known[word] == "failure"}
    if "repair" in failures - set(own) and len(failures) > 1:
        table.notes.append(
            "each 'repair' was read as one more failure. If it only closes the failure "
            f"before it, pass {options.coding({'repair': 'ignore'})}."
        )
    if "1" in failures - set(own) and any(map(_NUMBER.fullmatch, failures & set(own))):
        other = _numbers_in(words, own) | {"1": "preventive"}
        table.notes.append(
            "1 was read as a failure too, because codes does not list it. If it is a "
            f"preventive action, pass {options.coding(other)}; if a failure, "
            f"{options.coding({'1': 'failure'})}."
        )
    codes: dict[str, dict[str, Any]] = {}
    for word, rows in zip(words, np.bincount(which).tolist(), strict=True):
        codes.setdefault(word, {"code": word, "meaning": known[word], "rows": 0})
        codes[word]["rows"] += rows
    events = np.array([MEANINGS.index(known[word]) for word in words])[which]
    return events, list(codes.values())


def _numbers_in(words: list[str], own: dict[str, str]) -> dict[str, str]:
    """Our meanings for the log's numbers, which a new meaning for one withdraws."""
    return {w: _BY_FLAG[w] for w in words if w in _BY_FLAG and w not in own}


def _unknown_codes(
    unknown: list[str], words: list[str], own: dict[str, str], options: Options
) -> str:
    flags = _numbers_in(words, own)
    if unknown[0] in flags:
        free = [meaning for meaning in _FLAGS if meaning not in own.values()]
        guess = {
            word: meaning if meaning in free else [*free, meaning][0]
            for word, meaning in flags.items()
        }
        return (
            "is not in codes. Once a number has a new meaning, list them all, as in "
            f"{options.coding(guess)}."
        )
    guess = {word: "failure" for word in unknown[:12] if len(word) <= 200}
    if unknown == ["-1"] and "1" in flags:  # The coding of the R package VAM.
        guess |= flags | {"1": "preventive"}
    others = f" Also unknown: {listing(unknown[1:])}." if unknown[1:] else ""
    return (
        "is not a known event. Write failure, preventive or end (1, 2 or 0), or give "
        f"each code its meaning, as in {options.coding(guess)}. The meanings are "
        f"{', '.join(MEANINGS)}.{others}"
    )


def _check_absence(table: Table) -> None:
    """Every row is about to be called a failure: look for a sign that some are not."""
    spare, owner, options = table.candidates(), table.owner, table.options
    for column in spare:
        if _CENSORING.fullmatch(key(column.name)):
            raise ValueError(
                f"there is no event column, and {show(column.name)} may mark "
                f"censoring. {_censoring_fix(column, owner, event=column.name)} If the "
                f"column is something else, pass {options.ignoring(column.name)}."
            )
    if status := table.find("status"):
        raise ValueError(
            f"there is no event column. If {show(status.name)} is one, pass "
            f"{option(event=status.name)}; if not, {options.ignoring(status.name)}."
        )
    if options.codes:
        raise ValueError(f"codes needs an event column.{_suggestion(spare)}")


def overlooked(table: Table, spare: list[Column]) -> list[str]:
    if {"event", "count"} & set(table.columns) or not spare:
        return []
    fact = "there is no event column, so every row was read as a failure."
    return [fact + _suggestion(spare)]


def _suggestion(spare: list[Column]) -> str:
    def like_events(column: Column) -> tuple[bool, bool, int]:
        words = set(map(_spelling, column.cells[:100]))
        known = words <= set(_BY_WORD | _BY_FLAG)
        return known, bool(_EVENT_WORDS.search(key(column.name))), -len(words)

    if not spare:
        return ""
    return (
        f" If one of {listing(column.name for column in spare)} holds events, say "
        f"which, as in {option(event=max(spare, key=like_events).name)}."
    )


def _censoring_fix(column: Column, owner: Ints, **more: str) -> str:
    """The two ways to read the column, less one that would end a system twice."""
    which, cells = distinct(column)
    words = list(map(_spelling, cells))
    no, yes = (
        next((word for word in words if word in flags.split(", ")), flags[0])
        for flags in (_FLAGS["end"], _FLAGS["failure"])
    )
    ways = {}
    for failure, end, who in (no, yes, "surpyval"), (yes, no, "R's survival"):
        ends = np.bincount(owner, np.array([word == end for word in words])[which])
        codes = {failure: "failure", end: "end"}
        hint = option(**more, codes=codes)
        ways[f"If {failure} is a failure, as in {who}, pass {hint}."] = ends.max() <= 1
    return " ".join([way for way, possible in ways.items() if possible] or ways)


def _spelling(cell: Any) -> str:
    if is_blank(cell):
        return ""
    text = plain(str(cell)).replace("_", " ").removesuffix(".")
    whole = re.fullmatch(r"\+?(-?\d+)(?:[.,]0+)?(?:e[+-]?0+)?", text)
    return whole[1] if whole else text
