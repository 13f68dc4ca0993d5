"""Scenes for the cost surfaces, and the reading of a surface that was written."""

import math

from osgeo import ogr
from qgis.core import QgsVectorLayer

from support.layers import ORIGIN, UTM, read_raster
from support.package import ROOT

SAMPLE = ROOT / "resources" / "sample"
# The first 100 × 100 m of the scene.
EXTENT = f"{ORIGIN[0]},{ORIGIN[0] + 100},{ORIGIN[1]},{ORIGIN[1] + 100} [{UTM}]"


def rectangle(west, south, east, north):
    corners = [(west, south), (east, south), (east, north), (west, north), (west, south)]
    return "POLYGON((" + ", ".join(f"{x} {y}" for x, y in corners) + "))"


def sample_layer(name):
    return QgsVectorLayer(str(SAMPLE / f"{name}.geojson"), name)


def price_at(result, x, y, origin=ORIGIN):
    cost, (left, width, _, top, _, height) = read_raster(result["OUTPUT"])
    row = math.floor((y + origin[1] - top) / height)
    column = math.floor((x + origin[0] - left) / width)
    assert row >= 0 and column >= 0
    return cost[row, column]


def area_priced(result, price):
    """In square units of the raster's CRS."""
    cost, (_, width, _, _, _, height) = read_raster(result["OUTPUT"])
    return (cost == price).sum() * abs(width * height)


def save_dxf(path, entities):
    """A drawing from (CAD layer, WKT) pairs."""
    drawing = ogr.GetDriverByName("DXF").CreateDataSource(str(path))
    table = drawing.CreateLayer("entities")
    for layer, wkt in entities:
        feature = ogr.Feature(table.GetLayerDefn())
        feature["Layer"] = layer
        feature.SetGeometry(ogr.CreateGeometryFromWkt(wkt))
        table.CreateFeature(feature)
    return str(path)
