"""Kijima I, perfect and Brown-Proschan repair: a Volterra equation in time.

A system that has failed by time t had a last failure, at some time s, so

    F(t) = integral from 0 to t of M'(s) P(no failure in (s, t] | failure at s) ds.

Unlike the usual renewal equation this one is of the first kind, has a bounded kernel,
and does not cancel when the gaps are tiny. We solve it by piecewise polynomial
collocation at the Radau points, which is stable, with adaptive steps (Brunner,
Collocation Methods for Volterra Integral and Related Functional Differential
Equations, 2004, section 2.4).
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ..._lib.checks import Floats, Ints
from ..._lib.hooks import is_plain
from ..._lib.numerics import gauss_legendre, scaled
from ..._lib.panels import Panels, clenshaw
from ...lifetimes import Lifetime, Weibull
from ._mesh import (
    EARLIEST,
    NARROWEST,
    OutOfReachError,
    Tabulated,
    exposure,
    smooth_pieces,
    with_kinks,
)

#: The work allowed for one solution (a second or two), in values of the kernel, and
#: the overhead of one step in the same unit.
_MAX_WORK, _STEP_WORK = 15e6, 1e4
#: The chance of surviving this exposure, 4e-18, is lost in rounding.
NEGLIGIBLE = 40.0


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

    def solve(self, level: int) -> Panels:
        """The failure rate; each level is about 100 times as accurate as the last."""
        order, tolerance = 10 + 2 * level, 1e-6 * 0.01**level
        edges, rows = [0.0], np.empty((0, order))
        # A first panel of many lifetimes could pass for smooth, seen from its points.
        width = self.lifetime._inverse_cumulative_hazard(np.array([1 / self.share]))[0]
        work, count, ideal = 0.0, 0.0, 0.0
        while (left := edges[-1]) < self._breakpoints[-1]:
            stop = self._breakpoints[
                np.searchsorted(self._breakpoints, left, side="right")
            ]
            right = stop if left + 1.1 * width >= stop else left + width
            width = right - left
            row, values = self._step(np.array([*edges, right]), rows)
            work += (values + _STEP_WORK) * (1 + len(self.lifetime._kinks) / 20)
            if work > _MAX_WORK or not np.isfinite(row).all():
                raise OutOfReachError
            ratio = self._error_ratio(left, right, row, count, tolerance)
            # Step-size control as for an ODE, with a safety factor of 0.9.
            if ratio > 1 and width > max(4 * NARROWEST * right, EARLIEST):
                width /= 16 if left == 0 else np.clip(ratio ** (2 / order), 2, 4)
                continue
            edges.append(right)
            rows = np.vstack([rows, row])
            count += width * _integrals(order)[-1] @ row
            # Towards a pole the ideal width keeps shrinking: expect that to go on.
            former, ideal = ideal, 0.9 * width * max(ratio, 1e-30) ** (-1 / order)
            trend = ideal / max(former, ideal)
            width = np.clip(ideal * trend, width * max(trend, 0.5), 4 * width)
            if right == stop:
                width = max(width, right / 16)
            width = np.clip(width, 2 * NARROWEST * right, 3 * right)
        return Panels(np.array(edges), rows)

    def known(self, rate: bool) -> tuple[Floats, Floats]:
        """What the panels leave out (a jump at that very time), and its error."""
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
    def _kernel(self) -> "Kernel":
        return Kernel(self.lifetime, self.degree, self.share, self._breakpoints[-1])

    @cached_property
    def _breakpoints(self) -> Floats:
        """Times at which the rate may have a corner, and one just past the last time.

        Ending at the last time could leave a tiny panel after a corner, or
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
        exact = np.append(kinks, end)
        corners = np.sort(corners[corners < end])
        apart = np.abs(corners[:, None] / exact - 1).min(axis=1) > NARROWEST
        apart &= np.diff(corners, prepend=0) > NARROWEST * corners
        return np.union1d(corners[apart], exact)

    def _error_ratio(
        self, left: float, right: float, row: Floats, count: float, tolerance: float
    ) -> float:
        """The error of a panel, as a multiple of what is allowed."""
        width, size = right - left, np.abs(row).sum()
        misfit = np.abs(row[-2:]).max() + 1e-16 * size
        later = self.times[np.searchsorted(self.times, left, side="right") :]
        wanted = later[0] if later.size else self._breakpoints[-1]
        before, by_then = self._failed(np.array([left, wanted]))
        least = np.abs(chebyshev.chebval(2 * radau(len(row)) - 1, row)).min()
        allowed = tolerance * min(least, max(count, by_then) / width)
        if wanted > right:
            # The equation conserves the panel's mass: only its distribution can err.
            met = self._kernel.exposure(
                np.array([right]), np.array([left]), np.zeros(1)
            )
            sensitivity = width * min(met[0] + width / wanted, 1.0)
            allowed = max(allowed, 0.01 * tolerance * min(by_then, 1) / sensitivity)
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
    return np.append(left + (right - left) * radau(order)[:-1], right)


@cache
def radau(order: int) -> Floats:
    """The Radau points in (0, 1]."""
    return (legendre.legroots([0] * (order - 1) + [-1, 1]).real + 1) / 2


@cache
def _integrals(order: int) -> Floats:
    """Each Chebyshev polynomial on (0, 1], integrated up to each Radau point."""
    antiderivatives = chebyshev.chebint(np.eye(order), lbnd=-1) / 2
    return chebyshev.chebvander(2 * radau(order) - 1, order) @ antiderivatives


class Pieces(NamedTuple):
    """Intervals of last-failure times, each in one panel and for one later time.

    Each runs from `near` to `far` back from `end`: the end of its panel, or the
    later time if that comes first. So a tiny gap and an early time both stay exact.
    """

    point: Ints
    panel: Ints
    end: Floats
    near: Floats
    far: Floats

    def select(self, which: np.ndarray) -> "Pieces":
        return Pieces(*(values[which] for values in self))


class Kernel:
    """The chance of no failure until t, after one at s that left the age `kept` s.

    The hazard is `share` times the lifetime's, and is smooth between the `ages`.
    """

    def __init__(self, lifetime: Lifetime, degree: float, share: float, end: float):
        self.degree, self.kept, self.share = degree, 1 - degree, share
        oldest = np.array([self.kept * end])
        reach = oldest + lifetime._gap(oldest, np.array([NEGLIGIBLE / share]))
        ages = smooth_pieces(lifetime, min(end, reach[0]) * (1 + 1e-9))
        quantiles = lifetime._inverse_cumulative_hazard(
            np.array([0.1, 1, 4, 12]) / share
        )
        self.ages = np.union1d(ages, quantiles[quantiles < ages[-1]])
        quick = is_plain(lifetime, Weibull)
        self.lifetime = lifetime if quick else Tabulated(lifetime, self.ages)

    def exposure(self, t: Floats, end: Floats, back: Floats) -> Floats:
        """The exposure until `t` after a failure at `end - back`."""
        age = self.kept * np.maximum(end - back, 0.0)
        return self.share * exposure(self.lifetime, age, (t - end) + back)

    def pieces(self, t: Floats, edges: Floats) -> Pieces:
        """Cut the panels before each time in `t` where the kernel is not smooth."""
        point, gap = self._cuts(t, edges[1])
        panel = np.searchsorted(edges[1:-1], t[point] - gap)
        whole_point, whole_panel = np.nonzero(t[:, None] > edges[:-1])
        point, panel = np.append(point, whole_point), np.append(panel, whole_panel)
        end = np.minimum(edges[panel + 1], t[point])
        span = end - edges[panel]
        near = np.append(gap, np.zeros(len(whole_point))) - (t[point] - end)
        pieces = Pieces(point, panel, end, near.clip(0, span), span)
        pieces = pieces.select(np.lexsort((pieces.near, panel, point)))
        goes_on = np.flatnonzero(np.diff(pieces.point * len(edges) + pieces.panel) == 0)
        pieces.far[goes_on] = pieces.near[goes_on + 1]
        return self._resolved(t, pieces.select(pieces.far > pieces.near))

    def _cuts(self, t: Floats, first_edge: float) -> tuple[Ints, Floats]:
        """Gaps that start or end at one of the `ages`, or meet a typical exposure."""
        now = t[:, None]
        ends = self.ages[self.ages > 1e-11 * min(t[0], self.ages[-1])]
        starts = self.ages[self.ages > self.kept * first_edge]
        hazard = self.share * self.lifetime._hazard(self.kept * t)[:, None]
        gaps = np.hstack(
            [
                (ends - self.kept * now) / self.degree,
                now - starts / self.kept,
                np.array([5, 15, NEGLIGIBLE]) / hazard,
            ]
        )
        point, which = np.nonzero((gaps > 0) & (gaps < now))
        return point, gaps[point, which]

    def _resolved(self, t: Floats, pieces: Pieces) -> Pieces:
        """Drop the pieces where the kernel is 0, and split those where it is steep."""
        done = []
        for rounds_left in range(12, -1, -1):
            point, _, end, near, far = pieces
            places = np.array([near, (near + far) / 2, far])
            least, middle, most = self.exposure(t[point], end, places)
            curvature = np.abs(middle - (least + most) / 2)
            matters = least < NEGLIGIBLE
            # Where the kernel is already small, a cruder rule will do.
            steep = (most > 8 + 2.5 * least) | (curvature > 0.2 * np.exp(least / 4))
            steep &= matters & (rounds_left > 0)
            steep &= far - near > 4 * NARROWEST * (t[point] - end + far)
            done.append(pieces.select(matters & ~steep))
            if not steep.any():
                break
            cuts = np.linspace(near[steep], far[steep], 5)
            pieces = pieces.select(np.tile(np.flatnonzero(steep), 4))
            pieces = pieces._replace(near=cuts[:-1].ravel(), far=cuts[1:].ravel())
        return Pieces(*map(np.concatenate, zip(*done, strict=True)))
