"""A quick stand-in for a lifetime that is slow to evaluate."""

import numpy as np
from numpy.polynomial import chebyshev

from ..._lib.checks import Floats
from ...lifetimes import Lifetime
from ._curve import Curve
from ._mesh import NARROWEST, fit_exposure, subdivide


class Tabulated(Lifetime):
    """A hazard to about 12 digits, from edges between which it is smooth.

    Nothing survives beyond the last edge.
    """

    def __init__(self, lifetime: Lifetime, edges: Floats) -> None:
        # Halving towards 0 keeps the relative accuracy where the hazard is tiny.
        edges = np.union1d(edges, edges[1] * 0.5 ** np.arange(40))
        alive = np.cumsum(lifetime._exposure(edges[:-1], np.diff(edges))) < np.inf
        edges = edges[: alive.sum() + 1]
        wide = np.diff(edges) > 2 * NARROWEST * edges[1:]
        pieces = np.where(wide, np.where(edges[1:] > 2 * edges[:-1], 12, 4), 1)
        edges = subdivide(edges, pieces)
        coefficients, total = fit_exposure(lifetime, edges[:-1], edges[1:], 13)
        slopes = 2 * chebyshev.chebder(coefficients, axis=1)
        narrow = ~np.repeat(wide, pieces)
        slopes[narrow] = total[narrow, None] * (np.arange(slopes.shape[1]) == 0)
        self._curve = Curve(edges, slopes / np.diff(edges)[:, None])
        self._ends = (*(k for k in lifetime._kinks if k < edges[-1]), edges[-1])

    @property
    def _kinks(self) -> tuple[float, ...]:
        return self._ends

    def _hazard(self, t: Floats) -> Floats:
        return np.where(t <= self._ends[-1], self._curve.rate(t), np.inf)

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return np.where(t <= self._ends[-1], self._curve.count(t), np.inf)
