"""The state of each system at the start of every period of its log.

In general the rules are applied event by event. Under the built-in rules the age obeys

    v[i] = a[i] v[i - 1] + b[i] gap[i - 1],

which is a bidiagonal system that forward substitution solves for a whole fleet at once.
"""

import numpy as np
import scipy

from .._lib.checks import Floats
from .._lib.hooks import is_plain
from .._lib.progress import Progress
from ..logs.periods import Periods
from ..repairs import ARA, ARI, Geometric, KijimaI, KijimaII, Minimal, Perfect, Repair
from ..repairs.base import State, select
from .process import Process

__all__: list[str] = []


def states(process: Process, periods: Periods) -> State:
    """What `walk` gives, less the entries that only the next repair would need."""
    return (_solved(process, periods, False) or [walk(process, periods)])[0]


def last_states(process: Process, periods: Periods) -> State:
    """The whole state of each system after its last event."""
    state, memory = _solved(process, periods, True) or (walk(process, periods), {})
    return process.start(len(periods.last)) | select(state, periods.last) | memory


def walk(process: Process, periods: Periods) -> State:
    """Apply the rules to every system's first event, then to its second, and so on."""
    state = process.start(len(periods))
    longest = periods.lengths.max()
    with Progress("Following the log") as bar:
        for number, now in enumerate(periods.rounds()):
            planned = periods.after_preventive[now]
            steps = (process.after_failure, ~planned), (process.after_action, planned)
            for step, chosen in steps:
                if number and (which := now[chosen]).size:
                    after = step(select(state, which - 1), periods.gap[which - 1])
                    after["time"] = periods.start[which]
                    for name, values in after.items():
                        width = max(values.shape[1:], state[name].shape[1:])
                        state[name] = _widened(state[name], width)
                        state[name][which] = _widened(values, width)
            bar.update(number / longest)
    return state


def _widened(values: Floats, width: tuple[int, ...]) -> Floats:
    """Pad with zeros, for a rule whose state gains a column with each repair."""
    if values.shape[1:] == width:
        return values
    return np.pad(values, [(0, 0), (0, width[0] - values.shape[1])])


def _solved(
    process: Process, periods: Periods, remember: bool
) -> tuple[State, State] | None:
    """The states and what the rule remembers at the end, if a recurrence gives them."""
    repair, action = process.repair, process.action or process.repair
    state: State = {"time": periods.start}
    if is_plain(repair, Minimal) and periods.log.is_partial:
        return state | {"age": periods.start}, {}
    if remember or is_plain(repair, Geometric):
        state["count"] = periods.earlier_failures()

    def by_event(of_repair: float, of_action: float) -> Floats:
        shares = np.full(len(periods), of_repair)
        if process.action is not None:
            shares[periods.after_preventive] = of_action
        shares[periods.first] = 0.0
        return shares

    at_repair, at_action = _kept(repair), _kept(action)
    if at_repair and at_action and _counts_every_failure(process):
        of_age, of_gap = map(by_event, at_repair, at_action)
        return state | {"age": _recurrence(of_age, of_gap * _previous(periods.gap))}, {}
    if not (_is_arithmetic(repair) and _is_arithmetic(action)):
        return None
    assert isinstance(repair, ARA | ARI) and isinstance(action, ARA | ARI)
    if (type(repair), repair.memory) != (type(action), action.memory):
        return None
    kept, memory = by_event(1 - repair.degree, 1 - action.degree), repair.memory
    if isinstance(repair, ARA):
        age, rest = _reduce(_previous(periods.gap), kept, periods, memory, remember)
        return state | {"age": age}, rest
    hazard = np.minimum(process.lifetime._hazard(periods.start), 1e300)
    hazard[periods.first] = 0.0
    left, rest = _reduce(hazard - _previous(hazard), kept, periods, memory, remember)
    reduction = np.maximum(hazard - left, 0.0)
    state |= {"age": periods.start, "last_hazard": hazard, "reduction": reduction}
    return state, rest


def _kept(rule: Repair) -> tuple[float, float] | None:
    """The a and b of the rule: the shares of the earlier age and of the gap left."""
    if is_plain(rule, Minimal):
        return 1.0, 1.0
    if is_plain(rule, Perfect) or is_plain(rule, Geometric):
        return 0.0, 0.0
    if is_plain(rule, KijimaI) and isinstance(rule.degree, float):
        return 1.0, 1 - rule.degree
    if is_plain(rule, KijimaII) and isinstance(rule.degree, float):
        return 1 - rule.degree, 1 - rule.degree
    return None


def _counts_every_failure(process: Process) -> bool:
    """Whether a geometric process, if there is one, counts all failures since new."""
    repair, action = process.repair, process.action
    restarts = isinstance(repair, Geometric) and isinstance(action, Perfect)
    return not restarts and not isinstance(action, Geometric)


def _is_arithmetic(rule: Repair) -> bool:
    plain = is_plain(rule, ARA) or is_plain(rule, ARI)
    return plain and isinstance(rule._values()["degree"], float)


def _reduce(
    increment: Floats,
    kept: Floats,
    periods: Periods,
    memory: int | None,
    remember: bool,
) -> tuple[Floats, State]:
    """`_reduce_recent` along every history at once. `kept` is 0 where one starts."""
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
    """Solve v[i] = factor[i] v[i - 1] + term[i]."""
    band = np.zeros((2, len(term)), order="F")
    band[0] = -factor
    return scipy.linalg.blas.dtbsv(1, band, term, trans=1, diag=1)
