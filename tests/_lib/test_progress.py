import sys

import pytest

import repairable as rp
from repairable._lib import progress


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_on_a_terminal_only(terminal, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    rp.System(rp.Exponential(scale=1), rp.Minimal()).simulate(failures=16)
    assert ("Simulating:  50%" in capsys.readouterr().err) == terminal
