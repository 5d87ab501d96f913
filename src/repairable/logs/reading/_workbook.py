"""The rows of the sheet that holds the log in an xlsx, xls or ods workbook.

Calamine reads the values. It returns a cell with an error, or a formula that was never
calculated, as an empty one, so those are looked up in the sheet's XML.
"""

import html
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from . import _decoding, _header
from ._options import Options, option
from ._table import Column, Row, listing, show

SIGNATURES = (b"PK\3\4", b"\xd0\xcf\x11\xe0")
RECALCULATE = (
    "Open the workbook in a spreadsheet program, force a recalculation (Ctrl+Alt+F9 in "
    "Excel, Ctrl+Shift+F9 in LibreOffice) and save it: saving alone may keep zeros."
)
# Calamine holds a sheet as a full rectangle, at 32 bytes a cell.
_MAX_CELLS = 50_000_000
_FORMULA = re.compile(rb"<(?:\w+:)?f(?:\s[^>]*)?(?:/>|>([^<]*))")
_VALUE = re.compile(rb"<(?:\w+:)?(?:v(?:\s[^>/]*)?>([^<]+)|is>)")
_CELL = re.compile(rb"<(?:\w+:)?c(\s[^>]*)?(?<!/)>(.*?)</(?:\w+:)?c>", re.S)
_ADDRESS = re.compile(rb' r="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_PLACEHOLDERS = re.compile(rb'fullCalcOnLoad="(1|true)"')
_ODS_UNCALCULATED = re.compile(rb"<table:table-cell(?![^>]*value-type)[^>]*:formula=")
# As xlsx, ods and xls (in its records Date1904 and CalcPrecision) say it.
_FROM_1904 = re.compile(
    rb'date1904="(1|true)"|null-date[^>]*"1904-|\x22\0\x02\0\x01\0\x0e\0\x02\0'
)


class Uncalculated(str):
    """The text of a formula that was saved without a value."""


class Sheet(NamedTuple):
    rows: Iterator[Row]
    length: int
    has_formulas: bool
    values_in_doubt: bool
    from_1904: bool


def open_sheet(data: bytes, options: Options) -> Sheet:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    settings, parts = _unpack(data)
    if _ODS_UNCALCULATED.search(settings):
        raise ValueError(f"a formula was never calculated. {RECALCULATE}")
    with _unpacking():
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    titles = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    if options.sheet is not None:
        named = [one for one in titles if one.casefold() == options.sheet.casefold()]
        if not named:
            raise ValueError(
                f"sheet must be one of {listing(titles)}, got {show(options.sheet)}"
            )
        titles = named
    sheets, tops = {}, {}
    for title in titles:
        _check_extent(title, parts.get(title, b""))
        with _unpacking():
            sheets[title] = book.get_sheet_by_name(title)
            tops[title] = list(islice(_rows(sheets[title], {}), _header.SEARCHED_ROWS))
    title = _choose_sheet(tops, options)
    xml = parts.get(title, b"")
    has_formulas = bool(_FORMULA.search(xml))
    lost = _lost_cells(xml) if has_formulas or b't="e"' in xml else {}
    return Sheet(
        _rows(sheets[title], lost),
        sheets[title].total_height + 1,
        has_formulas,
        has_formulas and bool(_PLACEHOLDERS.search(settings)),
        bool(_FROM_1904.search(settings)),
    )


def refuse_uncalculated(column: Column) -> None:
    column.refuse(
        np.array([isinstance(cell, Uncalculated) for cell in column.cells]),
        f"is a formula that was never calculated. {RECALCULATE}",
    )


def _unpack(data: bytes) -> tuple[bytes, dict[str, bytes]]:
    """The part with the workbook's settings, and for xlsx each sheet's XML."""
    if not data.startswith(b"PK"):
        return data, {}
    with _unpacking():
        archive = zipfile.ZipFile(io.BytesIO(data))
    if (size := sum(p.file_size for p in archive.infolist())) > _decoding.MAX_BYTES:
        raise _decoding.too_large(f"the workbook unpacks to {size / 1e6:,.1f} MB")

    def read(ending: str) -> bytes:
        ending = "/" + ending.lower().lstrip("./")
        found = (n for n in archive.namelist() if f"/{n.lower()}".endswith(ending))
        return archive.read(next(found))

    with _unpacking():
        if "content.xml" in archive.namelist():
            return read("content.xml"), {}
        settings = read("workbook.xml")
        links = ElementTree.fromstring(read("workbook.xml.rels"))
        targets = {link.get("Id"): link.attrib["Target"] for link in links}
        return settings, {
            sheet.attrib["name"]: read(targets[value])
            for sheet in ElementTree.fromstring(settings).iterfind(".//{*}sheet")
            for name, value in sheet.items()
            if name.endswith("}id") and value in targets
        }


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # A panic in calamine is not an Exception.
        raise ValueError(
            "the file is damaged, has a password, or is not an xlsx, xls or ods "
            "workbook. Save it again as xlsx or CSV."
        ) from error


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))


def _check_extent(title: str, xml: bytes) -> None:
    """Refuse a sheet whose rectangle would exhaust the memory and end the process."""
    if not re.search(rb' r="[A-Z][A-Z]', xml):
        return
    letters, rows = zip((b"A", b"1"), *_ADDRESS.findall(xml), strict=True)
    last, height = max(set(letters), key=_column_number), max(map(int, set(rows)))
    if _column_number(last) * height > _MAX_CELLS:
        raise ValueError(
            f"sheet {show(title)} reaches to column {last.decode()} and row {height}. "
            "Delete the stray cells, or save the log as CSV."
        )


def _lost_cells(xml: bytes) -> dict[int, dict[int, str]]:
    """The errors and the uncalculated formulas, by row and column from 0."""
    lost: dict[int, dict[int, str]] = {}
    for tag, content in _CELL.findall(xml):
        value = _VALUE.search(content)
        if value and b't="e"' in tag:
            text = (value[1] or b"#N/A").decode(errors="replace")
        # The type "str" without a value is a formula whose result is "".
        elif value or b't="str"' in tag or not (formula := _FORMULA.search(content)):
            continue
        else:
            typed = (formula[1] or b"").decode(errors="replace")
            text = Uncalculated("=" + html.unescape(typed))
        if not (address := _ADDRESS.search(tag + b">")):
            raise ValueError(f"a cell holds {show(text)} and no value. {RECALCULATE}")
        lost.setdefault(int(address[2]) - 1, {})[_column_number(address[1]) - 1] = text
    return lost


def _rows(sheet: Any, lost: dict[int, dict[int, str]]) -> Iterator[Row]:
    """Every row from the sheet's first, with whole numbers as integers."""
    height, margin = (sheet.end[0] + 1, sheet.start[1]) if sheet.start else (0, 0)
    values = sheet.iter_rows() if height else iter(())
    for number in range(max(height, max(lost, default=-1) + 1)):
        row: list[Any] = [""] * margin + [
            int(cell) if type(cell) is float and cell.is_integer() else cell
            for cell in next(values, ())
        ]
        for place, text in lost.get(number, {}).items():
            row += [""] * (place + 1 - len(row))
            row[place] = text
        yield row


def _choose_sheet(tops: dict[str, list[Row]], options: Options) -> str:
    merit = {
        title: max((_header.likeness(row, options) for row in top), default=0)
        for title, top in tops.items()
    }
    best = min(max(merit.values(), default=0), 1)
    if not best:
        raise _header.no_header([row for top in tops.values() for row in top], options)
    logs = [title for title in tops if merit[title] >= best]
    if len(logs) > 1:
        raise ValueError(
            f"the sheets {listing(logs)} could each be the log. Choose one, as in "
            f"{option(sheet=logs[0])}."
        )
    return logs[0]
