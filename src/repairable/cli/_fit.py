"""``repairable fit LOG``: its options, and the files that it reads and writes."""

import argparse
import io
import json
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._lib import checks
from .._lib.text import escape
from ..fitting import Fit, ServiceAdvice, TieWarning
from ..fitting._hints import MODELS
from ..logs import read_log
from ..logs.reading._options import (
    DATE_ORDERS,
    DECIMAL_MARKS,
    MEANINGS,
    SECONDS,
    WORK_ORDERS,
)
from . import _report
from ._terminal import complain, say

_PICTURES = (".png", ".pdf", ".svg")
_READING: dict[str, dict[str, Any]] = {
    "system": {"metavar": "NAME", "help": "the column of system names"},
    "time": {"metavar": "NAME", "help": "the column of ages, gaps or dates"},
    "event": {"metavar": "NAME", "help": "the column of events"},
    "start": {"metavar": "NAME", "help": "the column that says when each was new"},
    "entry": {"metavar": "NAME", "help": "the column that says when records begin"},
    "count": {"metavar": "NAME", "help": "the column of numbers of failures"},
    "downtime": {"metavar": "NAME", "help": "the column of time to take off the ages"},
    "ignore": {
        "metavar": "NAME",
        "action": "append",
        "default": [],
        "help": "a column that must not be given a role; repeatable",
    },
    "gaps": {"action": "store_true", "help": "times count from the row before"},
    "since": {"metavar": "DATE", "help": "when systems with no start were new"},
    "until": {"metavar": "TIME", "help": "when systems with no end were last seen"},
    "records_from": {
        "metavar": "TIME",
        "help": "the date or age at which all records begin, or 'unknown'",
    },
    "fleet_size": {
        "metavar": "N",
        "type": int,
        "help": "the number of systems, if those that never failed have no rows",
    },
    "work_orders": {
        "choices": WORK_ORDERS,
        "help": "what to do with preventive actions that come with a failure",
    },
    "unit": {"choices": SECONDS, "default": "days", "help": "for dates (default days)"},
    "date_order": {"choices": DATE_ORDERS, "help": "for dates such as 01/02/2024"},
    "decimal": {"choices": DECIMAL_MARKS, "metavar": "MARK", "help": "'.' or ','"},
    "encoding": {"metavar": "NAME", "help": "a code page, such as cp1251"},
    "sheet": {"metavar": "NAME", "help": "the sheet of a workbook"},
}


def declare(commands: Any) -> None:
    parser = commands.add_parser(
        "fit",
        help="fit a lifetime and a repair rule to a failure log",
        usage="%(prog)s LOG [options]",
        description="Fit a lifetime and a repair rule to a failure log. The "
        "degree of repair is 0 if minimal (as bad as old) and 1 if perfect.",
        allow_abbrev=False,
    )
    parser.set_defaults(run=run)
    parser.add_argument(
        "log",
        metavar="LOG",
        type=Path,
        help="a CSV file or a workbook with the columns system, time and event "
        "(1 failure, 2 preventive action, 0 end of observation)",
    )
    add = parser.add_argument_group("reading").add_argument
    for name, details in _READING.items():
        add(f"--{name.replace('_', '-')}", **details)
    add(
        "--code",
        metavar="CODE=MEANING",
        type=_code,
        action="append",
        default=[],
        help=f"what one of your event codes means: {', '.join(MEANINGS)}; repeatable",
    )

    add = parser.add_argument_group("model").add_argument
    models = [*MODELS, "best"]
    add(
        "--model",
        choices=models,
        type=str.lower,
        default="kijima2",
        metavar="NAME",
        help=f"{', '.join(models)} (by AIC); default kijima2",
    )
    add(
        "--memory",
        type=_memory,
        default=1,
        metavar="N",
        help="for ara and ari: a number, or 'all' (default 1)",
    )
    add(
        "--preventive-degree",
        type=float,
        metavar="DEGREE",
        help="the degree of preventive actions, if known",
    )
    add(
        "--preventive-model",
        choices=MODELS,
        type=str.lower,
        metavar="NAME",
        help="the rule of preventive actions, if not that of repairs",
    )
    add(
        "--lifetime",
        type=str.lower,
        default="weibull",
        metavar="NAME",
        help=f"{', '.join(_report.LIFETIMES)}, or a family of scipy.stats; "
        "default weibull",
    )
    pairs: dict[str, Any] = {"metavar": "NAME=VALUE", "action": "append", "default": []}
    add("--fix", **pairs, type=_value, help="hold a parameter at a value; repeatable")
    add("--guess", **pairs, type=_value, help="a parameter's rough value; repeatable")
    add(
        "--covariate",
        "--covariates",
        dest="covariates",
        metavar="NAME",
        action="append",
        default=[],
        help="a column that multiplies the rate of failures; repeatable",
    )
    add("--frailty", action="store_true", help="give each machine a rate of its own")
    add("--compare", action="store_true", help="also rank eight models by AIC and BIC")

    add = parser.add_argument_group("forecast and decisions").add_argument
    period: dict[str, Any] = {"type": float, "metavar": "PERIOD"}
    add("--forecast", **period, help="each machine's failures in the next PERIOD")
    add("--backtest", **period, help="hide each record's last PERIOD, and forecast it")
    age: dict[str, Any] = {"type": float, "metavar": "AGE"}
    add("--backtest-at", **age, help="cut the records at this age instead")
    add("--service-every", **period, help="forecast with a service every PERIOD")
    add("--service-at", **age, help="forecast with a service at this virtual age")
    add(
        "--service-degree",
        type=float,
        metavar="DEGREE",
        help="the share of the age that a service removes; by default as in the log",
    )
    add("--warranty", **period, help="the cost of a new machine's repairs in PERIOD")
    add(
        "--repair-cost",
        type=float,
        default=1.0,
        metavar="COST",
        help="the cost of one repair under warranty (default 1)",
    )
    add(
        "--degree-cost",
        type=float,
        nargs=3,
        metavar=("MINIMAL", "PERFECT", "EXPONENT"),
        help="find the cheapest degree, if a repair costs "
        "MINIMAL + (PERFECT - MINIMAL) * degree^EXPONENT",
    )
    cost: dict[str, Any] = {"type": float, "metavar": "COST"}
    add("--failure-cost", **cost, help="the whole cost of a failure and its repair")
    add("--preventive-cost", **cost, help="a service's; the two say when to service")
    add(
        "--machine",
        **pairs,
        help="a covariate's value for the machine to decide about; repeatable",
    )
    add("--seed", type=int, default=0, metavar="N", help="for simulation (default 0)")

    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON in place of the summary")
    add("--plot", metavar="FILE", type=Path, help="save checks as .png, .pdf or .svg")


def _caution(message: str) -> str:
    # Matplotlib warns once for every letter.
    if message.startswith("Glyph "):
        return "the plot's font lacks some letters, which are shown as boxes"
    return message


def reading_options(options: argparse.Namespace) -> dict[str, Any]:
    given = {name: getattr(options, name) for name in _READING}
    return given | {"codes": dict(options.code)}


def run(options: argparse.Namespace) -> None:
    _check(options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default", UserWarning)
        warnings.simplefilter("ignore", TieWarning)  # The fit's notes say the same.
        try:
            log = read_log(options.log, **reading_options(options))
            fit, service, sections = _report.analyse(log, options)
            if options.plot:
                _save_plot(fit, service, options)
        finally:
            cautions = list(dict.fromkeys(_caution(str(one.message)) for one in caught))
            for caution in cautions:
                complain("warning", caution)
    if options.json:
        values = {key: value for part in sections for key, value in part.values.items()}
        say(json.dumps(values | {"warnings": cautions}, indent=2, allow_nan=False))
    else:
        say("\n\n".join(part.text for part in sections))


def _check(options: argparse.Namespace) -> None:
    """Refuse what we can before the slow work, and in the options' own names."""
    spans = "forecast", "backtest", "backtest_at", "service_every", "service_at"
    for name in (*spans, "warranty", "repair_cost", "failure_cost", "preventive_cost"):
        if (value := getattr(options, name)) is not None:
            checks.positive(f"--{name.replace('_', '-')}", value)
    if (options.failure_cost is None) != (options.preventive_cost is None):
        raise ValueError("give --failure-cost and --preventive-cost together")
    checks.count("--seed", options.seed, low=0)
    rules = {options.model, options.preventive_model}
    if options.memory != 1 and not rules & {"ara", "ari"}:
        raise ValueError("--memory is for --model ara and --model ari")
    if options.backtest_at and not options.backtest:
        raise ValueError("--backtest-at is for --backtest PERIOD")
    planned = options.service_every or options.service_at
    if options.service_every and options.service_at:
        raise ValueError("give --service-every or --service-at, not both")
    if planned and not (options.forecast or options.backtest or options.plot):
        raise ValueError("a schedule is for --forecast, --backtest and --plot")
    if options.service_degree is not None:
        checks.fraction("--service-degree", options.service_degree)
        if not (planned or options.failure_cost):
            raise ValueError(
                "--service-degree is for --service-every, --service-at or "
                "--failure-cost"
            )
    if options.guess and options.model == "best":
        raise ValueError("--guess is for one model, and not for --model best")
    if options.repair_cost != 1 and options.warranty is None:
        raise ValueError("--repair-cost is for --warranty")
    if options.degree_cost and options.model not in ("kijima2", "brown-proschan"):
        raise ValueError(
            "--degree-cost needs --model kijima2 or --model brown-proschan"
        )
    stated = {pair.partition("=")[0] for pair in options.machine}
    asked = options.warranty is not None or options.degree_cost or options.failure_cost
    if stated != set(options.covariates if asked else ()):
        raise ValueError(
            "--warranty, --degree-cost and --failure-cost need one --machine "
            "NAME=VALUE for each --covariate, and nothing else takes --machine"
        )
    if options.preventive_degree is not None and _report.compares(options):
        raise ValueError(
            "--compare and --model best estimate the preventive degree, so they "
            "cannot be used with --preventive-degree"
        )
    if plot := options.plot:
        if plot.exists() and plot.samefile(options.log.expanduser()):
            raise ValueError(f"--plot {plot} is the log itself. Choose another name.")
        if plot.suffix.lower() not in _PICTURES:
            raise ValueError(f"--plot must end in .png, .pdf or .svg, got {plot}")
        if not plot.parent.is_dir():
            raise ValueError(f"--plot: the folder {plot.parent} does not exist")


def _save_plot(
    fit: Fit, service: ServiceAdvice | None, options: argparse.Namespace
) -> None:
    import matplotlib.pyplot as plt

    from ..fit_plots import plot_fit

    plt.switch_backend("agg")
    schedule, picture = _report.schedule(fit, options), io.BytesIO()
    figure = plot_fit(fit, preventive=schedule, service=service, rng=options.seed)
    title = f"{escape(options.log.name)[:50]}: {fit.model} repair"
    figure.suptitle(title, parse_math=False, usetex=False)
    figure.savefig(picture, format=options.plot.suffix[1:].lower())
    plt.close(figure)
    options.plot.write_bytes(picture.getvalue())


def _code(text: str) -> tuple[str, str]:
    code, equals, meaning = text.rpartition("=")
    if not equals or meaning.lower() not in MEANINGS:
        raise argparse.ArgumentTypeError(
            f"write CODE=MEANING with one of {', '.join(MEANINGS)}, got {text!r}"
        )
    return code, meaning.lower()


def _value(text: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    with suppress(ValueError):
        if name:
            return name, float(value)
    raise argparse.ArgumentTypeError(f"write NAME=VALUE, as in shape=2, got {text!r}")


def _memory(text: str) -> int | None:
    if text != "all" and not text.isdecimal():
        raise argparse.ArgumentTypeError(f"write a number or 'all', got {text!r}")
    return None if text == "all" else int(text)
