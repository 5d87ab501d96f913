r"""The virtual age at time e, where the time s of the last repair fixes it.

That is so under perfect and Kijima I repair, which leave the age qs, and under
Brown-Proschan repair, whose perfect repairs form a renewal process of hazard p h. Let
S(s, e) be the chance of no such repair between s and e, and m their mean rate. Either
there was none by e, or one was the last:

    1 = S(0, e) + integral from 0 to e of m(s) S(s, e) ds.

This Volterra equation of the first kind is solved for m by the product midpoint
method, which stays right when a cell holds many failures. The two terms on the right
are then the law of s.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ..._lib.checks import Floats
from ..._lib.numerics import elementwise, gauss_legendre
from ...lifetimes import Lifetime

#: The exposure that stands for "for ever": one life in 10^12 outlasts it.
_FOR_EVER = 28.0


@dataclass(frozen=True)
class Renewals:
    """Repairs that come at `share` of the hazard and leave the age `kept` times s."""

    lifetime: Lifetime
    kept: float
    share: float

    def ages_at(self, times: Floats, size: int) -> tuple[Floats, Floats]:
        """Ages and their weights, a row for each time. Infinity is the steady state."""
        known = np.isfinite(times)
        longest = self.lifetime._gap(np.zeros(1), np.array([_FOR_EVER / self.share]))
        times = np.where(known, times, np.minimum(longest, 1e300))
        back, repairs = self._look_back(times, times, size // 2)
        last = times[:, None] - back
        at_zero = np.zeros_like(times)
        if known.any():
            rate, total = self._rate(last[known], times[known], size)
            repairs[known] *= rate
            # What the nodes miss of a rate that is infinite at 0 belongs at 0.
            at_zero[known] = 1 + np.maximum(total - repairs[known].sum(axis=1), 0)
        last = np.column_stack([last, np.zeros_like(times)])
        back = np.column_stack([back, times])
        weights = np.column_stack([repairs, at_zero]) * self._survival(last, back)
        return self.kept * last + back, weights

    def _rate(self, at: Floats, times: Floats, size: int) -> tuple[Floats, Floats]:
        """The rate m at the times `at`, and its integral up to `times`."""
        # Cells grow with the time, as m changes most at first.
        horizon = times.max()
        edges = (np.arange(size + 1) / (size - 1)) ** 2
        ends, cells = horizon * edges[1:], horizon * np.diff(edges)
        kernel = np.zeros((size, size))
        row, column = np.tril_indices(size, -1)
        nodes, weights = gauss_legendre(2)
        last = ends[column, None] - cells[column, None] * nodes
        kernel[row, column] = self._survival(last, ends[row, None] - last) @ weights
        back, widths = self._look_back(ends, cells, 12)
        own = (self._survival(ends[:, None] - back, back) * widths).sum(axis=1)
        np.fill_diagonal(kernel, np.maximum(own / cells, 1e-100))
        counts = scipy.linalg.solve_triangular(
            kernel, self._first_by(ends), lower=True, check_finite=False
        )
        # The first repair has a known density, so only the later ones are interpolated.
        later = np.clip(np.nan_to_num(counts), -1e200, 1e200).cumsum()
        later = np.append(0, later - self._first_by(ends))
        spline = scipy.interpolate.CubicSpline(edges, later)
        hazard = np.minimum(elementwise(self.lifetime._hazard, at), 1e300)
        first = self.share * hazard * self._survival(np.zeros(1), at)
        rate = first + np.maximum(spline(at / horizon, 1), 0) / horizon
        return rate, self._first_by(times) + spline(times / horizon)

    def _look_back(
        self, times: Floats, length: Floats, order: int
    ) -> tuple[Floats, Floats]:
        """Gauss's rule over `length` before each time, dense within a typical gap."""
        typical = self.lifetime._gap(
            self.kept * times, np.full_like(times, 1 / self.share)
        )
        typical = np.clip(typical, 1e-12 * length, length)[:, None]
        span = np.log1p(length[:, None] / typical)
        nodes, weights = gauss_legendre(order)
        back = typical * np.expm1(span * nodes**2)
        return back, (back + typical) * span * 2 * nodes * weights

    def _survival(self, last: Floats, gap: Floats) -> Floats:
        arrays = np.broadcast_arrays(self.kept * last, gap)
        return np.exp(-self.share * elementwise(self.lifetime._exposure, *arrays))

    def _first_by(self, times: Floats) -> Floats:
        return -np.expm1(-self.share * self.lifetime._cumulative_hazard(times))
