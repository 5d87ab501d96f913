"""What the caller has told us about a log, and how messages name those options."""

import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..._lib import checks

SECONDS = {"hours": 3600, "days": 86_400, "weeks": 604_800, "years": 31_557_600}
DATE_ORDERS = ("dmy", "mdy", "ymd")
DECIMAL_MARKS = (".", ",")
MEANINGS = ("end", "failure", "preventive", "start", "ignore")
WORK_ORDERS = ("ignore", "keep")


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
    records_from: Any
    fleet_size: int | None
    work_orders: str | None
    ignore: Sequence[str]

    def __post_init__(self) -> None:
        checks.choice("gaps", self.gaps, (False, True))
        checks.choice("unit", self.unit, SECONDS)
        checks.choice("date_order", self.date_order, (None, *DATE_ORDERS))
        checks.choice("decimal", self.decimal, (None, *DECIMAL_MARKS))
        checks.choice("work_orders", self.work_orders, (None, *WORK_ORDERS))
        if self.fleet_size is not None:
            size = checks.count("fleet_size", self.fleet_size, high=10_000_000)
            checks.store(self, fleet_size=size)
        names = [self.ignore] if isinstance(self.ignore, str) else self.ignore
        checks.instance("ignore", names, Sequence, "['count']")
        checks.store(self, ignore=list(map(str, names)))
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

    def ignoring(self, name: str) -> str:
        return option(ignore=[*self.ignore, name])

    def coding(self, codes: Mapping[Any, str]) -> str:
        return option(codes={**self.codes, **codes})


def option(**values: Any) -> str:
    """Options as they are written in Python and on the command line, ready to paste."""
    flags = []
    for name, value in values.items():
        flag = "--code" if name == "codes" else "--" + name.replace("_", "-")
        if name == "codes":
            value = [f"{code}={meaning}" for code, meaning in value.items()]
        for one in value if isinstance(value, list) else [value]:
            joint = "=" if str(one).startswith("-") else " "
            flags.append(flag if one is True else flag + joint + _quoted(str(one)))
    arguments = ", ".join(f"{name}={value!r}" for name, value in values.items())
    return f"{arguments} ({' '.join(flags)})"


def _quoted(text: str) -> str:
    if not text.isprintable():
        safe = (c if c.isalnum() else rf"\U{ord(c):08x}" for c in text)
        return f"$'{''.join(safe)}'"
    if shlex.quote(text) == text or re.search(r'["$`\\!]', text):
        return shlex.quote(text)
    return f'"{text}"'  # Windows knows only these quotation marks.
