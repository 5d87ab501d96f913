"""Kijima I repair, by Radau collocation of Volterra equations as in `counting`.

A repair undoes ageing since the previous event of either kind. So if a service left
the age v, a failure at time s after it leaves v + k s, where k = 1 - degree. Below,
S(x | u) is the chance of running for x from the age u without failure.

Under a threshold a, the mean failures W(u) from an event that left the age u to the
next service solve an equation of the first kind for the slope of W, with W(a) = 0:

    S(a - u | u) W(u + k (a - u)) - k integral of S(x | u) W'(u + k x) dx
        = 1 - S(a - u | u),

where x runs from 0 to a - u. The mean time has the integral of S on the right.

Within a period T, the failure rate m(s | v) solves the equation of the last failure,

    1 - S(t | v) = integral from 0 to t of m(s | v) S(t - s | v + k s) ds,

whose integrand at t = T is the density of the period's last failure, at s. The next
service leaves the age kept (v + T - degree s). Galerkin's method in v gives that
Markov chain a matrix.
"""

import numpy as np
from numpy.polynomial import chebyshev

from ..._lib.checks import Floats, Ints
from ..._lib.numerics import gauss_legendre
from ..._lib.panels import clenshaw, locate_rows, subdivide
from ...lifetimes import Lifetime
from ..counting._galerkin import Cells
from ..counting._mesh import NARROWEST, OutOfReachError, exposure, refine, with_kinks
from ..counting._volterra import NEGLIGIBLE, radau
from ._period import Stationary, invariant

#: The values of the kernel allowed for one solution: a second or two of work.
_MAX_WORK = 2e7
#: The most unknowns in a dense linear system, which then takes 0.1 s.
_MAX_UNKNOWNS = 1500
#: Between these exposures a Gauss rule of 10 points follows the kernel to 1e-10.
_EXPOSURES = np.array([3.0, 8.0, 18.0, NEGLIGIBLE])


def threshold(
    lifetime: Lifetime, degree: float, kept: float, age: float, level: int
) -> Floats:
    """The long-run numbers of failures and of services per unit time."""
    k, (order, pieces) = 1 - degree, _resolution(level)
    # Towards the threshold, the chance of reaching it grows exponentially.
    layer = lifetime._cumulative_hazard(np.array([age])) - 2.0 ** np.arange(1, 11)
    layer = lifetime._inverse_cumulative_hazard(layer[layer > 0])
    edges = subdivide(_mesh(lifetime, kept * age, age, layer, age - kept * age), pieces)
    widths = np.diff(edges)
    if len(widths) * order > _MAX_UNKNOWNS:
        raise OutOfReachError
    u = (edges[:-1, None] + widths[:, None] * (1 - radau(order)[::-1])).ravel()
    left = age - u
    gaps = lifetime._gap(np.repeat(u, len(_EXPOSURES)), np.tile(_EXPOSURES, len(u)))
    gaps, ahead = gaps.reshape(len(u), -1), edges - u[:, None]
    cuts = np.hstack([ahead, ahead / max(k, 1e-200), gaps])
    row, x, weights = _rule(cuts, np.minimum(left, gaps[:, -1]), order)
    kernel = weights * np.exp(-exposure(lifetime, u[row, None], x))
    met = lifetime._exposure(u, left)
    sources = np.array([-np.expm1(-met), np.bincount(row, kernel.sum(1), len(u))])
    if k == 0:  # every event leaves the same age
        return np.array([sources[0, 0], np.exp(-met[0])]) / sources[1, 0]

    def from_here_on(y: Floats) -> Floats:
        """Each panel's polynomials, integrated from `y` to the threshold."""
        z = np.clip(2 * (y[:, None] - edges[:-1]) / widths - 1, -1, 1)
        series = -chebyshev.chebint(np.eye(order), lbnd=1)
        return np.asarray(chebyshev.chebvander(z, order) @ series * widths[:, None] / 2)

    matrix = np.exp(-met)[:, None, None] * from_here_on(u + k * left)
    panel, basis = _chebyshev(edges, u[row, None] + k * x, order)
    np.add.at(matrix, (row, panel), k * np.einsum("pn,pnk->pk", kernel, basis))
    slopes = np.linalg.solve(matrix.reshape(len(u), -1), sources.T)
    failures, time = from_here_on(u[:1]).ravel() @ slopes
    return np.array([failures, 1.0]) / time


def periodic(
    lifetime: Lifetime,
    degree: float,
    kept: float,
    period: float,
    level: int,
    density: bool,
) -> Stationary:
    """The stationary law, and its `density` too if asked, on a much finer mesh."""
    k, (order, pieces) = 1 - degree, _resolution(level)
    ages, times, steps = _period_meshes(lifetime, degree, kept, period, density)
    times = subdivide(times, 1 + level if density else pieces)
    ages = subdivide(ages, 4 * 2**level if density else pieces)
    cells = Cells(ages, np.full(len(ages) - 1, 6 if density else order))
    terms, size = cells.orders[0], len(ages) - 1
    if size * terms > _MAX_UNKNOWNS:
        raise OutOfReachError

    # Cut where a period without failures, or one that ends in one, meets an edge.
    cuts = np.concatenate([ages, ages / kept - period, ages / kept - k * period])
    _, v, v_weights = _rule(cuts[None] - ages[0], ages[-1:] - ages[0], terms - 3)
    v += ages[0]
    here, tests = cells.basis(v)
    tests *= (v_weights / np.diff(ages)[here, None])[..., None]
    tests *= 2 * np.arange(terms) + 1
    rates = _failure_rates(lifetime, k, v.ravel(), times, steps, order)

    def projected(values: Floats) -> Floats:
        """The coefficients of functions that are given at the nodes `v`."""
        parts = tests.transpose(0, 2, 1) @ values.reshape(*v.shape, -1)
        whole = np.zeros((size, *parts.shape[1:]))
        np.add.at(whole, here, parts)
        return whole.reshape(size * terms, -1)

    # From each node v, the means of the basis at the next service's age.
    start = v.reshape(-1, 1)
    fixed = np.append(times, period - steps[steps < period])
    cuts = np.hstack(
        [np.tile(fixed, (v.size, 1)), (start + period - ages / kept) / degree]
    )
    row, s, weights = _rule(cuts, np.full(v.size, period), order)
    panel, z = locate_rows(times, s)
    expected = weights * clenshaw(
        rates.reshape(-1, order), (row * (len(times) - 1) + panel)[:, None], z
    )
    last = expected * np.exp(-exposure(lifetime, start[row] + k * s, period - s))
    failed, unfailed = np.zeros((2, v.size, size, terms))
    there, basis = cells.basis(kept * (start[row] + period - degree * s))
    np.add.at(failed, (row, there), np.einsum("pn,pnk->pk", last, basis))
    there, basis = cells.basis(kept * (start + period))
    survival = np.exp(-exposure(lifetime, start, np.array(period)))
    unfailed[np.arange(v.size), there] = survival * basis[:, 0]

    law = invariant(cells, projected(failed + unfailed) - np.eye(size * terms))
    failures = projected(np.bincount(row, expected.sum(axis=1)).astype(float)).ravel()
    after_failures = cells.density(law @ projected(failed)) if density else None
    rate, mean = float(law @ failures / period), float(law @ cells.identity)
    return Stationary(rate, mean, after_failures)


def _period_meshes(
    lifetime: Lifetime, degree: float, kept: float, period: float, density: bool
) -> tuple[Floats, Floats, Floats]:
    """Edges in v, edges in s, and geometric steps from the shortest typical gap."""
    k = 1 - degree
    top = kept * period / (1 - kept)  # where the age settles if nothing fails
    ends = np.array([k * top, top, top + k * period])
    lives = lifetime._gap(ends, np.full(3, _EXPOSURES[0]))
    if not (lives > 0).all():
        raise OutOfReachError
    steps = lives.min() * 3.0 ** np.arange(40)
    kinks = np.array(lifetime._kinks, float)
    inner = np.append(steps, kinks - top)
    times = _mesh(lifetime, k * top, k * top + period, k * top + inner, period)
    times = np.append(times[:-1] - k * top, period)
    # Starts that just reach a kink within one period, two, and so on. Without these
    # edges no node may lie beyond the kink, and two levels agree on a wrong answer.
    inner = top - np.outer(top + period - kinks, kept ** -np.arange(4.0)).ravel()
    if density:  # with many failures in a period the law crowds at its lower end
        inner = np.append(inner, k * top + kept * degree * steps)
    return _mesh(lifetime, k * top, top, inner, period), times, steps


def _failure_rates(
    lifetime: Lifetime, k: float, v: Floats, edges: Floats, gaps: Floats, order: int
) -> Floats:
    """The coefficients of m(s | v) on the panels, for all starting ages `v` at once.

    The quadrature is also cut at the `gaps` before each time, where S falls.
    """
    t = (edges[:-1, None] + np.diff(edges)[:, None] * radau(order)).ravel()
    cuts = np.hstack([np.tile(edges, (len(t), 1)), t[:, None] - gaps[gaps < edges[-1]]])
    row, s, weights = _rule(cuts, t, order)
    if s.size * len(v) > _MAX_WORK:
        raise OutOfReachError
    panel, basis = _chebyshev(edges, s, order)
    basis *= weights[..., None]
    # Pieces come sorted, so those of one entry of the matrix are neighbours.
    entry, first = np.unique(row * (len(edges) - 1) + panel, return_index=True)
    rates = []
    for some in np.array_split(v, 1 + s.size * len(v) // 500_000):
        ages = some[:, None] + k * s[:, None]
        kernel = np.exp(-exposure(lifetime, ages, (t[row, None] - s)[:, None]))
        matrix = np.zeros((len(t) * (len(edges) - 1), len(some), order))
        matrix[entry] = np.add.reduceat(kernel @ basis, first)
        matrix = matrix.transpose(1, 0, 2).reshape(len(some), len(t), len(t))
        failed = -np.expm1(-exposure(lifetime, some[:, None], t))
        rates.append(np.linalg.solve(matrix, failed[..., None]))
    return np.concatenate(rates)


def _resolution(level: int) -> tuple[int, int]:
    """Terms and pieces per panel: more terms suit a smooth hazard, pieces a kink."""
    return min(7 + 2 * level, 11), round(1.6 ** max(level - 0.6, 0))


def _mesh(
    lifetime: Lifetime, low: float, high: float, more: Floats, span: float
) -> Floats:
    """Edges at kinks and at `more` ages, and wherever the hazard needs them.

    Errors count relative to the failures in `span`, so a piece with few may be rough.
    """
    inner = np.append(with_kinks(lifetime, high), more)
    inner = inner[(inner > low * (1 + NARROWEST)) & (inner < high * (1 - NARROWEST))]
    whole = min(lifetime._exposure(np.array([low]), np.array([span]))[0], 1.0)
    edges = np.unique([low, *inner, high])
    return refine(lifetime, edges, 9, lambda _, __, met: 1e-6 * (1 + whole / met))


def _rule(cuts: Floats, end: Floats, order: int) -> tuple[Ints, Floats, Floats]:
    """Composite Gauss rules from 0 to each `end`, with a row of `cuts` for each.

    Each piece gets its row, and the nodes and weights for polynomials of `order`.
    """
    cuts = np.column_stack([0 * end, np.sort(cuts.clip(0, end[:, None])), end])
    row, piece = np.nonzero(np.diff(cuts) > 1e-14 * cuts[:, 1:])
    nodes, weights = gauss_legendre(order + 3)
    width = np.diff(cuts)[row, piece, None]
    return row, cuts[row, piece, None] + width * nodes, width * weights


def _chebyshev(edges: Floats, x: Floats, order: int) -> tuple[Ints, Floats]:
    panel, z = locate_rows(edges, x)
    return panel, np.asarray(chebyshev.chebvander(z, order - 1), float)
