"""Finding the header row, and the role of each column in it."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ._options import Options, option
from ._table import is_blank, listing, plain, show

SEARCHED_ROWS = 100

# For each role, the names that are tried, in this order.
_NAMES = {
    "time": ("time", "age", "date"),
    "system": ("system",),
    "event": ("event",),
    "start": ("start", "start date"),
}
_BRACKETED = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")


def key(name: str) -> str:
    """A column's name without case, a unit in brackets or a comment sign."""
    text = plain(name[:200]).replace("_", " ").strip("#: ")
    return _BRACKETED.sub("", text)


def _matches(header: Sequence[Any], role: str, options: Options) -> list[int]:
    tries: list[tuple[Callable[[str], str], str]]
    if (given := options.columns[role]) is not None:
        loose = plain(str(given))
        tries = [(str, str(given)), (plain, loose), (key, loose.replace("_", " "))]
    else:
        names = ("gap", "time") if role == "time" and options.gaps else _NAMES[role]
        tries = [(key, name) for name in names]
    texts = {i: str(cell) for i, cell in enumerate(header) if cell is not None}
    for spell, wanted in tries:
        if found := [i for i, text in texts.items() if spell(text) == wanted]:
            return found
    return []


def likeness(row: Sequence[Any], options: Options) -> float:
    """How much a row looks like the header; 0 if it has no time column."""
    if not _matches(row, "time", options):
        return 0
    roles = sum(bool(_matches(row, role, options)) for role in _NAMES)
    # "Date, 2024-01-31" above the table is a caption, and loses to a true header.
    return roles - 0.5 * any(str(cell).strip()[:1].isdigit() for cell in row)


def no_header(rows: Iterable[Sequence[Any]], options: Options) -> ValueError:
    """The error for a table in which no row names a time column."""
    filled = [[cell for cell in row if not is_blank(cell)] for row in rows]
    if not any(filled):
        return ValueError("the log is empty")
    widest = max(filled, key=len)
    given = options.columns["time"]
    names = "'gap' or 'time'" if options.gaps else "'time', 'age' or 'date'"
    return ValueError(
        f"no column is called {names if given is None else show(given)}; found "
        f"{listing(widest)}. The log needs a header row. Name its column of times "
        f"with {option('time', 'NAME')}, and add {option('gaps', True)} if they are "
        "times between events."
    )


def roles(header: Sequence[Any], options: Options) -> tuple[dict[str, int], list[str]]:
    """The position of the column for each role, time first, and the other names."""
    named = [str(name) for name in header if not is_blank(name)]
    places: dict[str, int] = {}
    given = [role for role in _NAMES if options.columns[role] is not None]
    for role in dict.fromkeys([*given, *_NAMES]):
        found = [i for i in _matches(header, role, options) if i not in places.values()]
        if len(found) > 1:
            raise ValueError(
                f"the columns {listing(header[i] for i in found)} could each be the "
                f"{role}. Rename one, or choose with {option(role, 'NAME')}."
            )
        if found:
            places[role] = found[0]
        elif role in given:
            raise ValueError(
                f"{role} must name a column of its own among {listing(named)}, "
                f"got {show(options.columns[role])}"
            )
        elif role == "time":
            raise no_header([header], options)
    ordered = {role: places[role] for role in _NAMES if role in places}
    if "time" not in given and key(str(header[places["time"]])) == "time":
        # Then "time" may be the time of day, which only its cells can show.
        dates = [i for i, name in enumerate(header) if key(str(name)) == "date"]
        if len(dates) == 1 and dates[0] not in places.values():
            ordered["date"] = dates[0]
    used = {str(header[i]) for i in ordered.values()}
    return ordered, [name for name in named if name not in used]
