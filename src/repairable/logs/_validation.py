"""The checks that keep impossible contents out of a `FailureLog`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._lib import checks
from .._lib.checks import Floats, Mask
from .timeline import Steps, Stretches, keys, positions

if TYPE_CHECKING:
    from .failure_log import FailureLog


def check(log: "FailureLog") -> None:
    """Turn the log's fields into arrays, and refuse a story that cannot be true."""
    _check_shapes(log)
    names, owner = log.systems.tolist(), log._owners()

    def refuse(bad: Mask, system: Any, rule: str) -> None:
        if bad.any():
            name = names[np.asarray(system)[bad.argmax()]]
            raise ValueError(f"{rule}, which is not so for system {name!r}")

    if len(set(names)) < len(names):
        raise ValueError("systems must have distinct names")
    everyone, entry = np.arange(len(names)), log._entry()
    refuse(~(log.end >= entry), everyone, "end must be at least 0, and at least entry")
    if log.age_unknown is not None:
        refuse(
            log.age_unknown & (entry > 0), everyone, "entry must be 0 if age_unknown"
        )
    backwards = (np.diff(log.times) < 0) & (np.diff(owner) == 0)
    refuse(backwards, owner, "times must be in order of age")
    system, start, stop = log.windows()
    disorder = "unwatched must be in order and apart, between entry and end"
    refuse(stop < start, system, disorder)
    at = keys(owner, log.times)
    window = np.searchsorted(keys(system, start), at, "right") - 1
    outside = (window < 0) | (at > keys(system, stop)[window])
    refuse(outside, owner, "times must lie between entry and end, in watched time")


def _check_shapes(log: "FailureLog") -> None:
    systems, times = np.asarray(log.systems), checks.array("times", log.times)
    if systems.ndim != 1 or not systems.size or times.ndim != 1:
        raise ValueError("systems and times must be lists, with at least one system")
    n, offsets = len(systems), positions("offsets", log.offsets)
    ends = len(offsets) == n + 1 and offsets[0] == 0 and offsets[-1] == len(times)
    if not ends or (np.diff(offsets) < 0).any():
        raise ValueError(
            f"offsets must be {n + 1} numbers that rise from 0 to {len(times)}, the "
            "length of times"
        )
    checks.store(log, systems=systems, times=times, offsets=offsets)
    for name, convert, length in (
        ("end", _ages, n),
        ("preventive", _flags, len(times)),
        ("ages", _ages, len(times)),
        ("entry", checks.array, n),
        ("age_unknown", _flags, n),
    ):
        given = getattr(log, name)
        if given is None and name not in ("end", "preventive"):
            continue
        if (values := convert(name, given)).shape != (length,):
            raise ValueError(f"{name} must have length {length}, got {values.shape}")
        idle = name in ("entry", "age_unknown") and not values.any()
        checks.store(log, **{name: None if idle else values})
    if log.unwatched is not None:
        checks.store(log, unwatched=_unwatched(log.unwatched, n))
    checks.instance("covariates", log.covariates, Mapping, "{'load': Steps.fixed(x)}")
    # The reader's own mapping parses a column only when it is asked for.
    for name, steps in log.covariates.items() if type(log.covariates) is dict else ():
        checks.instance(f"covariate {name!r}", steps, Steps, "Steps.fixed(x)")
        if steps.system[-1:].tolist() != [n - 1]:
            raise ValueError(f"covariate {name!r} must have steps for {n} systems")


def _ages(name: str, value: Any) -> Floats:
    given = np.asarray(value)
    if given.dtype.kind not in "iuf" or not (given >= 0).all():
        checks.array(name, value)
    return given.astype(float, copy=False)


def _flags(name: str, value: Any) -> Mask:
    given = np.asarray(value)
    if given.dtype != bool and not np.isin(given, (0, 1)).all():
        raise ValueError(f"{name} must be True or False throughout")
    return given.astype(bool, copy=False)


def _unwatched(given: Stretches, n: int) -> Stretches | None:
    checks.instance("unwatched", given, Stretches, "Stretches([0], [10], [20])")
    system = positions("unwatched.system", given.system)
    start, stop = (checks.array("unwatched", ages) for ages in given[1:])
    if not system.shape == start.shape == stop.shape or (stop <= start).any():
        raise ValueError("unwatched must have a start and a later stop for each system")
    if (np.diff(system, append=n - 1) < 0).any():
        raise ValueError(f"unwatched.system must be sorted, and less than {n}")
    return Stretches(system, start, stop) if system.size else None
