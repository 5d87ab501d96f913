"""Let nbclient join the pieces in which a cell's printed text arrives.

MyST-NB's own option for that breaks a line wherever a piece ends, which depends on
timing, and leaves the later pieces twice in the notebook that it saves.
"""

from functools import partial

from myst_nb.core.execute import direct
from sphinx.application import Sphinx


def setup(app: Sphinx) -> dict[str, bool]:
    run = direct.single_nb_execution
    direct.single_nb_execution = partial(run, coalesce_streams=True)
    return {"parallel_read_safe": True}
