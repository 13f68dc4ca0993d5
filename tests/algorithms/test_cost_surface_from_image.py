"""costsurfacefromimage in real QGIS."""

import math

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException

from support.layers import ORIGIN, Log, point_layer, read_raster, run, save_raster

pytestmark = pytest.mark.usefixtures("provider")

GREYS = np.array([[255, 155, 55], [54, 0, 255]])
PRICES = np.array([[1000, 2000, 3000], [math.inf, math.inf, 1000]])


def picture(path, bands, kind=gdal.GDT_Byte, nodata=None, **more):
    return save_raster(path, bands, kind=kind, nodata=nodata, **more)


def converted(source, path, **options):
    gdal.Translate(str(path), source, **options)
    return str(path)


def surface(image, **more):
    scale = {"WHITE_COST": 1000, "DARK_COST": 3000, "FORBIDDEN_BELOW": 55, **more}
    return run("costsurfacefromimage", IMAGE=image, **scale)


def prices(image, **more):
    return read_raster(surface(image, **more)["OUTPUT"])[0]


@pytest.mark.parametrize("bands", [1, 3])
@pytest.mark.parametrize(
    ("kind", "factor"),
    [(gdal.GDT_Byte, 1), (gdal.GDT_UInt16, 257), (gdal.GDT_Int16, 1), (gdal.GDT_Float64, 1 / 255)],
)
def test_light_is_cheap_and_black_is_forbidden(tmp_path, kind, factor, bands):
    image = picture(tmp_path / "карта весов.tif", [GREYS * factor] * bands, kind)
    assert prices(image, FORBIDDEN_BELOW=54.9999) == pytest.approx(PRICES)


def test_the_threshold_itself_is_passable(tmp_path):
    assert prices(picture(tmp_path / "a.tif", [GREYS] * 3)) == pytest.approx(PRICES)


def test_colours_count_by_their_lightness(tmp_path):
    primaries = 255 * np.eye(3)[:, None, :]
    image = picture(tmp_path / "a.tif", primaries, nodata=0)
    expected = [[1000 + 255 * (1 - weight) for weight in (0.299, 0.587, 0.114)]]
    assert prices(image, DARK_COST=1255, FORBIDDEN_BELOW=0) == pytest.approx(np.array(expected))


@pytest.mark.parametrize("colours", [1, 3])
def test_a_png_with_transparency(tmp_path, colours):
    alpha = [[255, 0, 255], [255, 51, 255]]
    source = picture(tmp_path / "a.tif", [*[GREYS] * colours, alpha])
    result = surface(converted(source, tmp_path / "a.png"))
    expected = np.array([[1000, math.inf, 3000], [math.inf, 1510, 1000]])
    assert read_raster(result["OUTPUT"])[0] == pytest.approx(expected)
    assert "16.7 %" in result.log.warnings[0]


def test_a_palette_is_read_by_its_colours(tmp_path):
    path = picture(tmp_path / "a.tif", [[0, 3, 1], [4, 2, 0]])
    palette = gdal.ColorTable()
    for index, grey in enumerate([255, 55, 0, 155, 54]):
        palette.SetColorEntry(index, (grey, grey, grey, 255))
    image = gdal.Translate("", path, format="MEM")
    image.GetRasterBand(1).SetColorTable(palette)
    assert prices(converted(image, tmp_path / "a.png")) == pytest.approx(PRICES)


def test_one_bit_and_four_bits(tmp_path):
    for bits in (1, 4):
        source = picture(tmp_path / "a.tif", [[2**bits - 1, 0]])
        image = converted(source, tmp_path / f"{bits}.tif", creationOptions=[f"NBITS={bits}"])
        assert prices(image).tolist() == [[1000, math.inf]]


@pytest.mark.parametrize(("filler", "nodata"), [(-9999, None), (math.nan, None), (999, 999)])
def test_no_data_is_forbidden(tmp_path, filler, nodata):
    image = picture(tmp_path / "a.tif", [[255, filler, 155]], gdal.GDT_Float32, nodata)
    assert prices(image).tolist() == [[1000, math.inf, 2000]]


@pytest.mark.parametrize(
    ("crs", "geotransform"),
    [
        ("EPSG:32637", (ORIGIN[0], 2, 0, ORIGIN[1], 0, -0.5)),
        ("EPSG:32637", (ORIGIN[0], 0.8, 0.6, ORIGIN[1], 0.6, -0.8)),
        ("EPSG:4326", (37.5, 2e-5, 0, 55.7, 0, -1e-5)),
        (None, (100, 1, 0, 200, 0, -1)),
    ],
)
def test_the_surface_lies_on_the_images_own_pixels(tmp_path, crs, geotransform):
    result = surface(picture(tmp_path / "a.tif", GREYS, crs=crs, geotransform=geotransform))
    cost, written = read_raster(result["OUTPUT"])
    assert cost == pytest.approx(PRICES)
    assert written == pytest.approx(geotransform, rel=1e-12)
    assert result.layer("OUTPUT").crs().authid() == (crs or "")


def test_a_south_up_image_is_routed_round_its_black(tmp_path):
    grey = np.full((40, 40), 255)
    grey[:30, 19:21] = 0
    image = picture(tmp_path / "a.tif", grey, geotransform=(ORIGIN[0], 1, 0, ORIGIN[1], 0, 1))
    traced = run(
        "traceroutes",
        COST=surface(image)["OUTPUT"],
        SUBSTATIONS=point_layer([(4, 10)]),
        CONSUMERS=point_layer([(36, 10)]),
    )
    assert traced["TOTAL_COST"] == pytest.approx(1000 * (25 + 2 + 25), rel=0.01)


def test_a_picture_that_is_not_georeferenced(tmp_path):
    image = gdal.GetDriverByName("MEM").Create("", 3, 2)
    with pytest.raises(QgsProcessingException, match=r"scan.*not georeferenced.*Georeferencer"):
        surface(converted(image, tmp_path / "scan.png"))


@pytest.mark.parametrize(("value", "message"), [(0, "All of image.*black"), (1e6, "not grey")])
def test_what_is_no_grey_map_is_refused(tmp_path, value, message):
    with pytest.raises(QgsProcessingException, match=message):
        surface(picture(tmp_path / "a.tif", np.full((2, 2), value), gdal.GDT_Float32))


def test_a_cancel_leaves_no_file(tmp_path):
    log = Log()
    log.cancel()
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        surface(picture(tmp_path / "a.tif", GREYS), log=log, OUTPUT=str(tmp_path / "cost.tif"))
    assert not (tmp_path / "cost.tif").exists()
