"""Four jobs timed beside surpyval, with a check that the answers agree."""

from collections.abc import Iterator

import numpy as np
from measure import best_time
from surpyval.recurrent import GeneralizedRenewal

import repairable as rp

HEAD = ["job", "shape", "surpyval (s)", "ours (s)", "ratio", "target", "answers"]
DEGREE = 0.5  # surpyval's q is 1 - degree


def simulate(ours, theirs):
    mine, log = best_time(lambda: ours.simulate(until=20, n=10_000, rng=1), 15)
    peer, data = best_time(
        lambda: theirs.time_terminated_simulation_data(20, 10_000, random_state=2)
    )
    mean, error = log.mean_failures(20)
    apart = abs(np.sum(data.c == 0) / 10_000 - mean) / (error * np.sqrt(2))
    assert apart < 4, f"the mean counts are {apart:.1f} standard errors apart"
    return peer, mine, f"means {apart:.1f} standard errors apart"


def count(ours, theirs):
    t = np.linspace(0, 20, 101)
    mine, (values, errors) = best_time(
        lambda: ours.expected_failures(t, return_error=True), 15
    )
    peer, estimates = best_time(lambda: theirs.mcf(t, random_state=2))
    # surpyval simulates 1,000 systems, so its noise is that of our own 1,000.
    noise = ours.simulate(until=20, n=1000, rng=3).mean_failures(t).standard_error
    assert np.all(np.abs(np.nan_to_num(estimates) - values) <= 5 * noise + 1e-12)
    own = np.max(errors[1:] / values[1:])
    assert own <= (1e-8 if ours.lifetime.shape == 2 else 1e-6)
    miss = abs(estimates[-1] / values[-1] - 1)
    return peer, mine, f"our error estimate {own:.0e}; theirs off by {miss:.0e} at 20"


def fit(ours, theirs):
    log = ours.simulate(failures=20, n=1000, rng=1)
    frame = log.to_frame().query("event == 1")
    mine, found = best_time(lambda: rp.fit(frame, rp.KijimaII))
    time, system = frame.time.to_numpy(), frame.system.to_numpy()
    peer, model = best_time(
        lambda: GeneralizedRenewal.fit(time, system, kijima="ii"), 3
    )
    apart = abs(1 - model.q - found.params["degree"])
    assert apart < 1e-3, f"the degrees are {apart:.0e} apart"
    return peer, mine, f"degrees {apart:.0e} apart"


def analyse(ours, theirs):
    """What a user waits for, against the one fit that surpyval makes."""
    frame = ours.simulate(failures=20, n=1000, rng=1).to_frame().query("event == 1")

    def job():
        found = rp.fit(frame, rp.KijimaII)
        return str(found), rp.compare_models(frame), found.forecast(2, rng=1)

    mine, (_, ranking, _) = best_time(job, 3)
    time, system = frame.time.to_numpy(), frame.system.to_numpy()
    peer, _ = best_time(lambda: GeneralizedRenewal.fit(time, system, kijima="ii"), 3)
    behind = ranking.delta_aic["Kijima II"]
    assert behind < 10, f"the true model's AIC is {behind:.1f} above the lowest"
    return peer, mine, f"the true model's AIC is {behind:.1f} above the lowest"


JOBS = [
    ("simulate 10,000 systems to t = 20", simulate, 15),
    ("expected failures at 101 times", count, 1),
    ("fit 1,000 systems of 20 failures", fit, 10),
    ("print that fit, compare 8 models, forecast to t + 2", analyse, 0.5),
]


def rows() -> Iterator[list[str]]:
    for name, job, target in JOBS:
        for shape in (2, 2.5):
            lifetime = rp.Weibull(scale=1, shape=shape)
            peer, mine, answers = job(
                rp.System(lifetime, rp.KijimaII(degree=DEGREE)),
                GeneralizedRenewal.fit_from_parameters([1, shape], 1 - DEGREE, "ii"),
            )
            ratio = peer / mine
            goal = f"{target}, {'met' if ratio >= target else 'MISSED'}"
            times = [f"{peer:.3f}", f"{mine:.4f}", f"{ratio:.{1 + (ratio < 1)}f}"]
            yield [name, f"{shape}", *times, goal, answers]
