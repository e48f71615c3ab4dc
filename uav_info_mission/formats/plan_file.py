"""Plans in JSON."""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from ..model import limits
from ..model.errors import InputError, check_range, unknown
from ..model.plan import COLLECT, INITIAL, SWAP, TRANSMIT, Plan, Sortie, Stage
from ..model.scenario import Scenario
from .document import Document, parse_json
from .fields import Fields, under
from .files import PathLike, naming, read_text, write_file
from .scenario_file import find_scenario, load_scenario, scenario_from_data, scenario_to_data

FORMAT = 1
_KINDS = (INITIAL, COLLECT, TRANSMIT, SWAP)
_RANGES = {
    "t": (-1.0, 2 * limits.MAX_MISSION_S),
    "x": (-2 * limits.MAX_DISTANCE_M, 2 * limits.MAX_DISTANCE_M),
    "y": (-2 * limits.MAX_DISTANCE_M, 2 * limits.MAX_DISTANCE_M),
    "z": (-limits.MAX_HEIGHT_M, limits.MAX_HEIGHT_M),
}


def plan_to_data(plan: Plan) -> dict[str, Any]:
    stages = [
        {k: v for k, v in vars(stage).items() if v or k != "hover_sent_bits"}
        for stage in plan.stages
    ]
    return {
        "format": FORMAT,
        "method": plan.method,
        "completion_time_s": plan.completion_time_s,
        "lower_bound_s": plan.lower_bound_s,
        **({"baselines": dict(plan.baselines)} if plan.baselines else {}),
        "order": list(plan.order),
        "sorties": [{**vars(sortie), "targets": list(sortie.targets)} for sortie in plan.sorties],
        "stages": stages,
        "scenario": scenario_to_data(plan.scenario),
        "trajectory": [dict(zip("txyz", row, strict=True)) for row in plan.trajectory.tolist()],
    }


def plan_to_json(plan: Plan) -> str:
    """Strict JSON, with a line for each key, stage and point."""

    def text(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n  " + ",\n  ".join(map(text, value)) + "\n ]"
        return json.dumps(value, allow_nan=False, ensure_ascii=False)

    return "{\n" + ",\n".join(f' "{k}": {text(v)}' for k, v in plan_to_data(plan).items()) + "\n}\n"


def save_plan(plan: Plan, path: PathLike) -> None:
    """Write a plan as JSON; a failure leaves any earlier file as it was."""
    write_file(path, plan_to_json(plan))


def load_plan(path: PathLike) -> Plan:
    """Read a plan's JSON; raises InputError. `verify_plan` says whether it is sound."""
    with naming(path):
        text = read_text(path)
        if not text.lstrip().startswith("{"):
            raise InputError("is not a plan; make one with: uav-mission plan SCENARIO -o plan.json")
        return plan_from_data(parse_json(text))


def load_scenario_or_plan(path: PathLike, **lists: PathLike | None) -> Scenario | Plan:
    document = Document(read_text(find_scenario(path)), str(path))
    if isinstance(document.data, dict) and "trajectory" in document.data:
        with document.locating():
            if any(lists.values()):
                raise InputError("is a plan, whose lists are fixed; give a scenario instead")
            return plan_from_data(document.data)
    return load_scenario(path, **lists)


def plan_from_data(data: Any) -> Plan:
    root = Fields(data)
    root.check_format(FORMAT)
    points, stages, order = root.items("trajectory"), root.items("stages"), root.items("order")
    scenario_data = root["scenario"]
    with under("scenario"):
        scenario = scenario_from_data(scenario_data)
    if not points:
        raise InputError("is empty; plan again", "trajectory")
    if not all(isinstance(name, str) for name in order):
        raise InputError("expected the targets' names", "order")
    with under("baselines"):
        baselines = Fields(root.data.get("baselines", {}))
        times = baselines.numbers(baselines.data)
    sorties = root.items("sorties") if "sorties" in root else []
    return Plan(
        method=root.text("method"),
        completion_time_s=root.number("completion_time_s"),
        lower_bound_s=root.maybe("lower_bound_s"),
        order=tuple(order),
        trajectory=np.array([_point(point, index) for index, point in enumerate(points)]),
        stages=tuple(_stage(stage, index) for index, stage in enumerate(stages)),
        scenario=scenario,
        baselines=times,
        stated_sorties=tuple(_sortie(sortie, index) for index, sortie in enumerate(sorties)),
    )


def _point(data: Any, index: int) -> list[float]:
    with under("trajectory", index):
        fields = Fields(data)
        values = [fields.number(key) for key in _RANGES]
        for value, (key, (low, high)) in zip(values, _RANGES.items(), strict=True):
            check_range(value, low, high, key)
        return values


def _sortie(data: Any, index: int) -> Sortie:
    with under("sorties", index):
        fields = Fields(data)
        targets = tuple(map(str, fields.items("targets")))
        times = (fields.number("t_start"), fields.number("t_end"))
        return Sortie(*times, targets, fields.maybe("energy_wh"))


def _stage(data: Any, index: int) -> Stage:
    with under("stages", index):
        fields = Fields(data)
        if fields.text("kind") not in _KINDS:
            raise InputError(unknown("kind", fields.text("kind"), _KINDS), "kind")
        target = fields.text("target") if "target" in fields else None
        numbers = (fields.number(key) for key in ("t_start", "t_end", "bits"))
        t_start, t_end, bits = numbers
        return Stage(
            fields.text("kind"), target, t_start, t_end, bits, fields.number("hover_sent_bits", 0.0)
        )
