"""The DESIGN output: a run's results, inputs and settings in one GeoPackage.

Parameters are saved by their kinds, so a new one needs nothing here.
"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsWkbTypes

from ....core.documents.comparison.snapshot import encode_snapshot
from ....core.errors import CableRouteError
from ....core.finish.design import Design
from ....core.i18n import tr
from ....core.resources import plugin_version
from ..reading.features import read_features, read_file, read_layer_list
from ..reading.frame import Surface
from ..run import Run
from ..writing.formats import Cells, Layer, geotiff
from ..writing.network_layers import DrawnFrom
from ..writing.outputs import Outputs
from ..writing.staging import Staging
from ..writing.styles.rasters import cost_style
from ..writing.styles.vectors import input_style
from .copies import (
    Copy,
    copies_of_list,
    copy_of,
    copy_of_table,
    digest_of,
    frozen_field,
    outward_expressions,
)
from .file import (
    FILE,
    LAYERS,
    RESULT,
    SURFACE,
    SURFACE_RESULT,
    VALUE,
    StoredSetting,
    input_table,
    read_design,
)
from .loose_lines import with_loose_lines, without_guesses
from .package import OUTPUT, DesignPackage
from .restoring import SAVED, opened_design, saved_parameters, source_design


def save_design(
    outputs: Outputs, run: Run, surface: Surface, design: Design, drawn: DrawnFrom | None
) -> None:
    """Have DESIGN written with the other outputs.

    `run` made the design. It need not be the user's own, but one with inputs derived for it.
    """

    def write(staging: Staging, path: Path) -> None:
        package = DesignPackage(staging, path, source_design(outputs.run))
        settings = [
            *_results(package, outputs, surface, design, drawn),
            _surface(package, surface),
            *_settings(package, run, surface),
            *_inherited(package, run),
        ]
        facts = {
            "plugin_version": plugin_version(),
            "algorithm": outputs.run.algorithm.name(),
            "assumptions": "\n".join(run.assumptions),
            "snapshot": encode_snapshot(design),
        }
        _warn_unless_usable(run, package.write(facts, settings, run.progress), path)

    outputs.staged_file(OUTPUT, write)


def _warn_unless_usable(run: Run, staged: Path, path: Path) -> None:
    """Tell the author, rather than the colleague, of rules or views that a check would refuse."""
    try:
        design = read_design(staged)
        surfaces = [name for name, setting in design.settings.items() if setting.kind == SURFACE]
        saved_parameters(design, run.algorithm, leave=surfaces)
    except CableRouteError as error:
        reason = str(error).replace(str(staged), str(path))
        run.progress.warn(tr("The design is saved, but cannot be checked: {reason}", reason=reason))


def _results(
    package: DesignPackage,
    outputs: Outputs,
    surface: Surface,
    design: Design,
    drawn: DrawnFrom | None,
) -> Iterator[StoredSetting]:
    # A program that opens the file as one layer gets the first.
    for name in sorted(outputs.maps, key=lambda each: each != "CABLES"):
        outputs.run.progress.check()
        layer = outputs.maps[name].content()
        if name == "CABLES" and drawn and isinstance(layer, Layer):
            layer = with_loose_lines(without_guesses(layer, drawn, design), drawn, surface.frame)
        if name != "CONSUMERS" and isinstance(layer, Layer):
            table = package.add(name, layer, outputs.maps[name].style())
            yield StoredSetting(name, RESULT, [{"table": table}])


def _surface(package: DesignPackage, surface: Surface) -> StoredSetting:
    # Release 1.0 opens no design without this style.
    prices, part = surface.grid.cost, {"style": cost_style(surface.grid.cost)}
    geotransform = surface.frame.geotransform(surface.grid)
    _, width, turn, _, other_turn, height = geotransform
    # A GeoPackage's rasters are all north-up.
    if turn or other_turn or not height < 0 < width:
        wkt = surface.frame.crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL)
        return StoredSetting(
            SURFACE_RESULT, RESULT, [part], content=geotiff(prices, geotransform, wkt)
        )
    table = package.add(SURFACE_RESULT, Cells(prices, surface))
    return StoredSetting(SURFACE_RESULT, RESULT, [{**part, "table": table}])


def _settings(package: DesignPackage, run: Run, surface: Surface) -> Iterator[StoredSetting]:
    definitions = [each for each in run.algorithm.parameterDefinitions() if each.name() != SAVED]
    layers = [each.name() for each in definitions if run.is_given(each.name())]
    frozen = {name: list(outward_expressions(run, name)) for name in layers}
    for definition in definitions:
        run.progress.check()
        name, kind = definition.name(), definition.type()
        if definition.isDestination():
            continue
        if kind == "raster" and run.is_given(name):
            digest = digest_of([surface.grid.cost.astype(np.float32).tobytes()])
            names = [run.layer_names(name)]
            yield StoredSetting(name, SURFACE, [{"names": names, "digest": digest}])
        elif name == "TITLE" and not run.is_given(name) and run.project_title:
            yield StoredSetting(name, VALUE, run.project_title)
        elif any(name in each for each in frozen.values()):
            yield StoredSetting(name, VALUE, frozen_field(name))
        elif kind == "source" and (features := read_features(run, name)) is not None:
            yield _layers(package, name, [Copy(copy_of(features, frozen[name]), [features.name])])
        elif kind == "multilayer" and run.is_given(name):
            yield _layers(package, name, copies_of_list(read_layer_list(run, name)))
        elif kind == "vector" and run.is_given(name):
            yield _table(package, run, name)
        elif kind == "file" and run.is_given(name):
            yield _file(name, Path(run.text(name)))
        else:
            yield StoredSetting(
                name, VALUE, run.algorithm.settings[name].saved(run), run.is_given(name)
            )


def _table(package: DesignPackage, run: Run, name: str) -> StoredSetting:
    """A file is kept byte for byte, so that it is read the same way again."""
    [source] = run.sources(name)
    if source.path is not None and (source.is_table_file or source.features is None):
        return _file(name, source.path, source.table)
    return _layers(package, name, [Copy(copy_of_table(source), source.names)])


def _file(name: str, path: Path, sheet: str = "") -> StoredSetting:
    content = path.read_bytes()
    part = {"names": [path.name], "sheet": sheet, "digest": digest_of([content, sheet.encode()])}
    return StoredSetting(name, FILE, [part], content=content)


def _layers(package: DesignPackage, name: str, copies: list[Copy]) -> StoredSetting:
    parts: list[dict[str, Any]] = [
        {
            "table": package.add(
                input_table(name), copy.layer, input_style(name, copy.layer.kind, copy.layer.fields)
            ),
            "names": list(copy.names),
            "count": len(copy.layer.values),
            "digest": copy.digest,
            "is_mixed": copy.layer.kind == QgsWkbTypes.Type.Unknown,
        }
        for copy in copies
    ]
    return StoredSetting(name, LAYERS, parts)


def _inherited(package: DesignPackage, run: Run) -> Iterator[StoredSetting]:
    """A check passes on the settings of the search, so that it can be designed again."""
    earlier = opened_design(run)
    for setting in earlier.settings.values() if earlier else ():
        if earlier is None or run.algorithm.parameterDefinition(setting.name) is not None:
            continue
        if setting.kind == LAYERS:
            copies = [
                Copy(
                    copy_of(read_file(run, earlier.path, part["table"])),
                    part["names"],
                )
                for part in setting.value
            ]
            setting = _layers(package, setting.name, copies)
        yield setting
