"""The failure process of a lifetime, a repair rule and a stress, one gap at a time."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.random import Generator

from .._lib.checks import Floats
from .._lib.hooks import depth, is_plain, is_slope
from .._lib.numerics import scaled
from ..lifetimes import Lifetime
from ..repairs import BrownProschan, pairing
from ..repairs.base import Repair, State, select
from ..repairs.pairing import moves_only_age
from ..stress import Stress, StressedLifetime, Unstressed

_FIRST_DRAW = np.random.Generator(np.random.SFC64(0)).random()


@dataclass(frozen=True)
class Process:
    """What simulation and likelihood need, for a batch of systems in any state.

    Arrays are flat and unchecked. Overflow and division by zero give meaningful
    infinities here, so callers silence those two NumPy warnings.

    `action` is the rule of the preventive actions, if there are any. The state then
    counts them in "actions", and a gap runs from the last event of either kind.
    """

    lifetime: Lifetime
    repair: Repair
    calendar_stress: Stress | None = None
    action: Repair | None = None

    @classmethod
    def of(cls, lifetime: Lifetime, repair: Repair, stress: Stress | None) -> "Process":
        if stress is None or stress.assumption == "A":
            return cls(lifetime, repair)
        if stress.assumption == "B":
            return cls(StressedLifetime(lifetime, stress), repair)
        return cls(lifetime, repair, stress)

    def keeps_its_course(self, time: float) -> bool:
        """Whether nothing is known to lie after `time` that could change the pace."""
        jumps = () if self.calendar_stress is None else self.calendar_stress._jumps
        last = max((0.0, *jumps, *self.lifetime._kinks))
        return time > last and not self._keeper._rescales_time

    def start(self, n: int) -> State:
        new = {"time": np.zeros(n), "age": np.zeros(n), "count": np.zeros(n, np.intp)}
        if self.action is not None:
            new["actions"] = np.zeros(n, np.intp)
        return new | self._keeper._start(n)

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

    def age(self, state: State, gap: Floats) -> Floats:
        return self._keeper._age(self._kept(state), gap)

    def parts(self, state: State) -> int:
        return self._keeper._parts(state)

    def intensity(self, state: State, gap: Floats) -> Floats:
        plain = self._keeper._intensity(self.lifetime, self._kept(state), gap)
        if self.calendar_stress is None:
            return plain
        return scaled(self.calendar_stress._level(state["time"] + gap), plain)

    def exposure(self, state: State, gap: Floats) -> Floats:
        if self.calendar_stress is None:
            return self._keeper._exposure(self.lifetime, self._kept(state), gap)
        return self.calendar_stress._exposure(self._unstressed(state), gap)

    def gap(self, state: State, exposure: Floats, until: Floats | float) -> Floats:
        """The next gap. One that ends after `until` may be reported as infinite."""
        if self.calendar_stress is None:
            return self._keeper._gap(self.lifetime, self._kept(state), exposure)
        limit = until - state["time"]
        return self.calendar_stress._gap(self._unstressed(state), exposure, limit)

    def check_formulas(self) -> None:
        """Refuse a rule that changed one of its intensity and the integral of it."""
        for rule in self._rules.values():
            if depth(type(rule), "_intensity") == depth(type(rule), "_exposure"):
                continue
            alone, rng = Process(self.lifetime, rule), np.random.default_rng(0)
            gap = self.lifetime.inverse_cumulative_hazard([0.03, 0.1, 0.3, 0.7])
            state = alone.after_failure(alone.start(len(gap)), gap, rng)
            rate, integral = (
                partial(f, state) for f in (alone.intensity, alone.exposure)
            )
            if not is_slope(rate, integral, gap):
                raise ValueError(
                    f"repair {type(rule).__name__} must override both _intensity and "
                    "_exposure: as it is, one is not the slope of the other"
                )

    @cached_property
    def _rules(self) -> dict[str, Repair]:
        """The rule for each kind of event, by the entry that counts those events."""
        if self.action is None:
            return {"count": self.repair}
        repair, action = pairing.paired(self.repair, self.action)
        return {"count": repair, "actions": action}

    @cached_property
    def _keeper(self) -> Repair:
        """The rule whose state and intensity the system has: if need be, the action."""
        own = (rule for rule in self._rules.values() if not moves_only_age(rule))
        return next(own, self._rules["count"])

    def _kept(self, state: State) -> State:
        """The state as `_keeper` sees it. Every rule counts its own events."""
        if self._keeper is self._rules["count"]:
            return state
        return state | {"count": state["actions"]}

    def _after(
        self, own: str, other: str, state: State, gap: Floats, rng: Generator | None
    ) -> State:
        rule = self._rules[own]
        draws = np.random.Generator(np.random.SFC64(0)) if rng is None else rng
        clocks = {"time": state["time"] + gap, own: state[own] + 1}
        seen = state | {"count": state[own]}
        if self.action is None:
            changed = rule._repair(self.lifetime, seen, gap, draws)
        else:
            rules = rule, self._rules[other]
            changed, replaced = pairing.act(*rules, self.lifetime, seen, gap, draws)
            clocks[other] = np.where(replaced, 0, state[other])
        if rng is None:
            _refuse_if_random(rule, draws)
        return state | changed | clocks

    def _unstressed(self, state: State) -> Unstressed:
        lifetime, rule, state = self.lifetime, self._keeper, self._kept(state)
        return Unstressed(
            state["time"],
            lambda x, which: rule._intensity(lifetime, select(state, which), x),
            lambda x, which: rule._exposure(lifetime, select(state, which), x),
            lambda met, which: rule._gap(lifetime, select(state, which), met),
        )


def _refuse_if_random(rule: Repair, draws: Generator) -> None:
    """A user's rule need not declare that it is random: its draws give it away."""
    drew = draws.random() != _FIRST_DRAW and not is_plain(rule, BrownProschan)
    if drew or rule._is_random:
        raise ValueError(
            f"the times of the events do not determine the state under {rule!r}, "
            "whose effect is random; give the degrees as a sequence instead"
        )
