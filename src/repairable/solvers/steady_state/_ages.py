"""The limiting laws of virtual ages."""

import numpy as np

from ..._lib.checks import Floats
from ..._lib.numerics import scaled
from ._law import ChainLaw
from ._quadrature import Measure


class AgeAfterRepair(ChainLaw):
    def _atom(self) -> float:
        return self._chain.reset

    def _pdf(self, t: Floats) -> Floats:
        chain, age = self._chain, t / self._chain.kept
        weight = (1 - chain.reset) / chain.kept * chain.passes(age)
        return scaled(weight, self._lifetime._hazard(age))

    def _split_at(self, t: Floats) -> tuple[Floats, Floats]:
        reset = self._chain.reset
        below, above = self._chain.failed_by(t / self._chain.kept)
        return reset + (1 - reset) * below, (1 - reset) * above

    def _mean(self) -> float:
        return self._chain.mean_cycle * (1 - self._chain.degree) / self._chain.degree


class AgeNow(ChainLaw):
    def _pdf(self, t: Floats) -> Floats:
        return self._chain.passes(t) / self._chain.mean_cycle

    def _split_at(self, t: Floats) -> tuple[Floats, Floats]:
        return self._chain.now.split_at(t)

    def _mean(self) -> float:
        return self._chain.mean_age_now

    def _mean_discount(self, rate: float) -> float:
        """The mean of exp(-rate t)."""
        return self._chain.now.mean(lambda age: np.exp(-rate * age))


class AgeAtCycleStart(ChainLaw):
    """The age after a repair, weighted by the mean length of the cycle it starts."""

    #: Many points cost little more than one.
    _least_batch = 500

    @property
    def _positive_part(self) -> Measure:
        chain = self._chain

        def locate(level: Floats) -> tuple[Floats, Floats]:
            age, density = chain.at_failure.locate(level)
            age = chain.kept * age
            return age, (1 - chain.reset) * density * chain.cycles_left(age)

        return Measure(chain.at_failure.edges, locate)

    def _atom(self) -> float:
        chain = self._chain
        if chain.reset in (0, 1):
            return chain.reset
        return chain.reset * chain.cycles_left(np.zeros(1)).item()

    def _pdf(self, t: Floats) -> Floats:
        density = AgeAfterRepair(self._chain, "age after repair")._pdf(t)
        density[density > 0] *= self._chain.cycles_left(t[density > 0])
        return density

    def _split_at(self, t: Floats) -> tuple[Floats, Floats]:
        level = self._lifetime._cumulative_hazard(t / self._chain.kept)
        below, above = self._positive_part.split_at(level)
        below += self._atom()
        return below / (below + above), above / (below + above)

    def _mean(self) -> float:
        if self._chain.reset == 1:
            return 0.0
        if (unit := self._chain.mean_age_now) == np.inf:
            return np.inf
        return unit * self._positive_part.mean(lambda age: age / unit)


class AgeAtCycleEnd(ChainLaw):
    """The age now, plus the remaining life from there."""

    def _straddles(self, t: Floats) -> Floats:
        """The probability that the age is now below t, and the cycle ends above."""
        return self._chain.now.expect(
            lambda age, t: self._chain.survival(age, t - age), t, below_x=True
        )

    def _pdf(self, t: Floats) -> Floats:
        alive = self._lifetime._cumulative_hazard(t) < np.inf
        return scaled(alive * self._straddles(t), self._lifetime._hazard(t))

    def _split_at(self, t: Floats) -> tuple[Floats, Floats]:
        (below, above), moved = self._chain.now.split_at(t), self._straddles(t)
        return below - moved, above + moved

    def _mean(self) -> float:
        return self._chain.mean_age_now + self._chain.mean_wait
