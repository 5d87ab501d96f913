import numpy as np
import pytest
from scipy import stats

import repairable as rp
from repairable.logs import Steps, Stretches
from repairable.logs.periods import Periods

SYSTEM = rp.System(rp.Weibull(scale=1, shape=2), rp.KijimaII(degree=0.5))


def test_mean_failures_of_a_complete_log_is_the_average_count():
    log = SYSTEM.simulate(until=5, n=200, rng=1)
    mean, error = log.mean_failures([5, 2])
    counts = np.array([log.counts(5), log.counts(2)])
    np.testing.assert_allclose(mean, counts.mean(axis=1))
    np.testing.assert_allclose(error, stats.sem(counts, axis=1, ddof=0))


def test_mean_failures_of_a_staggered_log_follows_lawless_and_nadeau():
    log = SYSTEM.simulate(np.linspace(1, 5, 12), n=12, rng=2)
    when = np.sort(log.times[log.times <= 4])
    watched = log.end[:, None] >= when
    failed = np.array([np.isin(when, log.failure_times(i)) for i in range(12)])
    step = failed.sum(axis=0) / watched.sum(axis=0)
    deviation = (watched * (failed - step) / watched.sum(axis=0)).sum(axis=1)
    assert log.mean_failures(4) == pytest.approx(
        (step.sum(), np.hypot.reduce(deviation))
    )


def test_the_frame_ends_each_system_with_event_0():
    log = SYSTEM.simulate([0, 3, 0.001], n=3, rng=3)
    frame = log.to_frame()
    assert frame.groupby("system").event.sum().tolist() == log.counts().tolist()
    assert frame.groupby("system").last().values.tolist() == [
        [0, 0],
        [3, 0],
        [0.001, 0],
    ]
    assert frame.equals(frame.sort_values(["system", "time"]))


def test_questions_beyond_the_log_are_refused():
    log = SYSTEM.simulate(until=2, n=3, rng=4)
    with pytest.raises(ValueError, match="^t must"):
        log.mean_failures(3)
    with pytest.raises(ValueError, match="^failures must"):
        log.gaps(50)
    with pytest.raises(ValueError, match="^system must"):
        log.failure_times(3)


FIELDS = {
    "systems": ["A", "B", "C"],
    "end": [10, 8, 9],
    "times": [3, 4, 9, 2, 5, 6],
    "offsets": [0, 3, 5, 6],
    "preventive": [False, True, False, False, False, False],
}
PARTIAL = rp.FailureLog(
    **FIELDS,
    entry=[2, 0, 6],
    unwatched=Stretches([0, 0], [4, 7], [6, 8]),
    covariates={
        "load": Steps(system=[0, 0, 0, 1, 2], start=[0, 3, 6.5, 0, 0], value=range(5)),
        "site": Steps.fixed(["north", "south", "north"]),
    },
)


@pytest.mark.parametrize(
    "change",
    [
        {"systems": ["A", "A", "C"]},
        {"systems": []},
        {"end": [10, 8]},
        {"end": [10, np.nan, 9]},
        {"times": [4, 3, 9, 2, 5, 6]},
        {"times": [3, 4, 11, 2, 5, 6]},
        {"times": [-3, 4, 9, 2, 5, 6]},
        {"times": [3, 4, np.nan, 2, 5, 6]},
        {"offsets": [0, 5, 3, 6]},
        {"offsets": [0, 3, 5, 7]},
        {"preventive": [2] * 6},
        {"ages": [1.0]},
        {"entry": [np.nan, 0, 0]},
        {"entry": [3.5, 0, 0]},
        {"entry": [0, 0, 20]},
        {"age_unknown": [True, False, False], "entry": [1, 0, 0]},
        {"unwatched": Stretches([0, 0], [5, 6], [7, 8])},
        {"unwatched": Stretches([3], [5], [7])},
        {"covariates": {"load": Steps.fixed([1, 2])}},
    ],
)
def test_impossible_contents_are_refused(change):
    with pytest.raises(ValueError, match=next(iter(change)).removesuffix("s")):
        rp.FailureLog(**FIELDS | change)


def test_no_event_may_fall_in_unwatched_time():
    with pytest.raises(ValueError, match="watched time.*'B'"):
        rp.FailureLog(**FIELDS, unwatched=Stretches([1], [4], [6]))


def test_periods_start_at_entry_and_skip_unwatched_time():
    periods = Periods(PARTIAL)
    assert periods.start.tolist() == [2, 3, 4, 6, 8, 9, 0, 2, 5, 6, 6]
    assert periods.stop.tolist() == [3, 4, 4, 7, 9, 10, 2, 5, 8, 6, 9]
    assert periods.failures.tolist() == [0, 4, 6, 7, 9]
    assert np.flatnonzero(periods.resumed).tolist() == [3, 4]
    assert np.flatnonzero(periods.after_preventive).tolist() == [2]
    pieces = periods.pieces(["load", "site"])
    assert pieces.period.tolist() == [0, 1, 2, 3, 3, *range(4, 11)]
    assert pieces.stop[:6].tolist() == [3, 4, 4, 6.5, 7, 9]
    assert pieces.values["load"].tolist() == [0, 1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4]
    assert (pieces.stop[pieces.last] == periods.stop).all()


def test_mean_failures_counts_a_system_only_while_it_is_watched():
    failed = np.array([[0, 1, 0, 0, 1], [1, 0, 1, 0, 0], [0, 0, 0, 1, 0]])
    # At the ages 2, 3, 5, 6 and 9. C's failure as it enters puts it at risk.
    watched = np.array([[0, 1, 0, 0, 1], [1, 1, 1, 1, 0], [0, 0, 0, 1, 1]])
    step = failed.sum(axis=0) / watched.sum(axis=0)
    deviation = (watched * (failed - step) / watched.sum(axis=0)).sum(axis=1)
    assert PARTIAL.mean_failures(10) == pytest.approx((3.5, np.hypot.reduce(deviation)))
    with pytest.warns(UserWarning, match="between the ages 0 and 1"):
        rp.FailureLog(**FIELDS, entry=[1, 1, 1]).mean_failures(5)
    with pytest.raises(ValueError, match="one clock"):
        rp.FailureLog(**FIELDS, age_unknown=[True, False, False]).mean_failures(5)
    with pytest.raises(ValueError, match="unwatched"):
        PARTIAL.gaps(1)
