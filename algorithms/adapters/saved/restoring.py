"""A saved design as the parameters of a new run. Nothing leaves the file without being vetted."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal
from qgis.core import QgsProcessingAlgorithm, QgsProcessingUtils

from ....core.errors import CableRouteError
from ....core.grid import Floats
from ....core.i18n import tr
from ....core.surface import rules
from ....core.tables.reading import MissingColumns, Table, table_from_sheets
from ..files.tables import read_table_file
from ..layers import databases
from ..layers.fields import plain
from ..layers.gdal_files import gdal_messages, gdal_options
from ..layers.sources import TEXT_SUFFIXES, WORKBOOK_SUFFIXES, saved_names
from ..outputs.formats import geotiff, memory_folder
from ..run import Run
from .file import (
    FILE,
    LAYERS,
    SURFACE,
    SURFACE_RESULT,
    VALUE,
    DesignFile,
    StoredSetting,
    damaged,
    read_design,
)
from .vetting import is_plain_crs, is_plain_table, is_plain_value, is_self_contained, refusal

SAVED = "SAVED"
NETWORK = ("LINES", "SUBSTATIONS", "CONSUMERS")
# A check goes on from a design's results, whose fields have their usual names.
FROM_RESULTS = {"LINES": "CABLES", "SUBSTATIONS": "SITES"}
# The results also state every state and connection, and what the user adds to them is new.
OF_DRAWN_LINES = (
    *FROM_RESULTS,
    *("CABLE_FIELD", "OPEN_FIELD", "AS_BUILT"),
    *("FROM_FIELD", "TO_FIELD", "NODE_FIELD", "CIRCUIT_FIELD"),
)
# Processing does not say who calls. A dialog or a model passes every setting that has a default:
# the 52 of release 1.0, or more. A script names far fewer. Models and scripts rely on this
# number, so it stays as it is when settings are added.
_MOST_SETTINGS_IN_A_SCRIPT = 39
# The types of parameter that each kind of setting may fill, other than VALUE.
_FILLS = {
    LAYERS: ("source", "multilayer", "vector"),
    FILE: ("vector", "file"),
    SURFACE: ("raster",),
}


class StoredSurface(NamedTuple):
    """A design's prices, with inf for forbidden ground, and their place."""

    prices: Floats
    geotransform: tuple[float, ...]
    wkt: str


def opened_design(run: Run) -> DesignFile | None:
    """The design that SAVED names, as it was when the run began."""
    if not run.is_given(SAVED):
        return None
    return run.once(SAVED, lambda: read_design(Path(run.text(SAVED)).resolve()))


def source_design(run: Run) -> DesignFile | None:
    """The design that a run goes on from: SAVED, or else the one that its consumers lie in."""

    def of_consumers() -> DesignFile | None:
        for source in run.sources("CONSUMERS"):
            if source.path is not None and saved_names(source.path, source.table):
                return read_design(source.path.resolve())
        return None

    return opened_design(run) or run.once(source_design, of_consumers)


def restore(run: Run) -> None:
    """Fill in from SAVED what the user did not give."""
    design = opened_design(run)
    if design is not None and not (_is_form(run) and all(map(run.is_given, NETWORK))):
        chosen = chosen_names(run)
        saved = saved_parameters(design, run.algorithm, leave=chosen)
        if replaced := chosen & {*design.settings, *NETWORK}:
            names = ", ".join(sorted(replaced))
            run.progress.info(tr("These replace what the design holds: {names}.", names=names))
        run.parameters = {**run.parameters, **saved}
    for name in NETWORK:
        if not run.is_given(name):
            raise CableRouteError(
                tr(
                    "Choose {parameter}, or else {saved}.",
                    parameter=run.label(name),
                    saved=run.label(SAVED),
                )
            )
    recall_assumptions(run)


def recall_assumptions(run: Run) -> None:
    """Repeat what was assumed in making a design's inputs, and their credit."""
    design = source_design(run)
    for line in design.facts["assumptions"].splitlines() if design else ():
        run.assume(line)


def saved_parameters(
    design: DesignFile, algorithm: QgsProcessingAlgorithm, leave: Collection[str] | None = None
) -> dict[str, Any]:
    """What a design holds for an algorithm's parameters.

    With `leave` it is for a run: those parameters are left out, and so are defaults that the
    design's run did not state. Without, it is for a dialog, whose own defaults may differ.
    """
    parameters: dict[str, Any] = {}
    for definition in algorithm.parameterDefinitions():
        name, default = definition.name(), plain(definition.defaultValue())
        setting = design.settings.get(name)
        if name == SAVED or name in (leave or ()) or definition.isDestination():
            continue
        if name in FROM_RESULTS:
            [table] = design.tables_of(design.results[FROM_RESULTS[name]])
            parameters[name] = design.address(table)
        elif setting is None or name in OF_DRAWN_LINES:
            # A design from before the parameter was made as a script is, with its default.
            if leave is None:
                parameters[name] = default
        else:
            value = restored(design, setting, definition.type())
            is_unstated = leave is not None and not setting.is_given and value == default
            parameters[name] = None if is_unstated else value
    return parameters


def restored(design: DesignFile, setting: StoredSetting, parameter_type: str) -> Any:
    """A stored setting as a parameter's value. Raises where it is more than data."""
    if setting.kind == VALUE:
        if not is_plain_value(parameter_type, setting.value):
            raise refusal(design.path, f"{setting.name} = {setting.value}")
        return setting.value
    if parameter_type not in _FILLS.get(setting.kind, ()):
        raise refusal(design.path, setting.name)
    if setting.kind == SURFACE:
        # Processing takes a raster by its file, and a GeoPackage may hold several.
        return str(surface_file(stored_surface(design), setting.value[0]["names"][0]))
    if parameter_type == "vector":
        return _restored_table(design, setting)
    if parameter_type == "file":
        return str(_extracted(setting.value[0]["names"][0], setting.content))
    addresses = [design.address(table) for table in design.tables_of(setting)]
    return addresses[0] if addresses and parameter_type == "source" else addresses


def _restored_table(design: DesignFile, setting: StoredSetting) -> str:
    """The address of a catalogue, a table of rules or the like."""
    if len(setting.value) != 1:
        raise damaged(design.path, setting.name)
    if setting.kind == LAYERS:
        [table] = design.tables_of(setting)
        address, file, part = design.address(table), None, table
    else:
        name, part = setting.value[0]["names"][0], str(setting.value[0].get("sheet") or "")
        is_known = PureWindowsPath(name).suffix.lower() in TEXT_SUFFIXES + WORKBOOK_SUFFIXES
        file = _extracted(name if is_known else f"{name}.txt", setting.content)
        if "|" in part or not is_plain_table(file):
            raise refusal(design.path, f"{setting.name} = {name}")
        address = f"{file}|layername={part}" if part else str(file)
    for text in _rule_expressions(design, file, part):
        if not is_self_contained(text):
            raise refusal(design.path, f"{setting.name}: {text}")
    return address


def _rule_expressions(design: DesignFile, file: Path | None, part: str) -> Iterator[str]:
    """The cells that QGIS would evaluate, if a file's sheet or a design's table is one of rules."""
    try:
        table = read_table_file(file, rules.COLUMNS, part or None) if file else _table(design, part)
    except CableRouteError as error:
        # A run reads a file in just this way, so one that fails here serves no run as rules.
        if file or isinstance(error, MissingColumns):
            return
        raise
    yield from (row.cells[column] for row in table.rows for column in rules.COLUMNS[1:])


def _table(design: DesignFile, name: str) -> Table:
    with databases.connect(design.path) as database:
        header = databases.columns(database, name)
        rows = [header, *databases.all_rows(database, name, header)]
    texts = [["" if cell is None else str(cell) for cell in row] for row in rows]
    return table_from_sheets(name, {"": list(enumerate(texts))}, rules.COLUMNS)


def stored_surface(design: DesignFile) -> StoredSurface:
    """The cells of a design's surface. Only they are taken, never a link to another file."""
    result = design.results[SURFACE_RESULT]
    alone = gdal_options(GDAL_PAM_ENABLED="NO", GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR")
    with memory_folder() as folder, gdal_messages(), alone:
        if result.content:
            address, driver, options = f"{folder}/surface.tif", "GTiff", []
            gdal.FileFromMemBuffer(address, result.content)
        else:
            [table] = design.tables_of(result)
            address, driver, options = str(design.path), "GPKG", [f"TABLE={table}"]
        image = gdal.OpenEx(address, gdal.OF_RASTER, [driver], options)
        if image is None or not is_plain_crs(image.GetProjection()):
            raise refusal(design.path, SURFACE_RESULT)
        band = image.GetRasterBand(1)
        cells = band.ReadAsArray() if band else None
        if cells is None:
            raise damaged(design.path, SURFACE_RESULT)
        prices = np.where(cells == band.GetNoDataValue(), np.inf, cells)
        return StoredSurface(prices, image.GetGeoTransform(), image.GetProjection())


def surface_file(surface: StoredSurface, name: str) -> Path:
    """A temporary GeoTIFF of a stored surface."""
    return _extracted(f"{name}.tif", geotiff(surface.prices, surface.geotransform, surface.wkt))


def _is_form(run: Run) -> bool:
    """Whether the call is a dialog's or a model's, whose defaults come as if they were chosen."""
    given = sum(
        run.is_given(definition.name())
        for definition in run.algorithm.parameterDefinitions()
        if plain(definition.defaultValue()) is not None
    )
    return given > _MOST_SETTINGS_IN_A_SCRIPT


def chosen_names(run: Run) -> set[str]:
    """The parameters that the user chose, which nothing that is stored may replace."""
    given = [each for each in run.algorithm.parameterDefinitions() if run.is_given(each.name())]
    if _is_form(run):
        given = [each for each in given if not _is_at_default(run, each)]
    return {each.name() for each in given}


def _is_at_default(run: Run, definition: Any) -> bool:
    defaults = [plain(definition.defaultValue()), plain(definition.defaultValueForGui())]
    defaults = [each for each in defaults if each is not None]
    value = run.algorithm.settings[definition.name()].saved(run)
    return bool(defaults) and value in [*defaults, *map(str, defaults)]


def _extracted(name: str, content: bytes | None) -> Path:
    """A file in Processing's temporary folder. Of its stored name, no path or option is kept."""
    plain_name = re.sub(r"[^\w .,()№+-]", "_", PureWindowsPath(name).name)
    path = Path(QgsProcessingUtils.generateTempFilename(plain_name))
    try:
        path.write_bytes(content or b"")
    except OSError as error:
        raise CableRouteError(
            tr(
                "The temporary file “{path}” cannot be written: {reason}. Make room on that disk.",
                path=path,
                reason=error.strerror,
            )
        ) from None
    return path
