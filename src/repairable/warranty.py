"""Warranties with two limits: the pairs of age and usage at which a failure is covered.

Age and usage only grow, and a machine that has left a region never comes back to it.
"""

from dataclasses import dataclass, fields

import numpy as np

from ._lib import checks
from ._lib.checks import Floats
from .bivariate._region import Region

__all__ = ["LShape", "Rectangle", "Region", "Strips", "Triangle"]


@dataclass(frozen=True, kw_only=True)
class _PositiveLimits(Region):
    age: float
    usage: float

    def __post_init__(self) -> None:
        checks.fields(self, checks.positive, *(field.name for field in fields(self)))


@dataclass(frozen=True, kw_only=True)
class Rectangle(_PositiveLimits):
    """Cover up to `age` or `usage`, whichever comes first.

    Examples
    --------
    >>> from repairable import warranty
    >>> warranty.Rectangle(age=5, usage=60_000).contains(3, [50_000, 70_000])
    array([ True, False])
    """

    def _usage_limit(self, age: Floats) -> Floats:
        return np.where(age <= self.age, self.usage, -np.inf)


@dataclass(frozen=True, kw_only=True)
class Strips(_PositiveLimits):
    """Cover up to `age` or `usage`, whichever comes last: two endless strips.

    Examples
    --------
    >>> from repairable import warranty
    >>> warranty.Strips(age=5, usage=60_000).contains([3, 8], 70_000)
    array([ True, False])
    """

    def _usage_limit(self, age: Floats) -> Floats:
        return np.where(age <= self.age, np.inf, self.usage)


@dataclass(frozen=True, kw_only=True)
class LShape(_PositiveLimits):
    """Cover up to `age` or `usage`, whichever comes last, but within two caps.

    It is the part of ``Strips(age=age, usage=usage)`` that lies in
    ``Rectangle(age=max_age, usage=max_usage)``.

    Examples
    --------
    >>> from repairable import warranty
    >>> cover = warranty.LShape(age=3, usage=4, max_age=7, max_usage=9)
    >>> cover.usage_limit([2, 5, 8])
    array([9., 4., 0.])
    """

    max_age: float
    max_usage: float

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.number("max_age", self.max_age, low=self.age)
        checks.number("max_usage", self.max_usage, low=self.usage)

    def _usage_limit(self, age: Floats) -> Floats:
        later = np.where(age <= self.max_age, self.usage, -np.inf)
        return np.where(age <= self.age, self.max_usage, later)


@dataclass(frozen=True, kw_only=True)
class Triangle(_PositiveLimits):
    """Cover until the shares used of the `age` and `usage` limits add up to 1.

    Examples
    --------
    >>> from repairable import warranty
    >>> warranty.Triangle(age=10, usage=120_000).contains(5, [50_000, 70_000])
    array([ True, False])
    """

    def _usage_limit(self, age: Floats) -> Floats:
        left = self.age - np.minimum(age, self.age)
        return np.where(age <= self.age, self.usage * (left / self.age), -np.inf)
