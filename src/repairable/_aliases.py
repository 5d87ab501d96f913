"""Released import paths whose modules have moved."""

import sys
from importlib import import_module
from types import ModuleType

#: Each old module, and the modules that hold its contents today.
MOVED = {
    "bathtub": ["lifetimes.bathtub", "repairs.bathtub"],
    "counting": ["solvers.counting"],
    "datasets": ["logs.datasets"],
    "estimate": ["_lib.estimate"],
    "failure_log": ["logs.failure_log"],
    "likelihood": ["solvers.likelihood"],
    "simulation": ["solvers.simulation"],
    "steady_state": ["solvers.steady_state"],
}


def install(package: str) -> None:
    for old, homes in MOVED.items():
        modules = [import_module(f"{package}.{home}") for home in homes]
        alias = modules[0]
        if len(modules) > 1:
            alias = ModuleType(f"{package}.{old}")
            for module in modules:
                names = vars(module).items()
                vars(alias).update((k, v) for k, v in names if not k.startswith("_"))
        sys.modules[f"{package}.{old}"] = alias
        setattr(sys.modules[package], old, alias)
