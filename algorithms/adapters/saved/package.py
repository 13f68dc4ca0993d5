"""Writes a design's tables into a GeoPackage, around any of the user's own, and reads them back."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import QgsField, QgsGeometry

from ....core.errors import CableRouteError
from ....core.i18n import tr
from ....core.progress import Progress
from ..layers import databases
from ..outputs.attributes import fitted
from ..outputs.destinations import output_mark, unused_name
from ..outputs.formats import LayerContent, RasterContent, write_layer, write_raster
from ..outputs.staging import Staging, changed_meanwhile
from ..outputs.styles.files import save_in_geopackage
from .file import DesignFile, StoredSetting, read_listing, write_tables
from .restoring import stored_surface

OUTPUT = "DESIGN"
_KEY = "fid"
# The bytes before a geometry's WKB, by the kind of envelope that its header has.
_GEOMETRY_HEADER_BYTES = (8, 40, 56, 56, 72)


class DesignPackage:
    """The tables of a design, collected and then written together into a staged file.

    Ours are the tables that the file's earlier design lists and that still bear our mark. A copy or
    a renamed table bears the mark too, but is not listed.
    """

    def __init__(self, staging: Staging, path: Path, source: DesignFile | None) -> None:
        """`source` is the design that the run has read its inputs from, if any."""
        self._staging, self._path = staging, path
        self._tables: dict[str, tuple[LayerContent | RasterContent, str | None]] = {}
        with staging.for_gdal(path) as staged:
            present, earlier = databases.contents(Path(staged)), _earlier_design(Path(staged))
        listed = earlier.tables() if earlier else []
        self._old = {table for table in listed if present.get(table) == output_mark(OUTPUT)}
        self._edited = self._old.intersection(earlier.edited_tables() if earlier else ())
        self._taken = present.keys() - self._old
        read = source.changes if source and source.path == path else None
        if earlier and read and any(earlier.changes.get(it) != read.get(it) for it in listed):
            raise changed_meanwhile(path)

    def add(
        self, name: str, content: LayerContent | RasterContent, style: str | None = None
    ) -> str:
        """Take a layer or a raster, and give the name of its table."""
        table = unused_name(name.lower(), self._taken)
        self._taken.add(table)
        self._tables[table] = content, style
        return table

    def write(
        self, facts: Mapping[str, str], settings: Sequence[StoredSetting], progress: Progress
    ) -> Path:
        """Replace the earlier design, and give the staged file. Raises unless it reads back."""
        with self._staging.for_gdal(self._path) as staged:
            file = Path(staged)
            if self._old:
                _remove(file, self._old, self._to_set_aside(file, progress))
            for table, (content, style) in self._tables.items():
                progress.check()
                if isinstance(content, RasterContent):
                    write_raster(staged, content, table, output_mark(OUTPUT))
                else:
                    write_layer(staged, content, table, output_mark(OUTPUT))
                if style:
                    save_in_geopackage(staged, table, style)
            write_tables(file, facts, settings)
        if place := self._first_difference(read_listing(file), settings):
            raise CableRouteError(
                tr(
                    "The design is not saved, because it reads back with other figures ({place}). "
                    "“{path}” is as it was. Report this with your version of QGIS, and meanwhile "
                    "run without the design file.",
                    place=place,
                    path=self._path,
                )
            )
        return file

    def _to_set_aside(self, file: Path, progress: Progress) -> dict[str, str]:
        """New names for the edited tables that have fields which their successors lack."""
        names = {}
        with databases.connect(file) as database:
            for table in sorted(self._edited):
                successor, _ = self._tables.get(table, (None, None))
                if isinstance(successor, RasterContent):
                    continue
                fields = successor.fields.names() if successor else []
                kept = {_KEY, "geom", *map(str.lower, fields)}
                lost = [it for it in databases.columns(database, table) if it.lower() not in kept]
                if lost:
                    names[table] = unused_name(f"{table}_edited", self._taken | self._old)
                    progress.warn(
                        tr(
                            "The new design has no place for these fields of table “{table}”: "
                            "{fields}. The old table stays in the file as “{name}”.",
                            table=table,
                            fields=", ".join(lost),
                            name=names[table],
                        )
                    )
        return names

    def _first_difference(self, saved: DesignFile, settings: Sequence[StoredSetting]) -> str:
        """Where the file does not hold what was written; empty where it all does."""
        for setting in settings:
            if setting not in (saved.settings.get(setting.name), saved.results.get(setting.name)):
                return setting.name
        for table, (content, _) in self._tables.items():
            if isinstance(content, RasterContent):
                prices = content.values.astype(np.float32)
                if not np.array_equal(stored_surface(saved).prices, prices):
                    return table
            elif place := _difference_in(saved.path, table, content):
                return place
        return ""


def _earlier_design(path: Path) -> DesignFile | None:
    """None also for one that cannot be read, since its tables cannot be told from the user's."""
    try:
        return read_listing(path)
    except CableRouteError:
        return None


def _remove(path: Path, tables: set[str], set_aside: Mapping[str, str]) -> None:
    package = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE)
    for table, name in set_aside.items():
        old, new = databases.quoted(table), databases.quoted(name)
        package.ExecuteSQL(f"ALTER TABLE {old} RENAME TO {new}")
    for index in reversed(range(package.GetLayerCount())):
        if package.GetLayer(index).GetName().lower() in tables - set_aside.keys():
            package.DeleteLayer(index)
    del package  # closes the file
    for table in (tables - set_aside.keys()) & databases.contents(path).keys():
        databases.drop_raster(path, table)


def _difference_in(path: Path, table: str, layer: LayerContent) -> str:
    """The first field of a table that differs from the layer's; empty where none does."""
    fields, names = list(layer.fields), layer.fields.names()
    written = list(zip(layer.values, layer.geometries))
    if (key := layer.fields.lookupField(_KEY)) >= 0:
        # A row with no key, such as a line that was not joined, gets the next one.
        written.sort(key=lambda row: math.inf if row[0][key] is None else row[0][key])
    with databases.connect(path) as database:
        query = "SELECT column_name FROM gpkg_geometry_columns WHERE table_name = ?"
        [geometry_column] = database.execute(query, [table]).fetchone() or [_KEY]
        stored = databases.all_rows(database, table, [geometry_column, *names])
    if len(stored) != len(written):
        return table
    for (values, geometry), (blob, *cells) in zip(written, stored):
        if not geometry.isEmpty() and not _has_shape(blob, geometry):
            return f"{table}.{geometry_column}"
        for index, (value, cell) in enumerate(zip(values, cells)):
            if value != cell and not _is_stored_as(value, cell, fields[index]):
                return f"{table}.{names[index]}"
    return ""


def _has_shape(blob: Any, geometry: QgsGeometry) -> bool:
    if not isinstance(blob, bytes):
        return False
    stored = QgsGeometry()
    stored.fromWkb(blob[_GEOMETRY_HEADER_BYTES[blob[3] >> 1 & 7] :])
    return bool(stored.boundingBox() == geometry.boundingBox())


def _is_stored_as(value: Any, cell: Any, field: QgsField) -> bool:
    """Whether a cell that differs from a value is that value in its field's type and decimals."""
    if value is None:
        return cell == "" or field.name().lower() == _KEY
    if not isinstance(value, (int, float, str)) or field.isDateOrTime():
        return True  # a date or a picture is no figure
    if cell is None:
        return value == "" or (isinstance(value, float) and math.isnan(value))
    return bool(fitted(field, value) == cell)
