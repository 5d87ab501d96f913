"""Schedules of preventive maintenance: when to act, and what the action does."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ._lib import checks
from ._lib.checks import Floats
from ._lib.parameters import TIME_SCALE, Parametric
from .repairs import Perfect, Repair

#: Times that agree to this fraction are one time, as 3 * 0.4 and 1.2 should be.
ROUNDING = 1e-12


@dataclass(frozen=True, kw_only=True)
class Schedule(Parametric, ABC):
    """When a working system gets a preventive action, and what that does to it.

    This is the base of `Periodic` and `AtAge`. Like a repair, an action takes no
    time.

    Parameters
    ----------
    action
        Any repair rule. `Perfect`, the default, replaces the system with a new one,
        and `BrownProschan` does so by chance. A sequence of degrees counts the
        actions, apart from the repairs. A replacement by either of the two rules
        starts the other one's sequence again.

    Notes
    -----
    A rule that looks back to the previous repair, as `KijimaI` and `ARA` do, looks
    back to the previous event of either kind. So ``KijimaI(degree=1)`` is no
    replacement: it leaves what the other rule left.

    `ARA`, `IntensityMixing`, `BathtubRepair` and `Geometric` keep more than one
    virtual age. The action and the repair may be one such rule at two degrees, or
    one of them may be a rule that only moves the age, and it then moves every age
    that the other keeps. `ARI` goes with `ARI` of the same memory, `Minimal`,
    `Perfect` and `BrownProschan`. Other pairs have no meaning, and are refused. If
    your own rule adds entries to the state, the other rule moves only its ``"age"``.

    Examples
    --------
    >>> rp.Periodic(every=2).action
    Perfect()
    """

    action: Repair = Perfect()

    def __post_init__(self) -> None:
        checks.instance("action", self.action, Repair, "KijimaII(degree=0.8)")
        super().__post_init__()

    @abstractmethod
    def _due(self, after: Floats, reaches: Callable[[float], Floats]) -> Floats:
        """When the next action comes if no failure does, given the one `after` which.

        `reaches` gives the time at which each system reaches a virtual age.
        """


@dataclass(frozen=True, kw_only=True)
class Periodic(Schedule):
    """An action at every multiple of a period, whatever failures come between.

    Parameters
    ----------
    every
        The period, counted from when the system was first new.
    action
        What the action does, `Perfect` by default; see `Schedule`.

    Examples
    --------
    >>> service = rp.Periodic(every=2, action=rp.KijimaII(degree=0.5))
    >>> life = rp.Weibull(scale=1, shape=2)
    >>> system = rp.System(life, rp.Minimal(), preventive=service)
    >>> system.virtual_age([2, 3, 5], failures=[])
    array([2. , 2. , 2.5])
    """

    every: float

    _domains = {"every": TIME_SCALE}

    def __repr__(self) -> str:
        return f"Periodic(every={self.every}, action={self.action!r})"

    def _due(self, after: Floats, reaches: Callable[[float], Floats]) -> Floats:
        return (np.floor(after / self.every * (1 + ROUNDING)) + 1) * self.every


@dataclass(frozen=True, kw_only=True)
class AtAge(Schedule):
    """An action whenever the virtual age reaches a threshold.

    A repair that lowers the virtual age thus puts off the next action. The action
    must keep the age clear of the threshold, or actions would pile up without end,
    and a `System` refuses one that does not: `Minimal` and `ARI` leave the age
    where it is, and `KijimaI` gains less ground each time. An action that works
    only by chance is repeated at once until it does.

    Parameters
    ----------
    age
        The threshold.
    action
        What the action does, `Perfect` by default; see `Schedule`.

    Examples
    --------
    Age replacement: the failure at time 1 puts off the replacement until time 3.

    >>> life = rp.Weibull(scale=1, shape=2)
    >>> system = rp.System(life, rp.Perfect(), preventive=rp.AtAge(age=2))
    >>> system.virtual_age([3, 3.5], failures=[1])
    array([2. , 0.5])
    """

    age: float

    _domains = {"age": TIME_SCALE}

    def __repr__(self) -> str:
        return f"AtAge(age={self.age}, action={self.action!r})"

    def _due(self, after: Floats, reaches: Callable[[float], Floats]) -> Floats:
        return reaches(self.age)
