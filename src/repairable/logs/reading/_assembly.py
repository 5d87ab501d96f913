"""Checking that the rows tell a possible story, and sorting them into a log."""

import numpy as np

from ..failure_log import END, FAILURE, PREVENTIVE, FailureLog
from ..interpretation import Interpretation
from . import _events, _systems, _times
from ._options import Options
from ._table import Table, listing, show


def assemble(table: Table, options: Options) -> FailureLog:
    if not len(table.columns["time"].cells):
        raise ValueError("the log has a header and no rows")
    _times.pair_date_and_clock(table)
    owner, names = _systems.parse(table)
    events = _events.parse(table, options)
    if not (keep := events != _events.IGNORE).all():
        _check_ignoring(keep.any(), options)
        table.columns = {role: column[keep] for role, column in table.columns.items()}
        present, owner = np.unique(owner[keep], return_inverse=True)
        if len(lost := np.delete(names, present)):
            table.notes.append(
                f"codes ignores every row of {listing(lost)}. If such a system ran "
                "without failing, give it an end row."
            )
        names, events = names[present], events[keep]
    column = table.columns["time"]
    ages, until = _times.ages(table, owner, events, options)
    column.refuse(ages < 0, "is before the start of its system. Correct one of them.")

    ends = np.flatnonzero(events == END)
    closed, first = np.unique(owner[ends], return_index=True)
    end_row = np.full(len(names), -1)
    end_row[closed] = ends[first]
    end = np.zeros(len(names)) if until is None else until
    if until is None:
        np.maximum.at(end, owner, ages)
    end[closed] = ages[end_row[closed]]
    second_end = (events == END) & (ages != end[owner])
    if (bad := second_end | (ages > end[owner])).any():
        position = bad.argmax()
        system = owner[position]
        where = "until" if end_row[system] < 0 else column.row(end_row[system])
        fault = "is a second end" if second_end[position] else "comes after the end"
        raise column.error(
            position,
            f"{fault} of observation of system {show(names[system])}, given by "
            f"{where}. A system has one end (event 0), at or after its last event.",
        )

    rows = np.flatnonzero((events == FAILURE) | (events == PREVENTIVE))
    # At one age a failure comes before a preventive action, whatever the rows' order.
    rows = rows[np.lexsort((events[rows], ages[rows], owner[rows]))]
    return FailureLog(
        systems=names,
        end=end,
        times=ages[rows],
        offsets=np.searchsorted(owner[rows], np.arange(len(names) + 1)),
        preventive=events[rows] == PREVENTIVE,
        interpretation=Interpretation(
            columns={role: column.name for role, column in table.columns.items()},
            unused=table.unused,
            codes=[],
            assumptions=[],
            warnings=table.notes,
        ),
    )


def _check_ignoring(some_kept: object, options: Options) -> None:
    if not some_kept:
        raise ValueError("codes ignores every row of the log")
    if options.gaps:
        raise ValueError("codes cannot ignore rows of gaps: their time would be lost")
