"""Signs that a possible log is not the whole story, each with the option to mend it."""

import numpy as np

from ..._lib.checks import Floats, Mask
from ..failure_log import FailureLog
from ._options import option
from ._times import Clock

# With fewer failures, a pattern says little.
_FEWEST_FAILURES = 10
# The chance of doubting a complete log; a frequent warning would be ignored.
_FALSE_ALARM = 1e-3
# A work order is taken to be a failure's own within this share of the usual gap.
_SAME_JOB = 0.01


def late_records(log: FailureLog, clock: Clock, unended: Mask) -> list[str]:
    """Were the systems too quiet before the first recorded event for it to be true?

    As in the log-rank test, a failure at some age could have come to any system that
    passed through that age, before the first event's date or after it. All came after:
    the chance of that is a product of shares. If the systems were all new at once it
    is 1, and we ask only whether the quiet time was longer than the rest.
    """
    if not clock.dated or log.is_partial or log.n_failures < _FEWEST_FAILURES:
        return []
    dates = clock.origin[log._owners()] + log.times * clock.unit
    first, last = dates.min(), clock.times.max()
    end = np.where(unended, np.fmax(clock.age(last), log.end), log.end)
    ages = log.times[~log.preventive & (dates > first)]

    def reaching(limits: Floats) -> Floats:
        return (len(limits) - np.searchsorted(np.sort(limits), ages)).astype(float)

    share = 1 - reaching(np.minimum(clock.age(first), end)) / reaching(end)
    quiet = first - np.median(clock.origin)
    if np.prod(share) > _FALSE_ALARM and quiet <= last - first:
        return []
    new, begun = (f"{clock.written(t)}"[:10] for t in (clock.origin.min(), first))
    return [
        f"systems were in service from {new}, but the first recorded event is on "
        f"{begun}. They were taken to have had no failure until then. If the records "
        "begin later, the fit is wrong until you give their date, as in "
        f"{option(records_from=begun[:8] + '01')}. If they are complete, pass "
        f"{option(records_from=new)}."
    ]


def work_orders(log: FailureLog) -> Mask:
    """Which entries are preventive actions at the time of a failure, or just beside."""
    if not (log.n_preventive and log.n_failures):
        return np.zeros_like(log.preventive)
    steps = np.diff(log.times)
    usual = (log.end - log._entry()).sum() / len(log.times)
    close = (np.diff(log._owners()) == 0) & (steps <= _SAME_JOB * usual)
    after = np.append(False, close & ~log.preventive[:-1])
    before = np.append(close & ~log.preventive[1:], False)
    return log.preventive & (after | before)


def doubled_repairs(log: FailureLog) -> list[str]:
    doubled = int(work_orders(log).sum())
    if doubled < max(3, min(log.n_preventive, log.n_failures) / 4):
        return []
    return [
        f"{doubled:,} preventive actions come with a failure. If they are the "
        "failures' own work orders, one repair is counted twice: pass "
        f"{option(work_orders='ignore')}. If they are extra work, "
        f"{option(work_orders='keep')}."
    ]


def missing_systems(log: FailureLog, clock: Clock, unended: Mask) -> list[str]:
    """Systems that never failed may have no row, or no time of observation."""
    until = clock.written(np.fmax(clock.until, clock.times.max()))
    idle = int((unended & (np.diff(log.offsets) == 0)).sum())
    if idle and np.isnan(clock.until):
        return [
            f"{idle:,} of the systems have a start and no other row, so they were "
            "taken to be watched for no time. If they ran without failing, say until "
            f"when, as in {option(until=until)}."
        ]
    counts = log.counts()
    listed = log.n_systems >= _FEWEST_FAILURES and unended.all() and counts.all()
    if listed and (counts == 1).mean() >= 0.5 and np.ptp(clock.origin) == 0:
        return [
            "every system in the log has failed, most of them only once. If others "
            "never failed and have no row, the fit is too gloomy: give the size of the "
            f"fleet, as in {option(fleet_size=2 * log.n_systems, until=until)}. If "
            f"none is missing, pass {option(fleet_size=log.n_systems)}."
        ]
    return []
