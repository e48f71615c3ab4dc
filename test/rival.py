"""A rival planner that shares no code with ours: it breeds flights, and tries every order.

A flight is a polyline that waits at its middle vertex, and may turn, climb, descend and overshoot
as it likes. Averaging it over a sliding window of time keeps `max_accel`, and the speed limits too.
"""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from uav_info_mission import Plan
from uav_info_mission.model.plan import COLLECT, INITIAL, TRANSMIT, Stage
from uav_info_mission.model.verification.rate import Rate

VIAS = 5
MIDDLE = VIAS // 2
WAIT = 3 * VIAS  # a gene is the vias' x, y and z, then the seconds of waiting, then the slowness
SLOWNESS = WAIT + 1
SPARE_M = 0.1  # from zones while breeding, as the flights are then sampled coarsely
FINE_STEP_M = 0.5
MOST_TRADES = 150


@dataclass(frozen=True, eq=False)
class Flight:
    """`rows` are (t, x, y, z), with `rates` at each. `sent` is the bits by then, erring low."""

    rows: np.ndarray
    rates: np.ndarray
    sent: np.ndarray
    stop: int  # the row with the best rate at which it could wait

    @property
    def seconds(self):
        return self.rows[-1, 0]

    def costs(self, prices):
        """[row, price]: the seconds so far, less the price of the bits."""
        return self.rows[:, :1] - self.sent[:, None] * prices

    def rows_with_wait(self, seconds):
        later = self.rows[self.stop :] + (seconds, 0, 0, 0)
        return np.vstack([self.rows[: self.stop + 1], later]) if seconds else self.rows


class Progress(NamedTuple):
    seconds: float
    on_board: float
    legs: tuple  # of (flight, seconds of waiting, bits sent, bits sent in the next hover)


class Rival:
    """`flights[a, b]` are good flights between two nodes: for each price, and for some loads.

    If it may `fly_through` the targets that have no hover, its flights do not join into a mission.
    """

    def __init__(self, scenario, prices, *, fly_through=False, generations=30, children=24):
        self._scenario = scenario
        self._vehicle = scenario.vehicle
        self._rate = Rate(scenario)
        self._rng = np.random.default_rng(0)
        self._nodes = np.array(scenario.nodes)
        self._hovers = np.array([0, *(target.hover_s for target in scenario.targets), 0])
        self._bits = np.array([scenario.backlog_bits or 0, *(t.bits for t in scenario.targets), 0])
        self._is_stop = (self._hovers > 0) | (not fly_through)
        self._is_stop[[0, -1]] = True
        self._prices = prices
        end = len(self._nodes) - 1
        pairs = itertools.product(range(end), range(1, end + 1))
        self._legs = np.array([(a, b) for a, b in pairs if a != b and (a, b) != (0, end)])
        best = self._breed(generations, children)
        self.flights = {
            (a, b): self._finely(a, b, np.unique(genes, axis=0))
            for (a, b), genes in zip(self._legs.tolist(), best, strict=True)
        }

    def _breed(self, generations, children):
        """[leg, aim, gene]: the best for each aim. Every child competes for every aim."""
        genes = self._first_genes(5 * children)
        scores = self._scores(genes)
        legs = np.arange(len(genes))[:, None]
        for _ in range(generations):
            winners = scores.argmin(axis=1)
            best = genes[legs, winners]
            parents = best[:, self._rng.integers(best.shape[1], size=children)]
            young = self._mutated(parents)
            genes = np.hstack([best, young])
            scores = np.hstack([scores[legs, winners], self._scores(young)])
        return genes[legs, scores.argmin(axis=1)]

    def _first_genes(self, count):
        """Straight to some place, often one with a good link, and straight on from there."""
        rng = self._rng
        low = self._nodes.min(axis=0) - (250, 250, 0)
        high = self._nodes.max(axis=0) + (250, 250, 0)
        places = rng.uniform(low, high, (4000, 3))
        good = places[np.argsort(-self._rate(places))[:60]]
        apex = rng.choice(np.vstack([good, places[:120]]), (len(self._legs), count))
        a = self._nodes[self._legs[:, :1]]
        b = self._nodes[self._legs[:, 1:]]
        apex[:, :1] = (a + b) / 2
        vias = [
            (2 * a + apex) / 3,
            (a + 2 * apex) / 3,
            apex,
            (2 * apex + b) / 3,
            (apex + 2 * b) / 3,
        ]
        wait = rng.choice([0.0, 0.0, 15.0], (*apex.shape[:2], 1))
        wait[:, 0] = 0
        return np.concatenate([*vias, wait, np.ones_like(wait)], axis=-1)

    def _mutated(self, parents):
        rng = self._rng
        genes = parents.reshape(-1, SLOWNESS + 1).copy()
        count = len(genes)
        vias = genes[:, :WAIT].reshape(count, VIAS, 3)
        # A bump of any width moves neighbours together, which keeps straight parts straight.
        apart = abs(np.arange(VIAS) - rng.integers(VIAS, size=(count, 1)))
        bump = (1 - apart / rng.integers(1, 5, (count, 1))).clip(0)
        size = 10 ** rng.uniform(-0.3, 2.1, (count, 1))
        move = size * rng.normal(size=(count, 3)) * (rng.random((count, 3)) < (0.8, 0.8, 0.4))
        vias = vias + bump[..., None] * move[:, None]
        line = self._polylines(np.repeat(self._legs, parents.shape[1], axis=0), vias)
        is_pulled_straight = rng.random((count, VIAS, 1)) < 0.15
        vias = np.where(is_pulled_straight, (line[:, :-2] + line[:, 2:]) / 2, vias)
        vias[..., 2] = vias[..., 2].clip(*self._scenario.heights)
        genes[:, :WAIT] = vias.reshape(count, -1)
        genes[:, WAIT] += 4 * rng.normal(size=count) * (rng.random(count) < 0.2)
        genes[:, SLOWNESS] += 0.2 * rng.normal(size=count) * (rng.random(count) < 0.1)
        genes[:, WAIT:] = genes[:, WAIT:].clip((0, 1))
        return genes.reshape(parents.shape)

    def _scores(self, genes):
        """[leg, gene, aim]: the cost at each price that holds, and the time for each load."""
        legs = np.repeat(self._legs, genes.shape[1], axis=0)
        rows = self._fly(legs, genes.reshape(len(legs), -1), steps=5)
        rates = self._rates(rows)
        seconds = rows[:, -1, :1]
        bits = (np.diff(rows[..., 0]) * (rates[:, 1:] + rates[:, :-1]) / 2).sum(axis=1)[:, None]
        holds = rates.max(axis=1)[:, None] * self._prices <= 1
        costs = np.where(holds, seconds - bits * self._prices, np.inf)
        own = self._bits[legs[:, :1]]
        loads = own + (self._bits.sum() - own) * np.array([0, 0.2, 0.5, 1])
        wait_rate = (rates * self._may_wait(rows)).max(axis=1)[:, None]
        times = seconds + (loads - bits).clip(0) / wait_rate.clip(1e-3)
        scores = np.hstack([costs, times])
        scores[~self._is_allowed(legs, rows, SPARE_M)] = np.inf
        return scores.reshape(*genes.shape[:2], -1)

    def _finely(self, a, b, genes):
        legs = np.tile((a, b), (len(genes), 1))
        line = self._polylines(legs, genes[:, :WAIT].reshape(-1, VIAS, 3))
        longest = np.linalg.norm(np.diff(line, axis=1), axis=-1).max()
        rows = self._fly(legs, genes, steps=int(np.clip(longest / FINE_STEP_M, 20, 200)))
        flights = []
        for each in rows[self._is_allowed(legs, rows, 0.0)]:
            each = each[np.diff(each[:, 0], prepend=-1) > 1e-7]
            rates = self._rates(each)
            bits = np.diff(each[:, 0]) * np.minimum(rates[1:], rates[:-1]) * (1 - 1e-5)
            stop = int(np.argmax(rates * self._may_wait(each[None])[0]))
            flights.append(Flight(each, rates, np.append(0, bits.cumsum()), stop))
        return flights

    def _polylines(self, legs, vias):
        return np.hstack([self._nodes[legs[:, :1]], vias, self._nodes[legs[:, 1:]]])

    def _rates(self, rows):
        return self._rate(rows[..., 1:].reshape(-1, 3)).reshape(rows.shape[:-1])

    def _fly(self, legs, genes, steps):
        """[flight, row]: (t, x, y, z), at so many steps between any two changes of motion."""
        vehicle = self._vehicle
        line = self._polylines(legs, genes[:, :WAIT].reshape(-1, VIAS, 3))
        moves = np.insert(np.diff(line, axis=1), MIDDLE + 1, 0.0, axis=1)
        level = np.hypot(moves[..., 0], moves[..., 1]) / vehicle.max_speed
        rises = moves[..., 2]
        vertical = np.maximum(rises / vehicle.max_climb, -rises / vehicle.max_descent)
        spans = np.maximum(level, vertical) * genes[:, SLOWNESS:]
        spans[:, MIDDLE + 1] = genes[:, WAIT]
        knots = np.pad(spans.cumsum(axis=1), ((0, 0), (1, 0)))
        velocities = np.pad(moves / spans.clip(1e-9)[..., None], ((0, 0), (1, 1), (0, 0)))
        half = np.zeros(knots.shape)
        marks = knots
        if vehicle.max_accel:
            half += self._window(knots, velocities)[:, None] / 2
            half[:, [0, -1]] *= self._is_stop[legs]
            marks = np.sort(np.hstack([knots - half, knots + half]))
            steps = (steps + 1) // 2
        times = marks[:, :-1, None] + np.diff(marks)[..., None] * np.arange(steps) / steps
        times = np.hstack([times.reshape(len(marks), -1), marks[:, -1:]])
        since = times[..., None] - knots[:, None]
        ramps = since.clip(0)
        if vehicle.max_accel:
            ramps += (half[:, None] - abs(since)).clip(0) ** 2 / (4 * half[:, None].clip(1e-9))
        places = line[:, :1] + ramps @ np.diff(velocities, axis=1)
        return np.dstack([times - times[:, :1], places])

    def _window(self, knots, velocities):
        """Seconds in which `max_accel` gets from any velocity to any other so near in time."""
        changes = np.linalg.norm(velocities[:, 1:, None] - velocities[:, None, :-1], axis=-1)
        needed = np.tril(changes) / self._vehicle.max_accel
        apart = knots[:, :, None] - knots[:, None]
        window = needed.max(axis=(1, 2))
        return (needed * (apart < window[:, None, None])).max(axis=(1, 2))

    def _may_wait(self, rows):
        if not self._vehicle.max_accel:
            return np.ones(rows.shape[:2], dtype=bool)
        change = np.diff(rows, axis=1)
        is_still = (abs(change[..., 1:]).max(axis=-1) < 1e-9) & (change[..., 0] > 1e-3)
        may_wait = np.pad(is_still, ((0, 0), (0, 1)), constant_values=True)
        may_wait[:, 0] = True
        return may_wait

    def _is_allowed(self, legs, rows, spare):
        scenario = self._scenario
        misses = abs(rows[:, [0, -1], 1:] - self._nodes[legs]).max(axis=(1, 2))
        is_allowed = misses < 1e-6
        for zone in [*scenario.no_fly, *([scenario.bounds.as_fence()] if scenario.bounds else [])]:
            is_allowed &= _keeps_clear(zone, rows[..., 1:], self._vehicle.clearance + spare)
        return is_allowed

    def plan(self):
        """The best mission that its flights make, or None."""
        end = len(self._nodes) - 1
        orders = itertools.permutations(range(1, end))
        missions = [(self._mission([0, *order, end]), order) for order in orders]
        missions = [(mission, order) for mission, order in missions if mission]
        if not missions:
            return None
        return self._as_plan(*min(missions, key=lambda pair: pair[0].seconds))

    def _mission(self, tour):
        front = [Progress(0.0, 0.0, ())]
        for a, b in itertools.pairwise(tour):
            if not self.flights[a, b]:
                return None
            front = self._after_leg(front, a, b)
        return None if front[-1].on_board else front[-1]

    def _after_leg(self, front, a, b):
        """The best trades of time for backlog, with each flight as it is or waiting till empty."""
        flights = self.flights[a, b]
        load = np.array([[before.on_board] for before in front]) + self._bits[a]
        hover = self._hovers[b] * self._scenario.link.transmit_while_collecting
        in_hover = np.minimum(load, hover * flights[0].rates[-1] * (1 - 1e-9))
        left = (load - in_hover - [flight.sent[-1] for flight in flights]).clip(0)
        wait_rates = np.array([flight.rates[flight.stop] for flight in flights])
        waits = np.stack([0 * left, left / wait_rates.clip(1e-9)])
        left = np.stack([left, left * (wait_rates == 0)])
        seconds = waits + [[before.seconds] for before in front] + [f.seconds for f in flights]
        by_time = np.argsort(seconds, axis=None, kind="stable")
        least_left = np.minimum.accumulate(left.flat[by_time])
        useful = by_time[np.diff(least_left, prepend=np.inf) < 0]
        kept = useful[np.unique(np.linspace(0, len(useful) - 1, MOST_TRADES).astype(int))]
        result = []
        for option in zip(*np.unravel_index(kept, left.shape), strict=True):
            _, before, flight = option
            sent = load[before, 0] - in_hover[before, 0] - left[option]
            leg = (flights[flight], waits[option], sent, in_hover[before, 0])
            result.append(Progress(seconds[option], left[option], (*front[before].legs, leg)))
        return result

    def _as_plan(self, mission, order):
        targets = [self._scenario.targets[node - 1] for node in order]
        rows = []
        stages = []
        clock = 0.0
        name = None
        for (flight, wait, sent, in_hover), target in itertools.zip_longest(mission.legs, targets):
            rows.append(flight.rows_with_wait(wait) + (clock, 0, 0, 0))
            arrival = rows[-1][-1, 0]
            stages.append(Stage(TRANSMIT if name else INITIAL, name, clock, arrival, sent))
            if target:
                name = target.name
                clock = arrival + target.hover_s
                stages.append(Stage(COLLECT, name, arrival, clock, target.bits, in_hover))
        names = tuple(target.name for target in targets)
        return Plan("rival", arrival, None, names, np.vstack(rows), tuple(stages), self._scenario)


def _keeps_clear(zone, points, margin):
    """Whether each polyline of (n, vertices, 3) does, given that it begins in free air."""
    if zone.inclusion and zone.radius:
        from_centre = np.linalg.norm(points[..., :2] - zone.points[0], axis=-1)
        return from_centre.max(axis=1) <= zone.radius - margin
    shape = zone.core().boundary if zone.inclusion else zone.core()
    shapely.prepare(shape)
    reach = margin + (zone.radius or 0.0)
    is_near = shapely.dwithin(shape, shapely.linestrings(points[..., :2]), reach)
    if zone.floor or zone.top:
        near = points[is_near]
        segments = np.stack([near[:, :-1], near[:, 1:]], axis=2)
        is_level = segments[..., 2].max(axis=-1) > (zone.floor - margin if zone.floor else -np.inf)
        is_level &= segments[..., 2].min(axis=-1) < (zone.top or np.inf) + margin
        lines = shapely.linestrings(segments[is_level][..., :2])
        is_level[is_level.copy()] = shapely.dwithin(shape, lines, reach)
        is_near[is_near.copy()] = is_level.any(axis=1)
    return ~is_near
