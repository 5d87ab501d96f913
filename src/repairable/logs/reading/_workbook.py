"""The rows of the sheet that holds the log in an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import islice
from typing import Any, NamedTuple

from ..._lib.progress import Progress
from . import _decoding, _header
from ._options import Options, option
from ._table import Row, listing, show

_FORMULA = re.compile(rb"<(?:\w+:)?f[ />]")
_PLACEHOLDERS = re.compile(rb'fullCalcOnLoad="(1|true)"')


class Uncalculated(str):
    """The text of a formula that was saved without a value."""


class Sheet(NamedTuple):
    rows: Iterator[Row]
    length: int
    has_formulas: bool
    values_in_doubt: bool


@contextmanager
def open_sheet(data: bytes, options: Options) -> Iterator[Sheet]:
    length, has_formulas, stale = _survey(data)
    with warnings.catch_warnings(), ExitStack() as books:
        # openpyxl remarks on styles and extensions, which do not touch the values.
        warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
        book = books.enter_context(closing(_load(data, values=True)))
        sheet = _choose_sheet(book.worksheets, options)
        rows = _sheet_rows(sheet)
        if has_formulas:
            book = books.enter_context(closing(_load(data, values=False)))
            rows = _marking_uncalculated(sheet, book[sheet.title])
        yield Sheet(rows, length, has_formulas, has_formulas and stale)


def _survey(data: bytes) -> tuple[int, bool, bool]:
    """The longest sheet's rows, any formula, and a request to recalculate them all."""
    with _unpacking(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(part.file_size for part in archive.infolist())
    if size > _decoding.MAX_BYTES:
        raise _decoding.too_large(f"the workbook unpacks to {size / 1e6:,.1f} MB")
    length, has_formulas, stale = 0, False, False
    with _unpacking(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            if "worksheets/" in name:
                xml = archive.read(name)
                # Counted, because the size that a sheet records may be wrong or absent.
                length = max(length, xml.count(b"row>"))
                has_formulas |= bool(_FORMULA.search(xml))
            elif name.endswith("workbook.xml"):
                stale = bool(_PLACEHOLDERS.search(archive.read(name)))
    return length, has_formulas, stale


def _load(data: bytes, *, values: bool) -> Any:
    import openpyxl

    # Opening alone can take a pass through every sheet and all the workbook's text.
    progress = Progress("Opening the workbook")

    class Watched(io.BytesIO):
        def read(self, size: int | None = -1, /) -> bytes:
            progress.update(self.tell() / len(data))
            return super().read(size)

    with progress, _unpacking():
        return openpyxl.load_workbook(
            Watched(data), read_only=True, data_only=values, keep_links=False
        )


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # A damaged part can raise anything inside openpyxl.
        raise ValueError(
            "the file is damaged, or is an archive other than an xlsx workbook. "
            "Save it again as xlsx or CSV."
        ) from error


def _sheet_rows(sheet: Any, *, values_only: bool = True) -> Iterator[Row]:
    # Some programs record too small a size, and rows past it would be lost.
    sheet.reset_dimensions()
    with _unpacking():
        yield from sheet.iter_rows(values_only=values_only)


def _marking_uncalculated(values: Any, formulas: Any) -> Iterator[Row]:
    """By its value alone, a formula that was never calculated is an empty cell."""
    rows = _sheet_rows(values, values_only=False), _sheet_rows(formulas)
    for cells, typed in zip(*rows, strict=True):
        yield [
            # The type "str" without a value is a formula whose result is "".
            Uncalculated(getattr(formula, "text", formula))
            if cell.value is None and formula is not None and cell.data_type != "str"
            else cell.value
            for cell, formula in zip(cells, typed, strict=True)
        ]


def _choose_sheet(sheets: list[Any], options: Options) -> Any:
    if options.sheet is not None:
        titles = [sheet.title for sheet in sheets]
        sheets = [s for s in sheets if s.title.casefold() == options.sheet.casefold()]
        if not sheets:
            raise ValueError(
                f"sheet must be one of {listing(titles)}, got {show(options.sheet)}"
            )
    tops = {s: list(islice(_sheet_rows(s), _header.SEARCHED_ROWS)) for s in sheets}
    merit = {
        sheet: max((_header.likeness(row, options) for row in top), default=0)
        for sheet, top in tops.items()
    }
    logs = [s for s in sheets if merit[s] >= 1] or [s for s in sheets if merit[s]]
    if not logs:
        raise _header.no_header([row for top in tops.values() for row in top], options)
    if len(logs) > 1:
        raise ValueError(
            f"the sheets {listing(sheet.title for sheet in logs)} could each be the "
            f"log. Choose with {option('sheet', 'NAME')}."
        )
    return logs[0]
