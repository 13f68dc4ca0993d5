"""consumersfrombuildings on a user's layer, and going on from its result after edits."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException, QgsVectorLayer

from support.layers import memory_layer, point_layer, run, save_raster, vertices
from support.maps import Picture

pytestmark = pytest.mark.usefixtures("provider")

NAMED = {"USE": "kind", "FLATS": "n", "STOREYS": "h", "COOKER": "stove"}


def buildings(*rows, **more):
    """Each 60 by 15 m, one above another."""
    outlines = [
        f"POLYGON((10 {y}, 70 {y}, 70 {y + 15}, 10 {y + 15}, 10 {y}))" for y in range(10, 1000, 25)
    ]
    return memory_layer("Polygon", list(zip(outlines, rows)), name="здания", **more)


def made(layer, **parameters):
    return run("consumersfrombuildings", BUILDINGS=layer, **parameters)


def block(**changed):
    return {"kind": "жилой дом", "n": 144, "h": 9, "stove": "электрические", **changed}


def test_what_is_stated_wins_and_the_rest_is_estimated():
    layer = buildings(block(code="A"), block(n=None, h=5, stove=None), block(kind="Гараж", n=None))
    result = made(layer, **NAMED)
    stated, guessed = result.rows("CONSUMERS")
    assert (stated["load_kw"], stated["estimated"], stated["code"]) == (206.13, 0, "A")
    assert (guessed["flats"], guessed["cooker"], guessed["estimated"]) == (60, "gas", 1)
    assert [row["reason"] for row in result.rows("SKIPPED")] == ["garage"]


def test_estimates_are_marked_on_the_map(tmp_path):
    path = str(tmp_path / "consumers.gpkg")
    made(buildings(block(), block(n=None, h=5, stove=None)), CONSUMERS=path, **NAMED)
    assert Picture(QgsVectorLayer(path)).labels == ["206 kW", "≈57 kW"]


def test_fields_of_an_export_are_found_by_their_names():
    layer = buildings(
        {"building": "apartments", "building_levels": "9", "building:flats": "144"},
        {"building": "garages"},
    )
    (row,) = made(layer).rows("CONSUMERS")
    assert (row["load_kw"], row["estimated"]) == (124.41, 0)


@pytest.mark.parametrize(
    "fields",
    [
        {"building": "apartments", "other_tags": '"building:levels"=>"12","building:flats"=>"140"'},
        {"all_tags": '"building"=>"apartments", "levels"=>"12", "flats"=>"140", "name"=>"М'},
        {"tags": '{"building": "apartments", "building:levels": 12, "building:flats": "140"}'},
        {"building": "apartments", "building_l": "12", "building_f": "140"},
        {"type": "apartments", "building:l": "9,12", "building:f": 140},
        {"тип": "МКД", "этажн": 12, "кварт": 140},
    ],
)
def test_tags_are_found_packed_in_one_field_or_under_cut_names(fields):
    (row,) = made(buildings(fields)).rows("CONSUMERS")
    assert (row["storeys"], row["flats"], round(row["load_kw"])) == (12, 140, 212)


def test_the_type_of_a_geofabrik_export_is_the_use():
    kinds = ("apartments", "garages", "school")
    result = made(buildings(*({"fclass": "building", "type": kind} for kind in kinds)))
    assert [row["use"] for row in result.rows("CONSUMERS")] == ["flats", "school"]
    assert [row["reason"] for row in result.rows("SKIPPED")] == ["garage"]


def test_listed_storeys_in_a_named_field():
    rows = made(buildings(block(h="9,12"), block(h="5;9"), block(h="5,0")), **NAMED).rows(
        "CONSUMERS"
    )
    assert [row["storeys"] for row in rows] == [12, 9, 5]


def test_a_field_of_kilowatts_wins_unless_flats_are_stated(tmp_path):
    house = {"use": "house", "load_kw": 15.0}
    result = made(buildings(house))
    assert planned_kw(result.layer("CONSUMERS"), tmp_path) == 15
    assert [row["load_kw"] for row in made(buildings({**house, "flats": 1})).rows("CONSUMERS")] == [
        4.5
    ]


def test_stated_cookers_places_and_lifts_are_found_by_their_names():
    layer = buildings(
        {"use": "Многоквартирный жилой дом", "flats": 144, "cooker": "электрические", "lifts": 4},
        {"use": "Школа № 12", "places": 800},
    )
    rows = made(layer).rows("CONSUMERS")
    assert [(row["load_kw"], row["estimated"]) for row in rows] == [(206.13, 0), (200, 0)]


def test_an_own_table_may_give_garages_a_load(tmp_path):
    table = tmp_path / "uses.csv"
    table.write_text(
        "use,dwelling,group,unit,kw_per_unit,cos_phi,floor_m2_per_unit\ngarage,,,m2,0.01,0.9,1\n"
    )
    (row,) = made(buildings({"use": "garage"}), USE_TABLE=str(table)).rows("CONSUMERS")
    assert row["load_kw"] == pytest.approx(9, abs=0.05)


def test_an_unknown_use_is_guessed_and_warned_of():
    result = made(buildings(block(kind="терем", n=None)), **NAMED)
    (row,) = result.rows("CONSUMERS")
    assert (row["use"], row["estimated"]) == ("flats", 1)
    assert any("терем" in text for text in result.log.warnings)


def test_a_building_with_no_geometry_is_not_lost():
    layer = buildings(block())
    lost = memory_layer("Polygon", [(None, block(n=20, h=5)), (None, block(n=None))])
    layer.dataProvider().addFeatures(list(lost.getFeatures()))
    result = made(layer, **NAMED)
    assert [row["flats"] for row in result.rows("CONSUMERS")] == [144, 20]
    assert [row["reason"] for row in result.rows("SKIPPED")] == ["unknown"]


def test_streets_and_entrances_place_the_switchboards_with_no_crs():
    layer = buildings(block(), block(), crs=None)
    street = memory_layer("LineString", [("LINESTRING(0 0, 100 0)", {})], crs=None)
    door = memory_layer("Point", [("POINT(25 50)", {})], crs=None)
    rows = made(layer, STREETS=street, ENTRANCES=door, **NAMED).rows("CONSUMERS")
    places = np.concatenate([vertices(row["geometry"]) for row in rows])
    assert places == pytest.approx(np.array([(40, 11), (25, 49)]))


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"BUILDINGS": None}, "Give either .*BUILDINGS.* or .*OSM"),
        ({"FLATS": "'many'"}, "feature 1.*FLATS.*many"),
        ({"STOREYS": "900"}, "feature 1.*STOREYS.*900"),
        ({"USE": "purpose"}, "no field “purpose”"),
    ],
)
def test_bad_input(parameters, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("consumersfrombuildings", **{"BUILDINGS": buildings(block()), **parameters})


def planned_kw(consumers, tmp_path):
    cost = save_raster(tmp_path / "cost.tif", np.full((100, 100), 1500))
    (site,) = run("plandistrict", COST=cost, CONSUMERS=consumers).rows("SITES")
    return site["load_kw"]


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
@pytest.mark.parametrize(
    ("edit", "load_kw"),
    [
        ({}, 0.91 * 60 * 1.05),
        ({"flats": 100}, 0.91 * 100 * 0.85),
        ({"cooker": "электрические"}, 0.91 * 60 * 1.7),
        ({"load_kw": 75.0}, 75),
        ({"use": "school", "flats": None, "places": 400}, 100),
    ],
)
def test_an_edit_of_the_layer_holds(tmp_path, suffix, edit, load_kw):
    path = str(tmp_path / f"consumers{suffix}")
    made(buildings(block(n=None, h=5, stove=None)), CONSUMERS=path, **NAMED)
    layer = QgsVectorLayer(path)
    changes = {layer.fields().lookupField(name): value for name, value in edit.items()}
    layer.dataProvider().changeAttributeValues({next(layer.getFeatures()).id(): changes})
    assert planned_kw(layer, tmp_path) == pytest.approx(load_kw)


def test_the_switchboards_of_one_building_peak_together(tmp_path):
    """Table 7.13's 0.7 holds between two schools, not between the halves of one."""
    result = made(buildings({"use": "school", "places": 1200}, {"use": "school", "places": 400}))
    assert [row["load_kw"] for row in result.rows("CONSUMERS")] == [150, 150, 100]
    assert planned_kw(result.layer("CONSUMERS"), tmp_path) == pytest.approx(300 + 0.7 * 100)


def test_a_known_load_holds_instead_of_the_tables(tmp_path):
    result = made(buildings(block(kw=150.0), block(kind="гараж", kw=8.0)), LOAD="kw", **NAMED)
    rows = result.rows("CONSUMERS")
    assert [(r["load_kw"], r["category"], r["estimated"]) for r in rows] == [(150, 2, 0), (8, 3, 0)]
    assert planned_kw(result.layer("CONSUMERS"), tmp_path) == pytest.approx(158)


def test_reading_only_the_kilowatts_of_the_layer_is_warned_of(tmp_path):
    consumers = made(buildings(block(), block()), **NAMED).layer("CONSUMERS")
    cost = save_raster(tmp_path / "cost.tif", np.full((100, 100), 1500))
    result = run("plandistrict", COST=cost, CONSUMERS=consumers, LOAD="load_kw")
    assert result.rows("SITES")[0]["load_kw"] == pytest.approx(2 * 206.13)
    assert any("only its kilowatts are read" in text for text in result.log.warnings)


def test_a_consumer_drawn_into_the_layer_needs_only_kilowatts(tmp_path):
    layer = point_layer(
        [(20, 20), (60, 60)], use=["flats", None], flats=[100, None], load_kw=[None, 10.0]
    )
    assert planned_kw(layer, tmp_path) == pytest.approx(0.91 * 85 + 10)
