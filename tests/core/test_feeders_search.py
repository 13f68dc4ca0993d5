"""The parts of the feeder search, against exhaustive search."""

import math
from itertools import combinations, product

import numpy as np
import pytest
from shapely.geometry import LineString, MultiLineString

from cableroute.core.cables.checked import ElectricalRules
from cableroute.core.cables.lines import Transformer
from cableroute.core.cables.options import SizingOptions
from cableroute.core.cables.transformer import TransformerOptions
from cableroute.core.feeders.connecting import weld
from cableroute.core.feeders.feeder import (
    TAP,
    FeederNode,
    FeederPlanner,
    Fittings,
    place_taps,
    score,
)
from cableroute.core.feeders.ground import TrunkGround, ZoneTrenches
from cableroute.core.feeders.grouping import share_out
from cableroute.core.feeders.quick_sizing import QuickSizer
from cableroute.core.fields.engine import EngineChoice, choose_engine
from cableroute.core.finish.conditions import Ground
from cableroute.core.grid import CostGrid
from cableroute.core.loads.load import Load
from cableroute.core.loads.pooling import Pooling
from cableroute.core.progress import Progress
from cableroute.core.trenches.lattice import LatticeSize, OpenLattice
from cableroute.core.trenches.shaping import shape_trunks
from cableroute.core.trenches.steiner import SteinerSearch, TrenchPricing
from cableroute.core.trenches.tree import TreePaths, grow
from support.feeders import AL_PVC

RULES = ElectricalRules(AL_PVC, SizingOptions(), TransformerOptions(630, pooling=Pooling(1.0)))


def ground_of(cost):
    grid = CostGrid(cost)
    return TrunkGround(choose_engine(EngineChoice(3), cost.size, 1), grid, Ground(grid), Progress())


@pytest.fixture(scope="module")
def meadow():
    return ground_of(np.full((300, 300), 1500.0))


def random_tree(random, consumers):
    """Each vertex hangs on an earlier one, and the last few are the consumers."""
    points, parent = [np.array([150.0, 150.0])], [0]
    for vertex in range(1, 4 + consumers):
        parent.append(int(random.integers(max(vertex - 2, 0) if vertex < 4 else 1, min(vertex, 4))))
        turn = random.uniform(0, 2 * math.pi)
        step = random.uniform(10, 35) * np.array([math.cos(turn), math.sin(turn)])
        points.append(points[parent[-1]] + step)
    return grow(np.array(points), parent, list(range(4, 4 + consumers)))


def planner_on(ground, trench_tree, kilowatts, tap_price=20_000, tap_ways=8):
    return FeederPlanner(
        ZoneTrenches(ground, trench_tree, np.minimum(np.arange(200.0), 1)),
        QuickSizer(RULES, Transformer(), fused_taps=True),
        Fittings(tap_price, 10_000, tap_ways, 0, True),
        Pooling(1.0),
        [Load(each, 0.95) for each in kilowatts],
        [math.inf] * len(kilowatts),
    )


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [frozenset(items[:1]), *rest]
        for index, part in enumerate(rest):
            yield [*rest[:index], part | {items[0]}, *rest[index + 1 :]]


@pytest.mark.parametrize("seed", range(5))
def test_distances_along_a_tree_are_those_of_its_ways(seed):
    found = random_tree(np.random.default_rng(seed), 6)
    ways = TreePaths(found)
    for one, other in combinations(range(len(found.parent)), 2):
        way = ways.between(one, other)
        assert len(set(way)) == len(way)
        assert all(found.parent[max(leg)] == min(leg) for leg in zip(way, way[1:]))
        assert ways.metres(one, other) == pytest.approx(LineString(found.points[way]).length)


def test_the_sharing_out_is_near_the_best_of_all_partitions(meadow):
    excesses = []
    for seed in range(20):
        random = np.random.default_rng(seed)
        planner = planner_on(meadow, random_tree(random, 6), random.choice([4, 15, 50, 110], 6))
        most = [2, 3, math.inf][seed % 3]
        found = score(planner, share_out(planner, most, Progress(), quick=False), most)
        every = ([planner.feeder(each) for each in parts] for parts in partitions(list(range(6))))
        best = min(score(planner, feeders, most) for feeders in every)
        assert found.breaches.failure == best.breaches.failure
        assert found.breaches.extra_ways == best.breaches.extra_ways
        if found.breaches == best.breaches:
            excesses.append(found.cost / best.cost - 1)
    assert len(excesses) >= 18, "a trunk of parallel cables is laid where none is needed"
    assert max(excesses) < 0.05
    assert np.mean(excesses) < 0.005


@pytest.mark.parametrize("seed", range(6))
def test_the_taps_of_a_feeder_are_as_cheap_as_any_one_or_two(meadow, seed):
    random = np.random.default_rng(seed)
    planner = planner_on(meadow, random_tree(random, 4), [1] * 4, tap_price=15_000)
    [found] = place_taps(planner, [planner.feeder(frozenset(range(4)))])
    trenches = planner.trenches
    forks = np.flatnonzero(trenches.is_lawful & ~trenches.is_added).tolist()

    def feeders():
        for first, second in product(forks, [None, *forks]):
            taps = [
                FeederNode(first, -1, TAP),
                *([] if second is None else [FeederNode(second, 0, TAP)]),
            ]
            for ups in product(range(len(taps)), repeat=4):
                services = [FeederNode(planner.ends[i], up, i) for i, up in enumerate(ups)]
                yield planner.priced(taps + services)

    assert found.cost <= 1.02 * min(each.cost for each in feeders())


@pytest.mark.parametrize("most", [2, 3, 5])
def test_no_tap_has_more_ways_than_it_may(meadow, most):
    found = random_tree(np.random.default_rng(most), 14)
    planner = planner_on(meadow, found, [2] * 14, tap_price=500_000, tap_ways=most)
    [feeder] = place_taps(planner, [planner.feeder(frozenset(range(14)))])
    assert np.bincount([stop.up for stop in feeder.nodes[1:]]).max() == most
    assert len(feeder.nodes) - 14 == math.ceil(13 / (most - 1))


def searched(ground, site, gates, routes=None):
    routes = routes or [np.array([site, gate], dtype=float) for gate in gates]
    lattice = OpenLattice(ground.price, routes, LatticeSize(2500, 12, 3.0))
    lattice.add_passages(routes, 0.0)
    nothing = np.zeros(len(routes))
    pricing = TrenchPricing(0.0, nothing, nothing + np.inf, nothing, np.ones(2))
    search = SteinerSearch(lattice, lattice.site, pricing, Progress())
    found = search.improve(search.build(farthest_first=True), search.build(farthest_first=False))
    return shape_trunks(ground.price, found, pricing)


def test_the_corners_of_a_square_are_joined_nearly_by_their_steiner_tree(meadow):
    found = searched(meadow, (100, 100), [(200, 100), (200, 200), (100, 200)])
    assert 1 - 1e-9 <= found.lengths.sum() / (100 * (1 + math.sqrt(3))) < 1.005


def test_a_passage_narrower_than_the_lattice_is_taken_from_the_routes():
    cost = np.full((100, 200), 1500.0)
    cost[:, 60:140] = np.inf
    cost[37, 60:101] = cost[37:61, 100] = cost[60, 100:140] = 1500.0
    bends = [(20, 50), (59.5, 37.5), (100.5, 37.5), (100.5, 60.5), (140.5, 60.5)]
    routes = [np.array([*bends, (180, y)], dtype=float) for y in (20, 80)]
    ground = ground_of(cost)
    found = searched(ground, bends[0], None, routes)
    assert np.isfinite(ground.price(found.points[found.parent], found.points)).all()
    assert found.points[found.ends].tolist() == [[180, 20], [180, 80]]


def legs(found):
    return MultiLineString([found.points[[up, v]] for v, up in enumerate(found.parent) if v])


def test_trenches_that_cross_become_a_tree_of_the_shorter_ways(meadow):
    points = np.array([(10, 10), (60, 10), (60, 90), (10, 50), (90, 40)], dtype=float)
    found = weld(meadow, grow(points, [0, 0, 1, 0, 3], [2, 4]), points[[2, 4]])
    assert legs(found).is_simple
    assert found.depths[found.ends] == pytest.approx([130, 50 + 33.75 + math.hypot(30, 3.75)])


def test_trenches_a_metre_apart_become_one(meadow):
    points = np.array([(10, 10), (110, 10), (80, 11), (80, 40)], dtype=float)
    found = weld(meadow, grow(points, [0, 0, 0, 2], [1, 3]), points[[1, 3]])
    assert found.lengths.sum() == pytest.approx(100 + 29, abs=0.05)
