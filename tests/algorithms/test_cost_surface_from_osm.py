"""costsurfacefromosm on small files of our own, and from real extracts to routes."""

import math

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingException,
    QgsVectorLayer,
)
from scipy import ndimage

from cableroute.algorithms.adapters.inputs.rules import OSM_RULES
from support.layers import UTM, Log, read_raster, run, run_headless
from support.osm_files import OsmFile
from support.shared_data import shared
from support.surfaces import EXTENT, area_priced, price_at

pytestmark = pytest.mark.usefixtures("provider")


class Map(OsmFile):
    def surface(self, bounds=None, **more):
        return run("costsurfacefromosm", **{"OSM": self.save(bounds), "EXTENT": EXTENT, **more})


@pytest.fixture
def osm(tmp_path):
    return Map(tmp_path)


@pytest.mark.parametrize(
    ("tags", "price", "width"),
    [
        ({"highway": "residential"}, 6000, 6),
        ({"highway": "residential", "width": "8,0 m", "lanes": "4"}, 6000, 8),
        ({"highway": "primary", "width": "wide", "lanes": "4"}, 12000, 14),
        ({"highway": "tertiary", "width": "33'", "name": 'a "b"=>"c" \\'}, 9000, 10),
        ({"highway": "footway"}, 3500, 2),
    ],
)
def test_road_widths(osm, tags, price, width):
    osm.across(**tags)
    assert area_priced(osm.surface(), price) == 100 * width


def test_each_kind_of_ground(osm):
    kinds = [
        ({"amenity": "parking"}, 6000),
        ({"amenity": "parking", "parking": "underground"}, 1500),
        ({"leisure": "park"}, 2000),
        ({"natural": "wood"}, 6000),
        ({"highway": "pedestrian", "area": "yes"}, 3500),
        ({"highway": "footway"}, 1500),
        ({"natural": "water"}, math.inf),
        ({"natural": "water", "water": "river"}, 101_500),
        ({"building": "apartments"}, math.inf),
        ({"building": "roof"}, 1500),
    ]
    for nth, (tags, _) in enumerate(kinds):
        osm.box(10 * nth + 1, 1, 10 * nth + 9, 20, **tags)
    osm.node(50, 50, natural="tree")
    osm.across(80, railway="rail", electrified="no")
    result = osm.surface()
    assert [price_at(result, 10 * n + 5, 10) for n in range(10)] == [price for _, price in kinds]
    assert [price_at(result, x, 50) for x in (51.5, 53.5)] == [math.inf, 1500]
    assert [price_at(result, 50, y) for y in (82.5, 84.5)] == [61_500, 1500]
    assert result.log.warnings == []


def test_bridges_and_tunnels_are_not_the_ground(osm):
    osm.across(20, highway="primary", bridge="yes", layer="1")
    osm.across(40, railway="subway", tunnel="yes", layer="-3")
    osm.across(60, highway="service", tunnel="yes", layer="-1")
    osm.across(80, waterway="stream", tunnel="culvert")
    osm.box(10, 50, 30, 70, building="yes")
    result = osm.surface()
    assert set(np.unique(read_raster(result["OUTPUT"])[0])) == {1500, math.inf}
    assert price_at(result, 20, 60) == math.inf


@pytest.mark.parametrize("cell", [1, 2.5])
@pytest.mark.parametrize(("tunnel", "regions"), [("building_passage", 1), ("yes", 1), ("no", 2)])
def test_an_archway_opens_a_courtyard(osm, cell, tunnel, regions):
    osm.multipolygon(osm.box(20, 20, 80, 80), osm.box(35, 35, 65, 65), building="yes")
    osm.way((47, 20), (52, 35), highway="service", tunnel=tunnel)
    result = osm.surface(CELL_SIZE=cell)
    assert price_at(result, 50, 50) == 1500
    assert ndimage.label(np.isfinite(read_raster(result["OUTPUT"])[0]))[1] == regions


@pytest.mark.parametrize(("bounds", "size"), [(((0, 0), (200, 200)), 200), (None, 60 + 40)])
def test_the_default_extent_ignores_trailing_ways(osm, bounds, size):
    osm.across(highway="primary")
    osm.box(-4000, -4000, 4000, 4000, landuse="forest")
    osm.box(20, 20, 80, 80, building="yes")
    result = osm.surface(bounds, EXTENT=None)
    assert read_raster(result["OUTPUT"])[0].shape == pytest.approx((size, size), abs=10)
    assert result.layer("OUTPUT").crs().authid() == UTM


def test_an_extent_beyond_the_data_is_reported(osm):
    osm.box(20, 20, 30, 30, building="yes")
    assert "beyond the file's own bounds" in osm.surface(((0, 0), (50, 50))).log.warnings[0]


def test_a_whole_region_is_refused_with_a_cell_size(osm):
    osm.across(highway="primary")
    with pytest.raises(QgsProcessingException, match=r"limit.*cell size of"):
        osm.surface(((0, 0), (30_000, 30_000)), EXTENT=None)


def test_an_incomplete_relation_is_reported(osm):
    osm.across(highway="footway")
    osm.multipolygon(osm.box(20, 20, 80, 80), 999, building="yes")
    [warning] = osm.surface().log.warnings
    assert "1 in all: relation" in warning


def test_a_large_file_loses_nothing(osm):
    # More than the 100,000 features that GDAL holds back for a layer that is not being read.
    lon, lat = osm.degrees(500, 500)
    node = f'<node id="{{}}" lat="{lat:.7f}" lon="{lon:.7f}"><tag k="amenity" v="bench"/></node>'
    osm.nodes += [node.format(number) for number in range(1, 105_000)]
    osm.node(50.5, 80.5, natural="tree")
    osm.across(highway="footway")
    osm.box(10, 10, 20, 20, building="yes")
    result = osm.surface()
    assert [price_at(result, *at) for at in ((50, 80), (50, 50), (15, 15))] == [
        math.inf,
        3500,
        math.inf,
    ]


def test_an_edited_table_may_ask_about_any_tag(osm, tmp_path):
    rules = tmp_path / "mine.csv"
    rows = "lines;\"\"\"sidewalk:left\"\" = 'yes' AND attribute('surface') = 'sett'\";4;;777;;\n"
    rules.write_text(OSM_RULES.read_text("utf-8-sig") + rows, "cp1251")
    osm.across(highway="primary", surface="sett", **{"sidewalk:left": "yes"})
    result = osm.surface(RULES=str(rules))
    assert area_priced(result, 777) == 400
    assert "match nothing" in result.log.warnings[0]


@pytest.mark.parametrize("exceptions", [False, True])
@pytest.mark.parametrize("damage", ["cut", "empty", "other", "absent"])
def test_a_damaged_file_is_refused(osm, damage, exceptions):
    for y in range(50):
        osm.across(y, highway="footway")
    path = osm.save()
    whole = osm.path.read_bytes()
    osm.path.write_bytes({"cut": whole[:-300], "other": b"a,b\n1,2\n"}.get(damage, b""))
    if damage == "absent":
        osm.path.unlink()
    before = gdal.GetUseExceptions()
    (gdal.UseExceptions if exceptions else gdal.DontUseExceptions)()
    try:
        with pytest.raises(QgsProcessingException, match=r"карта района.*cannot be read"):
            run("costsurfacefromosm", OSM=path, EXTENT=EXTENT)
    finally:
        (gdal.UseExceptions if before else gdal.DontUseExceptions)()


def test_ways_ahead_of_their_nodes_as_overpass_writes_them(osm):
    osm.across(highway="footway")
    osm.nodes, osm.ways = osm.ways, osm.nodes
    assert area_priced(osm.surface(), 3500) == 200


@pytest.mark.parametrize(
    ("pieces", "tags", "is_open"),
    [
        ([(15, 40)], {"layer": "-1"}, True),
        ([(20, 35)], {"highway": "footway"}, True),
        ([(20, 27), (27, 35)], {}, True),
        ([(20, 27)], {}, False),
        ([(-50, 40)], {}, False),
        ([(20, 35)], {"level": "-1"}, False),
        ([(20, 35)], {"layer": "-2"}, False),
        ([(20, 35)], {"highway": "primary"}, False),
    ],
)
def test_only_a_short_tunnel_through_a_building_is_an_archway(osm, pieces, tags, is_open):
    osm.box(20, 20, 80, 35, building="yes")
    for start, end in pieces:
        osm.way((50, start), (50, end), **{"highway": "service", "tunnel": "yes", **tags})
    assert price_at(osm.surface(), 50.2, 24) == (6000 if is_open else math.inf)


def test_a_quarter_tagged_as_a_building_is_open_ground(osm):
    osm.box(5, 5, 95, 95, building="yes")
    for x in (20, 60):
        osm.box(x, 20, x + 10, 30, building="house")
    result = osm.surface()
    assert [price_at(result, x, 25) for x in (25, 45)] == [math.inf, 1500]
    assert "taken as open ground" in result.log.warnings[0]


@pytest.mark.parametrize("percent", [0, 25, 40, 70])
def test_a_cancel_leaves_no_file(osm, percent):
    osm.across(highway="primary")
    log = Log()
    log.progressChanged.connect(lambda done: done >= percent and log.cancel())
    with pytest.raises(QgsProcessingException, match=r"^Cancelled"):
        osm.surface(log=log, OUTPUT=str(osm.path.with_suffix(".tif")))
    assert list(osm.path.parent.iterdir()) == [osm.path]


def test_through_qgis_process(osm):
    osm.across(highway="footway")
    output = osm.path.with_suffix(".tif")
    result = run_headless("costsurfacefromosm", OSM=osm.save(), EXTENT=EXTENT, OUTPUT=output)
    assert area_priced(result, 3500) == 200


def district_routes(district, every=1, **more):
    """Routes from the real substations, and the surface that they lie on."""
    package = shared(f"data/districts/{district}.gpkg")
    consumers = QgsVectorLayer(f"{package}|layername=consumers")
    consumers = consumers.materialize(QgsFeatureRequest().setFilterExpression(f"fid % {every} = 0"))
    surface = run("costsurfacefromosm", OSM=str(package.with_suffix(".osm.pbf")), **more)
    traced = run(
        "traceroutes",
        COST=surface["OUTPUT"],
        CONSUMERS=consumers,
        SUBSTATIONS=f"{package}|layername=substations",
    )
    assert len(traced.rows("ROUTES")) == consumers.featureCount()
    return traced.rows("ROUTES"), surface


@pytest.mark.parametrize(("district", "every"), [("nalchik", 5), ("volgograd_centre", 200)])
def test_real_extracts_go_from_file_to_routes(district, every):
    _, surface = district_routes(district, every)
    consumers = QgsVectorLayer(f"{shared(f'data/districts/{district}.gpkg')}|layername=consumers")
    cost, (left, _, _, top, _, _) = read_raster(surface["OUTPUT"])
    x, y = np.array([tuple(each.geometry().asPoint()) for each in consumers.getFeatures()]).T
    # Each of them stands inside a building.
    assert np.isinf(cost[(top - y).astype(int), (x - left).astype(int)]).mean() > 0.98


def test_petersburgs_courtyards_are_entered_through_their_archways(tmp_path):
    rules = tmp_path / "sealed.csv"
    rows = OSM_RULES.read_text("utf-8").splitlines()
    rules.write_text("\n".join(row for row in rows if ";passage;" not in row), "utf-8")
    opened, sealed = (
        np.array([row["lead_in_m"] for row in district_routes("petersburg", 2, **more)[0]])
        for more in ({}, {"RULES": str(rules)})
    )
    assert (opened > 25).sum() < (sealed > 25).sum() / 2
    assert np.percentile(opened, 90) < 25
