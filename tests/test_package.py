import ast
import importlib
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

import repairable as rp

ROOT = Path(rp.__file__).parent
#: A module imports from its own layer and from those above it.
LAYERS = [
    "_lib _version",
    "lifetimes",
    "repairs",
    "stress schedules",
    "logs",
    "solvers",
    "system",
    "gap_laws shocks bivariate",
    "policies servicing geometric warranty",
    "fitting",
    "cli fit_plots plots ledger notebook",
    "__init__ __main__ _aliases",
]
LAYER = {name: i for i, names in enumerate(LAYERS) for name in names.split()}


def imports(path):
    package = ".".join(path.relative_to(ROOT.parent).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_imports_point_up_the_layers():
    wrong = [
        f"{path.relative_to(ROOT)} imports {name}"
        for path in ROOT.rglob("*.py")
        if "_bundle" not in path.parts
        for name in imports(path)
        if name.startswith("repairable.")
        and LAYER.get(name.split(".")[1], len(LAYERS))
        > LAYER[path.relative_to(ROOT).parts[0].removesuffix(".py")]
    ]
    assert not wrong


def test_importing_the_package_leaves_matplotlib_alone():
    code = "import sys, repairable; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    ("module", "names"),
    [
        ("bathtub", "Bathtub BathtubRepair"),
        ("counting", "expected_failures failure_rate"),
        ("datasets", "dataset_path"),
        ("estimate", "Estimate"),
        ("failure_log", "FailureLog"),
        ("lifetimes", "Exponential Lifetime ScipyLifetime Weibull"),
        ("likelihood", "log_likelihood"),
        ("repairs", "AgeReduction KijimaI Repair"),
        ("simulation", "simulate MAX_FAILURES"),
        ("steady_state", "LimitingLaw SteadyState"),
    ],
)
def test_import_paths_of_the_first_release_still_work(module, names):
    found = importlib.import_module(f"repairable.{module}")
    assert getattr(rp, module) is found
    for name in names.split():
        assert getattr(found, name) is getattr(rp, name, getattr(found, name))
