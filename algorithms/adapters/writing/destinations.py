"""Where a run's outputs go, checked before the work starts."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsProviderRegistry,
)

from ....core.errors import CableRouteError
from ....core.i18n import tr
from ..designs.file import is_design
from ..reading.sources import LAYER_TYPES, existing_file
from ..run import Run
from . import databases
from .formats import can_hold_a_layer, raster_driver
from .staging import check_replaceable
from .styles.files import STYLE_NAME

_TABLE_IN_FILE = re.compile(r"ogr:dbname='(?P<path>(?:\\.|[^'])*)' table=\"(?P<table>.*?)\"")
_RASTER_IN_FILE = re.compile(r"GPKG:(?P<path>.*):(?P<table>[^:]*)")
# Two letters at least, so that a Windows drive is not taken for a provider.
_NOT_A_FILE = re.compile(r"\w{2,}:|/vsi")


class Location(NamedTuple):
    """A file, or one table in it."""

    path: Path
    table: str = ""

    def overlaps(self, other: Location) -> bool:
        same_table = not self.table or not other.table or self.table.lower() == other.table.lower()
        return self.path == other.path and same_table


def location_of(layer: QgsMapLayer) -> Location | None:
    """None for a layer that is not read from a file."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return _location(layer.source(), parts.get("path"), str(parts.get("layerName") or ""))


def table_description(output: str) -> str:
    """By this a later run tells its own table in a GeoPackage from the user's."""
    return f"{STYLE_NAME}: {output}"


def checked_locations(run: Run) -> dict[str, Location]:
    """The files that the user named for outputs. Each is writable, and none is used twice."""
    taken = [
        (definition.name(), location)
        for definition in run.algorithm.parameterDefinitions()
        if not definition.isDestination() and run.is_given(definition.name())
        for location in _input_locations(run, definition)
    ]
    asked = {
        definition.name(): location
        for definition in run.algorithm.destinationParameterDefinitions()
        if (location := _output_location(run, definition))
    }
    sharers = Counter(location.path for location in asked.values())
    locations = {}
    for name, (path, table) in asked.items():
        kind = run.algorithm.parameterDefinition(name).type()
        _check_format(run, name, kind, path)
        try:
            check_replaceable(path)
            if kind != "fileDestination" and path.suffix.lower() in databases.SUFFIXES:
                table = table or _free_table(name, path, taken, is_shared=sharers[path] > 1)
        except OSError as error:
            raise unwritable(run, name, path, error) from None
        location = locations[name] = Location(path, table)
        for other_name, other in taken:
            if location.overlaps(other) and not _is_safe_design(name, other_name, other, asked):
                raise CableRouteError(
                    tr(
                        "{output} would overwrite “{path}”, which is also {other}. "
                        "Choose another file.",
                        output=run.label(name),
                        path=path,
                        other=run.label(other_name),
                    )
                )
        taken.append((name, location))
    return locations


def file_location(run: Run, locations: dict[str, Location], name: str) -> Location:
    """Adds a temporary file to the locations, since QGIS names it anew each time it is asked."""
    if name not in locations:
        path = run.algorithm.parameterAsFileOutput(run.parameters, name, run.context)
        locations[name] = Location(Path(path))
    return locations[name]


def _is_safe_design(name: str, other_name: str, other: Location, outputs: Collection[str]) -> bool:
    """A design replaces only the tables of an earlier one, and has read them by then."""
    if name != "DESIGN" or other_name in outputs:
        return False
    return bool(other.table) or is_design(other.path)


def unwritable(run: Run, name: str, path: object, error: Exception) -> CableRouteError:
    return CableRouteError(
        tr(
            "{output} cannot be written to “{path}”: {reason}. Choose an existing folder that has "
            "room and that you may write to, and close the file in other programs.",
            output=run.label(name),
            path=path,
            reason=getattr(error, "strerror", None) or error,
        )
    )


def _check_format(run: Run, name: str, kind: str, path: Path) -> None:
    if kind == "rasterDestination":
        raster_driver(str(path))
    elif name == "DESIGN" and path.suffix.lower() != ".gpkg":
        raise CableRouteError(
            tr("{output} is a GeoPackage. End its name with .gpkg.", output=run.label(name))
        )
    elif kind == "sink" and not can_hold_a_layer(path):
        raise CableRouteError(
            tr(
                "{output}: “{path}” cannot hold a layer with its fields. Name a file such as "
                "routes.gpkg. For CAD, export that file with exportdxf.",
                output=run.label(name),
                path=path,
            )
        )


def _free_table(
    output: str, path: Path, taken: list[tuple[str, Location]], *, is_shared: bool
) -> str:
    """The output's last table; else one named after the file, or else after the output."""
    present, stem = databases.contents(path), path.stem.lower()
    for table, description in present.items():
        if description == table_description(output):
            return path.stem if table == stem else table
    # The first release left no description, but its style.
    is_ours = present.get(stem) == "" and stem in databases.tables_styled_as(path, STYLE_NAME)
    # Only a GeoPackage can record whose a table is. An input of the file's name is left to clash.
    is_meant = path.suffix.lower() != ".gpkg" or any(
        other.overlaps(Location(path, stem)) for _, other in taken
    )
    if not is_shared and (is_ours or is_meant or stem not in present):
        return path.stem
    return unused_name(output.lower(), present)


def unused_name(wanted: str, taken: Collection[str]) -> str:
    names = (wanted + (f"_{number}" if number > 1 else "") for number in count(1))
    return next(name for name in names if name not in taken)


def _output_location(run: Run, definition: Any) -> Location | None:
    """None for what QGIS writes itself: a temporary layer, a server's table, appended rows."""
    value = run.parameters.get(definition.name())
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = None if value.useRemapping() else value.sink
    if isinstance(value, QgsProperty):
        value = value.valueAsString(run.context.expressionContext())[0]
    if not isinstance(value, str) or value in ("", QgsProcessing.TEMPORARY_OUTPUT):
        return None
    if table := _TABLE_IN_FILE.match(value):
        return Location(Path(re.sub(r"\\(['\\])", r"\1", table["path"])).resolve(), table["table"])
    if _NOT_A_FILE.match(value):
        return None
    if not Path(value).suffix:
        value += "." + definition.defaultFileExtension()
    return Location(Path(value).resolve())


def _input_locations(run: Run, definition: Any) -> list[Location]:
    name, kind = definition.name(), definition.type()
    if kind in LAYER_TYPES:
        places = [_location(each.uri, each.path, each.table) for each in run.sources(name)]
    else:
        places = [_location("", run.text(name), "")] if kind == "file" else []
    return [each for each in places if each]


def _location(uri: str, path: str | Path | None, table: str) -> Location | None:
    if raster := _RASTER_IN_FILE.fullmatch(uri):
        path, table = raster["path"], raster["table"]
    file = existing_file(path)
    return Location(file.resolve(), table) if file else None
