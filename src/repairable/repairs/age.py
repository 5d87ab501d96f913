"""Repairs that change the virtual age."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from .._lib.checks import Floats
from .._lib.parameters import SHARE
from ..lifetimes import Lifetime
from .base import AgeReduction, ArithmeticReduction, Move, Repair, State


@dataclass(frozen=True)
class Minimal(Repair):
    """As bad as old: the age is untouched, and failures form a Poisson process.

    Examples
    --------
    >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.Minimal())
    >>> system.virtual_age([1, 3], failures=[2])
    array([1., 3.])
    """

    def _repair(
        self, lifetime: Lifetime, state: State, gap: Floats, rng: Generator
    ) -> State:
        return {"age": state["age"] + gap}


@dataclass(frozen=True)
class Perfect(Repair):
    """As good as new: the age returns to 0, and failures form a renewal process.

    Examples
    --------
    >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.Perfect())
    >>> system.virtual_age([1, 3], failures=[2])
    array([1., 1.])
    """

    def _repair(
        self, lifetime: Lifetime, state: State, gap: Floats, rng: Generator
    ) -> State:
        return {"age": np.zeros_like(gap)}


@dataclass(frozen=True, kw_only=True)
class KijimaI(AgeReduction):
    r"""A repair undoes a share of the ageing since the previous repair.

    .. math:: V_n = V_{n-1} + (1 - \delta) X_n

    What a repair leaves behind stays for good, so a system that wears out fails
    ever more often. `degree` is :math:`\delta`, in any form `AgeReduction` lists.

    Examples
    --------
    >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.KijimaI(degree=0.5))
    >>> system.virtual_age([3, 5], failures=[2, 4])
    array([2., 3.])
    """

    def _age_after(self, age: Floats, gap: Floats, degree: Any) -> Floats:
        return age + (1 - degree) * gap


@dataclass(frozen=True, kw_only=True)
class KijimaII(AgeReduction):
    r"""A repair undoes a share of the whole virtual age.

    .. math:: V_n = (1 - \delta)(V_{n-1} + X_n)

    Old damage fades with every repair, so the system can settle into a steady
    state. `degree` is :math:`\delta`, in any form `AgeReduction` lists.

    Examples
    --------
    >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.KijimaII(degree=0.5))
    >>> system.virtual_age([3, 5], failures=[2, 4])
    array([2. , 2.5])
    """

    def _age_after(self, age: Floats, gap: Floats, degree: Any) -> Floats:
        return (1 - degree) * (age + gap)


@dataclass(frozen=True, kw_only=True)
class ARA(ArithmeticReduction):
    r"""Arithmetic reduction of age: a repair reaches back `memory` gaps.

    After :math:`n` failures the virtual age at time :math:`t` is (Doyen and
    Gaudoin, 2004)

    .. math:: t - \delta \sum_{j=0}^{\min(m, n) - 1} (1 - \delta)^j \, T_{n-j}.

    Parameters
    ----------
    degree
        :math:`\delta`, in any form `AgeReduction` lists.
    memory
        :math:`m`, from 1 (`KijimaI`) to 1,000, or None for no limit (`KijimaII`).

    Examples
    --------
    >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.ARA(degree=0.5, memory=2))
    >>> print(system.virtual_age(7, failures=[2, 4, 6]))
    3.0
    """

    def _repair(
        self, lifetime: Lifetime, state: State, gap: Floats, rng: Generator
    ) -> State:
        remembered, age = self._reduce_recent(state, gap, self._degrees(state, rng))
        return remembered | {"age": age}

    def _follow(
        self, lifetime: Lifetime, state: State, gap: Floats, move: Move
    ) -> State:
        # Move the age gained since each remembered event, the latest event first.
        since = np.column_stack([np.zeros_like(gap), state["recent"][:, ::-1]])
        moved = np.column_stack([move(age) for age in since.cumsum(axis=1).T])
        recent = np.diff(moved, prepend=0.0)[:, :-1][:, ::-1]
        age = move(state["age"])
        return {"age": age, "recent": recent, "settled": age - recent.sum(axis=1)}


@dataclass(frozen=True, kw_only=True)
class BrownProschan(Repair):
    """Each repair is perfect with probability `p`, and otherwise minimal.

    Examples
    --------
    >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.BrownProschan(p=0.2))
    >>> log = system.simulate(failures=10_000, rng=1, record_ages=True)
    >>> print(f"{np.mean(log.ages == 0):.1f}")
    0.2
    """

    p: float

    _domains = {"p": SHARE}

    @property
    def _is_random(self) -> bool:
        return 0 < self.p < 1

    def _repair(
        self, lifetime: Lifetime, state: State, gap: Floats, rng: Generator
    ) -> State:
        perfect = rng.random(len(gap)) < self.p
        return {"age": np.where(perfect, 0.0, state["age"] + gap)}
