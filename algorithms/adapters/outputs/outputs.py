"""The one writer. Results are collected while a run computes, and written together at its end."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from os.path import commonprefix
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsProcessingException,
    QgsProject,
    QgsRasterLayer,
    QgsWkbTypes,
)

from ....core.errors import CableRouteError
from ....core.grid import Floats
from ....core.i18n import tr
from ..layers import databases
from ..layers.features import Features
from ..layers.frame import Frame, Surface
from ..layers.geometry import to_geometry
from ..layers.sources import bare_layer
from ..run import Run
from .attributes import Columns, FeatureRow, attribute_table
from .destinations import Location, checked_locations, file_location, table_mark, unwritable
from .formats import (
    LayerContent,
    RasterContent,
    loses_crs,
    spoils_coordinates,
    write_layer,
    write_raster,
)
from .project import MAIN_THREAD, LoadedLayer, check_not_edited, loaded_from, present
from .staging import Staging
from .styles.files import is_users_own, save_in_geopackage, style_file
from .styles.rasters import style_of_raster
from .styles.vectors import vector_style

POINT = QgsWkbTypes.Type.Point
LINE = QgsWkbTypes.Type.LineString


class Outputs:
    """The results of one run, by the names of its outputs."""

    def __init__(self, run: Run, loaded: Sequence[LoadedLayer] = ()) -> None:
        self.run = run
        self._locations = checked_locations(run)
        self._loaded = loaded_from(self._locations, loaded)
        check_not_edited(run, self._locations, self._loaded)
        self.maps: dict[str, PendingMap] = {}
        self._files: dict[str, Callable[[Staging, Path], None]] = {}
        self._results: dict[str, Any] = {}
        self._summary: list[str] = []
        self._changes: list[Callable[[QgsProject], None]] = []

    def wants(self, name: str) -> bool:
        """Whether an output is asked for; false for an optional one that the user skipped."""
        return self.run.is_given(name)

    def number(self, name: str, value: float | None) -> None:
        """A figure that the run returns."""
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
        rows: Sequence[FeatureRow],
        kept: Features | None = None,
        *,
        replace: bool = False,
        crs: QgsCoordinateReferenceSystem | None = None,
        style: Callable[[], str] | None = None,
    ) -> None:
        """A vector output, in the frame's CRS unless its rows bring geometries in `crs`."""

        # A saved design takes it too.
        @cache
        def content() -> LayerContent:
            fields, values = attribute_table(columns, rows, kept, replace=replace)
            geometries = [
                row.place if isinstance(row.place, QgsGeometry) else to_geometry(frame, row.place)
                for row in rows
            ]
            return LayerContent(kind, frame.crs if crs is None else crs, fields, geometries, values)

        self.maps[name] = PendingMap(content, style or (lambda: vector_style(name, rows)))

    def raster(self, name: str, values: Floats, surface: Surface) -> None:
        """A raster output on the surface's cells; inf becomes no-data."""
        self.maps[name] = PendingMap(
            lambda: RasterContent(values, surface), partial(style_of_raster, name, values)
        )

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
        """Write everything, and give the run's results. The old ones stay until all are whole."""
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


class PendingMap(NamedTuple):
    """A run's layer or raster, with its style. Nothing is made for one that is not written."""

    content: Callable[[], LayerContent | RasterContent]
    style: Callable[[], str | None]


class MapWriter:
    """Writes a run's layers and rasters with their styles, and tells how QGIS opens them."""

    def __init__(
        self, run: Run, locations: dict[str, Location], maps: Mapping[str, PendingMap]
    ) -> None:
        self._run, self._locations, self._maps = run, locations, maps
        self.styles: dict[str, str | None] = {}  # for each map written; None leaves its look alone
        self._sinks: dict[str, str] = {}

    def write(self, name: str, staging: Staging) -> None:
        """Stage a map, or hand it to QGIS where it goes to no file."""
        content = self._maps[name].content()
        self.styles[name] = self._maps[name].style()
        if isinstance(content, LayerContent) and name not in self._locations:
            self._sinks[name] = self._write_through_qgis(name, content)
            return
        path, table = file_location(self._run, self._locations, name)
        if path.as_posix().startswith("/vsi") and isinstance(content, RasterContent):
            write_raster(path.as_posix(), content, path.stem, "")
            return
        if isinstance(content, LayerContent) and spoils_coordinates(path, content.crs):
            raise CableRouteError(
                tr(
                    "{output}: KML holds only degrees, and this work has no CRS. Write a "
                    "GeoPackage, or assign the layers their CRS.",
                    output=self._run.label(name),
                )
            )
        with staging.for_gdal(path) as staged:
            arguments = (table or path.stem, table_mark(name, Location(path, table)))
            if isinstance(content, RasterContent):
                write_raster(staged, content, *arguments)
            else:
                write_layer(staged, content, *arguments, self._encoding(name))
            self._stage_style(name, staging, staged, is_layer=isinstance(content, LayerContent))
        if isinstance(content, LayerContent) and loses_crs(path, content.crs):
            self._run.progress.warn(
                tr(
                    "{output}: this format cannot record these coordinates' system, and other "
                    "programs will take them for degrees. A GeoPackage can.",
                    output=self._run.label(name),
                )
            )

    def _write_through_qgis(self, name: str, layer: LayerContent) -> str:
        run = self._run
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
        run, style, (path, table) = self._run, self.styles[name], self._locations[name]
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
            self.styles[name] = None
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
            if key != name and key in self._maps
        )

    def _encoding(self, name: str) -> str:
        """The system's own would lose letters, so only a chosen one replaces UTF-8."""
        options = getattr(self._run.parameters[name], "createOptions", {})
        return str(options.get("fileEncoding", "")).replace("System", "")

    def source(self, name: str) -> str:
        """How QGIS opens a written map: by its file alone, where nothing else is in it."""
        if name in self._sinks:
            return self._sinks[name]
        path, table = self._locations[name]
        is_alone = table == path.stem and len(databases.contents(path)) <= 1
        if not table or is_alone:
            return str(path)
        if self._run.algorithm.parameterDefinition(name).type() == "sink":
            return f"{path}|layername={table}"
        if databases.default_table(path, is_raster=True):
            return str(path)
        # Processing cannot open such an address, but finds a layer that has it.
        address = f"GPKG:{path}:{table}"
        self._run.context.temporaryLayerStore().addMapLayer(QgsRasterLayer(address, table))
        return address
