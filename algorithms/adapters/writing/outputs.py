"""The one writer. Results are collected while a run computes, and written together at its end."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from os.path import commonprefix
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsProcessingException,
    QgsProject,
    QgsWkbTypes,
)

from ....core.grid import Floats
from ..reading.features import Features
from ..reading.frame import Frame, Surface
from ..reading.geometry import to_geometry
from ..reading.sources import bare_layer
from ..run import Run
from .attributes import Columns, Row, attribute_table
from .destinations import checked_locations, file_location, unwritable
from .formats import Cells, Layer
from .maps import Map, MapWriter
from .project import MAIN_THREAD, LoadedLayer, check_not_edited, loaded_from, present
from .staging import Staging
from .styles.rasters import cost_style, field_style
from .styles.vectors import vector_style

POINT = QgsWkbTypes.Type.Point
LINE = QgsWkbTypes.Type.LineString


class Outputs:
    def __init__(self, run: Run, loaded: Sequence[LoadedLayer] = ()) -> None:
        self.run = run
        self._locations = checked_locations(run)
        self._loaded = loaded_from(self._locations, loaded)
        check_not_edited(run, self._locations, self._loaded)
        self.maps: dict[str, Map] = {}
        self._files: dict[str, Callable[[Staging, Path], None]] = {}
        self._results: dict[str, Any] = {}
        self._summary: list[str] = []
        self._changes: list[Callable[[QgsProject], None]] = []

    def wants(self, name: str) -> bool:
        """False for an optional output that the user skipped."""
        return self.run.is_given(name)

    def number(self, name: str, value: float | None) -> None:
        self._results[name] = None if value is None else float(value)

    def summarise(self, *lines: str) -> None:
        """Lines for the very end of the log."""
        self._summary += lines

    def layer(
        self,
        name: str,
        kind: QgsWkbTypes.Type,
        frame: Frame,
        columns: Columns,
        rows: Sequence[Row],
        kept: Features | None = None,
        *,
        replace: bool = False,
        crs: QgsCoordinateReferenceSystem | None = None,
        style: Callable[[], str] | None = None,
    ) -> None:
        """A vector output, in the frame's CRS unless its rows bring geometries in `crs`."""

        def content() -> Layer:
            fields, values = attribute_table(columns, rows, kept, replace=replace)
            geometries = [
                row.place if isinstance(row.place, QgsGeometry) else to_geometry(frame, row.place)
                for row in rows
            ]
            return Layer(kind, frame.crs if crs is None else crs, fields, geometries, values)

        self.maps[name] = Map(content, style or (lambda: vector_style(name, rows)))

    def raster(self, name: str, values: Floats, surface: Surface) -> None:
        """Values on the surface's cells; inf becomes no-data."""
        style = field_style if name == "CUMULATIVE" else cost_style
        self.maps[name] = Map(lambda: Cells(values, surface), lambda: style(values))

    def file(self, name: str, content: Callable[[Path], bytes]) -> None:
        """A file output. `content` is called now, with the path, unless the output is skipped."""
        if self.wants(name):
            data = content(file_location(self.run, self._locations, name).path)
            self.staged_file(name, lambda staging, path: staging.put(path, data))

    def afterwards(self, change: Callable[[QgsProject], None]) -> None:
        """A change to the project, if there is one: in the main thread, once all is written."""
        self._changes.append(change)

    def staged_file(self, name: str, write: Callable[[Staging, Path], None]) -> None:
        """A file output that is made at the end, when all the maps are known."""
        if self.wants(name):
            file_location(self.run, self._locations, name)
            self._files[name] = write

    def write(self) -> dict[str, Any]:
        """The old results stay until every new one is whole."""
        run, staging, name = self.run, Staging(), ""
        maps = [each for each in self.maps if self.wants(each)]
        writer = MapWriter(run, self._locations, self.maps)
        try:
            for name in self._files:
                run.progress.check()
                self._files[name](staging, self._locations[name].path)
                self._results[name] = str(self._locations[name].path)
            # Files first, since what goes to a server cannot be taken back.
            for name in sorted(maps, key=lambda each: each not in self._locations):
                run.progress.check()
                writer.write(name, staging)
            name = ""
            run.progress.check()
            staging.publish()
        except (OSError, QgsProcessingException) as error:
            name = name or self._output_at(staging.current)
            place = self._locations.get(name)
            raise unwritable(run, name, place.path if place else name, error) from None
        finally:
            staging.discard()
        for path in staging.rewritten:
            # QGIS pools its connections to a GeoPackage, and they remember the old tables' fields.
            bare_layer(str(path)).reload()
        self._results.update({name: writer.source(name) for name in maps})
        present(run, self._results, writer.styles, self._locations, self._loaded)
        if project := run.context.project():
            for change in self._changes:
                MAIN_THREAD.call(partial(change, project))
        run.progress.on_fraction(1.0)
        for line in self._summary:
            run.progress.info(line)
        return self._results

    def _output_at(self, path: Path | None) -> str:
        """The output that a file belongs to, also as a Shapefile's part or a style."""
        return max(
            self._locations,
            key=lambda name: len(commonprefix([str(self._locations[name].path), str(path)])),
        )
