"""Simulated replacement cycles."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._lib.checks import Floats, Ints
from .._lib.estimate import Estimate
from ..lifetimes import Exponential
from ..lifetimes.durations import draw


@dataclass(frozen=True, kw_only=True, eq=False)
class Cycles:
    """Simulated replacement cycles, one per row, from `ReplacementModel.simulate`.

    Attributes
    ----------
    modes
        Each failure's mode: 1 to k if repairable, k + 1 if catastrophic, and 0
        where the cycle has already ended.
    working, repair
        The working time before each failure and the repair time after it; 0 where
        there is none.
    length, cost
        Each cycle's totals, its replacement included.

    Examples
    --------
    >>> from repairable import geometric
    >>> model = geometric.ReplacementModel(working_time=9, replacement_cost=50)
    >>> model.simulate(3, n=2, rng=1).modes
    array([[1, 1, 1],
           [1, 1, 1]])
    """

    modes: Ints
    working: Floats
    repair: Floats
    length: Floats
    cost: Floats

    def cost_rate(self) -> Estimate:
        """Total cost over total time, with the standard error of such a ratio.

        >>> from repairable import geometric
        >>> model = geometric.ReplacementModel(working_time=5, replacement_cost=50)
        >>> print(f"{model.simulate(2, n=10_000, rng=1).cost_rate():.2f}")
        5.00 ± 0.04
        """
        if len(self.cost) < 2:
            raise ValueError("n must be at least 2 cycles for a standard error, got 1")
        rate = self.cost.sum() / self.length.sum()
        residuals = (self.cost - rate * self.length) / self.length.mean()
        return Estimate(rate, Estimate.from_sample(residuals).standard_error)


def draw_times(time: Any, n: int, rng: np.random.Generator) -> Floats:
    is_mean = isinstance(time, float) and time > 0
    return draw(Exponential(scale=time) if is_mean else time, n, rng)


def rescaled(times: Floats, ratios: Any, mode: Ints, happens: Any) -> Floats:
    """Divide each time by the ratios of all the earlier failures in its row."""
    times = times.reshape(mode.shape)
    times[:, 1:] *= np.cumprod(1 / np.append(ratios, 1.0)[mode[:, :-1]], axis=1)
    return np.where(happens & (times > 0), times, 0.0)
