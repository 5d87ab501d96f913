"""A rate as a polynomial on each of many panels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from ..._lib.checks import Floats, Ints


class OutOfReachError(Exception):
    """A solver would need more work than it is allowed, or has broken down."""


@dataclass(frozen=True)
class Curve:
    """A rate with one row of Chebyshev coefficients for each panel (left, right]."""

    edges: Floats
    coefficients: Floats

    def panel(self, t: Floats) -> Ints:
        return np.searchsorted(self.edges[1:-1], t)

    def rate(self, t: Floats) -> Floats:
        return self._evaluate(self.coefficients, t)

    def count(self, t: Floats) -> Floats:
        """The integral of the rate from 0."""
        return self._evaluate(self._integrals, t)

    @cached_property
    def _integrals(self) -> Floats:
        integrals = chebyshev.chebint(self.coefficients, lbnd=-1, axis=1)
        integrals *= np.diff(self.edges)[:, None] / 2
        integrals[1:, 0] += np.cumsum(integrals.sum(axis=1))[:-1]
        return np.asarray(integrals, float)

    def _evaluate(self, coefficients: Floats, t: Floats) -> Floats:
        panel = self.panel(t)
        z = 2 * (t - self.edges[panel]) / np.diff(self.edges)[panel] - 1
        return clenshaw(coefficients, panel, z)


def clenshaw(coefficients: Floats, row: Ints, z: Floats) -> Floats:
    """Sum the Chebyshev series in the given rows at `z`, without copying the rows."""
    last, before, twice = np.zeros_like(z), np.zeros_like(z), 2 * z
    for column in coefficients.T[:0:-1]:
        last, before = twice * last - before + column[row], last
    return z * last - before + coefficients[row, 0]
