"""A run's results: collected while it computes, and written together at its end.

So a run that fails or is cancelled before then has written nothing, and one that fails in
writing removes what it wrote.
"""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsWkbTypes,
)

from ....core.grid import Floats
from ..reading.features import Features
from ..reading.frame import Frame, Surface
from ..reading.geometry import to_geometry
from ..reading.rasters import write_raster
from ..run import Run
from .attributes import Columns, Row, attribute_table
from .destinations import checked_locations, unwritable
from .styles.loading import StyleMaker, present
from .styles.rasters import cost_style, field_style
from .styles.vectors import vector_style

POINT = QgsWkbTypes.Type.Point
LINE = QgsWkbTypes.Type.LineString

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


class Outputs:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._locations = checked_locations(run)
        self._writers: dict[str, Callable[[], str]] = {}
        self._styles: dict[str, StyleMaker] = {}
        self._results: dict[str, Any] = {}
        self._summary: list[str] = []

    def wants(self, name: str) -> bool:
        """False for an optional output that the user skipped."""
        return self._run.is_given(name)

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
    ) -> None:
        """A vector output, in the frame's CRS unless its rows bring geometries in `crs`."""
        run = self._run

        def write() -> str:
            fields, table = attribute_table(columns, rows, kept, replace=replace)
            sink, destination = run.algorithm.parameterAsSink(
                run.parameters, name, run.context, fields, kind, frame.crs if crs is None else crs
            )
            features = []
            for row, values in zip(rows, table):
                feature = QgsFeature(fields)
                is_ready = isinstance(row.place, QgsGeometry)
                feature.setGeometry(row.place if is_ready else to_geometry(frame, row.place))
                feature.setAttributes(values)
                features.append(feature)
            if not (sink.addFeatures(features) and sink.flushBuffer()):
                raise OSError(sink.lastError())
            return str(destination)

        self._writers[name] = write
        self._styles[name] = lambda: vector_style(name, rows)

    def raster(self, name: str, values: Floats, surface: Surface) -> None:
        """Values on the surface's cells; inf becomes no-data."""
        run = self._run

        def write() -> str:
            path = run.algorithm.parameterAsOutputLayer(run.parameters, name, run.context)
            # Prices shrink a hundredfold; a smooth field hardly at all, and slowly.
            write_raster(path, values, surface, compress=values is surface.grid.cost)
            return str(path)

        self._writers[name] = write
        self._styles[name] = lambda: (field_style if name == "CUMULATIVE" else cost_style)(values)

    def file(self, name: str, content: Callable[[Path], bytes]) -> None:
        """A file output. `content` is called now, with the path, unless the output is skipped."""
        if not self.wants(name):
            return
        run = self._run
        path = Path(run.algorithm.parameterAsFileOutput(run.parameters, name, run.context))
        data = content(path)

        def write() -> str:
            path.write_bytes(data)
            return str(path)

        self._writers[name] = write

    def write(self) -> dict[str, Any]:
        """Write everything. From here on a cancel is too late, so no file is left half done."""
        self._run.progress.check()
        before = {name: _last_change(place.path) for name, place in self._locations.items()}
        for name, writer in self._writers.items():
            if not self.wants(name):
                continue
            try:
                self._results[name] = writer()
                continue
            except (OSError, QgsProcessingException) as error:
                place = self._locations.get(name)
                failure = unwritable(self._run, name, str(place.path) if place else name, error)
            # Outside the handler, whose traceback keeps the failed sink's file open.
            self._remove_changed(before)
            raise failure
        present(self._run, self._styles, self._results)
        self._run.progress.on_fraction(1.0)
        for line in self._summary:
            self._run.progress.info(line)
        return self._results

    def _remove_changed(self, before: dict[str, int | None]) -> None:
        self._run.context.setLayersToLoadOnCompletion({})
        for name, (path, table) in self._locations.items():
            holds_users_tables = table and before[name] is not None
            if holds_users_tables or _last_change(path) == before[name]:
                continue
            suffixes = _SHAPEFILE_PARTS if path.suffix.lower() == ".shp" else (path.suffix,)
            for suffix in suffixes:
                with contextlib.suppress(OSError):
                    path.with_suffix(suffix).unlink()


def _last_change(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.is_file() else None
