"""Which systems have a steady state, and the laws that describe it."""

from dataclasses import dataclass

from ...repairs import Repair
from ...repairs.families import Family, family
from ..process import Process
from ._ages import AgeAfterRepair, AgeAtCycleEnd, AgeAtCycleStart, AgeNow
from ._chain import Chain
from ._law import LimitingLaw
from ._times import Cycle, Recurrence, Spread


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SteadyState:
    r"""The laws that a system settles into after many repairs.

    Get one from `System.steady_state`. Each attribute is a `LimitingLaw`, computed
    without simulation when you first ask for it. The first two describe a *repair*
    picked from a long run. The others describe a *moment* picked from a long run,
    which is more likely to fall in a long cycle than in a short one.

    Attributes
    ----------
    cycle
        The time from one failure to the next. Its mean is :math:`\mu`, and the
        system fails :math:`1/\mu` times per unit time.
    age_after_repair
        The virtual age just after a repair. Under Brown-Proschan repair it has an
        atom :math:`p` at 0.
    backward_recurrence
        The time since the last failure.
    forward_recurrence
        The time to the next failure, which has the same law.
    spread
        The length of the cycle in progress: the sum of those two times.
    age_at_cycle_start
        The virtual age at which the cycle in progress began. Its atom at 0 is the
        probability that the last repair was perfect.
    age_now
        The virtual age at this moment.
    age_at_cycle_end
        The virtual age at which the cycle in progress will end.

    Examples
    --------
    The cycle that an inspector walks in on is longer than the average one.

    >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.KijimaII(degree=0.5))
    >>> steady = system.steady_state()
    >>> print(f"{steady.cycle.mean():.4f} {steady.spread.mean():.4f}")
    0.5398 0.8361
    """

    cycle: LimitingLaw
    age_after_repair: LimitingLaw
    backward_recurrence: LimitingLaw
    forward_recurrence: LimitingLaw
    spread: LimitingLaw
    age_at_cycle_start: LimitingLaw
    age_now: LimitingLaw
    age_at_cycle_end: LimitingLaw

    def __repr__(self) -> str:
        return f"SteadyState(mean cycle {self.cycle.mean():.6g})"


def steady_state(process: Process) -> SteadyState:
    if process.calendar_stress is not None:
        raise ValueError(
            "stress must be None or follow the virtual age for a steady state, but "
            "this one follows the calendar; use simulate instead"
        )
    name, degree = _lasting_family(process.repair)
    chain = Chain(process.lifetime, degree, name == "Brown-Proschan")
    cycle = Cycle(chain, "cycle")
    cycle.mean()  # refuses a lifetime that has no steady state
    recurrence = Recurrence(chain, "recurrence time")
    return SteadyState(
        cycle=cycle,
        age_after_repair=AgeAfterRepair(chain, "age after repair"),
        backward_recurrence=recurrence,
        forward_recurrence=recurrence,
        spread=Spread(cycle, recurrence, "spread"),
        age_at_cycle_start=AgeAtCycleStart(chain, "age at cycle start"),
        age_now=AgeNow(chain, "age now"),
        age_at_cycle_end=AgeAtCycleEnd(chain, "age at cycle end"),
    )


def _lasting_family(repair: Repair) -> Family:
    if (found := family(repair, eventually=True)) is None:
        raise ValueError(
            "repair must be Perfect, BrownProschan, or KijimaII (or ARA with memory "
            f"None) with a fixed degree, got {repair!r}. Other rules have no steady "
            "state, or none that is computed here; use simulate instead"
        )
    if found.name in ("minimal", "Kijima I"):
        raise ValueError(
            f"repair {repair!r} has no steady state: it leaves some age for good, so "
            "the virtual age grows without limit. Use expected_failures or simulate"
        )
    return found
