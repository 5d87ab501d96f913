"""The likelihood as a function of named parameters, with every shortcut that holds."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._lib import checks
from .._lib.checks import Floats
from .._lib.hooks import is_plain, overrides
from .._lib.parameters import Domain
from ..repairs import (
    ARA,
    ARI,
    AgeReduction,
    BrownProschan,
    Geometric,
    IntensityMixing,
    Minimal,
    Perfect,
    Repair,
)
from ..solvers.histories import Histories
from ..solvers.likelihood import Likelihood
from ..stress import PiecewiseStress
from ..system import System
from . import _starts
from ._parameters import Axis, Point, Values
from ._specification import Specification
from ._weibull import LogAges, with_log_scale

#: Intervals and draws return to the same effects. This keeps a few megabytes of them.
_CACHED_PERIODS = 50_000


class Model:
    """One specification and one log.

    Of the parameters, the `effects` can give the likelihood several peaks, and so are
    scanned on their `grids`. Those in `solved` have a formula or a concave problem of
    their own, and `best` maximises over them. A search climbs in the rest.
    """

    def __init__(self, specification: Specification) -> None:
        self.specification = spec = specification
        self.periods, self.covariates = spec.periods, spec.covariates
        self.name, self.effects = spec.name, spec.effects
        _check_size(spec)
        self.starts = _starts.starts(spec)
        spec.system(self.starts[0])  # checks the stress, and a user's formulas
        # At a bound or a round value, a rule can pass for a simpler one.
        inside = {name: _unremarkable(spec.domains[name]) for name in self.effects}
        sample = spec.process(self.starts[0] | inside)
        self.likelihood = likelihood = Likelihood(self.periods, sample)
        self._frail = "frailty_variance" in self.starts[0]
        self._check_differences()

        stress = spec.stress
        self._stress = stress = stress if stress and stress.assumption != "A" else None
        rules = [rule for rule in (sample.repair, sample.action) if rule is not None]
        #: Whether the rules move the age alone, and without regard to the lifetime.
        self.by_age = all(map(_moves_age, rules))
        self.by_age &= not isinstance(sample.action, Geometric)
        #: Whether a Weibull's scale only multiplies the intensity.
        self.proportional = spec.is_weibull and all(map(_is_linear, rules))
        #: Whether the likelihood jumps, as failures cross a step of the stress.
        self.jumps = bool(stress and stress.assumption == "B" and stress._jumps)
        self._tabled = spec.is_weibull and self.by_age and not likelihood.late
        self._tabled &= stress is None or is_plain(stress, PiecewiseStress)
        self._tabled &= not self.covariates.in_steps
        differ = self._frail or bool(self.covariates.names)
        #: Whether the fast path gives both scale and shape.
        self.concave = self._tabled and not (likelihood.hidden or differ)
        solved = ["scale"] * self.proportional + ["shape"] * self.concave
        solved = [] if likelihood.hidden else [*solved, *self.covariates.names]
        self._solved = [name for name in solved if name in spec.domains]
        self._tables: dict[tuple[float, ...], LogAges] = {}

        self.grids = _starts.grids(
            spec, self.concave, self.by_age and not likelihood.hidden, self.jumps
        )
        self.axes = _starts.axes(spec, self.grids)
        # Differences of 1e-4 balance truncation and rounding. The law of the age at
        # entry has small corners in the degree, and is good to 0.01 at best.
        spacings = (1e-3, 1e-2) if likelihood.late else (1e-4, 1e-4)
        self.spacing = {name: spacings[name in self.effects] for name in self.axes}
        self.tolerance = 1e-4 if likelihood.late else 1e-7

    def solved(self, held: Collection[str]) -> list[str]:
        """The parameters over which `best` maximises, if it must leave `held` alone."""
        names = [name for name in self._solved if name not in held]
        return names if "scale" in names else [n for n in names if n != "shape"]

    def best(
        self, values: Values, solved: Collection[str] = (), rough: bool = False
    ) -> Point:
        """The point at `values`, with those in `solved` moved to their maximum."""
        if self.concave:
            return self._table(values).best(values, solved)
        if "scale" in solved:
            # Any scale will do, so take one at which no power of an age overflows.
            oldest, longest = self.periods.stop.max(), self.periods.gap.max()
            values = values | {"scale": min(max(values["scale"], longest), oldest)}
        try:
            process = self.specification.process(values)
        except ValueError:  # parameters that are each allowed, but not together
            return Point(-np.inf, values)
        histories = self.likelihood.histories(process, rough)
        terms = self._baseline(values, histories)
        if self.likelihood.hidden:
            rates, exposures = self.covariates.applied(values, histories, *terms)
            height = histories.log_likelihood(np.subtract(rates, exposures, out=rates))
        else:
            free = [name for name in solved if name != "scale"]
            intercept = "scale" in solved
            height, found = self.covariates.regress(values, free, intercept, terms[1])
            height += terms[0].sum()
            if math.isfinite(height):
                values = values | dict(zip(free, found.tolist(), strict=False))
            if math.isfinite(height) and intercept:
                shift = found[-1] / values.get("shape", 1.0)
                values = with_log_scale(values, math.log(values["scale"]) - shift)
        return Point(float(height) if height < np.inf else -np.inf, values)

    def system(
        self, values: Values, covariates: Mapping[str, Any] | None, frailty: float = 1.0
    ) -> System:
        """The system of a machine with these covariates, all of which must be given."""
        system = self.specification.system(values)
        given = {} if covariates is None else covariates
        columns = list(self.covariates.columns)
        if not isinstance(given, Mapping) or set(given) != set(columns):
            raise ValueError(
                "covariates must give a value for each of the fit's covariates, "
                f"{columns}, by name, got {covariates!r}"
            )
        factor = frailty * float(self.covariates.factors(values, given)[0])
        if factor == 1:
            return system
        if self.proportional:
            shift = math.log(factor) / values.get("shape", 1.0)
            scaled = with_log_scale(values, math.log(values["scale"]) - shift)
            return self.specification.system(scaled)
        if self._stress is not None:
            raise ValueError(
                "one System cannot hold both a stress and the factor of covariates or "
                "frailty, unless its lifetime is a Weibull. Use the forecast instead"
            )
        # Where the two agree, the deterministic solvers cover B and not C.
        assumption = "B" if self.by_age else "C"
        steady = PiecewiseStress(times=[], levels=[factor], assumption=assumption)
        return replace(system, stress=steady)

    def histories(self, values: Values, rough: bool = False) -> Histories:
        return self.likelihood.histories(self.specification.process(values), rough)

    def terms(self, values: Values, histories: Histories) -> tuple[Floats, Floats]:
        """Each row's log rate and exposure, with its covariates and at frailty 1."""
        baseline = self._baseline(values, histories)
        return self.covariates.applied(values, histories, *baseline)

    def positions(self, values: Values, names: Collection[str]) -> Floats:
        return np.array([self.axes[name].position(values[name]) for name in names])

    def moved(self, values: Values, names: Collection[str], to: Floats) -> Values:
        """The `values`, with those of `names` at new positions."""
        pairs = zip(names, to.tolist(), strict=True)
        return values | {name: self.axes[name].value(u) for name, u in pairs}

    def box(self, names: Collection[str]) -> tuple[Floats, Floats]:
        """The limits of the positions, and the spacing of differences in them."""
        limits = np.transpose([self.axes[name].limits for name in names])
        return limits, np.array([self.spacing[name] for name in names])

    def _baseline(self, values: Values, histories: Histories) -> tuple[Floats, Floats]:
        if self._tabled:
            return self._table(values, histories).terms(values)
        self._check_ages(histories)
        return histories.log_rates(), self.covariates.exposures(histories)

    def _table(self, values: Values, histories: Histories | None = None) -> LogAges:
        # The ages that hidden repairs may leave do not depend on their chance.
        key = () if self.likelihood.hidden else tuple(values[e] for e in self.effects)
        if key not in self._tables:
            if len(self._tables) > 3 + _CACHED_PERIODS / len(self.periods):
                del self._tables[next(iter(self._tables))]
            histories = histories or self.histories(values)
            self._check_ages(histories)
            self._tables[key] = LogAges(histories, self._stress)
        return self._tables[key]

    def _check_ages(self, histories: Histories) -> None:
        if not self.specification.rule.__module__.startswith("repairable."):
            checks.array(f"the ages that {self.name} gives", histories.state["age"])

    def _check_differences(self) -> None:
        if self.likelihood.late and (self._frail or self.covariates.names):
            raise ValueError(
                "log has records that begin partway through life, and only Minimal "
                "repair allows for that together with covariates or frailty, not "
                f"{self.name}"
            )
        if self.likelihood.hidden and self._frail:
            raise ValueError(
                "frailty needs a rule under which the log determines the virtual age, "
                "which BrownProschan is not. Choose KijimaII, or leave frailty out"
            )


def _check_size(spec: Specification) -> None:
    failures, needed = len(spec.periods.failures), len(spec.domains)
    if failures < needed:
        raise ValueError(
            f"log must have at least {needed} failures to fit the {needed} parameters "
            f"of {spec.name} repair, got {failures}"
        )


def _unremarkable(domain: Domain) -> float:
    axis = Axis.of(domain, domain.start)
    return axis.value(axis.position(domain.start) - 0.1)


def _moves_age(rule: Repair) -> bool:
    if isinstance(rule, AgeReduction):
        hooks = "_repair", "_intensity", "_exposure", "_age"
        return not overrides(rule, AgeReduction, *hooks)
    kinds = Minimal, Perfect, ARA, Geometric, BrownProschan
    return any(is_plain(rule, kind) for kind in kinds)


def _is_linear(rule: Repair) -> bool:
    """Whether doubling the hazard doubles the intensity."""
    return _moves_age(rule) or is_plain(rule, ARI) or is_plain(rule, IntensityMixing)
