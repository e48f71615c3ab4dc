"""Time and memory of planning, of replanning, and of the simulator."""

import dataclasses
import tempfile
import time
from pathlib import Path

from sites import paper, scattered, suite

from uav_info_mission import Plan, load_plan, plan_mission
from uav_info_mission.formats.run_files import json_text
from uav_info_mission.formats.scenario_file import scenario_to_data
from uav_info_mission.model.scenario import Place, Scenario
from uav_info_mission.runs.session import Session, Setup

from .common import header, reference, row, timed, timed_process

_MAIN = """from uav_info_mission.cli.main import main
main()"""


def process(scenario: Scenario, folder: Path) -> tuple[Plan, float, float]:
    """A whole `uav-mission plan`: its plan, its seconds and its peak megabytes."""
    source, output = folder / "scenario.json", folder / "plan.json"
    source.write_text(json_text(scenario_to_data(scenario)))
    whole = timed_process(_MAIN, "plan", source, "-o", output)
    return load_plan(output), whole.seconds, whole.peak_mb


def warm(plan: Plan) -> float:
    """From the first target, with its data on board, on a link that delivers 80%."""
    scenario = plan.scenario
    done = next(target for target in scenario.targets if target.name == plan.order[0])
    rest = dataclasses.replace(
        scenario,
        start=Place(done.x, done.y),
        targets=tuple(target for target in scenario.targets if target is not done),
        backlog_bits=done.bits,
        link=dataclasses.replace(scenario.link, scale=0.8),
    )
    return timed(plan_mission, rest, warm_start=plan.order)[1]


def run() -> None:
    groups = {count: [suite(n) for n in reference() if f"-n{count}-" in n] for count in (20, 100)}
    groups = {4: [paper()], **groups, 1000: [scattered(1, 1000, span=3000, bits=9e7)]}
    header("targets", "plan s", "whole process s", "peak MB", "warm replan s", "gap")
    with tempfile.TemporaryDirectory() as folder:
        for count, scenarios in groups.items():
            results = []
            for scenario in scenarios:
                plan, whole, memory = process(scenario, Path(folder))
                alone = timed(plan_mission, scenario)[1]
                results.append((alone, whole, memory, warm(plan), 100 * plan.gap))
            worst = [max(column) for column in zip(*results, strict=True)]
            forms = ("{:.2f}", "{:.2f}", "{:.0f}", "{:.3f}", "{:.2f}%")
            row(count, *(form.format(v) for form, v in zip(forms, worst, strict=True)))
        print()
        header("simulated flight", "flown over planned", "times real time")
        for record in (False, True):
            plan = plan_mission(paper(max_accel=3))
            begin = time.perf_counter()
            session = Session(plan, Setup(Path(folder, str(record)), record=record))
            late = session.fly().summary["flown_time_s"] / plan.completion_time_s - 1
            pace = session.executor.senses.clock.elapsed / (time.perf_counter() - begin)
            row("paper, with" + ("" if record else "out") + " a bag", f"{late:.2%}", f"{pace:.0f}")
