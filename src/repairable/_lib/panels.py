"""Piecewise polynomials, stored as a Chebyshev series on each panel."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from .checks import Floats, Ints


@dataclass(frozen=True)
class Panels:
    """A function with one row of coefficients for each panel (left, right]."""

    edges: Floats
    coefficients: Floats

    def __call__(self, x: Floats) -> Floats:
        return clenshaw(self.coefficients, *locate(self.edges, x))

    def integral(self, x: Floats) -> Floats:
        """The integral from the first edge to `x`."""
        panel, z = locate(self.edges, x)
        return self._below[panel] + clenshaw(self._antiderivatives, panel, z)

    def remainder(self, x: Floats) -> Floats:
        """The integral from `x` to the last edge, which keeps a small tail's digits."""
        panel, z = locate(self.edges, x)
        return self._above[panel] - clenshaw(self._antiderivatives, panel, z)

    @cached_property
    def _antiderivatives(self) -> Floats:
        series = chebyshev.chebint(self.coefficients, lbnd=-1, axis=1)
        return np.asarray(series * np.diff(self.edges)[:, None] / 2, float)

    @cached_property
    def _below(self) -> Floats:
        return np.append(0.0, self._antiderivatives.sum(axis=1).cumsum())

    @cached_property
    def _above(self) -> Floats:
        return self._antiderivatives.sum(axis=1)[::-1].cumsum()[::-1]


def locate(edges: Floats, x: Floats) -> tuple[Ints, Floats]:
    """The nearest panel to each `x`, and the position in it from -1 to 1."""
    panel = np.searchsorted(edges[1:-1], x)
    return panel, 2 * (x - edges[panel]) / np.diff(edges)[panel] - 1


def locate_rows(edges: Floats, x: Floats) -> tuple[Ints, Floats]:
    """`locate` for rows of `x` that each lie in one panel: that of their middle."""
    panel = np.searchsorted(edges[1:-1], x[:, x.shape[1] // 2], side="right")
    return panel, 2 * (x - edges[panel, None]) / np.diff(edges)[panel, None] - 1


def subdivide(edges: Floats, pieces: Ints | int) -> Floats:
    """Cut each panel into its own number of equal pieces."""
    places = np.append(0, np.cumsum(np.broadcast_to(pieces, len(edges) - 1)))
    return np.interp(np.arange(places[-1] + 1), places, edges)


def clenshaw(coefficients: Floats, row: Ints, z: Floats) -> Floats:
    """Sum the Chebyshev series in the given rows at `z`, without copying the rows."""
    last, before, twice = np.zeros_like(z), np.zeros_like(z), 2 * z
    for column in coefficients.T[:0:-1]:
        last, before = twice * last - before + column[row], last
    return z * last - before + coefficients[row, 0]
