r"""The laws of the n-th gap, failure time and virtual age, without simulation.

Under Kijima I repair of one degree the virtual age is :math:`V_n = (1-\delta)T_n`,
so the latest failure time is all there is to know about a system, with or without
stress. The law of :math:`T_n` therefore follows from that of :math:`T_{n-1}` by one
integral, the Chapman-Kolmogorov equation (Kijima, 1989; Wu and Scarf, 2015):

.. math:: \mathbb{P}(T_n \le t) = \int_0^t (1 - e^{-\Lambda(t \mid s)})\,dF_{n-1}(s),

where :math:`F_{n-1}` is the law of :math:`T_{n-1}`, and :math:`\Lambda(t \mid s)` the
integral of the intensity from a repair at :math:`s` until :math:`t`.

Each function takes a `System` with any lifetime and stress, no schedule, and the repair
`KijimaI` (or `ARA` of memory 1) with one degree, `Minimal` or `Perfect`, and reaches
up to the 100th failure. The composite Gauss quadrature is refined until two answers
agree, and an `AccuracyWarning` says so if they never do. It is cut at the first 100
steps of a stress, so one with more steps is slow and may not converge.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ._lib import checks
from ._lib.checks import Floats, Values
from ._lib.numerics import first_converged, gauss_legendre
from ._lib.progress import tracked
from .repairs import KijimaI
from .repairs.base import State
from .repairs.families import family
from .solvers.process import Process
from .system import System, checked_system

__all__ = ["failure_time_sf", "gap_sf", "mean_gaps", "virtual_age_sf"]

#: The work grows with each of these three, and fourfold with a level.
_MAX_FAILURES = 100
_MAX_KINKS = 100
_LEVELS = 6
#: What the docstrings promise: relative for a mean, and absolute for a chance.
_MEAN_TOLERANCE = 1e-5
_CHANCE_TOLERANCE = 1e-4


def mean_gaps(system: System, *, failures: int) -> Floats:
    """The mean of each of the first `failures` gaps, to a relative error of 1e-5.

    The first entry is the mean time from new to the first failure. A mean is
    infinite if the system may stop failing before then.

    Examples
    --------
    A stress that triples at time 1 shortens the gaps even of a system that does
    not age.

    >>> from repairable import gap_laws
    >>> stress = rp.PiecewiseStress(times=[1], levels=[1, 3])
    >>> system = rp.System(rp.Exponential(scale=1), rp.KijimaI(degree=0.5), stress)
    >>> gap_laws.mean_gaps(system, failures=3).round(4)
    array([0.7547, 0.5095, 0.3869])
    """
    chain = _Chain.of(system)
    failures = checks.count("failures", failures, high=_MAX_FAILURES)

    def means(level: int) -> Floats:
        times = chain.failure_times(failures, level)
        return np.array([law.mean_gap for law in times])

    return first_converged("mean gaps", means, range(_LEVELS), rtol=_MEAN_TOLERANCE)


def gap_sf(system: System, x: ArrayLike, *, failure: int) -> Values:
    r"""The chance :math:`P(X_n > x)` for :math:`n` = `failure`, to within 1e-4.

    :math:`X_n` is the gap that ends in failure :math:`n`, whenever it began.

    Examples
    --------
    >>> from repairable import gap_laws
    >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.KijimaI(degree=0.5))
    >>> gap_laws.gap_sf(system, [0, 0.5, 1], failure=2).round(3)
    array([1.   , 0.513, 0.167])
    """
    return _Chain.of(system).survival(checks.array("x", x), failure, from_new=False)


def failure_time_sf(system: System, t: ArrayLike, *, failure: int) -> Values:
    r"""The chance :math:`P(T_n > t)` for :math:`n` = `failure`, to within 1e-4.

    It is also the chance of fewer than :math:`n` failures by time `t`.

    Examples
    --------
    Under minimal repair the count is Poisson, so this is :math:`2/e`.

    >>> from repairable import gap_laws
    >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.Minimal())
    >>> print(f"{gap_laws.failure_time_sf(system, 1, failure=2):.3f}")
    0.736
    """
    return _Chain.of(system).survival(checks.array("t", t), failure, from_new=True)


def virtual_age_sf(system: System, v: ArrayLike, *, failure: int) -> Values:
    r"""The chance :math:`P(V_n > v)` for :math:`n` = `failure`, to within 1e-4.

    :math:`V_n` is the virtual age just after the repair of failure :math:`n`. If
    that failure never comes it counts as infinite, except under perfect repair.

    Examples
    --------
    >>> from repairable import gap_laws
    >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.KijimaI(degree=0.5))
    >>> gap_laws.virtual_age_sf(system, [0, 0.5], failure=1).round(3)
    array([1.   , 0.368])
    """
    chain, v = _Chain.of(system), checks.array("v", v)
    if chain.kept == 0:
        checks.count("failure", failure, high=_MAX_FAILURES)
        return np.zeros_like(v)[()]
    with np.errstate(over="ignore"):
        t = np.minimum(v / chain.kept, 1e300)
    return chain.survival(t, failure, from_new=True)


@dataclass(frozen=True)
class _Law:
    """A failure time as weighted points, and the mean of the gap that led to it.

    The weights fall short of 1 by the chance that the failure never comes.
    """

    times: Floats
    weights: Floats
    mean_gap: float


_NEW = _Law(np.zeros(1), np.ones(1), 0.0)


@dataclass(frozen=True)
class _Chain:
    """The Markov chain of failure times; `kept` is 1 - degree."""

    process: Process
    kept: float

    @classmethod
    def of(cls, system: System) -> "_Chain":
        repair = checked_system(system).repair
        process, found = system._process.unscheduled("gap_laws"), family(repair)
        if found and found.name in ("minimal", "perfect", "Kijima I"):
            rule = KijimaI(degree=found.degree)
            return cls(replace(process, repair=rule), 1 - found.degree)
        raise ValueError(
            "system must have KijimaI repair with one degree, Minimal or Perfect, got "
            f"{repair!r}; use system.simulate(failures=...) for other repairs"
        )

    def failure_times(self, failures: int, level: int) -> Iterator[_Law]:
        law, bins = _NEW, 16 * 2**level
        for n in tracked(f"Gap laws, pass {level + 1}", range(failures)):
            # The last law meets the corner of a survival function: keep more of it.
            law = self._next(law, level, bins if n + 1 < failures else 12 * bins)
            yield law

    def survival(self, points: Floats, failure: int, *, from_new: bool) -> Values:
        """The chance that a failure is `points` past time 0, or past the one before."""
        failure = checks.count("failure", failure, high=_MAX_FAILURES)

        def chances(level: int) -> Floats:
            *_, before = _NEW, *self.failure_times(failure - 1, level)
            starts = before.times[:, None]
            blocks = 1 + points.size * len(starts) // 200_000
            failed = []
            for block in np.array_split(points.ravel(), blocks):
                gaps = np.maximum(block - from_new * starts, 0.0)
                met = self._apply(self.process.exposure, before.times, gaps)
                failed.append((before.weights[:, None] * -np.expm1(-met)).sum(axis=0))
            return np.clip(1 - np.concatenate(failed), 0, 1)

        levels = range(_LEVELS)
        flat = first_converged("probabilities", chances, levels, atol=_CHANCE_TOLERANCE)
        return flat.reshape(points.shape)[()]

    def _next(self, law: _Law, level: int, bins: int) -> _Law:
        """Follow each point of `law` with a quadrature over the exponential draw."""
        if not law.times.size:
            return law
        calendar, ages = self._kinks()
        starts = law.times[:, None]
        # What follows a failure is not smooth in its time at these `breaks`.
        breaks = np.append(calendar, ages / self.kept if self.kept else [])
        to_kinks = np.hstack([breaks - starts, ages - self.kept * starts]).clip(0)
        at_kinks = self._apply(self.process.exposure, law.times, to_kinks)
        panels = _exponential_edges(round(12 * 1.6**level), level)
        edges = [np.tile(panels, (len(starts), 1)), at_kinks.clip(max=panels[-1])]
        draws, chances = _exponential_rule(np.sort(np.hstack(edges)))
        gaps = self._apply(
            lambda state, draws: self.process.gap(state, draws, np.inf),
            law.times,
            draws,
        )
        weights = law.weights[:, None] * chances
        possible = weights > 0
        times, gaps, weights = (a[possible] for a in (starts + gaps, gaps, weights))
        mean_gap = float(weights @ gaps) if law.mean_gap < np.inf else np.inf
        fails = times < np.inf
        tails = np.exp(-_exponential_edges(bins, level))
        return _Law(*_compressed(times[fails], weights[fails], tails, breaks), mean_gap)

    def _kinks(self) -> tuple[Floats, Floats]:
        """The times, and the virtual ages, at which the intensity is not smooth."""
        stress = self.process.calendar_stress
        calendar = () if stress is None else stress._jumps
        ages = self.process.lifetime._kinks
        return np.array(calendar[:_MAX_KINKS]), np.array(ages[:_MAX_KINKS])

    def _apply(
        self, method: Callable[[State, Floats], Floats], times: Floats, values: Floats
    ) -> Floats:
        """A method of the process, for systems last repaired at `times`, by rows."""
        times = np.repeat(times, values.shape[1])
        state = self.process.start(len(times))
        state |= {"time": times, "age": self.kept * times}
        with np.errstate(over="ignore", divide="ignore"):
            return method(state, values.ravel()).reshape(values.shape)


def _exponential_edges(panels: int, level: int) -> Floats:
    """Cuts through a unit exponential, reaching further into both tails by level."""
    reach = np.arcsinh(20 * 1.4**level)
    log_odds = np.sinh(np.linspace(-reach, reach, panels))
    return np.append(0.0, np.logaddexp(0, log_odds))


def _exponential_rule(edges: Floats) -> tuple[Floats, Floats]:
    """Gauss's nodes between each row's `edges`, weighted by the exponential law."""
    nodes, weights = gauss_legendre(4)
    start, width = edges[:, :-1, None], np.diff(edges)[..., None]
    shares = weights * np.exp(-width * nodes)
    shares *= -np.expm1(-width) * np.exp(-start) / shares.sum(axis=2, keepdims=True)
    rows = len(edges)
    return (start + width * nodes).reshape(rows, -1), shares.reshape(rows, -1)


def _compressed(
    times: Floats, weights: Floats, tails: Floats, breaks: Floats
) -> tuple[Floats, Floats]:
    """Replace each bin's points by its two-point Gauss rule, which keeps 3 moments.

    Bins end where the upper tail holds the shares `tails`, and at the times `breaks`.
    """
    if not times.size:
        return times, weights
    order = np.argsort(times)
    times, weights = times[order], weights[order]
    beyond = np.cumsum(weights[::-1])
    by_chance = len(times) - np.searchsorted(beyond, tails * beyond[-1], side="right")
    first = np.unique([0, *by_chance, *np.searchsorted(times, breaks)])
    first = first[first < len(times)]
    sizes = np.diff(first, append=len(times))
    mass = np.add.reduceat(weights, first)
    shares = weights / np.repeat(mass, sizes)
    mean = np.add.reduceat(shares * times, first)
    low, high = times[first], times[first + sizes - 1]
    # In units of the bin's upper end, cubes neither overflow nor underflow.
    unit = np.maximum(high, 1e-300)
    offset = (times - np.repeat(mean, sizes)) / np.repeat(unit, sizes)
    squares = shares * offset**2
    variance = np.maximum(np.add.reduceat(squares, first), 1e-40)
    skew = np.add.reduceat(squares * offset, first) / variance / 2
    far = skew + np.copysign(np.sqrt(skew**2 + variance), skew)
    near = -variance / far
    pair = np.clip(mean + unit * np.array([near, far]), low, high)
    return pair.ravel(), (mass * np.array([far, -near]) / (far - near)).ravel()
