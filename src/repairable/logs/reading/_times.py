"""From ages, gaps or dates to the age of each row's system, and its age at entry."""

import datetime as dt
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._lib.checks import Floats, Ints, Mask
from ..failure_log import END
from . import _dates, _numbers
from ._events import START
from ._header import BEGINS, ENTRIES, STOPS
from ._options import SECONDS, Options, option
from ._table import Column, Table, filled, is_blank, key, objects, plain, show, where

_GAP_WORDS = re.compile(r"\b(between|since (the )?(last|prev)|tbf|gap|inter.?arrival)")
_INSTALLED = re.compile(
    r"(date |year )?(of )?(install|commission|in service)\w*( \w+)?"
)


@dataclass
class Clock:
    """The times as the file has them, in seconds if they are dates."""

    dated: bool
    unit: float
    #: For each row: its time, and when its window began (NaN if the row does not say).
    times: Floats
    entry: Floats
    #: For each system: the time of age 0, and whether that is only its first record.
    origin: Floats
    unknown: Mask
    until: float = np.nan
    records_from: float = np.nan

    def age(self, time: Floats | float, system: Ints | slice = slice(None)) -> Floats:
        return (time - self.origin[system]) / self.unit

    def written(self, time: float) -> str | float:
        """A time as an option takes it."""
        if not self.dated:
            return int(time) if time % 1 == 0 else float(time)
        return str(_dates.EPOCH + dt.timedelta(seconds=time)).removesuffix(" 00:00:00")


def read(table: Table) -> Clock:
    column, owner, options = table.columns["time"], table.owner, table.options
    dated = _dates.holds_dates(column) or key(column.name) == "date"
    _adopt_columns(table, dated)
    n, unit = owner.max() + 1, SECONDS[options.unit] if dated else 1
    values = (_read_dates if dated else _read_numbers)(table)
    entry, origin = np.full(len(owner), np.nan), np.full(n, np.nan)
    clock = Clock(dated, unit, values["time"], entry, origin, np.zeros(n, bool))
    for name in ("until", "records_from"):
        if (given := getattr(options, name)) is not None and not _is_unknown(given):
            setattr(clock, name, _moment(name, given, dated, options))
    if "start" in values:
        _use_start(clock, values["start"], table)
    if dated:
        _find_origins(clock, table)
    else:
        clock.origin = np.nan_to_num(clock.origin)
    if options.gaps:
        clock.times = pd.Series(clock.times).groupby(owner).cumsum().to_numpy()
        column.refuse(~np.isfinite(clock.times), "makes the sum of the gaps overflow.")
    if "entry" in values:
        _use_entry(clock, values["entry"], table)
    if dated:
        _settle_origins(clock, table)
    clock.unknown |= _is_unknown(options.records_from)
    if options.gaps:
        before = np.nan_to_num(np.fmax(_least(clock.entry, owner), clock.records_from))
        clock.times = clock.times + before[owner]
    kind = "Times are gaps since the row before" if options.gaps else "Times are ages"
    table.assumptions.append(
        f"Dates became ages in {options.unit}." if dated else f"{kind}."
    )
    return clock


def _adopt_columns(table: Table, dated: bool) -> None:
    """Give a role to the columns that have one only in this kind of log."""
    columns, events, options = table.columns, table.events, table.options
    if "entry" not in columns and (entry := table.find(*ENTRIES)):
        sample = entry.cells[filled(entry)[:100]]
        fits = [
            _numbers.is_number(c) or _is_unknown(c) or (dated and _dates.is_date(c))
            for c in sample
        ]
        if sum(fits) > len(fits) / 2:
            table.assign("entry", entry)
    if "start" not in columns:
        if key(columns["time"].name) in STOPS and "entry" not in columns:
            table.assign("start", table.find(*BEGINS))
        if dated and options.since is None and not (events == START).any():
            names = filter(_INSTALLED.fullmatch, map(key, table.spare))
            table.assign("start", columns.get("start") or table.find(*names))
    elif not (dated or options.columns["start"]):
        start = columns["start"]
        if _dates.holds_dates(start[filled(start)]):
            table.release("start")


def _timed(column: Column) -> Ints:
    """The rows that give a time."""
    return np.flatnonzero(~where(column, lambda c: is_blank(c) or _is_unknown(c)))


def _read_numbers(table: Table) -> dict[str, Floats]:
    column, options = table.columns["time"], table.options
    if options.since is not None:
        raise ValueError(f"since is for dates, and {show(column.name)} holds numbers")
    times = _numbers.parse(column, options, table.separator)
    column.refuse(
        times < 0, "is negative. Times count up from 0, when a system is new."
    )
    if not options.gaps and _GAP_WORDS.search(plain(column.name).replace("_", " ")):
        table.notes.append(
            f"{show(column.name)} was read as ages since new. If it holds times "
            f"between events, pass {option(gaps=True)}."
        )
    values = {"time": times}
    for role, given in ("start", filled), ("entry", _timed):
        if other := table.columns.get(role):
            values[role] = _numbers.in_rows(table, other, given(other))
    return values


def _read_dates(table: Table) -> dict[str, Floats]:
    column, options = table.columns["time"], table.options
    if options.gaps:
        raise ValueError(f"gaps is for numbers, and {show(column.name)} holds dates")
    values, length = {}, len(table.events)
    dated = {"time": (np.arange(length), table.events == START)}
    if start := table.columns.get("start"):
        dated["start"] = filled(start), np.ones(length, bool)
    if entry := table.columns.get("entry"):
        rows = _timed(entry)
        if _dates.holds_dates(entry[rows]):
            dated["entry"] = rows, np.ones(length, bool)
        else:
            values["entry"] = _numbers.in_rows(table, entry, rows)
    columns = {}
    for role, (rows, years) in dated.items():
        if len(rows):
            given = table.columns[role][rows]
            columns[role] = _dates.with_years(given, years[rows])
            if columns[role] is not given:
                table.assumptions.append("A bare year stands for its 1 January.")
    parsed = _dates.parse(list(columns.values()), options.date_order)
    for role, seconds in zip(columns, parsed, strict=True):
        values[role] = np.full(length, np.nan)
        values[role][dated[role][0]] = seconds
    if "clock" in table.columns:
        values["time"] = _dates.at_clock(values["time"], table.columns["clock"])
    return values


def _moment(name: str, value: Any, dated: bool, options: Options) -> float:
    if np.ndim(value) or is_blank(value):
        raise ValueError(f"{name} must be one time, got {show(value)}")
    given = Column(name, objects([value]))
    if dated:
        given = _dates.with_years(given, np.array([name != "until"]))
        return float(_dates.parse([given], options.date_order)[0][0])
    number = _numbers.parse(given, options, ",")
    given.refuse(number < 0, "is negative.")
    return float(number[0])


def _use_start(clock: Clock, starts: Floats, table: Table) -> None:
    """A start is when the system was new, or in the start/stop form each row's own."""
    owner, options = table.owner, table.options
    column, first = table.columns["start"], _least(starts, owner)
    if options.gaps:
        column.refuse(np.abs(starts) > 0, "is a start, which gaps cannot have.")
    varies = starts > first[owner]
    unexplained = not (clock.dated or options.columns["start"]) and np.abs(starts) > 0
    stops = key(table.columns["time"].name) in STOPS
    if varies.any() or (np.any(unexplained) and stops):
        if "entry" in table.columns or not _chained(starts, clock.times, table):
            problem = (
                "differs from another start of its system, which is new only once."
            )
            _, _, begin, previous = _consecutive(starts, clock.times, table)
            if (begin >= previous).all() and (starts <= clock.times).all():
                problem += (
                    " If each row was watched from its own start, pass "
                    f"{option(entry=column.name)}."
                )
            column.refuse(varies, problem)
        table.assign("entry", table.release("start"))
        column.refuse(np.isnan(starts), "is empty. Fill it in.")
        clock.entry = starts
        if clock.dated and options.since is None:
            clock.origin = first
            table.assumptions.append("Each system was new at its first start.")
        return
    if np.any(unexplained):
        column.refuse(
            np.abs(starts) > 0,
            "is a start other than 0. If it is the age at which the records begin, "
            f"pass {option(entry=column.name)}; if a meter's reading when the system "
            f"was new, {option(start=column.name)}.",
        )
    if not clock.dated and np.nan_to_num(first).any():
        column.refuse(np.isnan(first)[owner], "is empty. Fill it in.")
    clock.origin = first


def _find_origins(clock: Clock, table: Table) -> None:
    """Take the dates on which systems were new from start rows, and from `since`."""
    owner, events, options = table.owner, table.events, table.options
    if (starts := events == START).any():
        first = _least(np.where(starts, clock.times, np.nan), owner)
        clock.origin = np.where(np.isnan(clock.origin), first, clock.origin)
        ended = _least(np.where(events == END, clock.times, np.nan), owner)
        resumes = clock.times >= ended[owner]
        table.columns["time"].refuse(
            starts & ~resumes & (clock.times != clock.origin[owner]),
            "differs from another start of its system, which is new only once.",
        )
    if options.since is not None:
        since = _moment("since", options.since, True, options)
        clock.origin[np.isnan(clock.origin)] = since


def _use_entry(clock: Clock, entry: Floats, table: Table) -> None:
    owner, options = table.owner, table.options
    column, origin = table.columns["entry"], clock.origin
    unknown = where(column, _is_unknown)
    as_ages = clock.dated and not _dates.holds_dates(column[_timed(column)])
    if as_ages:
        aged = clock.records_from - _least(entry, owner) * clock.unit
        origin = np.where(np.isnan(origin), aged, origin)
        entry = origin[owner] + entry * clock.unit
    entry = np.where(unknown, origin[owner], entry)
    times = clock.times + entry if options.gaps else clock.times
    numbering = len(entry) > 3 and (np.diff(entry) == 1).all()
    if options.columns["entry"] is None and (
        numbering or (entry > times).mean() > 0.5 or not _chained(entry, times, table)
    ):
        table.release("entry")
        table.notes.append(
            f"{show(column.name)} was not read as the age at which records begin, as "
            "it does not fit the times. If it is something else, pass "
            f"{options.ignoring(column.name)}."
        )
        return
    clock.origin, clock.entry = origin, entry
    clock.unknown[owner[unknown]] = True
    if options.records_from is None:
        stated = np.bincount(owner[filled(column)], minlength=len(origin))
        column.refuse(
            stated[owner] == 0,
            "is empty. Write 0 for a system watched from new, or the word unknown.",
        )


def _settle_origins(clock: Clock, table: Table) -> None:
    """A system with records but no date of birth is of unknown age."""
    if (undated := np.isnan(clock.origin)).any():
        first = np.fmax(_least(clock.entry, table.owner), clock.records_from)
        clock.origin = np.where(undated, first, clock.origin)
        clock.unknown |= undated
        if (lost := np.isnan(clock.origin)[table.owner]).any():
            year = f"{clock.written(clock.times.min())}"[:4] + "-01-01"
            raise table.columns["time"].error(
                lost.argmax(),
                "is a date, but nothing says when this system was new. Add a start "
                "column or a row with the event start, or give one date for all, as in "
                f"{option(since=year)}. If they were in service before the records, "
                f"at unknown ages, give the records' date, as in "
                f"{option(records_from=year)}.",
            )


def _is_unknown(cell: Any) -> bool:
    return isinstance(cell, str) and plain(cell) == "unknown"


def _least(values: Floats, owner: Ints) -> Floats:
    """Each system's least value, or NaN if it has none."""
    least = np.full(owner.max() + 1, np.nan)
    np.fmin.at(least, owner, values)
    return least


def _consecutive(
    begins: Floats, times: Floats, table: Table
) -> tuple[Floats, Ints, Floats, Floats]:
    """For rows that follow another: its begin and event, our begin, and its time."""
    rows, owner = np.flatnonzero(~np.isnan(begins)), table.owner
    rows = rows[np.lexsort((begins[rows], times[rows], owner[rows]))]
    same = np.diff(owner[rows]) == 0
    before, after = rows[:-1][same], rows[1:][same]
    return begins[before], table.events[before], begins[after], times[before]


def _chained(begins: Floats, times: Floats, table: Table) -> bool:
    """Whether most rows carry on the window of the row before, or follow its end."""
    earlier, event, begin, previous = _consecutive(begins, times, table)
    joined = np.isclose(begin, previous, rtol=1e-12, atol=0)
    follows = (begin == earlier) | joined | ((event == END) & (begin > previous))
    return bool(follows.sum() >= len(follows) / 2)
