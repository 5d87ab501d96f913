"""The compound Poisson law of the total wear, on ever finer lattices.

Its transform is exp(shocks (transform of one amount - 1)), which the FFT inverts, with
exponential tilting against aliasing. Each amount is split between its two neighbouring
lattice points so as to keep its mean. That errs by a multiple of the step squared,
which Richardson extrapolation removes.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from .._lib.checks import Floats, Ints, warn_inaccurate
from .._lib.numerics import blocks, elementwise, scaled
from .._lib.progress import Progress
from ..lifetimes import Lifetime
from ._discrete import TIE
from ._series import BLOCK, likely_counts, log_poisson, stretches

#: The absolute error that `ShockModel.sf` promises.
_TOLERANCE = 1e-6
#: The chance of a boundary beyond the lattice, well below the tolerance.
_NEGLIGIBLE = 1e-8
#: Powers of two suit the FFT, and halve the step for the extrapolation.
_SIZES = [2**power for power in range(7, 19)]
#: Damping by exp(-20) over the FFT's period keeps the tail from wrapping round.
_DAMPING = 10.0
#: Quantiles of one amount, from a chance of 1e-10 below to one of 1e-13 above.
_EXPOSURES = np.geomspace(1e-10, 30, 120)


@dataclass(frozen=True)
class TotalWear:
    """The sum of a Poisson number of amounts, each `growth` times the last in law."""

    wear: Lifetime
    growth: float

    def below(self, room: Floats, shocks: Floats) -> Floats:
        """The chance of less wear than `room` > 0."""
        one_fits = np.asarray(self.wear.cdf(room))

        def on_lattice(which: Ints, reach: float, size: int) -> Floats:
            step = 1.05 * reach / size
            mean = shocks[which, None]
            # The first shock's law is known, and has the sharpest corners.
            one = mean * np.exp(-mean)
            laws = self._laws(mean, step, size) - one * self._masses(step, size)
            position = room[which] / step - 0.5
            left = position.astype(int) - 1
            near = np.take_along_axis(laws.cumsum(axis=1), left[:, None] + range(4), 1)
            return _cubic(near, position - left) + one[:, 0] * one_fits[which]

        return _refine(on_lattice, room)

    def within(
        self,
        boundary: Lifetime,
        t: Floats,
        shocks: Floats,
        *,
        one_more: bool = False,
        density: bool = False,
    ) -> Floats:
        """The chance that a boundary beyond `t` is beyond `t` plus the wear as well.

        The wear may include `one_more` shock. With `density`, it is the boundary's
        density at that age instead.
        """
        reaches, details = (
            np.clip(boundary.gap(t, exposure), 1e-200, 1e200)
            for exposure in (-np.log(_NEGLIGIBLE), 0.1)
        )
        # Times a typical remaining life, a density has no unit, like the tolerance.
        unit = np.clip(boundary.gap(t, 1.0), 1e-200, 1e200) if density else np.ones(1)

        def on_lattice(which: Ints, reach: float, size: int) -> Floats:
            # A long tail is cut into bands, each on a lattice 8 times finer than the
            # one before. A partition of unity joins them, to keep the error smooth.
            x, share = np.arange(size) / size, np.ones(size)
            total, rows = np.zeros(len(which)), np.arange(len(which))
            while which.size:
                ages = t[which, None] + reach * x
                exposure = elementwise(boundary._cumulative_hazard, ages)
                holds = np.exp(exposure[:, :1] - exposure)
                if density:
                    hazard = elementwise(boundary._hazard, ages)
                    holds = scaled(holds, hazard * unit[which, None])
                laws = self._laws(shocks[which, None], reach / size, size, one_more)
                parts = holds * laws
                coarse = reach > 50 * details[which]
                total[rows] += parts @ share - coarse * (parts @ _cutoff(8 * x))
                which, rows = which[coarse], rows[coarse]
                reach, share = reach / 8, _cutoff(x)
            return total

        return _refine(on_lattice, reaches) / unit

    @cached_property
    def _table(self) -> tuple[Floats, Floats, Floats]:
        """One amount's survival function as straight pieces, and its integral.

        SciPy's distributions are too slow to ask again for every lattice.
        """
        quantiles = self.wear.inverse_cumulative_hazard(_EXPOSURES).clip(1e-290, 1e290)
        jumps = np.outer(self.wear._kinks, [1 - 2 * TIE, 1]).ravel()
        spread = np.geomspace(quantiles[0], quantiles[-1], 2000)
        x = np.unique(np.r_[0, quantiles, jumps, spread])
        nodes, values = [x], [np.asarray(self.wear.sf(x))]
        panels = np.array([x[:-1], x[1:], values[0][:-1], values[0][1:]])[:, 1:]
        while panels.size:
            left, right, high, low = panels
            middle = (left + right) / 2
            value = np.asarray(self.wear.sf(middle))
            nodes.append(middle)
            values.append(value)
            bent = np.abs(value - (high + low) / 2) > 2e-8 * np.sqrt(high) + 1e-14
            halves = np.hstack(
                [[left, middle, high, value], [middle, right, value, low]]
            )
            panels = halves[:, np.tile(bent & (right - left > TIE * right), 2)]
        x, first = np.unique(np.concatenate(nodes), return_index=True)
        sf = np.concatenate(values)[first]
        return x, sf, np.append(0, np.cumsum(np.diff(x) * (sf[:-1] + sf[1:]) / 2))

    def _masses(self, step: float, size: int) -> Floats:
        """One amount's law: differences of its survival function's cell averages."""
        x, sf, area = self._table
        grid = np.minimum(step * np.arange(size + 1), x[-1])
        last = np.searchsorted(x, grid, side="right") - 1
        rest = (grid - x[last]) * (sf[last] + np.interp(grid, x, sf)) / 2
        return -np.diff(np.diff(area[last] + rest) / step, prepend=1.0)

    def _laws(
        self, shocks: Floats, step: float, size: int, one_more: bool = False
    ) -> Floats:
        """The total's law on the lattice, for a column of mean numbers of shocks."""
        damping = np.exp(-_DAMPING * np.arange(size) / size)

        def transform(stretch: float) -> Floats:
            cell = float(np.clip(step / stretch, 1e-280, 1e280))
            return scipy.fft.rfft(self._masses(cell, size) * damping, 2 * size)

        if self.growth == 1:
            one = transform(1.0)
            total = np.exp(shocks * (one - 1)) * (one if one_more else 1)
        else:
            counts = likely_counts(shocks, 1000)
            total, product = np.zeros((len(shocks), size + 1), complex), np.ones(1)
            for count, stretch in enumerate(stretches(self.growth, counts)):
                before, product = product, product * transform(stretch)
                weight = np.exp(log_poisson(count, shocks))
                total += weight * (product if one_more else before)
                if product[0].real < 1e-15:
                    break
        return scipy.fft.irfft(total)[:, :size] / damping


def _grouped(reaches: Floats) -> Iterator[tuple[Ints, float]]:
    """Groups within a factor of 4, which can share a lattice, and their reach."""
    rank = np.floor((np.log(reaches.max()) - np.log(reaches)) / np.log(4))
    for value in np.unique(rank):
        which = np.flatnonzero(rank == value)
        yield which, reaches[which].max()


def _cutoff(x: Floats) -> Floats:
    """Falls smoothly from 1 at x = 0.2 to 0 at x = 1."""
    return scipy.special.betainc(4, 4, np.clip((1 - x) / 0.8, 0, 1))


def _cubic(values: Floats, x: Floats) -> Floats:
    """Interpolate each row of four values, given at 0, 1, 2 and 3."""
    first, second, third = (np.diff(values, order)[:, 0] for order in (1, 2, 3))
    return values[:, 0] + x * (first + (x - 1) / 2 * (second + (x - 2) / 3 * third))


def _refine(
    on_lattice: Callable[[Ints, float, int], Floats], reaches: Floats
) -> Floats:
    """Halve the step until two successive extrapolations have hardly changed."""
    plain, best, change, error = np.ones((4, len(reaches)))
    with Progress("Adding up wear") as bar:
        for which, reach in _grouped(reaches):
            for level, size in enumerate(_SIZES):
                for rows in blocks(len(which), BLOCK // size):
                    now = which[rows]
                    finer = on_lattice(now, reach, size)
                    better = finer + (finer - plain[now]) / 3
                    moved = np.abs(better - best[now])
                    error[now] = np.maximum(2 * moved, change[now]) if level > 2 else 1
                    plain[now], best[now], change[now] = finer, better, moved
                    bar.update(float(np.mean(error <= _TOLERANCE)))
                which = which[~(error[which] <= _TOLERANCE)]
    if not error.max() <= _TOLERANCE:
        warn_inaccurate(
            f"an average over the wear may be off by {error.max():.0e}, more than "
            f"{_TOLERANCE:.0e}: the wear or the boundary has detail too fine for "
            "the lattice"
        )
    return best
