"""What every repair rule provides, and the degree of repair that most rules share."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.random import Generator

from .._lib import checks
from .._lib.checks import Floats
from .._lib.hooks import drop_stale
from .._lib.numerics import invert_increasing
from .._lib.parameters import SHARE, Parametric
from ..lifetimes import Lifetime

#: Systems just after a repair: arrays with one row per system. Every state has
#: "time", "age" (the virtual age) and "count" (repairs so far).
State: TypeAlias = dict[str, Any]
#: What another rule does at one event: from an age just after the event before, to
#: that age just after this one.
Move: TypeAlias = Callable[[Floats], Floats]

#: This many floats take 400 MB, and each repair copies them.
_MAX_REMEMBERED = 50_000_000


def select(state: State, which: Any) -> State:
    return {name: values[which] for name, values in state.items()}


def stack(states: list[State]) -> State:
    """One state for the systems of several. Rows that grow are padded with zeros."""

    def join(parts: list[Any]) -> Any:
        if parts[0].ndim == 2:
            width = max(part.shape[1] for part in parts)
            parts = [np.pad(p, ((0, 0), (0, width - p.shape[1]))) for p in parts]
        return np.concatenate(parts)

    return {name: join([state[name] for state in states]) for name in states[0]}


class Repair(Parametric, ABC):
    """A rule for what a repair does to a system.

    A rule acts on a *state*: a dictionary of arrays with one row per system, with
    the keys ``"time"``, ``"age"`` (the virtual age) and ``"count"`` (repairs so
    far). A subclass gives ``_repair``, which returns the entries that change, and
    may add entries of its own in ``_start``. A rule whose intensity is not the
    hazard at the virtual age also gives ``_intensity`` and its integral
    ``_exposure``, and may give the inverse ``_gap`` in closed form. To be fitted, a
    rule lists its parameters in ``_domains``: see `Domain`. For most rules
    `AgeReduction` is the shorter way.

    Examples
    --------
    >>> class TakeOffOneYear(rp.Repair):
    ...     def _repair(self, lifetime, state, gap, rng):
    ...         return {"age": np.maximum(state["age"] + gap - 1, 0)}
    >>> system = rp.System(rp.Weibull(scale=1, shape=2), TakeOffOneYear())
    >>> system.virtual_age([2, 4], failures=[3])
    array([2., 3.])
    """

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        drop_stale(cls, ["_exposure"], _gap=Repair._solved_gap)

    @property
    def _is_random(self) -> bool:
        """Whether the failure times leave the state undetermined."""
        return False

    @property
    def _rescales_time(self) -> bool:
        """Whether the gaps change so fast that early ones say little of the rest."""
        return False

    def _parts(self, state: State) -> int:
        """How many hazards make up the intensity: the work that a failure takes."""
        return 1

    def _start(self, n: int) -> State:
        """The rule's own entries in the state of `n` new systems."""
        return {}

    @abstractmethod
    def _repair(
        self, lifetime: Lifetime, state: State, gap: Floats, rng: Generator
    ) -> State:
        """The entries that change when systems in `state` fail after `gap`."""

    def _follow(
        self, lifetime: Lifetime, state: State, gap: Floats, move: Move
    ) -> State:
        """The entries that change when another rule moves the age after `gap`."""
        return {"age": move(state["age"])}

    def _intensity(self, lifetime: Lifetime, state: State, gap: Floats) -> Floats:
        """The failure intensity at `gap` after the last repair."""
        return lifetime._hazard(state["age"] + gap)

    def _exposure(self, lifetime: Lifetime, state: State, gap: Floats) -> Floats:
        """The integral of the intensity over `gap`."""
        return lifetime._exposure(state["age"], gap)

    def _gap(self, lifetime: Lifetime, state: State, exposure: Floats) -> Floats:
        """The inverse of `_exposure`; infinite for a system that stops failing."""
        return lifetime._gap(state["age"], exposure)

    def _solved_gap(self, lifetime: Lifetime, state: State, exposure: Floats) -> Floats:
        """The `_gap` of a rule that has an `_exposure` of its own and no inverse."""
        return invert_increasing(
            lambda x, which: self._exposure(lifetime, select(state, which), x),
            lambda x, which: self._intensity(lifetime, select(state, which), x),
            exposure,
            lifetime._gap(state["age"], exposure),
        )

    def _age(self, state: State, gap: Floats) -> Floats:
        """The virtual age at `gap` after the last repair."""
        return state["age"] + gap


@dataclass(frozen=True, kw_only=True)
class GradedRepair(Repair):
    """A rule with a degree: one number, a sequence, or a distribution on [0, 1]."""

    degree: Any

    _domains = {"degree": SHARE}

    def _checked(self, name: str, value: Any) -> Any:
        if name != "degree":
            return super()._checked(name, value)
        domain = self._domains[name]
        if isinstance(value, float):
            return checks.number(name, value, low=domain.low, high=domain.high)
        if hasattr(value, "support"):
            try:
                low, high = value.support()
            except TypeError:  # a family without its parameters
                low = high = np.nan
            if np.ndim(low) or not domain.low <= low <= high <= domain.high:
                raise ValueError(
                    "degree must be one distribution on [0, 1] with its parameters, "
                    f"such as stats.beta(2, 2), got support from {low} to {high}"
                )
            return value
        degrees = checks.array("degree", value, low=domain.low, high=domain.high)
        if degrees.ndim > 1 or not degrees.size:
            raise ValueError(
                "degree must be a number, a flat sequence that is not empty, or a "
                f"distribution, got an array of shape {degrees.shape}"
            )
        return tuple(degrees.tolist()) if degrees.ndim else float(degrees)

    @property
    def _is_random(self) -> bool:
        return not isinstance(self.degree, float | tuple)

    def _degrees(self, state: State, rng: Generator) -> Any:
        """The degree of the next repair of each system."""
        if isinstance(self.degree, float):
            return self.degree
        if isinstance(self.degree, tuple):
            return np.take(self.degree, state["count"], mode="clip")
        n = len(state["age"])
        if hasattr(self.degree, "rvs"):
            return self.degree.rvs(size=n, random_state=rng)
        return self.degree.sample(n, rng=rng)


@dataclass(frozen=True, kw_only=True)
class AgeReduction(GradedRepair):
    """A rule that sets the virtual age back, by an amount that depends on a degree.

    A subclass gives one line, ``_age_after(age, gap, degree)``: the virtual age
    after a repair, from the virtual age after the one before and the gap between.
    A dataclass with further parameters lists those in ``_domains``: see `Domain`.

    Parameters
    ----------
    degree
        0 for a minimal repair and 1 for a perfect one. Give one number for all
        repairs; or a sequence for the first, second, ... repair, whose last entry
        holds from then on; or a ``scipy.stats`` distribution on [0, 1], from which
        each repair draws its own.

    Examples
    --------
    >>> class KeepsFirstYear(rp.AgeReduction):
    ...     def _age_after(self, age, gap, degree):
    ...         return age + gap - degree * np.maximum(age + gap - 1, 0)
    >>> system = rp.System(rp.Weibull(scale=1, shape=2), KeepsFirstYear(degree=0.5))
    >>> system.virtual_age([2, 4], failures=[3])
    array([2., 3.])
    """

    @abstractmethod
    def _age_after(self, age: Floats, gap: Floats, degree: Any) -> Floats: ...

    def _repair(
        self, lifetime: Lifetime, state: State, gap: Floats, rng: Generator
    ) -> State:
        return {"age": self._age_after(state["age"], gap, self._degrees(state, rng))}


@dataclass(frozen=True, kw_only=True)
class ArithmeticReduction(GradedRepair):
    """A rule that reduces what the latest `memory` gaps added to age or intensity.

    The state holds those increments in "recent", and the sum of all older ones,
    which no repair reaches any more, in "settled".
    """

    memory: int | None = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.store(self, memory=checked_memory(self.memory))

    def _start(self, n: int) -> State:
        if n * (width := self.memory or 1) > _MAX_REMEMBERED:
            raise ValueError(
                "memory times the number of systems must be at most "
                f"{_MAX_REMEMBERED:,}, got {self.memory} times {n:,}"
            )
        return {"recent": np.zeros((n, width - 1)), "settled": np.zeros(n)}

    def _reduce_recent(
        self, state: State, increment: Floats, degree: Any
    ) -> tuple[State, Floats]:
        """Add an increment, and reduce: the new entries, and the sum that remains."""
        kept = np.reshape(1 - degree, (-1, 1))
        if self.memory is None:
            remaining = (state["settled"] + increment) * kept[:, 0]
            return {"settled": remaining}, remaining
        recent = np.column_stack([state["recent"], increment]) * kept
        remaining = state["settled"] + recent.sum(axis=1)
        settled = state["settled"] + recent[:, 0]
        return {"recent": recent[:, 1:], "settled": settled}, remaining


def undetermined(rule: Repair) -> ValueError:
    return ValueError(
        f"the times of the events do not determine the state under {rule!r}, whose "
        "effect is random; give the degrees as a sequence instead"
    )


def checked_memory(memory: Any) -> int | None:
    """A number of failures to remember, with None for all of them."""
    if memory is None or (isinstance(memory, float) and memory == np.inf):
        return None
    return checks.count("memory", memory, high=1000)
