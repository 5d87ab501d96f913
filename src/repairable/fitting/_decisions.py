"""Costs and decisions from a fit, with the range that its uncertainty allows."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.random import Generator

from .. import policies
from .._lib.checks import Floats
from .._lib.estimate import Estimate
from ..repairs import BrownProschan, KijimaII
from ..system import System
from ._parameters import Point
from ._region import extremes
from ._surface import Surface

#: The standard error is then under 1% of the spread between machines.
_SIMULATED_MACHINES = 20_000
#: Gauss's rule is then exact for a mean count that is a polynomial of degree 9 in Z.
_FRAILTIES = 5


class Range(NamedTuple):
    """A value at the fitted parameters, and its extremes over their confidence region.

    A simulated value has a ``standard_error``; for a computed one that is 0.

    Examples
    --------
    >>> print(f"{rp.Range(value=0.42, low=0.314, high=0.55):.2f}")
    0.42 (0.31 to 0.55)
    >>> print(f"{rp.Range(value=321, low=278, high=374, standard_error=0.613):.0f}")
    321 (278 to 374; simulated, standard error 0.61)
    """

    value: float
    low: float
    high: float
    standard_error: float = 0.0

    def __format__(self, spec: str) -> str:
        ends = f"{self.low:{spec}} to {self.high:{spec}}"
        if self.standard_error:
            ends += f"; simulated, standard error {two_digits(self.standard_error)}"
        return f"{self.value:{spec}} ({ends})"


def two_digits(value: float) -> str:
    return np.format_float_positional(value, 2, fractional=False, trim="-")


def expected_failures(
    surface: Surface,
    period: float,
    covariates: Mapping[str, Any] | None,
    drop: float,
    rng: Generator,
) -> Range:
    seed = int(rng.integers(2**63))  # shared, so that noise does not pose as a range
    model = surface.model
    model.system(surface.best.values, covariates)  # checks the covariates

    def mean(point: Point, most: int | None) -> Estimate:
        frailties, weights = _frailties(point.values.get("frailty_variance", 0.0))
        systems = (model.system(point.values, covariates, z) for z in frailties)
        means = np.array([mean_of(system, most) for system in systems])
        return Estimate(*(weights @ means))

    def mean_of(system: System, most: int | None) -> Estimate:
        try:
            return Estimate(system.expected_failures(period), 0.0)
        except ValueError:  # beyond the deterministic solver
            log = system.simulate(
                period, failures=most, n=_SIMULATED_MACHINES, rng=seed
            )
        if log.end.min() < period:
            return Estimate(np.inf, 0.0)
        return Estimate.from_sample(log.counts())

    try:
        value, standard_error = map(float, mean(surface.best, None))
    except ValueError as error:
        raise ValueError(f"period is too long for this model: {error}") from error
    most = int(100 + 20 * value)
    values = extremes(lambda point: float(mean(point, most).value), surface, drop)
    return Range(value, min(value, *values), max(value, *values), standard_error)


def _frailties(variance: float) -> tuple[Floats, Floats]:
    """Gauss's rule for a gamma law of mean 1, by the method of Golub and Welsch."""
    if not variance:
        return np.ones(1), np.ones(1)
    k = np.arange(_FRAILTIES)
    beside = np.sqrt(k * variance * (1 + (k - 1) * variance))[1:]
    nodes, vectors = scipy.linalg.eigh_tridiagonal(1 + 2 * k * variance, beside)
    return nodes, vectors[0] ** 2


def optimal_degree(
    surface: Surface,
    cost: Callable[[float], float],
    covariates: Mapping[str, Any] | None,
    drop: float,
    options: Any,
) -> Range:
    model, spec = surface.model, surface.model.specification
    if spec.rule not in (KijimaII, BrownProschan) or spec.stress is not None:
        raise ValueError(
            "the optimal degree needs a steady state at every degree: fit KijimaII or "
            f"BrownProschan without a stress, not {model.name}"
            + ("" if spec.stress is None else " with one")
        )

    def best(point: Point) -> float:
        lifetime = model.system(point.values, covariates)._process.lifetime
        found = policies.optimal_degree(lifetime, cost, repair=spec.rule, **options)
        return found.degree

    value = best(surface.best)
    values = extremes(best, surface, drop)
    return Range(value, min(value, *values), max(value, *values))
