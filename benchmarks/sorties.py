"""Jobs on several batteries: beside PyVRP, and beside one tour that is cut into pieces."""

import dataclasses
import functools
import statistics
from pathlib import Path

import numpy as np
import pyvrp
from jobs import farm, in_about, on_batteries
from sites import LINK, with_vehicle

from uav_info_mission import InputError, Plan, Scenario, plan_mission
from uav_info_mission.formats.scenario_file import scenario_from_data
from uav_info_mission.planning.control import Control
from uav_info_mission.planning.legs import make_legs
from uav_info_mission.planning.search.tsp import reversed_tour
from uav_info_mission.planning.sorties.job import Job
from uav_info_mission.planning.sorties.loads import Loads
from uav_info_mission.planning.sorties.senders import carrying_over, waiting_at_the_end
from uav_info_mission.planning.sorties.splitting import split

from .common import chosen, header, on_cores, percent, row, timed

FILES = "CMT6, CMT8 and CMT13.vrp"
_EQUAL_S = 3.0
_TICKS = 1000  # PyVRP counts in whole numbers
_CMT_COLUMN_S = 0.01  # up and down half a metre at 100 m/s
_FARMS = {  # targets, the fewest sorties, clusters
    "even 20": (20, 3, 0),
    "even 50": (50, 6, 0),
    "even 100": (100, 8, 0),
    "clusters 30": (30, 4, 3),
    "clusters 100": (100, 8, 6),
    "even 200": (200, 12, 0),
}
_LOADS = (0.5, 1, 2, 4)  # of the single tour; the flights to and from the pad carry data too


def cmt(path: Path) -> Scenario:
    """Without its capacities. At 1 m/s a metre is a second, and a swap takes no time."""
    lines = path.read_text().splitlines()
    figures = dict(map(str.strip, line.split(":", 1)) for line in lines if ":" in line)
    first = [line.strip() for line in lines].index("NODE_COORD_SECTION") + 1
    nodes = [line.split() for line in lines[first : first + int(figures["DIMENSION"])]]
    depot, *places = ({"x": float(x), "y": float(y)} for _, x, y in nodes)
    vehicle = {"altitude": 0.5, "max_speed": 1, "max_climb": 100, "max_descent": 100}
    vehicle |= {"endurance_s": float(figures["DISTANCE"]) + _CMT_COLUMN_S, "swap_s": 0}
    hover = {"hover_s": float(figures["SERVICE_TIME"]), "bits": 0}
    data = {"name": path.stem, "vehicle": vehicle, "link": LINK, "start": depot}
    data |= {"stations": [{**depot, "height": 20}], "targets": [{**p, **hover} for p in places]}
    return scenario_from_data(data)


def _farm(name: str, load: float = 0.0) -> Scenario:
    count, sorties, clusters = _FARMS[name]
    return in_about(farm(count + clusters, count, load=load, clusters=clusters), sorties)


def pyvrp_tour(scenario: Scenario, seconds: float) -> np.ndarray:
    """It is given our own legs' times and loads, and each sortie is one of its vehicles."""
    job = Job(scenario)
    loads = Loads(job, job.site)
    kind = int(job.limits[1].argmin())
    nodes = np.array([job.pad, *range(1, job.pad)])
    pairs = np.ix_(nodes, nodes)
    others = 1 - np.eye(len(nodes), dtype=int)
    fleet = pyvrp.VehicleType(
        len(nodes),
        fixed_cost=round(job.swap_seconds * _TICKS),
        shift_duration=int(job.limits[1, kind] * _TICKS),
    )
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in nodes],
        [pyvrp.Client(k) for k in range(1, len(nodes))],
        [pyvrp.Depot(0)],
        [fleet],
        [np.rint(job.site.leg_times[pairs] * _TICKS).astype(int) * others],
        [np.ceil(loads.of[..., kind][pairs] * _TICKS).astype(int) * others],
    )
    result = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), display=False)
    routes = result.best.routes()
    return job.tour_of([[v.idx + 1 for v in route if v.is_client()] for route in routes])


def straight(scenario: Scenario, tour: np.ndarray) -> Plan:
    """With a wait at the end. It gets the better way round, and any sortie as its last."""
    job = Job(scenario)
    plans = []
    for way in (tour, reversed_tour(tour)):
        sorties = [nodes[1:-1] for nodes in job.cut(way)]
        for last in range(len(sorties) if scenario.total_bits else 1):
            order = job.tour_of(sorties[last + 1 :] + sorties[: last + 1])
            try:
                plans.append(waiting_at_the_end(job).plan(order))
            except InputError:
                continue
    return min(plans, key=lambda plan: plan.completion_time_s)


def cut_up(scenario: Scenario, single: Plan) -> Plan:
    """Its order is cut at the best places, and its legs are planned anew for the data."""
    job = Job(scenario)
    tour = split(Loads(job, job.site), job.site.tour_of(single.order))
    return carrying_over(job, make_legs(job.site), Control()).plan(tour)


def run(maps: str | None = None, only: str = "") -> None:
    cases = {name: functools.partial(_farm, name) for name in _FARMS}
    if maps:
        paths = [Path(maps, f"CMT{number}.vrp") for number in (6, 8, 13)]
        cases = {path.stem: functools.partial(cmt, path) for path in paths} | cases
    else:
        print(f"skipped the CMT instances: --maps names no folder with {FILES}\n")
    plan_mission(on_batteries(farm(0, 12, load=4)))  # so that nobody pays for imports
    tours = _without_data({name: make() for name, make in chosen(cases, only).items()})
    print()
    _with_data({name: tour for name, tour in tours.items() if name in _FARMS})
    print()
    header("no data, no time limit", "planned in s", "one sortie in s", "times")
    for name in (name for name in tours if name.endswith(" 100")):
        scenario = _farm(name)
        single_s = timed(plan_mission, with_vehicle(scenario, swap_s=None, battery=None))[1]
        seconds = timed(plan_mission, scenario)[1]
        row(name, f"{seconds:.2f}", f"{single_s:.2f}", f"{seconds / single_s:.1f}")


def _without_data(cases: dict[str, Scenario]) -> dict[str, np.ndarray]:
    header("no data", "sorties", "PyVRP s", "ours s", "longer by", "in flight alone", "gap")
    tours = {}
    excess = []
    for name, scenario in cases.items():
        with on_cores(1):
            tours[name] = pyvrp_tour(scenario, _EQUAL_S)
            ours, _ = timed(plan_mission, scenario, time_limit=_EQUAL_S)
        theirs, _ = timed(straight, scenario, tours[name])
        a = theirs.completion_time_s
        b = ours.completion_time_s
        flying = a - sum(target.hover_s for target in scenario.targets)
        excess.append(((b - a) / a, (b - a) / flying))
        sorties = f"{len(theirs.sorties)}, {len(ours.sorties)}"
        shares = (percent(share, "+.2%") for share in excess[-1])
        row(name, sorties, f"{a:.1f}", f"{b:.1f}", *shares, percent(ours.gap))
    row("mean", "", "", "", *(percent(share, "+.2%") for share in np.mean(excess, axis=0)), "")
    return tours


def _with_data(tours: dict[str, np.ndarray]) -> None:
    header(
        "with data",
        "sorties",
        "ours s",
        "gap",
        "as a point mass",
        "shorter than PyVRP's",
        "than our tour cut up",
        "planned in s",
        "times one sortie's",
    )
    gains = []
    for name, tour in tours.items():
        for load in _LOADS:
            scenario = dataclasses.replace(_farm(name), targets=_farm(name, load).targets)
            endless = with_vehicle(scenario, swap_s=None, battery=None)
            single, single_s = timed(plan_mission, endless)
            ours, seconds = timed(plan_mission, scenario)
            others = (timed(straight, scenario, tour)[0], timed(cut_up, scenario, single)[0])
            gains.append([1 - ours.completion_time_s / plan.completion_time_s for plan in others])
            row(
                f"{name}, load {load}",
                len(ours.sorties),
                f"{ours.completion_time_s:.0f}",
                percent(ours.gap),
                percent(timed(plan_mission, with_vehicle(scenario, max_accel=None))[0].gap),
                *map(percent, gains[-1]),
                f"{seconds:.1f}",
                f"{seconds / single_s:.1f}",
            )
    for word, summary in (("mean", statistics.mean), ("least", min)):
        row(
            word, "", "", "", "", *(percent(summary(column)) for column in zip(*gains, strict=True))
        )
