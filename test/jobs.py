"""Seeded sites that take several batteries, for tests and benchmarks."""

import dataclasses
import random

from sites import LTE, with_load, with_vehicle

from uav_info_mission import plan_mission
from uav_info_mission.formats.scenario_file import scenario_from_data
from uav_info_mission.model.aircraft import Pack, Wind

POWER = ((0.0, 476.0), (10.0, 458.0), (18.0, 680.0))
# It goes furthest at 10 m/s, so that a slower pace can pay.
THIRSTY = ((0.0, 400.0), (10.0, 380.0), (16.0, 900.0), (24.0, 2200.0))


def farm(seed, count, *, span=1200, load=0.0, masts=2, hover_s=40, clusters=0):
    """Targets spread evenly or in clusters, for one endless battery. The start is among them."""
    rng = random.Random(f"farm {seed}")

    def place(share=1.0, centre=None):
        centre = centre or {"x": 0, "y": 0}
        return {axis: centre[axis] + share * rng.uniform(-span, span) for axis in "xy"}

    centres = [place(0.8) for _ in range(clusters)]
    places = [place(0.2, rng.choice(centres)) if clusters else place() for _ in range(count)]
    data = {
        "name": f"farm {seed}",
        "vehicle": {"altitude": 60, "max_speed": 12, "max_accel": 3},
        "link": {**LTE, "tx_power_dbm": 0},
        "stations": [{**place(), "height": 25} for _ in range(masts)],
        "start": place(0.6),
        "targets": [
            {**p, "hover_s": hover_s * rng.uniform(0.5, 1.5), "bits": 1e8 * rng.uniform(0, 2)}
            for p in places
        ],
    }
    return with_load(scenario_from_data(data), load)


def on_batteries(scenario, capacity_wh=130, *, wind=(5, 270), power=POWER, swap_s=90):
    return with_vehicle(
        scenario,
        power=power,
        climb_w_per_mps=27.0,
        battery=Pack(capacity_wh),
        swap_s=swap_s,
        wind=Wind(*wind),
    )


def in_about(scenario, sorties, *, by_time=False, spare=1.05, **options):
    """With a battery for about so many sorties, but `spare` times enough for any one target."""
    endless = on_batteries(scenario, 1e6, **options)
    whole = plan_mission(with_vehicle(endless, swap_s=None), "shortest-route").outings[0]
    draws = [(whole.draw + whole.in_hand) * (1.3 / sorties)]
    for target in scenario.targets:
        alone = endless.with_only([dataclasses.replace(target, bits=0.0)])
        alone = with_vehicle(dataclasses.replace(alone, end=alone.start), swap_s=None)
        outing = plan_mission(alone, "shortest-route").outings[0]
        draws.append((outing.draw + outing.in_hand) * spare)
    if by_time:
        return with_vehicle(endless, battery=None, endurance_s=max(d.seconds for d in draws))
    return with_vehicle(endless, battery=Pack(max(d.wh for d in draws) / 0.8))
