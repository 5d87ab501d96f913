"""The limiting laws of lengths of time: mixtures of remaining lives."""

import numpy as np

from ..._lib.checks import Floats
from ..._lib.numerics import scaled
from ._law import ChainLaw
from ._quadrature import Kernel, Measure


class Cycle(ChainLaw):
    """The remaining life from the age just after a repair."""

    def _mix(self, kernel: Kernel, t: Floats) -> Floats:
        return self._chain.after_repair(kernel, t)

    def _pdf(self, t: Floats) -> Floats:
        unit = self._chain.mean_cycle

        def density(age: Floats, t: Floats) -> Floats:
            hazard = self._lifetime._hazard(age + t)
            return unit * scaled(self._chain.survival(age, t), hazard)

        if t.all() or (at_zero := self._chain.hazard_near_a_limit) is None:
            return self._mix(density, t) / unit
        result = np.full_like(t, at_zero)
        result[t > 0] = self._mix(density, t[t > 0]) / unit
        return result

    def _split_at(self, t: Floats) -> tuple[Floats, Floats]:
        above = self._mix(self._chain.survival, t)
        below = 1 - above
        small = below < 1e-3
        below[small] = self._mix(
            lambda age, t: -np.expm1(-self._lifetime._exposure(age, t)), t[small]
        )
        return below, above

    def _mean(self) -> float:
        return self._chain.mean_cycle


class Recurrence(Cycle):
    """The remaining life from the age now. The time since the last repair is alike."""

    def _mix(self, kernel: Kernel, t: Floats) -> Floats:
        return self._chain.now.expect(kernel, t)

    def _pdf(self, t: Floats) -> Floats:
        chain = self._chain
        return chain.after_repair(chain.survival, t) / chain.mean_cycle

    def _mean(self) -> float:
        return self._chain.mean_wait

    def _mean_discount(self, rate: float) -> float:
        """The mean of exp(-rate t)."""
        last = min(30 / rate, self._chain.now.edges[-1])
        first = min(1 / rate, self._chain.mean_cycle, last / 2)
        steps = int(np.log(last / first) / 1.3) + 2
        edges = np.append(0.0, np.geomspace(first, last, steps))
        law = Measure(edges, lambda t: (t, self._pdf(t)))
        return law.mean(lambda t: np.exp(-rate * t))


class Spread(ChainLaw):
    """The length of the cycle in progress: a cycle, weighted by its length."""

    def __init__(self, cycle: Cycle, recurrence: Recurrence, name: str) -> None:
        super().__init__(recurrence._chain, name)
        self._cycle, self._recurrence = cycle, recurrence

    def _pdf(self, t: Floats) -> Floats:
        return scaled(t, self._cycle._pdf(t)) / self._chain.mean_cycle

    def _split_at(self, t: Floats) -> tuple[Floats, Floats]:
        below, above = self._recurrence._split_at(t)
        moved = t * self._recurrence._pdf(t)
        return below - moved, above + moved

    def _mean(self) -> float:
        return 2 * self._chain.mean_wait
