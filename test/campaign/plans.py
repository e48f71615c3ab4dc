"""Small random missions. Each starts at (0, 0), so that the simulator's frame is the scenario's."""

import dataclasses
import math

from hills import GROUNDS, hilly_site
from jobs import POWER, THIRSTY, in_about
from sites import LINK, with_link, with_vehicle

from uav_info_mission import InputError, plan_mission
from uav_info_mission.formats.scenario_file import scenario_from_data
from uav_info_mission.model.aircraft import Pack
from uav_info_mission.model.link_settings import LinkSettings
from uav_info_mission.model.scenario import Place


def level_plan(rng):
    def place():
        return {"x": rng.uniform(-150, 150), "y": rng.uniform(-150, 150)}

    def zone():
        centre = place()
        size = rng.uniform(10, 40)
        if rng.random() < 0.5:
            return {**centre, "radius": size}
        turn = rng.uniform(0, math.pi)
        angles = [turn + step for step in (0, 0.9, math.pi, math.pi + 0.9)]
        x, y = centre.values()
        return {
            "polygon": [{"x": x + size * math.cos(a), "y": y + size * math.sin(a)} for a in angles]
        }

    def target():
        height = {"z": rng.uniform(12, 45)} if rng.random() < 0.3 else {}
        return {**place(), **height, "hover_s": rng.uniform(2, 8), "bits": rng.uniform(0, 8e7)}

    while True:
        vehicle = {"altitude": rng.uniform(12, 45), "max_speed": rng.uniform(6, 12)}
        vehicle |= {"max_accel": rng.uniform(2, 4)} if rng.random() < 0.7 else {}
        data = {
            "vehicle": vehicle,
            "link": {**LINK, "tx_power_dbm": 0},
            "stations": [{**place(), "height": 5}],
            "start": {"x": 0, "y": 0},
            "end": rng.choice([{"x": 0, "y": 0}, place()]),
            "targets": [target() for _ in range(rng.randint(2, 5))],
            "no_fly": [zone() for _ in range(rng.randint(0, 3))],
        }
        try:
            return plan_mission(scenario_from_data(data), warm_start=[])
        except InputError:  # a point lies in a zone
            continue


def plan_in_sorties(rng, make_plan, *, roomy):
    """One of `make_plan`'s sites with longer hovers, in wind, for two to four batteries.

    If it is `roomy`, a weaker battery still reaches every target, and a pack keeps a large reserve.
    """
    by_time = rng.random() < 0.3
    while True:
        site = make_plan(rng).scenario
        targets = [dataclasses.replace(t, hover_s=rng.uniform(15, 50)) for t in site.targets]
        site = dataclasses.replace(site, targets=tuple(targets))
        site = with_link(site, ground_rate_bps=rng.choice([0.0, 0.0, 2e6]))
        max_accel = site.vehicle.max_accel
        site = in_about(
            with_vehicle(site, max_accel=max_accel or 3.0),  # a point mass is flown as a real one
            rng.randint(3, 5),
            by_time=by_time,
            spare=1.4 if roomy else rng.uniform(1.05, 1.4),
            wind=(rng.uniform(0, 7), rng.uniform(0, 360)),
            power=rng.choice([POWER, POWER[:2] + ((14.0, 570.0),), THIRSTY]),
            swap_s=rng.uniform(5, 25),
        )
        if not by_time:
            reserve = 0.5 if roomy else rng.choice([0.1, 0.2, 0.3])
            pack = Pack(site.vehicle.battery.usable_wh / (1 - reserve), reserve)
            site = with_vehicle(site, battery=pack)
        plan = plan_mission(with_vehicle(site, max_accel=max_accel), warm_start=[])
        if 2 <= len(plan.sorties) <= 4:
            return plan


def hilly_plan(rng):
    """With terrain, structures, and zones that can be passed over."""
    min_agl = rng.uniform(12, 25)
    site = hilly_site(
        rng.getrandbits(32),
        rng.randint(2, 4),
        ground=rng.choice(GROUNDS),
        link="free-space",
        zones=rng.sample(["circle", "low circle", "low wall", "power line"], rng.randint(0, 2)),
        span_m=130,
        start=Place(0.0, 0.0),
        structures=("turbine", "pylon", "mast", "tank"),
        altitude=rng.uniform(min_agl, 45),
        min_agl=min_agl,
        max_agl=rng.choice([50.0, 70.0, 70.0, None]),
        max_speed=rng.uniform(6, 12),
        max_accel=rng.uniform(2, 4) if rng.random() < 0.7 else None,
        max_climb=3.0,
        max_descent=1.5,
        clearance=rng.choice([5.0, 10.0]),
    )
    targets = [
        dataclasses.replace(target, hover_s=rng.uniform(2, 8), bits=rng.uniform(0, 8e7))
        for target in site.targets
    ]
    link = LinkSettings(**{**LINK, "tx_power_dbm": 0})
    site = dataclasses.replace(site, targets=tuple(targets), link=link, origin=None)
    return plan_mission(site, warm_start=[])
