"""The one writer. Results are collected while a run computes, and written together at its end."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from os.path import commonprefix
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
    QgsWkbTypes,
)

from ....core.grid import Floats
from ....core.i18n import tr
from ..reading.features import Features
from ..reading.frame import Frame, Surface
from ..reading.geometry import to_geometry
from ..run import Run
from . import databases
from .attributes import Columns, Row, attribute_table
from .destinations import Location, checked_locations, table_description, unwritable
from .formats import Cells, Layer, loses_crs, write_layer, write_raster
from .project import (
    MAIN_THREAD,
    LoadedLayer,
    check_not_edited,
    forget_connections,
    loaded_from,
    present,
)
from .staging import Staging
from .styles.files import is_users_own, save_in_geopackage, style_file
from .styles.rasters import cost_style, field_style
from .styles.vectors import vector_style

POINT = QgsWkbTypes.Type.Point
LINE = QgsWkbTypes.Type.LineString


class Map(NamedTuple):
    """A layer or a raster. Nothing is made for one that is not written."""

    content: Callable[[], Layer | Cells]
    style: Callable[[], str | None]


class Outputs:
    def __init__(self, run: Run, loaded: Sequence[LoadedLayer] = ()) -> None:
        self.run = run
        self._locations = checked_locations(run)
        self._loaded = loaded_from(self._locations, loaded)
        check_not_edited(run, self._locations, self._loaded)
        self.maps: dict[str, Map] = {}
        self._files: dict[str, Callable[[Staging, Path], None]] = {}
        self._styles: dict[str, str | None] = {}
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
            data = content(self._file_location(name).path)
            self.staged_file(name, lambda staging, path: staging.put(path, data))

    def made_file(self, name: str, make: Callable[[Path], None]) -> None:
        """As `file`, for a library that writes to a path: `make` is given a scratch one."""

        def content(path: Path) -> bytes:
            scratch = Path(QgsProcessingUtils.generateTempFilename(f"{name}{path.suffix}"))
            try:
                make(scratch)
                return scratch.read_bytes()
            except OSError as error:
                raise unwritable(self.run, name, scratch, error) from None
            finally:
                scratch.unlink(missing_ok=True)

        self.file(name, content)

    def afterwards(self, change: Callable[[QgsProject], None]) -> None:
        """A change to the project, if there is one: in the main thread, once all is written."""
        self._changes.append(change)

    def staged_file(self, name: str, write: Callable[[Staging, Path], None]) -> None:
        """A file output that is made at the end, when all the maps are known."""
        if self.wants(name):
            self._file_location(name)
            self._files[name] = write

    def write(self) -> dict[str, Any]:
        """The old results stay until every new one is whole."""
        run, staging, name = self.run, Staging(), ""
        maps = [each for each in self.maps if self.wants(each)]
        try:
            for name in self._files:
                run.progress.check()
                self._files[name](staging, self._locations[name].path)
                self._results[name] = str(self._locations[name].path)
            # Files first, since what goes to a server cannot be taken back.
            for name in sorted(maps, key=lambda each: each not in self._locations):
                run.progress.check()
                self._write_map(name, staging)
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
            forget_connections(path)
        for name in maps:
            if name in self._locations:
                self._results[name] = self._source(name)
        present(run, self._results, self._styles, self._locations, self._loaded)
        if project := run.context.project():
            for change in self._changes:
                MAIN_THREAD.call(partial(change, project))
        run.progress.on_fraction(1.0)
        for line in self._summary:
            run.progress.info(line)
        return self._results

    def _file_location(self, name: str) -> Location:
        """QGIS names a temporary file anew each time that it is asked."""
        if name not in self._locations:
            run = self.run
            path = run.algorithm.parameterAsFileOutput(run.parameters, name, run.context)
            self._locations[name] = Location(Path(path))
        return self._locations[name]

    def _write_map(self, name: str, staging: Staging) -> None:
        content = self.maps[name].content()
        self._styles[name] = self.maps[name].style()
        if isinstance(content, Layer) and name not in self._locations:
            self._results[name] = self._write_through_qgis(name, content)
            return
        path, table = self._file_location(name)
        if path.as_posix().startswith("/vsi") and isinstance(content, Cells):
            write_raster(path.as_posix(), content, path.stem, "")
            return
        with staging.for_gdal(path) as staged:
            arguments = (table or path.stem, table_description(name))
            if isinstance(content, Cells):
                write_raster(staged, content, *arguments)
            else:
                write_layer(staged, content, *arguments, self._encoding(name))
            self._stage_style(name, staging, staged, is_layer=isinstance(content, Layer))
        if isinstance(content, Layer) and loses_crs(path, content.crs):
            self.run.progress.warn(
                tr(
                    "{output}: GeoJSON cannot record these coordinates' system, and other "
                    "programs will take them for degrees. A GeoPackage can.",
                    output=self.run.label(name),
                )
            )

    def _write_through_qgis(self, name: str, layer: Layer) -> str:
        run = self.run
        sink, destination = run.algorithm.parameterAsSink(
            run.parameters, name, run.context, layer.fields, layer.kind, layer.crs
        )
        if failure := layer.pour_into(sink):
            raise OSError(failure)
        # QGIS gives a temporary layer with no CRS that of degrees.
        if temporary := run.context.temporaryLayerStore().mapLayer(destination):
            temporary.setCrs(layer.crs)
        return str(destination)

    def _stage_style(self, name: str, staging: Staging, staged: str, *, is_layer: bool) -> None:
        """QGIS looks for a default style in a GeoPackage, or else beside the file."""
        run, style, (path, table) = self.run, self._styles[name], self._locations[name]
        if not style:
            return
        if is_layer and path.suffix.lower() == ".gpkg":
            is_saved = save_in_geopackage(staged, table, style)
        elif self._shares_style_file(name):
            run.progress.info(
                tr(
                    "{output} has no style file, because another output has the same file name.",
                    output=run.label(name),
                )
            )
            return
        elif is_saved := not is_users_own(style_file(path)):
            staging.put(style_file(path), style.encode())
        if not is_saved:
            self._styles[name] = None
            run.progress.info(
                tr("{output} keeps the style that you saved.", output=run.label(name))
            )

    def _shares_style_file(self, name: str) -> bool:
        """plan.shp and plan.tif would both open with plan.qml, as would all in plan.gpkg."""
        path = self._locations[name].path
        return any(
            other.path == path
            or (other.path.suffix.lower() != ".gpkg" and style_file(other.path) == style_file(path))
            for key, other in self._locations.items()
            if key != name and key in self.maps
        )

    def _encoding(self, name: str) -> str:
        """The system's own would lose letters, so only a chosen one replaces UTF-8."""
        options = getattr(self.run.parameters[name], "createOptions", {})
        return str(options.get("fileEncoding", "")).replace("System", "")

    def _source(self, name: str) -> str:
        """How QGIS opens a written map: by its file alone, where nothing else is in it."""
        path, table = self._locations[name]
        is_alone = table == path.stem and len(databases.contents(path)) <= 1
        if not table or is_alone:
            return str(path)
        if self.run.algorithm.parameterDefinition(name).type() == "sink":
            return f"{path}|layername={table}"
        if databases.default_table(path, is_raster=True):
            return str(path)
        # Processing cannot open such an address, but finds a layer that has it.
        address = f"GPKG:{path}:{table}"
        self.run.context.temporaryLayerStore().addMapLayer(QgsRasterLayer(address, table))
        return address

    def _output_at(self, path: Path | None) -> str:
        """The output that a file belongs to, also as a Shapefile's part or a style."""
        return max(
            self._locations,
            key=lambda name: len(commonprefix([str(self._locations[name].path), str(path)])),
        )
