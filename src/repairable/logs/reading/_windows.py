"""The windows of age in which each system was watched, from its rows."""

import numpy as np
import pandas as pd

from ..._lib.checks import Floats, Mask
from ..failure_log import END
from ..timeline import Stretches, keys
from ._events import START
from ._table import Table, show
from ._times import Clock


def entries(table: Table, clock: Clock) -> Floats:
    """The age at which the window of each row began."""
    column, owner, events = table.columns["time"], table.owner, table.events
    ages, entry = clock.age(clock.times, owner), clock.age(clock.entry, owner)
    column.refuse(ages < 0, "is before the start of its system. Correct one of them.")
    if "entry" in table.columns:
        if not clock.dated:
            table.columns["entry"].refuse(entry < 0, "is before the system was new.")
        if np.isnan(entry).any():
            order = np.lexsort((ages, owner))
            by_system = pd.Series(entry[order]).groupby(owner[order])
            entry[order] = by_system.ffill().fillna(by_system.bfill())
    starts = np.unique(keys(owner, ages)[events == START])
    if starts.imag.any():
        # An end at the age of a start closes the earlier window.
        at = keys(owner, np.where(events == END, np.nextafter(ages, -1), ages))
        first = np.searchsorted(starts.real, owner)
        latest = np.maximum(np.searchsorted(starts, at, "right") - 1, first)
        opened = starts[np.minimum(latest, len(starts) - 1)]
        entry = np.fmax(entry, np.where(opened.real == owner, opened.imag, 0))
    entry = np.fmax(np.fmax(entry, clock.age(clock.records_from, owner)), 0)
    column.refuse(
        (ages < entry) & (events != START),
        "comes before the records of its system begin. Times are ages since new, and "
        "do not count from the entry.",
    )
    return entry


def close(
    table: Table, ages: Floats, entry: Floats, until: Floats
) -> tuple[Stretches, Mask]:
    """The windows, and which systems have no end row for their last."""
    column, names = table.columns["time"], table.names
    owner, events = table.owner, table.events
    system, start, window = np.arange(len(names)), np.zeros(len(names)), owner
    if entry.any():
        pairs, window = np.unique(keys(owner, entry), return_inverse=True)
        system, start = pairs.real.astype(np.intp), pairs.imag
    last = np.diff(system, append=len(names)) > 0
    ends = np.flatnonzero(events == END)
    closed, first = np.unique(window[ends], return_index=True)
    end_row = np.full(len(system), -1)
    end_row[closed] = ends[first]
    stop = start.copy()
    np.maximum.at(stop, window, ages)
    stop[last] = np.where(np.isnan(until), stop[last], until)
    stop[closed] = ages[end_row[closed]]
    second_end = (events == END) & (ages != stop[window])
    if (bad := second_end | (ages > stop[window])).any():
        position = bad.argmax()
        row = end_row[window[position]]
        fault = "is a second end" if second_end[position] else "comes after the end"
        raise column.error(
            position,
            f"{fault} of observation of system {show(names[owner[position]])}, given "
            f"by {'until' if row < 0 else column.row(row)}. A system has one end "
            "(event 0), at or after its last event, unless a start row follows it.",
        )
    previous = np.where(np.roll(last, 1), np.nan, np.roll(stop, 1))
    unended = np.roll(~last & (end_row < 0), 1)
    column.refuse(
        (events == START) & unended[window],
        "is a second start of its system, with no end before it.",
    )
    start = np.where(np.isclose(start, previous, rtol=1e-12, atol=0), previous, start)
    table.columns.get("entry", column).refuse(
        (start < previous)[window],
        "begins a window before the system's last has ended.",
    )
    return Stretches(system, start, stop), end_row[last] < 0
