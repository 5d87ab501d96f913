"""From ages, gaps or dates to the age of each row's system."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ..._lib.checks import Floats, Ints
from . import _dates, _numbers
from ._events import START
from ._header import key
from ._options import SECONDS, Options, option
from ._table import Column, Table, distinct, is_blank, objects, plain, show

_NOT_FROM_NEW = "Times must count from new: a log that begins later cannot be fitted."
_GAP_WORDS = re.compile(r"\b(between|since (the )?(last|prev)|tbf|gap|inter.?arrival)")


def pair_date_and_clock(table: Table) -> None:
    """Beside a column of dates, "time" is either the age or the time of day."""
    if (dates := table.columns.pop("date", None)) is not None:
        times = table.columns["time"]
        sample = [cell for cell in times.cells[:100] if not is_blank(cell)]
        if sample and all(map(_dates.is_clock, sample)):
            table.columns |= {"time": dates, "clock": times}


def ages(
    table: Table, owner: Ints, events: Ints, options: Options
) -> tuple[Floats, Floats | None]:
    """The age at each row, and the age of each system at `until` if that is given."""
    column = table.columns["time"]
    if _holds_dates(column) or key(column.name) == "date":
        return _from_dates(table, owner, events, options)
    if options.since is not None:
        raise ValueError(f"since is for dates, and {show(column.name)} holds numbers")
    times = _numbers.parse(column, options, table.separator)
    column.refuse(
        times < 0, "is negative. Times count up from 0, when a system is new."
    )
    column.refuse(
        (events == START) & (times > 0), f"is a start after age 0. {_NOT_FROM_NEW}"
    )
    origin = _meter_readings(table, owner, options)
    if options.gaps:
        times = pd.Series(times).groupby(owner).cumsum().to_numpy()
        column.refuse(~np.isfinite(times), "makes the sum of the gaps overflow.")
    elif _GAP_WORDS.search(plain(column.name).replace("_", " ")):
        table.notes.append(
            f"{show(column.name)} was read as ages since new. If it holds times "
            f"between events, pass {option('gaps', True)}."
        )
    until = None
    if options.until is not None:
        given = _argument("until", options.until)
        until = _numbers.parse(given, options, ",")
        given.refuse(until < 0, "is negative.")
        until = until - origin
    return times - origin[owner], until


def _holds_dates(column: Column) -> bool:
    """A vote among the first cells, so that one bad cell does not decide."""
    sample = [cell for cell in column.cells[:100] if not is_blank(cell)]
    numbers = [cell for cell in sample if _numbers.is_number(cell)]
    dates = [c for c in sample if _dates.is_date(c) and not _numbers.is_number(c)]
    return len(dates) > len(numbers)


def _from_dates(
    table: Table, owner: Ints, events: Ints, options: Options
) -> tuple[Floats, Floats | None]:
    column = table.columns["time"]
    if options.gaps:
        raise ValueError(f"gaps is for numbers, and {show(column.name)} holds dates")
    filled = _filled(table.columns.get("start"))
    columns = [column, table.columns["start"][filled]] if len(filled) else [column]
    seconds, *starts = _dates.parse(columns, options.date_order)
    if "clock" in table.columns:
        seconds = _dates.at_clock(seconds, table.columns["clock"])
    origin = np.full(owner.max() + 1, np.nan)
    if starts:
        _set_once(origin, owner[filled], starts[0], columns[1])
    rows = np.flatnonzero(events == START)
    _set_once(origin, owner[rows], seconds[rows], column[rows])

    def moment(name: str, value: Any) -> float:
        return _dates.parse([_argument(name, value)], options.date_order)[0][0]

    if options.since is not None:
        origin[np.isnan(origin)] = moment("since", options.since)
    if (unknown := np.isnan(origin)[owner]).any():
        raise column.error(
            unknown.argmax(),
            "is a date, but nothing says when this system was new. Add a start column "
            "or a row with the event start, or give one date for all with "
            f"{option('since', 'DATE')}.",
        )
    unit = SECONDS[options.unit]
    until = None
    if options.until is not None:
        until = (moment("until", options.until) - origin) / unit
    return (seconds - origin[owner]) / unit, until


def _meter_readings(table: Table, owner: Ints, options: Options) -> Floats:
    """What the times' meter showed when each system was new: 0 unless we are told."""
    origin = np.full(owner.max() + 1, np.nan)
    filled, named = _filled(table.columns.get("start")), options.columns["start"]
    if len(filled) and (named or not _holds_dates(table.columns["start"][filled])):
        column = table.columns["start"][filled]
        readings = _numbers.parse(column, options, table.separator)
        if options.gaps:
            column.refuse(readings != 0, "is a start, which gaps cannot have.")
        if not named:
            column.refuse(
                readings != 0,
                f"is a start other than 0. {_NOT_FROM_NEW} If it is a meter's reading "
                f"when the system was new, pass {option('start', 'start')}.",
            )
        _set_once(origin, owner[filled], readings, column)
        column = table.columns["start"]
        column.refuse(np.isnan(origin)[owner] & readings.any(), "is empty. Fill it in.")
    return np.nan_to_num(origin)


def _filled(column: Column | None) -> Ints:
    if column is None:
        return np.array([], np.intp)
    which, cells = distinct(column)
    return np.flatnonzero(~pd.Series(cells).map(is_blank).to_numpy(bool)[which])


def _set_once(origin: Floats, owner: Ints, starts: Floats, column: Column) -> None:
    systems, first = np.unique(owner, return_index=True)
    origin[systems] = np.where(
        np.isnan(origin[systems]), starts[first], origin[systems]
    )
    column.refuse(
        starts != origin[owner],
        "differs from another start of the same system. A system is new only once.",
    )


def _argument(name: str, value: Any) -> Column:
    if np.ndim(value) or is_blank(value):
        raise ValueError(f"{name} must be one time, got {show(value)}")
    return Column(name, objects([value]))
