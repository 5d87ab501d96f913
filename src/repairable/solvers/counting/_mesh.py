"""Pieces of the age axis on which a lifetime is smooth."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from ..._lib.checks import Floats
from ...lifetimes import Lifetime, ScipyLifetime
from ._curve import OutOfReachError

#: Floating point cannot tell the ages in a piece apart below this relative width.
NARROWEST = 1e-12
#: The earliest age or time that is resolved.
EARLIEST = 1e-280
#: This bounds the work of a mesh too, at about 100,000 values of the hazard.
_MAX_PIECES = 2000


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


def subdivide(edges: Floats, pieces: Floats) -> Floats:
    """Cut each interval into its own number of equal pieces."""
    places = np.append(0, np.cumsum(pieces))
    return np.interp(np.arange(places[-1] + 1), places, edges)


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
        middle = np.where(left > 0, np.sqrt(left) * np.sqrt(right), right / 4)
        found.append(middle)
        if sum(map(len, found)) > _MAX_PIECES:
            raise RoughHazardError
        left, right = np.append(left, middle), np.append(middle, right)
    return np.sort(np.concatenate(found))


def smooth_pieces(lifetime: Lifetime, end: float) -> Floats:
    """Edges from 0 to `end`, between which a 14-point Gauss rule is all but exact."""
    edges = with_kinks(lifetime, end)

    def strict(left: Floats, right: Floats, total: Floats) -> Floats:
        return 1e-10 + 1e-15 / total

    def noisy(left: Floats, right: Floats, total: Floats) -> Floats:
        return 1e-10 + 1e-15 * np.exp(lifetime._cumulative_hazard(right)) / total

    try:
        return refine(lifetime, edges, 22, strict)
    except RoughHazardError:
        # SciPy may take survival as 1 - cdf, which is noise near the end of a life.
        if not isinstance(lifetime, ScipyLifetime) or lifetime._support[1] == np.inf:
            raise
        return refine(lifetime, edges, 22, noisy)


@cache
def _lobatto(degree: int) -> tuple[Floats, Floats]:
    nodes = chebyshev.chebpts2(degree + 1)
    values = chebyshev.chebvander(nodes, degree)
    return (nodes + 1) / 2, np.asarray(np.linalg.inv(values).T, float)
