"""A source's features as QGIS gives them, with attributes and geometries that all code can take."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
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
from ....core.progress import Progress
from ....core.tables.decoding import UNREADABLE, Encoding, decode, find_encoding
from ..layers.features import Features
from ..layers.fields import is_nested, new_field, plain
from ..layers.geometry import mended
from ..layers.sources import Source, bare_layer
from ..run import Run

_WITH_CODE_PAGES = (".shp", ".dbf", ".zip", ".shz", ".mif", ".mid", ".tab")
# What Russian text turns into when it is read as UTF-8, or in a Western code page.
_GARBLED = re.compile(f"{UNREADABLE}|[\x80-\xff]{{2}}")
_NOT_RUSSIAN = re.compile(r"[^\x00-\x7fА-Яа-яЁё№«»–—]")


def load(run: Run, source: Source) -> Features:
    """All of a source's features, read once in a run."""
    return run.once((load, source), lambda: _legible(merge(run, source.name, [source]), source))


def _legible(layer: Features, source: Source) -> Features:
    """The layer with its text decoded anew, where its file names no encoding or a wrong one."""
    if source.provider != "ogr" or source.suffix not in _WITH_CODE_PAGES:
        return layer
    if not any(map(_GARBLED.search, _texts(layer.fields, layer.features))):
        return layer
    raw = bare_layer(source.uri.partition("|subset=")[0])
    raw.setProviderEncoding("ISO-8859-1")  # Byte for byte.
    stored = {feature.id(): feature for feature in raw.getFeatures()}
    data = "\n".join(_texts(raw.fields(), stored.values())).encode("latin-1", "replace")
    encoding = find_encoding(data)
    warn_of_encoding(layer.progress, layer.name, encoding)

    def mended_text(shown: Any, stored: Any) -> Any:
        """Unsaved edits are not garbled, and stay."""
        if isinstance(shown, str) and isinstance(stored, str) and _NOT_RUSSIAN.search(shown):
            return decode(stored.encode("latin-1", "replace"), encoding)
        return shown

    fields = QgsFields(layer.fields)
    for index, name in enumerate(raw.fields().names()[: len(fields)]):
        fields.rename(index, mended_text(fields[index].name(), name))
    for feature in layer.features:
        values = feature.attributes()
        if feature.id() in stored:
            own = list(map(mended_text, values, stored[feature.id()].attributes()))
            values = own + values[len(own) :]
        feature.setFields(fields, False)
        feature.setAttributes(values)
    return replace(layer, fields=fields)


def _texts(fields: QgsFields, features: Iterable[QgsFeature]) -> Iterator[str]:
    yield from fields.names()
    for feature in features:
        yield from (value for value in feature.attributes() if isinstance(value, str))


def warn_of_encoding(progress: Progress, file: str, encoding: Encoding) -> None:
    """Warn where a file's encoding is a guess."""
    if not encoding.is_sure:
        progress.warn(
            tr(
                "The encoding of “{file}” cannot be told for sure, and {encoding} is taken. "
                "Check the names in the results, or save the file in UTF-8.",
                file=file,
                encoding=encoding.name,
            )
        )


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
                if whole is None:
                    lost.append(len(features))
            features.append(feature)
    scope = _scope(run, sources[0])
    layer = Features(name, sources[0].crs, fields, features, scope, run.progress, run.transforms)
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
    """A source's features, with its selection and unsaved edits, invalid ones too."""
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
