"""The state at the start of every period, without a loop over the failures."""

import numpy as np
import scipy

from .._lib.checks import Floats
from ..logs.periods import Periods
from ..repairs import ARA, ARI, Geometric, KijimaI, KijimaII, Minimal, Perfect
from ..repairs.base import State, select
from ..solvers import likelihood
from ..solvers.process import Process

BUILT_IN = (Minimal, Perfect, KijimaI, KijimaII, ARA, ARI, Geometric)


def states(process: Process, periods: Periods, preventive: float) -> State:
    """What `likelihood.walk` gives, less the entries that only a repair needs."""
    return _follow(process, periods, preventive, False)[0]


def last_states(process: Process, periods: Periods, preventive: float) -> State:
    """The whole state of each system after its last event."""
    state, memory = _follow(process, periods, preventive, True)
    return select(state, periods.last) | memory


def _follow(
    process: Process, periods: Periods, preventive: float, remember: bool
) -> tuple[State, State]:
    repair = process.repair
    if isinstance(repair, likelihood._AgedGeometric):
        rule: type = Geometric
    elif (rule := type(repair)) not in BUILT_IN:
        return likelihood.walk(process, periods, preventive), {}
    degree = getattr(repair, "degree", float(rule is not Minimal))
    kept = np.where(periods.after_preventive, 1 - preventive, 1 - degree)
    kept[periods.first] = 0.0
    memory = getattr(repair, "memory", 1 if rule is KijimaI else None)
    state: State = {"time": periods.start}
    if remember or rule is Geometric:
        state["count"] = periods.earlier_failures()
    if rule is not ARI:
        age, rest = _reduce(_previous(periods.gap), kept, periods, memory, remember)
        return state | {"age": age}, rest
    hazard = np.minimum(process.lifetime._hazard(periods.start), 1e300)
    hazard[periods.first] = 0.0
    left, rest = _reduce(hazard - _previous(hazard), kept, periods, memory, remember)
    reduction = np.maximum(hazard - left, 0.0)
    state |= {"age": periods.start, "last_hazard": hazard, "reduction": reduction}
    return state, rest


def _reduce(
    increment: Floats,
    kept: Floats,
    periods: Periods,
    memory: int | None,
    remember: bool,
) -> tuple[Floats, State]:
    """`reduce_recent` along every history at once. `kept` is 0 where one starts."""
    piece = increment * kept
    recent = np.zeros((len(periods.last) if remember else 0, (memory or 1) - 1))
    if memory is None:
        remaining = settled = _recurrence(kept, piece)
    else:
        remaining = np.zeros_like(piece)
        for lag in range(1, min(memory, periods.lengths.max())):
            remaining += piece
            if remember:
                recent[:, -lag] = piece[periods.last]
            piece = _previous(piece) * kept
        goes_on = np.ones_like(piece)
        goes_on[periods.first] = 0.0
        settled = _recurrence(goes_on, piece)
        remaining += settled
    return remaining, {"recent": recent, "settled": settled[periods.last]}


def _previous(values: Floats) -> Floats:
    return np.concatenate([[0.0], values[:-1]])


def _recurrence(factor: Floats, term: Floats) -> Floats:
    """Solve v[i] = factor[i] v[i - 1] + term[i], which is a bidiagonal system."""
    band = np.zeros((2, len(term)), order="F")
    band[1, :-1] = -factor[1:]
    return scipy.linalg.blas.dtbsv(1, band, term, lower=1, diag=1)
