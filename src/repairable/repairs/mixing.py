"""Repairs that blend a system's intensity with that of a new one."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from .._lib.checks import Floats
from .._lib.numerics import scaled
from ..lifetimes import Lifetime
from .base import GradedRepair, Move, State

#: So small because an old part's hazard can be many powers of ten above a new one's.
_NEGLIGIBLE_SHARE = 1e-30
#: Each gap visits every part, so a run's work grows as the square of their number.
_MAX_PARTS = 1_000
_MAX_WORK = 50_000_000


@dataclass(frozen=True, kw_only=True)
class IntensityMixing(GradedRepair):
    r"""A repair renews a share of the intensity, and leaves the rest as it was.

    After repair :math:`n` the intensity is (Varnosafaderani's thesis, (3.64))

    .. math:: \lambda_n(t) = (1 - \delta)\,\lambda_{n-1}(t) + \delta\,h(t - T_n),

    with :math:`\lambda_0 = h`: a weighted mean of the hazards of parts of different
    ages. Unlike `ARI` it is never negative, and degree 1 is a renewal. The virtual
    age that it reports is the weighted mean age of the parts, which is that of
    `KijimaII`. If the hazard is a straight line, the two rules are the same.

    Each repair adds a part, which is kept until its share falls below 1e-30. A run
    is refused if a system has more than 1,000 parts, or if the number of systems
    times the square of the number of parts exceeds 50 million. Towards a simulation's
    limit of 50 million failures, each one counts once for every part.

    Parameters
    ----------
    degree
        :math:`\delta`, in any form `AgeReduction` lists.

    Examples
    --------
    At time 3 this is a quarter of :math:`h(3) = 27` and three quarters of
    :math:`h(1) = 3`.

    >>> repair = rp.IntensityMixing(degree=0.75)
    >>> rp.System(rp.Weibull(scale=1, shape=3), repair).intensity([2, 3], failures=[2])
    array([12.,  9.])
    """

    def _start(self, n: int) -> State:
        return {"shares": np.ones((n, 1)), "part_ages": np.zeros((n, 1))}

    def _parts(self, state: State) -> int:
        return state["shares"].shape[1]

    def _repair(
        self, lifetime: Lifetime, state: State, gap: Floats, rng: Generator
    ) -> State:
        degree = np.broadcast_to(self._degrees(state, rng), gap.shape)[:, None]
        shares = np.hstack([(1 - degree) * state["shares"], degree])
        ages = np.hstack([state["part_ages"] + gap[:, None], np.zeros_like(degree)])
        kept = (shares > _NEGLIGIBLE_SHARE).any(axis=0)
        shares, ages = shares[:, kept], ages[:, kept]
        systems, parts = shares.shape
        if parts > _MAX_PARTS or systems * parts**2 > _MAX_WORK:
            raise ValueError(
                f"{self!r} cannot follow {systems:,} systems of {parts:,} parts: the "
                f"limits are {_MAX_PARTS:,} parts, and {_MAX_WORK:,} for systems times "
                "parts squared. Lower until, failures or n"
            )
        mean_age = scaled(shares, ages).sum(axis=1)
        return {"shares": shares, "part_ages": ages, "age": mean_age}

    def _follow(
        self, lifetime: Lifetime, state: State, gap: Floats, move: Move
    ) -> State:
        ages = np.column_stack([move(age) for age in state["part_ages"].T])
        return {"part_ages": ages, "age": scaled(state["shares"], ages).sum(axis=1)}

    def _intensity(self, lifetime: Lifetime, state: State, gap: Floats) -> Floats:
        ages = state["part_ages"] + gap[:, None]
        return _weighted_mean(state, lifetime._hazard(ages.ravel()))

    def _exposure(self, lifetime: Lifetime, state: State, gap: Floats) -> Floats:
        ages = state["part_ages"]
        gaps = np.repeat(gap, ages.shape[1])
        return _weighted_mean(state, lifetime._exposure(ages.ravel(), gaps))


def _weighted_mean(state: State, by_part: Floats) -> Floats:
    shares = state["shares"]
    return scaled(shares, by_part.reshape(shares.shape)).sum(axis=1)
