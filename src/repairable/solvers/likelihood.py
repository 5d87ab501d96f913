"""The likelihood of a failure log, for any lifetime, repair rule and stress.

It is the sum of the log intensity at each failure, less the integral of the intensity
over all the time observed. Users reach it through `System.log_likelihood`.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.random import Generator

from .._lib import checks
from .._lib.checks import Floats
from .._lib.progress import Progress
from ..lifetimes import Lifetime
from ..logs import as_log
from ..logs.failure_log import FailureLog
from ..logs.periods import Periods
from ..repairs import BrownProschan, Geometric, KijimaII, Repair
from ..repairs.base import GradedRepair, State, select
from .hidden_repairs import HiddenRepairs
from .process import Process

__all__: list[str] = []


def log_likelihood(
    process: Process, log: FailureLog | pd.DataFrame, preventive_degree: float | None
) -> float:
    periods = Periods(as_log(log))
    if preventive_degree is None and periods.log.n_preventive:
        raise ValueError(
            "preventive_degree must be given, in [0, 1], because the log has "
            f"{periods.log.n_preventive:,} preventive actions"
        )
    given = 0.0 if preventive_degree is None else preventive_degree
    preventive = checks.fraction("preventive_degree", given)
    repair = process.repair
    with np.errstate(over="ignore", divide="ignore"):
        if isinstance(repair, BrownProschan):
            hidden = HiddenRepairs(periods)
            terms = hidden.terms(process)
            return float(hidden.log_likelihood(terms, repair.p, preventive))
        if repair._is_random:
            raise ValueError(
                f"repair must have fixed degrees to have a likelihood, got {repair!r}"
            )
        process = maintainable(process)
        state = walk(process, periods, preventive)
        at_failures, exposure = sums(process, periods, state)
    return at_failures - exposure if exposure < np.inf else -np.inf


def sums(process: Process, periods: Periods, state: State) -> tuple[float, float]:
    """The sum of the log intensities at the failures, and the whole exposure."""
    failing = select(state, periods.failures)
    intensity = process.intensity(failing, periods.gap_at_failure(failing["age"]))
    at_failures = np.log(np.minimum(intensity, 1e300)).sum()
    return float(at_failures), float(process.exposure(state, periods.gap).sum())


def walk(process: Process, periods: Periods, preventive_degree: float) -> State:
    """The state at the start of every period, by applying the rule event by event."""
    upkeep = replace(process, repair=_preventive(process.repair, preventive_degree))
    state = process.start(len(periods))
    unused = np.random.default_rng(0)
    longest = periods.lengths.max()
    with Progress("Following the log") as bar:
        for number, now in enumerate(periods.rounds()):
            planned = periods.after_preventive[now]
            for action, which in (process, now[~planned]), (upkeep, now[planned]):
                if number and which.size:
                    before, gap = select(state, which - 1), periods.gap[which - 1]
                    after = action.after_failure(before, gap, unused)
                    after["time"] = periods.start[which]
                    after["count"] = before["count"] + (action is process)
                    for name, values in after.items():
                        width = max(values.shape[1:], state[name].shape[1:])
                        state[name] = _widened(state[name], width)
                        state[name][which] = _widened(values, width)
            bar.update(number / longest)
    return state


def _widened(values: Floats, width: tuple[int, ...]) -> Floats:
    """Pad with zeros, for a rule whose state gains a column with each repair."""
    if values.shape[1:] == width:
        return values
    return np.pad(values, [(0, 0), (0, width[0] - values.shape[1])])


def _preventive(repair: Repair, degree: float) -> Repair:
    """The same rule at another degree; if it has none, take off a share of the age."""
    if isinstance(repair, GradedRepair):
        return replace(repair, degree=degree)
    return KijimaII(degree=degree)


def maintainable(process: Process) -> Process:
    """The same process, in a form on which a preventive action can act."""
    if type(process.repair) is not Geometric:
        return process
    return replace(process, repair=_AgedGeometric(ratio=process.repair.ratio))


@dataclass(frozen=True, kw_only=True)
class _AgedGeometric(Geometric):
    """A geometric process whose periods may start at an age, in calendar units."""

    def _repair(
        self, lifetime: Lifetime, state: State, gap: Floats, rng: Generator
    ) -> State:
        return {"age": np.zeros_like(gap)}

    def _age(self, state: State, gap: Floats) -> Floats:
        return self._speed(state) * (state["age"] + gap)

    def _exposure(self, lifetime: Lifetime, state: State, gap: Floats) -> Floats:
        speed = self._speed(state)
        return lifetime._exposure(speed * state["age"], speed * gap)

    def _gap(self, lifetime: Lifetime, state: State, exposure: Floats) -> Floats:
        speed = self._speed(state)
        return lifetime._gap(speed * state["age"], exposure) / speed
