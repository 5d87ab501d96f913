"""A column that says how many failures each row stands for."""

from contextlib import suppress

import numpy as np
import pandas as pd

from ..._lib.checks import Floats, Ints
from ..failure_log import END, FAILURE, PREVENTIVE
from . import _decoding, _numbers
from ._options import option
from ._table import Column, Table, filled, key, show

_PLAIN_COUNTS = ("count", "failures", "number of failures")
# Beside an event column, these may as well count the parts or jobs of one failure.
COUNTS = (*_PLAIN_COUNTS, "repairs", "replacements", "breakdowns", "n")


def read(table: Table, times: Floats) -> tuple[Ints, Ints]:
    """The events, with a count of 0 as an end, and how often each row counts."""
    events, options = table.events, table.options
    event, counts = table.columns.get("event"), np.ones(len(events), np.intp)
    if column := table.columns.get("count"):
        counts = _parse(column, table)
    elif column := table.find(*(_PLAIN_COUNTS if event else COUNTS)):
        with suppress(ValueError):
            found = _parse(column, table)
            if not _is_tally(found, table.owner, events, times):
                counts = found
        if not event:
            _refuse_periods(column, counts, times, table)
        failing = counts[events == FAILURE]
        if (counts == 1).all():
            return events, counts
        elsewhere = (
            counts[events == END].any() or (counts[events == PREVENTIVE] > 1).any()
        )
        if 1 not in failing or (event and (0 in failing or elsewhere)):
            table.notes.append(
                f"each row was read as one event. If {show(column.name)} is the number "
                f"of failures in it, pass {option(count=column.name)}; if not, "
                f"{options.ignoring(column.name)}."
            )
            return events, np.ones_like(counts)
        table.assign("count", column)
    elif event and key(event.name) in COUNTS and not options.codes:
        with suppress(ValueError):
            counts = _parse(event, table)
        _refuse_periods(event, counts, times, table)
        if (counts > 1).any():
            table.notes.append(
                f"2 in {show(event.name)} was read as a preventive action. If it is "
                f"two failures, pass {option(count=event.name)}."
            )
        return events, np.ones_like(counts)
    else:
        return events, counts
    if event:
        column.refuse(
            (events == FAILURE) & (counts == 0), "counts no failure in a failure's row."
        )
    else:
        _refuse_periods(column, counts, times, table)
        events = np.where(counts == 0, END, events)
    table.assumptions.append("A row stands for as many failures as it counts.")
    return events, np.where(events == FAILURE, counts, 1)


def _parse(column: Column, table: Table) -> Ints:
    rows, unstated = filled(column), table.events == FAILURE
    unstated[rows] = False
    column.refuse(unstated, "is empty. Write the number of failures.")
    counts = _numbers.in_rows(table, column, rows, others=0.0)
    column.refuse((counts < 0) | (counts % 1 > 0), "is not a number of failures.")
    if counts.sum() > max(_decoding.MAX_ROWS, 10 * len(counts)):
        raise column.error(counts.argmax(), "is too many failures for one row.")
    return counts.astype(np.intp)


def _is_tally(counts: Ints, owner: Ints, events: Ints, times: Floats) -> bool:
    """Whether the numbers are a running count or a total, and not each row's own."""
    for counted in events == FAILURE, (events == FAILURE) | (events == PREVENTIVE):
        rows = np.flatnonzero(counted)
        rows = rows[np.lexsort((counts[rows], times[rows], owner[rows]))]
        system, found = owner[rows], counts[rows]
        steps = np.diff(found)[np.diff(system) == 0]
        ordinal = np.arange(1, len(rows) + 1) - np.searchsorted(system, system)
        if (
            (found == ordinal).all()
            or (found == np.bincount(system)[system]).all()
            or (len(steps) >= 5 and (steps > 0).all())
            or len(set(found)) == len(rows) >= 5
        ):
            return True
    return False


def _refuse_periods(column: Column, counts: Ints, times: Floats, table: Table) -> None:
    order = np.lexsort((times, table.owner))
    inner = np.diff(table.owner[order]) == 0
    spacing = pd.Series(np.diff(times[order])[inner])
    # Calendar months differ in length by a ninth.
    regular = len(spacing) >= 4 and 0 < spacing.max() < 1.12 * spacing.min()
    empty = (counts[order][:-1][inner] == 0).any()
    several = (counts > 1).any()
    if (regular and (empty or several)) or (
        several and (empty or "entry" in table.columns)
    ):
        table.assign("count", column)  # So that it is not suggested for another role.
        raise ValueError(
            f"column {show(column.name)} gives only a count for each period, and not "
            "when the failures came. What a repair does shows in the time from one "
            "failure to the next, so the log needs the time of each."
        )
