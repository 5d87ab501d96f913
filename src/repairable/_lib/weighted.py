"""The integral of an intensity times an arbitrary weight, and its inverse.

The method is adaptive Gauss-Lobatto quadrature with step halving, marching forwards
as a solver of differential equations does.
"""

import numpy as np

from .checks import Floats, Ints
from .numerics import Batch, increase, invert_increasing

#: Per panel, so that the few dozen panels of a gap stay near 1e-9 together.
_TOLERANCE = 1e-10
#: Enough for a thousand cycles of the weight, and refused within seconds.
_MAX_PANELS = 5000

# Lobatto's rule looks at both ends of a panel, so it cannot overlook a jump there.
_LEGENDRE = np.polynomial.legendre.Legendre.basis(8)
_POINTS = np.concatenate([[-1.0], _LEGENDRE.deriv().roots().real, [1.0]])
_WEIGHTS = 1 / _LEGENDRE(_POINTS) ** 2
# The first node stays off 0, where the rate may be infinite.
_NODES = np.clip((_POINTS + 1) / 2, 1e-13, 1)


class WeightedIntensity:
    """A batch of intensities `weight(x) * rate(x)`, where `rate` has a known integral.

    Each problem advances in panels of its own width, which SciPy's integrators
    cannot do. A panel contributes its exact unweighted exposure times the mean
    weight, so an infinite rate at x = 0 does no harm. `trouble` tells the user
    what is wrong if the steps run out.
    """

    def __init__(
        self, weight: Batch, rate: Batch, exposure: Batch, *, trouble: str
    ) -> None:
        self._weight, self._rate, self._exposure = weight, rate, exposure
        self._trouble = trouble

    def exposure(self, gap: Floats) -> Floats:
        return self._advance(gap, np.full_like(gap, np.inf), gap)[1]

    def gap(self, exposure: Floats, guess: Floats, limit: Floats) -> Floats:
        """Where the integral reaches `exposure`; infinite if not by `limit`."""
        guess = np.where((guess > 0) & (guess < np.inf), guess, 1.0)
        start, met, width = self._advance(np.minimum(limit, 1e300), exposure, guess)
        gap = np.where(exposure > 0, np.inf, 0.0)
        found = np.flatnonzero(width > 0)
        start, width = start[found], width[found]

        def in_panel(x: Floats, which: Ints) -> Floats:
            end = start[which] + np.minimum(x, width[which])
            inside = self._halves(start[which], end, found[which])
            return np.where(x > width[which], np.inf, inside)

        def slope(x: Floats, which: Ints) -> Floats:
            x, which = start[which] + np.minimum(x, width[which]), found[which]
            return self._weight(x, which) * self._rate(x, which)

        rest = (exposure - met)[found]
        gap[found] = start + invert_increasing(in_panel, slope, rest, width / 2)
        return gap

    def _advance(
        self, limit: Floats, target: Floats, first_width: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Position, integral so far, and the width of the panel holding the target."""
        x, met, last = (np.zeros_like(limit) for _ in range(3))
        width = first_width.copy()
        which = np.flatnonzero((limit > 0) & (target > 0))
        for _ in range(_MAX_PANELS):
            if not which.size:
                return x, met, last
            start = x[which]
            end = np.minimum(start + width[which], limit[which])
            fine = self._halves(start, end, which)
            with np.errstate(invalid="ignore"):
                error = np.abs(fine - self._panel(start, end, which))
            size = np.minimum(target[which], np.maximum(met[which] + fine, 1e-3))
            accurate = (error <= _TOLERANCE * size) | (end - start <= 1e-14 * end)
            # Past the end of a bounded life no panel is short enough to be finite.
            aimed = target[which] < np.inf
            accurate |= (fine == np.inf) & (~aimed | (end < 1e-290))
            reached = accurate & aimed & (met[which] + fine >= target[which])
            moves = accurate & ~reached
            last[which[reached]] = (end - start)[reached]
            x[which[moves]] = end[moves]
            met[which[moves]] += fine[moves]
            width[which] = (end - start) * np.where(accurate, 2.0, 0.25)
            which = which[~reached & (x[which] < limit[which]) & (met[which] < np.inf)]
        raise ValueError(
            f"the integral was not found in {_MAX_PANELS:,} steps: {self._trouble}"
        )

    def _halves(self, start: Floats, end: Floats, which: Ints) -> Floats:
        middle = (start + end) / 2
        return self._panel(start, middle, which) + self._panel(middle, end, which)

    def _panel(self, start: Floats, end: Floats, which: Ints) -> Floats:
        x = start[:, None] + (end - start)[:, None] * _NODES
        owner = np.repeat(which, len(_NODES))
        with np.errstate(all="ignore"):
            rate = np.clip(self._rate(x.ravel(), owner), 1e-300, 1e300).reshape(x.shape)
            share = rate / rate.max(axis=1, keepdims=True) * _WEIGHTS
            weight = self._weight(x.ravel(), owner).reshape(x.shape)
            mean = (share * weight).sum(axis=1) / share.sum(axis=1)
            plain = increase(self._exposure(start, which), self._exposure(end, which))
            return np.where(mean > 0, mean * np.maximum(plain, 0.0), 0.0)
