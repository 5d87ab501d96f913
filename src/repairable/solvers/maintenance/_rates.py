"""The long-run numbers of failures and of services per unit time."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from types import ModuleType
from typing import TypeVar

import numpy as np

from ..._lib.checks import Floats
from ..._lib.hooks import is_plain
from ..._lib.numerics import scaled
from ..._lib.progress import tracked
from ...lifetimes import Lifetime, Weibull
from ...repairs import Repair
from ...repairs.families import MINIMAL, Family, family
from ...schedules import AtAge, Periodic
from ..counting._answer import EARLY, solve
from ..counting._mesh import OutOfReachError
from ..process import Process
from ..steady_state._chain import Chain
from . import _kijima1, _kijima2
from ._period import Stationary

T = TypeVar("T")

#: The relative error that `policies.maintenance_cost_rate` promises.
TARGET = 1e-6
#: Enough to rank intervals: a smooth hazard gets many more digits for nothing, and a
#: search cannot afford the finest levels of a rough one.
_ROUGH = (1e-4, 1e-4, 1e-2)
#: The limits on work end the refinement before this, but for the smallest meshes.
_LEVELS = 7
#: A slighter repair is minimal to well within the target, and is lost in rounding.
_LEAST_DEGREE = 1e-10
#: Below it, rounding in 1 - degree approaches the target.
_LEAST_SERVICE = 1e-8


@dataclass(frozen=True)
class Maintained:
    """A system whose services remove the share `degree` of its virtual age.

    They are `periodic`, or at a threshold. An *interval* is that period or that
    threshold. Callers silence NumPy's warnings.
    """

    lifetime: Lifetime
    repair: Family
    periodic: bool
    degree: float

    @classmethod
    def of(cls, process: Process, schedule: object, action: Repair) -> "Maintained":
        """The model for a class of `schedule`, or a ValueError if it is not covered."""
        repair = family(process.repair, alone=False)
        service = family(action, alone=False)
        if process.calendar_stress is not None:
            what = "a stress that keeps to calendar time (assumption C)"
        elif repair is None or repair.name == "Brown-Proschan":
            what = f"the repair {process.repair!r}"
        elif service is None or service.name in ("Kijima I", "Brown-Proschan"):
            what = f"the action {action!r}"
        elif not (is_plain(schedule, Periodic) or is_plain(schedule, AtAge)):
            what = f"the schedule {schedule!r}"
        elif 0 < service.degree < _LEAST_SERVICE:
            raise ValueError(
                f"action must have the degree 0 or at least {_LEAST_SERVICE:g}, got "
                f"{action!r}"
            )
        else:
            repair = MINIMAL if repair.degree < _LEAST_DEGREE else repair
            periodic = is_plain(schedule, Periodic)
            return cls(process.lifetime, repair, periodic, service.degree)
        raise ValueError(
            "the long run is computed for minimal, perfect, Kijima I and Kijima II "
            "repair of one degree, with Periodic or AtAge actions that remove a share "
            f"of the whole age (Perfect or KijimaII), and not for {what}. Estimate a "
            "cost rate, with a standard error, by policies.simulate_cost_rate"
        )

    @cached_property
    def unserviced(self) -> float:
        """The long-run failure rate with no services at all, which may be infinite."""
        if self.repair.name in ("minimal", "Kijima I") and self.repair.degree < 1:
            return self._final_hazard
        try:
            return 1 / Chain(self.lifetime, self.repair.degree, False).mean_cycle
        except ValueError:
            if self._final_hazard > 0:
                raise
            return 0.0  # the age runs off to where nothing fails

    def peak(self, intervals: Floats) -> Floats:
        """The greatest virtual age, which a system that never fails comes to."""
        return intervals / self.degree if self.periodic else intervals

    def rates(
        self, intervals: Floats, costs: Floats, rough: bool = False
    ) -> tuple[Floats, Floats]:
        """What failures and services cost per unit time (a row for each interval),
        and the estimated relative error of their sum. `rough` ones are for a search.
        """
        if self.degree == 0:
            # Such a service does nothing but put the age beyond Kijima I's reach.
            drifts = self.repair.name == "Kijima I"
            failures = self._final_hazard if drifts else self.unserviced
            rates = np.column_stack([np.full_like(intervals, failures), 1 / intervals])
            return scaled(costs, rates), np.zeros_like(intervals)
        peak = self.peak(intervals)
        between = self.degree * peak
        met = self.lifetime._exposure(peak - between, between)
        spent = scaled(costs, np.column_stack([met, np.ones_like(met)]))
        spent, errors = spent / between[:, None], np.zeros_like(met)
        rest = np.flatnonzero(~self.as_minimal(peak))
        if self.periodic and self.degree == 1 and rest.size and not rough:
            # Block replacement: one solution of `counting` serves every period.
            times, places = np.unique(intervals[rest], return_inverse=True)
            count = solve(self.lifetime, self.repair, times, False, TARGET)
            spent[rest, 0] = costs[0] * (count.values / times)[places]
            errors[rest] = costs[0] * (count.errors / times)[places]
            return spent, errors / spent.sum(axis=1).clip(1e-300)
        for i in tracked("Solving", rest):
            spent[i], errors[i] = self._converged(intervals[i], costs, rough)
        return spent, errors

    def as_minimal(self, peak: Floats) -> np.ndarray:
        """Where minimal repair's formula holds: failures are too rare for repairs to
        matter, or the age is sure to pass the end of a bounded life.
        """
        met = self.lifetime._cumulative_hazard
        same = (met(peak) <= EARLY) | (self.repair.degree == 0)
        if self.repair.name == "Kijima I":
            share = 1 - self.repair.degree if self.periodic else self.repair.degree < 1
            same |= met(share * peak) == np.inf
        return same

    def stationary(self, period: float, level: int, density: bool) -> Stationary:
        life, degree = self.lifetime, self.repair.degree
        kept = max(1 - self.degree, 1e-60)  # not quite 0, as the solvers divide by it
        return self._method.periodic(life, degree, kept, period, level, density)

    @property
    def _method(self) -> ModuleType:
        return _kijima1 if self.repair.name == "Kijima I" else _kijima2

    def _converged(
        self, interval: float, costs: Floats, rough: bool
    ) -> tuple[Floats, float]:
        def spent(level: int) -> Floats:
            if not self.periodic:
                return costs * self._method.threshold(
                    self.lifetime, self.repair.degree, 1 - self.degree, interval, level
                )
            failures = self.stationary(interval, level, False).failure_rate
            return costs * np.array([failures, 1 / interval])

        def distance(coarse: Floats, fine: Floats) -> float:
            return np.abs(fine - coarse).sum() / max(fine.sum(), 1e-300)

        return converged(spent, distance, _ROUGH if rough else (TARGET,))

    @cached_property
    def _final_hazard(self) -> float:
        """The limit of the hazard in old age, by Aitken's extrapolation."""
        lifetime = self.lifetime
        if is_plain(lifetime, Weibull):
            return float(lifetime._hazard(np.array([np.inf]))[0])
        # SciPy's hazards still have 10 digits at a hundred times this exposure.
        typical, old = lifetime._inverse_cumulative_hazard(np.array([1.0, 1e4]))
        old = max([min(old, 1e100 * typical, 1e290), *(2 * k for k in lifetime._kinks)])
        hazards = lifetime._hazard(old * np.array([1.0, 10.0, 100.0]))
        first, second = np.diff(hazards)
        if not hazards[2] < np.inf:
            return np.inf
        if abs(second) <= 1e-8 * hazards[2]:
            return float(hazards[2])
        if abs(second) > 0.999 * abs(first):
            return np.inf if second > 0 else 0.0
        limit = hazards[2] + second * (second / (first - second))
        return float(limit) if limit > 0.1 * hazards[2] else 0.0


def converged(
    compute: Callable[[int], T],
    distance: Callable[[T, T], float],
    tolerances: tuple[float, ...],
) -> tuple[T, float]:
    """Refine until the error, taken as twice the last change, is small enough.

    Each comparison has its own tolerance, and the last holds from then on.
    """
    error, solutions = np.inf, map(compute, range(_LEVELS))
    with suppress(OutOfReachError, np.linalg.LinAlgError):
        for i, (coarse, fine) in enumerate(pairwise(solutions)):
            error = 2 * distance(coarse, fine)
            if error <= tolerances[min(i, len(tolerances) - 1)]:
                break
    # An answer without one correct digit is no answer.
    if not error < 0.1:
        raise OutOfReachError
    return fine, error
