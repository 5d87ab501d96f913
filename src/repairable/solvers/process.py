"""The failure process of a lifetime, a repair rule and a stress, one gap at a time."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from .._lib.checks import Floats
from .._lib.numerics import scaled
from ..lifetimes import Lifetime
from ..repairs.base import Repair, State, select
from ..stress import Stress, StressedLifetime, Unstressed


@dataclass(frozen=True)
class Process:
    """What simulation and likelihood need, for a batch of systems in any state.

    Arrays are flat and unchecked. Overflow and division by zero give meaningful
    infinities here, so callers silence those two NumPy warnings.
    """

    lifetime: Lifetime
    repair: Repair
    calendar_stress: Stress | None = None

    @classmethod
    def of(cls, lifetime: Lifetime, repair: Repair, stress: Stress | None) -> "Process":
        if stress is None or stress.assumption == "A":
            return cls(lifetime, repair)
        if stress.assumption == "B":
            return cls(StressedLifetime(lifetime, stress), repair)
        return cls(lifetime, repair, stress)

    def keeps_its_course(self, time: float) -> bool:
        """Whether nothing is known to lie after `time` that could change the pace."""
        jumps = () if self.calendar_stress is None else self.calendar_stress._jumps
        last = max((0.0, *jumps, *self.lifetime._kinks))
        return time > last and not self.repair._rescales_time

    def start(self, n: int) -> State:
        new = {"time": np.zeros(n), "age": np.zeros(n), "count": np.zeros(n, np.intp)}
        return new | self.repair._start(n)

    def after_failure(self, state: State, gap: Floats, rng: Generator) -> State:
        changed = self.repair._repair(self.lifetime, state, gap, rng)
        clocks = {"time": state["time"] + gap, "count": state["count"] + 1}
        return state | changed | clocks

    def intensity(self, state: State, gap: Floats) -> Floats:
        plain = self.repair._intensity(self.lifetime, state, gap)
        if self.calendar_stress is None:
            return plain
        return scaled(self.calendar_stress._level(state["time"] + gap), plain)

    def exposure(self, state: State, gap: Floats) -> Floats:
        if self.calendar_stress is None:
            return self.repair._exposure(self.lifetime, state, gap)
        return self.calendar_stress._exposure(self._unstressed(state), gap)

    def gap(self, state: State, exposure: Floats, until: Floats | float) -> Floats:
        """The next gap. One that ends after `until` may be reported as infinite."""
        if self.calendar_stress is None:
            return self.repair._gap(self.lifetime, state, exposure)
        limit = until - state["time"]
        return self.calendar_stress._gap(self._unstressed(state), exposure, limit)

    def _unstressed(self, state: State) -> Unstressed:
        lifetime, repair = self.lifetime, self.repair
        return Unstressed(
            state["time"],
            lambda x, which: repair._intensity(lifetime, select(state, which), x),
            lambda x, which: repair._exposure(lifetime, select(state, which), x),
            lambda met, which: repair._gap(lifetime, select(state, which), met),
        )
