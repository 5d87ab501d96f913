"""The limiting law of the virtual age just after a service.

A period without failures brings the age closer to its upper limit by the factor
`kept`. So the law is a series: term j is the law after a period with failures and then
j without. Only term 0 needs a solver. The others are exact rescalings of it, which
resolves the pole that the density can have at the upper limit.
"""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial import chebyshev

from ..._lib.checks import Floats, warn_inaccurate
from ..._lib.panels import Panels
from ..counting._mesh import exposure
from ..steady_state import LimitingLaw
from ._period import Stationary
from ._rates import Maintained, converged

#: The density has corners, so polynomials gain digits slowly. Under Kijima II and
#: perfect repair the corners travel through the mesh, which costs a digit more.
_KIJIMA_1_TOLERANCE, _TOLERANCE = 1e-4, 1e-3
#: The work of every call grows with the terms. What they leave out counts as error.
_MAX_TERMS = 2000


class AgeAfterService(LimitingLaw):
    """A series of densities below `top`, with the rest of the probability at `top`."""

    _least_batch = 500

    def __init__(self, top: float, mean: float, terms: list[Panels], kept: float):
        super().__init__("age after service")
        self._top, self._mean_age, self._terms, self._kept = top, mean, terms, kept

    def _atom(self) -> float:
        return float(self._top == 0)

    def _mean(self) -> float:
        return self._mean_age

    def _pdf(self, t: Floats) -> Floats:
        density = np.zeros_like(t)
        for term, age, inside, scale in self._traced_back(t):
            density += np.where(inside, term(age), 0.0) / scale
        return density

    def _split_at(self, t: Floats) -> tuple[Floats, Floats]:
        below = np.zeros_like(t)
        for term, age, _, _ in self._traced_back(t):
            below += np.where(age > term.edges[0], term.integral(age), 0.0)
        below[t >= self._top] = 1.0
        return below, 1 - below

    def _traced_back(
        self, t: Floats
    ) -> Iterator[tuple[Panels, Floats, np.ndarray, float]]:
        """For each term, the ages that so many periods without failure take to `t`."""
        for j, term in enumerate(self._terms):
            age = self._top - (self._top - t) / self._kept**j
            within = age.clip(term.edges[0], min(term.edges[-1], self._top))
            yield term, within, (within == age) & (t < self._top), self._kept**j


def age_after_service(model: Maintained, interval: float) -> LimitingLaw:
    peak, kept = model.peak(np.array([interval])), 1 - model.degree
    top = kept * peak.item()
    as_minimal = model.as_minimal(peak).all()
    if as_minimal and model.lifetime._cumulative_hazard(peak).item() == np.inf:
        raise ValueError(
            "system must be serviced before its bounded life ends, but under this "
            "schedule the process explodes"
        )
    if as_minimal or not model.periodic or kept == 0:
        return AgeAfterService(top, top, [], kept)

    def law(level: int) -> tuple[AgeAfterService, Floats, float]:
        found = model.stationary(interval, level, density=True)
        terms, lost = _series(model, interval, top, found)
        edges = terms[0].edges
        probes = np.linspace(edges[0], min(edges[-1], top), 400, endpoint=False)
        return AgeAfterService(top, found.mean_age, terms, kept), probes, lost

    def distance(*laws: tuple[AgeAfterService, Floats, float]) -> float:
        (coarse, _, _), (fine, probes, lost) = laws
        apart = np.abs(fine._split_at(probes)[0] - coarse._split_at(probes)[0]).max()
        return max(apart, abs(fine._mean() / coarse._mean() - 1), min(lost, 0.04))

    tolerance = _KIJIMA_1_TOLERANCE if model.repair.name == "Kijima I" else _TOLERANCE
    (found, _, lost), error = converged(law, distance, (tolerance,))
    if error > tolerance:
        warn_inaccurate(
            "the law of the age after a service has an estimated error of "
            f"{max(error, lost):.0e}, above {tolerance:.0e}"
        )
    return found


def _series(
    model: Maintained, period: float, top: float, found: Stationary
) -> tuple[list[Panels], float]:
    """The terms, each as a function of the age in term 0, and the mass left out."""
    first, kept = found.after_failures, 1 - model.degree
    assert first is not None
    order = first.coefficients.shape[1] + 3
    nodes = chebyshev.chebpts1(order)
    to_series = np.linalg.inv(chebyshev.chebvander(nodes, order - 1)).T
    ages = first.edges[:-1, None] + np.diff(first.edges)[:, None] * (nodes + 1) / 2
    values, terms, lost = first(ages), [], 1.0
    for j in range(_MAX_TERMS):
        terms.append(Panels(first.edges, values @ to_series))
        lost -= (mass := terms[-1].integral(first.edges[-1:]).item())
        # Nothing is left, or floats cannot tell what is left from the upper limit.
        if (j and abs(mass) < 1e-10 * (1 - lost)) or kept**j < 1e-14:
            return terms, 0.0
        start = top - kept**j * (top - np.minimum(ages, top))
        values = values * np.exp(-exposure(model.lifetime, start, np.array(period)))
    return terms, lost
