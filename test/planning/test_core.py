"""The core's inner loops against plain references, and what compiling them must not change."""

import itertools
import pickle
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra
from shapely.geometry import LineString, Point, box
from shapely.ops import unary_union
from sites import ROOT, real_site, scattered, with_vehicle
from varied_sites import KINDS, Kind, site_of

from uav_info_mission import plan_mission
from uav_info_mission.core import is_compiled
from uav_info_mission.core.arborescence import Arborescence
from uav_info_mission.core.grid import Grid
from uav_info_mission.model.obstacles import Obstacles
from uav_info_mission.planning import methods
from uav_info_mission.planning.legs import Curves
from uav_info_mission.planning.search.allocation import allocate

needs_compiled_core = pytest.mark.skipif(not is_compiled(), reason="the core is not compiled")


def blobs(rng):
    """Round shapes that overlap, with holes and islands."""
    discs = [Point(rng.uniform(0, 100, 2)).buffer(rng.uniform(3, 25), 4) for _ in range(12)]
    shape = unary_union(discs[:8]).difference(unary_union(discs[8:]))
    return shape, rng.uniform(-10, 110, (2, 300, 2))


def tiles(rng):
    """On whole numbers, so that segments run along edges and through corners."""
    squares = [
        box(x, y, x + 2, y + 2) for x, y in 2 * rng.integers(6, size=(rng.integers(1, 20), 2))
    ]
    return unary_union(squares), rng.integers(-1, 14, (2, 300, 2)).astype(float)


@pytest.mark.parametrize("draw", [blobs, tiles])
def test_a_segment_is_clear_just_where_shapely_says_so(draw):
    answers = []
    for seed in range(15):
        shape, (begins, ends) = draw(np.random.default_rng(seed))
        ends[:50] = begins[:50]
        pairs = zip(begins, ends, strict=True)
        lines = [LineString([a, b]) if (a != b).any() else Point(a) for a, b in pairs]
        expected = [not shape.intersects(line) for line in lines]
        assert Obstacles(shape, 0.0).clear(begins, ends).tolist() == expected, seed
        answers += expected
    assert 0.2 < np.mean(answers) < 0.8


def test_the_grid_finds_the_costs_that_scipy_does():
    rng = np.random.default_rng(0)
    rows = 14
    width = 19
    steps = rng.uniform(0.01, 1, (rows * width, 3)) ** 3
    inner = np.arange(rows * width).reshape(rows, width)[1:-1, 1:-1].ravel()
    edges = []
    for p in range(len(steps)):
        east, north, diagonal = steps[p]
        edges += [(p, p + 1, east), (p, p + width, north)]
        edges += [(p, p + width + 1, diagonal), (p + 1, p + width, diagonal)]
    a, b, costs = zip(*(edge for edge in edges if np.isin(edge[:2], inner).all()), strict=True)
    seeds = rng.choice(inner, 3)
    graph = coo_matrix((costs, (a, b)), shape=(len(steps), len(steps)))
    expected = dijkstra(graph, directed=False, indices=seeds, min_only=True)
    grid = Grid(steps, width)
    assert grid.costs_from(seeds, len(steps))[inner] == pytest.approx(expected[inner])
    cut_short = np.minimum(expected, np.sort(expected)[49])
    assert grid.costs_from(seeds, 50)[inner] == pytest.approx(cut_short[inner])


def whole_number_legs(seed):
    """Curves of any shape with a point at each whole bit, so a best allocation is whole too."""
    rng = np.random.default_rng(seed)
    count = rng.integers(1, 5)
    time = rng.uniform(0.2, 3, (count, 6)).cumsum(axis=1)
    bits = rng.integers(4, size=(count, 1)) + np.arange(6.0)
    collected = rng.integers(0, 9, count).astype(float)
    return Curves(time, bits, rng.uniform(0.3, 2, count)), collected


def least_time_by_enumeration(curves, collected, leg=0, on_board=0.0):
    load = on_board + collected[leg]
    if leg == len(collected) - 1:
        return curves.time_for(leg, load)
    return min(
        curves.time_for(leg, sent)
        + least_time_by_enumeration(curves, collected, leg + 1, load - sent)
        for sent in range(int(load) + 1)
    )


def test_the_allocation_delivers_everything_as_quickly_as_any_other():
    for seed in range(150):
        curves, collected = whole_number_legs(seed)
        allocation = allocate(curves, np.arange(len(collected)), collected, 400)
        carried = allocation.carried()
        assert (carried - collected)[::-1].cumsum().min() > -1e-9, seed
        least = least_time_by_enumeration(curves, collected)
        flown = sum(itertools.starmap(curves.time_for, enumerate(carried)))
        assert least - 1e-9 <= flown <= 1.005 * least, seed
        assert allocation.time() == pytest.approx(least, rel=0.005), seed


def assert_same(plan, other, bound_share=0.0):
    assert plan.order == other.order
    assert plan.lower_bound_s == pytest.approx(other.lower_bound_s, rel=bound_share, abs=0)
    assert np.array_equal(plan.trajectory, other.trajectory)


PLAN_WITHOUT_THE_COMPILED_CORE = """
import pickle, sys
from uav_info_mission import core, plan_mission
assert not core.is_compiled()
scenario, warm_start = pickle.load(sys.stdin.buffer)
pickle.dump(plan_mission(scenario, warm_start=warm_start), sys.stdout.buffer)
"""


@needs_compiled_core
@pytest.mark.parametrize(
    ("scenario", "warm_start"),
    [
        (site_of(Kind("paper", targets=4)), None),
        (site_of(Kind("3gpp-rma", ("circle",), targets=4, has_heights=True, has_ramps=True)), ()),
        (site_of(Kind("lumpy", ("fence",), targets=2)), ()),
        (with_vehicle(site_of(Kind("paper", targets=3, load=3)), endurance_s=200, swap_s=9), ()),
    ],
    ids=["the paper's", "masts, a zone and ramps", "a map", "sorties"],
)
def test_plain_python_gives_the_same_plan_as_the_compiled_core(scenario, warm_start):
    built = shutil.ignore_patterns("*.so", "__pycache__")
    shutil.copytree(ROOT / "uav_info_mission", Path("uav_info_mission"), ignore=built)
    plain = subprocess.run(
        [sys.executable, "-c", PLAN_WITHOUT_THE_COMPILED_CORE],
        input=pickle.dumps((scenario, warm_start)),
        capture_output=True,
    )
    assert plain.returncode == 0, plain.stderr.decode()
    compiled = plan_mission(scenario, warm_start=warm_start)
    assert_same(pickle.loads(plain.stdout), compiled, bound_share=1e-12)


@pytest.mark.parametrize(
    "scenario",
    [scattered(0, 25), real_site(1, 14, max_accel=2), site_of(KINDS["lumpy map, fence"])],
    ids=["the paper's", "masts, zones and ramps", "a map"],
)
def test_two_threads_give_the_same_plan_as_one(scenario, monkeypatch):
    monkeypatch.setattr(methods, "useful_threads", lambda: 1)
    alone = plan_mission(scenario)
    monkeypatch.setattr(methods, "useful_threads", lambda: 2)
    assert_same(plan_mission(scenario), alone)


@pytest.fixture
def no_forced_switches():
    """A thread then runs only when another lets go of the interpreter's lock by itself."""
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    yield
    sys.setswitchinterval(interval)


@needs_compiled_core
@pytest.mark.usefixtures("no_forced_switches")
def test_another_thread_runs_while_the_compiled_core_works():
    nodes = 100  # so few that NumPy keeps the lock while it makes the result
    costs = np.random.default_rng(0).random((nodes, nodes))
    np.fill_diagonal(costs, np.inf)
    trees = Arborescence(costs)
    tolls = np.zeros(nodes)
    go = threading.Event()
    has_run = threading.Event()
    other = threading.Thread(target=lambda: go.wait() and has_run.set())
    other.start()
    go.set()
    for _ in range(20_000):
        trees.solve(tolls)
        if has_run.is_set():
            break
    ran_meanwhile = has_run.is_set()
    other.join()
    assert ran_meanwhile
