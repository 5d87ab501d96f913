"""The failure logs that come with the package."""

from pathlib import Path

from .._lib import checks
from .._lib.resources import DATA

__all__ = ["dataset_path"]


def dataset_path(name: str) -> Path:
    """The path of a CSV file that comes with the package, ready for `read_log`.

    The README beside the files gives each one's origin, credit and licence.

    Parameters
    ----------
    name
        ``"valve-seats"``
            Nelson's replacements of valve seats in 41 diesel engines, in days.
        ``"mettas-zhao"``
            The six systems of Mettas and Zhao's example of general repair.
        ``"transformers"``
            The lives of 1,650 power transformers from RTE's package relife. Most
            records begin partway through life.
        ``"simulated-pumps"``
            A simulated fleet that wears out under Kijima II repair, in days.

    Examples
    --------
    >>> rp.read_log(rp.dataset_path("mettas-zhao"))
    FailureLog(6 systems, 27 failures)
    """
    paths = {path.stem: path for path in sorted((DATA / "field").glob("*.csv"))}
    return paths[checks.choice("name", name, paths)]
