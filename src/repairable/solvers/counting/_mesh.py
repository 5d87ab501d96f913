"""Adaptive meshes of the age axis, on whose pieces a lifetime is smooth."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from ..._lib.checks import Floats
from ..._lib.panels import Panels, subdivide
from ...lifetimes import Lifetime, ScipyLifetime

#: Floating point cannot tell the ages in a piece apart below this relative width.
NARROWEST = 1e-12
#: The earliest age or time that is resolved, with room left above underflow.
EARLIEST = 1e-280
#: This bounds the work of a mesh too, at about 100,000 values of the hazard.
_MAX_PIECES = 2000


class OutOfReachError(Exception):
    """A solver would need more work than it is allowed, or has broken down."""


class RoughHazardError(OutOfReachError):
    """The hazard has too much detail to follow, at any level."""


def exposure(lifetime: Lifetime, age: Floats, gap: Floats) -> Floats:
    """The lifetime's exposure, for arrays that broadcast."""
    age, gap = np.broadcast_arrays(age, gap)
    return lifetime._exposure(age.ravel(), gap.ravel()).reshape(age.shape)


def with_kinks(lifetime: Lifetime, end: float) -> Floats:
    """Zero, the lifetime's kinks before `end`, and `end`."""
    kinks = [kink for kink in lifetime._kinks if kink < end]
    if len(kinks) > _MAX_PIECES:
        raise RoughHazardError
    return np.array([0.0, *kinks, end])


def fit_exposure(
    lifetime: Lifetime, left: Floats, right: Floats, degree: int
) -> tuple[Floats, Floats]:
    """Chebyshev coefficients of the exposure from `left` on, and its total."""
    nodes, to_coefficients = _lobatto(degree)
    met = exposure(lifetime, left[:, None], (right - left)[:, None] * nodes)
    return met @ to_coefficients, met[:, -1]


def refine(
    lifetime: Lifetime,
    edges: Floats,
    degree: int,
    tolerance: Callable[[Floats, Floats, Floats], Floats],
) -> Floats:
    """Split pieces until a polynomial follows the cumulative hazard on each.

    `tolerance(left, right, total)` is relative to the total exposure across the piece.
    """
    found, left, right = [edges], edges[:-1], edges[1:]
    while left.size:
        width = right - left
        coefficients, total = fit_exposure(lifetime, left, right, degree)
        misfit = np.abs(coefficients[:, -2:]).max(axis=1)
        rounding = 1e-15 * right / width
        allowed = tolerance(left, right, total.clip(1e-100)) + rounding
        rough = ~(misfit <= allowed * total)
        if (ends := ~(total < np.inf)).any():
            rough[ends] = lifetime._cumulative_hazard(left[ends]) < np.inf
        rough &= (width > NARROWEST * right) & (right > EARLIEST)
        left, right = left[rough], right[rough]
        # Geometric grading is the efficient way to approach a singularity at 0.
        middle = np.where(left > 0, np.sqrt(left) * np.sqrt(right), right / 4)
        found.append(middle)
        if sum(map(len, found)) > _MAX_PIECES:
            raise RoughHazardError
        left, right = np.append(left, middle), np.append(middle, right)
    return np.sort(np.concatenate(found))


def smooth_pieces(lifetime: Lifetime, end: float) -> Floats:
    """Edges from 0 to `end`, between which a 14-point Gauss rule is all but exact."""
    edges = with_kinks(lifetime, end)
    degree = 22  # the rule is exact to degree 27, which leaves 5 for other factors

    def strict(left: Floats, right: Floats, total: Floats) -> Floats:
        return 1e-10 + 1e-15 / total

    def noisy(left: Floats, right: Floats, total: Floats) -> Floats:
        return 1e-10 + 1e-15 * np.exp(lifetime._cumulative_hazard(right)) / total

    try:
        return refine(lifetime, edges, degree, strict)
    except RoughHazardError:
        # SciPy may take survival as 1 - cdf, which is noise near the end of a life.
        if not isinstance(lifetime, ScipyLifetime) or lifetime._support[1] == np.inf:
            raise
        return refine(lifetime, edges, degree, noisy)


@cache
def _lobatto(degree: int) -> tuple[Floats, Floats]:
    nodes = chebyshev.chebpts2(degree + 1)
    values = chebyshev.chebvander(nodes, degree)
    return (nodes + 1) / 2, np.asarray(np.linalg.inv(values).T, float)


class Tabulated(Lifetime):
    """A quick stand-in for a slow lifetime, to about 12 digits of its hazard.

    That must be smooth between the `edges`. Nothing survives beyond the last edge.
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
        self._panels = Panels(edges, slopes / np.diff(edges)[:, None])
        self._ends = (*(k for k in lifetime._kinks if k < edges[-1]), edges[-1])

    @property
    def _kinks(self) -> tuple[float, ...]:
        return self._ends

    def _hazard(self, t: Floats) -> Floats:
        return np.where(t <= self._ends[-1], self._panels(t), np.inf)

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return np.where(t <= self._ends[-1], self._panels.integral(t), np.inf)
