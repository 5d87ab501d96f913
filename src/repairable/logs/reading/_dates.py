"""Dates as people write them. The order of day and month is proved or asked for."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._lib.checks import Floats, Mask
from ._numbers import is_number
from ._options import DATE_ORDERS, option
from ._table import NO_TIME, Column, distinct, is_blank, plain, where

_DAY = 86_400.0
EPOCH = dt.datetime(1970, 1, 1)
# Day 0 of a spreadsheet, by whether it counts from 1904.
_DAY_ZERO = {False: dt.datetime(1899, 12, 30), True: dt.datetime(1904, 1, 1)}
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
)
_PART = r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+)?"
_DATE = re.compile(rf"{_WEEKDAY}{_PART}[-/., ]+{_PART}[-/., ]+(\d{{1,4}})\.?", re.ASCII)
_CLOCK = re.compile(
    r"(\d\d?):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))? ?([ap]m)? ?"
    r"(?:z|utc|gmt|([+-])([01]\d):?([0-5]\d)?)?",
    re.ASCII,
)
_BEFORE_CLOCK = re.compile(r",?[ t](?=\d\d?:)")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)")
_YEAR = re.compile(r"(1[7-9]|20)\d\d(\.0)?")
_SERIAL = re.compile(r"[1-7]\d{4}(\.\d+)?")


def is_date(cell: Any) -> bool:
    """Whether a cell has the form of a date, and not that of a number."""
    if not isinstance(cell, str):
        return isinstance(cell, dt.date | np.datetime64)
    return bool(_DATE.fullmatch(_BEFORE_CLOCK.split(plain(cell))[0]))


def holds_dates(column: Column) -> bool:
    """A vote among the first cells, so that one bad cell does not decide."""
    sample = [cell for cell in column.cells[:100] if not is_blank(cell)]
    numbers = [cell for cell in sample if is_number(cell)]
    return sum(is_date(c) and not is_number(c) for c in sample) > len(numbers)


def with_years(column: Column, allowed: Mask) -> Column:
    """The column with 1 January for each bare year, in the rows that allow one."""
    if column.cells.dtype.kind == "M" or not allowed.any():
        return column
    years = allowed & where(column, lambda cell: _YEAR.fullmatch(plain(str(cell))))
    if not years.any():
        return column
    cells = column.cells.astype(object)
    cells[years] = [f"{plain(str(cell))[:4]}-01-01" for cell in cells[years]]
    return replace(column, cells=cells)


def is_clock(cell: Any) -> bool:
    """Whether a cell is a time of day."""
    return not np.isnan(_clock(plain(str(cell))))


def at_clock(seconds: Floats, clocks: Column) -> Floats:
    """The same days at the times in a column of their own, where it has one."""
    which, cells = distinct(clocks)
    given = np.array([not is_blank(cell) for cell in cells])[which]
    clock = np.array([_clock(plain(str(cell))) for cell in cells])[which]
    clocks.refuse(given & np.isnan(clock), "is not a time of day, such as 14:30.")
    return np.where(given, seconds // _DAY * _DAY + clock, seconds)


def parse(columns: Sequence[Column], order: str | None) -> list[Floats]:
    """Seconds since 1970 for each column. All of them must share one order."""
    all_read = [readings(column) for column in columns]
    possible = [order] if order else list(DATE_ORDERS)
    for column, reading in zip(columns, all_read, strict=True):
        valid = {one: ~np.isnan(seconds) for one, seconds in reading.items()}
        if (bad := ~np.any(list(valid.values()), axis=0)).any():
            fault = "is not a date. Write one such as 2024-01-31."
            column.refuse(
                bad, NO_TIME if is_blank(column.cells[bad.argmax()]) else fault
            )
        if not (left := [one for one in possible if valid[one].all()]):
            last = max(possible, key=lambda one: valid[one].argmin())
            cause = "date_order gives" if order else "other dates have"
            column.refuse(
                ~valid[last],
                f"is not a date in the order that {cause}, {last}. "
                "Write all dates in one way.",
            )
        possible = left
    for column, reading in zip(columns, all_read, strict=True):
        _refuse_ambiguous(column, reading, possible)
        if order is None:
            _refuse_half_converted(column, reading)
    return [reading[possible[0]] for reading in all_read]


def _refuse_ambiguous(
    column: Column, reading: dict[str, Floats], orders: list[str]
) -> None:
    for other in orders[1:]:
        if (differ := reading[other] != reading[orders[0]]).any():
            at, both = differ.argmax(), (orders[0], other)
            days = [EPOCH + dt.timedelta(seconds=reading[one][at]) for one in both]
            written = " or ".join(f"{day.day} {day:%B %Y}" for day in days)
            hints = " or ".join(option(date_order=one) for one in both)
            raise column.error(at, f"could be {written}. Say which with {hints}.")


def _refuse_half_converted(column: Column, reading: dict[str, Floats]) -> None:
    """A spreadsheet in the wrong locale swaps what it can and leaves the rest text."""
    if (one_way := np.isnan(reading["dmy"]) != np.isnan(reading["mdy"])).any():
        days = [cell.day for cell in column.cells if isinstance(cell, dt.date)]
        if days and max(days) <= 12:
            order = "mdy" if np.isnan(reading["dmy"][one_way]).any() else "dmy"
            raise column.error(
                one_way.argmax(),
                "is text among stored dates, none of them past the 12th: the "
                "spreadsheet may have swapped their days and months. Check them, "
                f"then confirm the text's order with {option(date_order=order)}.",
            )


def readings(column: Column) -> dict[str, Floats]:
    """The seconds under each order of day, month and year; NaN where there are none."""
    if column.cells.dtype.kind == "M":
        seconds = (column.cells - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        return dict.fromkeys(DATE_ORDERS, seconds)
    which, cells = distinct(column)
    # A million cells hold few distinct days and clock times: each is parsed once.
    days: dict[str, int] = {}
    clocks: dict[str, int] = {}
    day_of, clock_of = [], []
    for cell in cells:
        day, *clock = _BEFORE_CLOCK.split(plain(str(cell)), maxsplit=1)
        day_of.append(days.setdefault(day, len(days)))
        clock_of.append(clocks.setdefault(clock[0] if clock else "0:00", len(clocks)))
    zero = (_DAY_ZERO[column.from_1904] - EPOCH).total_seconds()
    midnight = np.array([[_day(day, one, zero) for one in DATE_ORDERS] for day in days])
    since_midnight = np.array([_clock(clock) for clock in clocks])
    seconds = (midnight[day_of] + since_midnight[clock_of, None])[which]
    return dict(zip(DATE_ORDERS, seconds.T, strict=True))


def _day(text: str, order: str, day_zero: float) -> float:
    if _SERIAL.fullmatch(text):
        return day_zero + round(float(text) * _DAY, 3)
    match = _DATE.fullmatch(text) or _COMPACT.fullmatch(text.removesuffix(".0"))
    if not match:
        return np.nan
    first, second, third = match.groups()
    if first.isalpha():
        order = "mdy"
    elif len(first) == 4:
        order = "ymd"
    elif second.isalpha():
        # 31-Jan-24 is the spreadsheets' own form, and has the day first.
        if order == "ymd" and len(third) < 4:
            return np.nan
        order = "dmy"
    parts = dict(zip(order, (first, second, third), strict=True))
    named = [i for i, name in enumerate(_MONTHS, 1) if name.startswith(parts["m"])]
    if len(parts["y"]) not in (2, 4):
        return np.nan
    try:
        year = int(parts["y"])
        if len(parts["y"]) == 2:
            year += 2000 if year < 69 else 1900
        date = dt.datetime(
            year, named[0] if named else int(parts["m"]), int(parts["d"])
        )
    except ValueError:
        return np.nan
    return (date - EPOCH).total_seconds()


def _clock(text: str) -> float:
    if not (match := _CLOCK.fullmatch(text)):
        return np.nan
    hours, minutes, seconds, half, sign, zone_hours, zone_minutes = match.groups("0")
    hour = int(hours)
    if hour > (24 if half == "0" else 12):
        return np.nan
    if half != "0":
        hour = hour % 12 + 12 * (half == "pm")
    zone = (int(zone_hours) * 60 + int(zone_minutes)) * (-1 if sign == "-" else 1)
    return (hour * 60 + int(minutes) - zone) * 60 + float(seconds)
