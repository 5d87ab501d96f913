"""What a process must satisfy before any solver takes it."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._lib.hooks import depth, is_plain, is_slope
from ..repairs import Geometric, Repair
from ..repairs.base import State
from ..repairs.families import MINIMAL, family
from ..schedules import AtAge
from .process import Process

#: Systems on which a rule is tried, so that a random one shows its range.
_TRIALS = 64
#: A count of events that is past the end of any sequence of degrees.
_LATE = 10**6
#: An age counts as lower only if it is so by more than rounding.
_BELOW = 1 - 1e-12


def check(process: Process) -> None:
    for rule in process.rules.values():
        _check_formulas(process, rule)
    schedule = process.schedule
    if isinstance(schedule, AtAge) and _is_endless(process, schedule):
        raise ValueError(
            f"preventive would act endlessly: beside {process.repair!r}, the action "
            f"{schedule.action!r} does not keep the virtual age clear of the threshold "
            f"{schedule.age:g}. Use an action that removes a share of the whole age, "
            "such as KijimaII(degree=0.8), or a Periodic schedule"
        )


def _check_formulas(process: Process, rule: Repair) -> None:
    """Refuse a rule that changed a part of its intensity, and inherits the rest."""
    hooks = "_intensity", "_exposure", "_gap", "_age"
    intensity, exposure, *others = (depth(type(rule), hook) for hook in hooks)
    if intensity == exposure <= min(others):
        return
    alone, gap = Process(process.lifetime, rule), process.lifetime._probes()
    with np.errstate(over="ignore", divide="ignore"):
        state = alone.after_failure(
            alone.start(len(gap)), gap, np.random.default_rng(0)
        )
        rate, integral = partial(alone.intensity, state), partial(alone.exposure, state)
        met = integral(gap)
        again = np.where(met < np.inf, integral(alone.gap(state, met, np.inf)), met)
    if not (is_slope(rate, integral, gap) and np.allclose(again, met, rtol=1e-3)):
        raise ValueError(
            f"repair {type(rule).__name__} must override both _intensity and "
            "_exposure, its integral, and any _gap of its own must be the inverse of "
            "that: as they are, they disagree"
        )


def _is_endless(process: Process, schedule: AtAge) -> bool:
    """Whether the age just after an action closes in on the threshold.

    That needs the threshold to be a fixed point of the action. Even then the age
    keeps away, if the action undoes each whole gap and the repairs leave nothing
    that lasts.
    """
    action, threshold = schedule.action, schedule.age
    if is_plain(action, Geometric):
        return action.ratio > 1  # the waits have a finite sum
    if (known := family(action, alone=False)) and known.name != "Kijima I":
        return known == MINIMAL
    if family(action) == MINIMAL:
        return True
    rng, instant = np.random.default_rng(0), np.zeros(_TRIALS)
    new = process.start(_TRIALS) | {"actions": np.full(_TRIALS, _LATE)}
    # On a clock that has sped up by more than the count squared, the sum is finite too.
    if np.any(process.age(new, instant + threshold / _LATE**2) > threshold):
        return True
    old = new | {"age": instant + threshold}
    old |= process.keeper._follow(process.lifetime, old, instant, lambda age: age)

    def lowers(event: Callable[..., State]) -> bool:
        after = process.age(event(old, instant, rng), instant)
        return bool(np.any(after < _BELOW * threshold))

    def is_stationary(event: Callable[..., State]) -> bool:
        first = last = event(new, process.wait(new, threshold), rng)
        # What a rule leaves for good shows only once its memory is full.
        for _ in range(getattr(process.keeper, "memory", None) or 1):
            last = event(last, process.wait(last, threshold), rng)
        before, after = (process.age(state, instant) for state in (first, last))
        return bool(np.all((_BELOW * after <= before) & (after < _BELOW * threshold)))

    if lowers(process.after_action):
        return False
    fades = lowers(process.after_failure) or is_stationary(process.after_failure)
    return not (fades and is_stationary(process.after_action))
