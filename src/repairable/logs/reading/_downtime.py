"""Taking the time spent under repair off the ages."""

import re

import numpy as np
import pandas as pd

from ..._lib.checks import Floats
from ..failure_log import FAILURE
from . import _numbers
from ._options import SECONDS, option
from ._table import Column, Table, filled, key, plain, show

_NAMES = re.compile(r"(down ?time|time to repair|repair time|outage)( \w+)?")
_UNITS = {
    r"min(ute)?s?": 60,
    r"h|hrs?|hours?": SECONDS["hours"],
    r"d|days?": SECONDS["days"],
    r"weeks?": SECONDS["weeks"],
    r"years?": SECONDS["years"],
}


def subtract(table: Table, ages: list[Floats], dated: bool) -> list[Floats]:
    """The rows' ages and entries and the systems' `until`, in running time."""
    if column := table.columns.get("downtime"):
        running = _running(column, table, ages, dated)
        table.assumptions.append("Downtime was taken off the ages after it.")
        return running
    # Running hours leave it out already, and nothing in a file shows which we have.
    if column := table.find(*filter(_NAMES.fullmatch, map(key, table.spare))):
        try:
            running = _running(column, table, ages, dated)
        except ValueError:
            return ages
        if not np.allclose(running[0], ages[0], rtol=1e-9, atol=0):
            table.notes.append(
                f"{show(column.name)} was not used, so a system ages while it is down. "
                f"If the times include it, pass {option(downtime=column.name)}; if "
                f"they are running time, {table.options.ignoring(column.name)}."
            )
    return ages


def _running(
    column: Column, table: Table, ages: list[Floats], dated: bool
) -> list[Floats]:
    owner, options, time = table.owner, table.options, np.concatenate(ages)
    system = np.concatenate([owner, owner, np.arange(len(ages[2]))])
    down, rows = np.zeros(len(time)), filled(column)
    down[rows] = _numbers.parse(column[rows], options, table.separator)
    column.refuse(down[: len(owner)] < 0, "is negative.")
    own = _unit(column.name)
    theirs = SECONDS[options.unit] if dated else _unit(table.columns["time"].name)
    if own and theirs and not _numbers.holds_durations(column[rows]):
        down *= own / theirs
    order = np.lexsort((down, time, system))
    group, at = system[order], pd.Series(time[order])
    up_again = (at + down[order]).groupby(group).cummax().groupby(group).shift()
    ran = at - up_again.fillna(0)
    # Two failures at one time share their downtime; a later one cannot fall in it.
    inside = np.zeros(len(time), bool)
    inside[order] = (ran < -1e-9 * at) & (at.groupby(group).diff() > 0)
    first = pd.Series(inside).groupby([system, time]).transform("max")
    table.columns["time"].refuse(
        first.to_numpy()[: len(owner)].astype(bool) & (table.events == FAILURE),
        f"is a failure during an earlier row's {show(column.name)}. Is that column in "
        "the unit of the times?",
    )
    time[order] = ran.clip(lower=0).groupby(group).cumsum()
    return np.split(time, [len(owner), 2 * len(owner)])


def _unit(name: str) -> int | None:
    """The seconds in the unit that a name such as "downtime (h)" ends with."""
    last = "".join(re.findall(r"[a-z]+", plain(name))[-1:])
    return next((s for unit, s in _UNITS.items() if re.fullmatch(unit, last)), None)
