"""Integrals against a density, by adaptive Clenshaw-Curtis quadrature."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from ..._lib.checks import Floats, Ints, warn_inaccurate
from ..._lib.numerics import blocks

#: Enough for 10 digits of a density that falls by exp(-10) across a panel.
ORDER = 20
#: The ends are nodes, so that no jump can hide between a node and an edge.
NODES = -np.cos(np.pi * np.arange(ORDER + 1) / ORDER)
#: From values at the nodes to the series of the function, and of its integral.
SERIES = np.linalg.inv(chebyshev.chebvander(NODES, ORDER))
INTEGRAL = chebyshev.chebint(SERIES, lbnd=-1)
WEIGHTS = INTEGRAL.sum(axis=0)

#: Integrals nest, so each is held well below the 1e-6 that is promised.
_TOLERANCE = 1e-9
#: Smaller integrals are held to an absolute tolerance.
_SMALL = 1e-4
#: These bound the memory and the work of one call.
_INTERVALS_AT_ONCE = 1_500
_MAX_INTERVALS = 100_000

#: A function of an age and of one more argument, for flat arrays of equal length.
Kernel = Callable[[Floats, Floats], Floats]


def points(low: Floats, high: Floats, nodes: Floats = NODES) -> Floats:
    """Each panel's nodes, with the ends just inside, on their own side of a jump."""
    inset = np.minimum(1e-13 * high, 1e-3 * (high - low))[:, None]
    at = low[:, None] + (high - low)[:, None] * (nodes + 1) / 2
    return np.clip(at, low[:, None] + inset, high[:, None] - inset)


def truncation_error(values: Floats) -> Floats:
    """Each row's interpolation error, estimated by its last coefficients."""
    return np.abs(values @ SERIES[-3:].T).max(axis=1)


def complementary(below: Floats, above: Floats) -> tuple[Floats, Floats]:
    """Two probabilities that add up to 1, both from the one with more digits."""
    below, above = below.clip(0, 1), above.clip(0, 1)
    left = below < above
    return np.where(left, below, 1 - above), np.where(left, 1 - below, above)


def warn_if_inaccurate(what: str, error: float) -> None:
    if not error <= 1e-6:
        warn_inaccurate(
            f"{what} has an estimated error of {error:.0e}, above 1e-6. Is "
            "the hazard rough, or unbounded at some age?"
        )


@dataclass(frozen=True)
class Measure:
    """A law of ages, given in a coordinate of its own.

    `locate` maps the coordinate to the age and the density there. `edges` span the
    law closely enough to show its features. Kernels should be free of units.
    A warning calls the integral `what`.
    """

    edges: Floats
    locate: Callable[[Floats], tuple[Floats, Floats]]
    what: str = "the steady state"

    def mean(self, function: Callable[[Floats], Floats]) -> float:
        return float(self.expect(lambda age, _: function(age), np.zeros(1))[0])

    def expect(self, kernel: Kernel, x: Floats, *, below_x: bool = False) -> Floats:
        """The integral of kernel(age, x) for each x: whole, or up to coordinate x."""
        result = np.empty(len(x))
        for block in blocks(len(x), _INTERVALS_AT_ONCE // len(self.edges)):
            some = x[block]
            top = some if below_x else np.full_like(some, np.inf)
            edges = np.minimum(self.edges, top[:, None])
            owner, panel = np.nonzero(np.diff(edges) > 0)
            low, high = edges[owner, panel], edges[owner, panel + 1]
            result[block] = self._sum(kernel, some, low, high, owner)
        return result

    def split_at(self, x: Floats) -> tuple[Floats, Floats]:
        """The mass below and above each coordinate x."""
        x = np.clip(x, self.edges[0], self.edges[-1])
        edges = np.union1d(self.edges, x)
        mass = np.pad(self.between(lambda age, _: np.ones_like(age), edges), 1)
        at = np.searchsorted(edges, x)
        return mass.cumsum()[at], mass[::-1].cumsum()[::-1][at + 1]

    def between(self, kernel: Kernel, edges: Floats) -> Floats:
        """The integral of kernel(age, edge) from each of `edges` to the next."""
        parts = np.empty(len(edges[1:]))
        for block in blocks(len(parts), _INTERVALS_AT_ONCE):
            low, high = edges[:-1][block], edges[1:][block]
            parts[block] = self._sum(kernel, low, low, high, np.arange(len(low)))
        return parts

    def _sum(
        self, kernel: Kernel, x: Floats, low: Floats, high: Floats, owner: Ints
    ) -> Floats:
        """Integrate over intervals, and add up those with the same owner."""
        total, missed = np.zeros(len(x)), np.zeros(len(x))
        for depth in range(40):
            if not owner.size:
                break
            values = self._integrand(kernel, x[owner], low, high)
            parts, error = values @ WEIGHTS, truncation_error(values)
            size = total + np.bincount(owner, parts, len(x)) + _SMALL
            split = (error > _TOLERANCE * size[owner]) & (high - low > 1e-14 * high)
            split &= depth < 39 and 4 * split.sum() <= _MAX_INTERVALS
            total += np.bincount(owner[~split], parts[~split], len(x))
            missed += np.bincount(owner[~split], error[~split], len(x))
            edges = np.linspace(low[split], high[split], 5, axis=1)
            low, high = edges[:, :-1].ravel(), edges[:, 1:].ravel()
            owner = np.repeat(owner[split], 4)
        warn_if_inaccurate(self.what, np.max(missed / np.maximum(total, 1), initial=0))
        return total

    def _integrand(
        self, kernel: Kernel, x: Floats, low: Floats, high: Floats
    ) -> Floats:
        """Values at the nodes, scaled to an interval of length 2."""
        # Locating can be slow, and most intervals are the same for every x.
        distinct, back = np.unique(low + 1j * high, return_inverse=True)
        at = points(distinct.real, distinct.imag)
        age, density = (a.reshape(at.shape)[back] for a in self.locate(at.ravel()))
        values = density * (high - low)[:, None] / 2
        held = values > 0
        each = np.broadcast_to(x[:, None], age.shape)
        values[held] *= kernel(age[held], each[held])
        # A node may land on an integrable pole, which its neighbours still show.
        return np.where(np.isinf(values), 0.0, values)
