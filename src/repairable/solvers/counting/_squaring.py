"""A matrix exponential at every time at once, by repeated squaring."""

import numpy as np
from numpy.polynomial import chebyshev

from ..._lib.checks import Floats
from ._curve import Curve, OutOfReachError
from ._galerkin import Chain

#: Each panel is a least-squares fit to this many equal steps.
_STEPS = 32
_FIT = np.linalg.pinv(chebyshev.chebvander(np.linspace(-1, 1, _STEPS + 1), 15)).T
#: The multiplications allowed for one solution.
_MAX_WORK = 4e10


def later_failures(chain: Chain, skipped: int, end: float, panels: int) -> Curve:
    """The rate of all failures but the first `skipped` (1 or 2), up to time `end`.

    Each doubling of time gets `panels` panels, a power of two. Every array is a
    stack, for paths with any number of repairs, with none, and with exactly one.
    """
    matrices = np.array(
        [chain.unrepaired + chain.repairing, chain.unrepaired, chain.repairing]
    )[: skipped + 1]
    norm, size = np.abs(matrices).sum(axis=2).max(), len(chain.new)
    doublings = np.ceil(np.log2(max(norm * end / 4, panels) * _STEPS))
    if not (doublings <= 1000 and 2 * skipped * (doublings + 6) * size**3 < _MAX_WORK):
        raise OutOfReachError
    span = end / 2**doublings
    # Squaring exp(A t) - I, and not exp(A t), keeps slow changes beside fast ones.
    matrices *= span
    change = matrices / 7
    for k in range(6, 0, -1):
        change = (matrices + _product(matrices, change)) / k
    starts = np.array([1.0, 1.0, 0.0])[: skipped + 1, None, None]
    rows, columns = starts * chain.new, starts * chain.hazard[:, None]
    columns = np.concatenate([columns, columns + _product(change, columns)], axis=2)
    edges, panel_columns = [np.zeros(1)], {}
    samples: list[Floats] = []
    constant = 1.0 * (chain.mean == np.arange(size))
    for doubling in range(int(doublings)):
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
        change = _product(change, change) + 2 * change
        if doubling % 4 == 3:
            # Rounding leaks probability, and each squaring would double the leak.
            change[0, np.arange(size), chain.mean] -= change[0] @ constant
            change[np.abs(change) < 1e-100] = 0.0  # subnormal numbers are slow
        span *= 2
    every, *first = np.concatenate(samples, axis=1)
    values = every - sum(first)
    # A panel's own first sample multiplies rounding errors by any pole of the hazard.
    values[1:, 0] = values[:-1, -1]
    return Curve(np.concatenate(edges), values @ _FIT)


def _product(early: Floats, late: Floats) -> Floats:
    """Join two stretches of time. A single repair falls in one or in the other."""
    both = early[:2] @ late[:2]
    if len(early) == 2:
        return both
    return np.concatenate([both, [early[1] @ late[2] + early[2] @ late[1]]])
