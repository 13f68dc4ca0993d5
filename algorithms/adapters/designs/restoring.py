"""A saved design as the parameters of a new run."""

from __future__ import annotations

from pathlib import Path, PureWindowsPath
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingUtils

from ....core.errors import CableRouteError
from ....core.i18n import tr
from ..reading.features import plain
from ..run import Run
from ..writing import databases
from ..writing.formats import geotiff_copy
from .file import FILE, LAYERS, SURFACE, VALUE, DesignFile, Setting, read_design, saved_names

NETWORK = ("LINES", "SUBSTATIONS", "CONSUMERS")
# A check goes on from a design's results, whose fields have their usual names.
FROM_RESULTS = {"LINES": "CABLES", "SUBSTATIONS": "SITES"}
OF_DRAWN_LINES = (*FROM_RESULTS, "CABLE_FIELD", "OPEN_FIELD")
# A dialog or a model passes every parameter; a script, far fewer than this share of them.
_FORM_SHARE = 0.75


def opened_design(run: Run) -> DesignFile | None:
    if not run.is_given("SAVED"):
        return None
    return run.once("SAVED", lambda: read_design(Path(run.text("SAVED")).resolve()))


def restore(run: Run) -> None:
    """Fill in from SAVED what the user did not give."""
    design = opened_design(run)
    if design is not None and not (_is_form(run) and all(map(run.is_given, NETWORK))):
        chosen = _chosen(run)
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
                    saved=run.label("SAVED"),
                )
            )
    recall_assumptions(run)


def recall_assumptions(run: Run) -> None:
    """What was assumed in making a design's inputs, and their credit, holds for any later run."""
    design = opened_design(run)
    for source in () if design else run.sources("CONSUMERS"):
        if source.path is not None and saved_names(source.path, source.table):
            design = read_design(source.path)
    for line in design.facts["assumptions"].splitlines() if design else ():
        run.assume(line)


def saved_parameters(
    design: DesignFile,
    algorithm: QgsProcessingAlgorithm,
    leave: set[str] | None = None,
) -> dict[str, Any]:
    """What a design holds for an algorithm's parameters.

    With `leave` it is for a run: those parameters are left out, and so are defaults that the
    design's run did not state. Without, it is for a dialog, whose own defaults may differ.
    """
    parameters: dict[str, Any] = {}
    for definition in algorithm.parameterDefinitions():
        name, default = definition.name(), plain(definition.defaultValue())
        setting = design.settings.get(name)
        if name in (leave or ()) or definition.isDestination():
            continue
        if name in FROM_RESULTS and FROM_RESULTS[name] in design.results:
            [parameters[name]] = table_addresses(design, design.results[FROM_RESULTS[name]])
        elif setting is None or name in OF_DRAWN_LINES:
            # A design from before the parameter was made as a script is, with its default.
            if leave is None and name != "SAVED":
                parameters[name] = default
        elif setting.kind == VALUE:
            is_unstated = leave is not None and not setting.is_given and setting.value == default
            parameters[name] = None if is_unstated else setting.value
        elif setting.kind == LAYERS:
            tables = table_addresses(design, setting)
            parameters[name] = tables if definition.type() == "multilayer" else tables[0]
        elif setting.kind == FILE:
            [part] = setting.value
            path = _extracted(part["names"][0], setting.content)
            parameters[name] = f"{path}|layername={part['sheet']}" if part["sheet"] else path
        elif setting.kind == SURFACE:
            parameters[name] = _surface_file(design, setting.value[0]["names"][0])
    return parameters


def surface_address(design: DesignFile) -> str:
    surface = design.results["COST_SURFACE"]
    if surface.content:
        return _extracted("cost_surface.tif", surface.content)
    table_addresses(design, surface)
    return f"GPKG:{design.path}:{surface.value[0]['table']}"


def _surface_file(design: DesignFile, name: str) -> str:
    """Processing takes a raster by its file, and a GeoPackage may hold several."""
    content = design.results["COST_SURFACE"].content
    return _extracted(f"{name}.tif", content or geotiff_copy(surface_address(design)))


def _is_form(run: Run) -> bool:
    """Whether defaults come as if they were chosen."""
    defaulted = [
        definition.name()
        for definition in run.algorithm.parameterDefinitions()
        if plain(definition.defaultValue()) is not None
    ]
    return sum(map(run.is_given, defaulted)) > _FORM_SHARE * len(defaulted)


def _chosen(run: Run) -> set[str]:
    given = [each for each in run.algorithm.parameterDefinitions() if run.is_given(each.name())]
    if _is_form(run):
        given = [each for each in given if not _is_at_default(run, each)]
    return {each.name() for each in given}


def _is_at_default(run: Run, definition: Any) -> bool:
    defaults = [plain(definition.defaultValue()), plain(definition.defaultValueForGui())]
    defaults = [each for each in defaults if each is not None]
    value = run.algorithm.settings[definition.name()].saved(run)
    return bool(defaults) and value in [*defaults, *map(str, defaults)]


def table_addresses(design: DesignFile, setting: Setting) -> list[str]:
    present = databases.contents(design.path)
    for part in setting.value:
        if part["table"] not in present:
            raise CableRouteError(
                tr(
                    "The design “{path}” has lost its table “{table}”. If you renamed it, give "
                    "it its name back.",
                    path=design.path,
                    table=part["table"],
                )
            )
    return [design.address(part["table"]) for part in setting.value]


def _extracted(name: str, content: bytes | None) -> str:
    """In Processing's temporary folder, under the file's own name and no path of its own."""
    path = Path(QgsProcessingUtils.generateTempFilename(PureWindowsPath(name).name))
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
    return str(path)
