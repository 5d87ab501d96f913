"""Arguments that are either one number or a distribution on the positive axis."""

from typing import Any

import numpy as np
from numpy.random import Generator

from .._lib import checks
from .._lib.checks import Floats
from . import Lifetime, as_lifetime


def as_duration(name: str, value: Any, *, strict: bool = False) -> float | Lifetime:
    if not isinstance(value, Lifetime) and not hasattr(value, "support"):
        return checks.number(name, value, strict=strict)
    try:
        return as_lifetime(value)
    except ValueError as error:
        raise ValueError(f"{name} must be a number or a lifetime: {error}") from None


def draw(duration: float | Lifetime, n: int, rng: Generator) -> Floats:
    if isinstance(duration, Lifetime):
        return np.asarray(
            duration.inverse_cumulative_hazard(rng.standard_exponential(n))
        )
    return np.full(n, duration)
