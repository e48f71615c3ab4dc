"""Plans in sorties that are written out move by move, with no planner."""

import math

import numpy as np

from uav_info_mission import Plan
from uav_info_mission.model.plan import COLLECT, INITIAL, SWAP, TRANSMIT, Stage


def in_sorties(scenario, *sorties, speed=None):
    """A point mass flies straight to each sortie's targets, given by name. It sends nothing."""
    vehicle = scenario.vehicle
    targets = {target.name: target for target in scenario.targets}
    pad = scenario.position(scenario.pad)
    ground = pad._replace(z=scenario.take_off_z(pad.x, pad.y))
    rows = [(0.0, *scenario.position(scenario.start))]
    stages = []

    def close(kind, name=None, bits=0.0):
        stages.append(Stage(kind, name, stages[-1].t_end if stages else 0.0, rows[-1][0], bits))

    def move(point):
        t, x, y, z = rows[-1]
        level = math.dist((x, y), point[:2]) / (speed or vehicle.max_speed)
        seconds = max(level, (point.z - z) / vehicle.max_climb, (z - point.z) / vehicle.max_descent)
        if seconds:
            rows.append((t + seconds, *point))

    def wait(seconds):
        rows.append((rows[-1][0] + seconds, *rows[-1][1:]))

    for number, names in enumerate(sorties, 1):
        leg = (INITIAL, None)
        for name in names:
            move(scenario.position(targets[name]))
            close(*leg)
            wait(targets[name].hover_s)
            close(COLLECT, name, targets[name].bits)
            leg = (TRANSMIT, name)
        if number == len(sorties):
            move(scenario.position(scenario.end))
            close(*leg)
            break
        move(pad)
        move(ground)
        close(*leg)
        wait(vehicle.swap_s)
        close(SWAP)
        move(pad)
    order = tuple(name for names in sorties for name in names)
    return Plan("by hand", rows[-1][0], None, order, np.array(rows), tuple(stages), scenario)
