"""The expected claims under a `Strategy`, for a grid of its two degrees.

The early repair passes only one number on to the rest of the warranty: the time
`tau` at which wear-in ends. Conditioning on the first failure after it, at time u,

    mean cost = the mean cost during wear-in + the mean of L(tau),
    L(tau) = integral from tau to the warranty's end of f(u | tau) (c(u) + R(u)) du,

where f is that failure's density, c the cost of its repair, and R the mean cost of the
minimal repairs after it, which is in closed form. So L is interpolated at Chebyshev
points, the early part gives each point a weight, and the grid is a matrix product.
The integrals are by composite Gauss-Legendre rules, cut at the integrand's corners.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import scipy
from numpy.polynomial import chebyshev

from .._lib.checks import Floats
from .._lib.numerics import elementwise, first_converged, gauss_legendre
from .._lib.progress import tracked
from ..lifetimes.bathtub import Bathtub

#: The relative error that `Servicing` promises.
TOLERANCE = 1e-6
#: Each has half as many nodes again, so that two in a row seldom agree by chance.
_ORDERS = (12, 16, 24, 36, 56, 84)
# Panels end at these exposures, to follow a failure density however narrow it is.
_EXPOSURES = np.array([4.0, 16.0, 50.0])
#: Values of the integrand held at once.
_CHUNK = 200_000


@dataclass(frozen=True)
class Problem:
    """All that the integrals depend on. The cost's coefficients are not among it."""

    life: Bathtub
    warranty: float
    growth_power: float
    premium_power: float
    on_distance: bool

    def size(self, time: Floats, distance: Floats) -> Floats:
        return (distance if self.on_distance else time) ** self.premium_power


@np.errstate(over="ignore", divide="ignore", invalid="ignore")
def moments(problem: Problem, early: Floats, late: Floats) -> Floats:
    """Expected sums over the claims, by early degree (rows) and late degree.

    The four tables count the claims, and add up the sizes of the cost's growth, its
    early premium and its late premium. The order of the rules is raised until two in
    a row agree.
    """
    earlies, lates = tuple(early), tuple(late)

    def sums(order: int) -> Floats:
        weights, own = _early_part(problem, earlies, order)
        claims, growth, late_premium = weights @ _late_part(problem, lates, order)
        claims, growth = claims + own[0][:, None], growth + own[1][:, None]
        early_premium = np.broadcast_to(own[2][:, None], claims.shape)
        found = np.stack([claims, growth, early_premium, late_premium])
        if not np.isfinite(found).all():
            raise ValueError(
                f"warranty is so long that the costs overflow: {problem.warranty:g}"
            )
        return found

    # Interpolation leaves rounding noise on the scale of the table.
    scales = _late_part(problem, lates, _ORDERS[0]).max(axis=(1, 2))
    noise = 1e-12 * scales[[0, 1, 2, 2], None, None]
    found = first_converged("expected claims", sums, _ORDERS, TOLERANCE, noise)
    return np.maximum(found, 0.0)


@lru_cache(maxsize=64)
def _early_part(
    problem: Problem, early: tuple[float, ...], order: int
) -> tuple[Floats, list[Floats]]:
    """The weight of each Chebyshev point, and the sums over the claims of wear-in."""
    life = problem.life
    start = life.useful_life[0]
    first, chance = _first_failure(life, order)
    left = np.outer(1 - np.array(early), start - first)
    tau = first + left

    def total(power: float) -> Floats:
        shape = life.wear_in.shape
        wall = life.wear_in._cumulative_hazard(left) * tau**power
        if power:
            wall *= scipy.special.hyp2f1(-power, shape, shape + 1, left / tau)
        return (first**power + _level(life, first, tau, power) + wall) @ chance

    premium = np.full(len(early), problem.size(first, start - first) @ chance)
    # Every Chebyshev polynomial is 1 at tau = start, where no early failure leaves it.
    means = chance @ chebyshev.chebvander(2 * tau / (start or 1) - 1, order - 1)
    means += life.sf(start)
    basis = chebyshev.chebvander(chebyshev.chebpts1(order), order - 1)
    weights: Any = np.linalg.solve(basis.T, means.T).T
    return weights, [total(0.0), total(problem.growth_power), premium]


@lru_cache(maxsize=16)
def _first_failure(life: Bathtub, order: int) -> tuple[Floats, Floats]:
    """Times of a first failure during wear-in, and their chances."""
    breaks = np.minimum(life.inverse_cumulative_hazard(_EXPOSURES), life.useful_life[0])
    first, width = _panels(np.append(0.0, breaks), order)
    return first, width * life.pdf(first)


@lru_cache(maxsize=16)
def _wear_in_ends(life: Bathtub, order: int) -> tuple[Floats, Floats]:
    """The Chebyshev points `tau`, and when each of the exposures is met after them."""
    start = life.useful_life[0]
    tau = start * (chebyshev.chebpts1(order)[:, None, None] + 1) / 2
    ages, exposures, delays = np.broadcast_arrays(start, _EXPOSURES, start - tau)
    return tau, tau + elementwise(life._gap, ages, exposures, delays)


@lru_cache(maxsize=64)
def _late_part(problem: Problem, late: tuple[float, ...], order: int) -> Floats:
    """Claims, growth and premium after wear-in, by Chebyshev point and late degree."""
    pieces = 1 + len(late) * 6 * order**2 // _CHUNK
    tables = []
    for degrees in tracked("Integrating", np.array_split(late, pieces)):
        tables.append(_after_wear_in(problem, degrees[:, None], order))
    return np.concatenate(tables, axis=-1)


def _after_wear_in(problem: Problem, degree: Floats, order: int) -> Floats:
    life, end = problem.life, problem.warranty
    onset = life.useful_life[1]
    tau, met = _wear_in_ends(life, order)
    # The wear-out that follows a repair at u starts at onset + degree * (u - tau).
    # The integrand has corners where that is u itself, and where it is the end.
    corners: list[Any] = [
        onset,
        tau + (onset - tau) / np.maximum(1 - degree, 1e-200),
        tau + (end - onset) / np.maximum(degree, 1e-200),
    ]
    ends = np.split(met, len(_EXPOSURES), axis=-1)
    breaks = np.concatenate(np.broadcast_arrays(tau, *corners, *ends), axis=-1)
    u, width = _panels(np.sort(breaks.clip(tau, np.minimum(ends[-1], end))), order)

    wall = life.wear_out
    worn = np.maximum(u - onset, 0.0)
    exposure = life.floor * (u - tau) + wall._cumulative_hazard(worn)
    chance = width * (life.floor + wall._hazard(worn)) * np.exp(-exposure)
    postponed = onset + degree * (u - tau)

    def wall_until(time: Floats | float, power: float) -> Floats:
        past = np.maximum(time - postponed, 0.0)
        integral = wall._cumulative_hazard(past) * time**power
        if power:
            integral *= scipy.special.hyp2f1(-power, 1, wall.shape + 1, past / time)
        return integral

    def total(power: float) -> Floats:
        rest = _level(life, u, end, power) + wall_until(end, power)
        return u**power + rest - wall_until(u, power)

    sums = total(0.0), total(problem.growth_power), problem.size(u, u - tau)
    return np.stack([np.sum(chance * values, axis=-1) for values in sums])


def _level(life: Bathtub, low: Floats, high: Floats | float, power: float) -> Floats:
    """The integral of s**power times the floor of the hazard."""
    return life.floor * (high ** (power + 1) - low ** (power + 1)) / (power + 1)


def _panels(breaks: Floats, order: int) -> tuple[Floats, Floats]:
    """Nodes and weights between `breaks`, crowded at the ends for fractional powers."""
    x, weights = gauss_legendre(order)
    widths = np.diff(breaks)
    used = np.any(widths > 0, axis=tuple(range(widths.ndim - 1)))
    low, widths = breaks[..., :-1][..., used, None], widths[..., used, None]
    shape = (*breaks.shape[:-1], used.sum() * order)
    nodes = low + widths * x**2 * (3 - 2 * x)
    return nodes.reshape(shape), (widths * 6 * x * (1 - x) * weights).reshape(shape)
