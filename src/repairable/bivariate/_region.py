"""Points and regions in the plane of age and usage."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._lib import checks
from .._lib.checks import Floats, Values


class Region(ABC):
    """The cover of a two-dimensional warranty.

    A subclass gives ``_usage_limit``: for an array of ages, the most usage that is
    covered at each, or minus infinity if none is. It must never rise with age.

    Examples
    --------
    >>> from repairable import warranty
    >>> class Hyperbola(warranty.Region):
    ...     def _usage_limit(self, age):
    ...         return 30 / (1 + age)
    >>> Hyperbola().contains(4, [5, 7])
    array([ True, False])
    """

    def contains(self, age: ArrayLike, usage: ArrayLike) -> NDArray[np.bool_] | bool:
        """Whether a failure at this age and usage is covered. The edge counts.

        >>> from repairable import warranty
        >>> warranty.Rectangle(age=5, usage=6).contains([4, 5, 6], 6)
        array([ True,  True, False])
        """
        age, usage = checked_point(age, usage)
        return (usage <= self._usage_limit(age))[()]

    def usage_limit(self, age: ArrayLike) -> Values:
        """The most usage covered at `age`: the region's upper edge, or 0 beyond it.

        >>> from repairable import warranty
        >>> warranty.Triangle(age=4, usage=6).usage_limit([0, 2, 5])
        array([6., 3., 0.])
        """
        return np.maximum(self._usage_limit(checks.array("age", age)), 0.0)[()]

    @abstractmethod
    def _usage_limit(self, age: Floats) -> Floats: ...


def checked_point(age: ArrayLike, usage: ArrayLike) -> tuple[Floats, ...]:
    age, usage = checks.array("age", age), checks.array("usage", usage)
    return checks.together(age=age, usage=usage)
