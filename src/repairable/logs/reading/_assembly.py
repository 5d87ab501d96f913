"""Sorting the rows into a log, and saying how they were understood."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._lib.checks import Floats, Mask
from ..failure_log import FAILURE, PREVENTIVE, FailureLog
from ..interpretation import Interpretation
from ..timeline import Stretches, keys
from . import (
    _counts,
    _dates,
    _doubts,
    _downtime,
    _events,
    _systems,
    _time_column,
    _times,
    _windows,
)
from ._covariates import SpareColumns
from ._options import option
from ._table import Table, listing, objects


def assemble(table: Table) -> FailureLog:
    if not len(table.columns["time"].cells):
        raise ValueError("the log has a header and no rows")
    table.owner, table.names = _systems.parse(table)
    table.events, codes = _events.parse(table)
    try:
        return _to_log(table, codes)
    finally:
        # Only now is it known which columns were left without a role.
        spare = [c for c in table.candidates() if not _dates.holds_dates(c)]
        for role in _events, _systems:
            table.notes[:0] = role.overlooked(table, spare)


def _to_log(table: Table, codes: list[dict[str, Any]]) -> FailureLog:
    if not (keep := table.events != _events.IGNORE).all():
        _leave_out(table, keep)
    names, owner, options = table.names, table.owner, table.options
    _time_column.choose(table)
    clock = _times.read(table)
    table.events, counts = _counts.read(table, clock.times)
    events, entry = table.events, _windows.entries(table, clock)
    ages = np.maximum(clock.age(clock.times, owner), entry)
    until = clock.age(clock.until)
    ages, entry, until = _downtime.subtract(table, [ages, entry, until], clock.dated)
    windows, unended = _windows.close(table, ages, entry, until)

    # At one age a failure comes before a preventive action, whatever the rows' order.
    rows = np.concatenate([np.flatnonzero(events == e) for e in (FAILURE, PREVENTIVE)])
    rows = rows[np.argsort(keys(owner[rows], ages[rows]), kind="stable")]
    rows = np.repeat(rows, counts[rows])
    system, start, stop = windows
    goes_on = np.append(np.diff(system) == 0, False)
    holes = np.flatnonzero(goes_on & (stop < np.roll(start, -1)))
    first = start[~np.roll(goes_on, 1)]
    log = FailureLog(
        systems=names,
        end=stop[~goes_on],
        times=ages[rows],
        offsets=np.searchsorted(owner[rows], np.arange(len(names) + 1)),
        preventive=events[rows] == PREVENTIVE,
        entry=first,
        age_unknown=clock.unknown,
        unwatched=Stretches(system[holes], stop[holes], start[holes + 1]),
    )
    if options.records_from is None and "entry" not in table.columns:
        table.notes += _doubts.late_records(log, clock, unended)
    if options.work_orders is None:
        table.notes += _doubts.doubled_repairs(log)
    elif options.work_orders == "ignore":
        log = _without_work_orders(log, table)
    if options.fleet_size is None:
        table.notes += _doubts.missing_systems(log, clock, unended)
    elif options.fleet_size != log.n_systems:
        log = _with_sound_systems(log, options.fleet_size, until, clock)
    spare = SpareColumns(
        table.spare, log.systems, owner, events, ages, table.separator, options
    )
    said = Interpretation(
        columns={role: column.name for role, column in table.columns.items()},
        unused=list(table.spare),
        codes=codes,
        assumptions=[
            *dict.fromkeys(table.assumptions),
            *_assumptions(log, int(unended.sum()), len(names), clock),
        ],
        warnings=table.notes,
    )
    return FailureLog._unchecked(
        **vars(log) | {"covariates": spare, "interpretation": said}
    )


def _leave_out(table: Table, keep: Mask) -> None:
    if not keep.any():
        raise ValueError("codes ignores every row of the log")
    if table.options.gaps:
        raise ValueError("codes cannot ignore rows of gaps: their time would be lost")
    table.columns = {role: column[keep] for role, column in table.columns.items()}
    table.spare = {name: column[keep] for name, column in table.spare.items()}
    present, table.owner = np.unique(table.owner[keep], return_inverse=True)
    if len(lost := np.delete(table.names, present)):
        table.notes.append(
            f"codes ignores every row of {listing(lost)}. If such a system ran "
            "without failing, give it an end row."
        )
    table.names, table.events = table.names[present], table.events[keep]


def _without_work_orders(log: FailureLog, table: Table) -> FailureLog:
    keep = ~_doubts.work_orders(log)
    table.assumptions.append(
        f"Preventive actions that are a failure's own work order ({(~keep).sum():,}) "
        "were left out."
    )
    offsets = np.append(0, np.cumsum(keep))[log.offsets]
    return replace(
        log, times=log.times[keep], preventive=log.preventive[keep], offsets=offsets
    )


def _with_sound_systems(
    log: FailureLog, size: int, until: Floats, clock: _times.Clock
) -> FailureLog:
    """Add the systems that have no row, watched over the same ages as the others."""
    if (extra := size - log.n_systems) < 0:
        raise ValueError(
            f"fleet_size must be at least {log.n_systems:,}, the number of systems in "
            f"the log, got {size:,}"
        )
    end = log.end if np.isnan(until).all() else until
    alike = clock.origin, log._entry(), log._unknown().astype(int)
    if log.unwatched is not None or any(map(np.ptp, alike)):
        raise ValueError(
            "fleet_size needs systems that were all watched from the same age and "
            "date. Give each system that never failed an end row of its own."
        )
    if np.isnan(until).all() and np.ptp(end):
        raise ValueError(
            "fleet_size needs to know how long the systems with no row were watched, "
            f"as in {option(until=clock.written(clock.times.max()))}."
        )
    names: NDArray[Any] = np.arange(1, extra + 1)
    if log.systems.dtype == object:
        names = objects([f"(no row {number})" for number in names])
    else:
        names += int(log.systems.max())
    return replace(
        log,
        systems=np.append(log.systems, names),
        end=np.append(log.end, np.full(extra, end.max())),
        offsets=np.pad(log.offsets, (0, extra), "edge"),
        entry=np.pad(log._entry(), (0, extra), "edge"),
        age_unknown=np.pad(log._unknown(), (0, extra), "edge"),
    )


def _assumptions(
    log: FailureLog, unended: int, listed: int, clock: _times.Clock
) -> list[str]:
    def some(n: int | np.integer) -> str:
        if n == log.n_systems:
            return "every system" if n > 1 else "the system"
        return f"{n:,} of {log.n_systems:,} systems"

    said = []
    if len(late := log._entry()[log._entry() > 0]):
        low, high = f"{late.min():g}", f"{late.max():g}"
        ages = f"age {low}" if low == high else f"ages {low} to {high}"
        said.append(f"Records begin at {ages} for {some(len(late))}.")
    if log.age_unknown is not None:
        said.append(
            f"Records begin at an unknown age for {some(log.age_unknown.sum())}, whose "
            "times count from then."
        )
    if not said:
        said.append(
            "Every system was watched from new, so no early failure is missing."
        )
    if log.unwatched is not None:
        paused = some(len(set(log.unwatched.system)))
        said.append(f"Between windows, {paused} ran on with no records kept.")
    if unended:
        when = "with the last event"
        if not np.isnan(clock.until):
            when = f"{'on' if clock.dated else 'at'} {clock.written(clock.until)}"
        said.append(f"With no end row, observation ends {when} for {some(unended)}.")
    if extra := log.n_systems - listed:
        return [*said, f"No row means no failure, for {some(extra)}."]
    return [*said, "No system is missing, not even one that never failed."]
