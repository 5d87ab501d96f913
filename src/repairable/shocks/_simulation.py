"""Lives under shocks, simulated one shock at a time.

The shocks come from inverting their mean number, the time change of a Poisson process.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from .._lib import checks
from .._lib.checks import Floats
from .._lib.estimate import Estimate
from .._lib.progress import Progress
from ..lifetimes.durations import draw
from ._discrete import TIE
from ._series import stretches

if TYPE_CHECKING:
    from ._model import ShockModel

#: Limits that keep a run within memory, and to seconds.
_MAX_SHOCKS = 30_000_000
_MAX_SHOCKS_PER_SYSTEM = 20_000
_CAUSES = np.array(["none", "killed", "worn", "aged"])
_NONE, _KILLED, _WORN, _AGED = range(4)


@dataclass(frozen=True, kw_only=True, eq=False)
class Lives:
    """Simulated lives, from `ShockModel.simulate`.

    Attributes
    ----------
    time
        When each system failed, or `until` if it did not.
    cause
        ``"killed"`` by a fatal shock, ``"worn"`` past its boundary by a shock,
        ``"aged"`` to its boundary between shocks, or ``"none"`` for a survivor.
    until
        The end of the simulation.

    Examples
    --------
    >>> from repairable import shocks
    >>> lives = shocks.ShockModel(rate=0, wear=1, boundary=3).simulate(5, n=2)
    >>> print(lives.time, lives.cause)
    [3. 3.] ['aged' 'aged']
    """

    time: Floats
    cause: NDArray[np.str_]
    until: float

    def sf(self, t: ArrayLike) -> Estimate:
        """The share of systems that outlive `t`, with its binomial standard error.

        >>> from repairable import shocks
        >>> model = shocks.ShockModel(rate=1, wear=9, boundary=3)
        >>> print(f"{model.simulate(2, n=10_000, rng=1).sf(1):.3f}")
        0.366 ± 0.005
        """
        t, n = checks.array("t", t, high=self.until), len(self.time)
        failures = np.sort(self.time[self.cause != "none"])
        share = 1 - np.searchsorted(failures, t * (1 + TIE), side="right") / n
        return Estimate(share, np.sqrt(share * (1 - share) / n))


def simulate(model: "ShockModel", until: float, n: int, rng: Generator) -> Lives:
    wear, growth, boundary = model._wear, model.wear_growth, model._boundary
    # On the clock that counts expected shocks, the gaps are unit exponentials.
    times, clocks = _clock_table(model._mean_shocks, until)
    end, cause = np.full(n, until), np.full(n, _NONE, np.int8)
    alive, clock, room = np.arange(n), np.zeros(n), draw(boundary, n, rng)
    rounds = total = 0
    with Progress("Simulating") as bar:
        while alive.size:
            clock = clock + rng.standard_exponential(len(alive))
            now = np.interp(clock, clocks, times, right=np.inf)
            aged = room <= np.minimum(now, until * (1 + TIE))
            end[alive[aged]], cause[alive[aged]] = np.minimum(room[aged], until), _AGED
            hit = ~aged & (now <= until)
            alive, clock, room, now = alive[hit], clock[hit], room[hit], now[hit]
            killed = rng.random(len(alive)) < model._kill_probability(now)
            room -= stretches(growth, np.array(rounds)) * draw(wear, len(alive), rng)
            fails = killed | (room <= now)
            end[alive[fails]] = now[fails]
            cause[alive[fails]] = np.where(killed[fails], _KILLED, _WORN)
            rounds, total = rounds + 1, total + len(alive)
            alive, clock, room = alive[~fails], clock[~fails], room[~fails]
            if total > _MAX_SHOCKS or rounds > _MAX_SHOCKS_PER_SYSTEM:
                raise ValueError(
                    f"the simulation has more shocks than the limit of {_MAX_SHOCKS:,} "
                    f"in all or {_MAX_SHOCKS_PER_SYSTEM:,} per system. Lower until or n"
                )
            bar.update(max(1 - len(alive) / n, rounds / (clocks[-1] + 1)))
    return Lives(time=end, cause=_CAUSES[cause], until=until)


def _clock_table(
    mean_shocks: Callable[[Floats], Floats], until: float
) -> tuple[Floats, Floats]:
    """Times, and the shocks expected by then, from before any shock is likely."""
    decades = np.geomspace(1e-12, 1, 8193)
    times = until * np.union1d(np.linspace(0, 1, 8193), decades)
    while times[1] > 1e-280 and mean_shocks(times[1:2])[0] > 1e-4:
        times = np.union1d(times, times[1] * decades)
    return times, mean_shocks(times)
