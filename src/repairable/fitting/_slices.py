"""The likelihood over scale and shape alone, once the repairs' effects are fixed."""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np
import scipy
from numpy.typing import NDArray

from .._lib.checks import AccuracyWarning, Floats
from ._search import Point, refine, scan, top

MIN_SHAPE, MAX_SHAPE = 0.02, 100.0
_SHAPES = (
    MIN_SHAPE,
    0.3,
    0.6,
    0.8,
    0.95,
    1.0,
    1.1,
    1.4,
    2.0,
    3.0,
    6.0,
    20.0,
    MAX_SHAPE,
)
#: Stands for the log of age 0, so that products with it stay numbers.
_LOG_ZERO = -1e100


class Slice(ABC):
    def __init__(self, effects: tuple[float, ...], failures: int) -> None:
        self.effects, self.failures = effects, failures

    @abstractmethod
    def best(
        self,
        near: Point,
        *,
        log_scale: float | None = None,
        shape: float | None = None,
        thorough: bool = False,
    ) -> Point:
        """The maximum over whichever of the scale and the shape is not given.

        Where there may be several, `thorough` looks beyond the one next to `near`.
        """


class ScalingSlice(Slice):
    """The scale only multiplies the intensity, so its best value has a formula."""

    def __init__(
        self, effects: tuple[float, ...], failures: int, log_unit: float
    ) -> None:
        super().__init__(effects, failures)
        self._log_unit = log_unit

    @abstractmethod
    def _sums(self, shape: float) -> tuple[float, float]:
        """The summed log intensity and the exposure, at the log scale `log_unit`."""

    def best(
        self,
        near: Point,
        *,
        log_scale: float | None = None,
        shape: float | None = None,
        thorough: bool = False,
    ) -> Point:
        def at(shape: float, _: Point = near) -> Point:
            return self._point(shape, log_scale, *self._sums(shape))

        if shape is not None:
            return at(shape)
        curve = {near.shape: at(near.shape)}
        if thorough or curve[near.shape].log_likelihood == -np.inf:
            curve = scan(at, _SHAPES, near)
        else:
            for factor in (1.05, 1 / 1.05):
                shape = near.shape
                while curve[shape] is max(curve.values()):
                    shape = min(max(shape * factor, MIN_SHAPE), MAX_SHAPE)
                    if shape in curve:
                        break
                    curve[shape], factor = at(shape), factor**2
        return top(refine(at, curve, 1e-6))

    def _point(
        self, shape: float, log_scale: float | None, at_failures: float, exposure: float
    ) -> Point:
        if not (0 < exposure < np.inf and at_failures > -np.inf):
            return Point(-np.inf, self._log_unit, shape, self.effects)
        n = self.failures
        if log_scale is None:
            log_scale = self._log_unit + math.log(exposure / n) / shape
        log_factor = shape * (self._log_unit - log_scale)
        # Short of overflow it keeps rising, so that a search can find its way back.
        log_expected = log_factor + math.log(exposure)
        expected = math.exp(min(log_expected, 200)) * max(log_expected - 199, 1)
        height = at_failures + n * log_factor - expected
        return Point(height, log_scale, shape, self.effects)


class GeneralSlice(ScalingSlice):
    """The sums come from the general likelihood, as a function of the shape."""

    def __init__(
        self,
        effects: tuple[float, ...],
        failures: int,
        log_unit: float,
        sums: Callable[[float], tuple[float, float]],
    ) -> None:
        super().__init__(effects, failures, log_unit)
        self._function = sums

    def _sums(self, shape: float) -> tuple[float, float]:
        return self._function(shape)


class AgeSlice(ScalingSlice):
    """Stretches of known virtual age, for which the maximum in the shape is unique.

    The system ran from each of `begins` to each of `ends` under the stress
    `weights`, and failed at the ages `failing`. `constant` is the part of the
    log-likelihood that depends on neither scale nor shape.
    """

    def __init__(
        self,
        effects: tuple[float, ...],
        begins: Floats,
        ends: Floats,
        weights: Floats | None,
        failing: Floats,
        constant: float,
    ) -> None:
        logs = np.log(np.stack([ends, begins]))
        log_unit = float(logs[0].max(initial=-700))
        super().__init__(effects, len(failing), log_unit)
        logs -= log_unit
        self._logs = np.maximum(logs, _LOG_ZERO, out=logs)
        self._weights = weights
        self._log_ages = float(np.log(failing).sum()) - self.failures * log_unit
        self._constant = constant - self.failures * log_unit

    def best(
        self,
        near: Point,
        *,
        log_scale: float | None = None,
        shape: float | None = None,
        thorough: bool = False,
    ) -> Point:
        if shape is not None or log_scale is not None:
            return super().best(near, log_scale=log_scale, shape=shape)
        # Newton's method on a concave function, kept inside a shrinking bracket.
        shape, low, high = near.shape, 0.0, np.inf
        while True:
            powers = self._powers(shape)
            exposure = float((powers[0] - powers[1]).sum())
            if exposure <= 0:
                return self._point(shape, None, -np.inf, exposure)
            powers *= self._logs
            mean = float(powers[0].sum() - powers[1].sum()) / exposure
            square = powers[0] @ self._logs[0] - powers[1] @ self._logs[1]
            spread = float(square) / exposure - mean**2
            slope = 1 / shape + self._log_ages / self.failures - mean
            step = slope / max(spread + 1 / shape**2, 1e-12)
            low, high = (shape, high) if slope > 0 else (low, shape)
            if abs(step) < 1e-4 * shape:
                exposure *= math.exp(step * (mean + step * spread / 2))
                shape = min(max(shape + step, MIN_SHAPE), MAX_SHAPE)
                break
            if low >= MAX_SHAPE or high <= MIN_SHAPE or high - low < 1e-9 * shape:
                break
            shape = min(max(shape + step, shape / 4, MIN_SHAPE), 4 * shape, MAX_SHAPE)
            if not low < shape < high:
                shape = (low + high) / 2
        return self._point(shape, None, self._at_failures(shape), exposure)

    def _powers(self, shape: float) -> Floats:
        powers = shape * self._logs
        np.exp(powers, out=powers)
        return powers if self._weights is None else powers * self._weights

    def _at_failures(self, shape: float) -> float:
        log_shapes = self.failures * math.log(shape)
        return log_shapes + (shape - 1) * self._log_ages + self._constant

    def _sums(self, shape: float) -> tuple[float, float]:
        powers = self._powers(shape)
        return self._at_failures(shape), float((powers[0] - powers[1]).sum())


class NumericSlice(Slice):
    """No formula helps, so scale and shape are climbed together from several starts.

    `heights` gives the log-likelihood at each of several (log scale, shape) pairs.
    With `every_start` off, only the most promising of the `starts` is climbed.
    """

    def __init__(
        self,
        effects: tuple[float, ...],
        failures: int,
        heights: Callable[[Floats], Floats],
        starts: Sequence[Point],
        every_start: bool,
    ) -> None:
        super().__init__(effects, failures)
        self._heights, self._starts, self._every_start = heights, starts, every_start

    def best(
        self,
        near: Point,
        *,
        log_scale: float | None = None,
        shape: float | None = None,
        thorough: bool = False,
    ) -> Point:
        points = dict.fromkeys([near, *self._starts] if thorough else [near])
        starts = np.array([[point.log_scale, point.shape] for point in points])
        free = np.array([log_scale is None, shape is None])
        starts[:, ~free] = [held for held in (log_scale, shape) if held is not None]
        if not free.any():
            height = float(self._heights(starts[:1])[0])
            return Point(height, starts[0, 0], starts[0, 1], self.effects)
        if len(starts) > 1 and not self._every_start:
            starts = starts[[self._heights(starts).argmax()]]
        return max(self._climb(start, free) for start in starts)

    def _climb(self, start: Floats, free: NDArray[np.bool_]) -> Point:
        # In these coordinates the curvature per failure is of order 1, in any unit.
        def place(moves: Floats) -> Floats:
            full = np.zeros((len(moves), 2))
            full[:, free] = moves
            shape = np.clip(start[1] * np.exp(full[:, 1]), MIN_SHAPE / 2, 2 * MAX_SHAPE)
            return np.column_stack([start[0] + full[:, 0] / start[1], shape])

        stencil = 1e-7 * np.eye(free.sum() + 1)[:, 1:]

        def depth(move: Floats) -> tuple[float, Floats]:
            drop = np.minimum(-self._heights(place(move + stencil)), 1e200)
            # The arcsinh tames the cliff on the side of small scales.
            drop = 10 * np.arcsinh((drop / self.failures - start[0]) / 10)
            return drop[0], (drop[1:] - drop[0]) / 1e-7

        limits = np.log(np.array([MIN_SHAPE, MAX_SHAPE]) / start[1])
        bounds = np.array([[-200 * start[1], 200 * start[1]], limits])[free]
        found = scipy.optimize.minimize(
            depth,
            np.zeros(free.sum()),
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options={"ftol": 1e-13, "gtol": 1e-5, "maxiter": 300},
        )
        # A line search that stalls in the rounding noise of the top has succeeded.
        inner = (found.x > bounds[:, 0]) & (found.x < bounds[:, 1])
        if not found.success and np.abs(found.jac[inner]).max(initial=0) > 1e-2:
            warnings.warn(
                f"the search for scale and shape did not converge: {found.message}",
                AccuracyWarning,
                stacklevel=2,
            )
        end = place(found.x[None])
        log_scale, shape = end[0].tolist()
        return Point(float(self._heights(end)[0]), log_scale, shape, self.effects)
