"""How the simulator moves one clock, age or usage, from a failure to the next."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from .._lib.checks import Floats
from .._lib.hooks import is_plain
from ..lifetimes import Weibull
from ..lifetimes.base import CANCELLATION
from ..repairs import BrownProschan, Geometric
from ..repairs.base import State
from ..repairs.families import family
from ..solvers.process import Process


@dataclass(frozen=True)
class Clock:
    """Any lifetime under any rule that acts on the virtual age."""

    process: Process

    def start(self, n: int) -> State:
        return self.process.start(n)

    def met(self, state: State) -> Floats:
        """The cumulative hazard at the virtual age; in a new machine both are zero."""
        age = hazard_age(self.process, state)
        return self.process.lifetime._cumulative_hazard(age) if age.max() else age

    def fail(
        self, state: State, met: Floats, exposure: Floats, rng: Generator
    ) -> tuple[State, Floats]:
        """The new state and the clock's reading, once `met` has grown by `exposure`."""
        state = self.process.after_failure(state, self._gap(state, met, exposure), rng)
        return state, state["time"]

    def _gap(self, state: State, met: Floats, exposure: Floats) -> Floats:
        """`Process.gap`, but faster for reusing `met`."""
        if isinstance(self.process.repair, Geometric):
            return self.process.gap(state, exposure, np.inf)
        lifetime, age = self.process.lifetime, state["age"]
        gap = lifetime._inverse_cumulative_hazard(met + exposure) - age
        cancels = np.flatnonzero(exposure <= CANCELLATION * met)
        if cancels.size:
            gap[cancels] = lifetime._gap(age[cancels], exposure[cancels])
        return gap


@dataclass(frozen=True)
class PowerClock:
    """A Weibull lifetime whose repairs each remove one share of the virtual age.

    They then remove a fixed share of the cumulative hazard too, so the state can
    hold that, with the total age removed. This saves half of the powers, which are
    the slowest part of a simulation.
    """

    lifetime: Weibull
    degree: float

    def start(self, n: int) -> State:
        return {"met": np.zeros(n), "removed": np.zeros(n)}

    def met(self, state: State) -> Floats:
        return state["met"]

    def fail(
        self, state: State, met: Floats, exposure: Floats, rng: Generator
    ) -> tuple[State, Floats]:
        shape = self.lifetime.shape
        met = met + exposure
        # By logarithms and in place, this is twice as fast as the lifetime's power.
        age = np.log2(met)
        age /= shape
        np.exp2(age, out=age)
        age *= self.lifetime.scale
        time = state["removed"] + age
        met *= (1 - self.degree) ** shape
        age *= self.degree
        age += state["removed"]
        return {"met": met, "removed": age}, time


def hazard_age(process: Process, state: State) -> Floats:
    """The age just after a repair; a `Geometric` rule keeps it in units of time."""
    if isinstance(process.repair, Geometric) and state["age"].any():
        return process.repair._speed(state) * state["age"]
    return state["age"]


def fastest_clock(process: Process) -> Clock | PowerClock:
    life, repair = process.lifetime, family(process.repair)
    # Brown-Proschan draws even at p = 0 or 1, and a seed's results depend on that.
    draws = isinstance(process.repair, BrownProschan)
    if repair and repair.name != "Kijima I" and not draws and is_plain(life, Weibull):
        return PowerClock(life, repair.degree)
    return Clock(process)
