"""The parameters that a log allows: the rim of their region, and draws from it."""

import math
from collections.abc import Callable
from itertools import product

import numpy as np
from numpy.random import Generator

from .._lib.checks import Floats, Ints
from .._lib.progress import Progress
from ._search import Point
from ._slices import MAX_SHAPE, MIN_SHAPE, Slice
from ._surface import Surface, quietly, reach

#: Draws come from within four standard errors of the estimate.
_DRAW_DROP = 8.0
#: Two peaks are separate if the log-likelihood dips this far below both.
_VALLEY = 1.0


@quietly
def rim(surface: Surface, drop: float) -> list[Point]:
    """Points all round the region whose log-likelihood is within `drop` of the top."""
    cut = surface.best.log_likelihood - drop
    points = []
    for part, centre in _sections(surface, surface.grids_within(drop, _size(surface))):
        if centre.log_likelihood < cut + 1e-4:
            points += [centre] if centre.log_likelihood > cut - 1e-4 else []
            continue
        low, high = _log_shapes(part, centre, cut)
        for share in (1 - np.cos(np.linspace(0, np.pi, 11))) / 2:
            ridge = part.best(centre, shape=math.exp(low + share * (high - low)))
            for side in (-1, 1):
                points.append(
                    reach(part, ridge, "log_scale", cut, side, shape=ridge.shape)
                )
    return points


def extremes(function: Callable[[Point], float], points: list[Point]) -> list[float]:
    """Values of a costly function, among them its least and greatest on `points`.

    It is evaluated at a few points that are far apart, and then wherever a smooth
    interpolation of the values so far promises a new extreme.
    """
    places = np.array([[p.log_scale, math.log(p.shape), *p.effects] for p in points])
    places = np.clip(places, -700, 700)
    axes, spreads, _ = np.linalg.svd(places - places.mean(axis=0), full_matrices=False)
    places = axes[:, spreads > 1e-9 * spreads[0]] * math.sqrt(len(points))
    distance = np.linalg.norm(places[:, None] - places, axis=-1)
    kernel = (3 + places @ places.T) ** 2 - distance
    wanted = [0]
    for _ in range(3 * places.shape[1]):
        wanted.append(int(distance[wanted].min(axis=0).argmax()))
    values: dict[int, float] = {}
    with Progress("Exploring the confidence region") as bar:
        while wanted := [i for i in dict.fromkeys(wanted) if i not in values]:
            for i in wanted:
                values[i] = function(points[i])
                bar.update(len(values) / (len(values) + 10))
            known = [i for i, value in values.items() if math.isfinite(value)]
            if not known:
                break
            heights = [values[i] for i in known]
            weights = np.linalg.lstsq(kernel[np.ix_(known, known)], heights)[0]
            order = np.argsort(kernel[:, known] @ weights, kind="stable").tolist()
            wanted = order[:2] + order[-2:]
    return list(values.values())


@quietly
def draws(surface: Surface, n: int, rng: Generator) -> list[Point]:
    """Parameters drawn roughly in proportion to their likelihood.

    The effects come from a grid, weighted by their profile. Log shape and log scale
    follow in turn, each normal with a spread of its own on either side of its peak.
    """
    grids = surface.grids_within(_DRAW_DROP, 2 * _size(surface))
    sections = _sections(surface, grids)
    cells = [np.diff([g[0], *(g[1:] + g[:-1]) / 2, g[-1]]) + 1e-300 for g in grids]
    sizes = np.array([np.log(sides).sum() for sides in product(*cells)])
    heights = np.array([centre.log_likelihood for _, centre in sections])
    peaks = _peaks(heights.reshape([len(grid) for grid in grids]))
    # A peak's width depends on how the effect is measured, so only its height counts.
    masses = sizes + heights
    for peak in np.unique(peaks[np.isfinite(heights)]):
        own = peaks == peak
        masses[own] += heights[own].max() - np.logaddexp.reduce(masses[own])
    weights = np.exp(masses - masses.max())
    chosen = np.searchsorted(weights.cumsum(), _spread(n, rng) * weights.sum())
    points = []
    for index in np.unique(chosen):
        part, centre = sections[index]
        cut = centre.log_likelihood - 2  # two standard errors out
        shapes = np.abs(
            np.array(_log_shapes(part, centre, cut)) - math.log(centre.shape)
        )
        ends = [
            reach(part, centre, "log_scale", cut, s, shape=centre.shape)
            for s in (-1, 1)
        ]
        scales = [abs(end.log_scale - centre.log_scale) * centre.shape for end in ends]
        for z, w in rng.standard_normal(
            (np.count_nonzero(chosen == index), 2)
        ).tolist():
            shape = centre.shape * math.exp(z * shapes[int(z > 0)] / 2)
            ridge = part.best(centre, shape=min(max(shape, MIN_SHAPE), MAX_SHAPE))
            shift = w * scales[w > 0] / 2 / ridge.shape
            points.append(ridge._replace(log_scale=ridge.log_scale + shift))
    return points


def _peaks(heights: Floats) -> Ints:
    """Number the peak that each cell of a grid of log-likelihoods belongs to."""
    peaks = np.zeros(1, np.intp)
    for axis, size in enumerate(heights.shape):
        curve = np.moveaxis(heights, axis, 0).reshape(size, -1).max(axis=1)
        sides = np.minimum(
            np.maximum.accumulate(curve), np.maximum.accumulate(curve[::-1])[::-1]
        )
        lowest = (curve < np.roll(curve, 1)) & (curve <= np.roll(curve, -1))
        valleys = lowest & (curve < sides - _VALLEY)
        peaks = np.add.outer(size * peaks, valleys.cumsum()).ravel()
    return peaks


def _size(surface: Surface) -> int:
    return 12 if len(surface.model.effects) == 1 else 5


def _spread(n: int, rng: Generator) -> Floats:
    """One uniform draw from each of `n` equal parts of (0, 1)."""
    return (np.arange(n) + rng.random(n)) / n


def _sections(surface: Surface, grids: list[Floats]) -> list[tuple[Slice, Point]]:
    """The likelihood at each combination of effects, with its highest point."""
    parts = map(surface.model.slice, product(*(grid.tolist() for grid in grids)))
    return [(part, part.best(surface.best, thorough=True)) for part in parts]


def _log_shapes(part: Slice, centre: Point, cut: float) -> list[float]:
    ends = (reach(part, centre, "shape", cut, side).shape for side in (-1, 1))
    return [math.log(min(max(shape, MIN_SHAPE), MAX_SHAPE)) for shape in ends]
