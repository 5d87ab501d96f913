"""The global maximum along one parameter: a grid, then every promising peak."""

import warnings
from collections.abc import Callable, Iterable
from typing import NamedTuple

import scipy

from .._lib.checks import AccuracyWarning

#: Log-likelihoods that are closer than this count as equal.
NEGLIGIBLE = 1e-8
#: A peak this far below the highest matters to no estimate, note or usual interval.
_FAR_BELOW = 8.0


class Point(NamedTuple):
    """Parameters, with their log-likelihood. `effects` are those of the repairs."""

    log_likelihood: float
    log_scale: float
    shape: float
    effects: tuple[float, ...]


#: The best point at each value of one parameter, in rising order of that value.
Curve = dict[float, Point]
#: Gives the best point at a value, starting from a point nearby.
Evaluate = Callable[[float, Point], Point]


def scan(evaluate: Evaluate, grid: Iterable[float], near: Point) -> Curve:
    curve = {}
    for value in map(float, grid):
        curve[value] = evaluate(value, near)
        if curve[value].log_likelihood > -1e100:
            near = curve[value]
    return curve


def refine(evaluate: Evaluate, curve: Curve, tolerance: float) -> Curve:
    """Climb every peak that may matter, to `tolerance` times the grid's spacing."""
    values = sorted(curve)
    heights = [curve[value].log_likelihood for value in values]
    refined, highest = dict(curve), max(heights)
    for i, height in enumerate(heights):
        sides = [j for j in (i - 1, i + 1) if 0 <= j < len(values)]
        if not sides or not all(height > heights[j] for j in sides):
            continue
        # Between grid points a concave peak rises by less than it falls to a side.
        fall = height - min(heights[j] for j in sides)
        if fall > NEGLIGIBLE and height + 2 * fall > highest - _FAR_BELOW:
            _climb(evaluate, refined, values[i], [values[j] for j in sides], tolerance)
    return dict(sorted(refined.items()))


def top(curve: Curve) -> Point:
    """The highest point. A degree of 0 or 1, or a ratio of 1, wins if it is as good."""
    best = max(curve.values())
    level = best.log_likelihood - NEGLIGIBLE
    choices = curve.get(0.0, best), curve.get(1.0, best), best
    return next(point for point in choices if point.log_likelihood >= level)


def _climb(
    evaluate: Evaluate, curve: Curve, peak: float, sides: list[float], tolerance: float
) -> None:
    near = curve[peak]
    if len(sides) == 1:
        inside = peak + 1e-4 * (sides[0] - peak)
        curve[inside] = evaluate(inside, near)
        if curve[inside].log_likelihood <= near.log_likelihood:
            return
        peak, sides = inside, sorted([peak, sides[0]])
    # Brent's tolerance is relative, so the bracket is mapped onto [1, 2].
    low, width = sides[0], sides[1] - sides[0]
    known = {1.0: sides[0], 1 + (peak - low) / width: peak, 2.0: sides[1]}

    def depth(position: float) -> float:
        nonlocal near
        value = known.get(position, float(low + (position - 1) * width))
        if value not in curve:
            curve[value] = evaluate(value, near)
        near = max(near, curve[value])
        return min(-curve[value].log_likelihood, 1e100)

    if len(known) < 3 or not depth(list(known)[1]) < min(depth(1.0), depth(2.0)):
        return
    found = scipy.optimize.minimize_scalar(
        depth, tuple(known), options={"xtol": tolerance}
    )
    if not found.success:
        warnings.warn(
            f"the search for a maximum did not converge: {found.message}",
            AccuracyWarning,
            stacklevel=2,
        )
