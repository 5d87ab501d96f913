"""The options of ``repairable fit`` that ask when to service."""

import argparse
from collections.abc import Callable
from typing import Any

from .._lib import checks
from ..fitting import Fit, ServiceAdvice
from ..repairs import KijimaII


def declare(add: Callable[..., Any]) -> None:
    cost: dict[str, Any] = {"type": float, "metavar": "COST"}
    add("--failure-cost", **cost, help="the whole cost of a failure and its repair")
    add("--preventive-cost", **cost, help="a service's; the two say when to service")
    add(
        "--service-degree",
        type=float,
        metavar="DEGREE",
        help="the share of the age that a planned service removes (1 replaces); by "
        "default it acts as the log's preventive actions do",
    )


def check(options: argparse.Namespace) -> None:
    given = options.failure_cost, options.preventive_cost, options.service_degree
    if given == (None, None, None):
        return
    if None in given[:2]:
        raise ValueError(
            "advice on servicing needs both --failure-cost and --preventive-cost"
        )
    checks.positive("--failure-cost", options.failure_cost)
    checks.positive("--preventive-cost", options.preventive_cost)
    if options.service_degree is not None:
        checks.fraction("--service-degree", options.service_degree)


def advise(
    fit: Fit, options: argparse.Namespace, machine: dict[str, Any] | None
) -> ServiceAdvice | None:
    if options.failure_cost is None:
        return None
    degree = options.service_degree
    return fit.when_to_service(
        failure_cost=options.failure_cost,
        preventive_cost=options.preventive_cost,
        action=None if degree is None else KijimaII(degree=degree),
        covariates=machine,
    )
