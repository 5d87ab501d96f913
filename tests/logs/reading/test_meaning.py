"""What the columns mean: systems, events, gaps and dates."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import repairable as rp
from repairable.logs import as_log

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def read(columns, **options):
    return rp.read_log(pd.DataFrame(columns), **options)


def rows(log):
    return log.to_frame().to_numpy().tolist()


@given(st.integers(0, 999), st.floats(-6, 9))
def test_a_log_survives_shuffling_and_rewriting_as_gaps(seed, exponent):
    scale = 10**exponent
    system = rp.System(rp.Weibull(scale=scale, shape=2), rp.KijimaII(degree=0.5))
    frame = system.simulate(until=1.5 * scale, n=6, rng=seed).to_frame()
    shuffled = as_log(frame.sample(frac=1, random_state=seed)).to_frame()
    by_system = shuffled.sort_values("system", kind="stable", ignore_index=True)
    pd.testing.assert_frame_equal(by_system, frame, check_exact=True)
    gaps = frame.assign(
        time=frame.time - frame.groupby("system").time.shift().fillna(0)
    )
    again = rp.read_log(
        gaps.sort_values("event", ascending=False, kind="stable"), gaps=True
    )
    assert np.allclose(np.sort(again.to_frame().time), np.sort(frame.time), atol=0)


def test_a_failure_sorts_before_a_preventive_action_at_the_same_age():
    log = read({"time": [5, 5, 5], "event": [0, 2, 1]})
    assert log.preventive.tolist() == [False, True]


def test_until_closes_only_the_open_systems():
    columns = {"system": [1, 2, 2], "time": [4, 3, 6], "event": [1, 1, 0]}
    assert read(columns).end.tolist() == [4, 6]
    assert read(columns, until=9).end.tolist() == [9, 6]
    with pytest.raises(ValueError, match="index 0.*after the end.*until"):
        read(columns, until=2)


def test_a_gap_after_the_end_is_refused():
    with pytest.raises(ValueError, match="index 1.*after the end"):
        read({"gap": [5, 1], "event": [0, 1]}, gaps=True)


def test_a_censoring_column_is_never_guessed():
    columns = {"x": [3, 5], "i": [1, 1], "c": [0, 1]}
    names = {"time": "x", "system": "i"}
    for event in (None, "c"):
        with pytest.raises(ValueError, match="surpyval"):
            read(columns, event=event, **names)
    with pytest.raises(ValueError, match="surpyval"):
        read(columns, event="c", codes={1: "end"}, **names)
    log = read(columns, event="c", codes={0: "failure", 1: "end"}, **names)
    assert rows(log) == [[1, 3, 1], [1, 5, 0]]


def test_changing_one_number_withdraws_the_others():
    with pytest.raises(ValueError, match="1 is not in codes"):
        read({"time": [3, 5], "event": [2, 1]}, codes={2: "failure"})


def test_own_codes_add_to_ours_and_can_ignore_rows():
    columns = {"system": list("ABBB"), "time": [None, 2, 3, 4]}
    columns["event"] = ["Look", "LEAK", "look", "end"]
    codes = {"leak": "failure", "look": "ignore"}
    with pytest.warns(UserWarning, match="every row of 'A'"):
        assert rows(read(columns, codes=codes)) == [["B", 2, 1], ["B", 4, 0]]
    with pytest.raises(ValueError, match="gaps"):
        read(columns, codes=codes, gaps=True)


def test_columns_that_may_matter_are_not_passed_over_silently():
    with pytest.warns(UserWarning, match="one system.*'pump'"):
        read({"pump": ["A", "B"], "time": [1, 2], "event": [1, 1]})
    with pytest.warns(UserWarning, match="every row.*'kind'"):
        read({"system": [1], "time": [1], "kind": [0]})
    with pytest.raises(ValueError, match="event='status'"):
        read({"system": [1], "time": [1], "status": [0]})
    with pytest.warns(UserWarning, match="'Pump 1' and 'pump1' were read as two"):
        read({"system": ["Pump 1", "pump1"], "time": [1, 2]})


def test_readings_that_may_be_wrong_are_announced():
    with pytest.warns(UserWarning, match="read as ages.*--gaps"):
        read({"Time (days since last failure)": [9, 4]})
    with pytest.warns(UserWarning, match="'n/a' was read as a system"):
        read({"system": ["A", "n/a"], "time": [1, 2]})
    down_and_up = {"time": [5, 6], "event": ["Failed", "Repair"]}
    with pytest.warns(UserWarning, match="repair=ignore"):
        read(down_and_up)
    assert read(down_and_up, codes={"repair": "failure"}).n_failures == 2


def test_names_stay_text_unless_all_are_whole_numbers():
    assert read({"system": ["７", "8.0"], "time": [1, 2]}).systems.tolist() == [7, 8]
    names = ["007", "1.10", "1.1", "NA"]
    assert read({"system": names, "time": [1] * 4}).systems.tolist() == names


def test_pandas_types_and_an_index():
    frame = pd.DataFrame(
        {
            "system": pd.Categorical(["a", "a"]),
            "time": pd.array([3, 5], "Int64"),
            "event": pd.array([True, False], "boolean"),
        }
    )
    assert rows(as_log(frame.set_index("system"))) == [["a", 3, 1], ["a", 5, 0]]
    assert as_log(frame.reindex([0, 7, 1])).end.tolist() == [5]
    for column in frame:
        broken = frame.set_axis(["first", "second"])
        broken.loc["second", column] = pd.NA
        with pytest.raises(ValueError, match=f"index second, column '{column}'.*empty"):
            as_log(broken)
    assert read({"time": pd.to_timedelta(["36h"])}).times.tolist() == [1.5]


FORMATS = [
    *("%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d"),
    *(
        "%d %b %Y",
        "%d-%b-%y",
        "%B %d, %Y",
        "%A, %B %d, %Y",
        "%a %d/%m/%Y",
        "%m/%d/%y",
        "%Y-%m-%dT%H:%M:%SZ",
        "%m/%d/%Y %I:%M %p",
    ),
]


@given(st.integers(0, 9000))
def test_dates_in_any_form_give_the_same_age(days):
    new = dt.datetime(2020, 1, 31)
    for form in FORMATS:
        date = new + dt.timedelta(days)
        log = read({"start": [f"{new:{form}}"], "date": [f"{date:{form}}"]})
        assert log.times.tolist() == [days], form


def test_clock_times_zones_and_serial_numbers():
    dates = ["2024-03-31 1:30 pm", "2024-03-31T15:00+02:00", "2024-03-31 12:15 AM"]
    log = read({"date": dates}, since="2024-03-31", unit="hours")
    assert log.times.tolist() == [0.25, 13, 13.5]
    zoned = pd.to_datetime(["2024-03-31 00:00", "2024-03-31 12:00"]).tz_localize("CET")
    log = read({"start": zoned[:1], "date": zoned[1:]}, unit="hours")
    assert log.times.tolist() == [11]
    assert read({"date": [45323.5]}, since=dt.date(2024, 1, 1)).times.tolist() == [31.5]


def test_day_or_month_first_is_never_guessed():
    columns = {"start": ["01/01/2024"], "date": ["01/02/2024"]}
    with pytest.raises(ValueError, match="1 February 2024 or 2 January 2024.*dmy"):
        read(columns)
    assert read(columns, date_order="dmy").times.tolist() == [31]
    assert read(columns, date_order="mdy").times.tolist() == [1]
    with pytest.raises(ValueError, match="2024 or 24 January 2031"):
        read({"date": ["31/01/24"]}, since="2024-01-01")


def test_the_three_ways_to_give_a_start():
    columns = {
        "system": list("AABBC"),
        "start": [None, "2024-01-05", None, None, None],
        "date": [f"2024-01-{day}" for day in (10, 15, 20, 12, 11)],
        "event": [1, 1, 1, "start", 1],
    }
    log = read(columns, since="2024-01-01", until="2024-01-31")
    assert (log.times.tolist(), log.end.tolist()) == ([5, 10, 8, 10], [26, 19, 30])
    with pytest.raises(ValueError, match="index 4.*when this system was new"):
        read(columns)


def test_a_numeric_start_is_subtracted_only_on_request():
    columns = {"start": [100, 100], "time": [130, 170]}
    with pytest.raises(ValueError, match="--entry start.*--start start"):
        read(columns)
    log = read(columns, start="start", until=200)
    assert (log.times.tolist(), log.end.tolist()) == ([30, 70], [100])
    assert read(columns | {"start": ["2024-01-01"] * 2}).times.tolist() == [130, 170]


@pytest.mark.parametrize(
    ("start", "date", "message"),
    [
        ("2024-01-01", "2024-02-30", "is not a date"),
        ("2024-01-01", "2024-02-01 25:00", "is not a date"),
        ("2024-01-01", None, "is empty"),
        ("2024-01-01", "01/14/2024", "order that other dates have, dmy"),
        ("2024-01-01", "2023-12-31", "before the start"),
        ("2024-01-02", "2024-02-01", "differs from another start"),
    ],
)
def test_impossible_dates(start, date, message):
    with pytest.raises(ValueError, match=f"index 1.*{message}"):
        read({"start": ["2024-01-01", start], "date": ["13/01/2024", date]})


@pytest.mark.parametrize(
    "option",
    [
        *({"until": bad} for bad in (np.nan, np.inf, -1, [1, 2], "soon")),
        *({name: "x"} for name in ("unit", "date_order", "decimal", "encoding")),
        *({name: "x"} for name in ("gaps", "codes", "since", "system", "event")),
        {"codes": {1: "broken"}},
    ],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        read({"time": [1.0]}, **option)


CELLS = st.one_of(
    st.text("0123456789.,-/: eT", max_size=11),
    st.sampled_from([None, np.nan, pd.NaT, True, "end", dt.date(2024, 1, 1), 10**400]),
    st.floats(),
)


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(st.lists(CELLS, min_size=1, max_size=3), st.sampled_from(["time", "date"]))
def test_any_cells_give_a_sound_log_or_a_value_error(cells, name):
    cells = pd.Series(cells, dtype=object)
    for columns in ({name: cells}, {name: cells, "start": cells, "system": cells}):
        try:
            log = read(columns)
        except ValueError as error:
            assert "column" in str(error) or "no rows" in str(error)
        else:
            assert np.isfinite(log.end).all() and (log.times >= 0).all()


def test_what_is_not_a_log_is_refused():
    with pytest.raises(ValueError, match="source must be"):
        rp.read_log([1, 2])
    with pytest.raises(ValueError, match="log must be.*read_log"):
        as_log("fleet.csv")
