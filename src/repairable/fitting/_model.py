"""A family of systems to fit to one log: its parameters, and its likelihood."""

import inspect
import math
from functools import cached_property
from typing import Any

import numpy as np

from .._lib import checks
from .._lib.checks import Floats
from ..lifetimes import Weibull
from ..logs.periods import Periods
from ..repairs import (
    ARA,
    ARI,
    AgeReduction,
    BrownProschan,
    Geometric,
    KijimaI,
    KijimaII,
    Minimal,
    Perfect,
    Repair,
)
from ..repairs.base import checked_memory
from ..solvers import likelihood
from ..solvers.hidden_repairs import HiddenRepairs, count_pairs
from ..solvers.process import Process
from ..stress import PiecewiseStress, Stress
from ..system import System
from ._search import Point
from ._slices import AgeSlice, GeneralSlice, NumericSlice, Slice
from ._states import BUILT_IN, states

_NAMES = {KijimaI: "Kijima I", KijimaII: "Kijima II", BrownProschan: "Brown-Proschan"}
_EFFECTS = {Minimal: (), Perfect: (), Geometric: ("ratio",), BrownProschan: ("p",)}
_CACHED_PERIODS = 50_000
_HOOKS = ("_repair", "_intensity", "_exposure", "_age")


class Model:
    """A Weibull lifetime and a repair `rule`, whose own parameters are its effects."""

    def __init__(
        self,
        periods: Periods,
        rule: Any,
        memory: int | None = 1,
        stress: Stress | None = None,
        preventive_degree: float | None = None,
    ) -> None:
        own = isinstance(rule, type) and issubclass(rule, AgeReduction)
        if not (own or any(rule is known for known in (*BUILT_IN, BrownProschan))):
            raise ValueError(
                "repair must be a class, without parameters: Minimal, Perfect, "
                "KijimaI, KijimaII, ARA, ARI, Geometric, BrownProschan or a subclass "
                f"of AgeReduction, got {rule!r}"
            )
        if inspect.isabstract(rule):
            raise ValueError(f"repair must define _age_after, but {rule!r} does not")
        self.periods, self.rule, self.stress = periods, rule, stress
        self.name = _NAMES.get(rule, rule.__name__)
        self._options = {}
        self._slices: dict[tuple[float, ...], Slice] = {}
        if rule in (ARA, ARI):
            self._options["memory"] = memory = checked_memory(memory)
            self.name += f" (memory {memory})" if memory else " (unlimited memory)"
        elif memory != 1:
            raise ValueError(f"memory applies only to ARA and ARI, not to {self.name}")
        self._own_effects = self.effects = _EFFECTS.get(rule, ("degree",))
        self._preventive = 0.0
        if preventive_degree is not None:
            self._preventive = checks.fraction("preventive_degree", preventive_degree)
        elif periods.log.n_preventive:
            self.effects += ("preventive_degree",)
        self.guess = Point(-np.inf, 0.0, 1.0, (0.5,) * len(self.effects))
        self.system(self.guess)  # checks the stress
        self._stress = None if stress is None or stress.assumption == "A" else stress
        self.numeric = rule is BrownProschan or (
            own
            and any(getattr(rule, h) is not getattr(AgeReduction, h) for h in _HOOKS)
        )
        steps = self._stress is None or isinstance(stress, PiecewiseStress)
        self._by_age = steps and rule is not ARI and not self.numeric

    def system(self, point: Point) -> System:
        own = dict(zip(self._own_effects, point.effects, strict=False))
        scale = math.exp(min(max(point.log_scale, -700), 700))
        lifetime = Weibull(scale=scale, shape=point.shape)
        return System(lifetime, self.rule(**own, **self._options), self.stress)

    def process(self, point: Point) -> Process:
        return likelihood.maintainable(self.system(point)._process)

    def preventive(self, effects: tuple[float, ...]) -> float:
        return effects[-1] if self.effects != self._own_effects else self._preventive

    @cached_property
    def hidden(self) -> HiddenRepairs:
        return HiddenRepairs(self.periods)

    @property
    def jumps(self) -> bool:
        """Whether the likelihood jumps, as failures cross a step of the stress."""
        stress = self._stress
        return stress is not None and stress.assumption == "B" and bool(stress._jumps)

    @cached_property
    def grids(self) -> list[Floats]:
        """Values of each effect, close enough that no peak should hide between them."""
        periods = self.periods
        # Few failures make a rough profile, and are cheap to scan finely.
        step = 0.25 if len(periods.failures) <= 60 else 0.5
        if not self._by_age or len(periods) > 2000:
            step = 1.0
        step *= max(len(self.effects), 1)
        if self.jumps and self._by_age and len(self.effects) == 1:
            step = 1 / 32 if step < 1 else 1 / 8
        longest = max(int(periods.lengths.max()) - 1, 1)
        # A degree starts to matter near 1 / (number of repairs). It stops mattering
        # near 1 only when the age left behind is small beside the shortest gap.
        middle = math.log(longest) + 3
        far = math.log(30 * periods.stop.max() / periods.youngest)
        tail = np.arange(middle, far if self._by_age else 0, max(2.5 * step, 0.5))
        logits = np.concatenate([np.arange(-middle, middle - step / 2, step), tail])
        degrees = np.concatenate([[0], 1 / (1 + np.exp(-logits[logits < 25])), [1]])
        reach = math.asinh(min(7 * longest, 600))
        speeds = np.sinh(np.linspace(-reach, reach, 129 if self.jumps else 17))
        ratios = np.exp(speeds / longest)
        return [ratios if name == "ratio" else degrees for name in self.effects]

    def slice(self, effects: tuple[float, ...]) -> Slice:
        """The likelihood at these effects. Intervals ask for the same ones again."""
        if effects in self._slices:
            return self._slices[effects]
        part = self._new_slice(effects)
        if self._by_age and len(self._slices) * len(self.periods) < _CACHED_PERIODS:
            self._slices[effects] = part
        return part

    def _new_slice(self, effects: tuple[float, ...]) -> Slice:
        n = len(self.periods.failures)
        if self.numeric:
            small = count_pairs(self.periods) < 5000
            return NumericSlice(
                effects, n, lambda at: self._heights(effects, at), self._starts, small
            )
        process = self.process(self.guess._replace(effects=effects))
        state = states(process, self.periods, self.preventive(effects))
        if self.rule not in BUILT_IN:
            checks.array(f"the ages that {self.name} gives", state["age"])
        if self._by_age:
            return self._age_slice(effects, process.repair, state)
        log_unit = math.log(process.repair._age(state, self.periods.gap).max())

        def sums(shape: float) -> tuple[float, float]:
            process, now = self.process(Point(0.0, log_unit, shape, effects)), state
            if self.rule is ARI:
                now = states(process, self.periods, self.preventive(effects))
            return likelihood.sums(process, self.periods, now)

        return GeneralSlice(effects, n, log_unit, sums)

    def _age_slice(
        self, effects: tuple[float, ...], repair: Repair, state: Any
    ) -> Slice:
        periods, failures = self.periods, self.periods.failures
        begins, run, constant = state["age"], periods.gap, 0.0
        failing_gap = periods.gap_at_failure(begins[failures])
        failing = begins[failures] + failing_gap
        speed = np.broadcast_to(1.0, run.shape)
        if isinstance(repair, Geometric):
            speed = repair._speed(state)
            begins, run, failing = (
                speed * begins,
                speed * run,
                speed[failures] * failing,
            )
            constant = np.log(speed[failures]).sum()
        stress = self._stress
        if not isinstance(stress, PiecewiseStress):
            return AgeSlice(effects, begins, begins + run, None, failing, constant)
        if stress.assumption == "B":
            constant += np.log(stress._level(failing)).sum()
            which, low, high, levels = _pieces(stress, begins, run)
        else:
            constant += np.log(
                stress._level(periods.start[failures] + failing_gap)
            ).sum()
            which, low, high, levels = _pieces(stress, periods.start, periods.gap)
            low, high = speed[which] * low, speed[which] * high
        low, high = begins[which] + low, begins[which] + high
        return AgeSlice(effects, low, high, levels, failing, constant)

    def _heights(self, effects: tuple[float, ...], places: Floats) -> Floats:
        processes = [self.process(Point(0.0, s, b, effects)) for s, b in places]
        periods, preventive = self.periods, self.preventive(effects)
        if self.rule is BrownProschan:
            terms = np.array([self.hidden.terms(process) for process in processes])
            return self.hidden.log_likelihood(terms, effects[0], preventive)
        parts = [
            likelihood.sums(process, periods, states(process, periods, preventive))
            for process in processes
        ]
        return np.subtract(*np.transpose(parts))

    @cached_property
    def _starts(self) -> list[Point]:
        """The fits of the two extreme repairs, and a sharper lifetime between them."""
        minimal, perfect = (
            Model(self.periods, rule, 1, self.stress, degree).slice(()).best(self.guess)
            for rule, degree in ((Minimal, 0.0), (Perfect, 1.0))
        )
        longest = math.log(self.periods.gap.max())
        return [minimal, perfect, Point(-np.inf, longest, 3.0, ())]


def _pieces(stress: PiecewiseStress, origin: Floats, length: Floats) -> tuple[Any, ...]:
    """Cut stretches at the steps: whose each piece is, its two offsets, its level."""
    first = stress._piece(origin)
    counts = stress._piece(origin + length) - first + 1
    which = np.repeat(np.arange(len(origin)), counts)
    piece = np.arange(len(which)) + (first - np.cumsum(counts) + counts)[which]
    edges = np.array([0.0, *stress.times, np.inf])
    low = np.maximum(edges[piece] - origin[which], 0.0)
    high = np.minimum(edges[piece + 1] - origin[which], length[which])
    levels = np.take(stress.levels, piece)
    counted = (levels > 0) & (high > low)
    return which[counted], low[counted], high[counted], levels[counted]
