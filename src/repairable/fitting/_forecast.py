"""A forecast, as it is printed and stored."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..schedules import Schedule
from ._decisions import two_digits


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Forecast:
    """The numbers of failures to expect in the next period, from `Fit.forecast`.

    Attributes
    ----------
    machines
        One row for each system: its ``age`` and ``virtual_age`` now, the
        ``expected`` number of failures at the fitted parameters, the
        ``standard_error`` of that simulated mean, and the prediction interval from
        ``low`` to ``high``. Under Brown-Proschan repair or after late entry the
        virtual age is unknown, and the column holds its mean given the log. An age
        that the log does not give is missing. With covariates or frailty, ``factor``
        is what they multiply the machine's intensity by, on average given the log.
    fleet
        The last four of these for the total of all machines.
    period, level, parameter_uncertainty, preventive
        As given to `Fit.forecast`.

    Examples
    --------
    >>> truth = rp.System(rp.Weibull(scale=100, shape=2.5), rp.KijimaII(degree=0.4))
    >>> fit = rp.fit(truth.simulate(until=1000, n=3, rng=1))
    >>> list(fit.forecast(200, rng=1).fleet.index)
    ['expected', 'standard_error', 'low', 'high']
    """

    machines: pd.DataFrame
    fleet: pd.Series
    period: float
    level: float
    parameter_uncertainty: bool
    preventive: Schedule | None = None

    def __repr__(self) -> str:
        total = self.fleet
        table = self.machines.to_string(float_format="{:.4g}".format, max_rows=20)
        plan = f"\nUnder {self.preventive!r}." if self.preventive else ""
        return (
            f"Failures in the next {self.period:g}: {total.expected:.4g} expected in "
            f"all (simulated, standard error {two_digits(total.standard_error)}),\n"
            f"with a {100 * self.level:g}% prediction interval of {total.low:.0f} "
            f"to {total.high:.0f} (the fit's uncertainty is "
            f"{'' if self.parameter_uncertainty else 'not '}included).{plan}\n\n{table}"
        )

    def to_dict(self) -> dict[str, Any]:
        """Everything as plain values that `json` can write; infinity becomes None.

        >>> truth = rp.System(rp.Weibull(scale=1, shape=2), rp.Perfect())
        >>> fit = rp.fit(truth.simulate(until=20, rng=1), rp.Perfect)
        >>> fit.forecast(5, rng=1).to_dict()["machines"][0]["age"]
        20.0
        """
        rows = self.machines.reset_index().to_dict("records")
        return {
            "period": self.period,
            "level": self.level,
            "parameter_uncertainty": self.parameter_uncertainty,
            "preventive": self.preventive and repr(self.preventive),
            "fleet": {name: plain(value) for name, value in self.fleet.items()},
            "machines": [{k: plain(value) for k, value in row.items()} for row in rows],
        }


def plain(value: Any) -> Any:
    if isinstance(value, float):
        return float(value) if np.isfinite(value) else None
    return value if isinstance(value, int) else str(value)
