import gc
import os
import re
import runpy

import matplotlib.font_manager  # noqa: F401 - lists the fonts before a notebook must
import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import repairable

# Test workers and their kernels already fill the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def names_for_doctests(doctest_namespace):
    doctest_namespace.update(np=np, rp=repairable)


def pytest_configure(config):
    gc.set_threshold(200_000, 50, 50)  # thousands of collected tests are no garbage
    if config.option.nbval:
        # nbval compares no pictures, so their rendering is left to the build.
        kernels = runpy.run_path(config.rootpath / "book/_ext/kernel_profile.py")
        config.add_cleanup(kernels["use_profile"](pictures=False).cleanup)


def pytest_collectstart(collector):
    # A slider's pictures are not stored. nbval compares its sentences.
    if collector.path.suffix == ".ipynb":
        collector.skip_compare += ("text/html",)


def pytest_make_parametrize_id(val):
    """Name a case by its rule, but not by an address, which differs between workers."""
    if isinstance(val, repairable.Repair):
        return re.sub(r"<.*>", "random", repr(val))
    return None
