"""One thorough repair in each phase of life, as a repair rule."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from .._lib.checks import Floats
from .._lib.parameters import SHARE
from ..lifetimes import Lifetime
from ..lifetimes.bathtub import checked_bathtub
from ..repairs.base import State
from ..repairs.bathtub import DelayingRepair


@dataclass(frozen=True, kw_only=True)
class Strategy(DelayingRepair):
    """At most two repairs of a `Bathtub` system are better than minimal.

    Each acts as `BathtubRepair` does. With ``late=0`` this is Strategy I of
    Varnosafaderani's thesis, and otherwise Strategy II.

    Parameters
    ----------
    early
        The degree of the first repair during wear-in.
    late
        The degree of the first repair after wear-in.

    Examples
    --------
    >>> from repairable.servicing import Strategy
    >>> wall = rp.Weibull(scale=2, shape=2)
    >>> life = rp.Bathtub(floor=0.1, useful_life=(4, 6), wear_in=wall, wear_out=wall)
    >>> system = rp.System(life, Strategy(early=0.5, late=1))
    >>> system.virtual_age([2, 2.5, 7, 8, 9], failures=[2, 2.5, 7, 8])
    array([2. , 3.5, 8. , 5. , 6. ])
    """

    early: float
    late: float = 0.0

    _domains = {"early": SHARE, "late": SHARE}

    def _start(self, n: int) -> State:
        return super()._start(n) | {"late_done": np.zeros(n, bool)}

    def _repair(
        self, lifetime: Lifetime, state: State, gap: Floats, rng: Generator
    ) -> State:
        worn_in = state["age"] + gap >= checked_bathtub(lifetime).useful_life[0]
        degree = self._degree(worn_in, state["count"] == 0, state["late_done"])
        return self._moved(lifetime, state, gap, degree) | {"late_done": worn_in}

    def _degree(
        self, worn_in: np.ndarray, first: np.ndarray, late_done: np.ndarray
    ) -> Floats:
        return np.where(worn_in, self.late * ~late_done, self.early * first)
