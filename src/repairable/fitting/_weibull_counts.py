"""The fast path of a forecast: a Weibull lifetime, and repairs that scale the age.

A repair that keeps the share q of the age keeps the share q^shape of the cumulative
hazard H. So H at the next failure is q^shape H plus a unit exponential draw, and each
failure takes one power in place of two. The draws are those of the general simulator.
"""

import numpy as np
from numpy.random import Generator

from .._lib.checks import Floats, Ints
from .._lib.hooks import is_plain
from ..lifetimes import Weibull
from ..repairs.families import family
from ..repairs.pairing import moves_only_age
from ..solvers.process import Process

#: Beyond this exposure, a gap is lost in rounding the ages at its two ends.
_OLDEST = 1e6
#: Longer futures are left to the general simulator, which knows when to refuse them.
_MOST_FAILURES = 100


def count_failures(
    process: Process, age: Floats, period: Floats, rows: Ints, rng: Generator
) -> Ints | None:
    """The failures within `period` from a virtual `age`, for these `rows` of the two.

    Where the fast path does not hold it gives None, and leaves `rng` as it was.
    """
    life, repair = process.lifetime, family(process.repair)
    # Anything more, such as an action, a stress or a factor, makes another process.
    bare = process == Process(life, process.repair) and moves_only_age(process.repair)
    scales = repair is not None and repair.name in ("minimal", "perfect", "Kijima II")
    if not (bare and scales and is_plain(life, Weibull)):
        return None
    assert repair is not None and isinstance(life, Weibull)
    before, kept = rng.bit_generator.state, 1 - repair.degree
    # Ages are in units of the scale. `last` is the age at which the period would end.
    level, last = (age / life.scale) ** life.shape, (age + period) / life.scale
    most = _MOST_FAILURES if level.max() < _OLDEST else 0
    level, last = level[rows], last[rows]
    counts, going = np.zeros(len(rows), np.intp), np.arange(len(rows))
    for failures in range(1, most):
        level += rng.standard_exponential(len(level))
        failing = np.exp(np.log(level) / life.shape)  # twice as fast as a power
        fails = np.flatnonzero(failing < last)
        if not fails.size:
            return counts
        failing *= repair.degree
        last -= failing
        level *= kept**life.shape
        if len(fails) < len(going):
            going, level, last = going[fails], level[fails], last[fails]
        counts[going] = failures
    rng.bit_generator.state = before
    return None
