"""Kijima I, perfect and Brown-Proschan repair: an integral equation in time.

A system that has failed by time t had a last failure, at some time s, so

    F(t) = integral from 0 to t of M'(s) P(no failure in (s, t] | failure at s) ds.

Unlike the usual renewal equation, this one has a bounded kernel, and nothing in it
cancels when the gaps are tiny. We march through time, and on each panel make a
polynomial M' satisfy it at the Radau points, for which the march is stable.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ..._lib.checks import Floats
from ..._lib.numerics import gauss_legendre, scaled
from ...lifetimes import Lifetime
from ._curve import Curve, OutOfReachError, clenshaw
from ._kernel import Kernel
from ._mesh import EARLIEST, NARROWEST, exposure, with_kinks

#: The work allowed for one solution, in values of the kernel, and a step's overhead.
_MAX_WORK, _STEP_WORK = 15e6, 1e4


@dataclass(frozen=True)
class LastFailure:
    """The equation when a failure at time s leaves the age (1 - degree) s.

    With `share` below 1 it counts Brown-Proschan failures: the perfect repairs are
    a renewal process with `share` times the hazard, and that share of all repairs.
    `times` are the sorted times at which the answer is wanted.
    """

    lifetime: Lifetime
    times: Floats
    degree: float = 1.0
    share: float = 1.0

    def solve(self, level: int) -> Curve:
        """The failure rate; each level is about 100 times as accurate as the last."""
        order, tolerance = 10 + 2 * level, 1e-6 * 0.01**level
        edges, rows = [0.0], np.empty((0, order))
        # A first panel of many lifetimes could pass for smooth, seen from its points.
        width = self.lifetime._inverse_cumulative_hazard(np.array([1 / self.share]))[0]
        work, count, ideal = 0.0, 0.0, 0.0
        while (left := edges[-1]) < self._stops[-1]:
            stop = self._stops[np.searchsorted(self._stops, left, side="right")]
            right = stop if left + 1.1 * width >= stop else left + width
            width = right - left
            row, values = self._step(np.array([*edges, right]), rows)
            work += (values + _STEP_WORK) * (1 + len(self.lifetime._kinks) / 20)
            if work > _MAX_WORK or not np.isfinite(row).all():
                raise OutOfReachError
            excess = self._excess(left, right, row, count, tolerance)
            if excess > 1 and width > max(4 * NARROWEST * right, EARLIEST):
                width /= 16 if left == 0 else np.clip(excess ** (2 / order), 2, 4)
                continue
            edges.append(right)
            rows = np.vstack([rows, row])
            count += width * _integrals(order)[-1] @ row
            # Towards a pole the ideal width keeps shrinking: expect that to go on.
            former, ideal = ideal, 0.9 * width * max(excess, 1e-30) ** (-1 / order)
            trend = ideal / max(former, ideal)
            width = np.clip(ideal * trend, width * max(trend, 0.5), 4 * width)
            if right == stop:
                width = max(width, right / 16)
            width = np.clip(width, 2 * NARROWEST * right, 3 * right)
        return Curve(np.array(edges), rows)

    def known(self, rate: bool) -> tuple[Floats, Floats]:
        """What the curves leave out (a jump at that very time), and its error."""
        t, jump = self.times, np.zeros_like(self.times)
        if rate and (at := np.isin(t, self.lifetime._kinks)).any():
            jump[at] = self._density(t[at]) - self._density(np.nextafter(t[at], 0))
        return jump, np.zeros_like(t)

    def _density(self, t: Floats) -> Floats:
        survival = np.exp(-self.share * self.lifetime._cumulative_hazard(t))
        return np.where(survival > 0, self.lifetime._hazard(t) * survival, 0.0)

    def _failed(self, t: Floats) -> Floats:
        met = self._kernel.lifetime._cumulative_hazard(t)
        if (early := met < 1e-3).any():  # a table may lack the relative accuracy
            met[early] = self.lifetime._cumulative_hazard(t[early])
        return -np.expm1(-self.share * met) / self.share

    @cached_property
    def _kernel(self) -> Kernel:
        return Kernel.of(self.lifetime, self.degree, self.share, self._stops[-1])

    @cached_property
    def _stops(self) -> Floats:
        """Times at which the rate may have a corner, and one just past the last time.

        Ending at the last time could leave a sliver of a panel after a corner, or
        hide a jump that the lifetime does not list.
        """
        last = self.times[-1]
        kinks = np.array(self.lifetime._kinks, float)
        ahead = np.append(kinks, kinks / (1 - self.degree))
        end = (last + ahead[ahead >= last].min(initial=1.002 * last)) / 2
        kinks = with_kinks(self.lifetime, end)[1:-1]
        corners = np.append(kinks, kinks / (1 - self.degree))
        # Each further failure makes a corner smoother; step control finds the rest.
        for _ in range(3):
            if len(corners) * len(kinks) <= 60:
                corners = np.union1d(corners, kinks[:, None] + self.degree * corners)
        firm = np.append(kinks, end)
        corners = np.sort(corners[corners < end])
        apart = np.abs(corners[:, None] / firm - 1).min(axis=1) > NARROWEST
        apart &= np.diff(corners, prepend=0) > NARROWEST * corners
        return np.union1d(corners[apart], firm)

    def _excess(
        self, left: float, right: float, row: Floats, count: float, tolerance: float
    ) -> float:
        """The error of a panel, as a multiple of what is allowed."""
        width, size = right - left, np.abs(row).sum()
        misfit = np.abs(row[-2:]).max() + 1e-16 * size
        later = self.times[np.searchsorted(self.times, left, side="right") :]
        wanted = later[0] if later.size else self._stops[-1]
        before, by_then = self._failed(np.array([left, wanted]))
        least = np.abs(chebyshev.chebval(2 * _radau(len(row)) - 1, row)).min()
        allowed = tolerance * min(least, max(count, by_then) / width)
        if wanted > right:
            # The equation conserves the panel's mass: only its placing is in doubt.
            met = self._kernel.exposure(
                np.array([right]), np.array([left]), np.zeros(1)
            )
            doubt = width * min(met[0] + width / wanted, 1.0)
            allowed = max(allowed, 0.01 * tolerance * min(by_then, 1) / doubt)
        # The equation's two sides are rounded, and so are the times.
        rounding = (1e-13 * before + 1e-14 * left * size) / width
        return misfit / (allowed + rounding + 1e-300)

    def _step(self, edges: Floats, rows: Floats) -> tuple[Floats, int]:
        """The coefficients on the last panel, and the work they took."""
        order = rows.shape[1]
        t = _points(edges, order)
        point, panel, end, near, far = self._kernel.pieces(t, edges)
        nodes, weights = gauss_legendre(order + 4)
        back = near[:, None] + (far - near)[:, None] * nodes
        kernel = np.exp(-self._kernel.exposure(t[point, None], end[:, None], back))
        kernel *= (far - near)[:, None] * weights
        z = 2 * ((end - edges[panel])[:, None] - back) / np.diff(edges)[panel, None] - 1
        past = panel < len(rows)
        history = kernel[past] * clenshaw(rows, panel[past, None], z[past])
        unexplained = self._failed(t) - np.bincount(point[past], history.sum(1), order)
        basis = chebyshev.chebvander(z[~past], order - 1)
        moments = np.einsum("pn,pnk->pk", kernel[~past], basis)
        matrix = (np.arange(order)[:, None] == point[~past]) @ moments
        try:
            return np.linalg.solve(matrix, unexplained), kernel.size
        except np.linalg.LinAlgError:
            raise OutOfReachError from None


class FirstTwo(LastFailure):
    """The rate of the first two failures alone, which Kijima I and II share.

    Their mean number by time t is 2 F(t), less the chance of exactly one failure.
    """

    def _step(self, edges: Floats, rows: Floats) -> tuple[Floats, int]:
        order, lifetime = rows.shape[1], self._kernel.lifetime
        t = np.append(edges[-2], _points(edges, order))
        point, _, end, near, far = self._kernel.pieces(t, self._kernel.ages)
        nodes, weights = gauss_legendre(order + 4)
        back = near[:, None] + (far - near)[:, None] * nodes
        first = np.maximum(end[:, None] - back, 0.0)
        survival = np.exp(-lifetime._cumulative_hazard(first))
        mass = scaled(survival, lifetime._hazard(first)) * weights
        # Exact totals make up for the innermost piece at a pole of the density.
        start = np.maximum(end - far, 0.0)
        total = -np.expm1(-exposure(lifetime, start, far - near))
        total *= np.exp(-lifetime._cumulative_hazard(start))
        mass = np.maximum(mass, 1e-300)
        mass *= total[:, None] / mass.sum(axis=1, keepdims=True)
        kernel = np.exp(-self._kernel.exposure(t[point, None], end[:, None], back))
        count = 2 * self._failed(t) - np.bincount(point, (mass * kernel).sum(1), len(t))
        matrix = _integrals(order) * (edges[-1] - edges[-2])
        return np.linalg.solve(matrix, count[1:] - count[0]), kernel.size


def _points(edges: Floats, order: int) -> Floats:
    """The Radau points of the last panel."""
    left, right = edges[-2:]
    return np.append(left + (right - left) * _radau(order)[:-1], right)


@cache
def _radau(order: int) -> Floats:
    """The Radau points in (0, 1]."""
    return (legendre.legroots([0] * (order - 1) + [-1, 1]).real + 1) / 2


@cache
def _integrals(order: int) -> Floats:
    """Each Chebyshev polynomial on (0, 1], integrated up to each Radau point."""
    antiderivatives = chebyshev.chebint(np.eye(order), lbnd=-1) / 2
    return chebyshev.chebvander(2 * _radau(order) - 1, order) @ antiderivatives
