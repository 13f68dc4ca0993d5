"""Where a run's outputs go, checked before the work starts."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsProviderRegistry,
)

from ....core.errors import CableRouteError
from ....core.i18n import tr
from ..reading.rasters import raster_driver
from ..run import Run

_TABLE_IN_FILE = re.compile(r"ogr:dbname='(?P<path>.*?)' table=\"(?P<table>.*?)\"")
# Two letters at least, so that a Windows drive is not taken for a provider.
_NOT_A_FILE = re.compile(r"\w{2,}:|/vsi")


class Location(NamedTuple):
    """A file, or one table in it."""

    path: Path
    table: str = ""

    def overlaps(self, other: Location) -> bool:
        same_table = not self.table or not other.table or self.table.lower() == other.table.lower()
        return self.path == other.path and same_table


def checked_locations(run: Run) -> dict[str, Location]:
    """The files that the user named for outputs. Each is writable, and none is used twice."""
    definitions = run.algorithm.parameterDefinitions()
    taken = [
        (definition.name(), location)
        for definition in definitions
        if not definition.isDestination() and run.is_given(definition.name())
        for location in _input_locations(run, definition)
    ]
    locations = {}
    for definition in run.algorithm.destinationParameterDefinitions():
        name = definition.name()
        location = _output_location(run, definition)
        if location is None:
            continue
        for other_name, other in taken:
            if location.overlaps(other):
                raise CableRouteError(
                    tr(
                        "{output} would overwrite “{path}”, which is also {other}. "
                        "Choose another file.",
                        output=run.label(name),
                        path=location.path,
                        other=run.label(other_name),
                    )
                )
        try:
            _try_writing(location.path)
        except OSError as error:
            raise unwritable(run, name, str(location.path), error) from None
        if definition.type() == "rasterDestination":
            raster_driver(str(location.path))
        if definition.type() == "sink" and _cannot_hold_a_layer(location.path):
            raise CableRouteError(
                tr(
                    "{output}: “{path}” cannot hold a layer with its fields. Name a file such as "
                    "routes.gpkg. For CAD, export that file with exportdxf.",
                    output=run.label(name),
                    path=location.path,
                )
            )
        taken.append((name, location))
        locations[name] = location
    return locations


def unwritable(run: Run, name: str, path: str, error: Exception) -> CableRouteError:
    return CableRouteError(
        tr(
            "{output} cannot be written to “{path}”: {reason}. Choose an existing folder that you "
            "may write to, and close the file in other programs.",
            output=run.label(name),
            path=path,
            reason=getattr(error, "strerror", None) or error,
        )
    )


def _cannot_hold_a_layer(path: Path) -> bool:
    # `|layername=` names a table of an input only; QGIS would make it part of the file's name.
    return path.suffix.lower() in (".dxf", ".dgn", ".gpx") or "|" in path.name


def _try_writing(path: Path) -> None:
    if path.exists():
        path.open("ab").close()
    tempfile.TemporaryFile(dir=path.parent).close()


def _output_location(run: Run, definition: Any) -> Location | None:
    value = run.parameters.get(definition.name())
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProperty):
        value = value.valueAsString(run.context.expressionContext())[0]
    if not isinstance(value, str) or value in ("", QgsProcessing.TEMPORARY_OUTPUT):
        return None
    table = _TABLE_IN_FILE.match(value)
    if table:
        return Location(Path(table["path"]).resolve(), table["table"])
    if _NOT_A_FILE.match(value):
        return None
    if definition.type() == "sink" and not Path(value).suffix:
        value += "." + definition.defaultFileExtension()
    return Location(Path(value).resolve())


def _input_locations(run: Run, definition: Any) -> list[Location]:
    if definition.type() not in ("multilayer", "source", "vector", "raster", "layer", "file"):
        return []
    value = run.parameters[definition.name()]
    if isinstance(value, str) and _is_file(value):
        return [Location(Path(value).resolve())]
    decode = QgsProviderRegistry.instance().decodeUri
    parts = [
        decode(layer.providerType(), layer.source()) for layer in run.layers(definition.name())
    ]
    return [
        Location(Path(part["path"]).resolve(), str(part.get("layerName") or ""))
        for part in parts
        if part.get("path")
    ]


def _is_file(text: str) -> bool:
    try:
        return Path(text).is_file()
    except OSError:
        return False
