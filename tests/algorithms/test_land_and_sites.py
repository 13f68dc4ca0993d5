"""Public land, plots, lawful sites and the engineer's own sites, measured with shapely."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from shapely.geometry import LineString, Point, box

from support.drawn_networks import kinds
from support.layers import memory_layer, point_layer, run, vertices

pytestmark = pytest.mark.usefixtures("provider")

QUICK = {"REPORT": None, "SCHEDULE": None, "DRAWINGS": None, "DESIGN": None}


def layer(shapes, kind="Polygon"):
    return memory_layer(kind, [(s.wkt, {"name": f"n{i}"}) for i, s in enumerate(shapes)])


def design(consumers, sites=None, **parameters):
    if sites:
        parameters["FIXED_SITES"] = point_layer(sites)
    names = [f"c{index}" for index in range(len(consumers))]
    consumers = memory_layer(
        "Point", [(Point(each).wkt, {"name": name}) for each, name in zip(consumers, names)]
    )
    return run("designnetwork", CONSUMERS=consumers, **{"LOAD": "10", **QUICK, **parameters})


def lines(result):
    return {row["name"]: LineString(vertices(row["geometry"])) for row in result.rows("CABLES")}


def sites(result):
    return [Point(vertices(row["geometry"])[0]) for row in result.rows("SITES")]


def test_a_cable_enters_only_its_own_plot():
    plots = [box(20, -20, 50, 20), box(50, -20, 80, 20)]
    result = design([(35, 0), (65, 0), (100, 0)], [(0, 0)], PLOTS=layer(plots))
    inside = {
        name: [line.intersection(plot).length > 0.01 for plot in plots]
        for name, line in lines(result).items()
    }
    assert inside == {"c0": [True, False], "c1": [False, True], "c2": [False, False]}
    assert kinds(result) == []


def test_a_line_keeps_to_public_land_until_its_last_stretch():
    street = LineString([(0, 0), (100, 0), (100, 100)]).buffer(6, cap_style=3, join_style=2)
    result = design([(85, 95)], [(0, 0)], PUBLIC_LAND=layer([street]))
    assert lines(result)["c0"].difference(street.buffer(0.8)).length < 10
    assert kinds(result) == []


def test_where_there_is_no_other_way_the_line_is_laid_and_flagged_with_its_metres():
    inner = box(50, -10, 70, 10)
    ring = box(30, -30, 90, 30).difference(inner)
    result = design([(60, 0)], [(0, 0)], PLOTS=layer([ring, inner]))
    [cable], [problem] = result.rows("CABLES"), result.rows("PROBLEMS")
    assert cable["trespass_m"] == pytest.approx(20, abs=2)
    assert problem["problem"] == "private_plot" and "n0" in problem["detail"]
    assert ring.contains(Point(vertices(problem["geometry"])[0]))


def test_public_land_in_two_pieces_is_bridged_at_its_narrowest():
    public = [box(-10, -40, 40, 40), box(55, -40, 120, 40)]
    result = design([(100, 30)], [(0, -30)], PUBLIC_LAND=layer(public))
    assert result.rows("CABLES")[0]["trespass_m"] == pytest.approx(15, abs=2)
    assert kinds(result) == ["off_public_land"]


def test_a_drawn_line_through_a_neighbours_plot_is_flagged():
    result = run(
        "checknetwork",
        LINES=layer([LineString([(0, 0), (65, 0)])], "LineString"),
        SUBSTATIONS=point_layer([(0, 0)]),
        CONSUMERS=point_layer([(65, 0)]),
        PLOTS=layer([box(20, -20, 50, 20), box(50, -20, 80, 20)]),
        LOAD="10",
        **QUICK,
    )
    assert result.rows("CABLES")[0]["trespass_m"] == pytest.approx(30, abs=1.5)
    assert kinds(result) == ["private_plot"]


HALLS = [box(0, 0, 40, 14), box(0, 30, 40, 44)]
BOARDS = [(10, 12), (30, 12), (10, 32), (30, 32)]


@pytest.mark.parametrize("distance", [5, 10, 16])
def test_a_site_keeps_its_distance_from_buildings_and_no_more_than_it_must(distance):
    result = design(BOARDS, BUILDINGS=layer(HALLS), SITE_DISTANCE=distance)
    gap = min(hall.distance(sites(result)[0]) for hall in HALLS)
    assert distance <= gap <= distance + 5
    assert kinds(result) == []


def test_a_site_stands_in_no_plot_and_within_reach_of_a_street():
    street, grounds = LineString([(90, -30), (90, 80)]), box(60, 0, 86, 44)
    result = design(
        BOARDS,
        BUILDINGS=layer(HALLS),
        STREETS=layer([street], "LineString"),
        PLOTS=layer([grounds]),
        SITE_ACCESS=12,
    )
    [site] = sites(result)
    assert 3 + 3.5 < street.distance(site) <= 3 + 12
    assert grounds.distance(site) > 3.5
    assert kinds(result) == []


def test_where_no_place_is_lawful_the_best_is_taken_and_its_rule_named():
    result = design(BOARDS, BUILDINGS=layer(HALLS), ALLOWED=layer([box(0, 14, 40, 30)]))
    assert min(hall.distance(sites(result)[0]) for hall in HALLS) >= 6
    assert kinds(result) == ["site_distance"]


def test_the_edge_of_the_surface_is_not_taken_for_room():
    plots = [box(-60, -30, 60, -3), box(-60, 3, 60, 30)]
    extent = "409938,410062,6179968,6180032 [EPSG:32637]"
    result = design([(-20, 10), (20, -10)], PLOTS=layer(plots), EXTENT=extent)
    assert sites(result)[0].distance(Point(0, 0)) < 22
    assert kinds(result) == ["site_room"]


def test_a_fixed_site_is_kept_and_priced_against_the_best():
    boards = [(0, 0), (40, 0), (20, 35)]
    best, fixed = design(boards), design(boards, [(120.25, 10.75)], REPORT="TEMPORARY_OUTPUT")
    assert sites(fixed)[0].coords[0] == pytest.approx((120.25, 10.75), abs=1e-6)
    assert fixed["TOTAL_COST"] > best["TOTAL_COST"] + 70 * 1500
    assert any(f"{best['TOTAL_COST']:,.0f}"[:5] in line for line in fixed.log.lines)


def test_each_consumer_takes_the_nearer_fixed_site_and_an_idle_one_is_still_built():
    result = design([(10, 5), (90, 5), (95, -8)], [(0, 0), (100, 0), (50, 200)])
    assert [row["substation"] for row in result.rows("SUPPLY")] == [1, 2, 2]
    assert [row["ways"] for row in result.rows("SITES")] == [1, 2, 0]
    assert np.allclose([each.coords[0] for each in sites(result)], [(0, 0), (100, 0), (50, 200)])


def test_a_fixed_site_that_breaks_a_rule_is_kept_and_flagged():
    result = design(BOARDS, [(46, 7)], BUILDINGS=layer(HALLS))
    [problem] = result.rows("PROBLEMS")
    assert problem["problem"] == "site_distance" and "6.0 m" in problem["detail"]


def test_a_fixed_site_off_the_surface_is_named():
    extent = "409990,410060,6179990,6180060 [EPSG:32637]"
    with pytest.raises(QgsProcessingException, match="cannot be a site"):
        design(BOARDS, [(500, 500)], EXTENT=extent)
