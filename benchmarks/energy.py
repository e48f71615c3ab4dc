"""Each sortie's planned energy against what the simulator draws when it flies the plan in wind."""

import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from hills import hilly_site
from jobs import THIRSTY, farm, on_batteries
from sites import with_vehicle

from uav_info_mission import Plan, Scenario, load_scenario, plan_mission
from uav_info_mission.model.aircraft import Wind
from uav_info_mission.runs.session import Session, Setup

from .common import MAX_ACCEL, chosen, header, percent, row


def _hills(seed: int, ground: str) -> Scenario:
    limits = {"max_speed": 12.0, "max_accel": MAX_ACCEL, "max_climb": 3.0, "max_descent": 1.5}
    return hilly_site(seed, 7, ground=ground, link="3gpp-rma", load=0.4, span_m=600, **limits)


SITES: dict[str, Callable[[], Scenario]] = {
    "big-farm": lambda: load_scenario("big-farm"),
    "much data": lambda: on_batteries(farm(2, 6, span=800, load=1.5), 110),
    "steep power curve": lambda: on_batteries(farm(3, 7, span=800, load=0.5), 110, power=THIRSTY),
    "small battery": lambda: on_batteries(farm(4, 6, span=300, hover_s=30), 50),
    "rolling hills": lambda: on_batteries(_hills(1, "rolling"), 60),
    "ridges": lambda: on_batteries(_hills(2, "ridges"), 90),
}
# A site, the wind's speed in m/s, and where it comes from.
CASES = (
    ("big-farm", 5, 250),
    ("much data", 8, 45),
    ("steep power curve", 4, 250),
    ("steep power curve", 8, 45),
    ("small battery", 0, 0),
    ("small battery", 4, 250),
    ("small battery", 10, 130),
    ("rolling hills", 4, 250),
    ("rolling hills", 8, 45),
    ("ridges", 6, 330),
)


def fly(plan: Plan) -> list[float]:
    """The watt-hours of each sortie, by the simulator's meter. It must fly them as planned."""
    drawn = []
    with tempfile.TemporaryDirectory() as folder:
        session = Session(plan, Setup(Path(folder), record=False))
        autopilot = session.vehicle.autopilot
        while not session.finished:
            was_armed = autopilot.armed
            session.step()
            if was_armed and not autopilot.armed:
                drawn.append(autopilot.drawn_wh)
        session.close()
    run = session.run
    planned = [sortie.targets for sortie in plan.sorties]
    if run.summary["status"] != "completed" or [s.targets for s in run.sorties] != planned:
        raise RuntimeError(f"{plan.scenario.name} was not flown as planned: {run.summary}")
    return drawn


def case(site: str, speed: float, from_deg: float) -> tuple[list[float], list[float]]:
    """The watt-hours of each sortie as planned, and as flown."""
    plan = plan_mission(with_vehicle(SITES[site](), wind=Wind(speed, from_deg)))
    return [outing.draw.wh for outing in plan.outings], fly(plan)


def run(only: str = "") -> None:
    cases = chosen({f"{each[0]}, {each[1]} m/s": each for each in CASES}, only)
    header("site and wind", "planned, Wh", "simulator, Wh", "worst sortie")
    errors = []
    with ProcessPoolExecutor() as pool:
        results = pool.map(case, *zip(*cases.values(), strict=True))
        for name, sides in zip(cases, results, strict=True):
            shares = [planned / flown - 1 for planned, flown in zip(*sides, strict=True)]
            errors += shares
            lists = (", ".join(f"{wh:.1f}" for wh in side) for side in sides)
            row(name, *lists, percent(max(shares, key=abs), "+.1%"))
    least, most = (percent(of(errors), "+.1%") for of in (min, max))
    print(f"\nIn {len(errors)} sorties the plan is off the simulator by {least} to {most}.")
