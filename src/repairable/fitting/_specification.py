"""What is to be fitted: the parameters by name, and the system that they make."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np

from .._lib import checks
from .._lib.parameters import SHARE, Domain, Parametrisation
from ..lifetimes import Exponential, Weibull
from ..lifetimes.from_scipy import parametrised
from ..logs.periods import Periods
from ..repairs import ARA, ARI, BrownProschan, KijimaI, KijimaII, Repair
from ..repairs.base import checked_memory
from ..solvers.likelihood import default_action
from ..solvers.process import Process
from ..stress import Stress
from ..system import System
from ._covariates import Covariates
from ._parameters import Values

T = TypeVar("T")

_NAMES = {KijimaI: "Kijima I", KijimaII: "Kijima II", BrownProschan: "Brown-Proschan"}


@dataclass(frozen=True)
class _Part(Generic[T]):
    """A lifetime or a rule, and its own name for each of the fit's parameters."""

    family: Parametrisation[T]
    names: dict[str, str]

    @property
    def domains(self) -> dict[str, Domain]:
        return {name: self.family.domains[own] for name, own in self.names.items()}

    def __call__(self, values: Values) -> T:
        return self.family.build(**{own: values[k] for k, own in self.names.items()})


class Specification:
    """The arguments of `fit`, checked.

    `domains` lists the parameters to estimate, and `fixed` the others. The `effects`
    are those of the repair and of the preventive action, among the former.
    """

    def __init__(
        self,
        periods: Periods,
        repair: Any,
        *,
        lifetime: Any = Weibull,
        memory: int | None = 1,
        stress: Stress | None = None,
        preventive: Any = None,
        preventive_degree: float | None = None,
        fixed: Mapping[str, Any] | None = None,
        start: Mapping[str, float] | None = None,
        covariates: Iterable[str] = (),
        frailty: bool = False,
    ) -> None:
        self.periods, self.rule, self.stress = periods, repair, stress
        held, columns = _mapping("fixed", fixed), _columns(covariates)
        #: The keywords that make the same model again, for another log or a variant.
        self.options: dict[str, Any] = {
            "lifetime": lifetime,
            "memory": memory,
            "stress": stress,
            "preventive": preventive,
            "preventive_degree": preventive_degree,
            "fixed": dict(held),
            "start": start,
            "covariates": columns,
            "frailty": frailty,
        }
        if preventive_degree is not None:
            degree = checks.fraction("preventive_degree", preventive_degree)
            held["preventive_degree"] = degree
        self._repair, self.name = _rule(repair, memory, held)
        taken = self._repair.names
        family = parametrised(lifetime)
        names = {"lifetime_" * (own in taken) + own: own for own in family.domains}
        self._lifetime, self.lifetime_name = _Part(family, names), family.name
        self.of_lifetime = tuple(names)
        #: Whether "scale" and "shape" are those of a Weibull.
        self.is_weibull = lifetime in (Weibull, Exponential)
        self.is_weibull &= taken.keys().isdisjoint(Weibull._domains)

        self._action = _action(preventive, memory)
        kind = type(preventive) if isinstance(preventive, Repair) else preventive
        #: The name of the preventive actions' rule, if they have one of their own.
        self.action_name = kind and _NAMES.get(kind, kind.__name__)
        of_rules = self._repair.domains
        if isinstance(self._action, _Part):
            of_rules |= self._action.domains
        elif preventive is None and (
            periods.log.n_preventive or "preventive_degree" in held
        ):
            of_rules["preventive_degree"] = SHARE
        self.covariates = Covariates(periods, columns)
        if "preventive_degree" in held.keys() - of_rules.keys():
            raise ValueError(
                "preventive_degree must be left out, because the preventive rule "
                f"{preventive!r} leaves no degree to choose"
            )
        domains = self._lifetime.domains | of_rules
        if clashes := set(self.covariates.names) & {*domains, "frailty_variance"}:
            raise ValueError(
                f"covariate {min(clashes)!r} has the name of a parameter: rename it"
            )
        domains |= dict.fromkeys(self.covariates.names, Domain(low=-np.inf, start=0))
        if checks.choice("frailty", frailty, (True, False)):
            domains["frailty_variance"] = Domain(closed="left", start=0.25)

        self.fixed = _within("fixed", held, domains)
        self.domains = {k: d for k, d in domains.items() if k not in self.fixed}
        self.start = _within("start", _mapping("start", start), self.domains)
        self.effects = tuple(name for name in of_rules if name in self.domains)
        self._check_estimable()

    def system(self, values: Values) -> System:
        return System(self._lifetime(values), self._repair(values), self.stress)

    def action(self, values: Values) -> Repair | None:
        if isinstance(self._action, _Part):
            return self._action(values)
        if "preventive_degree" in values:
            return default_action(self._repair(values), values["preventive_degree"])
        return self._action

    def process(self, values: Values) -> Process:
        process = Process.of(self._lifetime(values), self._repair(values), self.stress)
        if not self.periods.log.n_preventive:
            return process
        return replace(process, action=self.action(values))

    def _check_estimable(self) -> None:
        if not self.domains:
            raise ValueError(
                "every parameter is fixed, so there is nothing to fit: use "
                "System.log_likelihood"
            )
        of_action = set(self.effects) - set(self._repair.names)
        if of_action and not self.periods.log.n_preventive:
            raise ValueError(
                f"log has no preventive actions from which to estimate {min(of_action)}"
            )
        if "frailty_variance" in self.domains and self.periods.log.n_systems < 2:
            raise ValueError("log must have several systems to show how they differ")
        if self.covariates.names and self.periods.log.n_failures:
            self.covariates.check(list(self.domains))


def _is_rule(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, Repair)


def _rule(kind: Any, memory: Any, held: dict[str, Any]) -> tuple[_Part[Repair], str]:
    """The repair and its name. Its options that are no parameters leave `held`."""
    if not _is_rule(kind):
        raise ValueError(
            "repair must be the class of a rule, without parameters, such as KijimaII "
            f"or a subclass of Repair, got {kind!r}"
        )
    name = _NAMES.get(kind, kind.__name__)
    fields = getattr(kind, "__dataclass_fields__", ())
    options = {k: held.pop(k) for k in fields if k in held and k not in kind._domains}
    if issubclass(kind, ARA | ARI):
        options["memory"] = memory = checked_memory(options.get("memory", memory))
        name += f" (memory {memory})" if memory else " (unlimited memory)"
    elif memory != 1:
        raise ValueError(f"memory applies only to ARA and ARI, not to {name}")
    family = Parametrisation.of("repair", kind, **options)
    return _Part(family, {own: own for own in family.domains}), name


def _action(preventive: Any, memory: int | None) -> _Part[Repair] | Repair | None:
    if preventive is None or isinstance(preventive, Repair):
        return preventive
    if not _is_rule(preventive):
        raise ValueError(
            "preventive must be a repair rule: a class such as KijimaII to estimate, "
            f"or one that is known, such as Perfect(), got {preventive!r}"
        )
    options = {"memory": memory} if issubclass(preventive, ARA | ARI) else {}
    family = Parametrisation.of("preventive", preventive, **options)
    chance = {"p": "degree"} if issubclass(preventive, BrownProschan) else {}
    names = {f"preventive_{chance.get(own, own)}": own for own in family.domains}
    return _Part(family, names)


def _columns(covariates: Any) -> list[str]:
    if isinstance(covariates, str):
        return [covariates]
    names = list(covariates) if isinstance(covariates, Iterable) else [covariates]
    if not all(isinstance(name, str) for name in names):
        raise ValueError(
            f"covariates must be names of columns, such as ['load'], got {covariates!r}"
        )
    return list(dict.fromkeys(names))


def _mapping(argument: str, given: Any) -> dict[str, Any]:
    if given is None:
        return {}
    return dict(checks.instance(argument, given, Mapping, "{'shape': 2}"))


def _within(argument: str, given: dict[str, Any], domains: dict[str, Domain]) -> Values:
    for name in given:
        checks.choice(f"each key of {argument}", name, list(domains))
    return {name: domains[name]._check(name, value) for name, value in given.items()}
