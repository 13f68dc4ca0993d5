"""Writes a design's tables into a GeoPackage, around any of the user's own."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from osgeo import gdal

from ..writing import databases
from ..writing.destinations import table_description, unused_name
from ..writing.formats import Cells, Layer, write_layer, write_raster
from ..writing.staging import Staging
from ..writing.styles.files import save_in_geopackage
from .file import Setting, write_tables

_DESCRIPTION = table_description("DESIGN")


class Package:
    def __init__(self, staging: Staging, path: Path) -> None:
        """Removes the tables of the design that the file held before."""
        self._staged = partial(staging.for_gdal, path)
        with self._staged() as staged:
            present = databases.contents(Path(staged))
            self._taken = {table for table, text in present.items() if text != _DESCRIPTION}
            if old := present.keys() - self._taken:
                _remove(Path(staged), old)

    def add_layer(self, name: str, layer: Layer, style: str | None) -> str:
        """The table that it got."""
        table = self._take(name)
        with self._staged() as staged:
            write_layer(staged, layer, table, _DESCRIPTION)
            if style:
                save_in_geopackage(staged, table, style)
        return table

    def add_raster(self, name: str, cells: Cells) -> str:
        table = self._take(name)
        with self._staged() as staged:
            write_raster(staged, cells, table, _DESCRIPTION)
        return table

    def close(self, facts: Mapping[str, str], settings: Sequence[Setting]) -> None:
        with self._staged() as staged:
            write_tables(Path(staged), facts, settings)

    def _take(self, name: str) -> str:
        table = unused_name(name.lower(), self._taken)
        self._taken.add(table)
        return table


def _remove(path: Path, tables: set[str]) -> None:
    package = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE)
    for index in reversed(range(package.GetLayerCount())):
        if package.GetLayer(index).GetName().lower() in tables:
            package.DeleteLayer(index)
    del package  # closes the file
    for table in tables & databases.contents(path).keys():
        databases.drop_raster(path, table)
