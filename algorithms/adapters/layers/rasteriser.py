"""Fills polygons with QGIS's own GDAL, for a QGIS without rasterio."""

from __future__ import annotations

import struct
from collections.abc import Sequence

from osgeo import gdal, gdal_array, ogr, osr

from ....core.errors import CableRouteError
from ....core.grid import Floats, NDArray, Points
from ....core.i18n import tr
from ....core.surface.filling import Fill


def fill_with_gdal(fills: Sequence[Fill], out: NDArray, corner: Floats, cell_size: Floats) -> None:
    """Fill polygons as `filling.fill_polygons` does, with QGIS's GDAL."""
    # One CRS on both sides, or GDAL warns that it has to assume so.
    plane = osr.SpatialReference()
    plane.SetLocalCS("plane")
    raster = gdal_array.OpenArray(out)  # shares the array's memory
    raster.SetGeoTransform([corner[0], cell_size[0], 0, corner[1], 0, cell_size[1]])
    raster.SetProjection(plane.ExportToWkt())
    # Later releases of GDAL keep vectors in MEM, and warn of the older driver.
    has_vectors = gdal.GetDriverByName("MEM").GetMetadataItem("DCAP_VECTOR")
    source = ogr.GetDriverByName("MEM" if has_vectors else "Memory").CreateDataSource("")
    layer = source.CreateLayer("fills", plane, ogr.wkbPolygon)
    layer.CreateField(ogr.FieldDefn("number", ogr.OFTInteger))
    for rings, number in fills:
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetField(0, number)
        feature.SetGeometryDirectly(ogr.CreateGeometryFromWkb(_polygon_wkb(rings)))
        layer.CreateFeature(feature)
    if gdal.RasterizeLayer(raster, [1], layer, options=["ATTRIBUTE=number"]) != gdal.CE_None:
        raise CableRouteError(
            tr("GDAL could not draw the areas on the raster: {cause}", cause=gdal.GetLastErrorMsg())
        )
    raster.FlushCache()


def _polygon_wkb(rings: Sequence[Points]) -> bytes:
    parts = (struct.pack("<I", len(ring)) + ring.astype("<f8").tobytes() for ring in rings)
    return struct.pack("<BII", 1, ogr.wkbPolygon, len(rings)) + b"".join(parts)
