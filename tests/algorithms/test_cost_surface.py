"""costsurface in real QGIS."""

import math

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
)

from support.layers import ORIGIN, UTM, Log, memory_layer, read_raster, run, save_layer
from support.surfaces import (
    EXTENT,
    SAMPLE,
    area_priced,
    price_at,
    rectangle,
    sample_layer,
    save_dxf,
)

pytestmark = pytest.mark.usefixtures("provider")

ROAD = "LINESTRING(-10 50, 110 50)"
HOUSE = rectangle(20, 10, 60, 30)
LOCAL_GRID = (
    "PROJ:+proj=tmerc +lat_0=0 +lon_0=38.48333333333 +k=1 +x_0=2250000 +y_0=-5712900.566 "
    "+ellps=krass +towgs84=23.57,-140.95,-79.8,0,0.35,0.79,-0.22 +units=m +no_defs"
)
FEET = "PROJ:+proj=utm +zone=37 +datum=WGS84 +units=ft +no_defs"


def streets(*rows, **options):
    return memory_layer("LineString", rows or [(ROAD, {})], name="streets", **options)


def houses(*outlines, **options):
    rows = [(outline, {}) for outline in outlines or [HOUSE]]
    return memory_layer("Polygon", rows, name="houses", **options)


def reprojected(layer, crs):
    target = QgsCoordinateReferenceSystem(crs)
    transform = QgsCoordinateTransform(layer.crs(), target, QgsProject.instance())
    rows = []
    for feature in layer.getFeatures():
        geometry = feature.geometry()
        geometry.transform(transform)
        rows.append((geometry.asWkt(), {}))
    return memory_layer(rows[0][0].split()[0], rows, crs, layer.name(), origin=(0, 0))


def test_streets_lie_over_areas_and_obstacles_over_both():
    areas = [(rectangle(0, 40, 50, 80), {"cost": 9000}), (rectangle(0, 70, 80, 90), {"cost": 800})]
    result = run(
        "costsurface",
        STREETS=streets(
            (ROAD, {"w": 10, "c": 7000}), ("LINESTRING(70 0, 70 99)", {"w": 2, "c": 3})
        ),
        STREET_WIDTH="w",
        STREET_COST='"c" + 1',
        AREAS=memory_layer("Polygon", areas),
        OBSTACLES=[houses(rectangle(10, 42, 20, 60))],
        CLEARANCE=2,
    )
    places = {
        (30.5, 54.5): 7001,
        (30.5, 55.5): 9000,
        (70.5, 50.5): 7001,
        (70.5, 75.5): 4,
        (30.5, 75.5): 9000,
        (60.5, 75.5): 800,
        (21.5, 50.5): math.inf,
        (22.5, 50.5): 7001,
        (90.5, 10.5): 1500,
        (-28, -18): 1500,
    }
    assert {place: price_at(result, *place) for place in places} == places
    assert result.log.warnings == []
    assert any("from 4 to 9,000 per m" in line for line in result.log.lines)


def test_empty_widths_and_prices_fall_back_with_one_warning_each():
    rows = [
        (f"LINESTRING(0 {y}, 100 {y})", {"width": width, "cost": cost})
        for y, width, cost in [(10, None, "7 000,5"), (30, "0", " "), (50, "4,0 м", None)]
    ]
    result = run(
        "costsurface",
        STREETS=streets(*rows),
        STREET_WIDTH="width",
        STREET_COST="cost",
        AREAS=memory_layer("Polygon", [(rectangle(0, 70, 50, 90), {"cost": None})]),
        EXTENT=EXTENT,
    )
    assert [area_priced(result, price) for price in (7000.5, 6000, 1500)] == [600, 1000, 8400]
    assert len(result.log.warnings) == 3
    assert "(STREET_WIDTH) is empty for 2 of 3" in result.log.warnings[1]


def test_street_polygons_need_no_width():
    paving = memory_layer("Polygon", [(HOUSE, {"width": None})])
    result = run("costsurface", STREETS=paving, STREET_WIDTH="width")
    assert (area_priced(result, 6000), result.log.warnings) == (800, [])


def test_an_obstacle_may_have_its_own_clearance():
    rows = [("POINT(20 20)", {"Clearance": 5.0}), ("POINT(70 70)", {"Clearance": None})]
    result = run("costsurface", OBSTACLES=[memory_layer("Point", rows)], CELL_SIZE=0.1, CLEARANCE=3)
    assert area_priced(result, math.inf) == pytest.approx(math.pi * (25 + 9), rel=0.04)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"STREET_COST": "0"}, "streets.*feature 1.*above zero"),
        ({"STREET_COST": "price"}, "streets.*feature 1.*“n/a” is not a number"),
        ({"STREET_WIDTH": "-3"}, "streets.*feature 1.*zero or more"),
        ({"STREET_WIDTH": "wide"}, "no field “wide”.*price"),
        ({"STREET_WIDTH": "2 *"}, "expression.*fails"),
        ({"CELL_SIZE": 0}, "CELL_SIZE.*above zero"),
        ({"BASE_COST": 0}, "BASE_COST.*above zero"),
        ({"CELL_SIZE": 0.001}, "limit.*cell size of"),
        ({"STREETS": None}, "nothing to take.*EXTENT"),
        ({"STREET_COST": "'forbidden'", "STREET_WIDTH": "300", "EXTENT": EXTENT}, "Every cell"),
    ],
)
def test_bad_input_names_its_cause_and_writes_nothing(tmp_path, parameters, message):
    inputs = {"STREETS": streets((ROAD, {"price": "n/a"})), **parameters}
    with pytest.raises(QgsProcessingException, match=message):
        run("costsurface", OUTPUT=str(tmp_path / "cost.tif"), **inputs)
    assert list(tmp_path.iterdir()) == []


def test_areas_need_a_price():
    with pytest.raises(QgsProcessingException, match=r"houses.*AREA_COST"):
        run("costsurface", AREAS=houses())


def test_an_obstacle_layer_that_cannot_be_opened_is_not_skipped(tmp_path):
    with pytest.raises(QgsProcessingException, match="OBSTACLES"):
        run("costsurface", OBSTACLES=[houses(), str(tmp_path / "absent.shp")])


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:28407", LOCAL_GRID, FEET])
@pytest.mark.parametrize("keep_crs", [False, True])
def test_widths_and_clearances_are_ground_metres_in_any_crs(crs, keep_crs):
    result = run(
        "costsurface",
        STREETS=reprojected(streets(("LINESTRING(0 50, 100 80)", {})), crs),
        OBSTACLES=[reprojected(houses(), crs if keep_crs else "EPSG:4326")],
        CLEARANCE=3,
        CELL_SIZE=0.25,
        CRS=QgsCoordinateReferenceSystem(crs) if keep_crs else None,
    )
    cost, _ = read_raster(result["OUTPUT"])
    assert (cost == 6000).sum() / 16 == pytest.approx(6 * math.hypot(100, 30) + 9 * math.pi, 0.01)
    assert np.isinf(cost).sum() / 16 == pytest.approx(800 + 120 * 3 + 9 * math.pi, 0.025)
    if not keep_crs:
        true_to_scale = crs in ("EPSG:28407", LOCAL_GRID)
        expected = QgsCoordinateReferenceSystem(crs if true_to_scale else UTM)
        written = result.layer("OUTPUT").crs()
        assert written.toProj().split("+towgs84")[0] == expected.toProj().split("+towgs84")[0]


def test_a_dxf_site_plan_without_a_crs_is_in_metres(tmp_path):
    entities = [("trees", "POINT(5.5 5.5)"), ("walls", "LINESTRING(0 20.5, 50 20.5)")]
    path = save_dxf(tmp_path / "генплан участка.dxf", entities)
    result = run("costsurface", OBSTACLES=[path], CLEARANCE=0.4)
    assert area_priced(result, math.inf) == 1 + 52
    assert not result.layer("OUTPUT").crs().isValid()


@pytest.mark.parametrize(
    ("kind", "outlines", "area"),
    [
        ("PolygonZM", ["POLYGON ZM((0 0 5 1, 10 0 5 1, 10 10 5 1, 0 10 5 1, 0 0 5 1))"], 100),
        ("CurvePolygon", ["CURVEPOLYGON(CIRCULARSTRING(0 0, 20 0, 0 0))"], 100 * math.pi),
        ("Polygon", ["POLYGON((0 0, 20 20, 20 0, 0 20, 0 0))"], 200),
        ("Polygon", [HOUSE, HOUSE], 800),
        (
            "MultiPolygon",
            ["MULTIPOLYGON(((0 0, 20 0, 20 9, 0 9, 0 0)), ((9 0, 30 0, 30 9, 9 9, 9 0)))"],
            270,
        ),
    ],
)
def test_odd_geometries_keep_their_area(kind, outlines, area):
    layer = memory_layer(kind, [(outline, {}) for outline in outlines])
    result = run("costsurface", OBSTACLES=[layer], CLEARANCE=0, CELL_SIZE=0.1)
    assert area_priced(result, math.inf) == pytest.approx(area, rel=0.025)


def test_a_polygon_collapsed_to_a_line_still_blocks():
    result = run("costsurface", OBSTACLES=[houses("POLYGON((0 5, 30 5, 9 5, 0 5))")], CLEARANCE=0)
    assert price_at(result, 20.5, 5.5) == math.inf


def test_what_is_not_drawn_is_reported():
    result = run(
        "costsurface",
        STREETS=streets(("LINESTRING(500 0, 600 0)", {})),
        OBSTACLES=[houses(HOUSE, None), memory_layer("Point", [], name="trees")],
        EXTENT=EXTENT,
    )
    no_geometry, empty, outside = result.log.warnings
    assert "houses" in no_geometry and "1 of 2" in no_geometry
    assert "“trees” is empty" in empty
    assert "“streets” lies wholly outside" in outside


def test_a_feature_beyond_the_edge_reaches_in_by_its_width():
    road = streets(("LINESTRING(-200 140, 200 140)", {}))
    result = run("costsurface", STREETS=road, STREET_WIDTH="90", EXTENT=EXTENT)
    assert area_priced(result, 6000) == 500


def test_selected_features_and_unsaved_edits(qgis_new_project):
    roads, obstacles = streets((ROAD, {}), ("LINESTRING(0 80, 100 80)", {})), houses()
    QgsProject.instance().addMapLayer(roads)
    roads.selectByIds([2])
    obstacles.startEditing()
    shed, outline = QgsFeature(), QgsGeometry.fromWkt(rectangle(70, 10, 80, 20))
    outline.translate(*ORIGIN)
    shed.setGeometry(outline)
    obstacles.addFeature(shed)
    result = run(
        "costsurface",
        STREETS=QgsProcessingFeatureSourceDefinition(roads.id(), True),
        OBSTACLES=[obstacles],
        CLEARANCE=0,
        EXTENT=EXTENT,
    )
    obstacles.rollBack()
    assert (area_priced(result, 6000), area_priced(result, math.inf)) == (600, 900)


def test_a_shapefile_on_a_cyrillic_path(tmp_path):
    folder = tmp_path / "мой проект"
    folder.mkdir()
    path = save_layer(streets((ROAD, {"road_width_m": 8.0})), folder / "улицы города.shp")
    result = run(
        "costsurface",
        STREETS=path,
        STREET_WIDTH="road_width",
        EXTENT=EXTENT,
        OUTPUT=str(folder / "стоимость трассы.tif"),
    )
    assert area_priced(result, 6000) == 800


@pytest.mark.parametrize("percent", [0, 20, 50, 85])
def test_a_cancel_leaves_no_file(tmp_path, percent):
    log = Log()
    log.progressChanged.connect(lambda done: done >= percent and log.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("costsurface", log, STREETS=streets(), OBSTACLES=[houses()], OUTPUT=f"{tmp_path}/a.tif")
    assert list(tmp_path.iterdir()) == []


def test_the_sample_keeps_its_trees_two_metres_clear():
    result = run(
        "costsurface",
        STREETS=str(SAMPLE / "streets.geojson"),
        STREET_WIDTH="width",
        STREET_COST="cost",
        AREAS=str(SAMPLE / "areas.geojson"),
        OBSTACLES=[str(SAMPLE / "buildings.geojson"), str(SAMPLE / "trees.geojson")],
    )
    cost, _ = read_raster(result["OUTPUT"])
    assert set(np.unique(cost)) == {1500, 3500, 6000, 9000, 12000, math.inf}
    assert result.log.warnings == []
    for tree in sample_layer("trees").getFeatures():
        x, y = tree.geometry().asPoint()
        assert price_at(result, x + 1.4, y + 1.4, origin=(0, 0)) == math.inf
