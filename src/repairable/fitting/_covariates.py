"""Machines that differ: covariates z and a frailty Z multiply the intensity.

The factor is Z exp(b . z), where Z is gamma with mean 1 and variance v. Integrating Z
out, a machine with N failures and the exposure L (at Z = 1) has, in place of -L,

    sum over j < N of log(1 + j v), less (N + 1 / v) log(1 + v L),

and its Z is then gamma with shape N + 1 / v and rate L + 1 / v. The log-likelihood is
concave in b, so Newton's method finds b as it does in a Poisson regression.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._lib import checks
from .._lib.checks import Floats, Ints
from .._lib.numerics import increase
from ..logs.periods import Periods
from ..repairs.base import select
from ..solvers.histories import Histories
from ._parameters import Values

#: More categories than this are names or remarks rather than kinds of machine.
_MOST_CATEGORIES = 50


class Covariates:
    """The matrix of z: a row for each piece of a period, a column for each of `names`.

    A category has a column of 0s and 1s for each of its values but the first.
    """

    def __init__(self, periods: Periods, columns: Sequence[str]) -> None:
        self.periods, self.columns = periods, tuple(columns)
        self.pieces = pieces = periods.pieces(self.columns)
        self.in_steps = len(pieces.period) > len(periods)
        self._categories = {
            column: sorted(set(values))
            for column, values in pieces.values.items()
            if values.dtype == object
        }
        for column, kinds in self._categories.items():
            if not 2 <= len(kinds) <= _MOST_CATEGORIES:
                raise ValueError(
                    f"covariate {column!r} must have from 2 to {_MOST_CATEGORIES} "
                    f"categories, got {len(kinds):,}. For machines that each differ in "
                    "their own way, use frailty=True"
                )
        encoded = self._encoded(pieces.values)
        self.names = tuple(encoded)
        self.matrix = np.reshape([*encoded.values()], (-1, len(pieces.period))).T
        self.failing = pieces.last[periods.failures]
        self.system = periods.system[pieces.period]
        self.counts = periods.log.counts()

    def check(self, free: Sequence[str]) -> None:
        """Refuse coefficients that the log cannot determine."""
        running = self.pieces.stop > self.pieces.start
        columns = [np.ones(np.count_nonzero(running))]
        for name, z in zip(self.names, self.matrix.T, strict=True):
            if name not in free:
                continue
            shifted = z[running] - z[running].mean()
            columns.append(shifted / (np.ptp(shifted) or 1))
            if np.linalg.matrix_rank(columns, tol=1e-8) < len(columns):
                raise ValueError(
                    f"covariate {name!r} is constant, or follows from the other "
                    "covariates, so its effect cannot be told. Leave it out"
                )
            if np.ptp(z[self.failing]) == 0 and z[self.failing[0]] in (min(z), max(z)):
                raise ValueError(
                    f"every failure has {name!r} at {z[self.failing[0]]:g}, so its "
                    "coefficient would be infinite. Leave it out, merge that category "
                    f"with another, or hold it with fixed={{{name!r}: 0}}"
                )
        for column, (first, *others) in self._categories.items():
            estimated = all(f"{column}={kind}" in free for kind in others)
            if estimated and first not in self.pieces.values[column][self.failing]:
                raise ValueError(
                    f"no failure has {column!r} at {first!r}, so the other categories "
                    "would be infinitely worse. Merge it with one of them"
                )

    def factors(self, values: Values, given: Mapping[str, Any] | None = None) -> Floats:
        """exp(b . z) for a machine of the `given` covariates, or for each of the log's.

        Each of those keeps its last values.
        """
        log, z = self.periods.log, {}
        for column in self.columns:
            if given is None:
                z[column] = log.covariates[column].at(np.arange(log.n_systems), np.inf)
            elif column in self._categories:
                z[column] = np.array([given[column]], object)
            else:
                z[column] = np.array(
                    [checks.number(column, given[column], low=-np.inf)]
                )
        terms = (values[name] * x for name, x in self._encoded(z).items())
        return np.exp(sum(terms, np.zeros(log.n_systems if given is None else 1)))

    def exposures(self, histories: Histories) -> Floats:
        """The exposure at z = 0 of each piece of each row of the histories."""
        if not self.in_steps:
            return histories.exposures()
        row, piece = self._cells(histories)
        state = select(histories.state, row)
        gap = self.pieces.stop[piece] - self.periods.start[histories.period[row]]
        reached = histories.process.exposure(state, gap)
        follows = np.diff(row, prepend=-1) == 0
        return increase(np.where(follows, np.roll(reached, 1), 0.0), reached)

    def applied(
        self, values: Values, histories: Histories, rates: Floats, exposures: Floats
    ) -> tuple[Floats, Floats]:
        """Each row's log rate and exposure, from those of its pieces at z = 0."""
        if not self.names:
            return rates, exposures
        log_factor = np.einsum("ij,j", self.matrix, [values[n] for n in self.names])
        at_failure = log_factor[self.pieces.last] * self.periods.failed
        row, piece = self._cells(histories)
        totals = np.bincount(row, np.exp(log_factor)[piece] * exposures)
        return rates + at_failure[histories.period], totals.astype(float)

    def regress(
        self, values: Values, free: list[str], intercept: bool, exposures: Floats
    ) -> tuple[float, Floats]:
        """Maximise over the `free` coefficients, and over an intercept if wanted.

        Gives the log-likelihood less the log rates at z = 0, and the best coefficients
        with the intercept last. The log must determine the states.
        """
        variance = values.get("frailty_variance", 0.0)
        log_factor = np.einsum("ij,j", self.matrix, [values[n] for n in self.names])
        found = np.array([values[name] for name in free] + [0.0] * intercept)
        if intercept:
            top = log_factor.max()
            total = (exposures * np.exp(log_factor - top)).sum()
            found[-1] = np.log(len(self.failing) / total) - top
            log_factor += found[-1]
        height, expected, weights = self._height(log_factor, exposures, variance)
        if not (free or (intercept and variance)):
            return height, found
        columns = [self.matrix[:, self.names.index(name)] for name in free]
        z = np.array(columns + [np.ones(len(exposures))] * intercept)
        observed = z[:, self.failing].sum(axis=1)
        # From a start that is too high by e^k, Newton's method takes k steps.
        for _ in range(200):
            if not np.isfinite(height):
                break
            weighted = z * (expected * weights[self.system])
            slope, curvature = observed - weighted.sum(axis=1), weighted @ z.T
            if variance:
                sums = np.array([np.bincount(self.system, row) for row in weighted])
                curvature -= sums / (self.counts + 1 / variance) @ sums.T
            size = np.sqrt(np.abs(curvature.diagonal())) + 1e-150
            scaled = curvature / np.outer(size, size) + 1e-13 * np.eye(len(z))
            step = np.linalg.solve(scaled, slope / size) / size
            if not (gain := slope @ step / 2) > 1e-8:
                return height + gain, found + step
            move = np.einsum("ij,i", z, step)
            # No factor changes by more than e^3 at once, and an overshoot is halved.
            length = min(1, 3 / np.abs(move).max())
            while length > 1e-9:
                trial = self._height(log_factor + length * move, exposures, variance)
                if trial[0] > height:
                    break
                length /= 2
            else:
                break
            height, expected, weights = trial
            found, log_factor = found + length * step, log_factor + length * move
        return height, found

    def _height(
        self, log_factor: Floats, exposures: Floats, variance: float
    ) -> tuple[float, Floats, Floats]:
        """With the height come each piece's exposure and each system's mean frailty."""
        expected = exposures * np.exp(log_factor)
        height, n = log_factor[self.failing].sum(), self.counts
        if not variance:
            return float(height - expected.sum()), expected, np.ones(len(n))
        totals = np.bincount(self.system, expected)
        rises = np.log1p(variance * np.arange(n.max())).cumsum()
        height += rises[n[n > 0] - 1].sum()
        height -= ((n + 1 / variance) * np.log1p(variance * totals)).sum()
        return float(height), expected, (1 + variance * n) / (1 + variance * totals)

    def _cells(self, histories: Histories) -> tuple[Ints, Ints]:
        """Every pair of a row of the histories and a piece of its period."""
        counts = np.bincount(self.pieces.period)[histories.period]
        row = np.repeat(np.arange(len(counts)), counts)
        last = self.pieces.last[histories.period] - np.cumsum(counts) + 1
        return row, np.arange(len(row)) + last[row]

    def _encoded(self, values: Mapping[str, NDArray[Any]]) -> dict[str, Floats]:
        encoded: dict[str, Floats] = {}
        for column, z in values.items():
            if kinds := self._categories.get(column):
                for kind in set(z):
                    checks.choice(column, kind, kinds)
                encoded |= {f"{column}={kind}": 1.0 * (z == kind) for kind in kinds[1:]}
            else:
                encoded[column] = z
        return encoded
