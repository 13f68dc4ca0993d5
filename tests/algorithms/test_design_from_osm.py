"""designfromosm on a village of our own, and on a part of each real extract."""

from pathlib import Path

import pytest
from qgis.core import QgsApplication, QgsGeometry, QgsProcessingException, QgsRectangle
from qgis.core import QgsProcessingParameterDefinition as Parameter

from cableroute.algorithms.adapters.layers.fields import plain
from support.layers import ORIGIN, memory_layer, point_layer, run, run_headless, vertices
from support.osm_files import OsmFile
from support.shared_data import shared

pytestmark = pytest.mark.usefixtures("provider")

QUICK = {"DRAWINGS": None, "DESIGN": None, "CUMULATIVE": None, "SCHEDULE": None}
GARDENS, SCHOOL = (15, 12, 125, 58), (-110, 10, -50, 70)


def rectangle(west, south, east, north):
    x, y = ORIGIN
    return QgsGeometry.fromRect(QgsRectangle(x + west, y + south, x + east, y + north))


def outline(*corners):
    return memory_layer("Polygon", [(rectangle(*corners).asWkt(), {})], origin=(0, 0))


def village(folder):
    """Two streets of houses, back to back; a school behind its fence; a substation; a garage."""
    osm = OsmFile(folder)
    osm.way((-130, 0), (0, 0), (150, 0), highway="residential", name="Нижняя")
    osm.way((0, 0), (0, 70), (150, 70), highway="residential")
    for x in range(15, 135, 20):
        for y in (12, 48):
            osm.box(x, y, x + 10, y + 10, building="house")
    osm.box(*SCHOOL, amenity="school", capacity="300")
    osm.box(-100, 40, -60, 55, building="school")
    osm.box(-30, -20, -24, -14, building="service", power="substation", ref="17")
    osm.node(-27, -17, power="substation")
    osm.box(-45, -20, -40, -14, building="garage")
    return osm.save()


@pytest.fixture(scope="module")
def designed(provider, tmp_path_factory):
    return run("designfromosm", OSM=village(tmp_path_factory.mktemp("village")), **QUICK)


def algorithm(name):
    return QgsApplication.processingRegistry().algorithmById(f"cableroute:{name}")


def test_the_first_page_is_short_and_the_outputs_are_those_of_designnetwork():
    ours, theirs = algorithm("designfromosm"), algorithm("designnetwork")
    first = [
        each.name()
        for each in ours.parameterDefinitions()
        if not (each.isDestination() or each.flags() & Parameter.Flag.FlagAdvanced)
    ]
    assert len(first) <= 8
    assert {"OSM", "AREA", "EXTENT", "USE_EXISTING", "CABLE_TYPE"} <= set(first)
    outputs = [{each.name() for each in one.outputDefinitions()} for one in (ours, theirs)]
    assert outputs[0] - outputs[1] == {"CONSUMERS", "SKIPPED"}
    assert outputs[0] >= outputs[1]


def test_its_defaults_are_those_of_the_dialog():
    names = ("SCHEME", "ITEMISED", "MIN_CROSSING_ANGLE", "SITE_ACCESS", "END_ALLOWANCE")
    ours, theirs = algorithm("designfromosm"), algorithm("designnetwork")
    defaults = [plain(ours.parameterDefinition(name).defaultValue()) for name in names]
    assert defaults[:3] == [1, True, 60]
    assert defaults == [theirs.parameterDefinition(name).defaultValueForGui() for name in names]


def test_every_consumer_is_fed_by_branching_feeders(designed):
    assert len(designed.rows("CONSUMERS")) == len(designed.rows("SUPPLY")) == 13
    assert designed["FAILED_LINES"] == 0
    (site,) = designed.rows("SITES")
    # The school leads, and gas housing adds 0.4 of its load.
    assert site["peak_kw"] == pytest.approx(75 + 0.4 * 0.91 * 12 * 2.0)
    assert site["ways"] <= 6
    assert {row["reason"] for row in designed.rows("SKIPPED")} == {"service", "garage"}


def test_trunks_keep_out_of_gardens_and_the_site_out_of_the_school(designed):
    trunks = [row["geometry"] for row in designed.rows("CABLES") if row["kind"] == "trunk"]
    assert trunks
    for private in (rectangle(*GARDENS), rectangle(*SCHOOL).buffer(-1, 1)):
        assert not any(private.intersects(each) for each in trunks)
        assert not private.intersects(designed.rows("SITES")[0]["geometry"])


def test_trunks_go_round_by_streets_that_meet_beyond_the_outline(tmp_path):
    """The two streets of a gated village meet 80 m past the last houses that are fed."""
    osm = OsmFile(tmp_path)
    osm.way((-200, 0), (140, 0), (140, 90), (-200, 90), highway="residential", access="private")
    for x in range(-190, 130, 20):
        for y in (-22, 12, 68, 102):
            osm.box(x, y, x + 10, y + 10, building="house")
    result = run("designfromosm", OSM=osm.save(), AREA=outline(0, 5, 65, 85), COUNT=1, **QUICK)
    assert len(result.rows("SUPPLY")) == 6
    gardens = rectangle(-200, 25, 130, 65)
    assert not any(gardens.intersects(row["geometry"]) for row in result.rows("CABLES"))


@pytest.mark.parametrize("tags", [{"allotments": "plot"}, {"boundary": "lot"}, {"place": "plot"}])
def test_a_mapped_plot_is_taken(tmp_path, tags):
    osm = OsmFile(tmp_path)
    osm.way((-50, 0), (50, 0), highway="residential")
    osm.box(-10, 5, 20, 40, **tags)
    osm.box(0, 15, 10, 25, building="house")
    result = run("designfromosm", OSM=osm.save(), REPORT=None, **QUICK)
    assert any("taken as private: 1." in line for line in result.log.lines)


def test_the_report_says_what_was_assumed(designed):
    report = Path(designed["REPORT"]).read_text("utf-8")
    for words in ("no buried services", "OpenStreetMap contributors", "gas cookers", "garages: 1"):
        assert words in report
    assert any("no buried services" in text for text in designed.log.warnings)


def test_the_mapped_substation_is_used_on_request(tmp_path):
    result = run(
        "designfromosm",
        OSM=village(tmp_path),
        AREA=outline(5, 5, 50, 30),
        USE_EXISTING=True,
        COOKERS=3,
        **QUICK,
    )
    (site,) = result.rows("SITES")
    assert (site["name"], site["existing"], site["peak_kw"]) == ("TS-17", 1, pytest.approx(20))
    assert vertices(site["geometry"])[0] == pytest.approx((-27, -17), abs=0.1)


def test_a_substation_with_nothing_to_spare_is_passed_by(tmp_path):
    parameters = {"AREA": outline(5, 5, 50, 30), "USE_EXISTING": True, "SPARE_CAPACITY": 2.5}
    result = run("designfromosm", OSM=village(tmp_path), **parameters, **QUICK)
    assert [site["existing"] for site in result.rows("SITES")] == [0]


def test_the_ground_takes_in_a_fixed_site(tmp_path):
    parameters = {"AREA": outline(5, 5, 50, 30), "FIXED_SITES": point_layer([(-90, -20)])}
    (site,) = run("designfromosm", OSM=village(tmp_path), **parameters, **QUICK).rows("SITES")
    assert vertices(site["geometry"])[0] == pytest.approx((-90, -20))


@pytest.mark.parametrize("origin", [(0, 0), (0, -9_000_000)], ids=["north", "south"])
def test_a_map_of_one_house_and_no_street(tmp_path, origin):
    osm = OsmFile(tmp_path)
    osm.box(*origin, origin[0] + 10, origin[1] + 10, building="house")
    result = run("designfromosm", OSM=osm.save(), **QUICK)
    assert [row["status"] for row in result.rows("SUPPLY")] == ["ok"]
    assert 10 <= result.rows("CABLES")[0]["length_m"] < 20


def test_the_design_file_checks_to_the_same_figures(tmp_path):
    saved = str(tmp_path / "design.gpkg")
    first = run_headless(
        "designfromosm", OSM=village(tmp_path), DESIGN=saved, SITES=tmp_path / "sites.gpkg"
    )
    again = run("checknetwork", SAVED=saved, **{**QUICK, "REPORT": None})
    assert again["TOTAL_COST"] == pytest.approx(first["TOTAL_COST"], rel=1e-4)
    assert (again["FAILED_LINES"], len(again.rows("SUPPLY"))) == (0, 13)


@pytest.mark.parametrize(
    ("corners", "message"),
    [
        ((-50, -25, -35, -10), r"Nothing within the outline needs feeding.*garages: 1"),
        ((20, -60, 60, -30), "no buildings within the outline"),
        ((5000, 5000, 5100, 5100), "no map objects within the extent"),
        ((-20_000, -20_000, 20_000, 20_000), "the limit is"),
    ],
)
def test_an_outline_that_cannot_be_designed(tmp_path, corners, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("designfromosm", OSM=village(tmp_path), AREA=outline(*corners))


@pytest.mark.parametrize(
    ("district", "extent"),
    [
        ("nalchik", "385500,385650,4814350,4814480 [EPSG:32638]"),
        ("petersburg", "350500,350620,6646750,6646850 [EPSG:32636]"),
        ("volgograd_centre", "464000,464120,5396950,5397050 [EPSG:32638]"),
    ],
)
def test_a_part_of_a_real_extract(district, extent):
    path = str(shared(f"data/districts/{district}.osm.pbf"))
    result = run("designfromosm", OSM=path, EXTENT=extent, REPORT=None, **QUICK)
    assert len(result.rows("SUPPLY")) == len(result.rows("CONSUMERS")) > 2
    assert result["FAILED_LINES"] == 0
