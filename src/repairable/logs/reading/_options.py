"""What the caller has told us about a log, and how messages name those options."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..._lib import checks

SECONDS = {"hours": 3600, "days": 86_400, "weeks": 604_800, "years": 31_557_600}
DATE_ORDERS = ("dmy", "mdy", "ymd")
DECIMAL_MARKS = (".", ",")
MEANINGS = ("end", "failure", "preventive", "start", "ignore")


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `read_log`, checked."""

    columns: Mapping[str, Any]
    gaps: bool
    codes: Mapping[Any, str]
    since: Any
    until: Any
    unit: str
    date_order: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | None

    def __post_init__(self) -> None:
        checks.choice("gaps", self.gaps, (False, True))
        checks.choice("unit", self.unit, SECONDS)
        checks.choice("date_order", self.date_order, (None, *DATE_ORDERS))
        checks.choice("decimal", self.decimal, (None, *DECIMAL_MARKS))
        checks.instance("codes", self.codes, Mapping, "{'broke': 'failure'}")
        for meaning in self.codes.values():
            checks.choice("each meaning in codes", meaning, MEANINGS)
        if self.sheet is not None:
            checks.instance("sheet", self.sheet, str, "'Sheet1'")
        if self.encoding is not None:
            try:
                "".encode(self.encoding)
            except (LookupError, TypeError, ValueError):
                raise ValueError(
                    f"encoding must be one such as 'cp1251', got {self.encoding!r}"
                ) from None


def option(name: str, value: Any) -> str:
    """An option as it is written in Python and on the command line."""
    flag = "--" + name.replace("_", "-")
    if isinstance(value, dict):
        flag = " ".join(f"--code {shlex.quote(f'{k}={v}')}" for k, v in value.items())
    elif value is not True:
        flag += f" {shlex.quote(value)}"
    return f"{name}={value!r} ({flag})"
