"""The likelihood's global maximum, its profiles, and the region around the top."""

import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import scipy

from .._lib.checks import AccuracyWarning, Floats
from .._lib.progress import Progress
from ._model import Model
from ._search import Curve, Point, refine, scan, top
from ._slices import MAX_SHAPE, MIN_SHAPE, Slice

Grids = Sequence[Sequence[float] | Floats]

#: Extreme trial values overflow, to infinities that rightly rule them out.
quietly = np.errstate(over="ignore", divide="ignore")


def allowed_drop(level: float) -> float:
    """Half the chi-squared quantile with one degree of freedom: 1.92 for 95%."""
    return float(scipy.special.erfinv(level) ** 2)


class Surface:
    """The likelihood of one model for one log. Creating it finds the maximum."""

    @quietly
    def __init__(self, model: Model) -> None:
        self.model = model
        self._curves: dict[int, Curve] = {}
        self._intervals: dict[tuple[str, float], tuple[Point, Point]] = {}
        self.best = model.guess
        if model.effects:
            self.best = top(self.curve(0))
        else:
            self.best = self.search([], model.guess, thorough=True)

    @quietly
    def curve(self, index: int) -> Curve:
        """The profile of one effect, on its grid and around its peaks."""
        if index not in self._curves:
            grid = self.model.grids[index]
            if self.best.log_likelihood > -np.inf:
                grid = np.union1d(grid, self.best.effects[index])
            with Progress("Fitting") as bar:

                def on_grid(value: float, near: Point) -> Point:
                    bar.update(0.8 * np.searchsorted(grid, value) / len(grid))
                    return self.at_effect(index, value, near, thorough=True)

                self._curves[index] = self._polish(
                    lambda value, near: self.at_effect(index, value, near),
                    scan(on_grid, grid, self.best),
                    1e-4 if self.model.numeric else 1e-6,
                )
        return self._curves[index]

    def at_effect(
        self, index: int, value: float, near: Point, thorough: bool = False
    ) -> Point:
        grids: list[Any] = list(self.model.grids)
        grids[index] = [value]
        return self.search(grids, near, thorough=thorough)

    @quietly
    def search(
        self,
        grids: Grids,
        near: Point,
        chosen: tuple[float, ...] = (),
        *,
        thorough: bool = False,
        **held: Any,
    ) -> Point:
        """The global maximum over effects on `grids`, with scale or shape `held`."""
        if not grids:
            return self.model.slice(chosen).best(near, thorough=thorough, **held)

        def evaluate(value: float, near: Point, thorough: bool = False) -> Point:
            effects = (*chosen, value)
            return self.search(grids[1:], near, effects, thorough=thorough, **held)

        if len(grids[0]) == 1:
            return evaluate(float(grids[0][0]), near, thorough)
        # Once other starts have been tried, each point can start from the last.
        first = grids[0][0]
        curve = scan(
            lambda x, p: evaluate(x, p, thorough and x == first), grids[0], near
        )
        return top(
            self._polish(evaluate, curve, 1e-4 if held or self.model.numeric else 1e-5)
        )

    def _polish(
        self, evaluate: Callable[[float, Point], Point], curve: Curve, tolerance: float
    ) -> Curve:
        for _ in range(4 if self.model.jumps else 0):
            # A saw-toothed profile has peaks between grid points: halve the best cells.
            values = np.array(sorted(curve))
            heights = np.array([curve[x].log_likelihood for x in values])
            for i in np.argsort(-np.maximum(heights[:-1], heights[1:]))[
                : len(curve) // 5
            ]:
                middle = float(values[i] + values[i + 1]) / 2
                curve[middle] = evaluate(middle, curve[values[i]])
        return refine(evaluate, curve, tolerance)

    @quietly
    def interval(self, name: str, drop: float) -> tuple[float, float]:
        """The least and greatest value at which the profile is within `drop`."""
        ends = self._ends(name, drop)
        if name in self.model.effects:
            low, high = (end.effects[self.model.effects.index(name)] for end in ends)
        elif name == "shape":
            low, high = (end.shape for end in ends)
        else:
            low, high = (float(np.exp(end.log_scale)) for end in ends)
        return low, high

    def profile(self, name: str, values: Floats | None) -> list[Point]:
        """The best point with the parameter `name` held at each of `values`."""
        effects = self.model.effects
        if values is None and name in effects and name != "ratio":
            known = self.curve(effects.index(name))
            near = np.array(list(known))
            extra = [x for x in np.linspace(0, 1, 51) if np.abs(near - x).min() > 0.01]
            more = dict(zip(extra, self.profile(name, np.array(extra)), strict=True))
            return [point for _, point in sorted((known | more).items())]
        if values is None:
            ends = np.clip(self.interval(name, 6.0), 1e-300, 1e300)
            ends = np.clip(ends, MIN_SHAPE, MAX_SHAPE) if name == "shape" else ends
            values = np.geomspace(ends[0], ends[1], 41)
        points = []
        for value in values.tolist():
            if name in effects:
                point = self.at_effect(effects.index(name), value, self.best, True)
            elif name == "shape":
                point = self._at_lifetime(shape=value)
            else:
                point = self._at_lifetime(log_scale=math.log(value))
            points.append(point)
        return points

    def _at_lifetime(self, **held: Any) -> Point:
        """The best point at a given shape or log scale."""
        grids: list[Any] = [[effect] for effect in self.best.effects]
        near = self.search(grids, self.best, **held)
        for index, grid in enumerate(self.model.grids):
            # Holding a parameter only lowers the profile, so low parts cannot win.
            heights = np.array([self.curve(index)[x].log_likelihood for x in grid])
            own = self.best.effects[index]
            kept = heights >= near.log_likelihood
            kept[np.abs(grid - own).argmin()] = True
            beside = np.convolve(kept, np.ones(3), "same") > 0
            grids[index] = np.union1d(grid[beside], own)
        return self.search(grids, near, **held)

    def grids_within(self, drop: float, size: int) -> list[Floats]:
        """Values that span each effect's interval, evenly and as its grid does."""
        grids = []
        for i, name in enumerate(self.model.effects):
            low, high = self.interval(name, drop)
            grid, steps = self.model.grids[i], np.arange(len(self.model.grids[i]))
            first, last = np.interp([low, high], grid, steps)
            places = np.linspace(first, last, size // 2 + 2)
            graded = np.interp(places[1:-1], steps, grid)
            even = np.linspace(low, high, size - size // 2)
            values = np.unique([*graded, *even, self.best.effects[i]])
            grids.append(values[np.diff(values, prepend=-1) > 1e-9 * (high - low)])
        return grids

    def _ends(self, name: str, drop: float) -> tuple[Point, Point]:
        if (name, drop) not in self._intervals:
            end = self._effect_end if name in self.model.effects else self._lifetime_end
            self._intervals[name, drop] = end(name, drop, -1), end(name, drop, 1)
        return self._intervals[name, drop]

    def _effect_end(self, name: str, drop: float, side: int) -> Point:
        index = self.model.effects.index(name)
        curve = self.curve(index)
        cut = min(self.best.log_likelihood - drop, max(curve.values()).log_likelihood)
        values = list(curve)[::-side]
        i = next(i for i, x in enumerate(values) if curve[x].log_likelihood >= cut)
        near = curve[values[i]]
        if i == 0:
            return near
        known = {x: curve[x] for x in values[i - 1 : i + 1]}
        return _crossing(lambda x: self.at_effect(index, x, near), known, cut)

    def _lifetime_end(self, name: str, drop: float, side: int) -> Point:
        """Alternate: go to the contour at fixed effects, then improve the effects."""
        field = "shape" if name == "shape" else "log_scale"
        cut = self.best.log_likelihood - drop
        grids = self.grids_within(drop, 8 if len(self.model.effects) == 1 else 4)
        inside = [self.best]
        for index, effect in enumerate(self.model.effects):
            inside += self._ends(effect, drop)
            inside += [p for p in self.curve(index).values() if p.log_likelihood > cut]
        point = max(inside, key=lambda p: side * getattr(p, field))
        with Progress(f"Finding the interval of the {name}") as bar:
            for attempt in range(100):
                end = reach(self.model.slice(point.effects), point, field, cut, side)
                if _is_open(end):
                    return end
                # Including the present effects keeps the search from losing ground.
                wider = [
                    np.union1d(*pair) for pair in zip(grids, end.effects, strict=True)
                ]
                point = self.search(wider, end, **{field: getattr(end, field)})
                if point.log_likelihood < max(cut, end.log_likelihood) + 1e-5:
                    return end
                bar.update(1 - 0.5**attempt)
        message = f"the interval of the {name} did not converge, and may be too short"
        warnings.warn(message, AccuracyWarning, stacklevel=2)
        return end


def reach(
    part: Slice, point: Point, field: str, cut: float, side: int, **held: Any
) -> Point:
    """Move the shape or the log scale from `point` until its profile falls to `cut`.

    If it never does, the answer has a shape or scale of 0 or infinity.
    """
    if point.log_likelihood <= cut:
        return point
    near = point

    def at(x: float) -> Point:
        if field == "shape":
            return part.best(near, shape=math.exp(x))
        return part.best(near, log_scale=x, **held)

    step = side * 2 / math.sqrt(part.failures)
    if field == "shape":
        x, limit = math.log(point.shape), math.log(MAX_SHAPE if side > 0 else MIN_SHAPE)
    else:
        x, limit = point.log_scale, point.log_scale + 100 * side
        step /= point.shape
    while side * x < side * limit:
        further = side * min(side * (x + step), side * limit)
        if (beyond := at(further)).log_likelihood < cut:
            return _crossing(at, {x: near, further: beyond}, cut)
        x, near, step = further, beyond, 2 * step
    if field == "shape":
        return near._replace(shape=np.inf if side > 0 else 0.0)
    return near._replace(log_scale=side * np.inf)


def _is_open(point: Point) -> bool:
    return not (0 < point.shape < np.inf and math.isfinite(point.log_scale))


def _crossing(evaluate: Callable[[float], Point], known: Curve, cut: float) -> Point:
    """The point between the two `known` ones at which the height is `cut`."""
    low, high = sorted(known)

    def excess(x: float) -> float:
        if x not in known:
            known[x] = evaluate(x)
        return math.asinh(max(known[x].log_likelihood - cut, -1e100))

    root = scipy.optimize.brentq(excess, low, high, xtol=1e-7 * (high - low))
    return known[root] if root in known else evaluate(root)
