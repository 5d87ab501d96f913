"""Nelson's mean cumulative function, with Lawless and Nadeau's variance.

With Y(s) systems watched at age s, M(t) is the sum of 1 / Y(s) over the failures up to
t. Its variance is the sum over systems of the square of: the system's own share of
M(t), less the sum of 1 / Y(s)^2 over all failures up to t while it was watched.
"""

import numpy as np

from .._lib.checks import Floats, Ints
from .timeline import Stretches, keys


def estimate(
    grid: Floats, times: Floats, owner: Ints, windows: Stretches
) -> tuple[Floats, Floats]:
    """The mean and its variance at the sorted ages `grid`, from the failures."""
    system, start, stop = windows
    n, late = system[-1] + 1, start.any()
    watched = len(stop) - np.searchsorted(np.sort(stop), times)
    if late:
        # A window leaves out its first instant, unless it is age 0 or a failure's.
        closed = (start == 0) | np.isin(keys(system, start), keys(owner, times))
        start = np.where(closed, np.nextafter(start, -1), start)
        watched -= len(start) - np.searchsorted(np.sort(start), times)
    step = 1 / watched

    def sum_up_to(ages: Floats, weights: Floats) -> Floats:
        ages, position = np.unique(ages, return_inverse=True)
        sums = np.bincount(np.searchsorted(ages, times), weights, len(ages) + 1)
        return sums.cumsum(dtype=float)[position]

    mean = sum_up_to(grid, step)
    if n == 1:
        return mean, mean
    due, by_stop = sum_up_to(grid, step**2), sum_up_to(stop, step**2)
    by_start = sum_up_to(start, step**2) if late else 0.0
    bins = np.searchsorted(grid, times)
    order = np.argsort(bins, kind="stable")
    edges = np.searchsorted(bins[order], np.arange(len(grid) + 1))
    own, variance = np.zeros(n), np.empty(len(grid))
    for i in range(len(grid)):
        new = order[edges[i] : edges[i + 1]]
        np.add.at(own, owner[new], step[new])
        share = np.minimum(due[i], by_stop)
        if late:
            share = np.bincount(system, share - np.minimum(due[i], by_start))
        variance[i] = np.square(own - share).sum()
    return mean, variance


def blind_spots(windows: Stretches) -> tuple[Floats, Floats]:
    """The starts and stops of the ranges of age at which no system was watched."""
    stop = np.sort(windows.start)
    start = np.concatenate([[0.0], np.sort(windows.stop)[:-1]])
    return start[start < stop], stop[start < stop]
