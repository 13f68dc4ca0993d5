"""Writes a design's tables into a GeoPackage, around any of the user's own."""

from __future__ import annotations

from pathlib import Path

from osgeo import gdal

from ..writing import databases
from ..writing.destinations import table_description, unused_name
from ..writing.formats import Cells, Layer, write_layer, write_raster
from ..writing.styles.files import save_in_geopackage

_DESCRIPTION = table_description("DESIGN")


class Package:
    def __init__(self, path: Path) -> None:
        """Removes the tables of the design that the file held before."""
        self._path = path
        present = databases.contents(path)
        self._taken = {table for table, text in present.items() if text != _DESCRIPTION}
        if old := present.keys() - self._taken:
            self._remove(old)

    def add_layer(self, name: str, layer: Layer, style: str | None) -> str:
        """The table that it got."""
        table = self._take(name)
        write_layer(str(self._path), layer, table, _DESCRIPTION)
        if style:
            save_in_geopackage(str(self._path), table, style)
        return table

    def add_raster(self, name: str, cells: Cells) -> str:
        table = self._take(name)
        write_raster(str(self._path), cells, table, _DESCRIPTION)
        return table

    def _take(self, name: str) -> str:
        table = unused_name(name.lower(), self._taken)
        self._taken.add(table)
        return table

    def _remove(self, tables: set[str]) -> None:
        package = gdal.OpenEx(str(self._path), gdal.OF_VECTOR | gdal.OF_UPDATE)
        for index in reversed(range(package.GetLayerCount())):
            if package.GetLayer(index).GetName().lower() in tables:
                package.DeleteLayer(index)
        del package  # closes the file
        for table in tables & databases.contents(self._path).keys():
            databases.drop_raster(self._path, table)
