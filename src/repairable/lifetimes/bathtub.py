"""A lifetime that wears in before it wears out."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._lib import checks
from .._lib.checks import Floats
from .._lib.hooks import overrides
from .._lib.numerics import invert_increasing
from .._lib.parameters import TIME_SCALE, Domain
from .base import Lifetime
from .weibull import Weibull

_WALLS = ("wear_in", "wear_out")


@dataclass(frozen=True, kw_only=True)
class Bathtub(Lifetime):
    r"""A lifetime whose hazard falls, stays level, and then rises.

    On a level floor stand two Weibull hazards. One runs backwards from the start
    :math:`a_1` of the useful life, and the other forwards from its end :math:`a_2`:

    .. math:: h(t) = h_0 + h_\text{in}((a_1 - t)^+) + h_\text{out}((t - a_2)^+),

    where :math:`x^+ = \max(x, 0)`.

    Parameters
    ----------
    floor
        :math:`h_0 \ge 0`, the hazard during the useful life.
    useful_life
        The ages :math:`(a_1, a_2)`, with :math:`0 \le a_1 \le a_2`. Equal ages give
        a U shape, and :math:`a_1 = 0` a hazard that never falls.
    wear_in, wear_out
        The two walls, each a `Weibull` of shape above 1. A wall that is written
        :math:`\alpha \beta x^{\beta - 1}` has the scale :math:`\alpha^{-1/\beta}`.

    Notes
    -----
    `fit` names the seven numbers ``floor``, ``useful_start`` (:math:`a_1`),
    ``useful_length`` (:math:`a_2 - a_1`), ``wear_in_scale``, ``wear_in_shape``,
    ``wear_out_scale`` and ``wear_out_shape``.

    Examples
    --------
    >>> wall = rp.Weibull(scale=2, shape=2)
    >>> life = rp.Bathtub(floor=0.1, useful_life=(2, 5), wear_in=wall, wear_out=wall)
    >>> life.hazard([0, 1, 2, 5, 6])
    array([1.1, 0.6, 0.1, 0.1, 0.6])
    """

    floor: float
    useful_life: tuple[float, float]
    wear_in: Weibull
    wear_out: Weibull

    _domains = {
        "floor": Domain(closed="left", time_power=-1, start=0.5),
        "useful_start": Domain(closed="left", time_power=1, start=0.5),
        "useful_length": Domain(closed="left", time_power=1),
        "wear_in_scale": TIME_SCALE,
        "wear_in_shape": Domain(low=1),
        "wear_out_scale": TIME_SCALE,
        "wear_out_shape": Domain(low=1),
    }

    def __post_init__(self) -> None:
        ages = checks.array("useful_life", self.useful_life)
        if ages.shape != (2,) or ages[0] > ages[1]:
            raise ValueError(
                f"useful_life must be two ages (start, end) in order, got {ages}"
            )
        checks.store(self, useful_life=tuple(ages.tolist()))
        for name in _WALLS:
            example = "Weibull(scale=5, shape=3)"
            checks.instance(name, getattr(self, name), Weibull, example)
        super().__post_init__()

    @classmethod
    def _from_values(cls, **values: Any) -> Self:
        start, length = values.pop("useful_start"), values.pop("useful_length")
        for name in _WALLS:
            scale, shape = values.pop(f"{name}_scale"), values.pop(f"{name}_shape")
            values[name] = Weibull(scale=scale, shape=shape)
        return cls(useful_life=(start, start + length), **values)

    def _values(self) -> dict[str, Any]:
        start, end = self.useful_life
        flat = vars(self) | {"useful_start": start, "useful_length": end - start}
        for name in _WALLS:
            wall = getattr(self, name)
            flat |= {f"{name}_scale": wall.scale, f"{name}_shape": wall.shape}
        return {name: flat[name] for name in self._domains}

    @property
    def _kinks(self) -> tuple[float, ...]:
        return tuple(sorted(set(self.useful_life) - {0.0}))

    @property
    def _wears_out(self) -> bool:
        return self.useful_life[0] == 0 and self.wear_out._wears_out

    # `delay` postpones the wear-out of each system, as `BathtubRepair` needs.

    def _hazard(self, t: Floats, delay: Any = 0.0) -> Floats:
        start, end = self.useful_life
        early = self.wear_in._hazard(np.maximum(start - t, 0.0))
        late = self.wear_out._hazard(np.maximum(t - end - delay, 0.0))
        return self.floor + early + late

    def _cumulative_hazard(self, t: Floats) -> Floats:
        # A subclass may build its own H on this one, and its exposure on its own H.
        return Bathtub._exposure(self, np.zeros_like(t), t)

    def _inverse_cumulative_hazard(self, exposure: Floats) -> Floats:
        return self._gap(np.zeros_like(exposure), exposure)

    def _exposure(self, age: Floats, gap: Floats, delay: Any = 0.0) -> Floats:
        level = self.floor * gap if self.floor else 0.0
        worn = self._wear_out_exposure(age - delay, gap)
        return level + self._wear_in_exposure(age, gap) + worn

    def _wear_in_exposure(self, age: Floats, gap: Floats) -> Floats:
        left = np.maximum(self.useful_life[0] - age, 0.0)
        spent = np.minimum(gap, left)
        return self.wear_in._exposure(left - spent, spent)

    def _wear_out_exposure(self, age: Floats, gap: Floats) -> Floats:
        past = age - self.useful_life[1]
        spent = np.maximum(gap + np.minimum(past, 0.0), 0.0)
        return self.wear_out._exposure(np.maximum(past, 0.0), spent)

    def _gap(self, age: Floats, exposure: Floats, delay: Any = 0.0) -> Floats:
        delay = np.broadcast_to(delay, age.shape)
        past = age - delay - self.useful_life[1]
        # Wear-out alone would take this long, and the other two parts only hasten it.
        longest = self.wear_out._gap(np.maximum(past, 0.0), exposure)
        longest -= np.minimum(past, 0.0)
        steady = exposure / np.maximum(self._hazard(age, delay), 1e-300)
        return invert_increasing(
            lambda x, which: self._exposure(age[which], x, delay[which]),
            lambda x, which: self._hazard(age[which] + x, delay[which]),
            exposure,
            np.minimum(steady, longest),
        )


def checked_bathtub(lifetime: Any) -> Bathtub:
    example = "Bathtub(floor=..., useful_life=..., wear_in=..., wear_out=...)"
    checks.instance("lifetime", lifetime, Bathtub, example)
    if overrides(lifetime, Bathtub, "_hazard", "_cumulative_hazard"):
        raise ValueError(
            "lifetime must have the hazard of a Bathtub for its wear-out to be "
            f"postponed, but {type(lifetime).__name__} has its own"
        )
    return lifetime
