"""Shocks that kill or wear, and the law of the life that they leave.

Thinning splits the shocks into two independent Poisson processes, so

    P(life > t) = exp(-the mean number of fatal shocks by t) P(boundary > t + W(t)),

where the total wear W(t) is a compound Poisson sum. `_series` has the last factor where
it is exact, and `_lattice` finds it elsewhere by the fast Fourier transform.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._lib import checks
from .._lib.checks import Floats, Seed, Values, evaluate
from .._lib.hooks import is_plain
from .._lib.numerics import elementwise
from .._lib.weighted import WeightedIntensity
from ..lifetimes import Lifetime, Weibull
from ..solvers.simulation import MAX_SYSTEMS
from . import _series, _simulation
from ._discrete import TIE, Discrete, as_law
from ._lattice import TotalWear
from ._simulation import Lives

#: The lattice's error is absolute, and the failure rate divides by this chance.
_FEWEST_INTACT = 1e-4


@dataclass(frozen=True, kw_only=True)
class ShockModel:
    r"""A system whose shocks either kill it or add to its age.

    Shocks come as a Poisson process. One at time :math:`t` is fatal with probability
    :math:`p(t)`; otherwise it adds a random amount of wear. The system also fails
    when time plus wear reaches its boundary, which is the life that it would have
    had without shocks (Cha and Finkelstein, 2009).

    Parameters
    ----------
    rate, kill_probability
        The rate of shocks and :math:`p`. Each is a number, or a function that takes
        an array of times. Functions are integrated adaptively, which can step over
        a spike that is far shorter than the times asked for.
    wear, boundary
        Each is a fixed number, a `Lifetime`, or a ``scipy.stats`` distribution with
        no negative values. A discrete one is of the ``rv_discrete`` kind, such as
        ``stats.poisson(2)``, and has up to 1,000 likely values.
    wear_growth
        Each shock's wear is an independent draw times this factor for every earlier
        shock. Above 1, later shocks do more harm.

    Examples
    --------
    >>> from repairable import shocks
    >>> cable = shocks.ShockModel(
    ...     rate=lambda t: 1 + t / 5,
    ...     kill_probability=0.02,
    ...     wear=rp.Exponential(scale=0.5),
    ...     boundary=rp.Weibull(scale=10, shape=4),
    ... )
    >>> cable.sf([2, 4, 6]).round(4)
    array([0.9348, 0.6968, 0.267 ])
    """

    rate: Any
    kill_probability: Any = 0.0
    wear: Any
    boundary: Any
    wear_growth: float = 1.0
    _wear: Lifetime = field(init=False, repr=False, compare=False)
    _boundary: Lifetime = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not callable(self.rate):
            checks.fields(self, checks.number, "rate")
        if not callable(self.kill_probability):
            checks.fields(self, checks.fraction, "kill_probability")
        checks.fields(self, checks.positive, "wear_growth")
        checks.store(self, _wear=as_law("wear", self.wear))
        checks.store(self, _boundary=as_law("boundary", self.boundary, strict=True))

    def sf(self, t: ArrayLike) -> Values:
        """The chance of outliving time `t`, computed without simulation.

        It is exact where a formula is known. Otherwise the law of the total wear is
        computed on a lattice, to an absolute error of 1e-6, with an
        `AccuracyWarning` if the estimated error is larger. A sum over the number of
        shocks is refused if over 10,000 are expected (1,000 if their wear grows).

        A system that meets no shock fails exactly at a fixed boundary, so the
        survival function jumps to 0 there:

        >>> from repairable import shocks
        >>> wear = rp.Exponential(scale=1)
        >>> model = shocks.ShockModel(rate=1, wear=wear, boundary=2)
        >>> model.sf([1, 1.999999, 2]).round(4)
        array([0.6543, 0.1353, 0.    ])
        """
        return elementwise(self._sf, checks.array("t", t))

    def cdf(self, t: ArrayLike) -> Values:
        """The chance of failing by time `t`: one minus `sf`.

        >>> from repairable import shocks
        >>> shocks.ShockModel(rate=1, wear=9, boundary=2).cdf([1, 2]).round(4)
        array([0.6321, 1.    ])
        """
        return 1 - self.sf(t)

    def hazard(self, t: ArrayLike) -> Values:
        """The failure rate of a survivor at time `t`, for a continuous boundary.

        It is the rate of ageing to the boundary, plus the rate of the shocks that
        kill or whose wear crosses it. A fixed or discrete boundary is refused, since
        the life then has atoms and no density.

        It is exact for an `Exponential` boundary. For any other it is a ratio of
        averages on the lattice of `sf`, whose error grows as survivors become rare:
        a time is refused if wear alone leaves fewer than 1 in 10,000.

        >>> from repairable import shocks
        >>> unit = rp.Exponential(scale=1)
        >>> model = shocks.ShockModel(rate=lambda t: t, wear=unit, boundary=unit)
        >>> model.hazard([0, 2, 4])
        array([1., 2., 3.])
        """
        return elementwise(self._hazard, checks.array("t", t))

    def simulate(self, until: float, *, n: int = 1, rng: Seed = None) -> Lives:
        """Follow `n` systems, shock by shock, to their failure or to time `until`.

        The shock times come from a table of the integrated rate at 16,000 points or
        more. A run is refused past 30 million shocks in all, or 20,000 in one system.

        >>> from repairable import shocks
        >>> model = shocks.ShockModel(rate=1, wear=rp.Exponential(scale=1), boundary=2)
        >>> print(f"{model.simulate(2, n=10_000, rng=1).sf(1):.3f}")
        0.651 ± 0.005
        """
        until, n = checks.number("until", until), checks.count("n", n, high=MAX_SYSTEMS)
        return _simulation.simulate(self, until, n, checks.generator(rng))

    def _rate(self, t: Floats) -> Floats:
        return _evaluate("rate", self.rate, t, np.inf)

    def _kill_probability(self, t: Floats) -> Floats:
        return _evaluate("kill_probability", self.kill_probability, t, 1.0)

    def _mean_shocks(self, t: Floats) -> Floats:
        varies = callable(self.rate)
        with np.errstate(over="ignore"):
            total = _integral("rate", self._rate, t) if varies else self.rate * t
        return checks.array("rate times t", total)

    def _split(self, t: Floats) -> tuple[Floats, Floats]:
        """The expected numbers of fatal and of wearing shocks."""
        total = self._mean_shocks(t)
        if callable(self.kill_probability):
            name, chance = "rate times kill_probability", self._kill_probability
            fatal = _integral(name, lambda u: self._rate(u) * chance(u), t)
        else:
            fatal = self.kill_probability * total
        return fatal, np.maximum(total - fatal, 0.0)

    def _sf(self, t: Floats) -> Floats:
        survival = np.exp(-self._boundary._cumulative_hazard(t))
        possible, shocks = survival > 0, np.zeros_like(t)
        fatal, shocks[possible] = self._split(t[possible])
        survival[possible] *= np.exp(-fatal)
        if (worn := (survival > 0) & (shocks > 0)).any():
            survival[worn] *= np.clip(self._withstands(t[worn], shocks[worn]), 0, 1)
        return survival

    def _withstands(self, t: Floats, shocks: Floats) -> Floats:
        """The chance that a boundary beyond `t` is beyond `t` plus the wear as well."""
        wear, growth, boundary = self._wear, self.wear_growth, self._boundary
        if mean := _exponential_mean(boundary):
            return _series.memoryless(wear, growth, 1 / mean, shocks)[0]
        if isinstance(wear, Discrete):
            exact = _series.discrete_wear(wear, growth, boundary, t, shocks)
            if exact is not None:
                return exact
        if not isinstance(boundary, Discrete):
            return TotalWear(wear, growth).within(boundary, t, shocks)
        row, value = np.nonzero(t[:, None] < boundary.values * (1 - TIE))
        room = boundary.values[value] - t[row]
        if growth == 1 and (mean := _exponential_mean(wear)):
            below = _series.exponential_wear_below(room / mean, shocks[row])
        else:
            below = TotalWear(wear, growth).below(room, shocks[row])
        chances = boundary.chances[value]
        return np.bincount(row, chances * below) / np.bincount(row, chances)

    def _hazard(self, t: Floats) -> Floats:
        wear, growth, boundary = self._wear, self.wear_growth, self._boundary
        if isinstance(boundary, Discrete):
            raise ValueError(
                f"boundary must be continuous for hazard, got {self.boundary!r}, "
                "which gives the life an atom: use sf"
            )
        ageing, breaks = boundary._hazard(t), np.zeros_like(t)
        if mean := _exponential_mean(boundary):
            shocks = np.zeros_like(t) if growth == 1 else self._split(t)[1]
            breaks = _series.memoryless(wear, growth, 1 / mean, shocks)[1]
        elif (finite := ageing < np.inf).any():
            ageing[finite], breaks[finite] = self._among_survivors(t[finite])
        kills = self._kill_probability(t)
        return ageing + self._rate(t) * (kills + (1 - kills) * breaks)

    def _among_survivors(self, t: Floats) -> tuple[Floats, Floats]:
        """The rate of ageing to the boundary, and the next shock's chance to cross."""
        total, boundary = TotalWear(self._wear, self.wear_growth), self._boundary
        shocks = self._split(t)[1]
        intact = total.within(boundary, t, shocks)
        if (late := intact < _FEWEST_INTACT).any():
            raise ValueError(
                f"t must be early enough for a share of {_FEWEST_INTACT:g} of the "
                f"systems to withstand their wear, got {t[late].min():g}"
            )
        ageing = total.within(boundary, t, shocks, density=True) / intact
        breaks = 1 - total.within(boundary, t, shocks, one_more=True) / intact
        return np.maximum(ageing, 0), np.clip(breaks, 0, 1)


def _exponential_mean(law: Lifetime) -> float | None:
    return law.scale if is_plain(law, Weibull) and law.shape == 1 else None


def _evaluate(name: str, given: Any, t: Floats, high: float) -> Floats:
    if not callable(given) or not t.size:
        return np.full_like(t, 0.0 if callable(given) else given)
    return evaluate(name, given, "an array of times", t, high=high)


def _integral(name: str, function: Callable[[Floats], Floats], t: Floats) -> Floats:
    """The integral from 0 to each `t`, added up from one `t` to the next."""
    ends, order = np.unique(t, return_inverse=True)
    starts = np.append(0.0, ends)[:-1]
    integrand = WeightedIntensity(
        lambda x, which: function(starts[which] + x),
        lambda x, _: np.ones_like(x),
        lambda x, _: x,
        trouble=f"{name} changes too often between the times asked for",
    )
    return np.cumsum(integrand.exposure(ends - starts))[order]
