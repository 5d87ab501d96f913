"""Every option that a message suggests works when pasted, in Python and in a shell."""

import argparse
import re
import shutil
import subprocess
import warnings
from pathlib import Path

import openpyxl
import pytest

import repairable as rp
from repairable import cli
from repairable.cli import _fit
from repairable.logs import reading

FORMS = Path(__file__).parents[1] / "forms"
HINT = re.compile(r"\b(\w+=(?:(?! \(--).)*) \((--(?:\"[^\"]*\"|'[^']*'|[^)])*)\)")
LOGS = {
    "names": "Machine,Run (hours),What\nA,5,leak\nA,8,it's $5!\nA,9,end\nB,7,end\n",
    "vam": "system,time,type\nA,3,1\nA,5,-1\nA,9,0\n",
    "one left over": ("system,time,event\nA,3,1\nA,5,-1\n", {-1: "failure"}),
    "one withdrawn": ("system,time,event\nA,3,1\nA,5,2\nA,9,0\n", {2: "failure"}),
    "escapes": "system,time,event\nA,5,\x1b[2J\nA,6,--x\n",
    "status": "system,time,Status\nA,5,1\nB,7,0\n",
    "censoring": "system,time,censored\nA,5,yes\nB,7,no\n",
    "twins": "system,time,Time\nA,5,6\n",
    "two orders": "start,date\n01/01/2024,01/02/2024\n",
    "two marks": "time;event\n980;1\n1.234;1\n",
    "gaps": "time (since last failure)\n9\n4\n",
    "repair": "time,event\n5,failed\n6,repair\n",
    "meter": "start,time\n100,130\n100,170\n",
    "holes": "start,stop\n1,2\n5,6\n8,9\n",
    "labour": "start,date,time\n2024-01-01,2024-01-05,7\n2024-01-01,2024-01-09,3\n",
    "labour and age": "time,age\n5,10\n2,20\n6,30\n1,40\n",
    "odd count": "system,time,event,count\nA,5,1,2\nA,7,1,1\nA,9,0,1\n",
    "entry numbers": "time,entry\n50,1\n60,2\n70,3\n80,4\n",
    "installed only": "system,date,event\nA,1990,installed\nB,1990,installed\n"
    "B,1999-01-05,failure\n",
    "code page": "system,time\nS\xfcd,5\n".encode("cp1252"),
}
CASES = [
    *((name, {}) for name in LOGS),
    ("sheets", {}),
    ("age-beside-date", {}),
    ("censor-one-is-failure", {}),
    ("count-as-event", {"event": "repairs"}),
    ("downtime", {}),
    ("failure-and-its-work-order", {}),
    ("late-entry-dates", {}),
    ("minus-one-code", {}),
    ("only-machines-that-failed", {}),
    ("only-machines-that-failed", {"fleet_size": 40}),
]


def attempt(path, options):
    """The log or None, and the messages, warnings first."""
    log, error = None, []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            log = rp.read_log(path, **options)
        except ValueError as refusal:
            error = [str(refusal)]
    return log, [*(str(one.message) for one in caught), *error]


def as_the_command_reads(flags):
    words = subprocess.check_output(
        ["bash", "-c", f"printf '%s\\0' {flags}"], text=True
    )
    parser = argparse.ArgumentParser()
    _fit.declare(parser.add_subparsers())
    return parser.parse_args(cli._joined(["fit", "x", *words.split("\0")[:-1]]))


def follow(path, options, flags, depth=0):
    """Paste each hint of the first message; all must lead to a log. Count them."""
    log, messages = attempt(path, options)
    if flags and shutil.which("bash"):
        typed = _fit.reading_options(as_the_command_reads(flags))
        twin = attempt(path, typed)[0]
        assert (twin is None) == (log is None), flags
        assert log is None or twin.to_frame().equals(log.to_frame()), flags
    hints = next(filter(None, map(HINT.findall, messages)), [])
    assert hints or log is not None, (options, messages)
    assert depth < 5, (options, messages)
    pasted = 0
    for python, shell in hints:
        more = options | eval(f"dict({python})")
        assert more != options, messages
        pasted += 1 + follow(path, more, f"{flags} {shell}", depth + 1)
    return pasted


@pytest.mark.parametrize(("name", "options"), CASES)
def test_every_hint_works_when_pasted(name, options, tmp_path):
    path, content = tmp_path / "log", LOGS.get(name)
    if isinstance(content, tuple):
        content, options = content[0], {"codes": content[1]}
    if name == "sheets":
        book = openpyxl.Workbook()
        for title in "North (old)", "South":
            sheet = book.create_sheet(title)
            sheet["A1"], sheet["A2"] = "time", 5
        book.save(path)
    elif content:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    else:
        path = FORMS / f"{name}.csv"
    flags = HINT.search(reading._options.option(**options))[2] if options else ""
    assert follow(path, options, flags)
