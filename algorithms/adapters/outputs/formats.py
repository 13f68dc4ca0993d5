"""A layer or a raster as a file, in the format that the file's name asks for."""

from __future__ import annotations

import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsRasterFileWriter,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from ....core.errors import CableRouteError
from ....core.grid import Floats
from ....core.i18n import tr
from ....core.tables.writing import spreadsheet_text
from ..files.rasters import NO_DATA
from ..layers import databases
from ..layers.crs import is_on_earth
from ..layers.fields import new_field
from ..layers.frame import Surface
from ..layers.gdal_files import gdal_messages

# A GeoPackage's own name for no CRS. Left without one, it is read back as degrees.
_NO_CRS = 'LOCAL_CS["Undefined Cartesian SRS",UNIT["metre",1]]'
_WITHOUT_FIELDS = (".dxf", ".dgn", ".gpx")
# These need no trial, and netCDF cannot be written in memory.
_SURE_FORMATS = (".gpkg", ".sqlite", ".shp", ".nc")


class LayerContent(NamedTuple):
    """A vector layer in memory, ready to be written."""

    kind: QgsWkbTypes.Type
    crs: QgsCoordinateReferenceSystem
    fields: QgsFields
    geometries: list[QgsGeometry]
    values: list[list[Any]]

    def pour_into(self, sink: QgsFeatureSink) -> str:
        """Add the features to a sink, and give what went wrong; empty where nothing did."""
        features = []
        for geometry, values in zip(self.geometries, self.values):
            feature = QgsFeature(self.fields)
            feature.setGeometry(geometry)
            feature.setAttributes(values)
            features.append(feature)
        is_whole = sink.addFeatures(features) and sink.flushBuffer()
        return "" if is_whole else sink.lastError() or tr("a feature was refused")


class RasterContent(NamedTuple):
    """Values on a surface's cells; inf is no-data."""

    values: Floats
    surface: Surface


def write_layer(
    path: str, layer: LayerContent, table: str, description: str, encoding: str = ""
) -> None:
    """Write a layer to a file. A database that is there already keeps its other tables."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    driver = options.driverName = _vector_driver(Path(path))
    options.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(driver)
    options.layerOptions = QgsVectorFileWriter.defaultLayerOptions(driver)
    options.fileEncoding, options.layerName = encoding or "UTF-8", table
    if databases.is_database(Path(path)):
        actions = QgsVectorFileWriter.ActionOnExistingFile
        options.actionOnExistingFile = actions.CreateOrOverwriteLayer
    if driver == "GPKG":
        options.layerOptions = [*options.layerOptions, f"DESCRIPTION={description}"]
        layer = _with_key_first(layer)._replace(crs=_geopackage_crs(layer.crs))
    elif driver == "CSV":
        layer = _kept_as_text(layer)
    writer = QgsVectorFileWriter.create(
        path, layer.fields, layer.kind, layer.crs, QgsCoordinateTransformContext(), options
    )
    failure = writer.errorMessage() or layer.pour_into(writer)
    del writer  # closes the file
    if failure:
        raise OSError(failure)


def write_raster(path: str, cells: RasterContent, table: str, description: str) -> None:
    """Write cells as 32-bit floats. A GeoPackage that is there already keeps its other tables."""
    values, (grid, frame) = cells
    driver, crs, options = raster_driver(path), frame.crs, []
    # Prices shrink a hundredfold; a smooth field hardly at all, and slowly.
    if driver.ShortName == "GTiff" and values is grid.cost:
        options = ["COMPRESS=DEFLATE"]
    elif driver.ShortName == "GPKG":
        crs, options = _geopackage_crs(crs), [f"RASTER_TABLE={table}"]
        options.append(f"RASTER_DESCRIPTION={description}")
        if databases.is_database(Path(path)):
            databases.drop_raster(Path(path), table)
            options.append("APPEND_SUBDATASET=YES")
    wkt = crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL)
    _write_image(path, driver, values, frame.geotransform(grid), wkt, options)


def geotiff(values: Floats, geotransform: Sequence[float], wkt: str) -> bytes:
    """A GeoTIFF of 32-bit floats, with no-data for inf."""
    with memory_folder() as folder:
        path, driver = f"{folder}/image.tif", gdal.GetDriverByName("GTiff")
        _write_image(path, driver, values, geotransform, wkt, ["COMPRESS=DEFLATE"])
        return read_memory(path)


def _write_image(
    path: str,
    driver: gdal.Driver,
    values: Floats,
    geotransform: Sequence[float],
    wkt: str,
    options: list[str],
) -> None:
    image = gdal.GetDriverByName("MEM").Create("", *values.shape[::-1], 1, gdal.GDT_Float32)
    image.SetGeoTransform(geotransform)
    if wkt:
        image.SetProjection(wkt)
    stored = values.astype(np.float32)
    stored[~np.isfinite(stored)] = NO_DATA
    image.GetRasterBand(1).SetNoDataValue(NO_DATA)
    image.GetRasterBand(1).WriteArray(stored)
    if driver.CreateCopy(path, image, strict=1, options=options) is None:
        raise OSError(gdal.GetLastErrorMsg())


@contextmanager
def memory_folder() -> Iterator[str]:
    """A folder in GDAL's own memory, which is removed afterwards."""
    folder = f"/vsimem/{uuid.uuid4().hex}"
    gdal.Mkdir(folder, 0o755)
    try:
        yield folder
    finally:
        gdal.RmdirRecursive(folder)


def read_memory(path: str) -> bytes:
    """The bytes of a file in GDAL's own memory."""
    file = gdal.VSIFOpenL(path, "rb")
    try:
        return bytes(gdal.VSIFReadL(1, gdal.VSIStatL(path).size, file) or b"")
    finally:
        gdal.VSIFCloseL(file)


def raster_driver(path: str) -> gdal.Driver:
    """The driver for a raster's file. Raises for one that cannot hold prices."""
    name = QgsRasterFileWriter.driverForExtension(Path(path).suffix) or "GTiff"
    driver = gdal.GetDriverByName(name)
    # A VRT would only point at memory that is gone after the run.
    if name == "VRT" or "Float32" not in (driver.GetMetadataItem("DMD_CREATIONDATATYPES") or ""):
        raise CableRouteError(
            tr("The format of “{path}” cannot hold prices. Use GeoTIFF (.tif).", path=path)
        )
    return driver


def can_hold_a_layer(path: Path) -> bool:
    """Whether a layer that is written to this name ends up in that file.

    It is tried in memory, since for many names, such as a.json and a.SHP, QGIS or GDAL makes
    another file without a word.
    """
    suffix = path.suffix.lower()
    # `|layername=` names a table of an input only; QGIS would make it part of the file's name.
    if not _vector_driver(path) or suffix in _WITHOUT_FIELDS or "|" in path.name:
        return False
    if suffix in _SURE_FORMATS and path.suffix == suffix:
        return True
    fields, crs = QgsFields(), QgsCoordinateReferenceSystem("EPSG:4326")
    fields.append(new_field("name", str))
    point = QgsGeometry.fromWkt("POINT(30 60)")
    layer = LayerContent(QgsWkbTypes.Type.Point, crs, fields, [point], [["a"]])
    with memory_folder() as folder, gdal_messages():
        trial = f"{folder}/trial{path.suffix}"
        try:
            write_layer(trial, layer, "trial", "")
        except OSError:
            return False
        return gdal.VSIStatL(trial) is not None


def _vector_driver(path: Path) -> str:
    # For .mif QGIS finds the driver that writes .tab.
    is_mif = path.suffix.lower() == ".mif"
    return "MapInfo MIF" if is_mif else str(QgsVectorFileWriter.driverForExtension(path.suffix))


def spoils_coordinates(path: Path, crs: QgsCoordinateReferenceSystem) -> bool:
    """Whether the format holds only degrees, and would refuse these numbers or wrap them round."""
    return path.suffix.lower() in (".kml", ".kmz") and not is_on_earth(crs)


def loses_crs(path: Path, crs: QgsCoordinateReferenceSystem) -> bool:
    """Whether the format cannot record the CRS. GeoJSON needs a code, or is read as degrees."""
    if path.suffix.lower() in (".geojsonl", ".geojsons"):
        return not is_on_earth(crs)
    has_code = crs.authid() and not crs.authid().startswith("USER")
    return path.suffix.lower() in (".geojson", ".json") and not has_code


def _geopackage_crs(crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    return crs if crs.isValid() else QgsCoordinateReferenceSystem.fromWkt(_NO_CRS)


def _with_key_first(layer: LayerContent) -> LayerContent:
    """Where `fid` stands later, QGIS 3.42 and 3.44 shift values by a column (qgis/QGIS#63320)."""
    names = layer.fields.names()
    order = sorted(range(len(names)), key=lambda index: names[index].lower() != "fid")
    fields = QgsFields()
    for index in order:
        fields.append(layer.fields.at(index))
    values = [[row[index] for index in order] for row in layer.values]
    return layer._replace(fields=fields, values=values)


def _kept_as_text(layer: LayerContent) -> LayerContent:
    fields = QgsFields(layer.fields)
    for index, name in enumerate(fields.names()):
        fields.rename(index, spreadsheet_text(name))
    values = [
        [spreadsheet_text(value) if isinstance(value, str) else value for value in row]
        for row in layer.values
    ]
    return layer._replace(fields=fields, values=values)
