"""The likelihood's global maximum, its profiles, and their intervals.

The profile of a parameter is the highest log-likelihood with that parameter held. Each
effect's profile is computed on a grid, and every peak of it that could matter is then
climbed. By Wilks's theorem, the values whose profile is within chi-squared / 2 of the
top form a confidence set.

A large fleet is first fitted on a pilot sample of its systems. That gives each point of
the grid a start so good that one evaluation shows most of them to be too low.
"""

import math
import warnings

import numpy as np
import scipy

from .._lib.checks import AccuracyWarning, Floats, warn_inaccurate
from .._lib.progress import Progress
from ..logs.excerpt import excerpt
from ..logs.periods import Periods
from . import _newton
from ._model import Model
from ._parameters import Point, Values
from ._specification import Specification

#: The best point at each value of one parameter, in rising order of that value.
Curve = dict[float, Point]

#: Extreme trial values overflow, to infinities and NaNs that rightly rule them out.
quietly = np.errstate(over="ignore", divide="ignore", invalid="ignore")

#: Log-likelihoods that are closer than this count as equal.
_NEGLIGIBLE = 1e-8
#: Four standard errors below the top. Nothing lower matters to an estimate, a note, a
#: forecast or an interval of up to 99.99%.
FAR_BELOW = 8.0
#: Up to this many failures, even the lifetime's parameters can have several peaks.
_FEW_FAILURES = 150
#: An interval that reaches a factor of e^100 from the estimate has no end.
_ENDLESS = 100.0
#: A pilot sample has at least so many systems and failures, to be like its fleet.
_PILOT_SYSTEMS, _PILOT_FAILURES = 50, 1000


def allowed_drop(level: float) -> float:
    """Half the chi-squared quantile with one degree of freedom: 1.92 for 95%."""
    return float(scipy.special.erfinv(level) ** 2)


class Surface:
    """The likelihood of one model for one log. Creating it finds the maximum."""

    best: Point

    @quietly
    def __init__(self, model: Model) -> None:
        self.model = model
        self._curves: dict[str, Curve] = {}
        self._intervals: dict[tuple[str, float], tuple[Point, Point]] = {}
        self._few = len(model.periods.failures) <= _FEW_FAILURES
        spec, likelihood = model.specification, model.likelihood
        # Hidden repairs, and rules that do more than move the age, can give even a
        # Weibull's two parameters several peaks. Other lifetimes are too slow to retry.
        rugged = (likelihood.hidden or not model.by_age) and not likelihood.late
        self._restarts = self._few and rugged and spec.is_weibull
        self._pilot, self._pilot_error = _pilot(model), np.inf
        if self._pilot is None:
            self.best = self._first_peak([])
        else:
            start = model.best(self._pilot.best.values, model.solved(()), rough=True)
            self.best = self._first_peak([start])
            # A pilot's start misses the top by about the ratio of the two sizes. Allow
            # five times that, and five times what it did miss by at its own top.
            ratio = len(model.periods) / len(self._pilot.model.periods)
            missed = abs(self.best.log_likelihood - start.log_likelihood)
            self._pilot_error = 5 * (ratio + missed)
        self._refine()
        while model.effects:
            self._curves.clear()
            self.best = _top(self.curve(model.effects[0]))
            if not self._refine():
                break

    def _first_peak(self, known: list[Point]) -> Point:
        """Climb from the `known` starts, and from guesses where those may not do."""
        model, starts = self.model, list(known)
        one_peak = len(model.specification.of_lifetime) <= 2 and not self._restarts
        if not (one_peak and any(p.log_likelihood > -np.inf for p in known)):
            guesses = model.starts[:1] if model.concave else model.starts
            starts += [model.best(v, model.solved(()), rough=True) for v in guesses]
        chosen = [max(starts)] if one_peak else sorted(starts)
        return max(self.climb(start, {}) for start in chosen)

    def _refine(self) -> bool:
        """Whether the likelihood had to be made more exact, to suit the best point."""
        model, values = self.model, self.best.values
        if not (model.likelihood.late and self.best.log_likelihood > -np.inf):
            return False
        if finer := model.likelihood.refine(model.specification.process(values)):
            self.best = self.climb(self.best, {})
        return finer

    @quietly
    def climb(self, near: Point, held: Values, floor: float = -np.inf) -> Point:
        """The local maximum beside `near`, with some parameters `held`."""
        model, values = self.model, near.values | held
        solved = model.solved(held)
        names = [name for name in model.axes if name not in (*held, *solved)]
        if not names:
            return model.best(values, solved)

        def at(position: Floats) -> Point:
            nonlocal values
            point = model.best(model.moved(values, names, position), solved, rough=True)
            values = point.values if point.log_likelihood > -np.inf else values
            return point

        position = model.positions(values, names)
        top = _newton.climb(at, position, *model.box(names), model.tolerance, floor)
        # A small error in the place of a top costs only its square in height.
        return model.best(top.values) if model.likelihood.late else top

    @quietly
    def search(self, near: Point, held: Values, floor: float = -np.inf) -> Point:
        """The global maximum with some parameters `held`, if it is above `floor`."""
        model, found = self.model, self.climb(near, held, floor)
        name = next((name for name in model.effects if name not in held), None)
        if name is None:
            restarts = self._restarts or found.log_likelihood == -np.inf
            return self._restarted(found, held, floor) if restarts else found
        grid, floor = model.grids[name], max(floor, found.log_likelihood)
        if name in self._curves:
            # Holding a parameter only lowers a profile, so its low parts cannot win.
            high = [self._curves[name][x].log_likelihood >= floor for x in grid]
            grid = grid[np.convolve(high, np.ones(3))[1:-1] > 0]
        return _top(self._scan(name, grid, found, held, floor))

    def _restarted(self, found: Point, held: Values, floor: float) -> Point:
        """Climb also from each start that a dip may separate from the peak `found`."""
        model, solved = self.model, self.model.solved(held)
        names = [name for name in model.axes if name not in (*held, *solved)]
        for values in model.starts if names else ():
            start = model.best(values | held, solved)
            ends = [model.positions(point.values, names) for point in (start, found)]
            midway = model.moved(start.values, names, (ends[0] + ends[1]) / 2)
            # In two dimensions a peak can lie beside a slope that rises all the way.
            if len(names) > 1 or not start <= model.best(midway, solved) < found:
                floor = max(floor, found.log_likelihood)
                found = max(found, self.climb(start, held, floor))
        return found

    @quietly
    def curve(self, name: str) -> Curve:
        """The profile of an effect, on its grid and at its peaks.

        Heights that are `FAR_BELOW` the top are only lower bounds.
        """
        if name not in self._curves:
            floor = self.best.log_likelihood - FAR_BELOW
            grid = self.model.grids[name]
            self._curves[name] = self._scan(name, grid, self.best, {}, floor)
        return self._curves[name]

    def _scan(
        self, name: str, grid: Floats, peak: Point, held: Values, floor: float
    ) -> Curve:
        """Work outwards from one `peak`, and then climb the others."""
        curve = {peak[name]: peak}
        with Progress("Fitting") as bar:
            for side in grid[grid <= peak[name]][::-1], grid[grid > peak[name]]:
                ridge = [peak]
                for value in side.tolist():
                    found = None if held else self._from_pilot(name, value)
                    if not found or found.log_likelihood >= floor - self._pilot_error:
                        near = found or self._predicted(ridge, name, value)
                        found = self.search(near, held | {name: value}, floor)
                    curve[value] = max(curve.get(value, found), found)
                    ridge += [found] * (found.log_likelihood > -1e100)
                    bar.update(len(curve) / (len(grid) + 2))
        for start in _peaks(curve, floor):
            if start is not peak:
                found = self.climb(start, held, floor)
                curve[found[name]] = max(curve.get(found[name], found), found)
        return dict(sorted(curve.items()))

    def _from_pilot(self, name: str, value: float) -> Point | None:
        """The pilot's point at this `value`, if it is possible for the whole log."""
        if self._pilot is None:
            return None
        values = self._pilot.curve(name)[value].values
        found = self.model.best(values, self.model.solved([name]))
        return found if found.log_likelihood > -np.inf else None

    def _predicted(self, ridge: list[Point], name: str, value: float) -> Point:
        """A start for the climb at this `value`, from the two nearest on its ridge."""
        model, axis = self.model, self.model.axes[name]
        # A small log's ridges bend too sharply for a straight line to help.
        if self._few or model.jumps or len(ridge) == 1:
            return min(ridge[::-1], key=lambda point: abs(point[name] - value))
        goal = axis.position(value)
        apart = {axis.position(point[name]) - goal: point for point in ridge}
        first, *others = sorted(apart, key=abs)
        if not others or abs(first) > 4 * abs(others[0] - first):
            return apart[first]
        one, two = (
            model.positions(apart[x].values, model.axes) for x in (first, others[0])
        )
        position = one + (two - one) * first / (first - others[0])
        return Point(-np.inf, model.moved(apart[first].values, model.axes, position))

    def profile(self, name: str, values: Floats | None) -> list[Point]:
        """The best point with the parameter `name` held at each of `values`."""
        axis, known = self.model.axes[name], [self.best]
        if name in self.model.effects:
            known = list(self.curve(name).values())
        if values is None and name in self.model.effects and axis.ceiling < np.inf:
            scanned = np.array([point[name] for point in known])
            even = np.linspace(axis.low, axis.high, 51)
            apart = (
                np.abs(even[:, None] - scanned).min(axis=1) > (even[1] - even[0]) / 2
            )
            values = np.union1d(scanned, even[apart])
        elif values is None:
            # A drop of 6 shows the 95% interval with about as much again around it.
            low, high = map(axis.position, self.interval(name, 6.0))
            values = np.array([axis.value(u) for u in np.linspace(low, high, 41)])
        points = []
        for value in values.tolist():
            near = min(known, key=lambda point: abs(point[name] - value))
            exact = near.log_likelihood > self.best.log_likelihood - FAR_BELOW
            reused = exact and near[name] == value
            points.append(near if reused else self.search(near, {name: value}))
        return points

    def interval(self, name: str, drop: float) -> tuple[float, float]:
        """The least and greatest value at which the profile is within `drop`."""
        axis, (low, high) = self.model.axes[name], self.ends(name, drop)
        middle = axis.position(self.best[name])

        def is_open(end: Point, limit: float) -> bool:
            far = abs(axis.position(end[name]) - middle) > 0.99 * _ENDLESS
            return end[name] == limit or (far and axis.unit == 1)

        return (
            float(axis.domain.low if is_open(low, axis.low) else low[name]),
            float(axis.domain.high if is_open(high, axis.high) else high[name]),
        )

    @quietly
    def ends(self, name: str, drop: float) -> tuple[Point, Point]:
        if (name, drop) not in self._intervals:
            with Progress(f"Finding the interval of {name!r}"):
                ends = self._end(name, drop, -1), self._end(name, drop, 1)
            self._intervals[name, drop] = ends
        return self._intervals[name, drop]

    def _end(self, name: str, drop: float, side: int) -> Point:
        """Follow a ridge down to the cut, and go on if another is higher there."""
        model, cut = self.model, self.best.log_likelihood - drop
        scanned = [p for e in model.effects for p in self.curve(e).values()]
        inside = [self.best, *(p for p in scanned if p.log_likelihood > cut)]
        point = max(inside, key=lambda p: side * p[name])
        for _ in range(20):
            end, crossed = self._descended(point, name, side, cut)
            if not crossed:
                return end
            point = self.search(end, {name: end[name]}, cut)
            gain = point.log_likelihood - max(cut, end.log_likelihood)
            if gain < 100 * model.tolerance:
                return end
        message = f"the interval of {name!r} did not converge, and may be too short"
        warn_inaccurate(message)
        return point

    def _descended(
        self, point: Point, name: str, side: int, cut: float
    ) -> tuple[Point, bool]:
        """Where the ridge through `point` ends, and whether it fell to the cut."""
        model, axis, ridge = self.model, self.model.axes[name], [point]
        start, last = side * axis.position(point[name]), side * axis.limits[side > 0]
        if axis.unit == 1:
            last = min(last, side * axis.position(self.best[name]) + _ENDLESS)

        def at(distance: float) -> Point:
            u = last if distance >= last - start else start + distance
            value = axis.value(side * u)
            found = self.climb(self._predicted(ridge, name, value), {name: value})
            # The start may be impossible, and not the value.
            if found.log_likelihood == -np.inf:
                found = self.search(found, {name: value}, cut)
            # Far below the cut, a climb may have left for another ridge.
            ridge.extend([found] * (found.log_likelihood > cut - FAR_BELOW))
            return found

        step = 1 / math.sqrt(len(model.periods.failures))  # about a standard error
        top, limit = self.best.log_likelihood, last - start
        distance, end = _newton.reach(at, point, top, cut, step, limit, model.tolerance)
        return end, distance < limit


def _pilot(model: Model) -> Surface | None:
    """The same model for a random sample of the systems, where that saves time."""
    spec, log = model.specification, model.periods.log
    share = max(_PILOT_SYSTEMS / log.n_systems, _PILOT_FAILURES / log.n_failures)
    if share > 0.2 or model.concave or len(model.effects) != 1 or spec.covariates.names:
        return None
    rank = np.random.default_rng(0).permutation(log.n_systems)
    sample = excerpt(log, log.end, rank < share * log.n_systems, {})
    try:
        periods = Periods(sample)
        small = Model(Specification(periods, spec.rule, **spec.options))
        if small.axes.keys() != model.axes.keys():
            return None
        # Its own noise is about 1, so the sample's tops need not be found closely.
        small.grids, small.axes, small.tolerance = model.grids, model.axes, 0.3
        with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
            return Surface(small)
    except ValueError:  # the sample lacks something that the model needs
        return None


def _peaks(curve: Curve, floor: float) -> list[Point]:
    """The peaks of a scan that could rise above `floor`."""
    points = [curve[value] for value in sorted(curve)]
    peaks = []
    for i, point in enumerate(points):
        sides = points[max(i - 1, 0) : i] + points[i + 1 : i + 2]
        if sides and point > max(sides):
            # Between grid points a concave peak rises by less than it falls to a side.
            fall = point.log_likelihood - min(sides).log_likelihood
            if fall > _NEGLIGIBLE and point.log_likelihood + 2 * fall > floor:
                peaks.append(point)
    return peaks


def _top(curve: Curve) -> Point:
    """The highest point. A degree of 0 or 1, or a ratio of 1, wins if it is as good."""
    best = max(curve.values())
    level = best.log_likelihood - _NEGLIGIBLE
    choices = curve.get(0.0, best), curve.get(1.0, best), best
    return next(point for point in choices if point.log_likelihood >= level)
