"""A source's features as QGIS gives them, with attributes and geometries that all code can take."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from typing import Any

from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextScope,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
)

from ....core.errors import CableRouteError
from ....core.i18n import tr
from ..run import Run
from .feature_set import Features
from .fields import is_nested, new_field, plain
from .geometry import mended
from .sources import Source


def load(run: Run, source: Source) -> Features:
    return run.once((load, source), lambda: merge(run, source.name, [source]))


def merge(run: Run, name: str, sources: Sequence[Source]) -> Features:
    """The sources as one layer, with the fields of all. Several are numbered anew."""
    fields, lost = QgsFields(), []
    features: list[QgsFeature] = []
    for field in (field for source in sources for field in source.fields):
        fields.append(new_field(field.name(), str) if is_nested(field) else field)
    for source in sources:
        nested = [index for index, field in enumerate(source.fields) if is_nested(field)]
        for feature in each_feature(run, source):
            if nested or len(sources) > 1:
                number = len(features) + 1 if len(sources) > 1 else feature.id()
                feature = _with_fields(feature, number, fields, nested)
            geometry = feature.geometry()
            if (whole := mended(geometry)) is not geometry:
                feature.setGeometry(whole or QgsGeometry())
                lost += [len(features)] * (whole is None)
            features.append(feature)
    layer = Features(run, name, sources[0].crs, fields, features, _scope(run, sources[0]))
    if lost:
        run.progress.warn(
            tr(
                "Features of “{layer}” left out for a geometry that cannot be repaired: {count}, "
                "such as {feature}.",
                layer=name,
                feature=layer.short_name(lost[0]),
                count=len(lost),
            )
        )
    return layer


def each_feature(run: Run, source: Source) -> Iterator[QgsFeature]:
    """With the selection and the unsaved edits. Processing's filter of invalid ones is not used."""
    if source.features is None:
        raise CableRouteError(
            tr(
                "“{layer}” cannot be opened as a vector layer. Check its path. Save a drawing as "
                "ASCII DXF, and a table as CSV or XLSX with columns of coordinates.",
                layer=source.path or source.name,
            )
        )
    scope, condition = _scope(run, source), QgsExpression(source.condition)
    request = QgsFeatureRequest(source.request).setExpressionContext(scope)
    for feature in source.features.getFeatures(request):
        run.progress.check()
        if source.condition:
            scope.setFeature(feature)
        if not source.condition or plain(condition.evaluate(scope)):
            yield feature


def _scope(run: Run, source: Source) -> QgsExpressionContext:
    scope = run.scope()
    if source.scope is not None:
        scope.appendScope(QgsExpressionContextScope(source.scope))
    scope.setFields(source.fields)
    return scope


def _with_fields(read: QgsFeature, number: int, fields: QgsFields, nested: list[int]) -> QgsFeature:
    values: list[Any] = [plain(value) for value in read.attributes()]
    for index in nested:
        if not (values[index] is None or isinstance(values[index], str)):
            values[index] = json.dumps(values[index], ensure_ascii=False, default=_json_value)
    feature = QgsFeature(fields, number)
    feature.setGeometry(read.geometry())
    feature.setAttributes(list(map(dict(zip(read.fields().names(), values)).get, fields.names())))
    return feature


def _json_value(value: Any) -> str | None:
    return None if plain(value) is None else str(value)
