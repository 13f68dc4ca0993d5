"""Plans on ground whose answers are known."""

import itertools

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from cableroute.core.district.job import DistrictOptions, ExistingSubstations
from cableroute.core.district.plan import land_consumers, plan_district
from cableroute.core.errors import CableRouteError, Cancelled
from cableroute.core.fields.engine import EngineChoice, choose_engine
from cableroute.core.grid import CostGrid
from cableroute.core.progress import Progress
from cableroute.core.routing.access import Terrain
from cableroute.core.routing.routes import least_cost_routes

# As for a large job, to get the faster engine.
ENGINE = choose_engine(EngineChoice.AUTOMATIC, 10**7, 1000)
SILENT = Progress()


def field(rows=40, columns=120):
    return np.ones((rows, columns))


def plan(
    cost,
    points,
    loads=1,
    *,
    permitted=None,
    existing=None,
    weights=None,
    progress=SILENT,
    **options,
):
    grid, points = CostGrid(cost), np.array(points, dtype=float)
    permitted = grid.passable if permitted is None else permitted & grid.passable
    terrain = Terrain(grid, 10, SILENT)
    existing = existing and ExistingSubstations(*(np.array(part, dtype=float) for part in existing))
    consumers = land_consumers(terrain, points, permitted, existing)
    loads, options = np.broadcast_to(loads, len(points)), DistrictOptions(**options)
    return plan_district(
        ENGINE, terrain, consumers, loads, permitted, existing, options, progress, weights
    )


def square(x, y):
    return [(x + across, y + down) for across in (-8, 8) for down in (-8, 8)]


TWO_SQUARES = square(20.5, 20.5) + square(100.5, 20.5)


def test_a_second_substation_is_built_only_where_it_pays():
    two = 8 * np.hypot(8, 8)
    one = 4 * np.hypot(32, 8) + 4 * np.hypot(48, 8)
    cheap = plan(field(), TWO_SQUARES, substation_cost=0.95 * (one - two))
    assert cheap.terminals.substations.points.tolist() == [[20.5, 20.5], [100.5, 20.5]]
    assert cheap.terminals.feeds.tolist() == [0] * 4 + [1] * 4
    assert cheap.total_cost == pytest.approx(two + 2 * 0.95 * (one - two))
    dear = plan(field(), TWO_SQUARES, substation_cost=1.1 * (one - two))
    assert dear.total_cost == pytest.approx(one + 1.1 * (one - two), rel=1e-3)
    assert dear.loads.tolist() == [8]


@pytest.mark.parametrize("seed", range(6))
def test_small_districts_match_exhaustive_search(seed):
    random = np.random.default_rng(seed)
    points, loads = random.uniform(2, 88, (7, 2)), random.integers(1, 9, 7)
    cells = random.integers(0, 90, (5, 2))
    permitted = np.zeros((90, 90), dtype=bool)
    permitted[tuple(cells.T)] = True
    count, limit = [0, 3][seed % 2], 70
    lengths = cdist(points, cells[:, ::-1] + 0.5)
    feeds = np.array(list(itertools.product(range(5), repeat=7)))
    takes, routes = feeds[:, :, None] == np.arange(5), lengths[np.arange(7), feeds]
    built = takes.any(axis=1).sum(axis=1)
    holds = ((takes * loads[:, None]).sum(axis=1) <= 17).all(axis=1) & (routes <= limit).all(axis=1)
    best = (routes.sum(axis=1) + 40 * built)[holds & (count == 0 or built == count)].min()
    found = plan(
        field(90, 90), points, loads, permitted=permitted,
        capacity=17, count=count, substation_cost=40, max_length=limit,
    )  # fmt: skip
    assert found.total_cost == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_all_limits_hold_for_the_real_routes_among_buildings(seed):
    random = np.random.default_rng(seed)
    cost = random.choice([1.0, 1.0, 4.0], (12, 16)).repeat(8, axis=0).repeat(8, axis=1)
    for row, column in random.integers(0, (90, 115), (12, 2)):
        cost[row : row + 5, column : column + 14] = np.inf
    points, loads = random.uniform(1, (127, 95), (24, 2)), random.uniform(0, 10, 24)
    limits, permitted = random.uniform(30, 45, 24), cost == 1
    found = plan(
        cost, points, loads, permitted=permitted,
        capacity=30, substation_cost=500, max_length=limits,
    )  # fmt: skip
    grid, feeds = CostGrid(cost), found.terminals.feeds
    routes = least_cost_routes(ENGINE, grid, found.terminals, SILENT)
    assert [route.cost for route in routes] == [route.cost for route in found.routes]
    assert len(routes) == 24
    assert all(route.length <= limits[route.consumer] for route in routes)
    assert found.loads == pytest.approx(np.bincount(feeds, loads))
    assert found.loads.max() <= 30
    assert permitted[tuple(grid.cells_at(found.terminals.substations.points).T)].all()


def test_the_limit_is_on_the_way_round_a_wall():
    cost = field(60, 40)
    cost[:50, 20] = np.inf
    points = [(15.5, 5.5), (25.5, 5.5)]
    assert len(plan(cost, points, substation_cost=1e4, max_length=40).loads) == 2
    [(_, y)] = plan(cost, points, count=1, max_length=50).terminals.substations.points
    assert y > 45


def test_a_site_is_found_in_a_sliver_that_max_length_leaves():
    found = plan(field(), [(10.5, 20.5), (110.5, 20.5)], count=1, max_length=51)
    assert max(route.length for route in found.routes) <= 51


def test_a_weight_draws_the_site():
    points = [(10.5, 10.5), (60.5, 30.5), (110.5, 10.5)]
    found = plan(field(), points, count=1, weights=np.array([1, 1, 3]))
    assert found.terminals.substations.points.tolist() == [[110.5, 10.5]]
    assert found.total_cost == pytest.approx(3e6 + 100 + np.hypot(50, 20))


def test_existing_substations_are_used_as_far_as_they_have_room():
    cost = field()
    cost[18:23, 18:23] = np.inf
    existing = [(-50, 0), (20.5, 20.5), (60, 20)], [99, 4, 0]
    found = plan(cost, TWO_SQUARES, existing=existing, substation_cost=1000)
    assert found.existing.tolist() == [1, -1]
    assert found.terminals.feeds.tolist() == [0] * 4 + [1] * 4
    assert found.routes[0].lead_in == pytest.approx(2.6)
    assert found.unusable == {0: "it lies outside the cost surface"}
    roomy = existing[0], [99, 8, 0]
    assert plan(cost, TWO_SQUARES, existing=roomy, substation_cost=1000).existing.tolist() == [1]
    assert plan(cost, TWO_SQUARES, existing=roomy, count=1).existing.tolist() == [1, -1]


def river():
    cost = field()
    cost[:, 45:75] = np.inf
    return cost


def test_each_bank_of_a_river_has_its_zone():
    assert plan(river(), TWO_SQUARES).loads.tolist() == [4, 4]
    west = np.indices((40, 120))[1] < 45
    found = plan(river(), TWO_SQUARES, permitted=west, existing=([(110, 5)], [10]))
    assert found.existing.tolist() == [0, -1]
    assert found.reasons == {}
    with pytest.raises(CableRouteError, match=r"leaves out 1.*Only existing substations"):
        plan(river(), TWO_SQUARES, permitted=west, existing=([(110, 5)], [3]), count=1)


def test_who_has_no_site_within_reach_is_left_out():
    west = np.indices((40, 120))[1] < 30
    found = plan(field(), [*TWO_SQUARES, (500, 5)], permitted=west, max_length=40)
    assert found.terminals.feeds.tolist() == [0] * 4 + [-1] * 5
    assert sorted(found.reasons) == [4, 5, 6, 7, 8]
    assert "MAX_LENGTH" in found.reasons[4]


def test_several_substations_share_a_small_far_plot():
    plot = np.zeros((40, 120), dtype=bool)
    plot[:4, :4] = True
    found = plan(field(), square(100.5, 20.5), 10, permitted=plot, capacity=10)
    assert len(np.unique(found.terminals.substations.points, axis=0)) == 4


@pytest.mark.parametrize(
    ("cost", "loads", "options", "message"),
    [
        (field, [1, 1, 12, 1, 1, 1, 1, 1], {"capacity": 10}, "Consumer 3 needs 12.0 kW"),
        (field, 3, {"capacity": 10, "count": 2}, "Too little capacity.* at least 3"),
        (field, 6, {"capacity": 10, "count": 5}, "too large to fit whole.* at least 8"),
        (field, [7, 7, 4, 0, 0, 0, 0, 0], {"capacity": 10, "count": 2}, "out 1.*do not fit whole"),
        (field, 1, {"count": 1, "max_length": 30}, "COUNT = 1 is too few .* MAX_LENGTH"),
        (field, 1, {"count": 9}, "only 8 consumers"),
        (river, 1, {"count": 1}, "Forbidden ground parts the district"),
    ],
)
def test_an_impossible_request_is_named(cost, loads, options, message):
    with pytest.raises(CableRouteError, match=message):
        plan(cost(), TWO_SQUARES, loads, **options)


def test_too_little_permitted_ground_is_named():
    corner = np.zeros((40, 120), dtype=bool)
    corner[0, 0] = True
    for options, message in [
        ({"count": 2}, "offers 1 sites"),
        ({"capacity": 5}, "within their reach are full"),
        ({"max_length": 5}, "No consumer can be connected"),
    ]:
        with pytest.raises(CableRouteError, match=message):
            plan(field(), TWO_SQUARES, permitted=corner, **options)


def test_progress_only_rises_and_a_cancel_stops_the_run():
    shown = []
    plan(field(), TWO_SQUARES, count=2, progress=Progress(shown.append))
    assert (np.diff(shown) >= -1e-9).all()
    assert shown[-1] == 1
    shown.clear()
    cancelling = Progress(shown.append, lambda: max(shown, default=0) > 0.2)
    with pytest.raises(Cancelled):
        plan(field(), TWO_SQUARES, count=2, progress=cancelling)


def test_substations_on_a_small_plot_keep_out_of_each_others_room():
    permitted = np.zeros((40, 120), dtype=bool)
    permitted[18:23, 50:72] = True
    inputs = {"permitted": permitted, "capacity": 2, "count": 2}

    def gap(room):
        sites = plan(field(), square(20.5, 20.5), **inputs, room=room).terminals.substations.points
        assert permitted[sites[:, 1].astype(int), sites[:, 0].astype(int)].all()
        return np.hypot(*(sites[0] - sites[1]))

    assert gap(0) < 8
    assert 12 <= gap(6) < 14
