"""The backward equation as matrices, by the discontinuous Galerkin method."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..._lib.checks import Floats, Ints
from ..._lib.numerics import gauss_legendre
from ...lifetimes import Lifetime
from ._mesh import exposure


class Chain(NamedTuple):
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

    def chain(self, lifetime: Lifetime, kept: float, smooth: Floats) -> Chain:
        """Repairs keep a share `kept` of the age; `smooth` is the hazard's mesh."""
        cell, term = np.nonzero(np.arange(self.orders.max()) < self.orders[:, None])
        failing, repairing = (
            blocks[cell[:, None], cell, term[:, None], term]
            for blocks in self._failures(lifetime, kept, smooth)
        )
        return Chain(
            unrepaired=self._ageing(cell, term) - failing,
            repairing=repairing,
            new=(cell == 0) * (-1.0) ** term,
            hazard=failing @ (term == 0),
            mean=np.flatnonzero(term == 0)[cell],
        )

    def _ageing(self, cell: Ints, term: Ints) -> Floats:
        """The matrix of dw/dv, in which each cell takes its end value from the next."""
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
        (here, before), (there, after) = self._basis(ages), self._basis(kept * ages)
        tests = before * mass[..., None] * (2 * np.arange(order) + 1)
        tests = tests.transpose(0, 2, 1) / np.diff(edges)[here, None, None]
        blocks = np.zeros((2, len(self.orders), len(self.orders), order, order))
        np.add.at(blocks[0], (here, here), tests @ before)
        np.add.at(blocks[1], (here, there), tests @ after)
        return blocks

    def _basis(self, ages: Floats) -> tuple[Ints, Floats]:
        """The cell of each row of ages, and its polynomials at those ages."""
        middle = ages[:, ages.shape[1] // 2]
        cell = np.searchsorted(self.edges[1:-1], middle, side="right")
        z = 2 * (ages - self.edges[cell, None]) / np.diff(self.edges)[cell, None] - 1
        return cell, np.asarray(legendre.legvander(z, self.orders.max() - 1), float)
