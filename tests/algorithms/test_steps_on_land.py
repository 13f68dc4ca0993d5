"""Public land, plots and the rules of a site in the single steps, measured with shapely."""

import numpy as np
import pytest
from shapely.geometry import LineString, Point, box
from shapely.ops import unary_union

from support.layers import memory_layer, point_layer, run, save_raster, vertices

pytestmark = pytest.mark.usefixtures("provider")

PRICE = 1000
ROUTING = ["traceroutes", "sharetrenches"]
SITING = {"sitesubstation": ("SITE", {}), "plandistrict": ("SITES", {"LOAD": "10", "COUNT": 1})}
PLOTS = [box(30, 20, 60, 60), box(60, 20, 90, 60)]
HOUSES = [(45.5, 40.5), (75.5, 40.5), (110.5, 40.5)]


@pytest.fixture
def cost(tmp_path):
    return save_raster(tmp_path / "cost.tif", np.full((80, 120), PRICE))


def layer(shapes, kind="Polygon"):
    return memory_layer(kind, [(s.wkt, {"name": f"n{i}"}) for i, s in enumerate(shapes)])


def shapes(result, name, kind=LineString):
    return [kind(vertices(row["geometry"]).squeeze()) for row in result.rows(name)]


def route(algorithm, cost, consumers=HOUSES, substation=(10.5, 40.5), **land):
    ends = {"CONSUMERS": point_layer(consumers), "SUBSTATIONS": point_layer([substation])}
    return run(algorithm, COST=cost, **ends, **land)


def site(algorithm, cost, **parameters):
    output, needs = SITING[algorithm]
    result = run(algorithm, COST=cost, CONSUMERS=point_layer(HOUSES), **needs, **parameters)
    [point] = shapes(result, output, Point)
    return result, point


@pytest.mark.parametrize("algorithm", ROUTING)
def test_a_route_enters_only_its_own_plot_and_pays_for_the_ground_there(algorithm, cost):
    result = route(algorithm, cost, PLOTS=layer(PLOTS))
    lines = shapes(result, "ROUTES")
    entered = [[line.intersection(plot).length > 0.01 for plot in PLOTS] for line in lines]
    assert entered == [[True, False], [False, True], [False, False]]
    for row, line in zip(result.rows("ROUTES"), lines):
        assert row["cost"] == pytest.approx(PRICE * line.length)
        assert row["trespass_m"] == 0
    assert result.log.warnings == []


@pytest.mark.parametrize("algorithm", ROUTING)
def test_without_land_routes_have_no_new_field(algorithm, cost):
    assert "trespass_m" not in route(algorithm, cost).rows("ROUTES")[0]


def test_two_services_in_one_plot_are_dug_once_where_they_run_together(cost):
    houses = [(45.5, 40.5), (40.5, 40.5)]
    result = route("sharetrenches", cost, houses, PLOTS=layer(PLOTS), CABLE_COST=0)
    dug = unary_union(shapes(result, "ROUTES")).length
    assert sum(line.length for line in shapes(result, "TRENCHES")) == pytest.approx(dug)
    assert result["TOTAL_COST"] == pytest.approx(PRICE * dug)


@pytest.mark.parametrize("algorithm", ROUTING)
def test_a_route_stays_on_public_land(algorithm, cost):
    street = LineString([(10, 40), (10, 70), (110, 70), (110, 40)]).buffer(3)
    result = route(algorithm, cost, HOUSES[2:], PUBLIC_LAND=layer([street]))
    [line] = shapes(result, "ROUTES")
    assert street.buffer(0.75).contains(line)


@pytest.mark.parametrize("algorithm", ROUTING)
def test_with_no_other_way_the_route_is_laid_at_its_true_price_and_flagged(algorithm, cost):
    result = route(algorithm, cost, HOUSES[2:], PLOTS=layer([box(50, -5, 70, 85)]))
    [row], [warning] = result.rows("ROUTES"), result.log.warnings
    assert row["trespass_m"] == pytest.approx(20, abs=1.5)
    assert row["cost"] == pytest.approx(PRICE * row["length_m"])
    assert f"{row['trespass_m']:.1f} m through plot n0" in warning


@pytest.mark.parametrize("algorithm", SITING)
def test_a_site_is_in_no_plot_and_costs_what_its_routes_do(algorithm, cost):
    assert PLOTS[1].contains(site(algorithm, cost)[1])
    result, point = site(algorithm, cost, PLOTS=layer(PLOTS))
    assert not any(plot.intersects(point) for plot in PLOTS)
    traced = route("traceroutes", cost, substation=point.coords[0], PLOTS=layer(PLOTS))
    figure = "SITE_COST" if algorithm == "sitesubstation" else "ROUTES_COST"
    assert result[figure] == pytest.approx(traced["TOTAL_COST"], rel=1e-6)


@pytest.mark.parametrize("algorithm", SITING)
def test_a_site_keeps_from_buildings_and_near_a_street(algorithm, cost):
    building, street = box(70, 45, 80, 55), LineString([(0, 72), (120, 72)])
    streets = layer([street], "LineString")
    result, point = site(
        algorithm, cost, BUILDINGS=layer([building]), STREETS=streets, SITE_ACCESS=8
    )
    assert point.distance(building) >= 10
    assert point.distance(street) <= 8 + 3
    assert result.log.warnings == []


@pytest.mark.parametrize("algorithm", SITING)
def test_a_site_that_cannot_keep_a_rule_names_it(algorithm, cost):
    result, _ = site(algorithm, cost, BUILDINGS=layer([box(50, 30, 70, 50)]), SITE_DISTANCE=70)
    [warning] = result.log.warnings
    assert "SITE_DISTANCE is 70 m" in warning


def test_two_sites_that_cannot_be_parted_are_named(cost):
    plot, consumers = layer([box(20, 20, 24, 24)]), point_layer(HOUSES)
    limits = {"ALLOWED": plot, "SITE_CLEARANCE": 4, "CAPACITY": 20, "LOAD": "10"}
    first, second = run("plandistrict", COST=cost, CONSUMERS=consumers, **limits).log.warnings
    assert "from TS-2, and each needs 4 m" in first
    assert "from TS-1, and each needs 4 m" in second
