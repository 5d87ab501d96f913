"""Calls to a function that the user gave, which fail only with a ValueError."""

from collections.abc import Callable
from typing import Any

import numpy as np

from . import checks
from .checks import Floats


def evaluate(
    name: str, function: Callable[..., Any], takes: str, *at: Any, high: float = np.inf
) -> Floats:
    """One value in [0, high] for each of the points `at`, which `takes` describes."""
    try:
        values = function(*at)
        np.broadcast_to(values, np.shape(at[0]))
    except (TypeError, ValueError) as error:
        hint = " for each (np.vectorize can arrange that)" if np.ndim(at[0]) else ""
        raise ValueError(
            f"{name} must take {takes} and return one value{hint}, but: {error}"
        ) from error
    return np.broadcast_to(checks.array(name, values, high=high), np.shape(at[0]))
