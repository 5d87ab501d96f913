"""A file as people really save it gives the same log as a clean one."""

import datetime as dt
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest

import repairable as rp
from repairable._lib.progress import Progress
from repairable.logs.reading import _decoding

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CLEAN = """system,time,event
Süd 1,120.5,1
Süd 1,1340.25,1
Süd 1,2500,0
B,980,2
B,310.75,1
C,1500,0
"""
ROWS = [
    ["Süd 1", 120.5, 1],
    ["Süd 1", 1340.25, 1],
    ["Süd 1", 2500, 0],
    ["B", 310.75, 1],
    ["B", 980, 2],
    ["B", 980, 0],
    ["C", 1500, 0],
]
HEADER = ["system", "time", "event"]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
LINES = CLEAN.splitlines()


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "log.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return rp.read_log(path, **options).to_frame().to_numpy().tolist()

    return read


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "log.xlsx")
        return tmp_path / "log.xlsx"

    return save


SAME = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "mac line ends": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": GERMAN,
    "thousands points": GERMAN.replace("1340", "1.340").replace("2500", "2.500"),
    "thousands spaces": GERMAN.replace("1340", "1\u202f340"),
    "thousands commas": CLEAN.replace("1340.25", '"1,340.25"'),
    "exponents": CLEAN.replace("2500", "2.5E+03"),
    "full-width digits": CLEAN.replace("980", "９８０"),
    "stray spaces": CLEAN.replace(",", " , "),
    "spaced quotes": "\n".join(f'"{x}"'.replace(",", '" , "') for x in LINES),
    "one name spelt oddly": CLEAN.replace("Süd 1", "Su\u0308d\xa01\0", 1),
    "title": "Fleet report,,\nDate,2024-01-31\n\n" + CLEAN,
    "separator line": "sep=;\n" + GERMAN,
    "blank rows": CLEAN.replace("B,980", "\n  \n,,\nB,980") + ",,\n\x1a",
    "header again": CLEAN.replace("B,980", "system,time,event\nB,980"),
    "code fence": f"```csv\n{CLEAN}```",
    "header in capitals": CLEAN.replace(LINES[0], "SYSTEM ,Time (h),Event"),
    "columns reversed": "\n".join(",".join(x.split(",")[::-1]) for x in LINES),
    "extra column": "\n".join(x + ',"a, b\nc"' for x in LINES),
    "trailing separator": CLEAN.replace("\n", ",\n").replace("event,", "event"),
    "events as words": CLEAN.replace(",1\n", ",Failure.\n").replace(",2\n", ",PM\n"),
    "events as floats": CLEAN.replace(",1\n", ",1.0\n").replace(",0\n", ",0.0\n"),
}


@pytest.mark.parametrize("name", SAME)
def test_same_log(read, name):
    assert read(SAME[name]) == ROWS


def test_a_guessed_code_page_is_announced_and_can_be_given(read):
    with pytest.warns(UserWarning, match="Windows-1252.*'Süd 1'"):
        assert read(CLEAN.encode("cp1252")) == ROWS
    russian = CLEAN.replace("Süd 1", "Юг").encode("cp1251")
    assert read(russian, encoding="cp1251")[0][0] == "Юг"
    with pytest.raises(ValueError, match="row 2 is not valid utf-8"):
        read(russian, encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("event\n", "event\n,hours,-\n"), "row 2 was taken for units"),
        (CLEAN.replace("event\n", "event\n-,,\n"), "row 2 was taken for units"),
        ("A,5,1\n" + CLEAN, "row 1 and all else above the header"),
    ],
)
def test_no_row_is_dropped_silently(read, text, message):
    with pytest.warns(UserWarning, match=message):
        assert read(text) == ROWS


def test_one_column_keeps_its_decimal_commas(read):
    assert read("time\n1,5\n4\n") == [[1, 1.5, 1], [1, 4, 1], [1, 4, 0]]


def test_a_number_with_two_readings_needs_the_option(read):
    text = "time;event\n980;1\n1.234;0\n"
    with pytest.raises(ValueError, match="row 3.*could be 1.234 or 1234.*--decimal"):
        read(text)
    assert read(text, decimal=",")[-1] == [1, 1234, 0]
    assert read(text, decimal=".", gaps=True)[-1] == [1, 981.234, 0]
    assert read("time,event\n1,1\n1.234,0\n")[-1] == [1, 1.234, 0]


REFUSED = [
    ("", "empty"),
    (LINES[0], "header and no rows"),
    ("1,5,1\n1,8,0\n", "needs a header row"),
    ("unit;hours\nA;5\n", "found 'unit', 'hours'.*--time"),
    ("time,Time\n1,2\n", "could each be the time"),
    ("Title\n\n" + CLEAN.replace("980", "-980"), "row 7, column 'time': '-980' is neg"),
    (CLEAN.replace("980", "n/a"), "row 5.*'n/a' is not a finite number"),
    (CLEAN.replace("980", "1e999"), "row 5.*not a finite number"),
    (CLEAN.replace("980", "9_80"), "row 5.*not a finite number"),
    (CLEAN.replace("980", ""), "row 5.*is empty.*never failed"),
    (CLEAN.replace("980", "980 h"), "row 5.*has a unit"),
    (CLEAN.replace("B,980", "#N/A,980"), "row 5.*spreadsheet's error"),
    (CLEAN.replace(",2\n", ",oil\n") + "C,9,leak", "oil=failure.*unknown: 'leak'"),
    (CLEAN.replace("980", "08:30"), "row 5.*clock time"),
    (CLEAN.replace("980", '"980,5"'), "row 5.*decimal mark"),
    (CLEAN.replace("310.75", "310,75"), "row 6 has 4 cells"),
    (CLEAN.replace("980,2", "980"), "row 5, column 'event'.*empty"),
    (CLEAN.replace("980,2", "980,3"), "row 5.*'3' is not a known event"),
    (CLEAN.replace("B,980", ",980"), "row 5, column 'system'.*empty"),
    (CLEAN.replace("B,980", '"B,980'), "row 5 has a quotation mark"),
    (CLEAN + "C,1600,1", "row 8.*after the end.*'C', given by row 7"),
    (CLEAN + "C,1400,0", "row 8.*second end"),
    (CLEAN + "Total,6751.5,1", "row 8.*summary"),
    (CLEAN.replace("980,2", "980,\x1b[2J"), r"'\\x1b\[2J'"),
    (b"\xd0\xcf\x11\xe0 and so on", "damaged, has a password"),
    (b"PK\3\4 and so on", "damaged"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED)
def test_refusals_name_the_row_and_the_cause(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_a_workbook_is_searched_for_its_table(workbook):
    rows = [["Report"], [], *([None, *row] for row in [HEADER, *ROWS])]
    rows[3][2] = "120,5"
    path = workbook(notes=[["Date", dt.date(2024, 1, 31)]], data=rows)
    assert rp.read_log(path).to_frame().to_numpy().tolist() == ROWS
    rows[4][2] = "#DIV/0!"
    with pytest.raises(ValueError, match="row 5, column 'time'"):
        rp.read_log(workbook(data=rows))


def test_two_logs_in_a_workbook_need_the_option(workbook):
    path = workbook(north=[HEADER, ROWS[0]], south=[HEADER, *ROWS])
    with pytest.raises(ValueError, match="'north', 'south'.*--sheet"):
        rp.read_log(path)
    assert rp.read_log(path, sheet="South").n_systems == 3
    with pytest.raises(ValueError, match="sheet must be one of"):
        rp.read_log(path, sheet="west")


def test_a_workbook_that_understates_its_size_is_read_whole(workbook, tmp_path):
    with (
        zipfile.ZipFile(workbook(data=[HEADER, *ROWS])) as old,
        zipfile.ZipFile(tmp_path / "short.xlsx", "w") as new,
    ):
        assert b"A1:C8" in old.read("xl/worksheets/sheet1.xml")
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"A1:C8", b"A1:C2"))
    assert rp.read_log(tmp_path / "short.xlsx").n_systems == 3


def test_a_workbook_stores_dates_and_durations(workbook):
    rows = [["start", "date"], [dt.date(2024, 2, 1), dt.datetime(2024, 3, 1, 12)]]
    assert rp.read_log(workbook(data=rows)).times.tolist() == [29.5]
    path = workbook(data=[["time"], [dt.timedelta(hours=36)]])
    assert rp.read_log(path, unit="hours").times.tolist() == [36]


def test_dates_that_a_spreadsheet_half_converted_are_refused(workbook):
    path = workbook(data=[["date"], [dt.date(2024, 1, 2)], ["13/02/2024"]])
    with pytest.raises(ValueError, match="row 3.*swapped"):
        rp.read_log(path, since="2024-01-01")


def test_limits(read, workbook, tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(_decoding.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="limits are 200 MB and 2,000,000 rows"):
        rp.read_log(tmp_path / "huge.csv")
    with pytest.raises(ValueError, match="2,000,002 lines"):
        read("time\n" + "1\n" * 2_000_001)
    path = workbook(data=[HEADER, *ROWS])
    monkeypatch.setattr(_decoding, "MAX_BYTES", path.stat().st_size)
    with pytest.raises(ValueError, match="unpacks to"):
        rp.read_log(path)


def test_a_million_rows(tmp_path):
    block = "".join(f"#,{age}.5,1\n" for age in range(1000, 0, -1))
    rows = (block.replace("#", str(system)) for system in range(1000))
    (tmp_path / "big.csv").write_text("system,time,event\n" + "".join(rows))
    log = rp.read_log(tmp_path / "big.csv")
    assert (log.counts() == 1000).all() and log.n_systems == 1000
    assert log.failure_times(999)[[0, -1]].tolist() == [1.5, 1000.5]


def rewritten(path, old, new):
    """The workbook as another program would have saved it."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(re.search(old, part) for part in parts.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, re.sub(old, new, part))
    return path


def test_a_row_of_formulas_is_never_lost(workbook):
    def saved(value, kind=b""):
        path = workbook(data=[HEADER, ["A", 5, 1], ["=A2", "=B2", "=C2"]])
        cell = rb'(<c r="\w+")(><f>\w+</f>)<v ?(?:/>|></v>)'
        return rewritten(path, cell, rb"\1" + kind + rb"\2" + value)

    for value in (b"", b"<v/>"):
        with pytest.raises(ValueError, match="row 3.*'=B2'.*never calculated"):
            rp.read_log(saved(value))
    with pytest.warns(UserWarning, match="placeholders"):
        rp.read_log(saved(b"<v>0</v>"))
    for path, failures in (
        (lambda: saved(b"<v>1</v>"), 2),
        (lambda: saved(b"<v></v>", b' t="str"'), 1),
    ):
        calculated = rewritten(path(), b'fullCalcOnLoad="1"', b"")
        assert rp.read_log(calculated).n_failures == failures


def test_a_workbook_without_a_recorded_size_shows_progress(workbook, monkeypatch):
    path = workbook(data=[["time"], *([age] for age in range(1, 12_500))])
    shown = {}
    monkeypatch.setattr(
        Progress, "update", lambda self, done: shown.update({self._label: done})
    )
    rp.read_log(rewritten(path, rb"<dimension [^>]*>", b""))
    assert shown["Reading the log"] == 0.8


def test_a_strict_workbook_is_read(workbook):
    path = workbook(data=[HEADER, *ROWS])
    for old, new in (
        (b"spreadsheetml/2006/main", b"spreadsheetml/main"),
        (b"officeDocument/2006/relationships", b"officeDocument/relationships"),
    ):
        old, new = b"schemas.openxmlformats.org/" + old, b"purl.oclc.org/ooxml/" + new
        path = rewritten(path, old, new)
    assert rp.read_log(path).to_frame().to_numpy().tolist() == ROWS


@pytest.mark.parametrize("name", ["small.xls", "small.ods"])
def test_other_workbooks_are_read(name):
    log = rp.read_log(Path(__file__).parents[1] / "forms" / name)
    assert log.to_frame().to_numpy().tolist() == [["A", 30, 1], ["A", 60, 0]]


def test_a_stray_cell_cannot_exhaust_the_memory(workbook):
    path = rewritten(workbook(data=[["time"], [5], [6]]), b'"A3"', b'"XFD1000000"')
    with pytest.raises(ValueError, match="column XFD and row 1000000"):
        rp.read_log(path)


def test_a_date_and_a_time_of_day_in_two_columns(read, workbook):
    text = "Date,Time\n2024-01-02,06:00\n2024-01-03,\n2024-01-03 09:00,12:00 PM\n"
    assert [row[1] for row in read(text, since="2024-01-01")] == [1.25, 2, 2.5, 2.5]
    path = workbook(data=[["Date", "Time"], [dt.date(2024, 1, 2), dt.time(18)]])
    assert rp.read_log(path, since="2024-01-01").times.tolist() == [1.75]
    assert read("system,date,time,event\nA,2024-01-02,70,0\n") == [["A", 70, 0]]
