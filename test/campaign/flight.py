"""One seeded flight: its site, its faults, and the verdict."""

import cmath
import dataclasses
import math
import random
import tempfile
from typing import NamedTuple

from sites import with_vehicle

from uav_info_mission.formats.run_files import read_run
from uav_info_mission.vehicles.sim.vehicle import autopilot_for

from . import faults
from .oracle import LONGEST_FLIGHT_S, Oracle
from .plans import hilly_plan, level_plan, plan_in_sorties
from .world import STEP_S, Uploader, World

_AFTERMATH_S = 8.0  # for the vehicle to come to rest in the mode that it was handed to
_MOST_RESUMES = 20
_MOST_REFUSALS = 3  # in a row


class Result(NamedTuple):
    seed: int
    survivable: bool
    is_hilly: bool
    sorties: int  # that were armed; 0 for a mission without swap_s
    status: str
    reason: str
    faults: list
    violations: dict
    blind_holds: int
    story: list

    @property
    def passed(self):
        return not self.violations and (self.status == "completed" or not self.survivable)


def is_hilly(seed):
    """A third of the sites, survivable and harsh alike."""
    return seed // 3 % 3 == 2


def has_swaps(seed):
    """A third of each of those kinds."""
    return seed // 9 % 3 == 2


def is_undisturbed(seed):
    """A third of the survivable flights in sorties."""
    return has_swaps(seed) and seed % 3 == 0 and seed // 27 % 3 == 0


def is_windy(seed):
    """A sixth of the flights in sorties: their one fault is a wind far above the plan's."""
    return has_swaps(seed) and seed % 3 == 1 and seed // 27 % 2 == 0


def _one_by_one(world, rng, chosen):
    span = 1 if world.mission.vehicle.swap_s else 2  # one sortie's faults may lengthen it much
    while not world.px4.in_air:
        yield 1
    for fault in chosen:
        yield rng.uniform(3, span * world.plan.completion_time_s / len(chosen))
        yield from _begin(fault, world, rng, mild=True)


def _at_random(world, rng, fault, near):
    """Half the faults come close together, as one thing leads to another."""
    anywhen = rng.uniform(0, world.plan.completion_time_s + 60)
    yield rng.choice([anywhen, max(0, near + rng.gauss(0, 4))])
    yield from _begin(fault, world, rng, mild=False)


def _begin(fault, world, rng, mild):
    while world.awaits_battery:
        yield 1
    if world.is_running:
        world.log(fault.__name__)
        yield from fault(world, rng, mild)
        world.log(f"{fault.__name__} is over")


def _one_battery(seed, rng, survivable):
    plan = hilly_plan(rng) if is_hilly(seed) else level_plan(rng)
    whole_s = plan.completion_time_s + (160 if is_hilly(seed) else 80)  # with take-off and landing
    lasts_s = 8 * whole_s + 600 if survivable else rng.uniform(0.6, 2) * whole_s
    if rng.random() < 0.6:
        plan = dataclasses.replace(plan, scenario=with_vehicle(plan.scenario, endurance_s=lasts_s))
    px4 = autopilot_for(plan.scenario)
    px4.charge = rng.uniform(0.6, 1)
    px4.drain = px4.charge / (lasts_s * rng.uniform(0.9, 1.6))
    return plan, px4


def _several_batteries(seed, rng, survivable):
    roomy = (survivable and not is_undisturbed(seed)) or is_windy(seed)
    plan = plan_in_sorties(rng, hilly_plan if is_hilly(seed) else level_plan, roomy=roomy)
    px4 = autopilot_for(plan.scenario)
    if is_windy(seed):
        speed = min(px4.body.top_airspeed, 18) - rng.uniform(2.5, 5)
        px4.body.wind = cmath.rect(speed, rng.uniform(0, math.tau))
        px4.body.gusts = rng.choice([0, 1]) * rng.uniform(0, 1)
    return plan, px4


def _make_world(seed, rng, folder, survivable):
    plan, px4 = (_several_batteries if has_swaps(seed) else _one_battery)(seed, rng, survivable)
    px4.parameters["COM_OBL_RC_ACT"] = 5 if survivable else rng.choice([0, 3, 5, 5])
    px4.parameters["COM_LOW_BAT_ACT"] = rng.choice([0, 3])
    uploader = None
    if rng.random() < 0.6:
        scale = 1.0 if is_undisturbed(seed) else rng.uniform(0.6, 1.4)
        uploader = Uploader(plan.scenario, scale, rng.random() < 0.4)
    patience = 600 if survivable else rng.choice([0, 60, 60])
    ending = rng.choice(["land", "return", "hold"])
    if is_undisturbed(seed) or is_windy(seed):  # the plan allows for no other ending
        ending = "land"
    return World(seed, plan, px4, uploader, folder, ending=ending, patience_s=patience)


def _choose_faults(seed, rng, world, survivable):
    if is_undisturbed(seed) or is_windy(seed):
        return []
    if is_hilly(seed):
        choices = faults.MILD_AMONG_HILLS if survivable else faults.ALL_AMONG_HILLS
    else:
        choices = faults.MILD if survivable else faults.ALL
    if not has_swaps(seed):
        return rng.choices(choices, k=rng.randint(3, 6))
    if survivable:
        unfit = (faults.wind, *(() if world.mission.vehicle.battery else faults.DELAYS))
        choices = [fault for fault in choices if fault not in unfit]
    chosen = rng.choices(faults.OF_SORTIES, k=rng.randint(1, 3))
    chosen += rng.choices(choices, k=rng.randint(1, 3))
    return rng.sample(chosen, len(chosen))


def fly(seed):
    """Every third flight is survivable: its faults are mild, and come one at a time."""
    rng = random.Random(seed)
    survivable = seed % 3 == 0
    with tempfile.TemporaryDirectory() as folder:
        world = _make_world(seed, rng, folder, survivable)
        oracle = world.oracle = Oracle(world)
        chosen = _choose_faults(seed, rng, world, survivable)
        near = rng.uniform(0, world.plan.completion_time_s + 40)
        if survivable:
            scripts = [_one_by_one(world, rng, chosen)]
        else:
            scripts = [_at_random(world, rng, fault, near) for fault in chosen]
        with oracle.guarding_airspace():
            _run(world, dict.fromkeys(scripts, 0.0))
        run = read_run(world.folder)
        oracle.judge_end(run)
        if is_undisturbed(seed):
            oracle.judge_undisturbed()
        if is_windy(seed):
            oracle.judge_windy(run)
    outcome = run.outcome()
    names = [fault.__name__ for fault in chosen]
    verdict = (oracle.violations, oracle.blind_holds, world.story)
    kind = (survivable, is_hilly(seed), len(oracle.armings) if has_swaps(seed) else 0)
    return Result(seed, *kind, outcome["status"], outcome["reason"], names, *verdict)


def _run(world, due):
    """The operator swaps and resumes while the flight asks for a battery, and will take one."""
    px4 = world.px4
    deadline = LONGEST_FLIGHT_S * len(world.plan.sorties)

    def go_on(until):
        while px4.time < until():
            for script in [script for script, time in due.items() if time <= px4.time]:
                due[script] = px4.time + next(script, math.inf)
            world.tick()

    def fly_out():
        go_on(lambda: deadline if world.session is None or world.is_running else 0)

    def stand(seconds):
        end = px4.time + seconds
        go_on(lambda: end)

    world.start()
    fly_out()
    refusals = 0
    for _ in range(_MOST_RESUMES):
        if not world.awaits_battery or refusals == _MOST_REFUSALS:
            break
        world.oracle.judge_end(read_run(world.folder))
        stand(world.mission.vehicle.swap_s / 2)
        world.swap()
        stand(world.mission.vehicle.swap_s / 2)
        armings = len(world.oracle.armings)
        world.start(resume=True)
        fly_out()
        refusals = refusals + 1 if len(world.oracle.armings) == armings else 0
    else:
        world.oracle.flag(5, f"it was resumed {_MOST_RESUMES} times")
    for _ in range(round(_AFTERMATH_S / STEP_S)):
        world.tick()
