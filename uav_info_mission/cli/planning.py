"""The commands init, plan, verify and compare."""

from __future__ import annotations

import dataclasses
import logging
import time
from argparse import Namespace
from pathlib import Path

from ..flight.endurance import beyond_endurance
from ..formats.files import naming, write_file
from ..formats.plan_file import load_plan, save_plan
from ..formats.run_files import csv_lines
from ..formats.scenario_file import find_scenario, load_scenario
from ..model.cautions import cautions
from ..model.errors import InputError
from ..model.plan import Plan
from ..model.scenario import Scenario
from ..model.verification import Verdict, verify_plan
from ..planning.methods import METHODS, check_method, plan_mission
from .console import print_plan, print_table, search_progress

log = logging.getLogger(__name__)

_ALPHAS = (0.0, 0.5, 1.0, 1.5, 2.0, 3.0, 5.0)


def refuse_to_replace(output: Path, *inputs: Path | str | None) -> None:
    for source in map(Path, filter(None, inputs)):
        if output.exists() and source.exists() and output.samefile(source):
            raise InputError("is also an input; choose another output", file=str(output))


def caution(plan: Plan) -> None:
    for text in cautions(plan):
        log.warning("%s", text)


def battery_warnings(plan: Plan, verdict: Verdict) -> list[str]:
    """Without `swap_s`: that the plan outlasts its battery, or would once a reserve is kept."""
    if not verdict or plan.scenario.vehicle.swap_s is not None:
        return list(verdict.warnings)
    # The figure that a flight goes by is the larger, and the one to size a battery from.
    return [words] if (words := beyond_endurance(plan)) else list(verdict.warnings)


def planned(scenario: Scenario, method: str, arguments: Namespace) -> Plan:
    with search_progress() as progress:
        return plan_mission(
            scenario,
            method,
            time_limit=arguments.time_limit,
            seed=arguments.seed,
            sca_step=arguments.sca_step,
            progress=progress,
        )


def init(arguments: Namespace) -> int:
    from ..formats.starter import Inputs, starter_scenario

    output = arguments.output
    if output.exists():
        raise InputError("exists already; name another file with -o", file=str(output))
    inputs = Inputs(
        arguments.targets,
        arguments.stations,
        arguments.no_fly,
        arguments.terrain,
        arguments.crs,
        arguments.aircraft,
    )
    write_file(output, starter_scenario(inputs, output))
    print(f"wrote {output}; go through its lines marked CHECK, then: uav-mission plan {output}")
    return 0


def plan(arguments: Namespace) -> int:
    if arguments.output:
        inputs = (find_scenario(arguments.scenario), arguments.targets, arguments.stations)
        refuse_to_replace(arguments.output, *inputs)
    scenario = load_scenario(
        arguments.scenario, targets=arguments.targets, stations=arguments.stations
    )
    with naming(arguments.scenario):
        result = planned(scenario, arguments.method, arguments)
    if arguments.output:
        save_plan(result, arguments.output)
    print_plan(result)
    caution(result)
    if too_long := beyond_endurance(result):
        log.warning("%s", too_long)
    if arguments.output:
        print(f"saved {arguments.output}")
    return 0


def verify(arguments: Namespace) -> int:
    checked = load_plan(arguments.plan)
    verdict = verify_plan(checked)
    for problem in verdict.problems:
        log.error("%s: %s", arguments.plan, problem)
    delivered = (
        f"{verdict.delivered_bits / 1e6:,.1f} Mbit delivered in {checked.completion_time_s:.3f} s"
    )
    caution(checked)
    too_long = battery_warnings(checked, verdict)
    for words in too_long:
        log.warning("%s: %s", arguments.plan, words)
    if (
        verdict
        and checked.scenario.vehicle.swap_s is not None
        and (tight := beyond_endurance(checked))
    ):
        log.warning("%s: %s", arguments.plan, tight)
    limits = "but not on one battery" if too_long else "within every limit"
    print(f"ok: {delivered}, {limits}" if verdict else "FAILED verification")
    return 0 if verdict else 1


def _scaled(scenario: Scenario, alpha: float) -> Scenario:
    targets = tuple(dataclasses.replace(t, bits=t.bits * alpha) for t in scenario.targets)
    return dataclasses.replace(scenario, targets=targets)


def compare(arguments: Namespace) -> int:
    from ..report import figures

    asked = [name for word in arguments.methods or () for name in word.split(",")]
    for method in asked:
        check_method(method)
    alphas = sorted({alpha for group in arguments.alpha or [_ALPHAS] for alpha in group})
    scenario = load_scenario(
        arguments.scenario, targets=arguments.targets, stations=arguments.stations
    )
    results: dict[tuple[str, float], tuple[Plan, float]] = {}
    with naming(arguments.scenario):
        for method in dict.fromkeys(asked or METHODS):
            try:
                for alpha in alphas:
                    begin = time.perf_counter()
                    result = planned(_scaled(scenario, alpha), method, arguments)
                    results[method, alpha] = result, time.perf_counter() - begin
            except InputError as error:
                if asked or not results:
                    raise
                log.warning("%s", error)
    header = ["alpha", "method", "completion_time_s", "lower_bound_s", "planning_time_s", "order"]
    rows = [
        (alpha, method, p.completion_time_s, p.lower_bound_s, round(seconds, 4), " ".join(p.order))
        for (method, alpha), (p, seconds) in results.items()
    ]
    out, times = arguments.out, dict[str, dict[float, float]]()
    write_file(out / "compare.csv", csv_lines([header, *rows]))
    for (method, alpha), (result, _) in results.items():
        times.setdefault(method, {})[alpha] = result.completion_time_s
    shown = min(alphas, key=lambda alpha: abs(alpha - 1))
    plans = [result for (_, alpha), (result, _) in results.items() if alpha == shown]
    figures.draw_completion(times, out / "completion-time.png")
    figures.draw_trajectories(plans, out / "trajectories.png")
    figures.draw_backlogs(plans, out / "backlog.png")
    if "paper" in times:
        _write_graph(_scaled(scenario, shown), out / "graph.graphml")
    table = [
        [f"{a:g}", *(f"{t[a]:.1f}" if a in t else "-" for t in times.values())] for a in alphas
    ]
    print_table(["alpha", *times], table, left=0)
    print(f"wrote the table and the figures (trajectories at alpha {shown:g}) to {out}")
    return 0


def _write_graph(scenario: Scenario, path: Path) -> None:
    import networkx

    from ..planning.baselines.paper import paper_graph
    from ..planning.site import Site

    write_file(path, "\n".join(networkx.generate_graphml(paper_graph(Site(scenario)))))
