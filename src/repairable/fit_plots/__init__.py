"""Pictures of a failure log, and of how well a fit describes it."""

from ._diagnostics import plot_fit, plot_log
from ._service import plot_service

__all__ = ["plot_fit", "plot_log", "plot_service"]
