"""Cost rasters and CRSs as engineers have them give the clean result, or name the cause."""

import math

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsPointXY,
    QgsProcessingException,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
)

from support.layers import ORIGIN, UTM, memory_layer, save_raster, vertices
from support.one_scene import (
    ALGORITHMS,
    CONSUMERS,
    COST,
    LOADS,
    PER_CONSUMER,
    SUBSTATION,
    run_on_scene,
    total,
)

pytestmark = pytest.mark.usefixtures("provider")
EVERY = pytest.mark.parametrize("algorithm", ALGORITHMS)
LEFT, BOTTOM = ORIGIN
TOP = BOTTOM + 60
MSK = (
    "PROJ:+proj=tmerc +lat_0=55.66666666667 +lon_0=37.5 +k=1 +x_0=16.098 +y_0=14.512 +ellps=bessel "
    "+towgs84=316.151,78.924,589.650,-1.57273,2.69209,2.34693,8.4507 +units=m"
)
FEET = "PROJ:+proj=utm +zone=37 +datum=WGS84 +units=us-ft"
SYSTEMS = {
    "degrees": "EPSG:4326",
    "mercator": "EPSG:3857",
    "feet": FEET,
    "gauss-krueger": "EPSG:28407",
    "msk": MSK,
}


@pytest.fixture(scope="module")
def clean(provider, tmp_path_factory):
    cost = save_raster(tmp_path_factory.mktemp("clean") / "cost.tif", COST)
    return {algorithm: total(run_on_scene(algorithm, cost)) for algorithm in ALGORITHMS}


def to_crs(crs):
    systems = QgsCoordinateReferenceSystem(UTM), QgsCoordinateReferenceSystem(crs)
    transform = QgsCoordinateTransform(*systems, QgsProject.instance())
    return lambda x, y: np.array([*transform.transform(QgsPointXY(LEFT + x, BOTTOM + y))])


def layers_placed(place, crs):
    def layer(points, loads):
        rows = [("POINT({} {})".format(*place(*p)), {"load": kw}) for p, kw in zip(points, loads)]
        return memory_layer("Point", rows, crs, origin=(0, 0))

    return {"CONSUMERS": layer(CONSUMERS, LOADS), "SUBSTATIONS": layer([SUBSTATION], [0])}


def raster_placed(path, place, crs):
    corner = place(0, 60)
    across, down = (place(80, 60) - corner) / 80, (place(0, 0) - corner) / 60
    return save_raster(path, COST, crs, np.column_stack([corner, across, down]).ravel().tolist())


@EVERY
@pytest.mark.parametrize("system", SYSTEMS)
def test_a_raster_in_another_crs_gives_the_same_metres(tmp_path, clean, algorithm, system):
    crs = SYSTEMS[system]
    result = run_on_scene(algorithm, raster_placed(tmp_path / "cost.tif", to_crs(crs), crs))
    assert total(result) == pytest.approx(clean[algorithm], rel=0.01)
    if algorithm in PER_CONSUMER:
        assert result.layer(PER_CONSUMER[algorithm]).crs().mapUnits() == (
            QgsCoordinateReferenceSystem(crs).mapUnits()
        )
        last = vertices(result.rows(PER_CONSUMER[algorithm])[0]["geometry"], (0, 0))[-1]
        assert last == pytest.approx(
            to_crs(crs)(*CONSUMERS[0]), rel=1e-9, abs=1e-9 if system == "degrees" else 0.01
        )


@EVERY
@pytest.mark.parametrize("system", ["degrees", "msk"])
def test_points_in_another_crs_than_the_raster(tmp_path, clean, algorithm, system):
    layers = layers_placed(to_crs(SYSTEMS[system]), SYSTEMS[system])
    result = run_on_scene(algorithm, save_raster(tmp_path / "cost.tif", COST), **layers)
    assert total(result) == pytest.approx(clean[algorithm], rel=0.005)


@EVERY
def test_a_site_plan_with_no_crs_is_in_metres(tmp_path, clean, algorithm):
    def place(x, y):
        return np.array([x - 30.0, y + 2000.0])

    cost = raster_placed(tmp_path / "cost.tif", place, None)
    result = run_on_scene(algorithm, cost, **layers_placed(place, None))
    assert total(result) == pytest.approx(clean[algorithm], rel=0.002)
    assert result.log.warnings == []


def test_points_with_no_crs_take_the_rasters_with_a_warning(tmp_path, clean):
    layers = layers_placed(to_crs(UTM), None)
    result = run_on_scene("traceroutes", save_raster(tmp_path / "cost.tif", COST), **layers)
    assert total(result) == pytest.approx(clean["traceroutes"])
    assert "has no CRS" in result.log.warnings[0]


def test_metres_labelled_as_degrees_are_named(tmp_path):
    layers = layers_placed(to_crs(UTM), "EPSG:4326")
    with pytest.raises(QgsProcessingException, match="do not fit its CRS, EPSG:4326"):
        run_on_scene("traceroutes", save_raster(tmp_path / "cost.tif", COST), **layers)


def test_degrees_with_no_crs_are_named(tmp_path):
    with pytest.raises(QgsProcessingException, match="look like degrees"):
        run_on_scene("traceroutes", raster_placed(tmp_path / "cost.tif", to_crs("EPSG:4326"), None))


def with_filler(value):
    return np.where(np.isinf(COST), value, COST)


STORED = {
    "south-up": {"values": COST[::-1], "geotransform": (LEFT, 1, 0, BOTTOM, 0, 1)},
    "mirrored": {"values": COST[:, ::-1], "geotransform": (LEFT + 80, -1, 0, TOP, 0, -1)},
    "transposed": {"values": COST.T, "geotransform": (LEFT, 0, 1, TOP, -1, 0)},
    "non-square": {"values": COST[::2], "geotransform": (LEFT, 1, 0, TOP, 0, -2)},
    "integer": {"values": COST, "kind": gdal.GDT_UInt16, "nodata": 0},
    "several bands": {"values": [COST, np.ones_like(COST)]},
    "NaN": {"values": with_filler(np.nan), "nodata": None},
    "undeclared -9999": {"values": with_filler(-9999), "nodata": None},
    "largest float": {"values": with_filler(3.4e38), "nodata": None},
}


@EVERY
@pytest.mark.parametrize("form", STORED)
def test_a_raster_stored_another_way_gives_the_clean_result(tmp_path, clean, algorithm, form):
    result = run_on_scene(algorithm, save_raster(tmp_path / "cost.tif", **STORED[form]))
    tolerance = {"non-square": 0.03, "transposed": 0.005}.get(form, 1e-9)
    assert total(result) == pytest.approx(clean[algorithm], rel=tolerance)
    assert bool(result.log.warnings) == (
        form in ("several bands", "undeclared -9999", "largest float")
    )


@EVERY
def test_a_rotated_raster(tmp_path, clean, algorithm):
    def place(x, y):
        sine, cosine = math.sin(0.6), math.cos(0.6)
        return np.array([LEFT + x * cosine - y * sine, BOTTOM + x * sine + y * cosine])

    cost = raster_placed(tmp_path / "cost.tif", place, UTM)
    result = run_on_scene(algorithm, cost, **layers_placed(place, UTM))
    assert total(result) == pytest.approx(clean[algorithm], rel=0.005)


@pytest.mark.parametrize("algorithm", ["traceroutes", "sharetrenches"])
@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_a_contrast_of_a_million(tmp_path, algorithm, scale):
    cost = np.full(COST.shape, scale)
    cost[:, 30:34] *= 1e6
    result = run_on_scene(algorithm, save_raster(tmp_path / "cost.tif", cost), CABLE_COST=0)
    across = [route["cost"] for route in result.rows("ROUTES") if route["cost"] > 1e6 * scale]
    assert across == pytest.approx([4e6 * scale] * 3, rel=0.005)


def test_no_data_set_in_the_layers_properties_is_forbidden(tmp_path, clean):
    layer = QgsRasterLayer(save_raster(tmp_path / "cost.tif", with_filler(0), nodata=None))
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(0, 0)])
    assert total(run_on_scene("traceroutes", layer)) == pytest.approx(clean["traceroutes"])


@EVERY
@pytest.mark.parametrize(
    ("stored", "cause"),
    [
        (
            {"values": with_filler(0)},
            r"zero or negative prices \(cells: 384\), such as 0 at 410032",
        ),
        ({"values": with_filler(-5)}, "such as -5"),
        ({"values": COST * np.inf}, "all no-data"),
        ({"values": np.ones((3, 60, 80)), "kind": gdal.GDT_Byte, "nodata": None}, "colour picture"),
        ({"values": COST, "geotransform": (LEFT, 1, 0.5, TOP, 0, -1)}, "skewed"),
    ],
)
def test_a_raster_that_holds_no_prices_is_refused(tmp_path, algorithm, stored, cause):
    with pytest.raises(QgsProcessingException, match=cause):
        run_on_scene(algorithm, save_raster(tmp_path / "cost.tif", **stored))


@EVERY
def test_too_many_cells_are_refused_unread_with_a_size_that_fits(tmp_path, algorithm):
    path = str(tmp_path / "huge.tif")
    options = ["SPARSE_OK=TRUE", "TILED=YES"]
    image = gdal.GetDriverByName("GTiff").Create(path, 50_000, 40_000, 1, gdal.GDT_Float32, options)
    image.SetGeoTransform((LEFT, 0.1, 0, TOP, 0, -0.1))
    del image
    with pytest.raises(QgsProcessingException, match=r"2,000,000,000 cells.*0\.64 m or more"):
        run_on_scene(algorithm, path)
