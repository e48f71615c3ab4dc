"""Plan and fly drone missions that collect data and deliver it to the cellular network.

The names below are the public Python API; every submodule is internal.
"""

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
