"""Writes a run's layers and rasters, with their styles."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

from qgis.core import QgsRasterLayer

from ....core.errors import CableRouteError
from ....core.i18n import tr
from ..run import Run
from . import databases
from .destinations import Location, file_location, table_mark
from .formats import Cells, Layer, loses_crs, spoils_coordinates, write_layer, write_raster
from .staging import Staging
from .styles.files import is_users_own, save_in_geopackage, style_file


class Map(NamedTuple):
    """A layer or a raster. Nothing is made for one that is not written."""

    content: Callable[[], Layer | Cells]
    style: Callable[[], str | None]


class MapWriter:
    def __init__(self, run: Run, locations: dict[str, Location], maps: Mapping[str, Map]) -> None:
        self._run, self._locations, self._maps = run, locations, maps
        self.styles: dict[str, str | None] = {}  # for each map written; None leaves its look alone
        self._sinks: dict[str, str] = {}

    def write(self, name: str, staging: Staging) -> None:
        content = self._maps[name].content()
        self.styles[name] = self._maps[name].style()
        if isinstance(content, Layer) and name not in self._locations:
            self._sinks[name] = self._write_through_qgis(name, content)
            return
        path, table = file_location(self._run, self._locations, name)
        if path.as_posix().startswith("/vsi") and isinstance(content, Cells):
            write_raster(path.as_posix(), content, path.stem, "")
            return
        if isinstance(content, Layer) and spoils_coordinates(path, content.crs):
            raise CableRouteError(
                tr(
                    "{output}: KML holds only degrees, and this work has no CRS. Write a "
                    "GeoPackage, or assign the layers their CRS.",
                    output=self._run.label(name),
                )
            )
        with staging.for_gdal(path) as staged:
            arguments = (table or path.stem, table_mark(name, Location(path, table)))
            if isinstance(content, Cells):
                write_raster(staged, content, *arguments)
            else:
                write_layer(staged, content, *arguments, self._encoding(name))
            self._stage_style(name, staging, staged, is_layer=isinstance(content, Layer))
        if isinstance(content, Layer) and loses_crs(path, content.crs):
            self._run.progress.warn(
                tr(
                    "{output}: this format cannot record these coordinates' system, and other "
                    "programs will take them for degrees. A GeoPackage can.",
                    output=self._run.label(name),
                )
            )

    def _write_through_qgis(self, name: str, layer: Layer) -> str:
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
