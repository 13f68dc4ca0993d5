"""Geometries, attributes and files that once ended in a traceback or lost something in silence."""

import json
import math
import shutil
import threading

import pytest
from osgeo import ogr
from qgis.core import QgsProcessingContext, QgsProcessingException, QgsVectorLayer

from support.layers import Log, memory_layer, point_layer, read_raster, run, save_layer
from support.surfaces import area_priced, rectangle

pytestmark = pytest.mark.usefixtures("provider")
QUIET = dict.fromkeys(("REPORT", "SCHEDULE", "DRAWINGS", "DESIGN"))
IN_A_ROW = [(31.2092 + 0.0009 * step, 59.9765) for step in range(4)]


def geopackage(path, **tables):
    package = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    for name, shapes in tables.items():
        table = package.CreateLayer(name)
        for wkt in shapes:
            feature = ogr.Feature(table.GetLayerDefn())
            feature.SetGeometry(ogr.CreateGeometryFromWkt(wkt))
            table.CreateFeature(feature)
    return str(path)


def geojson(path, points, **properties):
    features = [
        {
            "type": "Feature",
            "properties": properties,
            "geometry": {"type": "Point", "coordinates": each},
        }
        for each in points
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), "utf-8")
    return str(path)


TANK = "CURVEPOLYGON(CIRCULARSTRING(0 0,20 0,0 0))"


@pytest.mark.parametrize(
    ("wkt", "area", "lost"),
    [
        (f"GEOMETRYCOLLECTION({TANK},POINT(5 0))", 100 * math.pi, 0),
        (f"GEOMETRYCOLLECTION(GEOMETRYCOLLECTION(MULTISURFACE({TANK})))", 100 * math.pi, 0),
        ("POLYGON((0 0,10 0,10 10,0 10))", 100, 0),
        ("POLYGON((0 0,10 0,10 10,0 10,0 0),(5 5,5 5))", 100, 0),
        ("MULTIPOLYGON(((0 0,10 0,10 10,0 10,0 0)),((5 5)))", 100, 0),
        ("TIN Z(((0 0 1,20 0 1,0 20 1,0 0 1)))", 200, 0),
        ("POLYGON((5 5,5 5))", 0, 1),
        ("LINESTRING(5 5)", 0, 1),
    ],
)
def test_a_geometry_is_repaired_or_counted(tmp_path, wkt, area, lost):
    path = geopackage(tmp_path / "a.gpkg", things=[rectangle(30, 30, 40, 40), wkt])
    result = run("costsurface", OBSTACLES=[path], CLEARANCE=0, CELL_SIZE=0.1)
    assert area_priced(result, math.inf) == pytest.approx(100 + area, rel=0.02)
    assert sum("cannot be repaired: 1, such as 2" in w for w in result.log.warnings) == lost


def test_the_folders_of_a_kml_are_read_whole(tmp_path):
    marks = [
        f"<Placemark><Point><coordinates>{x},{y}</coordinates></Point></Placemark>"
        for x, y in IN_A_ROW
    ]
    path = tmp_path / "boards.kml"
    path.write_text(
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>'
        f"<Folder><name>One</name>{marks[0]}</Folder><Folder><name>Two|2</name>{''.join(marks[1:])}"
        "</Folder></Document></kml>"
    )
    result = run("designnetwork", CONSUMERS=str(path), LOAD="40", **QUIET)
    assert len(result.rows("CABLES")) == 4
    assert "“One”, “Two|2”" in result.log.warnings[0]


def test_the_layers_that_are_left_out_are_named(tmp_path):
    path = geopackage(
        tmp_path / "a.gpkg", first=["POINT(0 0)", "POINT(30 0)"], later=["POINT(9 9)"]
    )
    result = run("designnetwork", CONSUMERS=path, LOAD="40", **QUIET)
    assert len(result.rows("CABLES")) == 2
    assert "left out: “later”" in result.log.warnings[0]
    result = run("designnetwork", CONSUMERS=f"{path}|layername=later", LOAD="40", **QUIET)
    assert not any("left out" in warning for warning in result.log.warnings)


def test_a_zip_of_shapefiles_is_read_whole(tmp_path):
    (folder := tmp_path / "survey").mkdir()
    for name, corners in {"shed": (0, 0, 5, 5), "hall": (30, 30, 40, 40)}.items():
        save_layer(memory_layer("Polygon", [(rectangle(*corners), {})]), folder / f"{name}.shp")
    packed = shutil.make_archive(folder, "zip", folder)
    assert area_priced(run("costsurface", OBSTACLES=[packed], CLEARANCE=0), math.inf) == 125


def test_a_layer_in_the_wrong_place_is_named():
    hall = memory_layer("Polygon", [(rectangle(30, 30, 40, 40), {})], None, "hall", (0, 0))
    with pytest.raises(QgsProcessingException, match="“points” lies far from “hall”"):
        run("costsurface", OBSTACLES=[hall], COVER=point_layer([(0, 0), (50, 9)]))


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "csv"])
def test_lists_and_objects_are_carried_as_text(tmp_path, suffix):
    nested = {"address": {"street": "Садовая"}, "phones": ["1", "2"], "floors": [1, 2]}
    path = geojson(tmp_path / "boards.geojson", IN_A_ROW[:2], **nested)
    cables = str(tmp_path / f"cables.{suffix}")
    row = run("designnetwork", CONSUMERS=path, LOAD="40", CABLES=cables, **QUIET).rows("CABLES")[0]
    assert {name: json.loads(row[name]) for name in nested} == nested


@pytest.mark.parametrize(
    "points", [IN_A_ROW, [(31.2, y - 0.0009 * i) for i, (_, y) in enumerate(IN_A_ROW)]]
)
def test_the_default_extent_covers_consumers_in_one_row(tmp_path, points):
    result = run(
        "designnetwork", CONSUMERS=geojson(tmp_path / "a.geojson", points), LOAD="30", **QUIET
    )
    assert (len(result.rows("CABLES")), result.rows("UNREACHED")) == (4, [])


def test_the_model_covers_every_consumer(provider):
    provider.refreshAlgorithms()
    hall = memory_layer("Polygon", [(rectangle(30, 30, 40, 40), {})])
    boards = point_layer([(0, 0), (150, 20), (20, 120)])
    result = run("designinsteps", CONSUMERS=boards, LOAD="30", OBSTACLES=[hall])
    cables = next(name for name in result.values if name.endswith("CABLES"))
    assert len(result.rows(cables)) == 3


def osm(folder, prolog="", ways=""):
    corners = [(31.2089, 59.9754), (31.2096, 59.9754), (31.2096, 59.9758), (31.2089, 59.9758)]
    nodes = "".join(f'<node id="{i}" lon="{x}" lat="{y}"/>' for i, (x, y) in enumerate(corners, 1))
    path = folder / "map.osm"
    path.write_text(f'{prolog}<osm version="0.6">{nodes}{way(1, 1, 2, 3, 4, 1)}{ways}</osm>')
    return run("costsurfacefromosm", OSM=str(path))


def way(number, *nodes, tag='k="building" v="yes"'):
    return (
        f'<way id="{number}">' + "".join(f'<nd ref="{n}"/>' for n in nodes) + f"<tag {tag}/></way>"
    )


def test_cut_ways_and_a_long_header_leave_a_map_readable(tmp_path):
    clean = read_raster(osm(tmp_path)["OUTPUT"])[0]
    assert (clean == math.inf).sum() > 39 * 44
    cut = (
        way(2, 1, 90, 91, 1)
        + way(3, 90, 91, 2, tag='k="highway" v="path"')
        + way(4, 90, 1, 2, 3, 90)
    )
    result = osm(tmp_path, f"<!-- {'An extract - of a town. ' * 900} -->", cut)
    assert (read_raster(result["OUTPUT"])[0] == clean).all()
    assert "(2 in all: way 3, way 2)" in result.log.warnings[0]


def test_a_run_needs_nothing_of_the_project_once_it_is_prepared(provider, project, tmp_path):
    hall = project.addMapLayer(memory_layer("Polygon", [(rectangle(30, 30, 40, 40), {})]))
    saved = save_layer(memory_layer("Polygon", [(rectangle(0, 0, 5, 5), {})]), tmp_path / "a.gpkg")
    shed = project.addMapLayer(QgsVectorLayer(saved, "shed"))
    parameters = {
        "OBSTACLES": [hall.id(), shed.id()],
        "CLEARANCE": 0,
        "OUTPUT": str(tmp_path / "a.tif"),
    }
    algorithm, context, log = (
        provider.algorithm("costsurface").create(),
        QgsProcessingContext(),
        Log(),
    )
    context.setProject(project)
    assert algorithm.prepare(parameters, context, log)
    project.removeAllMapLayers()
    worker = threading.Thread(target=algorithm.runPrepared, args=(parameters, context, log))
    worker.start()
    worker.join()
    algorithm.postProcess(context, log)
    assert (read_raster(parameters["OUTPUT"])[0] == math.inf).sum() == 125
