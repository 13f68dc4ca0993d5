"""With only numpy, scipy and shapely, every algorithm runs and gives the same results."""

import numpy as np
import pytest
from qgis.core import QgsRasterLayer, QgsVectorLayer
from shapely.geometry import LineString, box

from support.engines import hide_packages
from support.layers import memory_layer, point_layer, read_raster, run, save_raster, vertices
from support.osm_files import OsmFile

STREET = [(-3, 21.3), (83, 26.1)]
HOUSES = [(8.2, 33.1), (29.4, 35.7), (51.3, 5.2), (66.9, 38.4)]
RULES = "layer;where;cost;width;clearance\nstreets;;6000;5;0\nbuildings;;forbidden;0;0.6\n"


def every_algorithm(folder, **engine):
    """Each one's result, most of them made from earlier ones."""
    folder.mkdir()
    results = {}

    def step(name, **parameters):
        results[name] = run(name, **parameters)
        return results[name]

    shapes = [box(x, y, x + 8, y + 7) for x, y in HOUSES]
    streets = memory_layer("LineString", [(LineString(STREET).wkt, {})], name="streets")
    buildings = memory_layer("Polygon", [(each.wkt, {}) for each in shapes], name="buildings")
    plots = memory_layer("Polygon", [(shapes[1].buffer(4, 2).wkt, {})])
    consumers = point_layer([(x + 3, y + 1) for x, y in HOUSES], load=[12, 30, 9, 55])
    osm = OsmFile(folder)
    osm.way(*STREET, highway="residential")
    for shape in shapes:
        osm.box(*shape.bounds, building="house")
    extract = osm.save()
    (folder / "rules.csv").write_text(RULES)

    grey = np.arange(40 * 50).reshape(40, 50) % 251
    step("costsurfacefromimage", IMAGE=save_raster(folder / "grey.tif", grey, kind=1, nodata=None))
    step("costsurfacefromrules", LAYERS=[streets, buildings], RULES=str(folder / "rules.csv"))
    step("costsurfacefromosm", OSM=extract)
    step("consumersfrombuildings", OSM=extract)
    cost = step("costsurface", STREETS=streets, BUILDINGS=buildings)["OUTPUT"]
    job = {"COST": cost, "CONSUMERS": consumers, "PLOTS": plots, **engine}
    site = step("sitesubstation", **job, BUILDINGS=buildings).layer("SITE")
    step("plandistrict", **job, LOAD="load", CAPACITY=70)
    step("traceroutes", **job, SUBSTATIONS=site)
    routes = step("sharetrenches", **job, SUBSTATIONS=site).layer("ROUTES")
    step("sizecables", ROUTES=routes, LOAD="load")
    saved = [str(folder / f"{name}.gpkg") for name in ("radial", "branching")]
    design = step("designnetwork", **job, LOAD="load", STREETS=streets, DESIGN=saved[0])
    step("designfromosm", OSM=extract, DESIGN=saved[1], DRAWINGS="TEMPORARY_OUTPUT", **engine)
    step("checknetwork", SAVED=saved[0])
    applicant = point_layer([np.add(HOUSES[0], (4, -3))], load=[8])
    step("extendnetwork", SAVED=saved[0], NEW_CONSUMERS=applicant, **engine)
    step("connectionmap", SAVED=saved[0], **engine)
    step("comparedesigns", DESIGNS=saved)
    step("exportdxf", CABLES=design.layer("CABLES"))
    return results


def assert_same(result, expected, name):
    value, layer = expected[name], None
    if isinstance(value, (int, float)):
        assert result[name] == pytest.approx(value, rel=1e-4, abs=1e-2)
    elif name not in ("DESIGN", "DRAWINGS") and not str(value).endswith((".html", ".dxf", ".json")):
        layer = expected.layer(name)
    if isinstance(layer, QgsRasterLayer):
        np.testing.assert_allclose(read_raster(result[name])[0], read_raster(value)[0], rtol=1e-3)
    elif isinstance(layer, QgsVectorLayer) and layer.isSpatial():
        assert len(result.rows(name)) == len(expected.rows(name))
        for row, other in zip(result.rows(name), expected.rows(name)):
            shape, other_shape = (each.pop("geometry") for each in (row, other))
            # A vertex may slide along a nearly straight line, which stays where it was.
            np.testing.assert_allclose(vertices(shape), vertices(other_shape), atol=0.1)
            assert shape.hausdorffDistance(other_shape) <= 0.01
            assert row == pytest.approx(other, rel=1e-3, abs=1e-2)


def test_every_algorithm_gives_the_same_and_hints_at_one_command(provider, tmp_path, monkeypatch):
    for package in ("numba", "rasterio"):
        pytest.importorskip(package)
    expected = every_algorithm(tmp_path / "full", ENGINE=2)
    hide_packages(monkeypatch)
    results = every_algorithm(tmp_path / "stock")
    assert results.keys() == {each.name() for each in provider.algorithms()} - {"designinsteps"}
    for algorithm, result in results.items():
        log = "\n".join(result.log.lines)
        solves = any(line.startswith("Engine:") for line in expected[algorithm].log.lines)
        assert log.count("Engine: numpy.") == log.count("python3-numba") == solves, algorithm
        assert result.log.warnings == expected[algorithm].log.warnings
        for name in expected[algorithm].values:
            assert_same(result, expected[algorithm], name)
