"""consumersfrombuildings on OpenStreetMap files: what the tags say, and where switchboards go."""

import random

import pytest
from qgis.core import QgsGeometry, QgsProcessingException, QgsVectorLayer

from support.layers import ORIGIN, UTM, run, run_headless, vertices
from support.osm_files import OsmFile
from support.shared_data import shared

pytestmark = pytest.mark.usefixtures("provider")


@pytest.fixture
def osm(tmp_path):
    return OsmFile(tmp_path)


def result_of(osm, **more):
    return run("consumersfrombuildings", OSM=osm.save(), **more)


def consumers(osm, **more):
    rows = result_of(osm, **more).rows("CONSUMERS")
    return sorted(
        ({**row, "at": vertices(row["geometry"])[0]} for row in rows), key=lambda r: r["at"][0]
    )


def only(osm, **more):
    (row,) = consumers(osm, **more)
    return row


def test_stated_flats_win_and_are_no_estimate(osm):
    osm.box(0, 0, 72, 14, building="apartments", building__levels="9", building__flats="144")
    row = only(osm, COOKER="'electric'")
    assert (row["use"], row["flats"], row["category"], row["estimated"]) == ("flats", 144, 2, 0)
    assert row["load_kw"] == pytest.approx(206.13, abs=0.01)
    assert row["cos_phi"] == pytest.approx(206.13 / 214.22, abs=0.001)
    assert "0.91 × 144 × 1.438 kW + lifts 0.9 × 0.7 × 4 × 7 kW = 206.1 kW" in row["basis"]


@pytest.mark.parametrize("levels", ["5", "5,0", "4;5", "3-5", " 5 "])
def test_flats_are_estimated_from_the_floor_area(osm, levels):
    osm.box(0, 0, 60, 15, building="apartments", building__levels=levels)
    row = only(osm)
    assert (row["flats"], row["cooker"], row["category"], row["estimated"]) == (60, "gas", 3, 1)
    assert row["load_kw"] == pytest.approx(0.91 * 60 * 1.05, abs=0.01)
    assert row["basis"].startswith("Estimate. Flats: 900 m² × 5 fl. / 75 m² ≈ 60.")


@pytest.mark.parametrize("levels", ["many", "-1", "0", "9999", ""])
def test_senseless_storeys_are_those_of_the_neighbours(osm, levels):
    osm.box(0, 0, 60, 15, building="apartments", building__levels=levels)
    osm.box(100, 0, 160, 15, building="apartments", building__levels="12")
    row = consumers(osm)[0]
    assert (row["storeys"], row["cooker"], row["estimated"]) == (12, "electric", 1)


def test_storeys_by_height_or_by_parts(osm):
    osm.box(0, 0, 30, 15, building="apartments", height="28 m")
    osm.box(100, 0, 130, 15, building="apartments")
    osm.box(100, 0, 124, 15, building__part="yes", building__levels="7")
    osm.box(124, 0, 130, 15, building__part="yes", building__levels="1")
    assert [row["storeys"] for row in consumers(osm)] == [9, 7]


@pytest.mark.parametrize("levels", ["9,12", "12,9", "9, 12", "5,9,12", "9/12", "9 – 12", "-1;12"])
def test_of_listed_storeys_the_greatest_holds(osm, levels):
    osm.box(0, 0, 60, 15, building="apartments", building__levels=levels)
    assert only(osm)["storeys"] == 12


@pytest.mark.parametrize(
    ("outline", "podium", "tower"),
    [
        ({"building:levels": "22"}, {"building:levels": "2"}, {"building:levels": "22"}),
        ({}, {"building:levels": "2"}, {"building:levels": "22", "building:min_level": "2"}),
        ({"height": "66"}, {"height": "6"}, {"height": "66 m"}),
        ({"building:levels": "22"}, {"building:levels": "2"}, {}),
        ({"building:levels": "2"}, None, {"building:levels": "22"}),
        ({"building:levels": "22"}, {"levels": "2"}, {"levels": "22", "building": "apartments"}),
    ],
)
def test_a_tower_does_not_cover_its_podium(osm, outline, podium, tower):
    osm.box(0, 0, 80, 40, building="apartments", **outline)
    if podium:
        osm.multipolygon(
            osm.box(0, 0, 80, 40), osm.box(5, 5, 30, 30), building__part="yes", **podium
        )
    osm.box(5, 5, 30, 30, building__part="yes", **tower)
    rows = consumers(osm)
    assert sum(row["flats"] for row in rows) == (80 * 40 * 2 + 25 * 25 * 20) / 75
    assert {row["storeys"] for row in rows} == {22}


@pytest.mark.parametrize("tags", [{"building": "yes"}, {"building": "apartments", "levels": "2"}])
def test_a_quarter_tagged_as_a_building_swallows_no_houses(osm, tags):
    osm.box(15, -5, 400, 400, **tags)
    for x in (0, 30, 60):
        osm.box(x, 0, x + 10, 10, building="house")
    assert [row["use"] for row in consumers(osm)] == ["house"] * 3


def test_a_building_lost_in_a_far_larger_one_is_warned_of(osm):
    osm.box(0, 0, 40, 40, building="yes")
    osm.box(10, 10, 20, 20, building="house")
    assert "far larger outline: 1." in result_of(osm).log.warnings[0]


def test_a_height_in_feet(osm):
    osm.box(0, 0, 30, 15, building="apartments", height="90 ft")
    assert only(osm)["storeys"] == 9


@pytest.mark.parametrize(
    ("numbers", "flats", "estimated"),
    [
        (["1-20", "21-39;40", "41–55"], 55, 0),
        (["1-20", "21-40", None], 60, 1),
        (["1-20", "25-40", "41-55"], 60, 1),
        (["1-8"], 60, 1),
    ],
)
def test_flats_numbers_count_only_where_they_are_complete(osm, numbers, flats, estimated):
    osm.box(0, 0, 60, 15, building="apartments", building__levels="5")
    for index, each in enumerate(numbers):
        osm.node(10 + 20 * index, 0, entrance="staircase", **({"addr:flats": each} if each else {}))
    row = only(osm)
    assert (row["flats"], row["estimated"]) == (flats, estimated)


@pytest.mark.parametrize(
    ("size", "tags", "use"),
    [
        (10, {"building": "detached"}, "house"),
        (10, {"building": "residential"}, "house"),
        (10, {"building": "yes"}, "house"),
        (25, {"building": "residential"}, "flats"),
        (25, {"building": "yes", "building:levels": "5"}, "flats"),
        (25, {"building": "apartments", "shop": "supermarket"}, "flats"),
        (25, {"building": "yes", "shop": "supermarket"}, "food_shop"),
        (25, {"building": "yes", "shop": "supermarket", "building:levels": "9"}, "flats"),
        (25, {"building": "retail"}, "shop"),
        (25, {"building": "public", "amenity": "clinic"}, "clinic"),
        (25, {"building": "yes", "office": "company"}, "office"),
        (25, {"building": "something_new"}, "other"),
        (25, {"building": "house", "building:levels": "5"}, "flats"),
        (25, {"building": "house", "building:levels": "2"}, "house"),
        (10, {"building": "house", "building:levels": "3", "building:use": "residential"}, "house"),
        (25, {"building": "school", "amenity": "kindergarten"}, "kindergarten"),
        (25, {"building": "residential", "amenity": "kindergarten"}, "kindergarten"),
        (25, {"building": "apartments", "amenity": "kindergarten"}, "flats"),
        (10, {"building": "yes", "tourism": "museum"}, "other"),
        (10, {"building": "yes", "office": "no"}, "house"),
    ],
)
def test_uses(osm, size, tags, use):
    osm.box(0, 0, size, size, **tags)
    row = only(osm)
    assert (row["use"], row["estimated"]) == (use, 1)
    assert row["load_kw"] > 0


@pytest.mark.parametrize(
    ("tags", "cooker", "estimated"),
    [({}, "", 1), ({}, "gas", 0), ({"building:flats": "1"}, "", 0)],
)
def test_a_house_of_which_only_the_use_is_known_is_an_estimate(osm, tags, cooker, estimated):
    osm.box(0, 0, 10, 10, building="house", **tags)
    row = only(osm, COOKER=cooker)
    assert (row["load_kw"], row["estimated"]) == (4.5, estimated)
    assert ("cookers are assumed" in row["basis"]) == (not cooker)


def test_a_formula_for_the_cookers_of_a_map_is_refused(osm):
    osm.box(0, 0, 10, 10, building="house")
    with pytest.raises(QgsProcessingException, match="must be one word"):
        result_of(osm, COOKER="if(levels > 9, 'electric', 'gas')")


def test_a_block_mapped_as_a_house_has_its_lifts(osm):
    osm.box(0, 0, 72, 14, building="house", building__levels="9", building__flats="144")
    assert only(osm)["load_kw"] == 124.41


def test_what_only_has_the_size_of_a_house_gets_no_load(osm):
    odd = [("man_made", "storage_tank"), ("abandoned:building", "house"), ("parking", "sheds")]
    for index, (key, value) in enumerate(odd):
        osm.box(20 * index, 0, 20 * index + 10, 10, building="yes", **{key: value})
    osm.box(100, 0, 110, 10, building="yes")
    osm.node(105, 5, power="substation")
    osm.box(130, 0, 140, 10, building="yes")
    osm.box(128, -2, 145, 15, power="substation")
    reasons = sorted(row["reason"] for row in result_of(osm).rows("SKIPPED"))
    assert reasons == ["garage", "ruin", "service", "service", "service"]


def test_an_outbuilding_is_known_by_its_house_where_the_map_has_no_addresses(osm):
    osm.box(0, 0, 10, 10, building="yes")
    osm.box(15, 0, 22, 6, building="yes")
    osm.box(60, 0, 67, 6, building="yes")
    assert [row["at"][0] // 30 for row in consumers(osm)] == [0, 2]


def test_a_kindergarten_in_a_tall_building_does_not_fill_it(osm):
    osm.box(0, 0, 60, 15, building="yes", building__levels="9")
    osm.node(20, 10, amenity="kindergarten")
    assert only(osm)["use"] == "flats"


def test_garages_sheds_and_ruins_are_counted(osm):
    kinds = ["garages", "garage", "shed", "roof", "ruins", "construction", "house"]
    for index, kind in enumerate(kinds):
        osm.box(20 * index, 0, 20 * index + 10, 10, building=kind)
    osm.box(0, 30, 30, 45, building="apartments", ruins="yes")
    osm.box(50, 30, 58, 38, building="yes", power="substation")
    osm.box(80, 30, 83, 34, building="yes")
    osm.box(120, 0, 130, 10, building="house")
    osm.box(0, 60, 50, 90, landuse="garages")
    osm.box(5, 65, 45, 72, building="yes")
    result = result_of(osm)
    assert [row["use"] for row in result.rows("CONSUMERS")] == ["house"]
    assert sorted(row["reason"] for row in result.rows("SKIPPED")) == (
        ["garage"] * 3 + ["nested"] + ["ruin"] * 2 + ["service"] + ["shed"] * 3 + ["unfinished"]
    )
    assert any("no load: 11 (garages: 3;" in line for line in result.log.lines)


def test_a_schools_places_count_once_over_its_grounds(osm):
    osm.box(0, 0, 150, 80, amenity="school", capacity="800")
    osm.box(10, 10, 70, 30, building="school", building__levels="3")
    osm.box(90, 10, 120, 30, building="yes", building__levels="2")
    osm.box(130, 60, 136, 68, building="yes")
    rows = consumers(osm)
    assert [(r["use"], r["load_kw"], r["category"], r["estimated"]) for r in rows] == [
        ("school", 150, 2, 0),
        ("school", 50, 2, 0),
    ]
    assert any("pool to 200 kW" in line for line in result_of(osm).log.lines)


def test_a_kindergarten_mapped_as_a_point(osm):
    osm.box(0, 0, 40, 20, building="yes", building__levels="2")
    osm.node(20, 10, amenity="kindergarten", capacity="200")
    row = only(osm)
    assert (row["use"], row["load_kw"], row["cos_phi"]) == ("kindergarten", 92, 0.98)


@pytest.mark.parametrize(("street_y", "wall_y"), [(-15, 1), (30, 11)])
def test_a_switchboard_stands_just_inside_the_wall_to_the_street(osm, street_y, wall_y):
    osm.box(0, 0, 12, 12, building="house")
    osm.across(street_y, highway="residential")
    osm.way((-3, -50), (-3, 50), highway="footway")
    assert only(osm)["at"] == pytest.approx((6, wall_y), abs=0.3)


def test_an_entrance_comes_before_the_street(osm):
    osm.box(0, 0, 40, 14, building="apartments")
    osm.across(-15, highway="residential")
    osm.node(12, 14, entrance="staircase")
    osm.node(20, 0, entrance="emergency")
    assert only(osm)["at"] == pytest.approx((12, 13), abs=0.1)


def test_a_switchboard_keeps_away_from_a_railway(osm):
    osm.box(0, 0, 60, 20, building="train_station")
    osm.across(-4, railway="rail")
    osm.node(30, 0, entrance="main")
    assert only(osm)["at"] == pytest.approx((30, 19), abs=0.3)


def test_no_switchboard_stands_at_a_party_wall(osm):
    osm.box(0, 0, 12, 12, building="house")
    osm.box(-10, -8, 22, 0, building="garages")
    osm.across(-15, highway="residential")
    x, y = only(osm)["at"]
    assert abs(x - 6) == pytest.approx(5, abs=0.1)
    assert y > 1.5


@pytest.mark.parametrize("tunnel", [None, "building_passage", "yes"])
def test_an_entrance_in_a_yard_serves_only_where_an_archway_leads_there(osm, tunnel):
    osm.multipolygon(osm.box(0, 0, 50, 50), osm.box(12, 12, 38, 38), building="apartments")
    osm.across(-15, highway="residential")
    osm.node(25, 38, entrance="staircase")
    if tunnel:
        osm.way((18, 0), (18, 12), highway="service", tunnel=tunnel)
    assert only(osm)["at"][1] == pytest.approx(39 if tunnel else 1, abs=0.1)


def test_a_long_block_gets_several_that_share_its_flats(osm):
    osm.box(0, 0, 210, 13, building="apartments", building__levels="9", building__flats="325")
    osm.across(-20, highway="residential")
    rows = consumers(osm)
    assert sorted(row["flats"] for row in rows) == [108, 108, 109]
    assert [row["at"][0] // 70 for row in rows] == [0, 1, 2]
    assert len({row["name"] for row in rows}) == 3
    assert {row["category"] for row in rows} == {2}


def test_a_large_load_gets_several(osm):
    osm.box(0, 0, 50, 50, building="retail", building__levels="4")
    assert [row["load_kw"] for row in consumers(osm)] == [pytest.approx(200, abs=0.5)] * 4


def test_the_extent_chooses_the_buildings(osm):
    for x in (0, 100, 200):
        osm.box(x, 0, x + 10, 10, building="house", addr__street="Лесная", addr__housenumber=str(x))
    x, y = ORIGIN
    extent = f"{x + 8},{x + 108},{y - 10},{y + 20} [{UTM}]"
    assert only(osm, EXTENT=extent)["name"] == "Лесная, 100"
    with pytest.raises(QgsProcessingException, match="no buildings within the outline"):
        consumers(osm, EXTENT=f"{x + 30},{x + 60},{y},{y + 20} [{UTM}]")


def test_bounds_that_miss_the_buildings_lose_none(osm):
    for x in (0, 100, 200):
        osm.box(x, 0, x + 10, 10, building="house")
    path = osm.save(bounds=((-20, -20), (50, 50)))
    assert len(run("consumersfrombuildings", OSM=path).rows("CONSUMERS")) == 3


@pytest.mark.parametrize("seed", range(5))
def test_any_tagging_and_any_outline_gives_a_consumer_or_a_reason(osm, seed):
    pick = random.Random(seed)
    figures = ["", "0", "0.4", "-2", "3", "16", "2;9", "1e9", "nan", "много", "1-99999", "٣"]
    values = {
        "building": ["yes", "apartments", "house", "school", "retail", "residential;shop", "дом"],
        "amenity": ["school", "cafe", "hospital", "parking", "?"],
        "building:use": ["office", "residential", "?"],
        **dict.fromkeys(["building:levels", "building:flats", "addr:flats"], figures),
        **dict.fromkeys(["height", "capacity", "addr:housenumber"], figures),
    }
    for _ in range(40):
        tags = {key: pick.choice(v) for key, v in values.items() if pick.random() < 0.4}
        tags.setdefault("building", "yes")
        x, y, size = pick.uniform(0, 400), pick.uniform(0, 400), pick.choice([0.5, 4, 30, 120])
        corners = [(x + pick.random() * size, y + pick.random() * size) for _ in range(6)]
        if (kind := pick.random()) < 0.1:
            osm.node(x, y, **tags)
        else:
            osm.way(*corners, *corners[: kind > 0.2], **tags)
        osm.node(*corners[1], entrance="yes")
    result = result_of(osm)
    rows = result.rows("CONSUMERS")
    buildings = {row["name"].split(", board")[0] for row in rows}
    assert len(buildings) + len(result.rows("SKIPPED")) == 40
    assert all(0 < row["load_kw"] < 1000 and not row["geometry"].isEmpty() for row in rows)


def test_the_basis_is_in_the_users_language(osm, russian):
    osm.box(0, 0, 60, 15, building="apartments", building__levels="5")
    assert only(osm)["basis"].startswith("Оценка. Квартир: 900 м² × 5 эт. / 75 м² ≈ 60.")


def test_a_real_extract_through_qgis_process(tmp_path):
    """The shared buildings were converted by other code, and a switchboard is in each's wall."""
    written = run_headless(
        "consumersfrombuildings",
        OSM=shared("data/districts/nalchik.osm.pbf"),
        CONSUMERS=tmp_path / "consumers.gpkg",
    )
    known = QgsVectorLayer(f"{shared('data/districts/nalchik.gpkg')}|layername=buildings")
    outlines = [each.geometry() for each in known.getFeatures()]
    points = [each.geometry() for each in QgsVectorLayer(written["CONSUMERS"]).getFeatures()]
    assert len(points) > 150
    for point in points:
        homes = [each for each in outlines if each.contains(point)]
        assert min(QgsGeometry(e.constGet().boundary()).distance(point) for e in homes) < 1.5
