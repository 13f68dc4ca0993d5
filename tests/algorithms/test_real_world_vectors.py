"""Consumers as engineers have them give the clean result, or name the cause."""

import pytest
from qgis.core import (
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
)

from cableroute.core import limits
from support.layers import ORIGIN, memory_layer, point_layer, run, save_layer, save_raster
from support.one_scene import (
    ALGORITHMS,
    CONSUMERS,
    COST,
    LOADS,
    PER_CONSUMER,
    consumer_layer,
    run_on_scene,
    total,
)

pytestmark = pytest.mark.usefixtures("provider")
EVERY = pytest.mark.parametrize("algorithm", ALGORITHMS)
WITH_LAYER = pytest.mark.parametrize("algorithm", PER_CONSUMER)
WITH_LOAD = pytest.mark.parametrize(
    "algorithm", ["sitesubstation", "plandistrict", "designnetwork"]
)


@pytest.fixture(scope="module")
def cost(provider, tmp_path_factory):
    return save_raster(tmp_path_factory.mktemp("Проект КЛ") / "стоимость 1.tif", COST)


@pytest.fixture(scope="module")
def clean(cost):
    return {algorithm: total(run_on_scene(algorithm, cost)) for algorithm in ALGORITHMS}


def ring(x, y, steps):
    return ",".join(f"{x + dx} {y + dy}" for dx, dy in steps)


SQUARE = [(-2, -2), (2, -2), (2, 2), (-2, 2), (-2, -2)]
BOW_TIE = [(-2, -2), (2, 2), (2, -2), (-2, 2), (-2, -2)]
DRAWN = {
    "MultiPoint": lambda x, y: f"MULTIPOINT(({x} {y}))",
    "PointZM": lambda x, y: f"POINT ZM({x} {y} 140 7)",
    "Polygon": lambda x, y: f"POLYGON(({ring(x, y, SQUARE)}))",
    "CurvePolygon": lambda x, y: (
        f"CURVEPOLYGON(CIRCULARSTRING({ring(x, y, [(-2, 0), (0, 2), (2, 0), (0, -2), (-2, 0)])}))"
    ),
}


def drawn(kind, draw):
    return memory_layer(kind, [(draw(*point), {"load": kw}) for point, kw in zip(CONSUMERS, LOADS)])


@EVERY
@pytest.mark.parametrize("kind", DRAWN)
def test_other_kinds_of_geometry(cost, clean, algorithm, kind):
    result = run_on_scene(algorithm, cost, CONSUMERS=drawn(kind, DRAWN[kind]))
    assert total(result) == pytest.approx(clean[algorithm], rel=0.005)


@EVERY
def test_invalid_building_polygons(cost, clean, algorithm):
    layer = drawn("Polygon", lambda x, y: f"POLYGON(({ring(x, y, BOW_TIE)}))")
    result = run_on_scene(algorithm, cost, CONSUMERS=layer)
    assert total(result) == pytest.approx(clean[algorithm], rel=0.06)
    assert result.rows("UNREACHED") == []


def test_several_points_in_one_feature_are_ambiguous(cost):
    layer = drawn("MultiPoint", lambda x, y: f"MULTIPOINT(({x} {y}),({x} {y + 1}))")
    with pytest.raises(QgsProcessingException, match=r"feature 1 .* several points"):
        run_on_scene("traceroutes", cost, CONSUMERS=layer)


@EVERY
def test_no_geometry_and_points_beyond_the_edge_are_unreached(cost, clean, algorithm):
    rows = [(f"POINT({x} {y})", {"load": kw}) for (x, y), kw in zip(CONSUMERS, LOADS)]
    extra = [(None, {"load": 1}), ("POINT EMPTY", {"load": 2}), ("POINT(80.01 5)", {"load": 3})]
    result = run_on_scene(algorithm, cost, CONSUMERS=memory_layer("Point", extra + rows))
    assert total(result) == pytest.approx(clean[algorithm], rel=0.002)
    assert [(row["load"], row["reason"]) for row in result.rows("UNREACHED")] == [
        (1, "it has no geometry"),
        (2, "it has no geometry"),
        (3, "it lies outside the cost surface"),
    ]


@WITH_LAYER
def test_duplicates_and_points_on_the_edge_each_get_a_feature(cost, algorithm):
    points = [(80, 0), (0, 60), (80, 30), (80, 30)]
    result = run_on_scene(algorithm, cost, CONSUMERS=consumer_layer(points))
    assert [row["load"] for row in result.rows(PER_CONSUMER[algorithm])] == LOADS


@EVERY
def test_selected_features_with_unsaved_edits(cost, clean, algorithm):
    layer = consumer_layer([(5, 5), *CONSUMERS[1:], (75, 5)], load=[1, *LOADS[1:], 500])
    QgsProject.instance().addMapLayer(layer)
    layer.startEditing()
    x, y = CONSUMERS[0]
    layer.changeGeometry(1, QgsGeometry.fromWkt(f"POINT({ORIGIN[0] + x} {ORIGIN[1] + y})"))
    layer.changeAttributeValue(1, 0, LOADS[0])
    layer.selectByIds([1, 2, 3, 4])
    selection = QgsProcessingFeatureSourceDefinition(layer.id(), selectedFeaturesOnly=True)
    assert total(run_on_scene(algorithm, cost, CONSUMERS=selection)) == pytest.approx(
        clean[algorithm], rel=0.002
    )
    assert layer.isModified()
    layer.rollBack()
    QgsProject.instance().removeMapLayer(layer)


@WITH_LAYER
@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_fields_with_our_names_are_kept_beside_ours(cost, tmp_path, algorithm, suffix):
    layer = consumer_layer(fid=[7, 7, 8, None], COST=list("абвг"), geom=[1, 2, 3, 4])
    name = PER_CONSUMER[algorithm]
    result = run_on_scene(
        algorithm, cost, CONSUMERS=layer, **{name: str(tmp_path / f"линии 1.{suffix}")}
    )
    rows = result.rows(name)
    assert [row["src_fid"] for row in rows] == [7, 7, 8, None]
    assert [row["src_COST"] for row in rows] == list("абвг")
    assert all(row["cost"] > 0 for row in rows)


def test_outputs_feed_back_as_inputs_through_shapefiles(cost, tmp_path):
    consumers = save_layer(consumer_layer(design_load_kw=LOADS), tmp_path / "ВРУ.shp")
    files = {name: str(tmp_path / f"{name}.shp") for name in ("SITES", "ASSIGNED")}
    with pytest.raises(QgsProcessingException, match=r"design_loa\. Note that a Shapefile cuts"):
        run_on_scene("plandistrict", cost, CONSUMERS=consumers, LOAD="design_load_kw")
    run_on_scene("plandistrict", cost, CONSUMERS=consumers, LOAD="design_loa", COUNT=2, **files)
    inputs = {"CONSUMERS": files["ASSIGNED"], "SUBSTATIONS": files["SITES"]}
    routes = run_on_scene("traceroutes", cost, **inputs, SUBSTATION_FIELD="substation").rows(
        "ROUTES"
    )
    assert {route["substation"] for route in routes} == {1, 2}
    assert "src_substation" not in routes[0]
    designed = run_on_scene("designnetwork", cost, CABLES=str(tmp_path / "cables.shp"))
    again = run("sizecables", ROUTES=designed["CABLES"], LOAD="load", TRANSFORMER_KVA=0).rows(
        "CABLES"
    )
    assert [row["section_mm2"] for row in again] == [
        row["section_mm"] for row in designed.rows("CABLES")
    ]


@WITH_LOAD
def test_loads_held_as_text(cost, clean, algorithm):
    layer = consumer_layer(load=[" 40", "25,000", "60", "12,5"])
    assert total(run_on_scene(algorithm, cost, CONSUMERS=layer)) == pytest.approx(clean[algorithm])


@WITH_LOAD
@pytest.mark.parametrize(
    ("load", "cause"),
    [(None, "is empty"), (-3.0, "is “-3.0”"), ("много", "is “много”"), ("1,500", "two ways")],
)
def test_a_bad_load_is_named_with_its_feature(cost, algorithm, load, cause):
    if (algorithm, load) == ("designnetwork", -3.0):
        # To a whole design a negative load is generation, which may not be negative itself.
        layer = consumer_layer(load=[40] * 4, sun=[0, 0, load, 0], Name=["a", "b", "ВРУ-3", "d"])
        with pytest.raises(QgsProcessingException, match=rf"feature 3 \(ВРУ-3\).*{cause}"):
            run_on_scene(algorithm, cost, CONSUMERS=layer, GENERATION="sun")
        return
    layer = consumer_layer(load=[40, 25, load, 12], Name=["a", "b", "ВРУ-3", "d"])
    with pytest.raises(QgsProcessingException, match=rf"“points”, feature 3 \(ВРУ-3\).*{cause}"):
        run_on_scene(algorithm, cost, CONSUMERS=layer)


@WITH_LOAD
def test_a_missing_field_is_named_with_the_ones_there_are(cost, algorithm):
    with pytest.raises(QgsProcessingException, match=r"no field “kw”\. Its fields are: load"):
        run_on_scene(algorithm, cost, LOAD="kw")


@EVERY
def test_no_consumers_and_too_many_are_refused(cost, algorithm, monkeypatch):
    with pytest.raises(QgsProcessingException, match="has no features"):
        run_on_scene(algorithm, cost, CONSUMERS=point_layer([]))
    monkeypatch.setattr(limits, "MAX_CONSUMERS", 3)
    with pytest.raises(QgsProcessingException, match="has 4 features, and the limit is 3"):
        run_on_scene(algorithm, cost)
