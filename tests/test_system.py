import copy
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from operator import methodcaller

import numpy as np
from scipy import stats

import repairable as rp

HALF = rp.KijimaII(degree=0.5)
STEPS = rp.PiecewiseStress(times=[1], levels=[1, 2], assumption="B")
HISTOGRAM = stats.rv_histogram(([1, 2, 1], [0, 1, 2, 3]), density=False)
SYSTEMS = [
    rp.System(stats.gamma(2), HALF, STEPS),
    rp.System(stats.lognorm(0.5), HALF, rp.FunctionStress(np.sqrt)),
    rp.System(HISTOGRAM, rp.Perfect(), preventive=rp.AtAge(age=2)),
    rp.System(stats.Uniform(a=0, b=9), rp.KijimaI(degree=stats.beta(2, 2))),
    rp.System(2 * stats.make_distribution(stats.gamma)(a=2), HALF),
    rp.System(stats.exp(stats.Normal()), HALF),
    rp.System(stats.Uniform(a=0, b=2) ** 3, rp.Perfect()),
    rp.System(1 / 2 ** stats.Normal(), rp.Minimal()),
    rp.System(rp.Weibull(scale=1, shape=2), rp.ARA(degree=stats.Uniform(a=0, b=1))),
]
run = methodcaller("simulate", until=4, n=5, rng=1)


def test_systems_go_to_a_process_pool():
    fresh = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, mp_context=fresh) as pool:
        logs = list(pool.map(run, SYSTEMS))
    for system, log in zip(SYSTEMS, logs, strict=True):
        assert log.n_failures
        assert np.array_equal(log.times, run(system).times)


def test_a_copy_of_a_system_equals_it():
    system = rp.System(stats.exp(stats.Normal()), HALF)
    assert copy.deepcopy(system) == system
