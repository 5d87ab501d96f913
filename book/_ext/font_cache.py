"""Let Matplotlib list the machine's fonts before any notebook runs.

On a slow machine it announces that on stderr, which in a notebook fails the build.
"""

from importlib import import_module

from sphinx.application import Sphinx


def setup(app: Sphinx) -> dict[str, bool]:
    import_module("matplotlib.font_manager")
    return {"parallel_read_safe": True}
