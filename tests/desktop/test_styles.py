"""Results open styled from their files, and load styled, named and ordered from a dialog."""

import numpy as np
import pytest
from osgeo import ogr
from qgis.core import (
    QgsProcessingException,
    QgsRasterLayer,
    QgsVectorLayer,
)

from cableroute.algorithms.adapters.outputs import outputs as maps
from cableroute.algorithms.adapters.outputs import project as loading
from cableroute.algorithms.adapters.outputs.attributes import FeatureRow
from cableroute.algorithms.adapters.outputs.styles.qml import apply_style
from cableroute.algorithms.adapters.outputs.styles.rasters import cost_style, field_style
from cableroute.algorithms.adapters.outputs.styles.vectors import vector_style
from support.dialogs import load_as_a_dialog_does
from support.layers import memory_layer, point_layer, run, save_layer, save_raster
from support.maps import Picture

pytestmark = pytest.mark.usefixtures("provider")
RED, BLUE, GOLD, WHITE = (215, 25, 28), (11, 79, 168), (255, 201, 20), (255, 255, 255)


@pytest.fixture
def block(tmp_path):
    """Four consumers round (50.5, 50.5), and one far off the surface."""
    points = [(20.5, 50.5), (80.5, 50.5), (50.5, 20.5), (50.5, 80.5), (900, 900)]
    return {
        "COST": save_raster(tmp_path / "ground.tif", np.full((100, 100), 1000)),
        "CONSUMERS": save_layer(point_layer(points), tmp_path / "consumers.gpkg"),
        "ENGINE": 3,
    }


def size_two_lines(destination):
    """The lower line passes. No cable can carry the upper one's load."""
    rows = [("LINESTRING(5 20, 60 20)", {"kw": 20}), ("LINESTRING(5 70, 60 70)", {"kw": 9000})]
    return run("sizecables", ROUTES=memory_layer("LineString", rows), LOAD="kw", CABLES=destination)


def styled(output, kind, rows):
    layer = memory_layer(kind, rows)
    apply_style(layer, vector_style(output, [FeatureRow(None, values) for _, values in rows]))
    return Picture(layer)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson"])
def test_cables_open_labelled_and_with_failures_in_red(tmp_path, suffix):
    path = str(tmp_path / f"кабели{suffix}")
    good, bad = size_two_lines(path).rows("CABLES")
    picture = Picture(QgsVectorLayer(path))
    assert (picture.colour(15, 20), picture.colour(15, 70)) == (BLUE, RED)
    assert picture.labels == [
        f"{bad['parallel']:g} × {bad['cable']}\nheating\nvoltage drop…",
        good["cable"],
    ]


def test_tables_of_one_geopackage_have_their_own_styles_and_come_first(tmp_path, block):
    path = tmp_path / "plan.gpkg"
    tables = {
        name: f"ogr:dbname='{path}' table=\"{name}\" (geom)" for name in ("SITE", "LOAD_CENTRE")
    }
    for _ in range(2):
        run("sitesubstation", **block, **tables)
    package = ogr.Open(str(path))
    assert [layer.GetName() for layer in package] == [*tables, "layer_styles"]
    assert package.GetLayerByName("layer_styles").GetFeatureCount() == 2
    site, centre = (Picture(QgsVectorLayer(f"{path}|layername={name}")) for name in tables)
    assert (site.colour(50.5, 50.5), site.labels) == (GOLD, ["Substation 1"])
    assert centre.colour(50.5, 50.5) not in (GOLD, WHITE)


def test_a_cost_surface_opens_with_its_prices_and_forbidden_ground(tmp_path):
    square = "POLYGON(({0} 10, {1} 10, {1} 90, {0} 90, {0} 10))"
    path = str(tmp_path / "cost.tif")
    run(
        "costsurface",
        AREAS=memory_layer("Polygon", [(square.format(10, 30), {"cost": 9000})]),
        OBSTACLES=[memory_layer("Polygon", [(square.format(70, 90), {})])],
        OUTPUT=path,
    )
    layer = QgsRasterLayer(path)
    legend = [text for text, _ in layer.renderer().legendSymbologyItems()]
    assert legend == ["Forbidden ground", "1,500 per m", "9,000 per m"]
    dear, cheap, forbidden = (Picture(layer).colour(x, 50) for x in (20, 50, 80))
    assert sum(cheap) > sum(dear) > sum(forbidden)
    assert max(forbidden) < 140


def test_the_field_opens_as_a_ramp_with_contours(tmp_path, block):
    path = str(tmp_path / "field.tif")
    run("sitesubstation", **block, CUMULATIVE=path)
    picture = Picture(QgsRasterLayer(path))
    light = np.array([sum(picture.colour(x, 50.5)) for x in np.arange(50.5, 99, 0.125)])
    assert light[0] > light[-1] + 30
    is_contour = light < 560
    assert 5 <= (np.diff(is_contour.astype(int)) == 1).sum() <= 11
    assert is_contour.mean() < 0.2


@pytest.mark.parametrize("style", [cost_style, field_style])
@pytest.mark.parametrize("kind", ["one cell", "uniform", "noise", "one open cell"])
def test_any_raster_is_drawn(tmp_path, style, kind):
    values = {
        "one cell": np.full((1, 1), 0.25),
        "uniform": np.full((50, 50), 7.0),
        "noise": np.random.default_rng(1).uniform(1, 9, (50, 50)),
        "one open cell": np.pad([[5.0]], ((399, 0), (0, 399)), constant_values=np.inf),
    }[kind]
    layer = QgsRasterLayer(save_raster(tmp_path / "any.tif", values))
    apply_style(layer, style(values))
    assert 500 < sum(Picture(layer, 2).colour(0.5, 0.5)) < 765


def test_trenches_widen_with_their_cables():
    rows = [(f"LINESTRING(5 {10 * n}, 95 {10 * n})", {"cables": n}) for n in (1, 3, 5, 8)]
    picture = styled("TRENCHES", "LineString", rows)
    across = np.arange(-4, 4, 0.125)
    widths = [sum(picture.colour(50, 10 * n + y) != WHITE for y in across) for n in (1, 3, 5, 8)]
    assert 0 < widths[0] < widths[1] < widths[2] < widths[3]


def test_zones_differ_in_colour_whatever_their_names():
    names = ["ТП <1> & 'a'", 'the "old" one\\']
    rows = [(f"POINT({30 + 40 * n} 50)", {"substation": name}) for n, name in enumerate(names)]
    picture = styled("ASSIGNED", "Point", rows)
    grey = (128, 128, 128)
    assert len({picture.colour(30, 50), picture.colour(70, 50), WHITE, grey}) == 4


def test_sites_are_labelled_by_name_or_number_and_the_unreached_by_reason():
    sites = [
        ("POINT(20 20)", {"substation": 1, "name": "Old"}),
        ("POINT(50 70)", {"substation": 2}),
    ]
    assert styled("SITES", "Point", sites).labels == ["Old", "Substation 2"]
    overloaded = [("POINT(50 50)", {"substation": 1, "name": "A", "status": "overload"})]
    assert styled("SITES", "Point", overloaded).labels == ["A\noverload"]
    assert styled("UNREACHED", "Point", [("POINT(50 50)", {"reason": "far"})]).labels == ["far"]


def test_labels_give_failures_in_the_users_words_and_not_as_codes(russian):
    site = [("POINT(50 50)", {"substation": 1, "name": "A", "status": "overload"})]
    assert styled("SITES", "Point", site).labels == ["A\nперегрузка"]
    line = [("LINESTRING(5 50, 50 50)", {"cable": "B", "parallel": 1, "status": "heating, drop"})]
    assert styled("CABLES", "LineString", line).labels == ["B\nнагрев\nпотеря напряжения"]


def test_a_style_that_the_user_saved_stays(tmp_path):
    path = str(tmp_path / "cables.geojson")
    size_two_lines(path)
    layer = QgsVectorLayer(path)
    layer.setOpacity(0.5)
    layer.saveNamedStyle(str(tmp_path / "cables.qml"))
    del layer
    assert any("keeps the style" in line for line in size_two_lines(path).log.lines)
    assert QgsVectorLayer(path).opacity() == 0.5


def test_a_style_that_the_user_saved_in_a_geopackage_stays(tmp_path):
    path = tmp_path / "plan.gpkg"
    table = f"ogr:dbname='{path}' table=\"cables\" (geom)"
    size_two_lines(table)
    layer = QgsVectorLayer(f"{path}|layername=cables")
    layer.setOpacity(0.5)
    layer.saveStyleToDatabase("mine", "", True, "")
    del layer
    assert any("keeps the style" in line for line in size_two_lines(table).log.lines)
    assert QgsVectorLayer(f"{path}|layername=cables").opacity() == 0.5


def test_outputs_of_one_name_do_not_get_each_others_style(tmp_path, block):
    run("sitesubstation", **block, SITE=str(tmp_path / "a.shp"), CUMULATIVE=str(tmp_path / "a.tif"))
    assert not (tmp_path / "a.qml").exists()


def test_a_folder_in_the_place_of_a_style_does_not_stop_the_run(tmp_path):
    (tmp_path / "cables.qml").mkdir()
    result = size_two_lines(str(tmp_path / "cables.shp"))
    assert len(result.rows("CABLES")) == 2


def test_a_failed_run_leaves_no_style(tmp_path, block, monkeypatch):
    def fill_the_disk(*_, **__):
        raise OSError("No space left on device")

    monkeypatch.setattr(maps, "write_raster", fill_the_disk)
    folder = tmp_path / "results"
    folder.mkdir()
    with pytest.raises(QgsProcessingException, match="No space"):
        run(
            "sitesubstation",
            **block,
            UNREACHED=str(folder / "u.shp"),
            CUMULATIVE=str(folder / "c.tif"),
        )
    assert list(folder.iterdir()) == []


def test_each_run_loads_into_its_own_ordered_group(project, block):
    load_as_a_dialog_does(project, "sitesubstation", dict(block))
    group = load_as_a_dialog_does(project, "sitesubstation", dict(block))
    top = [(node.name(), node.isVisible()) for node in project.layerTreeRoot().children()]
    assert top == [("Site a substation 2", True), ("Site a substation", False)]
    assert [node.name() for node in group.children()] == [
        "Unreached consumers",
        "Substation site",
        "Centre of loads",
        "Runner-up sites",
        "Cumulative geodesic raster",
    ]
    assert Picture(group.children()[1].layer()).colour(50.5, 50.5) == GOLD
    assert len(loading._WAITING) <= len(group.children())


def test_the_model_loads_all_its_outputs_styled(project, provider):
    provider.refreshAlgorithms()
    consumers = point_layer([(20, 20), (80, 20), (50, 80)], kw=[30, 40, 50])
    project.addMapLayer(consumers)
    house = project.addMapLayer(memory_layer("LineString", [("LINESTRING(10 10, 90 90)", {})]))
    parameters = {"CONSUMERS": consumers.id(), "LOAD": "kw", "STREETS": house.id()}
    group = load_as_a_dialog_does(project, "designinsteps", parameters)
    assert {node.name(): node.isVisible() for node in group.children()[-2:]} == {
        "Cumulative geodesic raster": True,
        "Cost surface": False,
    }
    names = [node.name() for node in group.children()[:4]]
    assert names == ["Unreached consumers", "Substation site", "Centre of loads", "Cables"]
    assert len(Picture(group.children()[3].layer()).labels) == 3
