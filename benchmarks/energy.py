"""Each sortie's planned energy against what the simulator draws when it flies the plan in wind."""

import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

from hills import hilly_site
from jobs import POWER, THIRSTY, farm, on_batteries
from sites import with_vehicle

from uav_info_mission import Plan, Scenario, load_scenario, plan_mission
from uav_info_mission.model.aircraft import Wind
from uav_info_mission.runs.session import Session, Setup

from .common import MAX_ACCEL, chosen, header, percent, row

WINDS = ((0, 0), (4, 250), (8, 45))  # m/s, and from where


class Flown(NamedTuple):
    """One sortie, from arming until it has disarmed."""

    seconds: float
    wh: float


def _hills(seed: int, ground: str) -> Scenario:
    limits = {"max_speed": 12.0, "max_accel": MAX_ACCEL, "max_climb": 3.0, "max_descent": 1.5}
    return hilly_site(seed, 12, ground=ground, link="3gpp-rma", load=0.4, span_m=900, **limits)


SITES: dict[str, Callable[[], Scenario]] = {
    "big-farm": lambda: load_scenario("big-farm"),
    "flat, no data": lambda: on_batteries(farm(1, 16), 130, power=POWER),
    "flat, much data": lambda: on_batteries(farm(2, 12, load=1.5), 130, power=POWER),
    "flat, steep power curve": lambda: on_batteries(farm(3, 14, load=0.5), 130, power=THIRSTY),
    "flat, small battery": lambda: on_batteries(farm(4, 10, span=300, hover_s=30), 50),
    "rolling hills": lambda: on_batteries(_hills(1, "rolling"), 110),
    "ridges": lambda: on_batteries(_hills(2, "ridges"), 110),
}


def fly(plan: Plan) -> list[Flown]:
    """By the simulator's own meter and clock. It must fly the sorties as they were planned."""
    flown = []
    with tempfile.TemporaryDirectory() as folder:
        session = Session(plan, Setup(Path(folder), record=False))
        autopilot = session.vehicle.autopilot
        disarmed_until = 0.0
        while not session.finished:
            was_armed = autopilot.armed
            session.step()
            if was_armed and not autopilot.armed:
                flown.append(Flown(autopilot.time - disarmed_until, autopilot.drawn_wh))
            if not autopilot.armed:
                disarmed_until = autopilot.time
        session.close()
    run = session.run
    planned = [sortie.targets for sortie in plan.sorties]
    if run.summary["status"] != "completed" or [s.targets for s in run.sorties] != planned:
        raise RuntimeError(f"{plan.scenario.name} was not flown as planned: {run.summary}")
    return flown


def case(site: str, wind: tuple[float, float]) -> list[tuple[Flown, Flown]]:
    """Each sortie as planned and as flown."""
    plan = plan_mission(with_vehicle(SITES[site](), wind=Wind(*wind)))
    planned = [Flown(outing.draw.seconds, outing.draw.wh) for outing in plan.outings]
    return list(zip(planned, fly(plan), strict=True))


def run(only: str = "") -> None:
    cases = chosen({f"{s}, {w[0]} m/s": (s, w) for s in SITES for w in WINDS}, only)
    header("site and wind", "planned, Wh", "simulator, Wh", "worst energy", "worst time")
    errors = []
    with ProcessPoolExecutor() as pool:
        results = pool.map(case, *zip(*cases.values(), strict=True))
        for name, sorties in zip(cases, results, strict=True):
            by_energy = [planned.wh / flown.wh - 1 for planned, flown in sorties]
            by_time = [planned.seconds / flown.seconds - 1 for planned, flown in sorties]
            errors += by_energy
            lists = (", ".join(f"{s.wh:.1f}" for s in side) for side in zip(*sorties, strict=True))
            worst = (percent(max(shares, key=abs), "+.1%") for shares in (by_energy, by_time))
            row(name, *lists, *worst)
    least, most = (percent(of(errors), "+.1%") for of in (min, max))
    print(f"\nIn {len(errors)} sorties the plan is off the simulator by {least} to {most}.")
