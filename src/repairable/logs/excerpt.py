"""A part of a log: some of its systems, up to some age."""

from dataclasses import replace

import numpy as np

from .._lib.checks import Floats, Mask
from .failure_log import FailureLog
from .timeline import Steps, Stretches


def excerpt(
    log: FailureLog, cut: Floats, kept: Mask, used: dict[str, Steps]
) -> FailureLog:
    """The log of the `kept` systems as it stood at the age `cut` of each."""
    place, owner = np.cumsum(kept) - 1, log._owners()
    seen = kept[owner] & (log.times <= cut[owner])
    unwatched = log.unwatched
    if unwatched is not None:
        system, start, stop = unwatched
        past = kept[system] & (stop < cut[system])
        unwatched = Stretches(place[system[past]], start[past], stop[past])
    covariates = {}
    for name, steps in used.items():
        known = kept[steps.system] & (steps.start < cut[steps.system])
        covariates[name] = Steps(
            system=place[steps.system[known]],
            start=steps.start[known],
            value=steps.value[known],
        )
    return replace(
        log,
        systems=log.systems[kept],
        end=cut[kept],
        times=log.times[seen],
        offsets=np.searchsorted(place[owner[seen]], np.arange(kept.sum() + 1)),
        preventive=log.preventive[seen],
        ages=None,
        entry=log._entry()[kept],
        age_unknown=log._unknown()[kept],
        unwatched=unwatched,
        covariates=covariates,
        interpretation=None,
    )
