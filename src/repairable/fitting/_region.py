"""The parameters that a log allows: the boundary of their region, and draws from it.

The region is cut into sections, at values of the effects that span their intervals.
Within a section the likelihood has one peak, and is close to a split normal density.
"""

import math
from collections.abc import Callable, Sequence
from itertools import product

import numpy as np
import scipy
from numpy.random import Generator

from .._lib.checks import Floats, Ints
from .._lib.progress import Progress
from . import _newton
from ._model import Model
from ._parameters import Point, Values
from ._surface import FAR_BELOW, Surface, quietly

#: Two peaks are separate if the log-likelihood dips this far below both.
_VALLEY = 1.0
#: A direction in which the likelihood never falls is followed to a factor of e^30.
_FURTHEST = 30.0


class _Section:
    """The parameters other than the effects, along the principal axes of their peak.

    Those that multiply the intensity come last, and are measured from their best
    values given the others. That straightens the curved ridge of scale and shape.
    """

    def __init__(self, model: Model, centre: Point, cut: float) -> None:
        self._model, self._centre = model, model.best(centre.values, rough=True)
        self._cut = cut + self._centre.log_likelihood - centre.log_likelihood
        self._inner = model.solved(["shape"])
        self._outer = [n for n in model.axes if n not in (*model.effects, *self._inner)]
        self._moves = self._axes(self._outer, self._inner), self._axes(self._inner, [])

    def values(self, z: Floats) -> Values:
        """The parameters at `z`, of which each entry falls to the cut at 1 and -1."""
        model, values = self._model, self._centre.values
        outer, inner = np.split(z, [len(self._outer)])
        values = self._shifted(values, self._outer, self._along(0, outer))
        if not self._inner:
            return values
        values, move = model.best(values, self._inner).values, self._along(1, inner)
        if "scale" in self._inner:
            # The log sets a limit on the intensity, which goes as scale ** -shape.
            move[0] *= self._centre.values.get("shape", 1) / values.get("shape", 1)
        return self._shifted(values, self._inner, move)

    def edge(self, direction: Floats) -> Point:
        def at(radius: float) -> Point:
            return self._model.best(self.values(radius * direction), rough=True)

        # Of a likelihood that ends in a cliff, the last point above it is wanted.
        radius, point = self._reach(at, 1.0, 2.0)
        return point if point.log_likelihood > -np.inf else at(0.999 * radius)

    def _along(self, block: int, z: Floats) -> Floats:
        backwards, forwards = self._moves[block]
        return np.maximum(-z, 0) @ backwards + np.maximum(z, 0) @ forwards

    def _shifted(self, values: Values, names: list[str], move: Floats) -> Values:
        model = self._model
        return model.moved(values, names, model.positions(values, names) + move)

    def _axes(self, names: list[str], solved: list[str]) -> Floats:
        """The moves from the centre to the cut, backwards and forwards on each axis."""
        model, centre = self._model, self._centre
        position = model.positions(centre.values, names)

        def at(position: Floats) -> Point:
            return model.best(
                model.moved(centre.values, names, position), solved, rough=True
            )

        axes = np.eye(len(names))
        if len(names) > 1:
            curvature = _newton.derivatives(at, position, centre, *model.box(names))[1]
            axes = np.linalg.eigh(np.where(np.isfinite(curvature), curvature, 0))[1].T

        def to_cut(way: Floats) -> Floats:
            below, above = model.box(names)[0] - position
            room = (np.where(way > 0, above, below) / way)[way != 0].max()
            step = 1 / math.sqrt(len(model.periods.failures))
            limit = min(room, _FURTHEST)
            return way * self._reach(lambda x: at(position + x * way), step, limit)[0]

        moves = [[to_cut(side * axis) for axis in axes] for side in (-1, 1)]
        return np.reshape(moves, (2, len(names), len(names)))

    def _reach(
        self, at: Callable[[float], Point], step: float, limit: float
    ) -> tuple[float, Point]:
        centre, top = self._centre, self._centre.log_likelihood
        return _newton.reach(at, centre, top, self._cut, step, limit, tolerance=1e-4)


@quietly
def boundary(surface: Surface, drop: float) -> tuple[list[Point], Floats]:
    """Points all round the region whose log-likelihood is within `drop` of the top.

    With them come their places in coordinates that make the region nearly a ball.
    """
    model, cut = surface.model, surface.best.log_likelihood - drop
    size = len(model.axes) - len(model.effects)
    if size == 2:
        angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
        directions = np.column_stack([np.cos(angles), np.sin(angles)])
    else:
        directions = np.random.default_rng(0).standard_normal((2 * size**2, size))
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        directions = np.vstack([directions, -directions])
    grids = _grids(surface, drop, _size(model))
    ranks = product(*(np.linspace(-1, 1, len(grid)) for grid in grids))
    points: list[Point] = []
    places = []
    for centre, rank in zip(_centres(surface, grids), ranks, strict=True):
        room = centre.log_likelihood - cut
        if room > 0.01 and size:
            points += map(_Section(model, centre, cut).edge, directions)
            places += [[*rank, *math.sqrt(room / drop) * way] for way in directions]
        elif room > -0.01:
            points.append(centre)
            places.append([*rank, *np.zeros(size)])
    return points, np.array(places)


def extremes(
    function: Callable[[Point], float], surface: Surface, drop: float
) -> list[float]:
    """Values of a costly function, among them its extremes on the region's boundary."""
    return extremes_among(function, *boundary(surface, drop))


def extremes_among(
    function: Callable[[Point], float], points: list[Point], places: Floats
) -> list[float]:
    """The `extremes` of a function, on a `boundary` that others may share.

    It is evaluated at a few points that are far apart, and then wherever a radial
    basis interpolation of the values so far promises a new extreme.
    """
    distance = scipy.spatial.distance.cdist(places, places)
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
def draws(surface: Surface, n: int, rng: Generator) -> list[Values]:
    """Parameters drawn roughly in proportion to their likelihood.

    A section is drawn by its height and width, and then a point within it.
    """
    model = surface.model
    grids = _grids(surface, FAR_BELOW, 2 * _size(model))
    centres = _centres(surface, grids)
    cells = [np.diff([g[0], *(g[1:] + g[:-1]) / 2, g[-1]]) + 1e-300 for g in grids]
    sizes = np.array([np.log(sides).sum() for sides in product(*cells)])
    heights = np.array([centre.log_likelihood for centre in centres])
    peaks = _peaks(heights.reshape([len(grid) for grid in grids]))
    # A peak's width depends on how the effect is measured, so only its height counts.
    masses = sizes + heights
    for peak in np.unique(peaks[np.isfinite(heights)]):
        own = peaks == peak
        masses[own] += heights[own].max() - np.logaddexp.reduce(masses[own])
    weights = np.exp(masses - masses.max())
    stratified = (np.arange(n) + rng.random(n)) / n
    chosen = np.searchsorted(weights.cumsum(), stratified * weights.sum())
    found: list[Values] = []
    for index, count in zip(*np.unique(chosen, return_counts=True), strict=True):
        centre = centres[index]
        # A fall of 2 lies two standard errors out.
        section = _Section(model, centre, centre.log_likelihood - 2)
        z = rng.standard_normal((count, len(model.axes) - len(model.effects)))
        found += map(section.values, z / 2)
    return found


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


def _size(model: Model) -> int:
    """Sections along each effect: fewer where they are costly, or multiply."""
    if len(model.effects) == 1:
        return 12 if model.concave else 8
    return 5 if len(model.effects) == 2 else 3


def _grids(surface: Surface, drop: float, size: int) -> list[Floats]:
    """Values that span each effect's interval, evenly and as its own grid does."""
    grids = []
    for name, grid in surface.model.grids.items():
        low, high = (end[name] for end in surface.ends(name, drop))
        steps = np.arange(len(grid))
        first, last = np.interp([low, high], grid, steps)
        graded = np.interp(np.linspace(first, last, size // 2 + 2)[1:-1], steps, grid)
        even = np.linspace(low, high, size - size // 2)
        values = np.unique([*np.clip(graded, low, high), *even, surface.best[name]])
        grids.append(values[np.diff(values, prepend=-np.inf) > 1e-9 * (high - low)])
    return grids


def _centres(surface: Surface, grids: Sequence[Floats]) -> list[Point]:
    """The highest point of the section at each combination of effects."""
    effects, centres = surface.model.effects, []
    known = [point for name in effects for point in surface.curve(name).values()]
    known = [point for point in known if point.log_likelihood > -np.inf]
    places = np.array([surface.model.positions(p.values, effects) for p in known])
    for values in product(*(grid.tolist() for grid in grids)):
        held, near = dict(zip(effects, values, strict=True)), surface.best
        if effects:
            apart = np.abs(places - surface.model.positions(held, effects)).sum(axis=1)
            near = known[apart.argmin()]
        centres.append(surface.climb(near, held))
    return centres
