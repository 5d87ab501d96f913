"""A local maximum within a box, and the place where a profile falls to a given height.

`climb` is the projected Newton method with a line search, on central differences. It
usually starts beside the top, where it needs two or three steps; SciPy's quasi-Newton
methods would spend more than that on learning the curvature again. After a very short
step it keeps the curvature (the chord method), and measures only the slope.
"""

import math
from collections.abc import Callable, Iterable

import numpy as np
import scipy

from .._lib.checks import Floats, Mask, warn_inaccurate
from ._parameters import Point

#: The point at a position, for positions of which 1 is a large change.
Height = Callable[[Floats], Point]

#: The most that one step moves along any principal axis, before a line search.
_LONGEST = 1.5
#: Over a step this short the curvature changes by about 1%, and is kept.
_SHORT = 0.02
#: A start that is far off takes about 30 steps.
_MOST_STEPS = 100


def climb(
    at: Height,
    position: Floats,
    box: Floats,
    spacing: Floats,
    tolerance: float,
    floor: float = -np.inf,
) -> Point:
    """Climb until less than `tolerance` is left to gain.

    `box` is a row of lower and a row of upper limits, and `spacing` that of the
    differences. A top that is sure to lie below `floor` is only approached.
    """
    point, gained, kept = at(position), 0.0, None
    for _ in range(_MOST_STEPS):
        if point.log_likelihood == -np.inf:
            return point
        slope, curvature = derivatives(at, position, point, box, spacing, kept)
        if not np.isfinite(slope).all():
            break
        step, concave = _newton_step(slope, curvature, position, box)
        promised = float(slope @ step / 2)
        if not step.any():
            return point
        position, higher = _line_search(at, position, point, step, promised, box)
        gained, point = higher.log_likelihood - point.log_likelihood, higher
        # A short step that gains what the parabola promised has reached the top.
        landed = np.abs(step).max() < 2e-3 and abs(gained - promised) < 10 * tolerance
        # Away from a parabola, one step says much less about the height of the top.
        too_low = point.log_likelihood + (5 if concave else 30) * promised < floor
        if promised < tolerance or landed or too_low:
            return point
        as_promised = abs(gained - promised) < 0.05 * promised
        short = concave and as_promised and np.abs(step).max() < _SHORT
        if kept is not None and not short:
            kept = None  # A poor step may be the old curvature's fault.
            continue
        kept = curvature if short else None
        if gained < tolerance:
            if promised < 10 * tolerance:
                return point
            break
    else:
        if gained > 1e-3:
            message = "the search for a maximum of the likelihood did not converge"
            warn_inaccurate(message)
    return max(point, _simplex(at, position, box, tolerance))


def derivatives(
    at: Height,
    position: Floats,
    point: Point,
    box: Floats,
    spacing: Floats,
    curvature: Floats | None = None,
) -> tuple[Floats, Floats]:
    """The gradient and minus the Hessian, if that is not given as `curvature`.

    The points that they are measured at all lie in the box.
    """
    centre = np.clip(position, box[0] + spacing, box[1] - spacing)
    middle = (point if np.array_equal(centre, position) else at(centre)).log_likelihood

    def rises(moves: Iterable[Floats]) -> Floats:
        return np.array([at(centre + move).log_likelihood - middle for move in moves])

    moves = np.diag(spacing)
    up = rises(moves)
    if curvature is None:
        curvature = np.diag(-up - rises(-moves))
        i, j = np.tril_indices(len(moves), -1)
        curvature[i, j] = curvature[j, i] = up[i] + up[j] - rises(moves[i] + moves[j])
        curvature /= np.outer(spacing, spacing)
    # With a fresh curvature, this is the central difference.
    slope = up / spacing + curvature.diagonal() * spacing / 2
    return slope - curvature @ (position - centre), curvature


def _newton_step(
    slope: Floats, curvature: Floats, position: Floats, box: Floats
) -> tuple[Floats, bool]:
    """The step, and whether it goes to the top of a parabola."""

    def blocked(way: Floats) -> Mask:
        return ((position <= box[0]) & (way < 0)) | ((position >= box[1]) & (way > 0))

    free = ~blocked(slope)
    while free.any():
        bends, axes = np.linalg.eigh(curvature[np.ix_(free, free)])
        along = slope[free] @ axes
        # Where the surface is flat or bends upwards, still go uphill, but not far.
        used = np.maximum(np.abs(bends), np.abs(along) / _LONGEST + 1e-300)
        step = np.zeros_like(slope)
        step[free] = axes @ (along / used)
        if not blocked(step).any():
            return step, bool(np.all(used == bends))
        free &= ~blocked(step)
    return np.zeros_like(slope), True


def _line_search(
    at: Height,
    position: Floats,
    point: Point,
    step: Floats,
    promised: float,
    box: Floats,
) -> tuple[Floats, Point]:
    room = np.where(step > 0, box[1] - position, position - box[0]) / np.abs(step)
    # A little past the nearest wall, so that the clipped position lies exactly on it.
    to_wall = (1 + 1e-9) * room[step != 0].min()

    def trial(length: float) -> tuple[Floats, Point]:
        moved = np.clip(position + length * step, box[0], box[1])
        return moved, at(moved)

    length = min(1.0, to_wall)
    best = trial(length)
    if best[1].log_likelihood - point.log_likelihood > 1.2 * promised > 1e-9:
        # More than a parabola's gain: an exponential wall, or a slope without end.
        while length < to_wall:
            length = min(2 * length, to_wall)
            if (further := trial(length))[1] <= best[1]:
                break
            best = further
    while best[1] < point:
        length /= 4
        if length < 1e-4 or length * promised < 1e-9:
            return position, point
        best = trial(length)
    return best


def _simplex(at: Height, position: Floats, box: Floats, tolerance: float) -> Point:
    """Nelder and Mead's method, for a top on a corner or at the edge of a jump."""
    inward = np.where(position + 0.01 < box[1], 0.01, -0.01)
    found = scipy.optimize.minimize(
        lambda moved: min(-at(moved).log_likelihood, 1e300),
        position,
        method="Nelder-Mead",
        bounds=box.T,
        options={
            "initial_simplex": np.vstack([position, position + np.diag(inward)]),
            "fatol": tolerance / 10,
            "xatol": 1e-3,
            "maxfev": 60 * len(position),
        },
    )
    return at(found.x)


def reach(
    at: Callable[[float], Point],
    start: Point,
    top: float,
    cut: float,
    step: float,
    limit: float,
    tolerance: float,
) -> tuple[float, Point]:
    """How far from `start` the height falls to `cut`, and the point there.

    The answer is `limit` if the height stays above the cut. The square root of the fall
    from `top` is almost linear in the distance, so Brent's method needs few steps.
    """
    known, inside = {0.0: start}, 0.0
    wanted = math.sqrt(max(top - cut, 0))

    def shortfall(distance: float) -> float:
        nonlocal inside
        if distance not in known:
            known[distance] = at(distance)
        height = known[distance].log_likelihood
        inside = max(inside, distance) if height > cut else inside
        if abs(height - cut) < 10 * tolerance:
            return 0.0
        return wanted - math.sqrt(min(max(top - height, 0), 1e4))

    if start.log_likelihood <= cut or limit <= 0:
        return 0.0, start
    distance = min(step, limit)
    while (left := shortfall(distance)) > 0:
        if distance == limit:
            return limit, known[limit]
        fallen = max(shortfall(0.0) - left, 1e-9)
        distance = min(distance * min(1.1 + left / fallen, 4), limit)
    if left < 0:
        ends = inside, distance
        distance = scipy.optimize.brentq(shortfall, *ends, xtol=1e-6 * distance)
    return distance, known[distance]
