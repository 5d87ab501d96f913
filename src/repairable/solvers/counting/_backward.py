"""Kijima II repair: the backward equation in the virtual age.

The failure rate w(v, t) at time t of a system that starts at age v obeys

    dw/dt = dw/dv + h(v) (w((1 - degree) v, t) - w(v, t)),    w(v, 0) = h(v).

With a polynomial on each cell of ages this is w' = A w for a matrix A, and repeated
squaring of exp(A t) reaches any time. Polynomials blur the corners that a kink in
the hazard sends through the ages. Those are sharpest for the first failures, so we
take their share out of the solution, and put it back from its own formula.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._lib.checks import Floats, Ints
from ...lifetimes import Lifetime
from ._curve import Curve, OutOfReachError
from ._galerkin import Cells
from ._mesh import NARROWEST, exposure, refine, smooth_pieces, subdivide, with_kinks
from ._squaring import later_failures
from ._volterra import FirstTwo

_MAX_UNKNOWNS = 800


@dataclass(frozen=True)
class Backward:
    """The equation, for the sorted `times` at which the answer is wanted."""

    lifetime: Lifetime
    times: Floats
    degree: float

    def solve(self, level: int) -> Curve:
        """The rate of all but the first failures; each level is finer than the last."""
        edges, orders = self._cells(level)
        if orders.sum() > _MAX_UNKNOWNS:
            raise OutOfReachError
        chain = Cells(edges, orders).chain(self.lifetime, 1 - self.degree, self._ages)
        skipped = 2 if self._kinks.size else 1
        return later_failures(chain, skipped, self.times[-1], 2 ** max(level + 2, 0))

    def known(self, rate: bool) -> tuple[Floats, Floats]:
        """The first failure's share, or with kinks the first two's, and its error."""
        t = self.times
        if not self._kinks.size:
            law = self.lifetime.pdf if rate else self.lifetime.cdf
            return law(t), np.zeros_like(t)
        first = FirstTwo(self.lifetime, t, self.degree)
        evaluate = Curve.rate if rate else Curve.count
        coarse, fine = (evaluate(first.solve(level), t) for level in (1, 2))
        return first.known(rate)[0] + fine, 2 * np.abs(fine - coarse)

    def _barrier(self, age: Floats) -> Floats:
        """An exposure that a system must survive in one go, to first reach `age`."""
        return self.lifetime._exposure((1 - self.degree) * age, self.degree * age)

    def _reach(self, barrier: float, limit: float, digits: int) -> float:
        """The last age before the first with this barrier, or else `limit`."""
        ages = limit * 2.0 ** np.arange(-1000, 1, 4)
        for _ in range(digits // 2 + 1):
            beyond = ~(self._barrier(ages) < barrier)
            if not beyond.any():
                return ages[-1]
            first = max(int(beyond.argmax()), 1)
            ages = np.linspace(ages[first - 1], ages[first], 101)
        return ages[0]

    @cached_property
    def _oldest(self) -> float:
        """Where the cells end: out of reach, or safely beyond the last time."""
        end = self.times[-1]
        limit = min([2 * end, *(k for k in self.lifetime._kinks if k >= end)])
        return self._reach(32.0, limit, 10)

    @cached_property
    def _overrun(self) -> float:
        """How far a system that reached the oldest age might go on."""
        out_of_reach = self._barrier(np.array([self._oldest]))[0] > 16
        return min(
            self.times[-1], self.degree * self._oldest / 8 if out_of_reach else np.inf
        )

    @cached_property
    def _usual(self) -> float:
        """The age below which most of the answer is decided."""
        return self._reach(10.0, min(self._oldest, self.times[-1]), 2)

    @cached_property
    def _kinks(self) -> Floats:
        """The kinks within reach; the end of a bounded life may be one."""
        kinks = np.array(self.lifetime._kinks)
        return np.minimum(kinks[kinks < 1.001 * self._oldest], self._oldest)

    @cached_property
    def _ages(self) -> Floats:
        return smooth_pieces(self.lifetime, self._oldest)

    def _cells(self, level: int) -> tuple[Floats, Ints]:
        """The edges of the cells, and the number of unknowns in each."""
        lifetime, usual, order = self.lifetime, self._usual, 12 + 3 * level
        edges = with_kinks(lifetime, self._oldest)
        echoes = edges[1:-1, None] / (1 - self.degree) ** np.arange(1, 4)
        echoes = echoes[(echoes < usual) & (self.degree > 1e-6)]
        # Sharp features travel through all younger ages, which must carry them.
        felt = self._kinks[self._kinks < 1.1 * usual]
        sharp = min(felt[-1] / (1 - self.degree), usual) if felt.size else usual
        doublings = sharp * 2.0 ** np.arange(np.log2(self._oldest / sharp) - 0.5)
        edges = np.union1d(edges, np.append(echoes, doublings))
        edges = edges[np.diff(edges, prepend=-1) > NARROWEST * edges]
        tolerance = 1e-7 * 0.05**level
        edges = refine(
            lifetime, edges, order, lambda *cell: tolerance / self._weight(*cell)
        )
        left, width = edges[:-1], np.diff(edges)
        carried = width / sharp * np.minimum(sharp / edges[1:], 1) ** 2
        carried *= 2.5 if felt.size else 1
        pieces = np.ceil(carried * 1.5 ** (level + 1)).astype(int)
        if self._overrun == self.times[-1]:
            pieces[-1] = max(pieces[-1], 3 + level)
        share = np.maximum(
            self._weight(left, edges[1:], exposure(lifetime, left, width)), carried
        )
        orders = order + np.log(share.clip(1e-30, 1)) / np.log(6)
        orders = np.repeat(orders.clip(3).round().astype(int), pieces)
        edges = subdivide(edges, pieces)
        # Carrying the last polynomial far beyond its cell would magnify its rounding.
        growth = np.log(2 + 4 * self._overrun / (edges[-1] - edges[-2]))
        orders[-1] = min(orders[-1], 1 + int(24 / growth))
        return edges, orders

    def _weight(self, left: Floats, right: Floats, met: Floats) -> Floats:
        """Roughly the share of the answer that depends on the shape of each cell.

        Only a system that starts in a cell, and fails there, feels that shape.
        """
        cumulative = self.lifetime._cumulative_hazard
        earliest = min(cumulative(self.times[:1])[0], 1.0)
        survival = np.exp(-cumulative(np.append(left, right) / (1 - self.degree)))
        starts = np.maximum(met, survival[: len(left)] - survival[len(left) :])
        fails = np.maximum(met, 0.01 * np.minimum(met / earliest, 1))
        reached = np.exp(-2 * self._barrier(left))
        return np.minimum(starts / earliest, 1) * np.minimum(fails, 1) * reached
