"""Repairs that rescale time."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from .._lib.checks import Floats
from .._lib.parameters import Domain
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

    _domains = {"ratio": Domain()}

    @property
    def _rescales_time(self) -> bool:
        return self.ratio != 1

    def _repair(
        self, lifetime: Lifetime, state: State, gap: Floats, rng: Generator
    ) -> State:
        return {"age": np.zeros_like(gap)}

    def _speed(self, state: State) -> Floats:
        """Virtual age per unit time. The state's "age" is in units of time."""
        # exp overflows a little past 700.
        return np.exp(np.clip(np.log(self.ratio) * state["count"], -700, 700))

    def _age(self, state: State, gap: Floats) -> Floats:
        return self._speed(state) * (state["age"] + gap)

    def _intensity(self, lifetime: Lifetime, state: State, gap: Floats) -> Floats:
        return self._speed(state) * lifetime._hazard(self._age(state, gap))

    def _exposure(self, lifetime: Lifetime, state: State, gap: Floats) -> Floats:
        speed = self._speed(state)
        if not state["age"].any():  # only a preventive action leaves an age
            return lifetime._cumulative_hazard(speed * gap)
        return lifetime._exposure(speed * state["age"], speed * gap)

    def _gap(self, lifetime: Lifetime, state: State, exposure: Floats) -> Floats:
        speed = self._speed(state)
        if not state["age"].any():
            return lifetime._inverse_cumulative_hazard(exposure) / speed
        return lifetime._gap(speed * state["age"], exposure) / speed
