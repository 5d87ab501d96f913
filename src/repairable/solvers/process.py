"""The failure process of a lifetime, a repair rule and a stress, one gap at a time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator

from .._lib.checks import Floats, Ints, Mask
from .._lib.hooks import is_plain, overrides
from .._lib.numerics import invert_increasing, scaled
from ..lifetimes import Lifetime
from ..repairs import BrownProschan, pairing
from ..repairs.base import Repair, State, select, stack, undetermined
from ..repairs.pairing import moves_only_age
from ..schedules import Schedule
from ..stress import Stress, StressedLifetime, Unstressed


@dataclass(frozen=True)
class Process:
    """What simulation and likelihood need, for a batch of systems in any state.

    Arrays are flat and unchecked. Overflow and division by zero give meaningful
    infinities here, so callers silence those two NumPy warnings.

    `action` is the rule of the preventive actions, if there are any. The state then
    counts them in "actions", and a gap runs from the last event of either kind.
    Their times come from a log, or from `schedule`.
    """

    lifetime: Lifetime
    repair: Repair
    calendar_stress: Stress | None = None
    action: Repair | None = None
    schedule: Schedule | None = None

    @classmethod
    def of(
        cls,
        lifetime: Lifetime,
        repair: Repair,
        stress: Stress | None,
        schedule: Schedule | None = None,
    ) -> "Process":
        if stress is not None and stress.assumption == "B":
            lifetime = StressedLifetime(lifetime, stress)
        on_calendar = stress if stress and stress.assumption == "C" else None
        action = None if schedule is None else schedule.action
        return cls(lifetime, repair, on_calendar, action, schedule)

    def unscheduled(self, method: str) -> "Process":
        """This process, for a `method` that must not be handed a schedule."""
        if self.schedule is not None:
            raise ValueError(
                f"preventive must be None for {method}, which does not cover a "
                f"schedule, got {self.schedule!r}. Use simulate instead, or "
                "policies.maintenance_cost_rate for the long run"
            )
        return self

    def has_no_change_after(self, time: float) -> bool:
        """Whether nothing is known to lie after `time` that could change the pace."""
        jumps = () if self.calendar_stress is None else self.calendar_stress._jumps
        last = max((0.0, *jumps, *self.lifetime._kinks))
        return time > last and not self.keeper._rescales_time

    def start(self, n: int) -> State:
        new = {"time": np.zeros(n), "age": np.zeros(n), "count": np.zeros(n, np.intp)}
        if self.action is not None:
            new["actions"] = np.zeros(n, np.intp)
        return new | self.keeper._start(n)

    def after_failure(
        self, state: State, gap: Floats, rng: Generator | None = None
    ) -> State:
        """The state after a repair. Without `rng`, a random one is refused."""
        return self._after("count", "actions", state, gap, rng)

    def after_action(
        self, state: State, gap: Floats, rng: Generator | None = None
    ) -> State:
        """The state after a preventive action, likewise."""
        return self._after("actions", "count", state, gap, rng)

    def after_events(
        self, state: State, gap: Floats, planned: Mask, rng: Generator | None = None
    ) -> State:
        """The state after an action where `planned`, and after a repair elsewhere."""
        if not planned.any():
            return self.after_failure(state, gap, rng)
        if planned.all():
            return self.after_action(state, gap, rng)
        failed, serviced = np.flatnonzero(~planned), np.flatnonzero(planned)
        repaired = self.after_failure(select(state, failed), gap[failed], rng)
        kept_up = self.after_action(select(state, serviced), gap[serviced], rng)
        place = np.empty(len(gap), np.intp)
        place[np.concatenate([failed, serviced])] = np.arange(len(gap))
        return select(stack([repaired, kept_up]), place)

    def age(self, state: State, gap: Floats) -> Floats:
        return self.keeper._age(self._kept(state), gap)

    def parts(self, state: State) -> int:
        return self.keeper._parts(state)

    def intensity(self, state: State, gap: Floats) -> Floats:
        plain = self.keeper._intensity(self.lifetime, self._kept(state), gap)
        if self.calendar_stress is None:
            return plain
        return scaled(self.calendar_stress._level(state["time"] + gap), plain)

    def exposure(self, state: State, gap: Floats) -> Floats:
        if self.calendar_stress is None:
            return self.keeper._exposure(self.lifetime, self._kept(state), gap)
        return self.calendar_stress._exposure(self._unstressed(state), gap)

    def gap(self, state: State, exposure: Floats, until: Floats | float) -> Floats:
        """The next gap. One that ends after `until` may be reported as infinite."""
        if self.calendar_stress is None:
            return self.keeper._gap(self.lifetime, self._kept(state), exposure)
        limit = until - state["time"]
        return self.calendar_stress._gap(self._unstressed(state), exposure, limit)

    def due(self, state: State, after: Floats) -> Floats:
        """The time of the first scheduled action `after`, if no failure comes first."""
        assert self.schedule is not None
        due = self.schedule._due(
            after, lambda age: state["time"] + self.wait(state, age)
        )
        return np.maximum(due, state["time"])

    def wait(self, state: State, age: float) -> Floats:
        """The gap in which the virtual age reaches `age`: 0 if it has already."""
        start = self.age(state, np.zeros_like(state["time"]))
        left = np.maximum(age - start, 0.0)
        if not overrides(self.keeper, Repair, "_age"):
            return left

        def gained(x: Floats, which: Ints) -> Floats:
            return self.age(select(state, which), x) - start[which]

        # The mean slope is exact for a clock that runs at a constant speed.
        return invert_increasing(gained, lambda x, i: gained(x, i) / x, left, left)

    @cached_property
    def rules(self) -> dict[str, Repair]:
        """The rule for each kind of event, by the entry that counts those events."""
        if self.action is None:
            return {"count": self.repair}
        repair, action = pairing.paired(self.repair, self.action)
        return {"count": repair, "actions": action}

    @cached_property
    def keeper(self) -> Repair:
        """The rule whose state and intensity the system has: if need be, the action."""
        own = (rule for rule in self.rules.values() if not moves_only_age(rule))
        return next(own, self.rules["count"])

    def _kept(self, state: State) -> State:
        """The state as `keeper` sees it. Every rule counts its own events."""
        if self.action is None or self.keeper is self.rules["count"]:
            return state
        return state | {"count": state["actions"]}

    def _after(
        self, own: str, other: str, state: State, gap: Floats, rng: Generator | None
    ) -> State:
        rule = self.rules[own]
        if rng is None:
            # A user's rule need not declare that it is random: its draws show that.
            bits, before = self._spare.bit_generator, self._spare.bit_generator.state
            after = self._after(own, other, state, gap, self._spare)
            drew = bits.state != before and not is_plain(rule, BrownProschan)
            if drew or rule._is_random:
                raise undetermined(rule)
            return after
        clocks = {"time": state["time"] + gap, own: state[own] + 1}
        if self.action is None:
            return {**state, **rule._repair(self.lifetime, state, gap, rng), **clocks}
        rules, seen = (rule, self.rules[other]), state | {"count": state[own]}
        changed, replaced = pairing.act(*rules, self.lifetime, seen, gap, rng)
        return state | changed | clocks | {other: np.where(replaced, 0, state[other])}

    @cached_property
    def _spare(self) -> Generator:
        return np.random.default_rng(0)

    def _unstressed(self, state: State) -> Unstressed:
        lifetime, rule, state = self.lifetime, self.keeper, self._kept(state)
        return Unstressed(
            state["time"],
            lambda x, which: rule._intensity(lifetime, select(state, which), x),
            lambda x, which: rule._exposure(lifetime, select(state, which), x),
            lambda met, which: rule._gap(lifetime, select(state, which), met),
        )
