"""What ``repairable fit`` finds out about a log, as text and as values for JSON."""

import argparse
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd
import scipy

from .. import fitting, lifetimes, policies, repairs
from .._lib.text import counted, paragraph, plain, table
from ..fitting import Fit, Range, ServiceAdvice
from ..fitting._forecast import records
from ..fitting._hints import MODELS, other_rule
from ..fitting._model import Model
from ..fitting._specification import Specification
from ..lifetimes.bathtub import Bathtub
from ..logs.failure_log import FailureLog
from ..logs.periods import Periods
from ..schedules import AtAge, Periodic, Schedule

# A name stands for a family of scipy.stats, which is slow to import.
LIFETIMES: dict[str, type[lifetimes.Lifetime] | str] = {
    "weibull": lifetimes.Weibull,
    "exponential": lifetimes.Exponential,
    "bathtub": Bathtub,
    "gamma": "gamma",
    "lognormal": "lognorm",
    "loglogistic": "fisk",
}


class Section(NamedTuple):
    text: str
    values: dict[str, Any]


def compares(options: argparse.Namespace) -> bool:
    return options.compare or options.model == "best"


def analyse(
    log: FailureLog, options: argparse.Namespace
) -> tuple[Fit, ServiceAdvice | None, list[Section]]:
    model: dict[str, Any] = {
        "lifetime": _lifetime(options.lifetime),
        "fixed": dict(options.fix),
        "covariates": options.covariates,
        "frailty": options.frailty,
        "preventive": MODELS.get(options.preventive_model),
    }
    ranking = fitting.compare_models(log, **model) if compares(options) else None
    if ranking is not None and options.model == "best":
        fit = ranking["fit"].iloc[0]
    else:
        model |= {"preventive_degree": options.preventive_degree}
        fit = _fitted(log, options, model | {"start": dict(options.guess)})
    sections = [_reading(log, options.covariates), Section(str(fit), fit.to_dict())]
    sections += [_observation(log), _trend(log, options.covariates)]
    if ranking is not None:
        sections.append(_comparison(ranking))
    plan = {"preventive": schedule(fit, options), "rng": options.seed}
    if options.backtest is not None:
        test = fit.backtest(options.backtest, at=options.backtest_at, **plan)
        sections.append(Section(str(test), {"backtest": test.to_dict()}))
    if options.forecast is not None:
        forecast = fit.forecast(options.forecast, **plan)
        sections.append(Section(str(forecast), {"forecast": forecast.to_dict()}))
    machine, service = _machine(log, options), None
    if options.warranty is not None:
        sections.append(_warranty(fit, machine, options))
    if options.degree_cost:
        sections.append(_optimal_degree(fit, machine, options))
    if options.failure_cost is not None:
        service = fit.when_to_service(
            failure_cost=options.failure_cost,
            preventive_cost=options.preventive_cost,
            action=_stated_action(options),
            covariates=machine,
        )
        sections.append(Section(str(service), {"service": service.to_dict()}))
    return fit, service, sections


def _fitted(log: FailureLog, options: argparse.Namespace, model: dict[str, Any]) -> Fit:
    """The fit, or a refusal that names a rule that does work on a partial log."""
    try:
        return fitting.fit(log, MODELS[options.model], memory=options.memory, **model)
    except ValueError as refusal:
        for rule in (repairs.Minimal, repairs.KijimaII) if log.is_partial else ():
            try:
                Model(Specification(Periods(log), rule, **model))
            except ValueError:
                continue
            if rule is MODELS[options.model]:
                break
            hint = other_rule(rule, options.memory)
            raise ValueError(f"{refusal}. This log allows {hint}") from refusal
        raise


def schedule(fit: Fit, options: argparse.Namespace) -> Schedule | None:
    """The preventive actions that a forecast, a backtest and the plot include."""
    if options.service_every is None and options.service_at is None:
        return None
    action = _stated_action(options) or fit.action
    if action is None:
        raise ValueError(
            "the log has no preventive actions to show what a service does. Give the "
            "share of the age that it removes, as in --service-degree 1 (a replacement)"
        )
    if options.service_at is not None:
        return AtAge(age=options.service_at, action=action)
    return Periodic(every=options.service_every, action=action)


def _stated_action(options: argparse.Namespace) -> repairs.Repair | None:
    if (degree := options.service_degree) is None:
        return None
    return repairs.Perfect() if degree == 1 else repairs.KijimaII(degree=degree)


def _lifetime(name: str) -> object:
    family = LIFETIMES.get(name, name)
    if not isinstance(family, str):
        return family
    found = getattr(scipy.stats, family, None)
    if not isinstance(found, scipy.stats.rv_continuous):
        raise ValueError(
            f"--lifetime must be one of {', '.join(LIFETIMES)}, or a continuous family "
            f"of scipy.stats, got {name!r}"
        )
    return found


def _reading(log: FailureLog, covariates: list[str]) -> Section:
    said = log.interpretation
    assert said is not None
    roles = {f"covariate {n}": name for n, name in enumerate(covariates, 1)}
    unused = [name for name in said.unused if name not in covariates]
    said = replace(said, columns=said.columns | roles, unused=unused)
    text = str(said)
    if n := len(said.warnings):
        text += (
            f"\nCaution   The log gave {counted(n, 'warning')}. Settle "
            f"{'them' if n > 1 else 'it'} before you trust what follows."
        )
    return Section(text, {"interpretation": said.to_dict()})


def _observation(log: FailureLog) -> Section:
    """How the times were understood, so that a wrong reading shows."""
    low, high = float(log.end.min()), float(log.end.max())
    ages = f"age {high:g}" if low == high else f"ages {low:g} to {high:g}"
    text = (
        f"{'Observation ends at' if log.is_partial else 'Observed from new to'} {ages}."
    )
    active = log.offsets[1:] > log.offsets[:-1]
    unclosed = int((log.times[log.offsets[1:][active] - 1] == log.end[active]).sum())
    if unclosed:
        among = f" in {unclosed:,} of {log.n_systems:,} systems" * (log.n_systems > 1)
        text += (
            f" Observation ends with the last event{among}. If it went on, add an end "
            "row or use --until: time without a failure is evidence too."
        )
    values = {"shortest": low, "longest": high, "ending_with_an_event": unclosed}
    return Section(paragraph(text), {"observation": values})


def _trend(log: FailureLog, covariates: list[str]) -> Section:
    try:
        trend = fitting.trend_test(log, covariates=covariates)
    except ValueError as error:
        return Section(paragraph(f"No trend test: {error}."), {"trend": None})
    return Section(paragraph(str(trend)), {"trend": trend._asdict()})


def _comparison(ranking: pd.DataFrame) -> Section:
    rows = [["model", "log-likelihood", "     AIC", "     BIC", "note"]]
    for row in ranking.itertuples():
        numbers = (f"{x:.2f}" for x in (row.log_likelihood, row.aic, row.bic))
        rows.append([row.Index, *(x.replace("nan", "-") for x in numbers), row.note])
    values = {"comparison": records(ranking.drop(columns="fit"))}
    return Section(table(rows, "<>>><"), values)


def _machine(log: FailureLog, options: argparse.Namespace) -> dict[str, Any]:
    """The covariates of the machine that a decision is about."""
    values: dict[str, Any] = {}
    for name, _, text in (pair.partition("=") for pair in options.machine):
        values[name] = text
        if log.covariates[name].value.dtype != object:
            with suppress(ValueError):  # The fit names a value that is no number.
                values[name] = float(text)
    return values


def _warranty(fit: Fit, machine: dict, options: argparse.Namespace) -> Section:
    period, price = options.warranty, options.repair_cost
    cost = fit.warranty_cost(
        period, repair_cost=price, covariates=machine, rng=options.seed
    )
    text = (
        f"A warranty to age {period:g}, at {price:g} for each repair, is expected to "
        f"cost {cost:{',.0f' if cost.value >= 1000 else '.4g'}} for a new machine."
    )
    return _with_range(text, "warranty", cost, period=period, repair_cost=price)


def _optimal_degree(fit: Fit, machine: dict, options: argparse.Namespace) -> Section:
    minimal, perfect, exponent = options.degree_cost
    prices = {"minimal": minimal, "perfect": perfect, "exponent": exponent}
    degree = fit.optimal_degree(policies.PowerCost(**prices), covariates=machine)
    what = "chance of a perfect repair" if "p" in fit.params else "degree of repair"
    text = f"In the long run the cheapest {what} is {degree:.2f}."
    return _with_range(text, "optimal_degree", degree, **prices)


def _with_range(text: str, key: str, found: Range, **inputs: float) -> Section:
    text += " The range is over the fit's 95% confidence region."
    return Section(paragraph(text), {key: inputs | plain(found._asdict())})
