import io
import json
import math
import subprocess
import sys
from pathlib import Path

import pytest

import repairable as rp
from repairable import policies
from repairable.cli import _report, main

PUMPS = rp.dataset_path("simulated-pumps")
FORMS = Path(__file__).parents[1] / "logs" / "forms"


@pytest.fixture
def run(capsys):
    def run(*arguments):
        try:
            status = main(["fit", *map(str, arguments)])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def test_the_module_runs_and_gives_its_version():
    command = [sys.executable, "-m", "repairable", "--version"]
    assert subprocess.check_output(command, text=True).split()[1] == rp.__version__


def test_the_summary_is_the_fit(run):
    status, out, err = run(PUMPS)
    assert (status, err) == (0, "")
    log = rp.read_log(PUMPS)
    assert out.startswith(f"{log.interpretation}\n\n{rp.fit(log)}")
    assert "ages 700 to 1800" in out and "Laplace" in out and "--until" not in out


def test_json_holds_what_the_library_gives(run):
    asked = "--forecast 100 --warranty 500 --repair-cost 3 --degree-cost 1 2 3 --seed 4"
    status, out, _ = run(PUMPS, "--json", *asked.split())
    found, fit = json.loads(out), rp.fit(rp.read_log(PUMPS))
    assert status == 0 and found["params"] == fit.params
    assert found["interpretation"] == fit.log.interpretation.to_dict()
    assert found["forecast"] == fit.forecast(100, rng=4).to_dict()
    bill = 3 * fit.system.expected_failures(500)
    assert found["warranty"]["value"] == pytest.approx(bill)
    cost = policies.PowerCost(minimal=1, perfect=2, exponent=3)
    best = policies.optimal_degree(fit.system.lifetime, cost).degree
    assert found["optimal_degree"]["value"] == pytest.approx(best, abs=1e-3)


def test_the_best_model_is_the_first_of_the_comparison(run):
    status, out, err = run(rp.dataset_path("valve-seats"), "--model", "best", "--json")
    found = json.loads(out)
    assert (status, err) == (0, "") and "same time" in found["notes"][0]
    assert found["model"] == found["comparison"][0]["model"] == "Minimal"


def test_reading_options_reach_the_reader(run, tmp_path):
    days = ["01/02", "01/03", "09/03", "01/06"]
    rows = "".join(f"A;{day}/2024;leak;x\n" for day in days)
    (tmp_path / "log.csv").write_text("Pump;When;What;Who\n" + rows)
    options = (
        "--time when --event what --code leak=failure --date-order dmy --unit hours "
        "--since 2024-01-01 --until 2024-07-01 --model minimal --json"
    )
    status, out, err = run(tmp_path / "log.csv", *options.split())
    found = json.loads(out)
    assert status == 0 and found["observation"]["longest"] == 182 * 24
    assert "warning: there is no system column" in err and len(found["warnings"]) == 1


@pytest.mark.parametrize(
    ("log", "arguments", "log_likelihood"),
    [
        ("minus-one-code", "--event type --code -1=failure", -283.25478),
        ("downtime", "--downtime downtime --fix degree=0.53041", -283.25478),
        ("late-entry-dates", "--records-from 2020-01-01 --model minimal", -172.03004),
        ("windows", "--model minimal --guess shape=2", -361.18668),
        ("load-and-frailty", "--covariate load --frailty", -988.30026),
        (PUMPS, "--lifetime lognormal", -414.98607),
    ],
)
def test_the_flags_reach_the_fit(run, log, arguments, log_likelihood):
    path = (FORMS / log).with_suffix(".csv")
    status, out, err = run(path, *arguments.split(), "--json")
    found = json.loads(out)
    assert (status, err, found["interpretation"]["unused"]) == (0, "", [])
    assert found["log_likelihood"] == pytest.approx(log_likelihood, abs=1e-4)


def test_preventive_actions_can_have_their_own_rule(run, tmp_path):
    rows = rp.read_log(PUMPS).to_frame()
    rows.loc[(rows.index % 5 == 0) & (rows.event == 1), "event"] = 2
    rows.to_csv(path := tmp_path / "log.csv", index=False)
    flags = "--model minimal --preventive-model kijima1 --json"
    fit = rp.fit(rows, rp.Minimal, preventive=rp.KijimaI)
    assert json.loads(run(path, *flags.split())[1])["params"] == fit.params


def test_a_warranty_is_for_the_machine_that_is_named(run):
    flags = "--model minimal --covariate load --warranty 500 --machine load=-1 --json"
    found = json.loads(run(FORMS / "load-and-frailty.csv", *flags.split())[1])
    scale, shape, load = found["params"].values()
    expected = (500 / scale) ** shape * math.exp(-load)
    assert found["warranty"]["value"] == pytest.approx(expected)


def test_a_warning_shows_in_the_summary_too(run):
    _, out, err = run(FORMS / "downtime.csv", "--model", "minimal")
    assert "--downtime downtime" in err and "Caution   The log gave 1 warning" in out


def test_text_from_the_file_stays_text(run, tmp_path, monkeypatch):
    log, plot = tmp_path / "$x^{$.csv", tmp_path / "checks.PNG"
    log.write_text(PUMPS.read_text().replace("P01", "\x1b[2J泵"), encoding="utf-8")
    terminal = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    monkeypatch.setattr(sys, "stdout", terminal)
    status, _, err = run(log, "--model", "minimal", "--forecast", 50, "--plot", plot)
    assert (status, err) == (0, "")
    assert rb"\x1b[2J\u6cf5" in terminal.buffer.getvalue()
    assert plot.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("link", [None, "symlink_to", "hardlink_to"])
def test_the_log_is_never_overwritten(run, tmp_path, link):
    log = plot = tmp_path / "log.png"
    log.write_bytes(PUMPS.read_bytes())
    if link:
        plot = tmp_path / "other.png"
        getattr(plot, link)(log)
    status, _, err = run(log, "--plot", plot)
    assert status == 1 and "the log itself" in err
    assert log.read_bytes() == PUMPS.read_bytes()


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("--plot fleet.csv", 1, "must end in .png"),
        ("--plot missing/checks.png", 1, "does not exist"),
        ("--time hours", 1, "no column is called 'hours'"),
        ("--forecast nan", 1, "--forecast must be"),
        ("--seed -1", 1, "--seed must be"),
        ("--memory all", 1, "--memory is for"),
        ("--model ari --memory 0", 1, "memory must be"),
        ("--model ari --degree-cost 1 2 3", 1, "--degree-cost needs"),
        ("--compare --preventive-degree 1", 1, "cannot be used with"),
        ("--lifetime poisson", 1, "--lifetime must be"),
        ("--covariate load", 1, "spare columns"),
        ("--covariate load --warranty 9", 1, "--machine NAME=VALUE"),
        ("--fix shape", 2, "NAME=VALUE"),
        ("--backtest 0", 1, "--backtest must be"),
        ("--backtest-at 5", 1, "is for --backtest"),
        ("--service-every 5", 1, "a schedule is for"),
        ("--forecast 9 --service-every 5 --service-at 5", 1, "not both"),
        ("--model minimal --forecast 9 --service-at 5", 1, "--service-degree 1"),
        ("--model weibull", 2, "invalid choice"),
        ("--code leak", 2, "CODE=MEANING"),
    ],
)
def test_a_mistake_gets_a_message(run, arguments, status, message):
    found, out, err = run(PUMPS, *arguments.split())
    assert (found, out) == (status, "") and message in err


def test_an_unreadable_or_tiny_log_gets_a_message(run, tmp_path):
    (tmp_path / "tiny.csv").write_text("time\n5\n")
    for name in ("missing.csv", ".", "tiny.csv"):
        status, out, err = run(tmp_path / name)
        assert (status, out) == (1, "") and err.startswith("repairable: error: ")


def test_even_a_bug_gives_no_traceback(run, monkeypatch):
    monkeypatch.setattr(_report, "analyse", lambda *_: 1 / 0)
    status, _, err = run(PUMPS)
    assert status == 1 and "internal error: ZeroDivisionError" in err
