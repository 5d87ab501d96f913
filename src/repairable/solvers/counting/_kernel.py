"""Quadrature over the time of the last failure."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._lib.checks import Floats, Ints
from ...lifetimes import Lifetime, Weibull
from ._mesh import NARROWEST, exposure, smooth_pieces
from ._table import Tabulated

#: Surviving this exposure is too rare to matter.
_FORGOTTEN = 40.0


class Pieces(NamedTuple):
    """Intervals of last-failure times, each in one panel and for one later time.

    Each runs from `near` to `far` back from `end`: the end of its panel, or the
    later time if that comes first. So a tiny gap and an early time both stay exact.
    """

    point: Ints
    panel: Ints
    end: Floats
    near: Floats
    far: Floats

    def select(self, which: np.ndarray) -> "Pieces":
        return Pieces(*(values[which] for values in self))


@dataclass(frozen=True)
class Kernel:
    """The chance of no failure until t, after one at s that left the age `kept` s.

    The hazard is `share` times the lifetime's, and is smooth between the `ages`.
    """

    lifetime: Lifetime
    degree: float
    share: float
    ages: Floats

    @classmethod
    def of(
        cls, lifetime: Lifetime, degree: float, share: float, end: float
    ) -> "Kernel":
        oldest = np.array([(1 - degree) * end])
        reach = oldest + lifetime._gap(oldest, np.array([_FORGOTTEN / share]))
        ages = smooth_pieces(lifetime, min(end, reach[0]) * (1 + 1e-9))
        bends = lifetime._inverse_cumulative_hazard(np.array([0.1, 1, 4, 12]) / share)
        ages = np.union1d(ages, bends[bends < ages[-1]])
        quick = lifetime if isinstance(lifetime, Weibull) else Tabulated(lifetime, ages)
        return cls(quick, degree, share, ages)

    @property
    def kept(self) -> float:
        return 1 - self.degree

    def exposure(self, t: Floats, end: Floats, back: Floats) -> Floats:
        """The exposure until `t` after a failure at `end - back`."""
        age = self.kept * np.maximum(end - back, 0.0)
        return self.share * exposure(self.lifetime, age, (t - end) + back)

    def pieces(self, t: Floats, edges: Floats) -> Pieces:
        """Cut the panels before each time in `t` where the kernel is not smooth."""
        point, gap = self._cuts(t, edges[1])
        panel = np.searchsorted(edges[1:-1], t[point] - gap)
        whole_point, whole_panel = np.nonzero(t[:, None] > edges[:-1])
        point, panel = np.append(point, whole_point), np.append(panel, whole_panel)
        end = np.minimum(edges[panel + 1], t[point])
        span = end - edges[panel]
        near = np.append(gap, np.zeros(len(whole_point))) - (t[point] - end)
        pieces = Pieces(point, panel, end, near.clip(0, span), span)
        pieces = pieces.select(np.lexsort((pieces.near, panel, point)))
        goes_on = np.flatnonzero(np.diff(pieces.point * len(edges) + pieces.panel) == 0)
        pieces.far[goes_on] = pieces.near[goes_on + 1]
        return self._gentle(t, pieces.select(pieces.far > pieces.near))

    def _cuts(self, t: Floats, first_edge: float) -> tuple[Ints, Floats]:
        """Gaps that start or end at one of the `ages`, or meet a typical exposure."""
        now = t[:, None]
        ends = self.ages[self.ages > 1e-11 * min(t[0], self.ages[-1])]
        starts = self.ages[self.ages > self.kept * first_edge]
        hazard = self.share * self.lifetime._hazard(self.kept * t)[:, None]
        gaps = np.hstack(
            [
                (ends - self.kept * now) / self.degree,
                now - starts / self.kept,
                np.array([5, 15, _FORGOTTEN]) / hazard,
            ]
        )
        point, which = np.nonzero((gaps > 0) & (gaps < now))
        return point, gaps[point, which]

    def _gentle(self, t: Floats, pieces: Pieces) -> Pieces:
        """Drop the pieces where the kernel is 0, and split those where it plunges."""
        done = []
        for rounds_left in range(12, -1, -1):
            point, _, end, near, far = pieces
            places = np.array([near, (near + far) / 2, far])
            least, middle, most = self.exposure(t[point], end, places)
            bend = np.abs(middle - (least + most) / 2)
            matters = least < _FORGOTTEN
            steep = (most > 8 + 2.5 * least) | (bend > 0.2 * np.exp(least / 4))
            steep &= matters & (rounds_left > 0)
            steep &= far - near > 4 * NARROWEST * (t[point] - end + far)
            done.append(pieces.select(matters & ~steep))
            if not steep.any():
                break
            cuts = np.linspace(near[steep], far[steep], 5)
            pieces = pieces.select(np.tile(np.flatnonzero(steep), 4))
            pieces = pieces._replace(near=cuts[:-1].ravel(), far=cuts[1:].ravel())
        return Pieces(*map(np.concatenate, zip(*done, strict=True)))
