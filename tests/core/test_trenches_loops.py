"""Trenches meet at junctions: none crosses another, and none encloses a loop."""

import numpy as np
import pytest
from shapely.geometry import LineString, MultiLineString
from shapely.ops import polygonize, unary_union

from cableroute.core.fields.engine import EngineChoice, choose_engine
from cableroute.core.geometry.lines import line_length
from cableroute.core.grid import CostGrid
from cableroute.core.network.trenches import Cabling
from cableroute.core.progress import Progress
from cableroute.core.routing.access import Terrain
from cableroute.core.routing.routes import connect, least_cost_routes
from cableroute.core.routing.straighten import Pricer
from cableroute.core.trenches.loops import open_loops
from cableroute.core.trenches.radial import lay_in_shared_trenches, search_zones
from support.engines import engine_or_numpy
from support.grounds import passable_cells, town

SILENT = Progress()
EVEN = Pricer(choose_engine(EngineChoice.NUMPY, 1, 1), CostGrid(np.ones((50, 50))), SILENT)


def assert_forest(lines):
    shapes = [LineString(line) for line in lines]
    assert MultiLineString(shapes).is_simple
    assert not list(polygonize(unary_union(shapes)))


def scene(seed, consumers, substations):
    random = np.random.default_rng(seed)
    grid = CostGrid(town(random, (70, 80)))
    points = grid.centres(passable_cells(grid, random, consumers + substations))
    return grid, points[:consumers], points[consumers:], random.integers(0, substations, consumers)


def opened(lines, limit=np.inf):
    ones = np.ones(len(lines), dtype=int)
    lines = {index: np.array(line, dtype=float) for index, line in enumerate(lines)}
    return open_loops(EVEN, lines, Cabling(ones, 0.1 * ones, limit * ones, 0))


def test_two_substations_cables_that_cross_twice_take_the_shorter_side():
    straight = [(0, 10), (40, 10)]
    bowed = [(10, 5), (10, 20), (30, 20), (30, 5)]
    lines = opened([straight, bowed])
    assert lines[0].tolist() == [[0, 10], [10, 10], [30, 10], [40, 10]]
    assert lines[1].tolist() == [[10, 5], [10, 10], [30, 10], [30, 5]]


def test_no_cable_is_led_over_closed_ground_to_open_a_loop():
    cost = np.ones((50, 50))
    cost[8:12, 18:22] = np.inf
    lines = {0: [(0, 10), (40, 10)], 1: [(10, 5), (10, 20), (30, 20), (30, 5)]}
    price = Pricer(EVEN.engine, CostGrid(cost), SILENT)
    lines = {index: np.array(line, dtype=float) for index, line in lines.items()}
    lines = open_loops(price, lines, Cabling.uniform(2, 0.1, 0))
    assert [line_length(line) for line in lines.values()] == [60, 50]


def test_a_line_that_crosses_itself_is_cut_short():
    [line] = opened([[(0, 10), (20, 10), (20, 20), (10, 20), (10, 0)]]).values()
    assert line.tolist() == [[0, 10], [10, 10], [10, 0]]


def test_a_loop_stays_where_going_round_would_make_a_cable_too_long():
    triangle = [[(0, 0), (30, 0)], [(30, 0), (0, 40)], [(0, 40), (0, 0)]]
    assert [line_length(line) for line in opened(triangle, 69).values()] == [30, 50, 40]
    assert [line_length(line) for line in opened(triangle, 70).values()] == [30, 70, 40]


@pytest.mark.parametrize("seed", range(12))
def test_full_trenches_and_interleaved_zones_make_a_forest(seed):
    engine = engine_or_numpy()
    grid, consumers, substations, feeds = scene(seed, 18, 1 + seed % 3)
    terminals = connect(engine, Terrain(grid, 0, SILENT), consumers, substations, feeds, SILENT)
    separate = least_cost_routes(engine, grid, terminals, SILENT)
    cabling = Cabling.uniform(18, 300, 2 + seed % 2)
    routes, trenches = lay_in_shared_trenches(engine, grid, terminals, separate, cabling, SILENT)
    assert_forest([trench.line for trench in trenches])
    assert len(routes) == len(separate) > 12
    for route in routes:
        ends = [substations[feeds[route.consumer]], consumers[route.consumer]]
        np.testing.assert_array_equal(route.line[[0, -1]], ends)
        assert np.isfinite(engine.price_segments(grid, route.line[:-1], route.line[1:])).all()


@pytest.mark.parametrize("options", [{}, {"SHARE_TRENCHES": False}, {"SITES_TRIED": 3}], ids=str)
@pytest.mark.parametrize("seed", range(20, 23))
@pytest.mark.slow
def test_a_design_of_several_zones_is_a_forest(provider, tmp_path, seed, options):
    from support.layers import point_layer, run, save_raster, vertices

    grid, consumers, substations, _ = scene(seed, 24, 2)
    result = run(
        "designnetwork",
        COST=save_raster(tmp_path / "cost.tif", grid.cost[::-1]),
        CONSUMERS=point_layer(consumers),
        EXISTING=point_layer(substations),
        SPARE_CAPACITY="125",
        LOAD="10",
        MAX_CABLES=2,
        **options,
        REPORT=None,
        SCHEDULE=None,
    )
    assert len(result.rows("SITES")) == 2
    assert_forest([vertices(row["geometry"]) for row in result.rows("TRENCHES")])


@pytest.mark.parametrize("seed", range(8))
def test_lines_at_their_greatest_length_stay_within_it_while_the_rest_share(seed):
    grid, consumers, substations, feeds = scene(seed, 16, 1)
    engine = EVEN.engine
    terminals = connect(engine, Terrain(grid, 0, SILENT), consumers, substations, feeds, SILENT)
    separate = least_cost_routes(engine, grid, terminals, SILENT)
    cabling = Cabling.uniform(16, 300, 0)
    for route in separate[::4]:
        cabling.max_lengths[route.consumer] = route.length
    price = Pricer(engine, grid, SILENT)
    [[overlaid, shared]] = search_zones(price, terminals, separate, cabling, SILENT, share=True)
    for consumer, line in shared.lines.items():
        # Joining a trench that it runs along may have lengthened it already.
        limit = max(cabling.max_lengths[consumer], line_length(overlaid.lines[consumer]))
        assert line_length(line) <= limit + 1e-4
    assert shared.cost < overlaid.cost
