import numpy as np
import pytest
from scipy import integrate, stats

import repairable as rp
from repairable.solvers.simulation import count_events

from .rules import Hastened

LIFE = rp.Weibull(scale=1, shape=3)
WALL = rp.Weibull(scale=1, shape=2)
TUB = rp.Bathtub(floor=0.5, useful_life=(0.3, 0.6), wear_in=WALL, wear_out=WALL)
HALF = rp.KijimaII(degree=0.5)


class Capped(rp.Geometric):
    def _speed(self, state):
        return np.minimum(super()._speed(state), 3)


def serviced(repair, action=HALF, life=LIFE, every=0.5):
    return rp.System(life, repair, preventive=rp.Periodic(every=every, action=action))


def within(estimate, value, errors=4):
    return abs(estimate.value - value) < errors * estimate.standard_error


def test_kijima_one_repairs_with_services_settle():
    """Against a simulation of the same model by thinning, which inverts nothing."""
    log = serviced(rp.KijimaI(degree=0.5)).simulate(20, n=10_000, rng=1)
    ours = rp.Estimate.from_sample((log.counts() - log.counts(10)) / 10)

    rng, n, ceiling = np.random.default_rng(2), 10_000, 3.0
    age, count = np.zeros(n), np.zeros(n)
    for period in range(40):
        # The age stays below 1, so the hazard stays below the ceiling.
        last, time = np.zeros(n), rng.exponential(1 / ceiling, n)
        while (inside := time < 0.5).any():
            fails = inside & (ceiling * rng.random(n) < 3 * (age + time - last) ** 2)
            age += fails * 0.5 * (time - last)
            last = np.where(fails, time, last)
            count += fails * (period >= 20)
            time += rng.exponential(1 / ceiling, n)
        age = 0.5 * (age + 0.5 - last)
    thinned = rp.Estimate.from_sample(count / 10)
    error = np.hypot(ours.standard_error, thinned.standard_error)
    assert abs(ours.value - thinned.value) < 4 * error
    assert within(ours, 1.302)


def test_periodic_replacement_with_minimal_repair_is_poisson():
    log = serviced(rp.Minimal(), rp.Perfect(), every=0.7).simulate(2.1, n=20_000, rng=1)
    assert within(log.mean_failures(2.1), 3 * 0.7**3)
    assert np.array_equal(log.times[log.preventive], [0.7, 1.4] * 20_000)
    assert set(log.to_frame().event) == {0, 1, 2}


def test_age_replacement_has_the_classical_time_to_failure():
    system = rp.System(LIFE, rp.Perfect(), preventive=rp.AtAge(age=0.6))
    log = system.simulate(failures=2, n=5000, rng=1)
    assert (log.counts() == 2).all()
    assert np.array_equal(log.end, log.times[log.offsets[1:] - 1])
    mean = integrate.quad(LIFE.sf, 0, 0.6)[0] / LIFE.cdf(0.6)
    assert within(rp.Estimate.from_sample(log.gaps(2).ravel()), mean)
    assert system.simulate(failures=0, n=2).end.tolist() == [0, 0]


STRESS = rp.PiecewiseStress(times=[1.2], levels=[1, 3])
SYSTEMS = [
    serviced(rp.KijimaI(degree=0.5)),
    serviced(rp.ARA(degree=0.5, memory=3)),
    serviced(rp.ARI(degree=0.5), rp.ARI(degree=0.9)),
    serviced(rp.Minimal(), rp.ARI(degree=0.9, memory=2)),
    serviced(rp.IntensityMixing(degree=0.3)),
    serviced(rp.BathtubRepair(degree=0.5), life=TUB),
    serviced(rp.Minimal(), rp.Geometric(ratio=1.2)),
    rp.System(LIFE, rp.Geometric(ratio=1.1), None, rp.AtAge(age=0.8, action=HALF)),
    rp.System(LIFE, HALF, STRESS, rp.AtAge(age=0.8)),
]


@pytest.mark.parametrize("system", SYSTEMS)
def test_simulation_and_history_tell_one_story(system):
    log = system.simulate(3, n=40, rng=1, record_ages=True)
    residuals = []
    for i in range(log.n_systems):
        own, failures = slice(*log.offsets[i : i + 2]), log.failure_times(i)
        just_after = system.virtual_age(log.times[own] + 1e-9, failures=failures)
        assert just_after == pytest.approx(log.ages[own], abs=1e-7)
        due = system.cumulative_intensity(3, failures=failures)
        residuals.append(len(failures) - due)
    assert within(rp.Estimate.from_sample(residuals), 0)


T = np.linspace(0, 3, 41)
FAILURES = [0.2, 0.4, 0.9, 1.0, 1.7, 2.6]


@pytest.mark.parametrize("action", [rp.KijimaI(degree=0.7), rp.KijimaII(degree=0.7)])
@pytest.mark.parametrize(
    ("rule", "twin", "life"),
    [
        (rp.ARA(degree=0.4, memory=1), rp.KijimaI(degree=0.4), LIFE),
        (rp.ARA(degree=0.4, memory=50), rp.KijimaII(degree=0.4), LIFE),
        (rp.IntensityMixing(degree=0.4), rp.KijimaII(degree=0.4), WALL),
        (rp.Geometric(ratio=1), rp.KijimaII(degree=1), LIFE),
        (rp.BathtubRepair(degree=0), rp.Minimal(), TUB),
    ],
)
def test_rules_that_coincide_still_do_beside_another(rule, twin, life, action):
    for order in 1, -1:
        one, other = (serviced(*(r, action)[::order], life) for r in (rule, twin))
        assert one.intensity(T, failures=FAILURES) == pytest.approx(
            other.intensity(T, failures=FAILURES)
        )


def test_ara_remembers_gaps_that_end_in_either_event():
    system = serviced(rp.ARA(degree=0.5, memory=2), rp.KijimaI(degree=0.75), every=4)
    # The three gaps are 2, 2 and 1. The last repair is too late for the first.
    left = 2 * 0.5 + 2 * 0.25 * 0.5 + 1 * 0.5
    assert system.virtual_age(6, failures=[2, 5]) == left + 1


def test_a_service_takes_its_share_of_the_age_of_wear_out_too():
    system = serviced(rp.BathtubRepair(degree=1), life=TUB, every=1)
    # The repair gains 0.2, so at time 1 wear-out has an age of 1, and then of 0.5.
    assert system.intensity(1.4, failures=[0.1]) == pytest.approx(TUB.hazard(0.9))


@pytest.mark.parametrize(
    "repair",
    [
        rp.KijimaI(degree=[0.1, 0.9]),
        rp.ARA(degree=0.5, memory=3),
        rp.ARI(degree=0.5, memory=2),
        rp.IntensityMixing(degree=0.5),
        rp.BathtubRepair(degree=0.5),
        rp.Geometric(ratio=1.5),
    ],
)
def test_a_perfect_action_gives_a_new_system(repair):
    system = serviced(repair, rp.Perfect(), TUB, every=3)
    twice = [*FAILURES, *np.add(FAILURES, 3)]
    new = rp.System(TUB, repair).intensity(T[1:] - 0.01, failures=FAILURES)
    assert system.intensity(T[1:] + 2.99, failures=twice) == pytest.approx(new)


def test_a_sequence_of_degrees_counts_the_actions():
    system = serviced(rp.Minimal(), rp.KijimaII(degree=[0, 0.5, 1]), every=1)
    ages = system.virtual_age([1.5, 2.5, 3.5], failures=[0.1, 0.2, 0.3])
    assert ages == pytest.approx([1.5, 1.5, 0.5])


def test_one_random_degree_moves_every_age_of_a_system():
    action = rp.KijimaII(degree=stats.uniform())
    process = serviced(rp.IntensityMixing(degree=0.5), action)._process
    gap, rng = np.ones(5), np.random.default_rng(1)
    state = process.after_action(process.after_failure(process.start(5), gap), gap, rng)
    old, young = state["part_ages"].T
    assert old == pytest.approx(2 * young)
    assert len(set(old)) == 5


def test_a_failure_at_the_time_of_a_service_comes_first():
    system = serviced(rp.KijimaI(degree=0.5), every=0.4)
    ages = system.virtual_age([1.2, 1.3], failures=[1.2])
    assert ages == pytest.approx([0.7, 0.25 + 0.1])


@pytest.mark.parametrize(
    ("schedule", "actions", "exposure"),
    [
        (rp.Periodic(every=0.4), 2, 1.1**3 - 1 + 0.4**3 + 0.2**3),
        (rp.AtAge(age=0.5), 2, 0.5**3 + 0.2**3),
        (rp.Periodic(every=0.55), 2, 1.1**3 - 1 + 0.55**3 + 0.05**3),
    ],
)
def test_a_run_can_start_between_two_events(schedule, actions, exposure):
    process, n = rp.System(LIFE, rp.Minimal(), None, schedule)._process, 20_000
    # Last seen at time 0.1 with age 0, and running ever since until time 1.1.
    offset = 0.1 if schedule != rp.Periodic(every=0.55) else 0.0
    state = process.start(n) | {"time": np.full(n, offset)}
    until, rng = np.full(n, offset + 1.7), np.random.default_rng(1)
    failed, acted = count_events(process, state, until, None, rng, np.ones(n))
    assert (acted == actions).all()
    assert within(rp.Estimate.from_sample(failed), exposure)


@pytest.mark.parametrize(
    ("repair", "action"),
    [
        (HALF, rp.Minimal()),
        (HALF, rp.KijimaII(degree=0)),
        (HALF, rp.KijimaII(degree=[0.5, 0])),
        (HALF, rp.BrownProschan(p=0)),
        (HALF, rp.KijimaI(degree=0.999)),
        (HALF, rp.KijimaI(degree=stats.uniform())),
        (HALF, rp.ARA(degree=0.9, memory=5)),
        (HALF, rp.Geometric(ratio=1.01)),
        (HALF, Hastened(ratio=1)),
        (HALF, Hastened(ratio=1.01)),
        (HALF, rp.IntensityMixing(degree=0)),
        (rp.Minimal(), rp.ARI(degree=1)),
        (rp.Minimal(), rp.KijimaI(degree=1)),
        (rp.KijimaI(degree=0.5), rp.KijimaI(degree=1)),
        (rp.Minimal(), rp.BathtubRepair(degree=1)),
    ],
)
def test_an_endless_schedule_is_refused_at_once(repair, action):
    with pytest.raises(ValueError, match="act endlessly"):
        rp.System(TUB, repair, preventive=rp.AtAge(age=0.25, action=action))


@pytest.mark.parametrize(
    ("repair", "action"),
    [
        (HALF, rp.KijimaI(degree=1)),
        (rp.KijimaI(degree=1), rp.KijimaI(degree=1)),
        (rp.Minimal(), rp.KijimaII(degree=stats.beta(2, 2))),
        (rp.Minimal(), rp.BrownProschan(p=0.5)),
        (rp.Minimal(), rp.IntensityMixing(degree=0.5)),
        (rp.Minimal(), rp.BathtubRepair(degree=0.5)),
        (rp.ARA(degree=0.5, memory=2), HALF),
        (HALF, Capped(ratio=2)),
    ],
)
def test_other_thresholds_are_kept(repair, action):
    system = rp.System(TUB, repair, preventive=rp.AtAge(age=0.8, action=action))
    log = system.simulate(4, n=20, rng=1, record_ages=True)
    assert 0 < log.n_preventive < 1000
    assert log.ages.max() < 0.8 + 1e-12


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rp.Periodic(every=0), "every must be"),
        (lambda: rp.AtAge(age=np.inf), "age must be"),
        (lambda: rp.AtAge(age=1, action=rp.KijimaII), "action must be a Repair"),
        (lambda: rp.System(LIFE, HALF, preventive=2), "preventive must be a Schedule"),
        (lambda: serviced(rp.ARI(degree=0.5)), "no meaning"),
        (lambda: serviced(rp.Geometric(ratio=2), rp.Geometric(ratio=2)), "no meaning"),
        (lambda: serviced(HALF).expected_failures(1), "not cover a schedule"),
        (lambda: serviced(HALF).failure_rate(1), "not cover a schedule"),
        (lambda: serviced(HALF).steady_state(), "not cover a schedule"),
        (lambda: serviced(HALF, every=1e-12).simulate(1), "act less often"),
        (lambda: serviced(HALF, every=1e-12).intensity(1, failures=[]), "within"),
        (lambda: serviced(HALF, every=1e-9).simulate(failures=1, rng=1), "less often"),
        (
            lambda: serviced(HALF, rp.BrownProschan(p=0.5)).intensity(1, failures=[]),
            "random",
        ),
    ],
)
def test_refusals(call, message, monkeypatch):
    monkeypatch.setattr("repairable.solvers.simulation._SURE_ROUNDS", 2**10)
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("system", SYSTEMS)
def test_the_likelihood_is_the_joint_density(system):
    log = system.simulate(3, n=4, rng=2)
    density = sum(
        np.log(system.intensity(times, failures=times)).sum()
        - system.cumulative_intensity(3, failures=times)
        for times in map(log.failure_times, log.systems)
    )
    assert system.log_likelihood(log) == pytest.approx(density)
