"""Maps as editors, Overpass and download sites write them."""

import bz2
import gzip
import re

import pytest
from qgis.core import QgsApplication, QgsProcessingException

from cableroute.core import limits
from support.layers import ORIGIN, UTM, read_raster, run
from support.osm_files import OsmFile
from support.shared_data import shared

pytestmark = pytest.mark.usefixtures("provider")

QUERY = re.escape("(._;>;); out body;")


@pytest.fixture
def osm(tmp_path):
    """Three houses on a street."""
    osm = OsmFile(tmp_path)
    osm.way((-20, -10), (100, -10), highway="residential")
    for x in (0, 30, 60):
        osm.box(x, 0, x + 10, 10, building="house")
    return osm


def count_consumers(path):
    return len(run("consumersfrombuildings", OSM=str(path)).rows("CONSUMERS"))


def rewritten(osm, change):
    osm.save()
    osm.path.write_text(change(osm.path.read_text("utf-8")), "utf-8")
    return str(osm.path)


@pytest.mark.parametrize("mark", ['action="delete"', "action='delete'", 'visible="false"'])
def test_deleted_objects_are_not_on_the_map(osm, mark):
    osm.box(0, 30, 10, 40, building="house")
    osm.multipolygon(osm.box(30, 30, 60, 60), osm.box(40, 40, 50, 50), building="apartments")
    osm.node(90, 5, building="house")
    for objects, index in ((osm.nodes, -1), (osm.ways, -3), (osm.relations, -1)):
        objects[index] = objects[index].replace(" id=", f" {mark} id=")
    osm.ways.append(f'<way id="7" {mark}/>')
    result = run("consumersfrombuildings", OSM=osm.save())
    assert (len(result.rows("CONSUMERS")), result.log.warnings) == (3, [])


def test_objects_in_any_order_and_repeated_are_read_once(osm):
    osm.multipolygon(osm.box(30, 30, 60, 60), osm.box(40, 40, 50, 50), building="house")
    osm.nodes, osm.relations = osm.relations, osm.nodes * 2
    assert count_consumers(osm.save()) == 4


@pytest.mark.parametrize(
    "form",
    ['<bounds minlat="{}" minlon="{}" maxlat="{}" maxlon="{}"/>', '<bound box="{},{},{},{}"/>'],
)
def test_all_the_bounds_of_joined_downloads_are_covered(osm, form):
    for corners in (((-20, -20), (20, 30)), ((20, -20), (180, 30))):
        (west, south), (east, north) = (osm.degrees(*each) for each in corners)
        osm.nodes.insert(0, form.format(south, west, north, east))
    cost = read_raster(run("costsurfacefromosm", OSM=osm.save())["OUTPUT"])[0]
    assert cost.shape == pytest.approx((50, 200), abs=10)
    assert count_consumers(osm.path) == 3


@pytest.mark.parametrize(("suffix", "pack"), [(".gz", gzip.compress), (".BZ2", bz2.compress)])
def test_a_packed_map_is_read_and_a_cut_one_refused(osm, suffix, pack):
    osm.save()
    packed, content = osm.path.with_suffix(f".osm{suffix}"), pack(osm.path.read_bytes())
    packed.write_bytes(content)
    assert count_consumers(packed) == 3
    packed.write_bytes(content[:-30])
    with pytest.raises(QgsProcessingException, match=rf"района.osm{suffix}.*cannot be read"):
        count_consumers(packed)


def test_the_dialog_offers_packed_maps():
    algorithm = QgsApplication.processingRegistry().algorithmById("cableroute:designfromosm")
    assert "*.gz *.bz2" in algorithm.parameterDefinition("OSM").fileFilter().split(";;")[0]


def test_a_packed_pbf_is_read(tmp_path):
    packed = tmp_path / "map.osm.pbf.gz"
    packed.write_bytes(gzip.compress(shared("data/districts/nalchik.osm.pbf").read_bytes()))
    assert count_consumers(packed) > 150


def test_a_design_from_a_packed_map_is_checked_without_it(osm, tmp_path):
    osm.save()
    packed, saved = tmp_path / "map.osm.gz", str(tmp_path / "design.gpkg")
    packed.write_bytes(gzip.compress(osm.path.read_bytes()))
    designed = run("designfromosm", OSM=str(packed), DESIGN=saved, DRAWINGS=None)
    packed.unlink()
    checked = run("checknetwork", SAVED=saved, DRAWINGS=None)
    assert checked["TOTAL_COST"] == pytest.approx(designed["TOTAL_COST"])


def without_nodes(text):
    return re.sub("<node.*</node>", "", text)


OVERPASS = {
    "json": lambda _: '{"version": 0.6, "generator": "Overpass API", "elements": []}',
    "csv": lambda _: "@id\t@lat\t@lon\n1\t59.9\t31.2\n",
    "error page": lambda _: "<html><body>Too many requests</body></html>",
    "no nodes": without_nodes,
    "geom": lambda text: without_nodes(text).replace("<nd ", '<nd lat="59.9" lon="31.2" '),
    "center": lambda text: re.sub("<nd[^>]*>", "", text).replace(
        "</way>", '<center lat="59.9" lon="31.2"/></way>'
    ),
    "one way by its center": lambda text: text.replace(
        "</osm>", '<way id="5"><center lat="59.9" lon="31.2"/><nd ref="8"/></way></osm>'
    ),
    "skel": lambda text: re.sub("<tag[^>]*>", "", text),
    "timed out": lambda text: text.replace("</osm>", "<remark> runtime error: x </remark></osm>"),
}


@pytest.mark.parametrize("form", OVERPASS)
def test_an_export_that_cannot_be_read_gets_the_query_that_can(osm, form):
    with pytest.raises(QgsProcessingException, match=f"карта района.*{QUERY}"):
        count_consumers(rewritten(osm, OVERPASS[form]))


def test_geometry_beside_the_nodes_does_no_harm(osm):
    own = r'<bounds minlat="1" minlon="1" maxlat="2" maxlon="2"/>\1 lat="1" lon="1"/>'
    path = rewritten(osm, lambda text: re.sub("(<nd [^/]*)/>", own, text))
    assert read_raster(run("costsurfacefromosm", OSM=path)["OUTPUT"])[0].shape < (100, 200)


def test_too_many_buildings_are_refused_by_counting_those_to_be_fed(osm, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CONSUMERS", 2)
    osm.box(15, 0, 20, 5, building="garage")
    osm.box(22, 0, 25, 3, building="yes")
    with pytest.raises(QgsProcessingException, match=r"more than 2 buildings.*AREA.*EXTENT"):
        run("designfromosm", OSM=osm.save())
    x, y = ORIGIN
    extent = f"{x - 5},{x + 45},{y - 5},{y + 15} [{UTM}]"
    result = run("designfromosm", OSM=osm.save(), EXTENT=extent, DRAWINGS=None, DESIGN=None)
    assert len(result.rows("CONSUMERS")) == 2
