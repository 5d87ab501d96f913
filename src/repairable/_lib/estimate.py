"""A statistical estimate with its standard error."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import checks


class Estimate(NamedTuple):
    """A value estimated from a sample, and its standard error (numbers or arrays).

    Examples
    --------
    >>> estimate = rp.Estimate.from_sample([1.0, 2.0, 3.0, 6.0])
    >>> print(f"{estimate:.2f}")
    3.00 ± 1.08
    """

    value: Any
    standard_error: Any

    @classmethod
    def from_sample(cls, sample: ArrayLike) -> "Estimate":
        """The mean of independent draws, which lie along the first axis.

        >>> rp.Estimate.from_sample([[1, 10], [3, 30]]).value
        array([ 2., 20.])
        """
        draws = checks.array("sample", sample, low=-np.inf)
        if draws.ndim == 0 or len(draws) < 2:
            raise ValueError(f"sample must hold at least 2 draws, got {draws.size}")
        return cls(draws.mean(axis=0), draws.std(axis=0, ddof=1) / np.sqrt(len(draws)))

    def __format__(self, spec: str) -> str:
        pairs = zip(np.ravel(self.value), np.ravel(self.standard_error), strict=True)
        return ", ".join(f"{value:{spec}} ± {error:{spec}}" for value, error in pairs)
