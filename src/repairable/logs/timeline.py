"""Stretches and steps of time, held for a whole fleet in flat arrays."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._lib import checks
from .._lib.checks import Floats, Ints


class Stretches(NamedTuple):
    """Stretches of time, by system and then by age.

    Examples
    --------
    >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.Perfect())
    >>> system.simulate(until=2, n=2, rng=1).windows()
    Stretches(system=array([0, 1]), start=array([0., 0.]), stop=array([2., 2.]))
    """

    #: The position in the log's `systems` of the system that owns each stretch.
    system: Ints
    #: The age at which each stretch begins.
    start: Floats
    #: The age at which each stretch ends.
    stop: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Steps:
    """One covariate of a fleet: a step function of age for each system.

    A step holds from just after its start up to and including the next one's. Steps
    are sorted by system and then by start, and each system's first starts at 0.

    Examples
    --------
    The load on the first of two systems doubles at age 5:

    >>> from repairable.logs import Steps
    >>> load = Steps(system=[0, 0, 1], start=[0, 5, 0], value=[1, 2, 3])
    >>> load.at([0, 0, 1], [5, 6, 6])
    array([1., 2., 3.])
    """

    #: The position in the log's `systems` of the system that owns each step.
    system: Ints
    #: The age at which each step begins.
    start: Floats
    #: Finite numbers, or for a category its names, as an array of objects.
    value: NDArray[Any]

    def __post_init__(self) -> None:
        system, value = positions("system", self.system), np.asarray(self.value)
        start = checks.array("start", self.start)
        if value.dtype.kind == "U" or all(isinstance(v, str) for v in value.flat):
            value = value.astype(object)
        else:
            value = checks.array("value", value, low=-np.inf)
        if not system.shape == start.shape == value.shape:
            raise ValueError("system, start and value must have the same length")
        move = np.diff(system, prepend=-1)
        later = np.diff(start, prepend=np.inf) > 0
        if not np.where(move == 0, later, (move == 1) & (start == 0)).all():
            raise ValueError(
                "steps must be sorted by system and then by start, and each system's "
                "first must start at 0"
            )
        checks.store(self, system=system, start=start, value=value)

    @classmethod
    def fixed(cls, value: ArrayLike) -> "Steps":
        """A covariate that never changes, from one value for each system.

        >>> from repairable.logs import Steps
        >>> Steps.fixed(["north", "south"]).at([1], [40])
        array(['south'], dtype=object)
        """
        n = np.size(value)
        return cls(system=np.arange(n), start=np.zeros(n), value=np.asarray(value))

    def at(self, system: ArrayLike, t: ArrayLike) -> NDArray[Any]:
        """The values at ages `t`, of the systems at these positions.

        A system's last value holds for ever.

        >>> from repairable.logs import Steps
        >>> Steps.fixed([1.5, 2.5]).at([0, 1], np.inf)
        array([1.5, 2.5])
        """
        begins = keys(self.system, np.where(self.start > 0, self.start, -np.inf))
        return self.value[np.searchsorted(begins, keys(system, t)) - 1]


def keys(system: ArrayLike, t: ArrayLike) -> NDArray[np.complex128]:
    """Pairs that NumPy sorts and searches by system and then by time."""
    pairs = np.empty(np.broadcast(system, t).shape, complex)
    pairs.real, pairs.imag = system, t
    return pairs


def positions(name: str, value: ArrayLike) -> Ints:
    """Return a list of whole numbers, none of them negative."""
    given = np.asarray(value)
    whole = given.dtype.kind in "iu" or not given.size
    if given.ndim != 1 or not whole or (given < 0).any():
        raise ValueError(f"{name} must be a list of whole numbers of at least 0")
    return given.astype(np.intp, copy=False)


def split(stretches: Stretches, covariates: list[Steps]) -> tuple[Ints, Stretches]:
    """Cut where a covariate changes: the stretch of each piece, and the pieces."""
    system, start, stop = stretches
    each = [keys(steps.system, steps.start) for steps in covariates]
    cuts = np.unique(np.concatenate([np.empty(0, complex), *each]))
    within = np.searchsorted(keys(system, start), cuts) - 1
    inside = (within >= 0) & (cuts < keys(system, stop)[within])
    within, at = within[inside], cuts.imag[inside]
    whole = np.insert(np.arange(len(system)), within, within)
    return whole, Stretches(
        system[whole], np.insert(start, within + 1, at), np.insert(stop, within, at)
    )
