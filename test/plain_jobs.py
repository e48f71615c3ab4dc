"""Every order and every split of a small job, flown in plain ways and added up by plain sums.

It shares only the scenario and the link's rate with the planner and the bound. The sky is open.
"""

import dataclasses
import functools
import itertools
import math
import random

import numpy as np
from varied_sites import radio

from uav_info_mission.model.aircraft import Aircraft, Pack, Wind
from uav_info_mission.model.energy import Draw
from uav_info_mission.model.link import make_link
from uav_info_mission.model.scenario import Place, Scenario, Station, Target

POWERS = (
    ((0.0, 476.0), (10.0, 458.0), (13.0, 560.0)),
    ((0.0, 400.0), (7.0, 300.0), (11.0, 700.0), (22.0, 2200.0)),  # a slower pace pays
    ((3.0, 300.0), (6.0, 420.0), (9.0, 330.0), (20.0, 500.0)),  # not convex
)
PACES = (1.0, 0.8, 0.6)  # of the greatest speed on each leg
MOST_EMPTY_SORTIES = 2


def random_job(seed, count, *, has_data):
    """With or without wind, power, ramps, heights, a pad of its own and a part-used battery."""
    rng = random.Random(f"job {seed}")
    has_heights = rng.random() < 0.4

    def place(share=1.0):
        z = rng.uniform(20, 70) if has_heights else None
        return share * rng.uniform(-400, 400), share * rng.uniform(-400, 400), z

    def sometimes(value, otherwise=None, share=0.5):
        return value if rng.random() < share else otherwise

    seconds = rng.uniform(170, 330)
    has_battery = rng.random() < 0.65
    vehicle = Aircraft(
        altitude=rng.uniform(20, 50),
        max_speed=rng.uniform(9, 14),
        max_accel=sometimes(rng.uniform(1.5, 4)),
        endurance_s=sometimes(1.1 * seconds) if has_battery else seconds,
        power=rng.choice(POWERS),
        climb_w_per_mps=sometimes(30.0, 0.0),
        battery=Pack(seconds * 470 / 3600, 0.0) if has_battery else None,
        swap_s=rng.choice([0.0, 20.0, 90.0]),
        wind=Wind(sometimes(rng.uniform(0, 7), 0.0, 0.7), rng.uniform(0, 360)),
    )
    start = Place(*place(0.5))
    is_replan = rng.random() < 0.35
    pad = Place(*place(0.5)) if is_replan else start
    # A mast beside the pad makes the column under it the best place of all.
    mast = sometimes((pad.x + 5, pad.y), place(0.7)[:2], 0.3)
    link = radio(rng.choice(["paper", "capped", "3gpp-rma"]), rng)
    scenario = Scenario(
        name="job",
        vehicle=vehicle,
        link=link,
        stations=(Station("mast", *mast, 10.0),),
        start=dataclasses.replace(start, in_air=is_replan),
        end=sometimes(Place(*place(0.5)), pad, 0.3),
        targets=tuple(
            Target(f"{k}", x, y, rng.uniform(5, 50), 0.0, z)
            for k, (x, y, z) in enumerate(place() for _ in range(count))
        ),
        base=pad if is_replan else None,
        battery_left=_part_used(vehicle, rng.random()) if is_replan else None,
    )
    if not has_data:
        return scenario
    rate = float(make_link(scenario).rate(np.array(scenario.position(pad))))
    usual = rate * rng.choice([15, 50, 100])
    link = dataclasses.replace(
        link,
        ground_rate_bps=rate * rng.choice([0, 0, 0.5, 5]),
        transmit_while_collecting=rng.random() < 0.3,
    )
    targets = [dataclasses.replace(t, bits=usual * rng.uniform(0, 2)) for t in scenario.targets]
    backlog = 3 * usual * rng.random() if is_replan else None
    return dataclasses.replace(scenario, link=link, targets=tuple(targets), backlog_bits=backlog)


def _part_used(vehicle, share):
    wh = vehicle.battery.capacity_wh if vehicle.battery else math.inf
    return Draw(share * (vehicle.endurance_s or math.inf), share * wh)


class PlainJobs:
    """Nodes are numbered as in a site with a pad. Each leg is straight, from rest to rest.

    What is on board at a sortie's end is sent in a wait at the best height under the pad, or at the
    end point, while the battery lasts; and then on the ground, if that sends at all.
    """

    def __init__(self, scenario):
        self._scenario = scenario
        self._vehicle = scenario.vehicle
        self._link = make_link(scenario)
        *visited, end = scenario.nodes
        self._points = np.array([*visited, scenario.position(scenario.pad), end])
        self.pad = len(visited)
        self.end = self.pad + 1
        column = np.linspace(self._points[self.pad] * (1, 1, 0), self._points[self.pad], 101)
        self._column_rates = self._link.rate(column)
        self._rates = self._link.rate(self._points)
        self._leg = functools.cache(self._leg)
        self._sortie = functools.cache(self._sortie)

    def tours(self):
        """With a swap or more."""
        for order in itertools.permutations(range(1, self.pad)):
            for cuts in itertools.product((0, 1), repeat=len(order)):
                tour = [0]
                for cut, node in zip(cuts, order, strict=True):
                    tour += [self.pad] * cut + [node]
                for empty in range(not any(cuts), MOST_EMPTY_SORTIES + 1):
                    yield [*tour, *[self.pad] * empty, self.end]

    def best(self):
        """The time, which is infinite if no job fits, and the tour."""
        return min((self.time(tour), tour) for tour in self.tours())

    def fits_one_battery(self):
        orders = itertools.permutations(range(1, self.pad))
        return any(self.time([0, *order, self.end]) < math.inf for order in orders)

    def time(self, tour):
        scenario = self._scenario
        ground_rate = scenario.link.ground_rate_bps
        cuts = [0, *(k for k, node in enumerate(tour) if node == self.pad), len(tour) - 1]
        total = 0.0
        on_board = scenario.backlog_bits or 0.0
        for first, last in itertools.pairwise(cuts):
            sortie = self._sortie(tuple(tour[first : last + 1]))
            if sortie is None:
                return math.inf
            seconds, spare, changes = sortie
            for bits in changes:
                on_board = max(on_board + bits, 0.0)
            is_last = tour[last] == self.end
            rate = self._rates[self.end] if is_last else self._column_rates.max()
            is_worth_it = rate > (0.0 if is_last else ground_rate)
            wait = min(on_board / rate, spare) if is_worth_it else 0.0
            on_board -= wait * rate
            total += seconds + wait
            if not is_last:
                swap = max(self._vehicle.swap_s, on_board / ground_rate if ground_rate else 0.0)
                on_board -= swap * ground_rate
                total += swap
        return total if on_board < 1 else math.inf

    def _sortie(self, nodes):
        """At the fastest pace that fits: its time, the hover that is left, and bits on and off."""
        scenario = self._scenario
        vehicle = self._vehicle
        hover_watts = self._watts(0j)
        up = 0.0 if nodes[0] == 0 and scenario.start.in_air else self._points[nodes[0], 2]
        climb = up / vehicle.max_climb
        descent = self._points[nodes[-1], 2] / vehicle.max_descent
        timed = [climb * (nodes[0] == self.pad), descent * (nodes[-1] == self.pad)]
        targets = [scenario.targets[node - 1] for node in nodes[1:-1]]
        hovers = sum(target.hover_s for target in targets)
        battery = scenario.battery_for(int(nodes[0] != 0))
        is_excused = scenario.battery_left is not None and nodes == (0, self.pad)
        for pace in PACES:
            legs = [self._leg(a, b, pace) for a, b in itertools.pairwise(nodes)]
            flying, joules, _ = map(sum, zip(*legs, strict=True))
            still = climb + hovers + descent
            joules += hover_watts * still + vehicle.climb_w_per_mps * up
            spare = min(
                battery.seconds - flying - still, (battery.wh * 3600 - joules) / hover_watts
            )
            if spare >= 0 or is_excused:
                break
        else:
            return None
        column_rate = np.minimum(self._column_rates[1:], self._column_rates[:-1]).mean()
        changes = [-timed[0] * column_rate, -legs[0][2]]
        for node, target, leg in zip(nodes[1:], targets, legs[1:], strict=False):
            sent = target.hover_s * self._rates[node] * scenario.link.transmit_while_collecting
            changes += [-sent, target.bits, -leg[2]]
        changes.append(-timed[1] * column_rate)
        return flying + hovers + sum(timed), math.inf if is_excused else spare, changes

    def _leg(self, a, b, pace):
        """Seconds, joules and bits, in short steps."""
        vehicle = self._vehicle
        move = self._points[b] - self._points[a]
        length = np.linalg.norm(move)
        if not length:
            return 0.0, 0.0, 0.0
        level = complex(*move[:2]) / length
        speeds = np.linspace(0, 20, 2001)
        is_allowed = abs(speeds * level - self._wind) <= vehicle.power[-1][0]
        is_allowed &= speeds * abs(level) <= vehicle.max_speed
        rises = speeds * move[2] / length
        is_allowed &= (-vehicle.max_descent <= rises) & (rises <= vehicle.max_climb)
        accel = vehicle.max_accel or 1e9
        speed = min(pace * speeds[is_allowed].max(), math.sqrt(length * accel))
        seconds = length / speed + speed / accel
        times = (np.arange(400) + 0.5) / 400 * seconds
        speeds = np.minimum(speed, accel * np.minimum(times, seconds - times))
        shares = (speeds.cumsum() - speeds / 2) / speeds.sum()
        joules = self._watts(speeds * level).mean() * seconds
        joules += vehicle.climb_w_per_mps * max(move[2], 0.0)
        rate = self._link.rate(self._points[a] + shares[:, None] * move).mean()
        return seconds, joules, 0.999 * rate * seconds

    @property
    def _wind(self):
        angle = math.radians(self._vehicle.wind.from_deg)
        return -self._vehicle.wind.speed * complex(math.sin(angle), math.cos(angle))

    def _watts(self, velocity):
        return np.interp(abs(velocity - self._wind), *np.transpose(self._vehicle.power))
