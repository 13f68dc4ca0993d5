"""What holds for routes and trenches on any map."""

import numpy as np
import pytest
from shapely.geometry import LineString, MultiLineString
from shapely.ops import unary_union

from cableroute.core.network.trenches import Cabling
from cableroute.core.progress import Progress
from cableroute.core.routing import routes as routing
from cableroute.core.routing.access import Terrain
from cableroute.core.routing.routes import connect, least_cost_routes
from cableroute.core.routing.sobel import sobel_routes
from cableroute.core.siting.search import site_zone
from cableroute.core.trenches.radial import lay_in_shared_trenches, yard_trenches
from support.engines import engine_or_numpy
from support.scenes import ground_by_price, integral, random_grid, random_points, touches_forbidden

SILENT = Progress()
COUNT = 12


def scene(seed):
    grid = random_grid(seed)
    engine = engine_or_numpy("skfmm" if seed % 4 == 0 else "numba")
    consumers = random_points(seed, grid, COUNT)
    substations = np.clip(random_points(seed, grid, 1 + seed % 2), 0, grid.size)
    consumers[-1], consumers[-2] = substations[0], consumers[1]
    terminals = connect(engine, Terrain(grid, 12, SILENT), consumers, substations, None, SILENT)
    return engine, grid, terminals


def check_routes(grid, terminals, routes):
    ground = ground_by_price(grid)
    assert routes
    assert sorted([r.consumer for r in routes] + list(terminals.consumers.reasons)) == [
        *range(COUNT)
    ]
    for route in routes:
        assert np.array_equal(route.line[0], terminals.substations.points[route.substation])
        assert np.array_equal(route.line[-1], terminals.consumers.points[route.consumer])
        assert not touches_forbidden(ground, route.on_ground)
        assert route.length == pytest.approx(
            LineString(route.on_ground).length + route.lead_in, abs=1e-3
        )
        if not runs_along_a_border(grid, route.line):
            assert route.cost == pytest.approx(integral(ground, route.line), rel=1e-6, abs=1e-3)


def runs_along_a_border(grid, line):
    """There GEOS counts both sides."""
    cells = line / grid.cell_size
    on_border = np.isclose(cells, np.round(cells), atol=1e-9)
    return (on_border[1:] & (np.diff(cells, axis=0) == 0)).any()


@pytest.mark.parametrize("seed", range(24))
def test_least_cost_routes_are_whole_and_clear(seed):
    engine, grid, terminals = scene(seed)
    check_routes(grid, terminals, least_cost_routes(engine, grid, terminals, SILENT))


@pytest.mark.parametrize("seed", range(24, 36))
def test_sobel_routes_are_whole_and_clear(seed):
    engine, grid, terminals = scene(seed)
    cells = grid.cells_at(terminals.consumers.ground[terminals.zones()[0][1]])
    cumulative = engine.summed_fields(grid, cells, np.ones(len(cells)), SILENT)
    check_routes(grid, terminals, sobel_routes(engine, grid, cumulative, terminals, SILENT))


@pytest.mark.parametrize("seed", range(36, 54))
@pytest.mark.slow
def test_shared_trenches_are_a_clean_network_that_carries_every_cable(seed):
    engine, grid, terminals = scene(seed)
    separate = least_cost_routes(engine, grid, terminals, SILENT)
    cable_price, most = [(0, 0), (1500, 0), (700, 3)][seed // 3 % 3]
    cabling = Cabling.uniform(COUNT, cable_price, most)
    routes, trenches = lay_in_shared_trenches(engine, grid, terminals, separate, cabling, SILENT)
    check_routes(grid, terminals, routes)

    # Those across yards, under lead-ins, come last.
    trenches = trenches[: len(trenches) - len(yard_trenches(grid, routes, cabling))]
    lines = [LineString(trench.line) for trench in trenches]
    assert unary_union(lines).length == pytest.approx(sum(line.length for line in lines))
    assert MultiLineString(lines).is_simple
    on_ground = sum(LineString(route.on_ground).length for route in routes)
    assert sum(trench.cables * trench.length for trench in trenches) == pytest.approx(on_ground)
    vertices = {route.consumer: set(map(tuple, route.on_ground)) for route in routes}
    for trench in trenches:
        assert all(vertices[i] >= set(map(tuple, trench.line)) for i in trench.lines)
        assert trench.trenches == (np.ceil(trench.cables / most) if most else 1)
    total = sum(trench.cost for trench in trenches) + cable_price * sum(r.length for r in routes)
    assert total <= sum(route.cost + cable_price * route.length for route in separate) * 1.001


@pytest.mark.parametrize("seed", range(54, 62))
@pytest.mark.slow
def test_a_site_is_permitted_and_no_dearer_than_the_centre_of_loads(seed):
    engine, grid, _ = scene(seed)
    terrain, ones = Terrain(grid, 12, SILENT), np.ones(COUNT)
    landings = terrain.land_together(random_points(seed, grid, COUNT), grid.passable)
    siting = site_zone(
        engine, terrain, landings, landings.landed, ones, ones, grid.passable, SILENT, 3
    )
    costs = [site.cost for site in siting.sites]
    assert costs == sorted(costs)
    assert costs[0] <= siting.load_centre.cost < np.inf
    assert {terrain.region_at(site.point) for site in siting.sites} == {landings.region.max()}


def test_a_trace_that_is_split_to_save_memory_gives_the_same_routes(monkeypatch):
    engine, grid, terminals = scene(6)
    whole = least_cost_routes(engine, grid, terminals, SILENT)
    monkeypatch.setattr(routing, "_CORRIDOR_CELLS", 100)
    monkeypatch.setattr(routing, "_MAX_FINE_CELLS", 12_000)
    split = least_cost_routes(engine, grid, terminals, SILENT)
    check_routes(grid, terminals, split)
    assert [r.cost for r in split] == pytest.approx([r.cost for r in whole], rel=0.03)
