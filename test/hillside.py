"""A site with relief and a plan for it, both simple enough to work out on paper.

The ground rises 1 in 5 to a ridge along x = 200, 40 m above the start, and falls beyond it. The
plan goes east 50 m above the ground, over a low zone and a tank, to hover west of a turbine.
"""

import dataclasses

import numpy as np
from sites import ZURICH, small

from uav_info_mission.model.aircraft import Aircraft
from uav_info_mission.model.budget import planned_ledger, planned_track
from uav_info_mission.model.plan import COLLECT, INITIAL, TRANSMIT, Plan, Stage
from uav_info_mission.model.run import Run
from uav_info_mission.model.scenario import Place, Station, Target
from uav_info_mission.model.structure import Structure
from uav_info_mission.model.terrain import Terrain
from uav_info_mission.model.zone import Zone

SEA_M = ZURICH["alt"]
TURBINE = Structure(560, 0, height=100, radius=40)  # its foot is at z = -32
TANK = Structure(300, 0, height=25, radius=10)  # its foot is at z = 20


def ground(x):
    return 40 - abs(x - 200) / 5


def hillside(**names):
    """Keywords rename the "turbine", the "tank" and the "pond"."""
    name = {"turbine": "turbine", "tank": "tank", "pond": "pond", **names}
    heights = np.tile(ground(np.arange(-400.0, 1001, 20)), (41, 1))
    to_cell = np.array([[20, 1 / 20, 0, 0, 0, 0], [20, 0, -1 / 20, 0, 0, 0]])
    return dataclasses.replace(
        small(origin=ZURICH),
        terrain=Terrain(heights, to_cell),
        vehicle=Aircraft(50, 10, clearance=10, min_agl=30, max_agl=90),
        stations=(Station(name["tank"], 300, 0, 26, TANK),),
        end=Place(500, 100),
        targets=(Target(name["turbine"], 500, 0, 5, 1e6, z=30, structure=TURBINE),),
        no_fly=(
            Zone(name["pond"], ((100, 0),), radius=30, top=28),
            Zone("yard", ((100, 150), (300, 150), (300, 200), (100, 200))),
        ),
    )


def hillside_plan(**names):
    scenario = hillside(**names)
    name = scenario.targets[0].name
    rows = [(0, 0, 0, 50), (20, 200, 0, 90), (70, 500, 0, 30), (75, 500, 0, 30), (85, 500, 100, 30)]
    stages = (
        Stage(INITIAL, None, 0, 70, 0),
        Stage(COLLECT, name, 70, 75, 1e6),
        Stage(TRANSMIT, name, 75, 85, 1e6),
    )
    others = {"shortest-route": 90.0, "paper": 95.0}
    return Plan("carry-over", 85, None, (name,), np.array(rows, float), stages, scenario, others)


def flown(plan, move=lambda point: point):
    """A run of a plan, with each point of its track moved."""
    run = Run([plan], planned_ledger(plan), [move(point) for point in planned_track(plan)])
    run.summary = run.summarise("completed", "as planned", [])
    return run
