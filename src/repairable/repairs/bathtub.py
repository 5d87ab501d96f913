"""Repairs that suit a bathtub lifetime."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from .._lib import checks
from .._lib.checks import Floats
from ..lifetimes import Lifetime
from ..lifetimes.bathtub import Bathtub, checked_bathtub
from .base import GradedRepair, Move, Repair, State, undetermined


class DelayingRepair(Repair):
    """A rule for a `Bathtub` whose state holds the "delay" of its wear-out."""

    def _start(self, n: int) -> State:
        return {"delay": np.zeros(n)}

    def _moved(
        self, lifetime: Lifetime, state: State, gap: Floats, degree: Any, kept: Any = 0
    ) -> State:
        """The state after a repair that cannot undo the age up to `kept`."""
        start = checked_bathtub(lifetime).useful_life[0]
        age, target = state["age"] + gap, np.maximum(start, kept)
        delay = state["delay"] + degree * np.maximum(start - age, 0.0)
        return {"age": target + (1 - degree) * (age - target), "delay": delay}

    def _follow(
        self, lifetime: Lifetime, state: State, gap: Floats, move: Move
    ) -> State:
        # Wear-out has an age of its own, which lags by the delay.
        age = move(state["age"])
        return {"age": age, "delay": age - move(state["age"] - state["delay"])}

    def _intensity(self, lifetime: Lifetime, state: State, gap: Floats) -> Floats:
        return checked_bathtub(lifetime)._hazard(state["age"] + gap, state["delay"])

    def _exposure(self, lifetime: Lifetime, state: State, gap: Floats) -> Floats:
        return checked_bathtub(lifetime)._exposure(state["age"], gap, state["delay"])

    def _gap(self, lifetime: Lifetime, state: State, exposure: Floats) -> Floats:
        return checked_bathtub(lifetime)._gap(state["age"], exposure, state["delay"])


@dataclass(frozen=True, kw_only=True)
class BathtubRepair(DelayingRepair, GradedRepair):
    r"""A repair that moves a `Bathtub` system towards the start of its useful life.

    At a failure the virtual age :math:`V` becomes :math:`V + \delta (a_1 - V)`.
    During wear-in that is a step forwards, and wear-out is postponed by the same
    step, so that the repair does not use up any life. Later it is a step back. A
    perfect repair thus leaves the hazard on its floor, where a replacement would
    have to wear in again, and no repair raises the intensity at any later time. The
    rule is from chapter 4 of Varnosafaderani's thesis.

    Parameters
    ----------
    degree
        :math:`\delta`, in any form `AgeReduction` lists.
    undoes
        What a repair after wear-in acts on: ``"all"`` the ageing since :math:`a_1`,
        or only that of the ``"last gap"``, in which case even a perfect repair may
        stop short of the floor. With :math:`a_1 = 0` these are `KijimaII` and
        `KijimaI`.

    Examples
    --------
    >>> wall = rp.Weibull(scale=2, shape=2)
    >>> life = rp.Bathtub(floor=0.1, useful_life=(2, 5), wear_in=wall, wear_out=wall)
    >>> system = rp.System(life, rp.BathtubRepair(degree=1))
    >>> system.intensity([1, 1.5, 5, 6], failures=[1])
    array([0.6, 0.1, 0.1, 0.6])
    """

    undoes: Literal["all", "last gap"] = "all"

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.choice("undoes", self.undoes, ("all", "last gap"))

    def baseline(self, lifetime: Bathtub, *, failures: ArrayLike) -> Bathtub:
        """The `lifetime` with its wear-out postponed by the repairs at `failures`.

        Until its next failure, the repaired system is a system of this lifetime
        whose age is `System.virtual_age`.

        >>> wall = rp.Weibull(scale=2, shape=2)
        >>> life = rp.Bathtub(floor=1, useful_life=(2, 5), wear_in=wall, wear_out=wall)
        >>> rp.BathtubRepair(degree=0.5).baseline(life, failures=[1]).useful_life
        (2.0, 5.5)
        """
        start, end = checked_bathtub(lifetime).useful_life
        gaps = np.diff(checks.rising("failures", failures), prepend=0.0)
        if self._is_random and gaps.size:
            raise undetermined(self)
        state, unused = {"age": np.zeros(1)} | self._start(1), np.random.default_rng(0)
        for count, gap in enumerate(gaps[:, None]):
            state["count"] = np.array([count])
            state |= self._repair(lifetime, state, gap, unused)
        return replace(lifetime, useful_life=(start, end + state["delay"][0]))

    def _repair(
        self, lifetime: Lifetime, state: State, gap: Floats, rng: Generator
    ) -> State:
        kept = state["age"] if self.undoes == "last gap" else 0.0
        return self._moved(lifetime, state, gap, self._degrees(state, rng), kept)
