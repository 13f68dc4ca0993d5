"""A run's inputs and settings, copied as the run read them."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

from qgis.core import QgsFeature, QgsFields, QgsGeometry, QgsWkbTypes

from ..reading.features import Features, NamedLayer, plain
from ..reading.sources import Source
from ..run import Run
from ..writing.attributes import Row, attribute_table, new_field
from ..writing.formats import Layer
from .vetting import is_self_contained


class Copy(NamedTuple):
    layer: Layer
    names: Sequence[str]

    @property
    def digest(self) -> str:
        """The same for a copy of a copy."""
        layer = self.layer
        kept = [index for index, name in enumerate(layer.fields.names()) if name.lower() != "fid"]
        return digest_of(
            bytes(geometry.asWkb()) + repr([values[index] for index in kept]).encode()
            for geometry, values in zip(layer.geometries, layer.values)
        )


def digest_of(parts: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.hexdigest()[:16]


def copy_of(features: Features, frozen: Sequence[str] = ()) -> Layer:
    """`frozen` names the expression parameters whose values become fields."""
    ids = [feature.id() for feature in features.features]
    rows = [Row(QgsGeometry(), {}, index) for index in range(len(ids))]
    fields, values = attribute_table({}, rows, features, replace=False)
    added: list[tuple[str, type, list[Any]]] = []
    for name in frozen:
        found = features.values(features.run.text(name))
        kind: Any = float if all(isinstance(v, (int, float, type(None))) for v in found) else str
        added.append((frozen_field(name), kind, [v if v is None else kind(v) for v in found]))
    # Documents call a consumer with no name by its id.
    if fields.lookupField("fid") < 0 and all(a < b for a, b in zip([-1, *ids], ids)):
        added += [("fid", int, ids)] if max(ids, default=0) < 2**31 else []
    for name, kind, column in added:
        if (index := fields.lookupField(name)) < 0:
            fields.append(new_field(name, kind))
        for row, value in zip(values, column):
            if index < 0:
                row.append(value)
            else:
                row[index] = value
    kind, geometries = _of_one_kind(features.features)
    return Layer(kind, features.crs, fields, geometries, values)


def copies_of_list(layers: Sequence[NamedLayer]) -> list[Copy]:
    """A drawing's CAD layers, which may be hundreds, go back into one table."""
    copies = []
    for drawing, group in groupby(layers, lambda each: each.drawing):
        parts = list(group)
        if drawing:
            features = [feature for part in parts for feature in part.features.features]
            parts = [NamedLayer(replace(parts[0].features, features=features), list(drawing))]
        copies += [Copy(copy_of(it.features), list(dict.fromkeys(it.names))) for it in parts]
    return copies


def copy_of_table(source: Source) -> Layer:
    """A table that is no plain file, with its unsaved rows last, as they are read."""
    features = list(source.features.getFeatures(source.request)) if source.features else []
    features.sort(key=lambda feature: max(0, -feature.id()))
    kept = [i for i, name in enumerate(source.fields.names()) if name.lower() != "fid"]
    fields = QgsFields()
    for index in kept:
        fields.append(source.fields.at(index))
    values = [[plain(feature[index]) for index in kept] for feature in features]
    nowhere = [QgsGeometry()] * len(values)
    return Layer(QgsWkbTypes.Type.NoGeometry, source.crs, fields, nowhere, values)


def frozen_field(parameter: str) -> str:
    return f"saved_{parameter.lower()}"


def outward_expressions(run: Run, layer: str) -> Iterator[str]:
    """The expression parameters over a layer that a design file may not hold as they are."""
    for definition in run.algorithm.parameterDefinitions():
        name = definition.name()
        is_over = (
            definition.type() == "expression" and definition.parentLayerParameterName() == layer
        )
        if is_over and not is_self_contained(run.text(name)):
            yield name


def _of_one_kind(features: Sequence[QgsFeature]) -> tuple[QgsWkbTypes.Type, list[QgsGeometry]]:
    """A table of one type where the geometries allow it, since QGIS edits no other."""
    geometries = [feature.geometry() for feature in features]
    kinds = {geometry.wkbType() for geometry in geometries if not geometry.isNull()}
    if len(kinds) > 1 and len(multiple := set(map(QgsWkbTypes.multiType, kinds))) == 1:
        kinds = multiple
        for geometry in geometries:
            geometry.convertToMultiType()
    return (kinds.pop() if len(kinds) == 1 else QgsWkbTypes.Type.Unknown), geometries
