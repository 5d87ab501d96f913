"""Finding the header row, and the role of each column in it."""

import re
from collections.abc import Callable

from . import _dates, _numbers
from ._options import Options, option
from ._table import Row, is_among, is_blank, key, listing, plain, show, tidy

#: Far more than any title block above a header takes.
SEARCHED_ROWS = 100
#: The two columns of the start/stop form.
BEGINS = ("start", "start date", "tstart", "t start", "time1", "from")
STOPS = ("stop", "stop date", "tstop", "t stop", "time2", "to", "end", "end date")
ENTRIES = ("entry", "entry age", "age at entry", "entry date")

# For each role, the names that are tried, in this order. The last three roles are
# given to a column only on the evidence of its cells, or when the user names it.
_NAMES = {
    "time": ("time", "age", "date"),
    "system": ("system", "system id"),
    "event": ("event",),
    "start": ("start", "start date"),
    "entry": (),
    "count": (),
    "downtime": (),
}
_TIME_WORDS = re.compile(r"time|\bage|date|hours|hrs|days|km|mile|cycles|odometer")


def _matches(header: Row, role: str, options: Options) -> list[int]:
    tries: list[tuple[Callable[[str], str], str]]
    if (given := options.columns[role]) is not None:
        loose = plain(str(given))
        tries = [(str, str(given)), (plain, loose), (key, loose.replace("_", " "))]
    else:
        names = _NAMES[role]
        if role == "time":
            names = (
                ("gap", "time") if options.gaps else (*names, *_last_resorts(header))
            )
        tries = [(key, name) for name in names]
    texts = {
        i: str(cell)
        for i, cell in enumerate(header)
        if cell is not None and not is_among(str(cell), options.ignore)
    }
    for spell, wanted in tries:
        if found := [i for i, text in texts.items() if spell(text) == wanted]:
            return found
    return []


def _last_resorts(header: Row) -> tuple[str, ...]:
    paired = any(key(str(cell)) in BEGINS for cell in header)
    return ("time to event", *(STOPS if paired else ()))


def likeness(row: Row, options: Options) -> float:
    """How much a row looks like the header; 0 if it has no time column."""
    if not (time := _matches(row, "time", options)):
        return 0
    roles: float = sum(bool(_matches(row, role, options)) for role in _NAMES)
    if not options.columns["time"] and key(str(row[time[0]])) in _last_resorts(row):
        roles = 0.5 + roles / 20  # Below any row with a usual name.
    # "Date, 2024-01-31" above the table is a caption, and loses to a true header.
    return roles - 0.5 * any(str(cell).strip()[:1].isdigit() for cell in row)


def no_header(rows: list[Row], options: Options) -> ValueError:
    """The error for a table in which no row names a time column."""
    filled = [[cell for cell in row if not is_blank(cell)] for row in rows]
    if not any(filled):
        return ValueError("the log is empty")
    at = filled.index(max(filled, key=len))
    given = options.columns["time"]
    names = "'gap' or 'time'" if options.gaps else "'time', 'age' or 'date'"
    problem = (
        f"no column is called {names if given is None else show(given)}; found "
        f"{listing(filled[at])}."
    )
    below = rows[at + 1] if at + 1 < len(rows) else ()
    timed = {
        tidy(name): _dates.is_date(cell)
        for name, cell in zip(rows[at], below, strict=False)
        if isinstance(name, str) and tidy(name) and not _numbers.is_number(name)
        if _numbers.is_number(cell) or _dates.is_date(cell)
    }
    if not timed:
        return ValueError(
            f"{problem} The log needs a header row, and a column of times."
        )
    best = max(
        timed, key=lambda name: (bool(_TIME_WORDS.search(key(name))), timed[name])
    )
    problem += f" Name the column of times, as in {option(time=best)}"
    if not timed[best]:
        problem += f", or {option(time=best, gaps=True)} for times between events"
    return ValueError(problem + ".")


def roles(header: Row, options: Options) -> tuple[dict[str, int], dict[str, int]]:
    """The position of the column for each role, time first, and of the spare ones."""
    named = [str(name) for name in header if not is_blank(name)]
    for name in options.ignore:
        if not any(is_among(one, [name]) for one in named):
            raise ValueError(f"ignore must be among {listing(named)}, got {show(name)}")
    places: dict[str, int] = {}
    given = [role for role in reversed(_NAMES) if options.columns[role] is not None]
    for role in dict.fromkeys([*given, *_NAMES]):
        matches = _matches(header, role, options)
        found = [i for i in matches if i not in places.values()]
        if len(found) > 1:
            alike = [str(header[i]) for i in found]
            choice = f", or choose one, as in {option(**{role: alike[0]})}"
            raise ValueError(
                f"the columns {listing(alike)} could each be the {role}. Rename one"
                f"{choice * (alike.count(alike[0]) == 1)}."
            )
        if found:
            places[role] = found[0]
        elif role == "event" and matches == [places.get("count")]:
            continue  # A count of failures says what happened, too.
        elif role in given:
            raise ValueError(
                f"{role} must name a column of its own among {listing(named)}, "
                f"got {show(options.columns[role])}"
            )
        elif role == "time":
            raise no_header([header], options)
    spare: dict[str, int] = {}
    for place, name in enumerate(header):
        if not is_blank(name) and place not in places.values():
            spare.setdefault(tidy(str(name)), place)
    return {role: places[role] for role in _NAMES if role in places}, spare
