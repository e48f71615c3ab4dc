"""A job in sorties, and runs of it, with no planner and no flight."""

import dataclasses

from by_hand import in_sorties
from sites import small

from uav_info_mission.model.budget import planned_ledger, planned_track
from uav_info_mission.model.run import BatteryPoint, Run

_SHARE_A_SECOND = 360 / 3600 / 20


def three_targets(names="abc", **changes):
    """Keywords change the vehicle; None takes a key away."""
    vehicle = {
        "altitude": 30,
        "max_speed": 10,
        "power": [{"speed": 0, "watts": 360}, {"speed": 20, "watts": 360}],
        "battery": {"capacity_wh": 20, "reserve": 0.2},
        "swap_s": 60,
        **changes,
    }
    places = [(0, 100), (100, 0), (-100, 0)]
    return small(
        vehicle={key: value for key, value in vehicle.items() if value is not None},
        wind={"speed": 4, "from_deg": 270},
        targets=[
            {"name": name, "x": x, "y": y, "hover_s": 10, "bits": 1e7}
            for name, (x, y) in zip(names, places, strict=True)
        ],
    )


def two_sorties(names="abc", **changes):
    plan = in_sorties(three_targets(names, **changes), names[:1], names[1:])
    return dataclasses.replace(plan, baselines={"shortest-route": 200.0, "paper": 210.0})


def flown_as(plan, *sorties, swap_s=60, drain=1.0):
    """A run of the plan in other sorties, on a battery that drains so many times as fast."""
    vehicle = dataclasses.replace(plan.scenario.vehicle, swap_s=swap_s)
    real = in_sorties(dataclasses.replace(plan.scenario, vehicle=vehicle), *sorties)
    run = Run([plan], planned_ledger(real), planned_track(real))
    for number, outing in enumerate(real.outings, 1):
        ends = ((outing.stages[0].t_start, 0.0), (outing.stages[-1].t_end, outing.draw.seconds))
        for t, armed_s in ends:
            level = 1 - drain * _SHARE_A_SECOND * armed_s
            run.battery.append(BatteryPoint(t, number, armed_s, level, None))
    run.summary = run.summarise("completed", "as planned", [])
    return run
