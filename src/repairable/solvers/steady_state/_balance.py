"""The steady law of W = H(Z), the cumulative hazard at the age Z of a failure.

In the steady state the virtual age climbs past a level w as often as a repair takes
it back below. Under Kijima II that makes the density of W satisfy

    density(w) = the integral of the density from w to w + reach(w),

where reach(w) is the hazard between the age z at that level and z / (1 - degree).
This level-crossing argument gives a Volterra equation of the second kind, which looks
only to the right and adds only positive terms. So Chebyshev collocation solves it from
the right tail leftwards, a panel at a time, without cancellation.
"""

from collections.abc import Callable

import numpy as np
import scipy
from numpy.polynomial import chebyshev

from ..._lib.checks import Floats
from ..._lib.panels import Panels, locate, subdivide
from ...lifetimes import Lifetime
from . import _quadrature
from ._quadrature import INTEGRAL, NODES, ORDER, SERIES, WEIGHTS, complementary

#: Less probability than rounding lies below the first, as the density is at most 1.
#: The second is a hundred times the mean of W at the least degree allowed.
_LOWEST_LEVEL, _HIGHEST_LEVEL = 1e-16, 1e10
#: The oldest age followed, in typical lifetimes. Its square is still a float.
_OLDEST = 1e140
#: The mesh ends where the density has fallen by exp(-_DEPTH).
_DEPTH = 40.0
#: The error allowed on one panel, so that all of them together stay below 1e-6.
_TOLERANCE = 1e-10
#: Each panel holds a few matrices of `ORDER` squared: some 50 MB in all.
_MAX_PANELS = 4_000


class ExponentialLevel:
    """Under Brown-Proschan repair W is exponential, with the rate p."""

    def __init__(self, lifetime: Lifetime, p: float) -> None:
        kinks, self._p = np.array(lifetime._kinks), p
        self.edges = _mesh(lifetime, lambda age: np.full_like(age, p), kinks)

    def density(self, w: Floats) -> Floats:
        return self._p * np.exp(-self._p * w)

    def split_at(self, w: Floats) -> tuple[Floats, Floats]:
        """The probabilities below and above w."""
        return -np.expm1(-self._p * w), np.exp(-self._p * w)


class TabulatedLevel:
    """A density given at each panel's nodes, which then falls at the rate `decay`."""

    def __init__(self, edges: Floats, values: Floats, decay: float) -> None:
        self.edges, tail = edges, values[-1, -1] / decay
        total = np.diff(edges) @ (values @ WEIGHTS) / 2 + tail
        self._panels = Panels(edges, values @ SERIES.T / total)
        self._decay, self._tail = decay, tail / total

    def density(self, w: Floats) -> Floats:
        """The density, within the edges."""
        return np.maximum(self._panels(w.clip(*self.edges[[0, -1]])), 0.0)

    def split_at(self, w: Floats) -> tuple[Floats, Floats]:
        """The probabilities below and above w."""
        inside, beyond = w.clip(*self.edges[[0, -1]]), (w - self.edges[-1]).clip(0)
        below = np.where(w > self.edges[0], self._panels.integral(inside), 0.0)
        above = np.where(w < self.edges[-1], self._panels.remainder(inside), 0.0)
        return complementary(below, above + self._tail * np.exp(-self._decay * beyond))


def kijima(lifetime: Lifetime, degree: float) -> TabulatedLevel:
    def reach(age: Floats) -> Floats:
        return lifetime._exposure(age, age * (degree / (1 - degree)))

    def reach_on(low: Floats, high: Floats) -> Floats:
        at = _quadrature.points(low, high)
        return reach(lifetime._inverse_cumulative_hazard(at.ravel())).reshape(at.shape)

    # Each repair induces a kink at a younger age, one derivative smoother.
    kinks = np.outer(lifetime._kinks, (1 - degree) ** np.arange(6)).ravel()
    edges = _mesh(lifetime, lambda age: _decay(reach(age)), kinks)
    reaches = reach_on(edges[:-1], edges[1:])
    decay = float(_decay(reaches[-1, -1:])[0])
    if not decay > 0:
        raise no_steady_state(lifetime)
    while True:
        values = _march(edges, reaches, decay)
        error = _errors(lifetime, edges, values)
        split = (error > _TOLERANCE) & (np.diff(edges) > 1e-13 * edges[1:])
        if not split.any() or len(edges) + 3 * split.sum() > _MAX_PANELS:
            break
        copies = np.where(split, 4, 1)
        edges = subdivide(edges, copies)
        reaches, new = np.repeat(reaches, copies, axis=0), np.repeat(split, copies)
        reaches[new] = reach_on(edges[:-1][new], edges[1:][new])
    level = TabulatedLevel(edges, values, decay)
    left_out = edges[0] * level.density(edges[:1])[0]
    _quadrature.warn_if_inaccurate("the steady state", error.sum() + left_out)
    return level


def no_steady_state(lifetime: Lifetime) -> ValueError:
    return ValueError(
        f"lifetime {lifetime!r} has no steady state under so slight a repair, or none "
        "within the range of floats: its hazard is so low in old age that the virtual "
        "age or the mean cycle runs off to infinity. A higher degree may have one"
    )


def _decay(reach: Floats) -> Floats:
    """The rate r at which the density would fall if the reach were constant.

    It is the root other than 0 of r = 1 - exp(-r reach), negative for a reach below 1.
    """
    reach = np.clip(reach, 1e-280, 700)
    root = scipy.special.lambertw(-reach * np.exp(-reach), np.where(reach < 1, -1, 0))
    return np.where(abs(reach - 1) < 1e-3, 2 * (reach - 1), 1 + root.real / reach)


def _mesh(
    lifetime: Lifetime, decay: Callable[[Floats], Floats], kinks: Floats
) -> Floats:
    """Panels that hold the law and its second moment, from a rough decay rate."""
    typical = lifetime._inverse_cumulative_hazard(np.ones(1))
    oldest = np.minimum(typical * _OLDEST, 1e290)
    top = np.fmin(lifetime._cumulative_hazard(oldest)[0], _HIGHEST_LEVEL)
    if not top > 1:
        raise no_steady_state(lifetime)
    edges = np.geomspace(_LOWEST_LEVEL, top, int(np.log(top / _LOWEST_LEVEL) / 1.3))
    marks = lifetime._cumulative_hazard(kinks)
    edges = np.union1d(edges, marks[(marks > edges[0]) & (marks < top)])
    for attempt in range(60):
        at = _quadrature.points(edges[:-1], edges[1:], np.array([-1.0, 0.0, 1.0]))
        age = np.minimum(lifetime._inverse_cumulative_hazard(at.ravel()), oldest)
        fall = decay(age).reshape(at.shape) * np.diff(edges)[:, None]
        if np.isnan(fall).any():
            raise ValueError(f"lifetime {lifetime!r} has a hazard that is not a number")
        if attempt == 0 and not fall[-1, -1] > 0:
            raise no_steady_state(lifetime)
        # No density rises by more than this, and huge terms would swamp the sum.
        fall = np.maximum(fall, -1e12)
        log_age = np.log(np.maximum(np.append(age[::3], age[-1]), 1e-300))
        growth = 2 * np.diff(log_age)[:, None]
        plain, weighted = _upper_bound(fall), _upper_bound(fall - growth) + growth[:, 0]
        matters = (np.maximum(plain, weighted) > -_DEPTH) & (plain > -600)
        first, last = np.flatnonzero(matters)[[0, -1]]
        edges = edges[first : last + 2]
        steep = np.abs(fall[first : last + 1]).max(axis=1) > 10
        steep &= np.diff(edges) > 1e-9 * edges[1:]
        if not steep.any() or len(edges) > _MAX_PANELS:
            break
        edges = subdivide(edges, np.where(steep, 4, 1))
    if len(edges) > _MAX_PANELS:
        raise _unresolved(lifetime)
    return edges


def _upper_bound(fall: Floats) -> Floats:
    """The most that a log density may reach on each panel, relative to its peak.

    Each row holds its fall across a panel, as judged at the ends and the middle. An
    upper bound keeps a second mode beyond a valley until the mesh can measure it.
    """
    peak = np.argmin(np.append(0.0, (fall @ [1, 4, 1]).cumsum()))
    rises = -fall[peak:].min(axis=1), fall[:peak].max(axis=1)[::-1]
    right, left = (rise.cumsum() - np.minimum(rise, 0) for rise in rises)
    return np.append(left[::-1], right)


def _march(edges: Floats, reaches: Floats, decay: float) -> Floats:
    """The density at every node, given that it is exp(-decay x) at x past the end."""
    half = np.diff(edges)[:, None] / 2
    stop = np.minimum(NODES + reaches / half, 1.0)
    within = (_integral_to(stop) - _integral_to(NODES)) * half[:, :, None]
    solvers = np.linalg.inv(np.eye(ORDER + 1) - within)
    ends = edges[:-1, None] + half * (NODES + 1) + reaches
    panel, position = locate(edges, np.minimum(ends, edges[-1]))
    # A reach that is lost in rounding stays in its own panel.
    own = np.arange(len(half))[:, None]
    panel, position = np.maximum(panel, own), np.where(panel < own, -1.0, position)
    partial = _integral_to(position) * half[panel]
    beyond = -np.expm1(-decay * np.maximum(ends - edges[-1], 0.0)) / decay
    values, masses = np.zeros_like(reaches), np.zeros(len(half))
    for i in reversed(range(len(half))):
        # Summing outwards from this panel keeps a small density's leading digits.
        whole = np.append(0.0, masses[i:].cumsum())[panel[i] - i]
        known = whole + (partial[i] * values[panel[i]]).sum(axis=1) + beyond[i]
        values[i] = solvers[i] @ known
        masses[i] = half[i, 0] * (values[i] @ WEIGHTS)
    return values


def _errors(lifetime: Lifetime, edges: Floats, values: Floats) -> Floats:
    """Each panel's relative error, discounted where only a tail depends on it."""
    size = np.abs(values).max(axis=1)
    if not np.isfinite(size).all():
        raise _unresolved(lifetime)
    width = np.diff(edges)
    mass = size / size.max() * width
    age = lifetime._inverse_cumulative_hazard(edges[1:])
    moment = mass * (age / age[-1]) ** 2
    below, above = mass.cumsum() / mass.sum(), moment[::-1].cumsum() / moment.sum()
    weight = np.sqrt(np.minimum(below, above[::-1]))
    relative = _quadrature.truncation_error(values) / np.maximum(size, 1e-300)
    return relative * np.minimum(width, 1) * weight


def _unresolved(lifetime: Lifetime) -> ValueError:
    return ValueError(
        f"the steady state of lifetime {lifetime!r} cannot be resolved in floats on "
        f"{_MAX_PANELS:,} panels: its hazard has too many kinks or too wide a range"
    )


def _integral_to(position: Floats) -> Floats:
    """Weights that integrate the values at the nodes from -1 to each position."""
    return np.asarray(chebyshev.chebvander(position, ORDER + 1) @ INTEGRAL, float)
