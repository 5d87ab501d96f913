"""Kijima II repair: Kolmogorov's backward equation in the virtual age.

The failure rate w(v, t) at time t of a system that starts at age v obeys

    dw/dt = dw/dv + h(v) (w((1 - degree) v, t) - w(v, t)),    w(v, 0) = h(v).

The upwind discontinuous Galerkin method (Hesthaven and Warburton, Nodal Discontinuous
Galerkin Methods, 2008) turns this into w' = A w for a matrix A, and scaling and
squaring gives exp(A t) at any time. A kink in the hazard travels along the
characteristics, where polynomials converge slowly. It is sharpest for the first
failures, so we subtract their share, and compute that from its own formula.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ..._lib.checks import Floats, Ints
from ..._lib.numerics import gauss_legendre
from ..._lib.panels import Panels, locate, locate_rows, subdivide
from ...lifetimes import Lifetime
from ._mesh import (
    NARROWEST,
    OutOfReachError,
    exposure,
    refine,
    smooth_pieces,
    with_kinks,
)
from ._volterra import FirstTwo

#: The unknowns and multiplications allowed for one solution: a few seconds' work.
_MAX_UNKNOWNS, _MAX_WORK = 800, 4e10
#: Exposures that are survived with a chance of 1e-14, and of 5e-5.
UNREACHED, _RARE = 32.0, 10.0
#: Each panel of time is a least-squares fit to this many equal steps. Half as many
#: terms as steps keep the fit clear of Runge's phenomenon.
_STEPS = 32
_FIT = np.linalg.pinv(chebyshev.chebvander(np.linspace(-1, 1, _STEPS + 1), 15)).T


class Generator(NamedTuple):
    """The equation w' = (unrepaired + repairing) w, whose answer is ``new @ w``.

    At time 0, w is `hazard`. `mean` gives the place of each unknown's cell mean.
    """

    unrepaired: Floats
    repairing: Floats
    new: Floats
    hazard: Floats
    mean: Ints


@dataclass(frozen=True)
class Cells:
    """Functions of age that are a Legendre series of its own length in each cell.

    The last cell's polynomial stands for all older ages too.
    """

    edges: Floats
    orders: Ints

    @cached_property
    def unknowns(self) -> tuple[Ints, ...]:
        """The cell of each coefficient, and its term in that cell's series."""
        return np.nonzero(np.arange(self.orders.max()) < self.orders[:, None])

    @property
    def constant(self) -> Floats:
        """The coefficients of w(v) = 1."""
        return 1.0 * (self.unknowns[1] == 0)

    @property
    def identity(self) -> Floats:
        """The coefficients of w(v) = v."""
        cell, term = self.unknowns
        half = np.diff(self.edges)[cell] / 2
        return (term == 0) * self.edges[cell] + (term <= 1) * half

    def cut(self, ages: Floats) -> "Cells":
        """The same cells, with edges at these `ages` too."""
        edges = np.union1d(self.edges, ages[ages < self.edges[-1]])
        edges = edges[np.diff(edges, prepend=-1) > NARROWEST * edges]
        parent, _ = locate(self.edges, (edges[:-1] + edges[1:]) / 2)
        return Cells(edges, self.orders[parent])

    def density(self, law: Floats) -> Panels:
        """The density under which the unknowns' polynomials have the means `law`."""
        (cell, term), degree = self.unknowns, self.orders.max() - 1
        series = np.zeros((len(self.orders), degree + 1))
        series[cell, term] = law * (2 * term + 1) / np.diff(self.edges)[cell]
        nodes = chebyshev.chebpts1(degree + 1)
        values = legendre.legvander(nodes, degree) @ series.T
        fit = chebyshev.chebfit(nodes, values, degree)
        return Panels(self.edges, np.asarray(fit.T, float))

    def generator(self, lifetime: Lifetime, kept: float, smooth: Floats) -> Generator:
        """Repairs keep a share `kept` of the age; `smooth` is the hazard's mesh."""
        cell, term = self.unknowns
        failing, repairing = (
            blocks[cell[:, None], cell, term[:, None], term]
            for blocks in self._failures(lifetime, kept, smooth)
        )
        return Generator(
            unrepaired=self._ageing(cell, term) - failing,
            repairing=repairing,
            new=(cell == 0) * (-1.0) ** term,
            hazard=failing @ (term == 0),
            mean=np.flatnonzero(term == 0)[cell],
        )

    def _ageing(self, cell: Ints, term: Ints) -> Floats:
        """The matrix of dw/dv, with the upwind flux: the next cell's first value."""
        slopes = 2.0 * ((term > term[:, None]) & ((term + term[:, None]) % 2 == 1))
        within = (cell == cell[:, None]) * (slopes - (cell < cell[-1]))
        across = (cell == cell[:, None] + 1) * (-1.0) ** term
        widths = np.diff(self.edges)
        return (within + across) * ((2 * term + 1) / widths[cell])[:, None]

    def _failures(self, lifetime: Lifetime, kept: float, smooth: Floats) -> Floats:
        """The blocks of h(v) w(v) and of h(v) w(kept v), for each pair of cells."""
        edges, order = self.edges, self.orders.max()
        cuts = np.unique(np.concatenate([edges, edges / kept, smooth]))
        cuts = cuts[cuts <= edges[-1]]
        nodes, weights = gauss_legendre(order + 10)
        left, width = cuts[:-1, None], np.diff(cuts)[:, None]
        ages = left + width * nodes
        mass = lifetime._hazard(ages.ravel()).reshape(ages.shape) * weights
        # Exact totals make up for the innermost piece at a pole of the hazard.
        mass = np.where(mass < np.inf, mass, 0.0) + 1e-300
        mass *= exposure(lifetime, left, width) / mass.sum(axis=1, keepdims=True)
        (here, before), (there, after) = self.basis(ages), self.basis(kept * ages)
        tests = before * mass[..., None] * (2 * np.arange(order) + 1)
        tests = tests.transpose(0, 2, 1) / np.diff(edges)[here, None, None]
        blocks = np.zeros((2, len(self.orders), len(self.orders), order, order))
        np.add.at(blocks[0], (here, here), tests @ before)
        np.add.at(blocks[1], (here, there), tests @ after)
        return blocks

    def basis(self, ages: Floats) -> tuple[Ints, Floats]:
        """The cell of each row of ages, and its polynomials at those ages."""
        cell, z = locate_rows(self.edges, ages)
        return cell, np.asarray(legendre.legvander(z, self.orders.max() - 1), float)


@dataclass(frozen=True)
class Backward:
    """The equation, for the sorted `times` at which the answer is wanted."""

    lifetime: Lifetime
    times: Floats
    degree: float

    def solve(self, level: int) -> Panels:
        """The rate of all but the first failures; each level is finer than the last."""
        generator = self.generator(self.cells(level))
        skipped = 2 if self._kinks.size else 1
        return _later_failures(
            generator, skipped, self.times[-1], 2 ** max(level + 2, 0)
        )

    def generator(self, cells: Cells) -> Generator:
        if cells.orders.sum() > _MAX_UNKNOWNS:
            raise OutOfReachError
        return cells.generator(self.lifetime, self._kept, self._ages)

    def known(self, rate: bool) -> tuple[Floats, Floats]:
        """The first failure's share, or with kinks the first two's, and its error."""
        t = self.times
        if not self._kinks.size:
            law = self.lifetime.pdf if rate else self.lifetime.cdf
            return np.asarray(law(t)), np.zeros_like(t)
        first = FirstTwo(self.lifetime, t, self.degree)
        evaluate = Panels.__call__ if rate else Panels.integral
        coarse, fine = (evaluate(first.solve(level), t) for level in (1, 2))
        return first.known(rate)[0] + fine, 2 * np.abs(fine - coarse)

    @property
    def _kept(self) -> float:
        """Never quite 0, so that an age can be divided by it."""
        return max(1 - self.degree, 1e-200)

    def _barrier(self, age: Floats) -> Floats:
        """An exposure that a system must survive in one go, to first reach `age`."""
        return self.lifetime._exposure(self._kept * age, self.degree * age)

    def _reach(self, barrier: float, limit: float, digits: int) -> float:
        """The last age before the first with this barrier, or else `limit`."""
        ages = limit * 2.0 ** np.arange(-1000, 1, 4)
        for _ in range(digits // 2 + 1):
            beyond = ~(self._barrier(ages) < barrier)
            if not beyond.any():
                return ages[-1]
            first = max(int(beyond.argmax()), 1)
            ages = np.linspace(ages[first - 1], ages[first], 101)
        return ages[0]

    @cached_property
    def oldest(self) -> float:
        """Where the cells end: out of reach, or safely beyond the last time."""
        end = self.times[-1]
        limit = min([2 * end, *(k for k in self.lifetime._kinks if k >= end)])
        return self._reach(UNREACHED, limit, 10)

    @cached_property
    def _extrapolation(self) -> float:
        """How far past the last cell a system that reached its end might go."""
        out_of_reach = self._barrier(np.array([self.oldest]))[0] > UNREACHED / 2
        return min(
            self.times[-1], self.degree * self.oldest / 8 if out_of_reach else np.inf
        )

    @cached_property
    def _usual(self) -> float:
        """The age below which most of the answer is decided."""
        return self._reach(_RARE, min(self.oldest, self.times[-1]), 2)

    @cached_property
    def _kinks(self) -> Floats:
        """The kinks within reach; the end of a bounded life may be one."""
        kinks = np.array(self.lifetime._kinks)
        return np.minimum(kinks[kinks < 1.001 * self.oldest], self.oldest)

    @cached_property
    def _ages(self) -> Floats:
        return smooth_pieces(self.lifetime, self.oldest)

    def cells(self, level: int) -> Cells:
        """An hp mesh: each level has narrower cells, and polynomials of higher order.

        Its constants only share out the work. Accuracy is judged by comparing levels.
        """
        lifetime, usual, order = self.lifetime, self._usual, 12 + 3 * level
        edges = with_kinks(lifetime, self.oldest)
        # As in a delay equation, a kink at age v induces weaker ones at the breaking
        # points v / kept, v / kept^2, ... Beyond the third they are too weak to matter.
        induced = edges[1:-1, None] / self._kept ** np.arange(1, 4)
        induced = induced[(induced < usual) & (self.degree > 1e-6)]
        # Sharp features travel through all younger ages, which must carry them.
        usual_kinks = self._kinks[self._kinks < 1.1 * usual]
        sharp = min(usual_kinks[-1] / self._kept, usual) if usual_kinks.size else usual
        doublings = sharp * 2.0 ** np.arange(np.log2(self.oldest / sharp) - 0.5)
        edges = np.union1d(edges, np.append(induced, doublings))
        edges = edges[np.diff(edges, prepend=-1) > NARROWEST * edges]
        tolerance = 1e-7 * 0.05**level
        edges = refine(
            lifetime, edges, order, lambda *cell: tolerance / self._weight(*cell)
        )
        left, width = edges[:-1], np.diff(edges)
        transport = width / sharp * np.minimum(sharp / edges[1:], 1) ** 2
        transport *= 2.5 if usual_kinks.size else 1
        pieces = np.ceil(transport * 1.5 ** (level + 1)).astype(int)
        if self._extrapolation == self.times[-1]:
            pieces[-1] = max(pieces[-1], 3 + level)
        share = np.maximum(
            self._weight(left, edges[1:], exposure(lifetime, left, width)), transport
        )
        # One more term gains about a factor of 6, so minor cells need fewer.
        orders = order + np.log(share.clip(1e-30, 1)) / np.log(6)
        orders = np.repeat(orders.clip(3).round().astype(int), pieces)
        edges = subdivide(edges, pieces)
        # Extrapolating the last polynomial magnifies its rounding: allow exp(24).
        growth = np.log(2 + 4 * self._extrapolation / (edges[-1] - edges[-2]))
        orders[-1] = min(orders[-1], 1 + int(24 / growth))
        return Cells(edges, orders)

    def _weight(self, left: Floats, right: Floats, met: Floats) -> Floats:
        """Roughly the share of the answer that depends on the shape of each cell.

        Only a system that starts in a cell, and fails there, depends on that shape.
        """
        cumulative = self.lifetime._cumulative_hazard
        earliest = min(cumulative(self.times[:1])[0], 1.0)
        survival = np.exp(-cumulative(np.append(left, right) / self._kept))
        starts = np.maximum(met, survival[: len(left)] - survival[len(left) :])
        fails = np.maximum(met, 0.01 * np.minimum(met / earliest, 1))
        reached = np.exp(-2 * self._barrier(left))
        return np.minimum(starts / earliest, 1) * np.minimum(fails, 1) * reached


def squarings(
    generator: Generator, paths: int, end: float, steps: int
) -> tuple[float, int, Iterator[Floats]]:
    """A short span, the doublings that take it to `end`, and exp(A t) - I at each.

    Each matrix is a stack of the first `paths` of these: paths with any number of
    repairs, with none, and with exactly one. At least `steps` spans make up `end`.
    """
    unrepaired, repairing = generator.unrepaired, generator.repairing
    matrices = np.array([unrepaired + repairing, unrepaired, repairing])[:paths]
    norm, size = np.abs(matrices).sum(axis=2).max(), len(repairing)
    doublings = np.ceil(np.log2(max(8 * norm * end, steps)))
    products = 2 * max(paths - 1, 0.5) * (doublings + 6)
    if not (doublings <= 1000 and products * size**3 < _MAX_WORK):
        raise OutOfReachError
    span = end / 2**doublings
    matrices *= span
    constant = 1.0 * (generator.mean == np.arange(size))

    def changes() -> Iterator[Floats]:
        # The span is at most 1 / (8 norm), where 7 terms of Taylor's series suffice.
        change = matrices / 7
        for k in range(6, 0, -1):
            change = (matrices + _product(matrices, change)) / k
        # Squaring exp(A t) - I, and not exp(A t), keeps slow changes beside fast ones.
        for doubling in range(int(doublings) + 1):
            yield change
            change = _product(change, change) + 2 * change
            if doubling % 4 == 3:
                # Rounding leaks probability, and each squaring would double the leak.
                change[0, np.arange(size), generator.mean] -= change[0] @ constant
                change[np.abs(change) < 1e-100] = 0.0  # subnormal numbers are slow

    return span, int(doublings), changes()


def _later_failures(
    generator: Generator, skipped: int, end: float, panels: int
) -> Panels:
    """The rate of all failures but the first `skipped` (1 or 2), up to time `end`.

    Each doubling of time gets `panels` panels, a power of two. Every array is a
    stack, like the matrices of `squarings`.
    """
    span, doublings, changes = squarings(generator, skipped + 1, end, panels * _STEPS)
    starts = np.array([1.0, 1.0, 0.0])[: skipped + 1, None, None]
    rows, columns = starts * generator.new, starts * generator.hazard[:, None]
    edges, panel_columns = [np.zeros(1)], {}
    samples: list[Floats] = []
    for doubling, change in zip(range(doublings), changes, strict=False):
        if doubling == 0:
            columns = np.concatenate([columns, columns + _product(change, columns)], 2)
        # `change` advances by `span`. `rows` hold the age distribution at the starts
        # of panels, and `columns` the rate by age at equal steps, all within `span`.
        if columns.shape[2] > _STEPS:
            panel_columns[span] = columns
            if not samples:
                edges.append(np.array([span]))
                samples.append(_product(rows, columns))
            count = rows.shape[1]
            advanced = rows + _product(rows, change)
            edges.append(span + span * np.arange(1, count + 1) / count)
            samples.append(_product(advanced, panel_columns[span / count]))
            rows = np.concatenate([rows, advanced], axis=1)[:, :: 1 + (count >= panels)]
            columns = columns[..., ::2]
        later = columns[..., 1:] + _product(change, columns[..., 1:])
        columns = np.concatenate([columns, later], axis=2)
        span *= 2
    every, *first = np.concatenate(samples, axis=1)
    values = every - sum(first)
    # A panel's own first sample multiplies rounding errors by any pole of the hazard.
    values[1:, 0] = values[:-1, -1]
    return Panels(np.concatenate(edges), values @ _FIT)


def _product(early: Floats, late: Floats) -> Floats:
    """Join two stretches of time. A single repair falls in one or in the other."""
    both = early[:2] @ late[:2]
    if len(early) <= 2:
        return both
    return np.concatenate([both, [early[1] @ late[2] + early[2] @ late[1]]])
