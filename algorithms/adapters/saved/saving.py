"""The DESIGN output: a run's results, inputs and settings in one GeoPackage.

Parameters are saved by their kinds, so a new one needs nothing here.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsFields, QgsGeometry, QgsWkbTypes

from ....core.cables.checks import GIVEN, UNKNOWN_CABLE
from ....core.documents.comparison.snapshot import encode_snapshot
from ....core.errors import CableRouteError
from ....core.finish.design import Design
from ....core.i18n import tr
from ....core.network.model import Span, State
from ....core.resources import plugin_version
from ..files.vectors import NamedLayer, read_features, read_file, read_layer_list, read_printed
from ..layers.features import Features
from ..layers.fields import new_field, plain
from ..layers.frame import Frame, Surface
from ..layers.geometry import to_geometry
from ..layers.sources import Source, input_table
from ..outputs.attributes import FeatureRow, attribute_table, fitted
from ..outputs.formats import LayerContent, RasterContent, geotiff
from ..outputs.network_layers import DrawnFrom, span_values
from ..outputs.outputs import Outputs
from ..outputs.staging import Staging
from ..outputs.styles.network import UNJOINED
from ..outputs.styles.vectors import input_style
from ..run import Run
from ..settings.inputs import DrawnLineSettings
from ..settings.kinds import BackgroundInput
from .file import FILE, LAYERS, RESULT, SURFACE, SURFACE_RESULT, VALUE, StoredSetting, read_design
from .package import OUTPUT, DesignPackage
from .restoring import opened_design, saved_parameters, source_design
from .vetting import is_self_contained


def save_design(
    run: Run, outputs: Outputs, surface: Surface, design: Design, drawn: DrawnFrom | None = None
) -> None:
    """Have DESIGN written with the other outputs.

    `run` made the design. It need not be the user's own, but one with inputs derived for it.
    """

    def write(staging: Staging, path: Path) -> None:
        package = DesignPackage(staging, path, source_design(outputs.run))
        settings = [
            *_results(package, outputs, surface, design, drawn),
            _surface(package, surface),
            *_settings(package, run, surface, design, drawn),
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
    run = outputs.run
    # A program that opens the file as one layer gets the first.
    for name in sorted(outputs.maps, key=lambda each: each != "CABLES"):
        run.progress.check()
        layer = outputs.maps[name].content()
        if name == "CABLES" and drawn and isinstance(layer, LayerContent):
            layer = _without_guesses(layer, drawn, design)
            layer = _with_loose_lines(layer, drawn, surface.frame)
        if name != "CONSUMERS" and isinstance(layer, LayerContent):
            table = package.add(name, layer, outputs.maps[name].style())
            yield StoredSetting(name, RESULT, [{"table": table}])


def _surface(package: DesignPackage, surface: Surface) -> StoredSetting:
    prices, geotransform = surface.grid.cost, surface.frame.geotransform(surface.grid)
    _, width, turn, _, other_turn, height = geotransform
    # A GeoPackage's rasters are all north-up.
    if turn or other_turn or not height < 0 < width:
        wkt = surface.frame.crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL)
        image = geotiff(prices, geotransform, wkt)
        return StoredSetting(SURFACE_RESULT, RESULT, [{}], content=image)
    table = package.add(SURFACE_RESULT, RasterContent(prices, surface))
    return StoredSetting(SURFACE_RESULT, RESULT, [{"table": table}])


def _settings(
    package: DesignPackage, run: Run, surface: Surface, design: Design, drawn: DrawnFrom | None
) -> Iterator[StoredSetting]:
    definitions = [
        each
        for each in run.algorithm.parameterDefinitions()
        if run.algorithm.settings[each.name()].is_passed_on
    ]
    layers = [each.name() for each in definitions if run.is_given(each.name())]
    frozen = {name: dict(_outward_expressions(run, name)) for name in layers}
    for definition in definitions:
        run.progress.check()
        name, kind = definition.name(), definition.type()
        if definition.isDestination():
            continue
        if kind == "raster" and run.is_given(name):
            digest = _digest_of([surface.grid.cost.astype(np.float32).tobytes()])
            names = [run.layer_names(name)]
            yield StoredSetting(name, SURFACE, [{"names": names, "digest": digest}])
        elif any(name in each for each in frozen.values()):
            yield StoredSetting(name, VALUE, _frozen_field(name))
        elif name == "CONSUMERS" and drawn:
            # With the applicants among them. AS_BUILT is not passed on, so each says what it is.
            is_built = DrawnLineSettings.AS_BUILT.read(run)
            states = [each.state for each in design.network.consumers] if is_built else ()
            copy = _copy_of(drawn.layers.consumers, frozen[name], states)
            yield _layers(package, name, [InputCopy(copy, [drawn.layers.consumers.name])])
        elif kind == "source" and (features := read_features(run, name)) is not None:
            copy = _copy_of(features, frozen[name])
            yield _layers(package, name, [InputCopy(copy, [features.name])])
        elif kind == "multilayer" and run.is_given(name):
            yield _layers(package, name, _copies_of_list(_listed(run, name)))
        elif kind == "vector" and run.is_given(name):
            yield _table(package, run, name)
        elif kind == "file" and run.is_given(name):
            yield _file(name, Path(run.text(name)))
        else:
            yield StoredSetting(
                name, VALUE, run.algorithm.settings[name].saved(run), run.is_given(name)
            )


def _listed(run: Run, name: str) -> list[NamedLayer]:
    """The layers of a parameter. A survey's drawings are also kept as they are printed."""
    setting = run.algorithm.settings[name]
    if isinstance(setting, BackgroundInput):
        return read_printed(run, name)
    return [*read_layer_list(run, name), *(read_printed(run, name) if setting.by_cad_layer else ())]


def _table(package: DesignPackage, run: Run, name: str) -> StoredSetting:
    """A file is kept byte for byte, so that it is read the same way again."""
    [source] = run.sources(name)
    if source.path is not None and (source.is_table_file or source.features is None):
        return _file(name, source.path, source.table)
    return _layers(package, name, [InputCopy(_copy_of_table(source), source.names)])


def _file(name: str, path: Path, sheet: str = "") -> StoredSetting:
    content = path.read_bytes()
    part = {"names": [path.name], "sheet": sheet, "digest": _digest_of([content, sheet.encode()])}
    return StoredSetting(name, FILE, [part], content=content)


def _layers(package: DesignPackage, name: str, copies: list[InputCopy]) -> StoredSetting:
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
    if earlier is None:
        return
    for setting in earlier.settings.values():
        if run.algorithm.parameterDefinition(setting.name) is not None:
            continue
        if setting.kind == LAYERS:
            copies = [
                InputCopy(_copy_of(read_file(run, earlier.path, part["table"])), part["names"])
                for part in setting.value
            ]
            setting = _layers(package, setting.name, copies)
        yield setting


class InputCopy(NamedTuple):
    """An input as it goes into a design, with the names that it was known by."""

    layer: LayerContent
    names: Sequence[str]

    @property
    def digest(self) -> str:
        """A digest of the features, which is the same for a copy of a copy."""
        layer = self.layer
        kept = [index for index, name in enumerate(layer.fields.names()) if name.lower() != "fid"]
        return _digest_of(
            bytes(geometry.asWkb()) + repr([values[index] for index in kept]).encode()
            for geometry, values in zip(layer.geometries, layer.values)
        )


def _digest_of(parts: Iterable[bytes]) -> str:
    """A short digest, by which a comparison tells inputs apart."""
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.hexdigest()[:16]


def _copy_of(
    features: Features, frozen: Mapping[str, str] | None = None, states: Sequence[State] = ()
) -> LayerContent:
    """An input's features as a layer. `frozen` has expressions, by parameter, to keep as fields.

    With `states`, the field `existing` tells which of them exist.
    """
    ids = [feature.id() for feature in features.features]
    rows = [FeatureRow(QgsGeometry(), {}, index) for index in range(len(ids))]
    fields, values = attribute_table({}, rows, features, replace=False)
    added: list[tuple[str, type, list[Any]]] = []
    for name, expression in (frozen or {}).items():
        found = features.values(expression)
        kind: Any = float if all(isinstance(v, (int, float, type(None))) for v in found) else str
        added.append((_frozen_field(name), kind, [v if v is None else kind(v) for v in found]))
    if states:
        added.append(("existing", int, [int(state is State.EXISTING) for state in states]))
    # Documents call a consumer with no name by its id.
    are_keys = all(a < b for a, b in zip([-1, *ids], [*ids, 2**31]))
    if are_keys and fields.lookupField("fid") < 0:
        added.append(("fid", int, ids))
    for name, kind, column in added:
        if (index := fields.lookupField(name)) < 0:
            fields.append(new_field(name, kind))
        for row, value in zip(values, column):
            if index < 0:
                row.append(value)
            else:
                row[index] = value
    kind, geometries = _of_one_kind(features.features)
    return LayerContent(kind, features.crs, fields, geometries, values)


def _copies_of_list(layers: Sequence[NamedLayer]) -> list[InputCopy]:
    """Copies of several layers. A drawing's CAD layers, even hundreds, go back into one table."""
    copies = []
    for drawing, group in groupby(layers, lambda each: each.drawing):
        parts = list(group)
        if drawing:
            features = [feature for part in parts for feature in part.features.features]
            parts = [NamedLayer(replace(parts[0].features, features=features), list(drawing))]
        copies += [InputCopy(_copy_of(it.features), list(dict.fromkeys(it.names))) for it in parts]
    return copies


def _copy_of_table(source: Source) -> LayerContent:
    """A table that is no plain file, with its unsaved rows last, as they are read."""
    features = list(source.features.getFeatures(source.request)) if source.features else []
    features.sort(key=lambda feature: max(0, -feature.id()))
    kept = [i for i, name in enumerate(source.fields.names()) if name.lower() != "fid"]
    fields = QgsFields()
    for index in kept:
        fields.append(source.fields.at(index))
    values = [[plain(feature[index]) for index in kept] for feature in features]
    nowhere = [QgsGeometry()] * len(values)
    return LayerContent(QgsWkbTypes.Type.NoGeometry, source.crs, fields, nowhere, values)


def _frozen_field(parameter: str) -> str:
    """The field that holds the values of an expression parameter."""
    return f"saved_{parameter.lower()}"


def _outward_expressions(run: Run, layer: str) -> Iterator[tuple[str, str]]:
    """The expression parameters over a layer that a design file may not hold as they are."""
    for definition in run.algorithm.parameterDefinitions():
        name = definition.name()
        is_over = (
            definition.type() == "expression" and definition.parentLayerParameterName() == layer
        )
        if is_over and not is_self_contained(run.text(name)):
            yield name, run.text(name)


def _of_one_kind(features: Sequence[QgsFeature]) -> tuple[QgsWkbTypes.Type, list[QgsGeometry]]:
    """A table of one type where the geometries allow it, since QGIS edits no other."""
    geometries = [feature.geometry() for feature in features]
    kinds = {geometry.wkbType() for geometry in geometries if not geometry.isNull()}
    if len(kinds) > 1 and len(multiple := set(map(QgsWkbTypes.multiType, kinds))) == 1:
        kinds = multiple
        for geometry in geometries:
            geometry.convertToMultiType()
    return (kinds.pop() if len(kinds) == 1 else QgsWkbTypes.Type.Unknown), geometries


def _without_guesses(cables: LayerContent, drawn: DrawnFrom, design: Design) -> LayerContent:
    """The cables as they were drawn, wherever the check had to guess.

    Else the next check would take a stand-in cable, or a loop's opening, for the user's own. The
    cables that were sized together with a stand-in are to be sized with it again.
    """
    spans, lines = design.network.spans, design.checked.lines
    names, values = cables.fields.names(), [list(row) for row in cables.values]
    for selection in design.checked.selections:
        together = [link.span for link in selection.checker.circuit.links]
        if any(UNKNOWN_CABLE in lines[index].failures for index in together):
            for index in (each for each in together if lines[each].governed_by != GIVEN):
                values[index][names.index("cable")] = spans[index].cable or None
                values[index][names.index("parallel")] = spans[index].parallel or None
    for index in drawn.guessed_ties:
        values[index][names.index("is_open")] = 0
    return cables._replace(values=values)


def _with_loose_lines(cables: LayerContent, drawn: DrawnFrom, frame: Frame) -> LayerContent:
    """The cables, and after them the lines that were not joined, for the user to mend."""
    names = cables.fields.names()
    # Our fields follow the user's, from this one on. Their old figures would be stale.
    stale = {"fid", *names[names.index("substation") :]}
    geometries, values = list(cables.geometries), list(cables.values)
    for line in drawn.loose_lines:
        ours = {
            **span_values(Span(-1, -1, line.line, is_open=line.is_open, **line.details)),
            **{name: line.details.get(name) or None for name in ("feeder", "fuse_a", "fuses")},
            "from_node": line.node_ids[0],
            "to_node": line.node_ids[1],
            "to_kind": line.far.kind and line.far.kind.value,
            "to_name": line.far.mark or None,
            "to_state": line.far.state and line.far.state.value,
            "status": UNJOINED,
        }
        row = [
            ours.get(name) if name in stale else drawn.layers.lines.attribute(line.source, name)
            for name in names
        ]
        geometries.append(to_geometry(frame, line.line))
        values.append(list(map(fitted, cables.fields, row)))
    return cables._replace(geometries=geometries, values=values)
