"""Where a run's outputs go, checked before the work starts."""

from __future__ import annotations

import errno
import re
from collections import Counter
from collections.abc import Collection
from itertools import chain, count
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
from ..layers import databases
from ..layers.sources import LAYER_TYPES, existing_file
from ..run import Run
from .formats import can_hold_a_layer, raster_driver
from .staging import check_replaceable, clear_abandoned
from .styles.files import STYLE_NAME

_TABLE_IN_FILE = re.compile(r"ogr:dbname='(?P<path>(?:\\.|[^'])*)' table=\"(?P<table>.*?)\"")
_RASTER_IN_FILE = re.compile(r"GPKG:(?P<path>.*):(?P<table>[^:]*)")
# Two letters at least, so that a Windows drive is not taken for a provider.
_NOT_A_FILE = re.compile(r"\w{2,}:|/vsi")
# GDAL and SQLite give no error's number, only such words.
_OF_STORAGE = re.compile(
    r"disk|space|I/O|input/output|locked|read-?only|permission|unable to open", re.I
)


class Location(NamedTuple):
    """A file, or one table in it."""

    path: Path
    table: str = ""

    def overlaps(self, other: Location) -> bool:
        """Whether writing to one place would change the other."""
        same_table = not self.table or not other.table or self.table.lower() == other.table.lower()
        return self.path == other.path and same_table


def location_of(layer: QgsMapLayer) -> Location | None:
    """The file and table of a layer; None for one that is not read from a file."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return _location(layer.source(), parts.get("path"), str(parts.get("layerName") or ""))


def output_mark(output: str) -> str:
    """The description of the tables that an output has written into a GeoPackage."""
    return f"{STYLE_NAME}: {output}"


def table_mark(output: str, location: Location) -> str:
    """The description by which a later run knows the one table of an output.

    A description travels with a table that is copied or renamed, so it says where it belongs.
    """
    return f"{output_mark(output)} ({location.path.name.lower()}, {location.table.lower()})"


def is_package(definition: Any) -> bool:
    """Whether an output is a set of tables in a GeoPackage, as a design is."""
    return bool(
        definition.type() == "fileDestination" and definition.defaultFileExtension() == "gpkg"
    )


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
        definition = run.algorithm.parameterDefinition(name)
        kind = definition.type()
        _check_format(run, definition, path)
        try:
            check_replaceable(path)
            clear_abandoned(path.parent)
            if kind != "fileDestination" and path.suffix.lower() in databases.SUFFIXES:
                table = table or _free_table(name, path, taken, is_shared=sharers[path] > 1)
        except OSError as error:
            raise unwritable(run, name, path, error) from None
        location = locations[name] = Location(path, table)
        for other_name, other in taken:
            if location.overlaps(other) and (other_name in asked or not _spares(definition, other)):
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
    """Where a file output goes. A temporary name is remembered, as QGIS never repeats one."""
    if name not in locations:
        path = run.algorithm.parameterAsFileOutput(run.parameters, name, run.context)
        locations[name] = Location(Path(path))
    return locations[name]


def _spares(output: Any, given: Location) -> bool:
    """A package replaces only the tables of an earlier one, and the run has read them by then."""
    if not is_package(output):
        return False
    return (
        bool(given.table) or output_mark(output.name()) in databases.contents(given.path).values()
    )


def unwritable(run: Run, name: str, path: object, error: Exception) -> CableRouteError:
    """The error for an output that failed. It blames the folder only where that is the cause."""
    reason = str(getattr(error, "strerror", None) or error)
    by_system = getattr(error, "errno", None) not in (None, errno.EIO)
    if by_system or _OF_STORAGE.search(reason) or reason == tr("it is not a file"):
        advice = tr(
            "Choose an existing folder that has room and that you may write to, and close the file "
            "in other programs."
        )
    else:
        advice = tr("Correct that field or feature in the inputs, or choose another format.")
    message = tr(
        "{output} cannot be written to “{path}”: {reason}.",
        output=run.label(name),
        path=path,
        reason=reason.strip().rstrip("."),
    )
    return CableRouteError(f"{message} {advice}")


def _check_format(run: Run, definition: Any, path: Path) -> None:
    name, kind = definition.name(), definition.type()
    if kind == "rasterDestination":
        raster_driver(str(path))
    if is_package(definition) and path.suffix.lower() != ".gpkg":
        raise CableRouteError(
            tr("{output} is a GeoPackage. End its name with .gpkg.", output=run.label(name))
        )
    if kind == "sink" and not can_hold_a_layer(path):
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
    ours = [
        table
        for table, text in present.items()
        if text == table_mark(output, Location(path, table))
    ]
    # Release 1.0 did not say where a table belongs, so only a name that it would have given counts.
    usual = [stem, output.lower()] if is_shared or stem in present else [stem]
    ours += [table for table in usual if present.get(table) == output_mark(output)]
    if ours:
        return path.stem if ours[0] == stem else ours[0]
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
    """The wanted name, or else that with the first free number from 2."""
    names = chain([wanted], (f"{wanted}_{number}" for number in count(2)))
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
