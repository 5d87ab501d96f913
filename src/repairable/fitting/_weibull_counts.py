"""The fast path of a large forecast: a Weibull lifetime, repairs that scale the age.

A repair that keeps the share q of the age keeps the share q^shape of the cumulative
hazard H. So H at the next failure is q^shape H plus a unit exponential draw, and each
failure takes one power in place of two.

Only counts are wanted, so single precision will do, at half the cost. Its rounding
changes a count only if a failure comes within rounding of the period's end.
"""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from .._lib.checks import Floats, Ints
from .._lib.hooks import is_plain
from ..lifetimes import Weibull
from ..repairs.families import family
from ..repairs.pairing import moves_only_age
from ..solvers.process import Process

#: Up to this H, and between these shapes, rounding stays below a thousandth of a gap
#: and no power underflows.
_OLDEST, _LEAST_SHAPE, _MOST_SHAPE = 300.0, 0.2, 10.0
#: Longer futures are left to the general simulator, which knows when to refuse them.
_MOST_FAILURES = 100


def count_failures(
    process: Process, age: Floats, period: Floats, rows: Ints, rng: Generator
) -> Floats | None:
    """The failures within `period` from a virtual `age`, for these `rows` of the two.

    Where the fast path does not hold it gives None.
    """
    life, repair = process.lifetime, family(process.repair)
    # Anything more, such as an action, a stress or a factor, makes another process.
    bare = process == Process(life, process.repair) and moves_only_age(process.repair)
    scales = repair is not None and repair.name in ("minimal", "perfect", "Kijima II")
    if not (bare and scales and is_plain(life, Weibull)):
        return None
    assert repair is not None and isinstance(life, Weibull)
    shape, degree, met = life.shape, repair.degree, life._cumulative_hazard(age)
    if not (met.max() < _OLDEST and _LEAST_SHAPE < shape < _MOST_SHAPE):
        return None
    # Ages are in units of the scale. `last` is the age at which the period would end.
    end = np.where(period > 0, age + period, 0) / life.scale
    level, last = (values.astype(np.float32)[rows] for values in (met, end))
    counts, so_far = np.zeros((2, len(rows)), np.uint8)
    going = np.arange(len(rows))
    for _ in range(_MOST_FAILURES):
        level -= np.log(_uniform(len(level), rng))
        failing = np.exp2(np.log2(level) / shape)  # twice as fast as a power
        so_far += (fails := failing < last)
        last -= degree * failing
        level *= (1 - degree) ** shape
        # A future that is over can run on, as it counts no more. Dropping it is dear.
        if 2 * np.count_nonzero(fails) < len(going):
            counts[going], left = so_far, np.flatnonzero(fails)
            if not left.size:
                return counts.astype(float)
            going, so_far = going[left], so_far[left]
            level, last = level[left], last[left]
    return None


def _uniform(n: int, rng: Generator) -> NDArray[np.float32]:
    """Draws in (0, 1]. Most of a draw's cost is the call, so each is split in two."""
    halves = rng.integers(2**64, size=-(-n // 2), dtype=np.uint64).view(np.uint32)
    return (halves[:n].astype(np.float32) + 0.5) * 2.0**-32
