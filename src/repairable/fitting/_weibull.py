"""The fast path: a Weibull lifetime under rules that only move the virtual age.

Once those rules are fixed, a system has run from ages u to ages w, and failed at n ages
x. With S = sum of (w^shape - u^shape), the best scale is (S / n)^(1 / shape), which
leaves

    n log(n shape / S) + (shape - 1) sum(log x) - n.

That is concave in the shape, so Newton's method finds its one maximum.
"""

import math
from collections.abc import Collection
from functools import cached_property

import numpy as np

from .._lib.checks import Floats, Ints, Mask
from ..repairs import Geometric
from ..solvers.histories import Histories
from ..stress import PiecewiseStress, Stress
from ._parameters import Point, Values

#: Field data give shapes from about 0.15 to 10. At 100 a life varies by only 1%.
MIN_SHAPE, MAX_SHAPE = 0.02, 100.0
#: Just short of the range of a double. A small shape can put the scale that far out.
MAX_LOG_SCALE = 690.0
#: Stands for the log of age 0, so that products with it stay numbers.
_LOG_ZERO = -1e100


def with_log_scale(values: Values, log_scale: float) -> Values:
    return values | {"scale": math.exp(min(max(log_scale, -700), 700))}


class LogAges:
    """The logarithms of u, w and x, which serve for every scale and shape."""

    def __init__(self, histories: Histories, stress: Stress | None) -> None:
        state, failures = histories.state, histories.failures
        repair, gap = histories.process.repair, histories.gap
        last_gap = histories.gaps_at_failures()
        begins, run = state["age"], gap
        failing = begins[failures] + last_gap
        # The part of each failure's log intensity that is free of the lifetime.
        self._constant: Floats | float = 0.0
        speed = np.broadcast_to(1.0, gap.shape)
        if isinstance(repair, Geometric):
            speed = repair._speed(state)
            begins, run = speed * begins, speed * gap
            failing *= speed[failures]
            self._constant += np.log(speed[failures])
        ends = begins + run
        self._row = self._levels = None
        if isinstance(stress, PiecewiseStress):
            if stress.assumption == "B":
                level = stress._level(failing)
                row, low, high, self._levels = _pieces(stress, begins, run)
            else:
                level = stress._level(state["time"][failures] + last_gap)
                row, low, high, self._levels = _pieces(stress, state["time"], gap)
                low, high = speed[row] * low, speed[row] * high
            self._constant += np.log(level)
            self._row, begins, ends = row, begins[row] + low, begins[row] + high
        # NumPy takes 20 times as long over log(0) and over an exp that underflows. So
        # an age of 0 at the beginning takes the end's value, and is masked later.
        self._aged, logs = begins > 0, np.stack([ends, ends])
        np.copyto(logs[1], begins, where=self._aged)
        np.log(logs, out=logs)
        # Ages are in units of the oldest, so that no power of them overflows.
        self._log_unit = float(logs[0].max(initial=-700))
        logs -= self._log_unit
        logs[logs == -np.inf] = _LOG_ZERO
        self._logs = logs
        self._failing = np.log(failing) - self._log_unit
        self._failures, self._size = failures, len(gap)
        self._recent: dict[float, tuple[float, Floats, Floats]] = {}
        self._sums = float(self._failing.sum()), float(np.sum(self._constant))

    @cached_property
    def _failed(self) -> Mask:
        return np.bincount(self._failures, minlength=self._size) > 0

    def terms(self, values: Values) -> tuple[Floats, Floats]:
        """The `log_rates` and the `exposures` of the histories."""
        shape = values.get("shape", 1.0)
        shift = shape * (self._log_unit - math.log(values["scale"]))
        # Differences in the other parameters return to the same few shapes, and a
        # small change of scale only multiplies what was found there.
        if shape not in self._recent or abs(shift - self._recent[shape][0]) > 1:
            self._recent = dict(list(self._recent.items())[-2:])
            self._recent[shape] = shift, *self._terms(shape, shift)
        known, rates, exposures = self._recent[shape]
        change = shift - known
        return rates + change * self._failed, exposures * math.exp(change)

    def _terms(self, shape: float, shift: float) -> tuple[Floats, Floats]:
        powers = self._powers(shape, shift)
        exposures = np.subtract(powers[0], powers[1], out=powers[0])
        exposures[np.isnan(exposures)] = np.inf  # infinity less infinity
        if self._row is not None:
            exposures = np.bincount(self._row, exposures, self._size).astype(float)
        at_failures = (shape - 1) * self._failing
        at_failures += self._constant
        at_failures += math.log(shape) + shift - self._log_unit
        rates = np.zeros(self._size)
        rates[self._failed] = at_failures
        return rates, exposures

    def best(self, values: Values, solved: Collection[str]) -> Point:
        """The maximum over the scale, or over both scale and shape, or over neither."""
        shape, n = values.get("shape", 1.0), len(self._failing)
        if "shape" in solved:
            shape, total = self._best_shape(shape)
            values = values | {"shape": shape}
        else:
            total = float(np.subtract(*self._powers(shape)).sum())
        log_ages, constant = self._sums
        if not (0 < total < np.inf and log_ages + constant > -np.inf):
            return Point(-np.inf, values)
        if "scale" in solved:
            shift = math.log(n / total)
            values = with_log_scale(values, self._log_unit - shift / shape)
        else:
            shift = shape * (self._log_unit - math.log(values["scale"]))
        # Short of overflow it keeps rising, so that a search can find its way back.
        log_expected = shift + math.log(total)
        expected = math.exp(min(log_expected, 200)) * max(log_expected - 199, 1)
        each = math.log(shape) + shift - self._log_unit
        return Point(n * each + (shape - 1) * log_ages + constant - expected, values)

    def _best_shape(self, shape: float) -> tuple[float, float]:
        """Newton's method inside a shrinking bracket. Gives the shape, and S there."""
        low, high, mean_log_age = 0.0, np.inf, self._sums[0] / len(self._failing)
        while True:
            powers = self._powers(shape)
            total = float((powers[0] - powers[1]).sum())
            if not total > 0:
                return shape, total
            powers *= self._logs
            mean = float(powers[0].sum() - powers[1].sum()) / total
            # Not a dot product: BLAS would wake its threads, which costs more.
            squares = np.einsum("ij,ij->i", powers, self._logs)
            spread = float(squares[0] - squares[1]) / total - mean**2
            slope = 1 / shape + mean_log_age - mean
            step = slope / max(spread + 1 / shape**2, 1e-12)
            low, high = (shape, high) if slope > 0 else (low, shape)
            if low >= MAX_SHAPE or high <= MIN_SHAPE or high - low < 1e-9 * shape:
                return shape, total
            if abs(step) < 1e-4 * shape:
                # So short a step leaves an error of 1e-8, and Taylor's series gives S.
                return shape + step, total * math.exp(step * (mean + step * spread / 2))
            shape = min(max(shape + step, shape / 4, MIN_SHAPE), 4 * shape, MAX_SHAPE)
            if not low < shape < high:
                shape = (low + high) / 2

    def _powers(self, shape: float, shift: float = 0.0) -> Floats:
        powers = shape * self._logs
        if shift:
            powers += shift
        np.exp(powers, out=powers)
        powers[1] *= self._aged
        return powers if self._levels is None else powers * self._levels


def _pieces(
    stress: PiecewiseStress, origin: Floats, length: Floats
) -> tuple[Ints, Floats, Floats, Floats]:
    """Cut stretches at the steps: whose each piece is, its two offsets, its level."""
    first = stress._piece(origin)
    counts = stress._piece(origin + length) - first + 1
    which = np.repeat(np.arange(len(origin)), counts)
    piece = np.arange(len(which)) + (first - np.cumsum(counts) + counts)[which]
    edges = np.array([0.0, *stress.times, np.inf])
    low = np.maximum(edges[piece] - origin[which], 0.0)
    high = np.minimum(edges[piece + 1] - origin[which], length[which])
    levels = np.take(stress.levels, piece)
    counted = (levels > 0) & (high > low)
    return which[counted], low[counted], high[counted], levels[counted]
