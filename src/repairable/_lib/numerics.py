"""Vectorised numerical building blocks."""

from collections.abc import Callable, Iterable
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from .checks import Floats, Ints, warn_inaccurate

#: A function of `x`, for the elements `which` of a batch of problems.
Batch = Callable[[Floats, Ints], Floats]

#: Beyond this a root counts as infinite; a few more products would overflow.
_HUGE = 1e300
#: A grid can rank two nearly equal minima wrongly, so more than the lowest is
#: refined. The limit keeps a flat stretch, all of it minima, from costing dearly.
_STARTS = 4


def elementwise(formula: Callable[..., Floats], *arrays: Floats) -> Any:
    """Apply a formula for flat arrays to any shape; scalars give a scalar."""
    with np.errstate(over="ignore", divide="ignore"):
        flat = formula(*(values.ravel() for values in arrays))
    return flat.reshape(arrays[0].shape)[()]


def increase(before: Floats, after: Floats) -> Floats:
    """The difference of two exposures: infinite past the end of a bounded life."""
    return after - np.where(after < np.inf, before, 0.0)


def scaled(level: Floats, amount: Floats) -> Floats:
    """The product, in which a level of 0 wins over an infinite amount."""
    return level * np.where(level > 0, amount, 0.0)


def blocks(length: int, size: int) -> list[slice]:
    """Runs of `size` entries, and at least one, that bound the memory of a step."""
    size = max(size, 1)
    return [slice(start, start + size) for start in range(0, length, size)]


@cache
def gauss_legendre(order: int) -> tuple[Floats, Floats]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def first_converged(
    what: str,
    compute: Callable[[int], Floats],
    levels: Iterable[int],
    rtol: float = 0,
    atol: Floats | float = 0,
) -> Floats:
    """The first result that agrees with the one before; or the last, and a warning."""
    for coarse, fine in pairwise(map(compute, levels)):
        if not (apart := ~np.isclose(coarse, fine, rtol=rtol, atol=atol)).any():
            return fine
    warn_inaccurate(
        f"the {what} did not converge to {rtol or atol:g}: the last two passes gave "
        f"{coarse[apart][0]:.7g} and {fine[apart][0]:.7g}"
    )
    return fine


def invert_increasing(
    function: Batch, slope: Batch, target: Floats, guess: Floats
) -> Floats:
    """Solve function(x) = target, for a function that rises from 0 at x = 0.

    The answer is infinite where the function never reaches the target. Newton's
    method on log-log axes is exact for a power law and needs no bracket; a step
    that leaves the known bracket, or is slow, becomes a bisection. SciPy's
    `find_root` does this job too, but its set-up would dominate a simulation,
    which solves once for every failure.
    """
    root = np.where(target > 0, np.inf, 0.0)
    which = np.flatnonzero((target > 0) & (target < np.inf))
    x = guess[which]
    x = np.where((x > 0) & (x < _HUGE), x, 1.0)
    goal = target[which]
    low, high = np.zeros_like(x), np.full_like(x, np.inf)
    with np.errstate(all="ignore"):
        # Crossing the range of floats takes 15 steps, and bisecting it to the last
        # digit 60, of which every second step is one.
        for iteration in range(200):
            if not which.size:
                return root
            value = function(x, which)
            if np.isnan(value).any():
                at = x[np.isnan(value)][0]
                raise ValueError(f"the cumulative hazard is not a number at {at:g}")
            short = value < goal
            low, high = np.where(short, x, low), np.where(short, high, x)
            step = np.log(goal / value) * value / (x * slope(x, which))
            reach = 2.0 ** min(iteration + 2, 6)  # a trust region, in log x
            newton = x * np.exp(np.clip(step, -reach, reach))
            # Newton's method doubles the digits, so one more step gives them all.
            close = np.abs(value - goal) <= 1e-9 * goal
            close &= np.abs(step) < 1e-9
            usable = (newton > low) & (newton < high)
            if iteration >= 12 and iteration % 2:  # Newton's method is cycling or slow
                usable[:] = False
            fallback = np.where(low > 0, np.sqrt(low) * np.sqrt(high), x / np.e**reach)
            fallback = np.where(high < np.inf, fallback, x * np.e**reach)
            x = np.where(usable | close, newton, fallback)
            done = close | (high - low <= 1e-15 * low) | (x > _HUGE) | (x < 1 / _HUGE)
            root[which[done]] = np.where(x[done] > _HUGE, np.inf, x[done])
            which = which[~done]
            x, goal, low, high = (a[~done] for a in (x, goal, low, high))
    raise ValueError("the cumulative hazard could not be inverted: does it increase?")


def local_minima(values: Floats) -> Ints:
    """The places of the lowest few entries that no neighbour undercuts, by rows."""
    window = (3,) * values.ndim
    padded = np.pad(values, 1, mode="edge")
    nearby = np.lib.stride_tricks.sliding_window_view(padded, window)
    lowest = values <= nearby.reshape(*values.shape, -1).min(axis=-1)
    return np.argwhere(lowest)[np.argsort(values[lowest], kind="stable")[:_STARTS]]
