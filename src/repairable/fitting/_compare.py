"""The usual repair rules, fitted to one log and ranked."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._lib.progress import tracked
from ..lifetimes import Weibull
from ..logs import as_log
from ..logs.failure_log import FailureLog
from ..logs.periods import Periods
from ..repairs import (
    ARI,
    BrownProschan,
    Geometric,
    KijimaI,
    KijimaII,
    Minimal,
    Perfect,
    Repair,
)
from ..stress import Stress
from . import _notes
from ._fit import maximise, warn_of_ties
from ._result import Fit
from ._specification import Specification

_CANDIDATES = (
    (Minimal, 1),
    (Perfect, 1),
    (KijimaI, 1),
    (KijimaII, 1),
    (ARI, 1),
    (ARI, None),
    (Geometric, 1),
    (BrownProschan, 1),
)


def compare_models(
    log: FailureLog | pd.DataFrame,
    *,
    stress: Stress | None = None,
    repairs: Iterable[type[Repair]] | None = None,
    lifetime: Any = Weibull,
    fixed: Mapping[str, Any] | None = None,
    covariates: Iterable[str] = (),
    frailty: bool = False,
    preventive: type[Repair] | Repair | None = None,
) -> pd.DataFrame:
    """Fit several repair rules to one log, and rank them by AIC.

    AIC and BIC charge the log-likelihood for each parameter; lower is better.
    Models within about 2 of the lowest explain the log about equally well. The
    ranking does not say that the best is good, so the best alone is also tested, as in
    `Fit.notes`: its note may add "machines differ" or "fits badly".

    Parameters
    ----------
    repairs
        The classes of the rules to compare. By default they are `Minimal`, `Perfect`,
        `KijimaI`, `KijimaII`, `ARI` with a memory of 1 and without a limit,
        `Geometric` and `BrownProschan`.
    log, stress, lifetime, fixed, covariates, frailty, preventive
        As for `fit`, and the same for every rule. The AICs of tables for different
        choices of these can be compared too.

    Returns
    -------
    pandas.DataFrame
        One row for each model, best first, with the columns ``parameters``,
        ``log_likelihood``, ``aic``, ``bic``, ``delta_aic`` (the excess over the
        lowest), ``note`` and ``fit`` (the `Fit` itself). A model that cannot be
        fitted comes last, with missing values and the reason in its note.

    Examples
    --------
    >>> truth = rp.System(rp.Weibull(scale=1, shape=3), rp.KijimaI(degree=0.8))
    >>> table = rp.compare_models(truth.simulate(failures=12, n=20, rng=1))
    >>> table.fit.iloc[0].model
    'Kijima I'
    """
    periods = Periods(as_log(log))
    candidates: Iterable[tuple[type[Repair], int | None]] = _CANDIDATES
    if repairs is not None:
        listed = repairs if isinstance(repairs, Iterable) else [repairs]
        if not (candidates := [(rule, 1) for rule in listed]):
            raise ValueError("repairs must list at least one rule, such as [KijimaII]")
    specifications = [
        Specification(
            periods,
            rule,
            memory=memory,
            stress=stress,
            lifetime=lifetime,
            fixed=fixed,
            covariates=covariates,
            frailty=frailty,
            preventive=preventive,
        )
        for rule, memory in candidates
    ]
    rows: dict[str, tuple[Any, ...]] = {}
    rivals: dict[type[Repair], Fit | None] = {}
    errors = []
    for spec in tracked("Comparing models", specifications):
        try:
            fit = rivals[spec.rule] = Fit(maximise(spec)._surface, rivals)
        except ValueError as error:
            errors.append(error)
            rivals[spec.rule] = None
            row: tuple[Any, ...] = np.nan, np.nan, np.nan, f"not fitted: {error}", None
        else:
            note = _labels(*_notes.ties(fit._surface), *_notes.notes(fit._surface))
            row = fit.log_likelihood, fit.aic, fit.bic, note, fit
        rows[spec.name] = len(spec.domains), *row
    if len(errors) == len(specifications):
        raise errors[0]
    warn_of_ties(periods)
    columns = ["parameters", "log_likelihood", "aic", "bic", "note", "fit"]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=columns)
    table.insert(4, "delta_aic", table.aic - table.aic.min())
    # Rounding keeps models that reach the same maximum in a fixed order.
    order = table.delta_aic.round(5).sort_values(kind="stable").index
    table.loc[order[0], "note"] = _labels(*table.fit[order[0]]._notes)
    return table.loc[order].rename_axis("model")


def _labels(*notes: tuple[str, str]) -> str:
    return "; ".join(label for label, _ in notes if label not in ("", "hazard falls"))
