"""Reading a failure log from a file or a DataFrame."""

import datetime as dt
import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ..._lib import checks
from ..failure_log import FailureLog
from . import _sources
from ._assembly import assemble
from ._options import Options

__all__ = ["read_log"]


def read_log(
    source: str | os.PathLike[str] | pd.DataFrame,
    *,
    system: str | None = None,
    time: str | None = None,
    event: str | None = None,
    start: str | None = None,
    gaps: bool = False,
    codes: Mapping[Any, str] | None = None,
    since: str | float | dt.date | None = None,
    until: str | float | dt.date | dt.timedelta | None = None,
    unit: str = "days",
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    entry: str | None = None,
    records_from: str | float | dt.date | None = None,
    count: str | None = None,
    downtime: str | None = None,
    fleet_size: int | None = None,
    work_orders: str | None = None,
    ignore: str | Sequence[str] = (),
) -> FailureLog:
    """Read a failure log from a CSV or TSV file, a workbook or a DataFrame.

    A log has one row for each event, in any order, and the columns system, time
    and event. Event 1 is a failure, 2 a preventive action and 0 the end of
    observation; the words failure, preventive and end do as well. A system with
    no end row was watched until its last event. Without a system column there is
    one system, and without an event column every row is a failure.

    Times are ages since new, gaps, or dates. With dates, each system needs the
    date on which it was new: in a start column, in a row with the event start,
    or from `since`. The start/stop form of survival analysis is read too.

    A column entry is the age at which a system's records begin, and a column count
    the number of failures in a row. Any other column can be a covariate of a fit.
    Print the log's ``interpretation`` to see how the table was understood.

    The encoding, the separator, the decimal mark and the header's row are found
    from the file. Whatever could be read in two ways is refused.

    Parameters
    ----------
    source
        A DataFrame, or the path of a file of up to 200 MB and two million rows.
    system, time, event, start
        The names of these columns, if yours are called something else. Letter
        case does not matter, and the time column may also be called age or date.
    gaps
        Whether each time counts from the system's previous row, not from new.
    codes
        What your own event codes mean: "failure", "preventive", "end", "start",
        or "ignore" for rows to leave out. A censoring column, such as surpyval's
        ``c``, always needs it: ``event="c", codes={0: "failure", 1: "end"}``.
    since
        The date on which the systems that have no start of their own were new.
    until
        The age or date at which observation ended for systems with no end row.
    unit
        The unit in which dates and durations become ages: "hours", "days",
        "weeks" or "years" (of 365.25 days). Plain numbers are left as they are.
    date_order
        "dmy", "mdy" or "ymd", where dates such as 01/02/2024 leave it open.
    decimal
        "." or ",", where numbers such as 1,234 leave it open.
    encoding
        The code page of a text file that is neither Unicode nor Windows-1252.
    sheet
        The name of the sheet, where several in a workbook look like logs.
    entry
        The column that gives the age or date at which each system's records begin,
        or the word unknown. Such a system's times count from its first records.
    records_from
        One date, or in a log of ages one age, before which nothing was recorded.
        With dates, a system that has no start is then of unknown age. With
        "unknown", every system is.
    count
        The column that says how many failures each row stands for.
    downtime
        The column that says how long the system was down after each row's event.
        That time is taken off its later ages.
    fleet_size
        The number of systems, if those that never failed have no rows.
    work_orders
        "ignore" to leave out the preventive actions that come with a failure, as its
        own work order, or "keep" to count them without a warning.
    ignore
        The columns that must not be given a role, whatever their names.

    Raises
    ------
    ValueError
        For an ambiguous or impossible log, with the row, the value and the fix.
    OSError
        For a file that cannot be opened.

    Warns
    -----
    UserWarning
        If a row was left out, or a column that may matter was not used, or the log
        shows signs of missing records.

    Examples
    --------
    >>> rp.read_log(rp.dataset_path("valve-seats"))
    FailureLog(41 systems, 48 failures)

    Work orders with dates, from pumps that were all watched to the end of March:

    >>> import pandas as pd
    >>> orders = pd.DataFrame(
    ...     {
    ...         "Pump": ["A", "B", "A"],
    ...         "Installed": ["1 Jan 2024", "1 Feb 2024", "1 Jan 2024"],
    ...         "Date": ["21 Jan 2024", "11 Feb 2024", "1 Mar 2024"],
    ...     }
    ... )
    >>> log = rp.read_log(orders, system="Pump", start="Installed", until="2024-03-31")
    >>> log.failure_times("A"), log.end
    (array([20., 60.]), array([90., 59.]))
    """
    options = Options(
        columns={
            "system": system,
            "time": time,
            "event": event,
            "start": start,
            "entry": entry,
            "count": count,
            "downtime": downtime,
        },
        gaps=gaps,
        codes={} if codes is None else codes,
        since=since,
        until=until,
        unit=unit,
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        records_from=records_from,
        fleet_size=fleet_size,
        work_orders=work_orders,
        ignore=ignore,
    )
    if isinstance(source, pd.DataFrame):
        table = _sources.from_frame(source, options)
    elif isinstance(source, str | os.PathLike):
        table = _sources.from_file(Path(os.path.expanduser(source)), options)
    else:
        kind = type(source).__name__
        raise ValueError(f"source must be a path or a DataFrame, got a {kind}")
    try:
        return assemble(table)
    finally:
        # Also before an error, which an overlooked column may well explain.
        for note in table.notes:
            warnings.warn(note, stacklevel=2)


def as_log(log: FailureLog | pd.DataFrame) -> FailureLog:
    """Accept a log, or a DataFrame that `read_log` reads without options."""
    if isinstance(log, pd.DataFrame):
        return read_log(log)
    return checks.instance("log", log, FailureLog, "read_log('fleet.csv')")
