"""Sites, routes and trenches against answers from geometry."""

import math

import numpy as np
import pytest
from scipy.optimize import minimize, minimize_scalar

from support.engines import with_engines
from support.layers import point_layer, read_raster, run, save_raster, vertices

pytestmark = pytest.mark.usefixtures("provider")
ENGINES = with_engines("skfmm", "numba", "numpy")
PRICE = 1500.0
SIZE = 200
# Of each cell's centre, in the scene's metres.
X, Y = np.meshgrid(np.arange(SIZE) + 0.5, SIZE - 0.5 - np.arange(SIZE))


@pytest.fixture
def uniform(tmp_path):
    return save_raster(tmp_path / "cost.tif", np.full(X.shape, PRICE))


def trace(cost, substation, consumers, algorithm="traceroutes", **options):
    layers = {"CONSUMERS": point_layer(consumers), "SUBSTATIONS": point_layer([substation])}
    return run(algorithm, COST=cost, **layers, **options)


@ENGINES
def test_routes_on_uniform_ground_are_straight_at_any_bearing(uniform, engine):
    bearings = np.radians([0, 7, 22.5, 45, 63, 90, 135, 200, 270, 341])
    centre = np.array([100.3, 99.8])
    ends = centre + 90 * np.column_stack([np.cos(bearings), np.sin(bearings)])
    result = trace(uniform, centre, ends, ENGINE=engine)
    for route, end in zip(result.rows("ROUTES"), ends):
        assert vertices(route["geometry"]) == pytest.approx(np.array([centre, end]), abs=1e-6)
        assert (route["cost"], route["length_m"]) == pytest.approx((90 * PRICE, 90))
        assert route["lead_in_m"] == 0
    assert (result["TOTAL_COST"], result["TOTAL_LENGTH"]) == pytest.approx((900 * PRICE, 900))


@ENGINES
@pytest.mark.parametrize("weights", [(1, 1, 1), (3, 2, 2)])
def test_the_site_of_three_consumers_is_their_fermat_point(uniform, engine, weights):
    corners = np.array([(20.0, 30.0), (180.0, 45.0), (70.0, 175.0)])
    exact = minimize(lambda point: weights @ np.hypot(*(corners - point).T), (90, 80))
    consumers = point_layer(corners, weight=weights, load=[10, 10, 80])
    result = run(
        "sitesubstation",
        COST=uniform,
        CONSUMERS=consumers,
        WEIGHT="weight",
        LOAD="load",
        ENGINE=engine,
    )
    assert vertices(result.rows("SITE")[0]["geometry"])[0] == pytest.approx(exact.x, abs=1)
    assert result["SITE_COST"] == pytest.approx(PRICE * exact.fun, rel=1e-4)
    centre = np.array([0.1, 0.1, 0.8]) @ corners
    assert vertices(result.rows("LOAD_CENTRE")[0]["geometry"])[0] == pytest.approx(centre)
    from_centre = PRICE * (weights @ np.hypot(*(corners - centre).T))
    assert result["LOAD_CENTRE_COST"] == pytest.approx(from_centre, rel=0.005)
    # First-order fields overprice a diagonal by a cell or two.
    assert read_raster(result["CUMULATIVE"])[0].min() == pytest.approx(PRICE * exact.fun, rel=0.02)


@ENGINES
@pytest.mark.parametrize("ratio", [1.3, 2, 4, 16])
def test_a_route_refracts_by_snells_law(tmp_path, engine, ratio):
    cost = save_raster(tmp_path / "cost.tif", np.where(Y > 100, ratio * PRICE, PRICE))
    exact = minimize_scalar(
        lambda x: math.hypot(x - 15, 70) + ratio * math.hypot(185 - x, 60),
        bounds=(15, 185),
        method="bounded",
    )
    [route] = trace(cost, (15, 30), [(185, 160)], ENGINE=engine).rows("ROUTES")
    assert route["cost"] == pytest.approx(PRICE * exact.fun, rel=0.001)
    _, bend, _ = vertices(route["geometry"])
    assert bend == pytest.approx((exact.x, 100), abs=1)


@ENGINES
def test_a_route_passes_a_disc_along_its_tangents(tmp_path, engine):
    radius, distance = 40, 90
    cost = np.where(np.hypot(X - 100, Y - 100) < radius, np.inf, PRICE)
    surface = save_raster(tmp_path / "cost.tif", cost)
    [route] = trace(surface, (10, 100), [(190, 100)], ENGINE=engine).rows("ROUTES")
    exact = 2 * math.sqrt(distance**2 - radius**2) + 2 * radius * math.asin(radius / distance)
    assert route["cost"] == pytest.approx(PRICE * exact, rel=0.005)
    assert len(vertices(route["geometry"])) <= 8


@ENGINES
@pytest.mark.parametrize(
    "corners",
    [
        [(20, 30), (180, 45), (70, 175)],
        [(100, 90), (20, 20), (190, 30)],  # 105° at the substation
        [(20, 20), (100, 90), (190, 30)],  # and at a consumer
    ],
)
def test_three_points_give_the_steiner_tree_when_cable_is_free(uniform, engine, corners):
    exact = minimize(lambda point: np.hypot(*(np.array(corners) - point).T).sum(), (90, 60))
    result = trace(uniform, corners[0], corners[1:], "sharetrenches", CABLE_COST=0, ENGINE=engine)
    assert result["TOTAL_COST"] == pytest.approx(PRICE * exact.fun, rel=1e-4)
    trenches = result.rows("TRENCHES")
    assert [trench["cables"] for trench in trenches] == [2, 1, 1]
    assert vertices(trenches[0]["geometry"])[-1] == pytest.approx(exact.x, abs=1)


def test_a_square_gives_the_steiner_tree_of_two_junctions(uniform):
    corners = [(20, 20), (180, 20), (180, 180), (20, 180)]
    result = trace(uniform, corners[0], corners[1:], "sharetrenches", CABLE_COST=0)
    assert result["TOTAL_COST"] == pytest.approx(PRICE * 160 * (1 + math.sqrt(3)), rel=1e-3)


@pytest.mark.parametrize(("most", "trenches"), [(0, 1), (6, 2), (3, 3)])
def test_more_cables_than_a_trench_takes_are_priced_as_further_trenches(uniform, most, trenches):
    result = trace(
        uniform, (10, 50), [(160, 50)] * 7, "sharetrenches", CABLE_COST=100, MAX_CABLES=most
    )
    [trench] = result.rows("TRENCHES")
    assert (trench["cables"], trench["trenches"]) == (7, trenches)
    assert result["TOTAL_COST"] == pytest.approx(150 * (trenches * PRICE + 7 * 100))
