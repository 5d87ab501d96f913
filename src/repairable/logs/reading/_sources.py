"""Taking the table out of a text file, a workbook or a DataFrame."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._lib.progress import Progress
from . import _decoding, _header, _workbook
from ._counts import COUNTS
from ._options import Options
from ._table import Column, Row, Table, is_blank, listing, objects, tidy

_SEPARATORS = ("\t", ";", ",", "|")
_UNIT = re.compile(r"-+|[(\[]\D*[)\]]|h|hrs?|hours|d|days|km|miles|cycles", re.I)


def from_file(path: Path, options: Options) -> Table:
    data = _decoding.read_bytes(path)
    if data.startswith(_workbook.SIGNATURES):
        return _from_workbook(data, options)
    if options.sheet is not None:
        raise ValueError("sheet is for a workbook, and this file is text")
    text, guessed = _decoding.decode(data, options.encoding)
    table = _from_text(text, options)
    table.guessed_encoding = guessed
    return table


def from_frame(frame: pd.DataFrame, options: Options) -> Table:
    labels = frame.index
    if levels := [name for name in labels.names if name and name not in frame]:
        frame = frame.reset_index(levels)
    header = list(frame.columns)
    if not _header.likeness(header, options):
        first = frame.head(1).itertuples(index=False)
        raise _header.no_header([header, *first], options)
    places, spare = _header.roles(header, options)
    keep = np.ones(len(frame), bool)
    times = frame.iloc[:, places["time"]]
    untimed = np.flatnonzero(
        times.isna() | (times.dtype.kind == "O" and times.isin([""]))
    )
    rows = frame.iloc[untimed].itertuples(index=False)
    keep[untimed] = [not all(map(is_blank, row)) for row in rows]

    def column(place: int) -> Column:
        series = frame.iloc[:, place]
        if isinstance(series.dtype, pd.DatetimeTZDtype):
            series = series.dt.tz_convert(None)
        categorical = isinstance(series.dtype, pd.CategoricalDtype)
        name, cells = tidy(str(header[place])), series.to_numpy()
        return Column(name, cells, labels, "row with index", categorical)[keep]

    return Table(
        {role: column(place) for role, place in places.items()},
        {name: column(place) for name, place in spare.items()},
        options,
    )


def _from_text(text: str, options: Options) -> Table:
    lines = max(text.count("\n"), text.count("\r"))
    if lines > _decoding.MAX_ROWS + 1:
        raise _decoding.too_large(f"the file has {lines:,} lines")
    tops: dict[str, list[Row]] = {separator: [] for separator in _SEPARATORS}
    for separator, top in tops.items():
        rows = csv.reader(_lines(text[:200_000]), delimiter=separator)
        with suppress(csv.Error):
            top.extend(islice(rows, _header.SEARCHED_ROWS))

    def merit(separator: str) -> tuple[float, int]:
        return max(
            ((_header.likeness(row, options), len(row)) for row in tops[separator]),
            default=(0, 0),
        )

    # With a single column the first separator wins, so decimal commas stay whole.
    separator = max(_SEPARATORS, key=merit)
    if not merit(separator)[0]:
        raise _header.no_header(tops[separator], options)
    return _from_rows(_split(text, separator), lines, options, separator=separator)


def _lines(text: str) -> io.StringIO:
    # The csv module takes neither spaces around a quoted cell nor a mix of line ends.
    if '"' in text:
        text = re.sub(r'" +(?=[\t;,|\r\n]|$)', '"', text)
        text = re.sub(r'(?<=[\t;,|]) +"', '"', text)
    return io.StringIO(text, newline=None)


def _split(text: str, separator: str) -> Iterator[Row]:
    done = 0
    try:
        # Without `strict`, an unclosed quotation mark swallows the rows below it.
        for row in csv.reader(_lines(text), delimiter=separator, strict=True):
            yield row
            done += 1
    except csv.Error:
        raise ValueError(
            f"row {done + 1} has a quotation mark that is not closed at the end of "
            "its cell, or a cell that is far too long. Close or remove the mark."
        ) from None


def _from_workbook(data: bytes, options: Options) -> Table:
    sheet = _workbook.open_sheet(data, options)
    table = _from_rows(sheet.rows, sheet.length, options, from_1904=sheet.from_1904)
    # A spare column that may yet be given a role must be whole too.
    maybe = table.find(*_header.ENTRIES), table.find(*COUNTS)
    if sheet.has_formulas:
        for column in filter(None, [*table.columns.values(), *maybe]):
            _workbook.refuse_uncalculated(column)
    if sheet.values_in_doubt:
        table.notes.append(
            "the values saved with the formulas may be placeholders, such as 0. "
            + _workbook.RECALCULATE
        )
    return table


def _from_rows(
    rows: Iterator[Row],
    length: int,
    options: Options,
    *,
    separator: str | None = None,
    from_1904: bool = False,
) -> Table:
    top = list(islice(rows, _header.SEARCHED_ROWS))
    at = int(np.argmax([_header.likeness(row, options) for row in top]))
    header, width = top[at], len(top[at])
    places, spare = _header.roles(header, options)
    essential, time = list(places.values()), places["time"]
    used = [*essential, *spare.values()]
    cells: list[Any] = []
    numbers: list[int] = []
    notes = _data_above(top[:at], essential)
    with Progress("Reading the log") as progress:
        for number, row in enumerate(chain(top[at + 1 :], rows), at + 2):
            if not number % 10_000:
                progress.update(number / max(length, 1))
                if number > _decoding.MAX_ROWS + _header.SEARCHED_ROWS:
                    raise _decoding.too_large("the sheet has too many rows")
            if len(row) < width:
                row = [*row, *[None] * (width - len(row))]
            elif len(row) > width and separator:
                _refuse_overflow(row, width, number)
            if not str(row[time]).lstrip()[:1].isdigit():
                if _holds_nothing(row, header):
                    continue
                if number == at + 2 and _holds_units([row[i] for i in essential]):
                    notes.append(f"row {number} was taken for units and left out.")
                    continue
            cells += [row[i] for i in used]
            numbers.append(number)
    grid, labels = objects(cells).reshape(-1, len(used)), np.array(numbers)
    columns = [
        Column(tidy(str(header[place])), grid[:, i], labels, from_1904=from_1904)
        for i, place in enumerate(used)
    ]
    roles = dict(zip(places, columns, strict=False))
    unused = {column.name: column for column in columns[len(places) :]}
    return Table(roles, unused, options, separator, notes=notes)


def _refuse_overflow(row: Row, width: int, number: int) -> None:
    if not all(map(is_blank, row[width:])):
        raise ValueError(
            f"row {number} has {len(row)} cells ({listing(row)}) and the header has "
            f"{width}. Put quotation marks around a cell that holds the separator, "
            "such as a number with a comma."
        )


def _holds_nothing(row: Row, header: Row) -> bool:
    """Whether a row is blank, a code fence, or the header again."""
    filled = [cell for cell in row if not is_blank(cell)]
    return filled in ([], ["```"], [cell for cell in header if not is_blank(cell)])


def _holds_units(cells: Row) -> bool:
    filled = [str(cell).strip() for cell in cells if not is_blank(cell)]
    if is_blank(cells[0]):  # Without a unit of time, "h" may be a system's name.
        return set("".join(filled)) == {"-"}
    return all(map(_UNIT.fullmatch, filled))


def _data_above(rows: Iterable[Row], used: list[int]) -> list[str]:
    """A note if a row above the header looks like an event rather than a title."""
    for number, row in enumerate(rows, 1):
        full = len(row) > max(used) and not any(is_blank(row[i]) for i in used)
        if full and str(row[used[0]]).lstrip()[:1].isdigit():
            return [f"row {number} and all else above the header was left out."]
    return []
