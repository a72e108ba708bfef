"""The command line, and the Python API that docs/python.md describes. Its parts load when they are first used."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from vrcg.api.planning import PlanResult, plan
    from vrcg.api.runs import Comparison, compare, load_scenario, simulate
    from vrcg.api.stepping import Epoch, Simulation
    from xapps.errors import InputError

__all__ = [
    "Comparison",
    "Epoch",
    "InputError",
    "PlanResult",
    "Simulation",
    "compare",
    "load_scenario",
    "plan",
    "simulate",
]

_MODULES = {
    "vrcg.api.planning": ("PlanResult", "plan"),
    "vrcg.api.runs": ("Comparison", "compare", "load_scenario", "simulate"),
    "vrcg.api.stepping": ("Epoch", "Simulation"),
    "xapps.errors": ("InputError",),
}


def __getattr__(name: str) -> object:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(importlib.import_module(module), name)
    raise AttributeError(f"module 'vrcg' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
