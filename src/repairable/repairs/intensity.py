"""Repairs that lower the intensity and leave the age alone."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from .._lib.checks import Floats, Ints
from .._lib.hooks import is_plain
from .._lib.weighted import WeightedIntensity
from ..lifetimes import Lifetime, Weibull
from .base import ArithmeticReduction, Move, State


@dataclass(frozen=True, kw_only=True)
class ARI(ArithmeticReduction):
    r"""Arithmetic reduction of intensity: a repair reaches back `memory` gaps.

    After :math:`n` failures the intensity at time :math:`t` is (Doyen and Gaudoin,
    2004)

    .. math:: h(t) - \delta \sum_{j=0}^{\min(m, n) - 1} (1 - \delta)^j \, h(T_{n-j}).

    Degree 1 brings the intensity to 0 but not its slope, so it is not a renewal,
    and even an exponential lifetime feels these repairs. If the hazard falls, the
    formula can turn negative: the intensity is then 0, and the system may never
    fail again.

    Parameters
    ----------
    degree
        :math:`\delta`, in any form `AgeReduction` lists.
    memory
        :math:`m`, from 1 to 1,000, or None for no limit.

    Examples
    --------
    >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.ARI(degree=0.5))
    >>> system.intensity([2, 3], failures=[2])
    array([4., 4.])
    """

    def _start(self, n: int) -> State:
        hazards = {"last_hazard": np.zeros(n), "reduction": np.zeros(n)}
        return super()._start(n) | hazards

    def _repair(
        self, lifetime: Lifetime, state: State, gap: Floats, rng: Generator
    ) -> State:
        return self._reduced(lifetime, state, gap, self._degrees(state, rng))

    def _follow(
        self, lifetime: Lifetime, state: State, gap: Floats, move: Move
    ) -> State:
        return self._reduced(lifetime, state, gap, 0.0) | {"age": move(state["age"])}

    def _reduced(
        self, lifetime: Lifetime, state: State, gap: Floats, degree: Any
    ) -> State:
        age = state["age"] + gap
        hazard = np.minimum(lifetime._hazard(age), 1e300)
        rise = hazard - state["last_hazard"]
        remembered, left = self._reduce_recent(state, rise, degree)
        reduction = np.maximum(hazard - left, 0.0)
        return remembered | {"age": age, "last_hazard": hazard, "reduction": reduction}

    def _intensity(self, lifetime: Lifetime, state: State, gap: Floats) -> Floats:
        return np.maximum(lifetime._hazard(state["age"] + gap) - state["reduction"], 0)

    def _exposure(self, lifetime: Lifetime, state: State, gap: Floats) -> Floats:
        if not lifetime._wears_out:
            if not is_plain(lifetime, Weibull):
                return _positive_part(lifetime, state).exposure(gap)
            gap = np.minimum(gap, _time_to_zero(lifetime, state))
        full = lifetime._exposure(state["age"], gap)
        with np.errstate(invalid="ignore"):
            net = np.maximum(full - state["reduction"] * gap, 0)
        return np.where(full < np.inf, net, np.inf)

    def _gap(self, lifetime: Lifetime, state: State, exposure: Floats) -> Floats:
        if lifetime._wears_out or is_plain(lifetime, Weibull):
            return self._solved_gap(lifetime, state, exposure)
        unreduced = lifetime._gap(state["age"], exposure)
        # Past 1e15 lifetimes, the failure is taken never to come.
        limit = 1e15 * (state["age"] + unreduced)
        return _positive_part(lifetime, state).gap(exposure, unreduced, limit)


def _time_to_zero(lifetime: Weibull, state: State) -> Floats:
    """How long a falling Weibull hazard stays above the reduction."""
    level = state["reduction"] * lifetime.scale / lifetime.shape
    crossing = lifetime.scale * level ** (1 / (lifetime.shape - 1))
    return np.maximum(crossing - state["age"], 0.0)


def _positive_part(lifetime: Lifetime, state: State) -> WeightedIntensity:
    def hazard(x: Floats, which: Ints) -> Floats:
        return lifetime._hazard(state["age"][which] + x)

    def share_left(x: Floats, which: Ints) -> Floats:
        share = state["reduction"][which] / np.maximum(hazard(x, which), 1e-300)
        return np.maximum(1 - share, 0.0)

    return WeightedIntensity(
        share_left,
        hazard,
        lambda x, which: lifetime._exposure(state["age"][which], x),
        trouble=f"the hazard of {lifetime!r} is too irregular for ARI",
    )
