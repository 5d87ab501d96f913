"""Every hint in a note or a forecast works when pasted, in Python and in a shell."""

import json
import re
import shlex
from dataclasses import replace
from pathlib import Path

import pytest

import repairable as rp
from repairable.cli import main

FORMS = Path(__file__).parents[1] / "logs" / "forms"
HINT = re.compile(r"^    (\S.*) \((--.*)\)$", re.MULTILINE)
WEARING = rp.System(rp.Weibull(scale=1, shape=2.5), rp.Minimal())
SPELL = rp.PiecewiseStress(times=[1, 1.3], levels=[1, 5, 1], assumption="C")
SYSTEMS = {
    "rule": replace(WEARING, repair=rp.KijimaI(degree=0.7)),
    "spell": replace(WEARING, stress=SPELL),
    "serviced": replace(WEARING, preventive=rp.Periodic(every=1.2)),
}


def command(capsys, path, flags):
    status = main(["fit", str(path), *shlex.split(flags)])
    out, err = capsys.readouterr()
    assert status == 0, err
    return out


@pytest.mark.parametrize(
    ("name", "flags", "options", "cure"),
    [
        ("unlike-machines", "--model minimal", {"repair": rp.Minimal}, "--frailty"),
        (
            "load-and-frailty",
            "--model brown-proschan",
            {"repair": rp.BrownProschan},
            "--model kijima2 --frailty",
        ),
        (
            "rule",
            "--model ara --memory all",
            {"repair": rp.ARA, "memory": None},
            "--model kijima1 --memory 1",
        ),
        ("spell", "--model minimal", {"repair": rp.Minimal}, "--backtest"),
        (
            "serviced",
            "--model minimal --preventive-degree 1 --forecast 1",
            {"repair": rp.Minimal, "preventive_degree": 1},
            "--service-every",
        ),
    ],
)
def test_a_hint_works_when_pasted(name, flags, options, cure, tmp_path, capsys):
    path = FORMS / f"{name}.csv"
    if name in SYSTEMS:
        log = SYSTEMS[name].simulate(6 if name == "rule" else 3, n=12, rng=1)
        log.to_frame().to_csv(path := tmp_path / "log.csv", index=False)
    hints = HINT.findall(command(capsys, path, flags))
    ((python, shell),) = (hint for hint in hints if hint[1].startswith(cure))
    found = json.loads(command(capsys, path, f"{flags} {shell} --json"))
    log = rp.read_log(path)
    names = {"rp": rp, "fit": (fit := rp.fit(log, **options))}
    if cure == "--backtest":
        assert eval(python, names).fit.params == found["backtest"]["params"]
    elif cure == "--service-every":
        forecast = fit.forecast(1, rng=0, **eval(f"dict({python})", names))
        assert forecast.to_dict() == found["forecast"]
    else:
        cured = rp.fit(log, **options | eval(f"dict({python})", names))
        assert cured.params == found["params"] and cured.aic < fit.aic


def test_a_refusal_names_the_rule_that_works(capsys):
    assert main(["fit", str(FORMS / "windows.csv")]) == 1
    flags = re.search(r"\((--.*)\)", capsys.readouterr().err)[1]
    assert "Laplace" in command(capsys, FORMS / "windows.csv", flags)
