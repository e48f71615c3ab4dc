"""What goes wrong. Each fault is a generator that yields the seconds to let pass.

With `mild`, a fault is one that a flight must survive when nothing else is wrong at the time.
"""

import cmath
import dataclasses
import itertools
import math

from hills import on_bearing

from uav_info_mission.model.scenario import Place, Target, Zone
from uav_info_mission.model.structure import Structure
from uav_info_mission.model.types import Point
from uav_info_mission.vehicles.protocol import HOLD, LAND, POSITION, RETURN, Setpoint

from .oracle import distance_to, hazards_of


def pause(world, rng, mild):
    world.tell("pause")
    yield rng.uniform(0.1, 40)
    if mild or rng.random() < 0.7:
        world.tell("resume")


def left_paused(world, rng, mild):
    """Until the battery sends it home, from wherever it is."""
    world.tell("pause")
    yield 0


def abort(world, rng, mild):
    world.tell("abort")
    yield 0


def takeover(world, rng, mild):
    px4 = world.px4
    mode = rng.choice([POSITION, HOLD] if mild else [POSITION, POSITION, HOLD, RETURN, LAND])
    if mild and px4.mode == LAND:
        return
    world.oracle.see_takeover()
    px4.take_over(mode)
    if mode == POSITION and px4.in_air:
        px4._script = itertools.repeat(Setpoint(_pilots_goal(world, rng)))
    yield rng.uniform(8 if mild else 0.2, 30)
    if mild or rng.random() < 0.8:
        world.tell("resume")
        yield 8


def _pilots_goal(world, rng):
    """A pilot heeds neither zones nor the band, but sees hills and structures."""
    here = world.px4.body.position
    for _ in range(20):
        x = here.x + rng.uniform(-60, 60)
        y = here.y + rng.uniform(-60, 60)
        z = world.ground(x, y) + rng.uniform(6, 40)
        if not world.mission.has_relief:
            return Point(x, y, z)
        lower = min(z, here.z)  # it gets there long before it has climbed
        way = world.surveyor.survey([(here.x, here.y, lower), (x, y, lower)], step_m=1)
        if way.least_agl > 4 and way.least_from_structures > 3 and way.is_over_known_ground:
            return Point(x, y, z)
    return here


def left_above_a_structure(world, rng, mild):
    """By a pilot, who unless it is mild hands it back with only the battery to land nearby."""
    px4 = world.px4
    # A pilot who has it already cannot take it over: nothing would show, and a resume would stand.
    if not px4.in_air or px4.mode in (LAND, POSITION) or not world.mission.structures:
        return
    _, structure = rng.choice(world.mission.structures)
    above = Point(structure.x, structure.y, world.surveyor.top(structure) + rng.uniform(6, 20))
    world.oracle.see_takeover()
    px4.take_over(POSITION)
    yield 5
    here = px4.body.position
    z = max(here.z, above.z)
    way = world.surveyor.survey([(here.x, here.y, z), (above.x, above.y, z)], step_m=1)
    if way.least_agl > 4 and way.least_from_structures > 3 and way.is_over_known_ground:
        for goal in (here._replace(z=z), above._replace(z=z), above):
            while px4.mode == POSITION and px4.in_air and math.dist(px4.body.position, goal) > 1:
                px4._script = itertools.repeat(Setpoint(goal))
                yield 0.5
        spare_s = rng.uniform(25, 60)
        while not mild and px4.mode == POSITION and spare_s < world.oracle.spare_s() < 300:
            yield 0.5
    world.tell("resume")
    yield 8


def failsafe(world, rng, mild):
    px4 = world.px4
    if not px4.in_air or px4.mode == LAND:
        return
    world.oracle.see_takeover()
    px4.trigger_failsafe(HOLD if mild else rng.choice([HOLD, RETURN, LAND]))
    yield rng.uniform(1, 12)
    world.tell("resume")  # which must not end it
    yield rng.uniform(6, 12)
    if mild or rng.random() < 0.7:
        world.oracle.see_takeover()
        px4.take_over(HOLD)
        yield 3
        world.tell("resume")
        yield 8


def stall(world, rng, mild):
    world.stalled = True
    yield rng.choice([rng.uniform(0.3, 2), rng.uniform(2, 40)])
    world.stalled = False


def death(world, rng, mild):
    if not world.is_running:
        return
    world.kill()
    yield rng.choice([rng.uniform(0.1, 2), rng.uniform(2, 30)])
    while mild and world.px4.armed and world.px4.mode == LAND:
        yield 1
    world.start(resume=True)
    yield 30 if mild else 0


def radio_cut(world, rng, mild):
    world.deaf = True
    world.mute = rng.random() < 0.5
    yield rng.uniform(0.3, 8 if mild else 16)
    world.deaf = False
    world.mute = False


def flickering_radio(world, rng, mild):
    period = rng.uniform(8, 12) if mild else rng.uniform(1, 6)
    for _ in range(rng.randint(3, 6 if mild else 60)):
        world.deaf = True
        yield 1.2
        world.deaf = False
        yield period


def slow_radio(world, rng, mild):
    world.position_period = rng.uniform(0.2, 0.6 if mild else 1.6)
    yield rng.uniform(5, 60)
    world.position_period = 0.0


def packet_loss(world, rng, mild):
    world.loss = rng.uniform(0.05, 0.25)
    yield rng.uniform(10, 60)
    world.loss = 0.0


def wind(world, rng, mild):
    world.px4.body.wind = complex(rng.uniform(-6, 6), rng.uniform(-6, 6))
    world.px4.body.gusts = rng.uniform(0, 2)
    if world.mission.vehicle.power:
        world.oracle.see_new_drain()
    yield 0


def origin_moves(world, rng, mild):
    world.px4.origin_z += rng.choice([-1, 1]) * rng.uniform(3, 60)
    yield 0


_FASTEST_DRAIN = 0.01  # of a full charge, a second


def battery_weakens(world, rng, mild):
    """This one, and all that follow."""
    px4 = world.px4
    if mild and not world.oracle.is_as_planned:  # two mild ones would make a harsh one
        return
    factor = rng.uniform(1.05, 1.25) if mild else rng.uniform(1.3, 2.5)
    # A battery that empties in under 77 s is taken for a broken gauge, as the manual says.
    px4.drain = min(px4.drain * factor, _FASTEST_DRAIN)
    least_wh = px4.motors.level(abs(px4.body.wind)) / 3600 / _FASTEST_DRAIN
    px4.capacity_wh = max(px4.capacity_wh / factor, min(least_wh, px4.capacity_wh))
    world.oracle.see_new_drain()
    yield 0


def wind_worsens(world, rng, mild):
    """It freshens, turns, or both, but stays well below the top airspeed."""
    body = world.px4.body
    if mild and not world.oracle.is_as_planned:
        return
    speed = abs(body.wind) + rng.choice([0, 1, 1]) * rng.uniform(1, 2 if mild else 12)
    turn = rng.choice([0, 1]) * rng.uniform(-1, 1) * (1 if mild else math.pi)
    body.wind = cmath.rect(min(speed, body.top_airspeed - 3), cmath.phase(body.wind) + turn)
    world.oracle.see_new_drain()
    yield 0


def battery_is_left_in(world, rng, mild):
    """At the next swap the operator resumes without having swapped it."""
    if not mild or (world.oracle.gauge_works and not world.next_charges):
        world.next_charges.append(None)
    yield 0


def battery_is_part_charged(world, rng, mild):
    if not mild or (world.oracle.gauge_works and not world.next_charges):
        world.next_charges.append(rng.uniform(0.8 if mild else 0.2, 0.95))
    yield 0


def death_in_a_landing(world, rng, mild):
    while not (world.is_running and world.px4.armed and world.px4.mode == LAND):
        yield 1
    yield rng.uniform(0, 20)
    yield from death(world, rng, mild)


def death_between_sorties(world, rng, mild):
    """Once the operator has resumed: before it arms, or as it does."""
    while not world.awaits_battery:
        yield 1
    while not world.is_running:
        yield 0.05
    yield rng.uniform(0, 10)
    yield from death(world, rng, mild)


def gauge_fails(world, rng, mild):
    is_needed = not world.oracle.is_as_planned or world.next_charges
    if mild and is_needed and world.mission.vehicle.swap_s:
        return
    readings = [lambda level: None, lambda level: 0.0, lambda level: 2.55, lambda level: math.nan]
    world.gauge = rng.choice(readings)
    world.oracle.gauge_works = False
    yield 0


def gauge_strays(world, rng, mild):
    honest = world.gauge
    world.gauge = lambda level: 0.02
    yield 0.5
    world.gauge = honest


def _free_place(rng, mission):
    while True:
        x = rng.uniform(-150, 150)
        y = rng.uniform(-150, 150)
        if all(distance_to(hazard, x, y) > 12 for hazard in hazards_of(mission)):
            return x, y


def _change(world, **changes):
    world.tell(dataclasses.replace(world.mission, **changes))
    yield 2 * world.slowest_job_s + 1


def new_zone(world, rng, mild):
    """Ahead of the vehicle or over it. Targets that it covers are withdrawn."""
    body = world.px4.body
    mission = world.mission
    centre = body.xy + body.velocity * rng.uniform(0, 9) + complex(rng.gauss(0, 8), rng.gauss(0, 8))
    zone = Zone(f"new {world.px4.time:.2f}", ((centre.real, centre.imag),), rng.uniform(8, 25))
    if mission.has_relief and rng.random() < 0.5:
        zone = dataclasses.replace(zone, top=rng.uniform(10, 50))
    room = mission.vehicle.clearance + 3
    targets = tuple(t for t in mission.targets if distance_to(zone, t.x, t.y) > room)
    if targets:
        yield from _change(world, targets=targets, no_fly=(*mission.no_fly, zone))


def new_targets(world, rng, mild):
    """One is moved, one is withdrawn and one is added."""
    mission = world.mission
    moved, *kept = rng.sample(mission.targets, len(mission.targets))
    x, y = _free_place(rng, mission)
    added = Target(f"new {world.px4.time:.2f}", *_free_place(rng, mission), 2.0, 1e7)
    if mission.has_relief and rng.random() < 0.5:
        pylon = Structure(added.x, added.y, rng.uniform(20, 60), rng.uniform(1, 6))
        added = dataclasses.replace(added, structure=pylon, standoff=2 * mission.vehicle.clearance)
        if rng.random() < 0.8:  # a side that is left free is refused
            added = on_bearing(added, rng.uniform(0, 360))
    if moved.structure:
        x, y = moved.structure.around(2 * mission.vehicle.clearance, rng.uniform(0, 360)).tolist()
    rise = world.ground(x, y) - world.ground(moved.x, moved.y)
    z = None if moved.z is None else moved.z + rise
    moved = dataclasses.replace(moved, x=x, y=y, z=z, standoff=None)
    yield from _change(world, targets=(moved, *kept[1:], added))


def new_altitude(world, rng, mild):
    vehicle = world.mission.vehicle
    altitude = rng.uniform(vehicle.min_agl or 12, 45)
    yield from _change(world, vehicle=dataclasses.replace(vehicle, altitude=altitude))


def new_end(world, rng, mild):
    yield from _change(world, end=Place(*_free_place(rng, world.mission)))


def unflyable_change(world, rng, mild):
    mission = world.mission
    too_fast = dataclasses.replace(mission.vehicle, max_speed=40.0, altitude=50.0)
    over_end = Zone("over the end", ((mission.end.x, mission.end.y),), 10.0)
    options = [{"vehicle": too_fast}, {"no_fly": (*mission.no_fly, over_end)}]
    options += [{"end": Place(s.x, s.y)} for _, s in mission.structures[:1]]
    if mission.terrain:
        x, y = mission.end.x, mission.end.y
        too_low = Target("too low", x, y, 2.0, 0.0, world.ground(x, y) + 2)
        options.append({"targets": (*mission.targets, too_low)})
    yield from _change(world, **rng.choice(options))


def counter_lies(world, rng, mild):
    if world.uploader:
        high = round(world.uploader.sent / 8 + rng.uniform(1e6, 1e9))
        world.uploader.lies += rng.choice([[high], [0], [0, 0], [0] * 6])
    yield 5


def uploader_restarts(world, rng, mild):
    """A restart shows only once the count is well above what comes between two readings."""
    uploader = world.uploader
    if not uploader or not world.is_running or uploader.lies or uploader.silent:
        return
    uploader.down = True
    yield 2
    count = uploader.sent - uploader.forgotten
    if count > 4 * uploader.fastest and world.is_running:
        uploader.forgotten = uploader.sent
    uploader.down = False
    yield 5


def counter_is_silent(world, rng, mild):
    if world.uploader:
        world.uploader.silent = True
        yield rng.uniform(3, 30 if mild else 400)
        world.uploader.silent = False


def outage(world, rng, mild):
    if world.uploader:
        world.uploader.down = True
        yield rng.uniform(3, 60 if mild else 400)
        world.uploader.down = False


def other_yield(world, rng, mild):
    if world.uploader and world.uploader.tells_queue:
        world.uploader.yield_share = rng.uniform(0.3, 1.4)
    yield 0


MILD = (
    *(pause, takeover, failsafe, stall, death),
    *(
        radio_cut,
        flickering_radio,
        slow_radio,
        packet_loss,
        wind,
        origin_moves,
        gauge_fails,
        gauge_strays,
    ),
    *(new_zone, new_targets, new_altitude, new_end, unflyable_change),
    *(counter_lies, uploader_restarts, counter_is_silent, outage, other_yield),
)
ALL = (*MILD, abort, battery_weakens, battery_weakens, new_zone, pause, takeover, death)
MILD_AMONG_HILLS = (*MILD, *[left_above_a_structure] * 3)
ALL_AMONG_HILLS = (*ALL, *[left_above_a_structure, left_paused] * 5)
OF_SORTIES = (
    *(battery_weakens, wind_worsens) * 2,
    *(battery_is_left_in, battery_is_part_charged, death_in_a_landing, death_between_sorties),
)
# They use up time that a sortie with only endurance_s to go by does not have.
DELAYS = (takeover, failsafe, stall, death, radio_cut, flickering_radio, left_above_a_structure)
