"""Small seeded sites of every kind, for checks by brute force."""

import dataclasses
import math
import random
from dataclasses import dataclass

import numpy as np

from uav_info_mission import InputError
from uav_info_mission.model.aircraft import Aircraft
from uav_info_mission.model.link import make_link
from uav_info_mission.model.link_settings import LinkSettings
from uav_info_mission.model.scenario import Bounds, Place, Scenario, Station, Target
from uav_info_mission.model.zone import Zone
from uav_info_mission.planning.site import Site

SPAN_M = 200
RADIOS = ("paper", "free-space", "3gpp-rma", "3gpp-uma", "capped", "cut-off")
MAPS = ("lumpy", "one spot", "holes", "collinear")


@dataclass(frozen=True)
class Kind:
    link: str
    zones: tuple[str, ...] = ()
    targets: int = 3
    load: float = 1.0  # at 1, a target has about the data that a leg carries at half the best rate
    has_heights: bool = False
    has_ramps: bool = False
    has_zero_hovers: bool = False
    sends_in_hovers: bool = False
    has_backlog: bool = False
    ends_apart: bool = False


KINDS = {
    "the paper's": Kind("paper", targets=4, ends_apart=True),
    "the paper's, light, with ramps": Kind("paper", load=0.4, has_ramps=True, has_backlog=True),
    "the paper's, heavy, mast in a zone": Kind("paper", ("over a mast", "wall"), load=30),
    "free space, heights": Kind("free-space", targets=4, has_heights=True, sends_in_hovers=True),
    "rural, zones, ramps": Kind("3gpp-rma", ("circle", "wall"), has_heights=True, has_ramps=True),
    "urban, zones with heights": Kind("3gpp-uma", ("low", "overhead"), has_heights=True, load=2),
    "capped, zero hovers": Kind("capped", has_ramps=True, has_zero_hovers=True, ends_apart=True),
    "cut off, round fence": Kind("cut-off", ("round fence",), load=0.5, has_backlog=True),
    "lumpy map, fence": Kind("lumpy", ("fence", "corridor"), ends_apart=True),
    "one spot, light": Kind("one spot", ("bounds",), load=0.05, has_ramps=True),
    "map with holes, heavy": Kind("holes", load=10, sends_in_hovers=True, has_heights=True),
    "samples on a line": Kind("collinear", load=0.5, has_backlog=True, has_zero_hovers=True),
}


def site_of(kind, seed=0):
    """The first draw whose points all lie in free air."""
    rng = random.Random(f"{kind} {seed}")
    while True:
        scenario = _draw(kind, rng)
        try:
            Site(scenario)
        except InputError:
            continue
        return scenario


def rate_map(name, rng):
    grid = [(x, y) for x in range(-280, 281, 70) for y in range(-280, 281, 70)]
    if name == "lumpy":
        samples = [(*_place(rng, 1.3), 1e7 * rng.random() ** 3) for _ in range(50)]
    elif name == "one spot":
        spot = rng.choice(grid)
        samples = [(*place, 2e7 * (place == spot)) for place in grid]
    elif name == "holes":
        samples = [(*_place(rng, 0.8), rng.choice([0, 0, 4e6, 9e6])) for _ in range(20)]
    else:
        slope = rng.choice([0, 0.5])
        samples = [(x, slope * x, rng.uniform(0, 1e7)) for x in range(-240, 241, 60)]
    return LinkSettings(model="measured", samples=tuple(samples), reach_m=rng.uniform(20, 100))


def radio(name, rng):
    if name.startswith("3gpp"):
        return LinkSettings(5e6, rng.uniform(-12, 0), noise_dbm=-95, model=name)
    link = LinkSettings(1e6, rng.uniform(-15, 5), ref_gain_db=-60, noise_dbm=-110)
    if name == "capped":
        return dataclasses.replace(link, tx_power_dbm=0, max_bits_per_hz=rng.uniform(2, 4))
    if name == "cut-off":
        return dataclasses.replace(link, tx_power_dbm=0, min_sinr_db=rng.uniform(7, 12))
    return link


def _place(rng, share=1.0):
    return share * rng.uniform(-SPAN_M, SPAN_M), share * rng.uniform(-SPAN_M, SPAN_M)


def _draw(kind, rng):
    def height():
        return rng.uniform(20, 110) if kind.has_heights else None

    def hover():
        return 0.0 if kind.has_zero_hovers and rng.random() < 0.7 else rng.uniform(0.5, 8)

    vehicle = Aircraft(
        altitude=rng.uniform(45, 70),
        max_speed=rng.uniform(6, 15),
        max_accel=rng.uniform(0.8, 4) if kind.has_ramps else None,
        clearance=rng.choice([0.0, 2.0, 5.0, 15.0]),
    )
    link = rate_map(kind.link, rng) if kind.link in MAPS else radio(kind.link, rng)
    masts = [
        Station(f"mast {k}", *_place(rng, 1.3), rng.uniform(10, 40))
        for k in range(1 if kind.link == "paper" else rng.randint(2, 4))
    ]
    start = Place(*_place(rng), height())
    zones = [_zone(name, masts[0], rng) for name in kind.zones if name != "bounds"]
    scenario = Scenario(
        name="varied",
        vehicle=vehicle,
        link=dataclasses.replace(link, transmit_while_collecting=kind.sends_in_hovers),
        stations=() if kind.link in MAPS else tuple(masts),
        start=start,
        end=Place(*_place(rng), height()) if kind.ends_apart else start,
        targets=tuple(
            Target(f"target {k}", *_place(rng), hover(), 0.0, height()) for k in range(kind.targets)
        ),
        no_fly=tuple(zones),
        bounds=Bounds(-320, -300, 310, 330) if "bounds" in kind.zones else None,
    )
    return _loaded(scenario, kind, rng)


def _loaded(scenario, kind, rng):
    best_rate = make_link(scenario).best_rate(scenario.heights)
    usual = kind.load * best_rate / 2 * SPAN_M / scenario.vehicle.max_speed
    targets = [dataclasses.replace(t, bits=usual * rng.uniform(0, 2)) for t in scenario.targets]
    backlog = usual * rng.uniform(0, 3) if kind.has_backlog else None
    return dataclasses.replace(scenario, targets=tuple(targets), backlog_bits=backlog)


def _zone(name, mast, rng):
    centre = _place(rng, 0.5)
    if name == "circle":
        return Zone(name, (centre,), rng.uniform(25, 70))
    if name == "over a mast":
        return Zone(name, ((mast.x + rng.uniform(-20, 20), mast.y),), rng.uniform(30, 80))
    if name == "corridor":
        return Zone(name, (centre, _place(rng, 0.5), _place(rng, 0.5)), rng.uniform(2, 15))
    if name == "round fence":
        return Zone(name, (_place(rng, 0.1),), 1.2 * SPAN_M, inclusion=True)
    if name == "fence":
        radii = SPAN_M * np.array([1.4, 1.3, 0.4, 1.4, 1.3, 1.2])
        return Zone(name, _corners((0, 0), radii, np.arange(6) * math.pi / 3, rng), inclusion=True)
    angles = np.array([0, 0.4, math.pi, math.pi + 0.4])
    corners = _corners(centre, rng.uniform(60, 130), angles, rng)
    top = rng.uniform(10, 90) if name == "low" else None
    floor = rng.uniform(40, 130) if name == "overhead" else None
    return Zone(name, corners, floor=floor, top=top)


def _corners(centre, radii, angles, rng):
    corners = complex(*centre) + radii * np.exp(1j * (angles + rng.uniform(0, 2 * math.pi)))
    return tuple((corner.real, corner.imag) for corner in corners.tolist())
