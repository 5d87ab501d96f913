import numpy as np
import pytest
from scipy import integrate, stats

import repairable as rp

WEIBULL = rp.Weibull(scale=2, shape=2.5)
FAILURES = np.array([0.7, 1.1, 2.0, 2.2, 3.5])


def reduction(values, degree, memory):
    """Doyen and Gaudoin's sum, as they write it."""
    latest = values[::-1][:memory]
    return degree * np.sum((1 - degree) ** np.arange(len(latest)) * latest)


@pytest.mark.parametrize("memory", [1, 2, 3, 9, None])
def test_ara_and_ari_follow_their_defining_sums(memory):
    ara = rp.System(WEIBULL, rp.ARA(degree=0.3, memory=memory))
    ari = rp.System(WEIBULL, rp.ARI(degree=0.3, memory=memory))
    assert ara.virtual_age(4, failures=FAILURES) == pytest.approx(
        4 - reduction(FAILURES, 0.3, memory)
    )
    assert ari.intensity(4, failures=FAILURES) == pytest.approx(
        WEIBULL.hazard(4) - reduction(WEIBULL.hazard(FAILURES), 0.3, memory)
    )


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (rp.KijimaI(degree=0.3), rp.ARA(degree=0.3, memory=1)),
        (rp.KijimaII(degree=0.3), rp.ARA(degree=0.3, memory=None)),
        (rp.KijimaII(degree=[0.3, 0.9]), rp.ARA(degree=[0.3, 0.9], memory=50)),
        (rp.ARI(degree=0), rp.Minimal()),
        (rp.Geometric(ratio=1), rp.Perfect()),
    ],
)
def test_equivalent_rules_give_the_same_failures(one, other):
    logs = [
        rp.System(WEIBULL, r).simulate(failures=9, n=9, rng=1) for r in (one, other)
    ]
    np.testing.assert_allclose(logs[0].times, logs[1].times, rtol=1e-10)


def test_a_sequence_of_degrees_keeps_its_last_entry():
    system = rp.System(WEIBULL, rp.KijimaII(degree=[0, 1, 0.5]))
    ages = system.virtual_age([1.5, 2.5, 3.5, 4.5], failures=[1, 2, 3, 4])
    np.testing.assert_allclose(ages, [1.5, 0.5, 1.0, 1.25])


@pytest.mark.parametrize(
    "repair", [rp.BrownProschan(p=0.3), rp.KijimaII(degree=stats.bernoulli(0.3))]
)
def test_first_perfect_repair_has_brown_and_proschans_law(repair):
    log = rp.System(WEIBULL, repair).simulate(
        failures=60, n=4000, rng=2, record_ages=True
    )
    first = np.argmax(log.ages.reshape(-1, 60) == 0, axis=1)
    times = log.times.reshape(-1, 60)[np.arange(4000), first]
    assert stats.kstest(times, lambda t: 1 - WEIBULL.sf(t) ** 0.3).pvalue > 1e-3


@pytest.mark.parametrize("law", [stats.uniform(0.2, 0.6), stats.Uniform(a=0.2, b=0.8)])
def test_random_degrees_follow_their_law(law):
    system = rp.System(WEIBULL, rp.KijimaI(degree=law))
    log = system.simulate(failures=1, n=2000, rng=3, record_ages=True)
    degrees = 1 - log.ages / log.times
    assert stats.kstest(degrees, stats.uniform(0.2, 0.6).cdf).pvalue > 1e-3
    with pytest.raises(ValueError, match="random"):
        system.intensity(2, failures=[1])


def test_geometric_gaps_shrink_by_the_ratio():
    log = rp.System(WEIBULL, rp.Geometric(ratio=1.2)).simulate(
        failures=5, n=9000, rng=4
    )
    mean, error = rp.Estimate.from_sample(log.gaps(5))
    assert np.all(abs(mean - WEIBULL.mean() / 1.2 ** np.arange(5)) < 4 * error)


@pytest.mark.parametrize("lifetime", [rp.Weibull(scale=1, shape=0.5), stats.lognorm(1)])
def test_ari_stops_at_zero_under_a_falling_hazard(lifetime):
    system = rp.System(lifetime, rp.ARI(degree=0.8))
    assert system.intensity(500, failures=[1]) == 0
    area = integrate.quad(lambda t: system.intensity(t, failures=[1]), 1, 9, limit=99)
    total = np.diff(system.cumulative_intensity([1, 500], failures=[1]))
    assert total == pytest.approx(area[0], rel=1e-6)
    assert np.isinf(system.simulate(failures=50, n=20, rng=5).end).all()


@pytest.mark.parametrize(
    "degree", [-0.1, 1.1, np.nan, [], [0.5, 2], [[0.5]], "x", stats.norm(), stats.beta]
)
def test_bad_degrees_are_refused(degree):
    with pytest.raises(ValueError, match="degree"):
        rp.KijimaI(degree=degree)


@pytest.mark.parametrize("memory", [0, -1, 1.5, np.nan, 10**9])
def test_bad_memories_are_refused(memory):
    with pytest.raises(ValueError, match="memory"):
        rp.ARI(degree=0.5, memory=memory)
