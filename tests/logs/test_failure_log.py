import numpy as np
import pytest
from scipy import stats

import repairable as rp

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
