"""Which of the columns time, age and date holds the times, by the evidence."""

from contextlib import suppress

import numpy as np

from ..._lib.checks import Floats, Ints
from ..failure_log import END
from . import _dates, _numbers
from ._options import option
from ._table import Column, Table, is_blank, key, objects, show, where

# Rows enough to decide, and few enough to parse every candidate column at once.
_SAMPLE = 2000
# A true age never falls as the dates go on. Hours of labour fall every other time.
_MOST_FALLS = 0.2
_FEWEST_STEPS = 3


def choose(table: Table) -> None:
    first, options = table.columns["time"], table.options
    if options.columns["time"] is not None or options.gaps:
        return
    dates, age = table.find("date"), table.find("age")
    if dates and key(first.name) == "time":
        sample = [cell for cell in first.cells[:100] if not is_blank(cell)]
        if sample and all(map(_dates.is_clock, sample)):
            table.assign("time", dates)
            table.assign("clock", first)
            return
    if not (dates or age) or _dates.holds_dates(first):
        return
    rows = np.argsort(table.owner, kind="stable")[:_SAMPLE]
    owner, events = table.owner[rows], table.events[rows]
    values = _numbers_in(first[rows], table)
    ages = _numbers_in(age[rows], table) if age else values
    if not dates:
        if age and _follows(values, [ages], owner) is False:
            table.notes.append(
                f"{show(first.name)} was read as the ages, but {show(age.name)} puts "
                f"the rows in another order. Choose with {option(time=first.name)} or "
                f"{option(time=age.name)}."
            )
        return
    calendars = list(_dates.readings(dates[rows]).values())
    limits = Column("", objects([options.until, options.records_from]))
    if options.since is not None or _dates.holds_dates(limits):
        table.assign("time", dates)
    elif _ends_last(values, owner, events):
        return
    elif _follows(values, calendars, owner) is False:
        table.assign("time", age if age and _follows(ages, calendars, owner) else dates)
        table.assumptions.append(
            f"{show(first.name)} is not the age at each event: it does not rise with "
            "the dates."
        )
    elif _follows(values, calendars, owner, fewest=1) is False:
        table.notes.append(
            f"{show(first.name)} was read as the ages, but does not rise with the "
            f"dates. Choose with {option(time=first.name)} or "
            f"{option(time=dates.name)}."
        )


def _numbers_in(column: Column, table: Table) -> Floats:
    """The numbers, or NaN; a fault is reported only if the column comes to be used."""
    rows = where(column, lambda cell: not is_blank(cell) and _numbers.is_number(cell))
    with suppress(ValueError):
        return _numbers.in_rows(table, column, np.flatnonzero(rows))
    return np.full(len(rows), np.nan)


def _ends_last(values: Floats, owner: Ints, events: Ints) -> bool:
    """Whether the end rows, as true ages do, come after all their systems' others."""
    latest = np.full(owner.max() + 1, -np.inf)
    np.fmax.at(latest, owner[events != END], values[events != END])
    margin = (values - latest[owner])[(events == END) & (latest[owner] >= 0)]
    return len(margin) >= _FEWEST_STEPS and bool((margin > 0).all())


def _follows(
    values: Floats, calendars: list[Floats], owner: Ints, fewest: int = _FEWEST_STEPS
) -> bool | None:
    """Whether the values rise with one of the calendars; None if nothing shows it."""
    verdicts = []
    readable = max(np.isfinite(calendar).sum() for calendar in calendars)
    for calendar in calendars:
        if np.isfinite(calendar).sum() < readable:
            continue
        rows = np.flatnonzero(np.isfinite(calendar + values))
        rows = rows[np.lexsort((values[rows], calendar[rows], owner[rows]))]
        later = (np.diff(owner[rows]) == 0) & (np.diff(calendar[rows]) > 0)
        if len(steps := np.diff(values[rows])[later]) >= fewest:
            verdicts.append((steps > 0).any() and (steps < 0).mean() <= _MOST_FALLS)
    return any(verdicts) if verdicts else None
