"""Repairs that rescale time."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from .._lib import checks
from .._lib.checks import Floats
from ..lifetimes import Lifetime
from .base import Repair, State


@dataclass(frozen=True, kw_only=True)
class Geometric(Repair):
    r"""The geometric process: each repair renews the system, and speeds its clock.

    Gap :math:`n` is a fresh lifetime divided by :math:`a^{n-1}` (Lam, 1988). With
    `ratio` :math:`a > 1` the gaps shrink and have a finite sum: infinitely many
    failures happen in a finite time. The quasi-renewal process is the same thing
    with the parameter :math:`1/a`.

    Examples
    --------
    >>> system = rp.System(rp.Exponential(scale=1), rp.Geometric(ratio=2))
    >>> system.intensity([0.5, 1.5, 2.5], failures=[1, 2])
    array([1., 2., 4.])
    """

    ratio: float

    def __post_init__(self) -> None:
        checks.store(self, ratio=checks.positive("ratio", self.ratio))

    @property
    def _rescales_time(self) -> bool:
        return self.ratio != 1

    def _repair(
        self, lifetime: Lifetime, state: State, gap: Floats, rng: Generator
    ) -> State:
        return {}

    def _speed(self, state: State) -> Floats:
        return np.exp(np.clip(np.log(self.ratio) * state["count"], -700, 700))

    def _age(self, state: State, gap: Floats) -> Floats:
        return self._speed(state) * gap

    def _intensity(self, lifetime: Lifetime, state: State, gap: Floats) -> Floats:
        return self._speed(state) * lifetime._hazard(self._age(state, gap))

    def _exposure(self, lifetime: Lifetime, state: State, gap: Floats) -> Floats:
        return lifetime._cumulative_hazard(self._age(state, gap))

    def _gap(self, lifetime: Lifetime, state: State, exposure: Floats) -> Floats:
        return lifetime._inverse_cumulative_hazard(exposure) / self._speed(state)
