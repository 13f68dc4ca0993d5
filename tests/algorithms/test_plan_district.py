"""plandistrict, through QGIS."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from support.layers import memory_layer, point_layer, run, save_raster, vertices
from support.shared_data import scorer, shared

pytestmark = pytest.mark.usefixtures("provider")

HOUSES = [(x + across, 20.5 + up) for x in (20.5, 100.5) for across in (-8, 8) for up in (-8, 8)]


@pytest.fixture
def scene(tmp_path):
    cost = np.full((40, 120), 1000.0)
    cost[17:22, 18:23] = np.inf
    return {
        "COST": save_raster(tmp_path / "cost.tif", cost),
        "CONSUMERS": point_layer([*HOUSES, (900, 0)], name="houses", kw=[50.0] * 9),
        "LOAD": "kw",
    }


def old_substation(spare):
    rows = [("POINT(20.5 20.5)", {"name": "ТП-17", "spare": spare})]
    return {"EXISTING": memory_layer("Point", rows, name="old"), "SPARE_CAPACITY": "spare"}


def trace(cost, result, algorithm="traceroutes", **outputs):
    return run(
        algorithm,
        COST=cost,
        CONSUMERS=result.layer("ASSIGNED"),
        SUBSTATIONS=result.layer("SITES"),
        SUBSTATION_FIELD="substation",
        **outputs,
    )


def test_the_plan_feeds_the_routing_steps(scene):
    result = run("plandistrict", **scene, **old_substation(200.0))
    sites, assigned = result.rows("SITES"), result.rows("ASSIGNED")
    assert [(s["substation"], s["existing"], s["name"], s["load_kw"]) for s in sites] == [
        (1, 1, "ТП-17", 200),
        (2, 0, None, 200),
    ]
    assert vertices(sites[1]["geometry"]).tolist() == [[100.5, 20.5]]
    assert sites[1]["cost"] == pytest.approx(4000 * np.hypot(8, 8))
    assert [(row["substation"], row["kw"]) for row in assigned] == [(1, 50)] * 4 + [(2, 50)] * 4
    assert [row["reason"] for row in result.rows("UNREACHED")] == [
        "it lies outside the cost surface"
    ]
    assert 0 <= result["GAP"] < 0.02
    assert any("gap: 0.0" in line for line in result.log.lines)
    traced = trace(scene["COST"], result)
    assert result["ROUTES_COST"] == pytest.approx(traced["TOTAL_COST"])
    assert result["TOTAL_COST"] == pytest.approx(traced["TOTAL_COST"] + 3e6)
    shared_routes = trace(scene["COST"], result, "sharetrenches").rows("ROUTES")
    assert [row["substation"] for row in shared_routes] == [1] * 4 + [2] * 4


def test_new_buildings_are_connected_to_what_stands(scene):
    pytest.importorskip("skfmm")
    scene["ENGINE"] = 1
    result = run("plandistrict", **scene, **old_substation(400.0))
    assert [row["existing"] for row in result.rows("SITES")] == [1]
    assert result["TOTAL_COST"] == pytest.approx(result["ROUTES_COST"])
    limited = run("plandistrict", **scene, **old_substation(400.0), MAX_LENGTH=60)
    assert [row["existing"] for row in limited.rows("SITES")] == [1, 0]


def test_an_unknown_spare_capacity_is_not_taken_silently(scene):
    result = run("plandistrict", **scene, EXISTING=old_substation(1.0)["EXISTING"])
    assert any("SPARE_CAPACITY" in warning for warning in result.log.warnings)
    with pytest.raises(QgsProcessingException, match=r"ТП-17.*SPARE_CAPACITY.*empty"):
        run("plandistrict", **scene, **old_substation(None))


def test_a_consumer_that_is_too_large_is_named(scene, tmp_path):
    scene["LOAD"] = "if($id = 3, 1200, kw)"
    with pytest.raises(QgsProcessingException, match=r"“houses”, feature 3 needs 1,200\.0 kW"):
        run("plandistrict", **scene, SITES=str(tmp_path / "sites.gpkg"))
    assert not (tmp_path / "sites.gpkg").exists()
    assert len(run("plandistrict", **scene, CAPACITY=0).rows("SITES")) == 1


def test_nalchik_with_fourteen_substations(tmp_path):
    pytest.importorskip("numba", reason="too slow for a test on scikit-fmm")
    case = shared("data/cases/nalchik_district")
    cost, routes = str(case / "cost.tif"), str(tmp_path / "routes.gpkg")
    result = run(
        "plandistrict",
        COST=cost,
        CONSUMERS=str(case / "consumers.geojson"),
        LOAD="load_kw",
        COUNT=14,
        CAPACITY=1000,
    )
    loads = [row["load_kw"] for row in result.rows("SITES")]
    assert len(loads) == 14
    assert max(loads) <= 1000
    trace(cost, result, ROUTES=routes)
    tool = scorer()
    score = tool.score(*tool.read_cost(cost), tool.read_lines(routes))
    assert (score["routes"], score["forbidden_m"], score["corner_slips"]) == (96, 0, 0)
    assert score["cost"] <= 16.8e6
    assert result["ROUTES_COST"] == pytest.approx(score["cost"], rel=1e-3)
