"""The planner's energy against the simulator's, which share no arithmetic."""

from jobs import THIRSTY, farm, on_batteries

from benchmarks.energy import fly
from uav_info_mission import plan_mission


def test_each_sortie_flown_in_wind_draws_what_was_planned_within_3_percent():
    """Short sorties show an error in take-off or landing, and a steep table one in the wind."""
    site = on_batteries(farm(4, 3, span=400, hover_s=25), 45, wind=(7, 30), power=THIRSTY, swap_s=5)
    plan = plan_mission(site)
    pairs = zip(plan.sorties, fly(plan), strict=True)
    errors = [planned.energy_wh / flown - 1 for planned, flown in pairs]
    assert len(errors) == 2 and max(map(abs, errors)) < 0.03
