"""Plan and fly drone missions that collect data and deliver it to the cellular network.

The names below are the public Python API; every submodule is internal.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .formats.plan_file import load_plan, save_plan
    from .formats.scenario_file import load_scenario
    from .model.errors import InputError
    from .model.plan import Plan
    from .model.scenario import Scenario
    from .model.verification import verify_plan
    from .planning.methods import plan_mission

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Plan",
    "Scenario",
    "load_plan",
    "load_scenario",
    "plan_mission",
    "save_plan",
    "verify_plan",
]
# Each is imported at its first use, so that a process that only sends files loads no planner.
_MODULES = {
    "InputError": "model.errors",
    "Plan": "model.plan",
    "Scenario": "model.scenario",
    "load_plan": "formats.plan_file",
    "load_scenario": "formats.scenario_file",
    "plan_mission": "planning.methods",
    "save_plan": "formats.plan_file",
    "verify_plan": "model.verification",
}

if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
