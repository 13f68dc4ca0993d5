"""Keeps a style where QGIS looks for a file's default: in a GeoPackage, or else beside it."""

from __future__ import annotations

from pathlib import Path

from osgeo import gdal, ogr

from ...layers.databases import STYLES_TABLE
from .qml import SIGNATURE

STYLE_NAME = "Cable Route"
# As QGIS makes that table.
_TEXT_COLUMNS = (
    *("f_table_catalog", "f_table_schema", "f_table_name", "f_geometry_column"),
    *("styleName", "styleQML", "styleSLD", "description", "owner", "ui"),
)


def style_file(path: Path) -> Path:
    """The file in which QGIS looks for a layer's style."""
    return path.with_suffix(".qml")


def is_users_own(file: Path) -> bool:
    """Whether a style file holds the user's work, and so must stay."""
    return file.exists() and not (file.is_file() and SIGNATURE.encode() in file.read_bytes())


def save_in_geopackage(path: str, table: str, style: str) -> bool:
    """Save a table's default style. False where the user has saved their own, which stays."""
    package = gdal.OpenEx(path, gdal.OF_VECTOR | gdal.OF_UPDATE)
    if package is None:
        raise OSError(gdal.GetLastErrorMsg())
    layer = package.GetLayerByName(table)
    # One transaction, so the disk is waited for once; an error closes the file and undoes it.
    package.StartTransaction()
    styles = package.GetLayerByName(STYLES_TABLE)
    if styles is None:
        styles = _create_table(package)
    saved = [row for row in styles if row["f_table_name"] == layer.GetName()]
    ours = [row for row in saved if SIGNATURE in (row["styleQML"] or "")]
    if any(row["useAsDefault"] and SIGNATURE not in (row["styleQML"] or "") for row in saved):
        package.RollbackTransaction()
        return False
    for row in ours:
        styles.DeleteFeature(row.GetFID())
    row = ogr.Feature(styles.GetLayerDefn())
    for column, value in {
        "f_table_catalog": "",
        "f_table_schema": "",
        "f_table_name": layer.GetName(),
        "f_geometry_column": layer.GetGeometryColumn(),
        "styleName": STYLE_NAME,
        "styleQML": style,
        "useAsDefault": 1,
    }.items():
        row.SetField(column, value)
    if styles.CreateFeature(row) or package.CommitTransaction():
        raise OSError(gdal.GetLastErrorMsg())
    return True


def _create_table(package: gdal.Dataset) -> ogr.Layer:
    table = package.CreateLayer(STYLES_TABLE, geom_type=ogr.wkbNone, options=["FID=id"])
    for name in _TEXT_COLUMNS:
        table.CreateField(ogr.FieldDefn(name, ogr.OFTString))
    is_default = ogr.FieldDefn("useAsDefault", ogr.OFTInteger)
    is_default.SetSubType(ogr.OFSTBoolean)
    table.CreateField(is_default)
    updated = ogr.FieldDefn("update_time", ogr.OFTDateTime)
    updated.SetDefault("CURRENT_TIMESTAMP")
    table.CreateField(updated)
    return table
