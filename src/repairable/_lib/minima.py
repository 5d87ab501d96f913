"""The starting points of a multistart search."""

import numpy as np

from .checks import Floats, Ints

#: A grid can rank two nearly equal minima wrongly, so more than the lowest is
#: refined. The limit keeps a flat stretch, all of it minima, from costing dearly.
_STARTS = 4


def local_minima(values: Floats) -> Ints:
    """The places of the lowest few entries that no neighbour undercuts, by rows."""
    window = (3,) * values.ndim
    padded = np.pad(values, 1, mode="edge")
    nearby = np.lib.stride_tricks.sliding_window_view(padded, window)
    lowest = values <= nearby.reshape(*values.shape, -1).min(axis=-1)
    return np.argwhere(lowest)[np.argsort(values[lowest], kind="stable")[:_STARTS]]
