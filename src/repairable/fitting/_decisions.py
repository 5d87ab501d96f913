"""Costs and decisions from a fit, with the range that its uncertainty allows."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from .._lib.estimate import Estimate
from ..repairs import BrownProschan, KijimaII
from ._region import extremes, rim
from ._search import Point
from ._surface import Surface

_SIMULATED_MACHINES = 20_000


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
    surface: Surface, period: float, drop: float, rng: Generator
) -> Range:
    seed = int(rng.integers(2**63))  # shared, so that noise does not pose as a range

    def mean(point: Point, most: int | None) -> Estimate:
        system = surface.model.system(point)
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
    values = extremes(lambda point: float(mean(point, most).value), rim(surface, drop))
    return Range(value, min(value, *values), max(value, *values), standard_error)


def optimal_degree(
    surface: Surface, cost: Callable[[float], float], drop: float, options: Any
) -> Range:
    from .. import policies

    model = surface.model
    if model.rule not in (KijimaII, BrownProschan) or model.stress is not None:
        raise ValueError(
            "the optimal degree needs a steady state at every degree: fit KijimaII or "
            f"BrownProschan without a stress, not {model.name}"
            + ("" if model.stress is None else " with one")
        )

    def best(point: Point) -> float:
        lifetime = model.system(point).lifetime
        return policies.optimal_degree(
            lifetime, cost, repair=model.rule, **options
        ).degree

    value = best(surface.best)
    values = extremes(best, rim(surface, drop))
    return Range(value, min(value, *values), max(value, *values))
