r"""The virtual age at time e under Kijima II repair, which leaves the share q of it.

Its density p obeys Kolmogorov's forward equation,

    dp/dt + dp/dv = -h(v) p(v) + h(v / q) p(v / q) / q.

Operator splitting turns that into a Markov chain on a lattice of ages. In each step
every age moves up one place, and then the failures of that step act, through a matrix
exponential. Repeated squaring reaches any time. No probability is ever negative, and
the error falls as the square of the spacing.
"""

import numpy as np
import scipy

from ..._lib.checks import Floats
from ..._lib.numerics import elementwise, gauss_legendre
from ...lifetimes import Lifetime

#: The lattice ends at an age that one cycle in a million reaches: exp(-14).
_RARE = 14.0
#: So many steps stand for the steady state.
_MOST_STEPS = 2**24
#: An exposure that nothing survives, yet small enough for the matrix exponential.
_CERTAIN = 1e4


def ages_at(
    lifetime: Lifetime, kept: float, times: Floats, size: int
) -> tuple[Floats, Floats]:
    """Ages and their weights, a row for each time. Infinity is the steady state."""
    # A lattice that moved with the lifetime would put corners in the likelihood. So
    # its end is one of a fixed ladder of ages, and neighbours on that are blended.
    latest = times.max()
    unit = latest if latest < np.inf else 1.0
    rung = 2 * np.log2(min(_oldest(lifetime, kept), latest) / unit)
    beyond = min(4 * (rung % 1), 1.0)
    upper = beyond**2 * (3 - 2 * beyond)
    ages, weights = [], []
    for power, share in (np.floor(rung), 1 - upper), (np.floor(rung) + 1, upper):
        if share > 0:
            law = _on_lattice(lifetime, kept, times, unit * 2 ** (power / 2), size)
            ages.append(law[0])
            weights.append(share * law[1])
    return np.hstack(ages), np.hstack(weights)


def _on_lattice(
    lifetime: Lifetime, kept: float, times: Floats, end: float, size: int
) -> tuple[Floats, Floats]:
    spacing = end / (size - 2)
    move = _one_step(lifetime, kept, spacing, size)
    # Failures act in mid-step, so after n steps it is time (n + 1/2) spacing.
    steps = np.clip(times / spacing - 0.5, 0, _MOST_STEPS)
    whole, row = np.unique(steps.astype(int), return_inverse=True)
    law, power = np.eye(1, size).repeat(len(whole), axis=0), move
    for bit in range(int(whole.max()).bit_length()):
        odd = (whole >> bit) & 1 == 1
        law[odd] = law[odd] @ power
        power = power @ power
        power[power < 1e-150] = 0  # subnormal numbers are slow
    # In the last part of a step, all age by that part and that part of failures act.
    part = (steps % 1)[:, None]
    weights = part * (law @ move)[row]
    weights[:, 1:] += (1 - part) * law[row, :-1]
    places = np.arange(size)
    ages = spacing * np.where(places > 0, places - 0.5 + part, part / 2)
    return np.minimum(ages, times[:, None]), weights


def _oldest(lifetime: Lifetime, kept: float) -> float:
    """The age v that is rarely reached even from qv, where a repair at v leaves it."""
    levels = _RARE * 2 ** np.arange(-1, 40, 0.25)
    ages = np.clip(lifetime._inverse_cumulative_hazard(levels), 1e-300, 1e300)
    met = np.minimum(lifetime._exposure(kept * ages, (1 - kept) * ages), 1e300)
    return float(np.interp(_RARE, np.maximum.accumulate(met), ages))


def _one_step(lifetime: Lifetime, kept: float, spacing: float, size: int) -> Floats:
    places = np.arange(size)
    ages: Floats = spacing * places.astype(float)
    # Survival averaged over each cell keeps the mean life, even if h(0) is infinite.
    nodes, weights = gauss_legendre(4)
    inside = np.broadcast_arrays(ages[:, None], spacing * nodes**2)
    survival = np.exp(-elementwise(lifetime._exposure, *inside)) @ (2 * nodes * weights)
    exposure = lifetime._exposure(ages[:-1], np.full(size - 1, spacing))
    exposure -= np.diff(np.log(np.maximum(survival, 1e-300)))
    exposure = np.clip(np.append(0, exposure), 0, _CERTAIN)
    # A repair lands between two places, and is shared so as to keep the mean age.
    repair = np.maximum(1 - np.abs(kept * places[:, None] - places), 0)
    failures = scipy.linalg.expm(exposure[:, None] * (repair - np.eye(size)))
    return np.maximum(failures[np.minimum(places + 1, size - 1)], 0)
