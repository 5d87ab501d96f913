"""The likelihood of a failure log, for any lifetime, repair rule and stress.

With lambda the intensity that its own past gives a system, each system adds

    sum over its failures T of log lambda(T), less the integral of lambda while watched.

Where the log leaves the state in doubt, that is averaged over the possible states:
see `hidden_repairs` and `late_entry`. Users come here by `System.log_likelihood`.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from .._lib import checks
from .._lib.checks import warn_inaccurate
from .._lib.hooks import is_plain
from ..logs import as_log
from ..logs.failure_log import FailureLog
from ..logs.periods import Periods
from ..repairs import BrownProschan, KijimaI, KijimaII, Minimal, Repair
from ..repairs.base import GradedRepair
from ..repairs.families import MINIMAL, as_kijima, family
from ..schedules import ROUNDING, Periodic
from .hidden_repairs import HiddenRepairs, Origins, chance_of_renewal
from .histories import Histories
from .late_entry import LateEntry
from .process import Process
from .states import walk

__all__: list[str] = []

#: The numbers of ages at entry to try. The most take 0.1 s an evaluation.
_FEWEST, _MOST = 64, 512
#: The error allowed in a log-likelihood: a 200th of the drop that ends an interval.
_ACCURACY = 0.01


def log_likelihood(
    process: Process, log: FailureLog | pd.DataFrame, preventive_degree: float | None
) -> float:
    periods = Periods(as_log(log))
    if process.schedule is not None:
        with np.errstate(over="ignore", divide="ignore"):
            _check_schedule(periods, process, preventive_degree)
    elif preventive_degree is not None:
        degree = checks.fraction("preventive_degree", preventive_degree)
        process = replace(process, action=default_action(process.repair, degree))
    if not periods.log.n_preventive:
        process = replace(process, action=None, schedule=None)
    elif process.action is None:
        raise ValueError(
            "preventive_degree must be given, in [0, 1], because the log has "
            f"{periods.log.n_preventive:,} preventive actions"
        )
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        likelihood = Likelihood(periods, process)
        likelihood.refine(process)
        return likelihood(process)


def default_action(repair: Repair, degree: float) -> Repair:
    """The same rule at another degree; if it has none, take off a share of the age."""
    if is_plain(repair, BrownProschan):
        return BrownProschan(p=degree)
    if isinstance(repair, GradedRepair):
        return replace(repair, degree=degree)
    return KijimaII(degree=degree)


class Likelihood:
    """The log-likelihood of one log, under any process with the rules of `sample`.

    This is the one place that decides what the log leaves hidden.
    """

    def __init__(self, periods: Periods, sample: Process) -> None:
        self.periods, self._size = periods, _FEWEST
        rules = [rule for rule in (sample.repair, sample.action) if rule is not None]
        minimal = all(family(rule) == MINIMAL for rule in rules)
        #: Whether the log leaves the age at entry in doubt.
        self.late = periods.log.is_partial and not minimal
        self._minimal = periods.log.is_partial and minimal
        if periods.log.is_partial:
            _check_partial(periods, sample, minimal)
        by_chance = any(is_plain(rule, BrownProschan) for rule in rules)
        named = " and ".join(map(repr, rules))
        self._origins = None
        if by_chance and not self._minimal:
            if None in map(chance_of_renewal, rules):
                raise ValueError(
                    "beside BrownProschan, the other rule must be Minimal, Perfect or "
                    f"BrownProschan for a likelihood, got {named}"
                )
            self._origins = Origins(periods)
        elif not by_chance and any(rule._is_random for rule in rules):
            raise ValueError(
                f"repair must have fixed degrees to have a likelihood, got {named}"
            )
        #: Whether the log leaves any state in doubt.
        self.hidden = self.late or self._origins is not None

    def __call__(self, process: Process) -> float:
        histories = self.histories(process)
        height = histories.log_likelihood(histories.log_rates() - histories.exposures())
        return height if height < np.inf else -np.inf

    def histories(self, process: Process, rough: bool = False) -> Histories:
        """`rough` takes fewer ages at entry: good for slopes, but not for heights."""
        if self._minimal:
            return Histories(self.periods, replace(process, repair=Minimal()))
        follow = (
            partial(Histories, self.periods)
            if self._origins is None
            else partial(HiddenRepairs, self._origins)
        )
        if not self.late:
            return follow(process)
        repair = as_kijima(process.repair)
        if not isinstance(repair, KijimaI | KijimaII | BrownProschan):
            repair = KijimaII(degree=float(family(repair) != MINIMAL))
        size = max(self._size // 4, _FEWEST // 2) if rough else self._size
        return LateEntry(follow, size, replace(process, repair=repair))

    def refine(self, process: Process) -> bool:
        """Take enough ages at entry for this process, and say if that is more."""
        if not self.late or self._size == _MOST:
            return False
        before = self._size
        self._size = max(before // 2, _FEWEST)
        coarse = self(process)
        while self._size < _MOST:
            self._size *= 2
            fine = self(process)
            if not (change := abs(fine - coarse)) > 2 * _ACCURACY:
                break
            coarse = fine
        # The error falls as the square of the size, so it is a third of the change.
        if change / 3 > _ACCURACY:
            warn_inaccurate(
                "the average over the unseen ages at entry may miss the "
                f"log-likelihood by {change / 3:.1g}; it aims at {_ACCURACY}"
            )
        return self._size > before


def _check_schedule(periods: Periods, process: Process, degree: float | None) -> None:
    """A schedule gives the rule of the actions, and the log their times."""
    if degree is not None:
        raise ValueError(
            "preventive_degree must be left out, because the system's schedule has an "
            f"action of its own, {process.action!r}"
        )
    if periods.log.is_partial:
        raise ValueError(
            "log must have every system watched from new and without a break for the "
            "likelihood of a schedule, whose actions would otherwise go unseen"
        )
    random = any(rule._is_random for rule in process.rules.values())
    if random and not isinstance(process.schedule, Periodic):
        raise ValueError(
            "a random rule has a likelihood only under a Periodic schedule: the times "
            f"of the actions of {process.schedule!r} would reveal its effects"
        )
    if not periods.log.n_preventive:
        state = {"time": periods.start} if random else walk(process, periods)
        if np.any(process.due(state, periods.start) < periods.stop * (1 - ROUNDING)):
            raise ValueError(
                f"log has no preventive actions, though {process.schedule!r} would "
                "have acted. Add their rows, or leave the schedule out"
            )


def _check_partial(periods: Periods, process: Process, minimal: bool) -> None:
    """Refuse what cannot be computed for a log that misses part of a life."""
    found = family(process.repair)
    name = found.name if found else type(process.repair).__name__
    unknown = periods.age_unknown.any()
    if process.action is not None and family(process.action) != MINIMAL:
        raise ValueError(
            "log has preventive actions and time that was not watched, in which there "
            "may have been more of them. If they change nothing, give "
            "preventive_degree=0 with Minimal repair; otherwise keep only the systems "
            "that were watched from new and without a break"
        )
    if unknown and name in ("minimal", "Kijima I"):
        raise ValueError(
            f"log has systems of unknown age, and {name} repair has no steady state "
            "to stand in for their past. Give their ages at entry, or choose Perfect, "
            "KijimaII or BrownProschan"
        )
    if minimal:
        return
    if periods.resumed.any():
        raise ValueError(
            "log has unwatched stretches in mid-history, which only Minimal repair "
            f"allows for, not {name}. Choose Minimal, or end each history at its break"
        )
    if found is None:
        raise ValueError(
            "log has records that begin partway through life, which needs Minimal, "
            "Perfect, KijimaI, KijimaII or BrownProschan repair of one degree, not "
            f"{name}"
        )
    if process.action is not None or process.calendar_stress is not None:
        other = "a calendar stress" if process.action is None else "preventive actions"
        raise ValueError(
            "log has records that begin partway through life, and only Minimal repair "
            f"allows for that together with {other}, not {name}"
        )
