"""One seeded flight: its site, its faults, and the verdict."""

import dataclasses
import math
import random
import tempfile
from typing import NamedTuple

from sites import LINK, with_vehicle

from uav_info_mission import InputError, plan_mission
from uav_info_mission.formats.run_files import read_run
from uav_info_mission.formats.scenario_file import scenario_from_data
from uav_info_mission.vehicles.sim.vehicle import autopilot_for

from . import faults
from .oracle import LONGEST_FLIGHT_S, Oracle
from .world import STEP_S, Uploader, World

_AFTERMATH_S = 8.0  # for the vehicle to come to rest in the mode that it was handed to


class Result(NamedTuple):
    seed: int
    survivable: bool
    status: str
    reason: str
    faults: list
    violations: dict
    blind_holds: int
    story: list

    @property
    def passed(self):
        return not self.violations and (self.status == "completed" or not self.survivable)


def random_plan(rng):
    """The start is at (0, 0), so that the simulator's frame is the scenario's."""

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


def _one_by_one(world, rng, chosen):
    while not world.px4.in_air:
        yield 1
    for fault in chosen:
        yield rng.uniform(3, 2 * world.plan.completion_time_s / len(chosen))
        yield from _begin(fault, world, rng, mild=True)


def _at_random(world, rng, fault, near):
    """Half the faults come close together, as one thing leads to another."""
    anywhen = rng.uniform(0, world.plan.completion_time_s + 60)
    yield rng.choice([anywhen, max(0, near + rng.gauss(0, 4))])
    yield from _begin(fault, world, rng, mild=False)


def _begin(fault, world, rng, mild):
    if world.is_running:
        world.log(fault.__name__)
        yield from fault(world, rng, mild)
        world.log(f"{fault.__name__} is over")


def _make_world(seed, rng, folder, survivable):
    plan = random_plan(rng)
    whole_s = plan.completion_time_s + 80
    lasts_s = 8 * whole_s + 600 if survivable else rng.uniform(0.6, 2) * whole_s
    if rng.random() < 0.6:
        plan = dataclasses.replace(plan, scenario=with_vehicle(plan.scenario, endurance_s=lasts_s))
    px4 = autopilot_for(plan.scenario)
    px4.charge = rng.uniform(0.6, 1)
    px4.drain = px4.charge / (lasts_s * rng.uniform(0.9, 1.6))
    px4.parameters["COM_OBL_RC_ACT"] = 5 if survivable else rng.choice([0, 3, 5, 5])
    px4.parameters["COM_LOW_BAT_ACT"] = rng.choice([0, 3])
    uploader = None
    if rng.random() < 0.6:
        uploader = Uploader(plan.scenario, rng.uniform(0.6, 1.4), rng.random() < 0.4)
    patience = 600 if survivable else rng.choice([0, 60, 60])
    ending = rng.choice(["land", "return", "hold"])
    return World(seed, plan, px4, uploader, folder, ending=ending, patience_s=patience)


def fly(seed):
    """Every third flight is survivable: its faults are mild, and come one at a time."""
    rng = random.Random(seed)
    survivable = seed % 3 == 0
    with tempfile.TemporaryDirectory() as folder:
        world = _make_world(seed, rng, folder, survivable)
        oracle = world.oracle = Oracle(world)
        chosen = rng.choices(faults.MILD if survivable else faults.ALL, k=rng.randint(3, 6))
        near = rng.uniform(0, world.plan.completion_time_s + 40)
        if survivable:
            scripts = [_one_by_one(world, rng, chosen)]
        else:
            scripts = [_at_random(world, rng, fault, near) for fault in chosen]
        with oracle.guarding_airspace():
            _run(world, dict.fromkeys(scripts, 0.0))
        run = read_run(world.folder)
        oracle.judge_end(run)
    outcome = run.outcome()
    names = [fault.__name__ for fault in chosen]
    verdict = (oracle.violations, oracle.blind_holds, world.story)
    return Result(seed, survivable, outcome["status"], outcome["reason"], names, *verdict)


def _run(world, due):
    world.start()
    px4 = world.px4
    while px4.time < LONGEST_FLIGHT_S and (world.session is None or world.is_running):
        for script in [script for script, time in due.items() if time <= px4.time]:
            due[script] = px4.time + next(script, math.inf)
        world.tick()
    for _ in range(round(_AFTERMATH_S / STEP_S)):
        world.tick()
