"""The Markov chain of the virtual ages just after successive periodic services."""

from typing import NamedTuple

import numpy as np

from ..._lib.checks import Floats
from ..._lib.panels import Panels
from ..counting._galerkin import Cells


class Stationary(NamedTuple):
    """What the chain's stationary law gives.

    `after_failures` is the density of the age after a service, jointly with there
    having been a failure in the period before it. It is found only on request.
    """

    failure_rate: float
    mean_age: float
    after_failures: Panels | None


def invariant(cells: Cells, change: Floats, unit: float = 1.0) -> Floats:
    """The row p with ``p @ change == 0`` that gives the constant 1 the mean 1.

    `change` is a generator, of about the size `unit`, or a transition matrix less
    the identity. Adding a matrix of rank one makes the system regular.
    """
    anchor = unit * cells.constant
    regular = change - np.outer(cells.constant, anchor)
    return np.asarray(np.linalg.solve(regular.T, -anchor), float)
