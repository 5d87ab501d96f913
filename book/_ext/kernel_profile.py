"""Give the kernels of the build and of nbval an IPython profile of their own.

No user's start-up files can then change an output, and the kernels run faster.
"""

import os
from pathlib import Path
from tempfile import TemporaryDirectory

from sphinx.application import Sphinx

SETTINGS = """
import gc
gc.set_threshold(200_000, 50, 50)  # imports and figures make many objects that stay
c.HistoryManager.enabled = False
"""
NO_PICTURES = "c.InlineBackend.figure_formats = set()\n"


def use_profile(pictures: bool) -> TemporaryDirectory:
    """The profile lasts as long as the folder that this returns."""
    folder = TemporaryDirectory(ignore_cleanup_errors=True)
    profile = Path(folder.name, "profile_default")
    profile.mkdir()
    settings = SETTINGS if pictures else SETTINGS + NO_PICTURES
    (profile / "ipython_kernel_config.py").write_text(settings)
    os.environ["IPYTHONDIR"] = folder.name
    return folder


def setup(app: Sphinx) -> dict[str, bool]:
    app.kernel_profile = use_profile(pictures=True)
    return {"parallel_read_safe": True}
