"""Kijima II and perfect repair, by the Galerkin matrix A of `counting`.

The virtual age is a Markov process, whose generator acts on a function w as

    (A w)(v) = w'(v) + h(v) (w((1 - degree) v) - w(v)).

A threshold a closes this with the boundary condition w(a) = w(kept a). The stationary
law p then solves the linear system p A = 0; failures come at the rate p h, and
services at the rate of the flow into a. This is the adjoint of the equations for the
time and the failures until the threshold, and unlike them it stays well conditioned
when the threshold is seldom reached.

Over a period T the transition matrix is exp(A T) R, where (R w)(v) = w(kept v).
"""

from functools import cached_property

import numpy as np

from ..._lib.checks import Floats
from ...lifetimes import Exponential, Lifetime
from ..counting._galerkin import UNREACHED, Backward, Cells, Generator, squarings
from ._period import Stationary, invariant


class _BelowThreshold(Backward):
    """The cells end at the threshold, which is the only one of the `times`."""

    @cached_property
    def oldest(self) -> float:
        return self._reach(UNREACHED, self.times[-1], 10)

    @cached_property
    def _extrapolation(self) -> float:
        return 0.0


def threshold(
    lifetime: Lifetime, degree: float, kept: float, age: float, level: int
) -> Floats:
    """The long-run numbers of failures and of services per unit time."""
    equation = _BelowThreshold(lifetime, np.array([age]), degree)
    end = equation.oldest
    # The solution has a boundary layer at the threshold, about one exposure wide.
    layer = lifetime._cumulative_hazard(np.array([end])) - 4.0 ** np.arange(1, 6)
    layer = lifetime._inverse_cumulative_hazard(layer[(layer > 0) & (layer < np.inf)])
    cells = equation.cells(level).cut(np.append(layer, kept * end))
    generator = equation.generator(cells)
    cell, term = cells.unknowns
    restart = np.abs(cells.edges[:-1] - kept * end).argmin()
    last = cell == cell[-1]
    inflow = last * (2 * term + 1) / (end - cells.edges[-2])
    jump = np.outer(inflow, (cell == restart) * (-1.0) ** term - last)
    law = invariant(cells, generator.unrepaired + generator.repairing + jump, 1 / end)
    return np.array([law @ generator.hazard, max(law @ inflow, 0.0) * (end == age)])


def periodic(
    lifetime: Lifetime,
    degree: float,
    kept: float,
    period: float,
    level: int,
    density: bool,
) -> Stationary:
    """The stationary law, and its `density` too if asked, on a much finer mesh."""
    peak = period / (1 - kept)
    equation = Backward(lifetime, np.array([peak]), degree)
    if density:
        cells = _even_cells(equation, period, peak, level)
    else:
        cells = equation.cells(level)
    generator = equation.generator(cells)
    changes, failures = _over(generator, period, paths=1 + density)
    # Failures at the rate 1 that leave the share `kept` have the matrix R.
    service = cells.generator(Exponential(scale=1), kept, np.zeros(0)).repairing
    law = invariant(cells, changes[0] @ service + service - np.eye(len(service)))
    after_failures = None
    if density:
        before = law @ (changes[0] - changes[1])
        after_failures = Cells(kept * cells.edges, cells.orders).density(before)
    rate, mean = float(law @ failures / period), float(law @ cells.identity)
    return Stationary(rate, mean, after_failures)


def _even_cells(equation: Backward, period: float, peak: float, level: int) -> Cells:
    """A density has corners that travel, and needs many cells of a low order."""
    coarse = equation.cells(-1)
    even = np.linspace(0, min(peak, equation.oldest), round(14 * 2 ** (level * 0.75)))
    fine = coarse.cut(np.append(even, period))
    return Cells(fine.edges, np.minimum(fine.orders, 6))


def _over(generator: Generator, period: float, paths: int) -> tuple[Floats, Floats]:
    """exp(A period) - I, as `squarings` stacks it, and the failures by starting age."""
    span, doublings, changes = squarings(generator, paths, period, 1)
    matrix = span * (generator.unrepaired + generator.repairing)
    failures = first = span * generator.hazard
    for k in range(8, 1, -1):
        failures = first + matrix @ failures / k
    for _ in range(doublings):
        failures = 2 * failures + next(changes)[0] @ failures
    return next(changes), failures
