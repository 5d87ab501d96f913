"""Logs in the forms that people keep give the right answer, or say what they need."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import repairable as rp

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

FORMS = Path(__file__).parents[1] / "forms"


def form(name, **options):
    return rp.read_log(FORMS / f"{name}.csv", **options)


def read(columns, **options):
    return rp.read_log(pd.DataFrame(columns), **options)


ONE_FLEET = {
    "hours-worked-beside-date": {"until": "2022-09-27"},
    "age-beside-date": {"since": "2020-01-01"},
    "start-stop": {},
    "start-stop-split": {},
    "minus-one-code": {"event": "type", "codes": {-1: "failure"}},
    "censor-one-is-failure": {"event": "censor", "codes": {1: "failure", 0: "end"}},
    "letters-f-e": {},
    "failure-and-its-work-order": {"work_orders": "ignore", "until": 1000},
    "downtime": {"downtime": "downtime"},
}


@pytest.mark.parametrize("name", ONE_FLEET)
def test_one_fleet_written_in_nine_ways(name):
    log = form(name, **ONE_FLEET[name])
    lifetime = rp.Weibull(scale=193.985, shape=2.54644)
    found = rp.System(lifetime, rp.KijimaII(degree=0.53041)).log_likelihood(log)
    assert repr(log) == "FailureLog(6 systems, 51 failures)"
    assert found == pytest.approx(-283.25478, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "options", "scale", "shape", "expected"),
    [
        ("count-per-row", {}, 133.193, 1.22568, -384.64004),
        ("count-as-event", {}, 133.193, 1.22568, -384.64004),
        (
            "only-machines-that-failed",
            {"fleet_size": 40, "until": 1000},
            *(1327.77, 1.65784, -206.72623),
        ),
        ("late-entry", {}, 206.769, 1.06142, -172.03004),
        ("late-entry-dates", {"records_from": 2020}, 206.769, 1.06142, -172.03004),
        ("windows", {}, 232.575, 1.70348, -361.18668),
    ],
)
def test_the_likelihood_of_minimal_repair(name, options, scale, shape, expected):
    log = form(name, **options)
    _, start, stop = log.windows()
    hazard = shape / scale * (log.times / scale) ** (shape - 1)
    exposure = (stop / scale) ** shape - (start / scale) ** shape
    assert np.log(hazard).sum() - exposure.sum() == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("downtime", "--downtime downtime"),
        ("failure-and-its-work-order", "51 preventive.*--work-orders ignore"),
        ("only-machines-that-failed", "--fleet-size"),
        ("late-entry-dates", "--records-from 2020-01-01"),
    ],
)
def test_a_doubtful_log_gets_a_warning(name, message):
    with pytest.warns(UserWarning, match=message):
        log = form(name)
    assert len(log.interpretation.warnings) == 1


@pytest.mark.parametrize("options", [{}, {"time": "to", "count": "failures"}])
def test_counts_per_period_are_refused(options):
    with pytest.raises(ValueError, match="count for each period"):
        form("interval-counts", **options)
    monthly = {"time": [30, 61, 91, 122, 152], "failures": [1, 2, 1, 3, 1]}
    with pytest.raises(ValueError, match="count for each period"):
        read(monthly)


def test_two_workbooks():
    assert rp.read_log(FORMS / "dates-1904.xlsx").times.tolist() == [3307]
    assert rp.read_log(FORMS / "carriage-return.xlsx").systems.tolist() == ["A"]


def test_the_interpretation_says_what_was_read():
    said = form("hours-worked-beside-date", until="2022-09-27").interpretation
    assert (said.columns["time"], said.unused) == ("date", ["time (h)"])
    assert said.codes == [{"code": "failure", "meaning": "failure", "rows": 51}]
    for words in "watched from new", "No system is missing", "ends on 2022-09-27":
        assert words in str(said)
    rows = pd.DataFrame({"system": 1, "time": 1, "event": 1, "\x1b[2J": 1}, ["\x1b"])
    log = rp.read_log(rows)
    with pytest.raises(ValueError) as error:
        rp.read_log(rows.assign(event="\x1b[2J"))
    assert "\x1b" not in f"{log.interpretation} {log.covariates} {error.value}"


DATES = ["2024-01-11", "2024-01-21", "2024-02-10", "2024-03-01"]


def test_the_time_column_is_chosen_by_the_evidence():
    rows = {"system": 1, "date": DATES, "start": "2024-01-01", "event": 1}
    running, labour = [70, 150, 150, 400], [5, 2, 6, 1]
    assert read(rows | {"age": running}).times.tolist() == running
    assert read(rows | {"time": labour, "age": running}).times.tolist() == running
    for other in ({"time": labour}, {"age": 5}):
        assert read(rows | other).times.tolist() == [10, 20, 40, 60]
    assert read(rows | {"time": labour}, time="time").times.tolist() == sorted(labour)
    typed_in = {"date": DATES[1::-1] * 3, "system": list("AABBCC"), "event": [1, 0] * 3}
    assert read(typed_in | {"time": [4, 9] * 3}).end.tolist() == [9, 9, 9]


@pytest.mark.parametrize(
    "other",
    [
        {"count": [1, 2, 3, 4]},
        {"failures": 4},
        {"count": list("abcd")},
        {"entry": ["leak", "noise", "leak", "stuck"]},
        {"entry": DATES},
        {"downtime": [500, 500, 500, 500]},
        {"from": "Leeds", "to": "York", "installed": 1998},
    ],
)
def test_a_column_that_only_shares_a_name_changes_nothing(other):
    rows = {"system": 1, "time": [70, 150, 160, 400], "event": 1}
    assert read(rows | other).to_frame().equals(read(rows).to_frame())


def test_a_column_of_entry_numbers_is_no_late_entry():
    rows = {"system": list("ABCD"), "time": [70, 15, 16, 40], "entry": [1, 2, 3, 4]}
    rows["event"] = 1
    with pytest.warns(UserWarning, match="does not fit the times"):
        assert read(rows).entry is None
    assert read(rows, entry="entry").entry.tolist() == [1, 2, 3, 4]


def test_the_ways_to_say_when_records_begin():
    rows = {"system": list("AAB"), "time": [30, 50, 20], "event": [1, 0, 0]}
    assert read(rows, records_from=10).entry.tolist() == [10, 10]
    assert read(rows, records_from="unknown").age_unknown.all()
    log = read(rows | {"entry": [None, 25, "Unknown"]})
    assert (log.entry.tolist(), log.age_unknown.tolist()) == ([25, 0], [False, True])
    assert read(rows | {"entry": [9, 9, 0]}, gaps=True).end.tolist() == [89, 20]
    with pytest.raises(ValueError, match="index 2.*is empty"):
        read(rows | {"entry": [25, 25, None]})
    with pytest.raises(ValueError, match="index 2.*before the records"):
        read(rows, records_from=25)

    rows = {"system": list("AB"), "date": DATES[:2]}
    log = read(rows | {"installed": [2023, None]}, records_from="2024-01-01")
    assert (log.entry.tolist(), log.times.tolist()) == ([365, 0], [375, 20])
    assert log.age_unknown.tolist() == [False, True]
    log = read(rows | {"entry": [100, 0]}, records_from="2024-01-01")
    assert (log.entry.tolist(), log.times.tolist()) == ([100, 0], [110, 20])
    log = read(rows | {"entry": ["2024-01-03", "2024-01-05"]}, since="2024-01-01")
    assert log.entry.tolist() == [2, 4]


def test_the_start_stop_form_with_late_entry_a_hole_and_a_changing_load():
    rows = {
        "start": [5, 10, 12, 20, 25],
        "stop": [10, 12, 15, 25, 30],
        "event": [1, 0, 0, 1, 0],
        "load": [1, 1, 2, 2, 3],
        "site": [None, "north", None, None, None],
        "system": "A",
    }
    log = pickle.loads(pickle.dumps(read(rows)))
    assert np.transpose(log.windows()).tolist() == [[0, 5, 15], [0, 20, 30]]
    load = log.covariates["load"]
    assert (load.start.tolist(), load.value.tolist()) == ([0, 12, 25], [1, 2, 3])
    assert log.covariates["site"].value.tolist() == ["north"]
    with pytest.raises(ValueError, match="index 3.*before the system's last has ended"):
        read(rows | {"start": [5, 10, 12, 14, 25]})
    with pytest.raises(ValueError, match="index 1, column 'load'.*not a number"):
        read(rows | {"load": [1, "n/a", 2, 2, 3]}).covariates["load"]


@pytest.mark.parametrize("seed", range(8))
def test_any_log_survives_the_round_trip(seed):
    rng = np.random.default_rng(seed)
    rows = []
    for system in "ABCD":
        edges = np.cumsum(rng.integers(1, 9, 7)) * 1.5
        for start, stop in zip(edges[:-1], edges[1:], strict=True):
            entry = "unknown" if (system, start) == ("A", edges[0]) else start
            if entry == "unknown" or rng.random() < 0.8:
                values = rng.integers(3), rng.integers(2), rng.choice(["1", "2"])
                rows.append((system, entry, stop, *values))
    frame = pd.DataFrame(rows, columns=["system", "entry", "time", "event", "x", "y"])
    log = rp.read_log(frame.astype({"y": "category"}), entry="entry")
    again = rp.read_log(log.to_frame(covariates=True))
    for name in "times", "preventive", "offsets", "age_unknown":
        np.testing.assert_array_equal(getattr(again, name), getattr(log, name))
    np.testing.assert_array_equal(again.windows(), log.windows())
    assert again.to_frame(covariates=True).equals(log.to_frame(covariates=True))
    owner = np.searchsorted(log.systems, frame.system)
    for name in "xy":
        assert again.covariates[name].at(owner, frame.time).tolist() == list(
            frame[name]
        )


def test_downtime_in_its_own_unit_with_dates():
    rows = {"date": DATES[:2], "downtime (h)": [48, 480]}
    options = {"since": "2024-01-01", "until": DATES[2], "downtime": "downtime"}
    log = read(rows, **options)
    assert (log.times.tolist(), log.end.tolist()) == ([10, 18], [18])
    with pytest.raises(ValueError, match="index 1.*during"):
        read(rows | {"downtime (h)": [480, 0]}, **options)


def test_complete_records_seldom_look_late():
    system = rp.System(rp.Weibull(scale=700, shape=3), rp.KijimaII(degree=0.5))
    rng, alarms = np.random.default_rng(1), 0
    for _ in range(40):
        new = rng.integers(0, 2500, 15)
        rows = system.simulate(3000 - new, n=15, rng=rng).to_frame()
        start = pd.to_datetime(new[rows.system], unit="D")
        dates = start + pd.to_timedelta(rows.pop("time").to_numpy(), unit="D")
        try:
            rp.read_log(rows.assign(start=start, date=dates))
        except UserWarning:
            alarms += 1
        late = rows.assign(start=start, date=dates)[dates > pd.Timestamp("1975-06-01")]
        with pytest.warns(UserWarning, match="records begin later"):
            rp.read_log(late)
    assert alarms == 0
