"""A QGIS expression's value for each feature of a layer."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from qgis.core import QgsExpression, QgsFeatureRequest

from ....core.errors import CableRouteError
from ....core.i18n import tr
from .fields import plain

if TYPE_CHECKING:
    from .feature_set import Features


def evaluate(layer: Features, text: str) -> Iterator[Any]:
    expression = QgsExpression(text)
    unknown = [
        name
        for name in sorted(expression.referencedColumns() - {QgsFeatureRequest.ALL_ATTRIBUTES})
        if layer.fields.lookupField(name) < 0
    ]
    if unknown:
        raise CableRouteError(
            tr(
                "Layer “{layer}” has no field “{field}”. Its fields are: {fields}. "
                "Note that a Shapefile cuts long names short.",
                layer=layer.name,
                field=unknown[0],
                fields=", ".join(layer.fields.names()),
            )
        )
    if expression.hasParserError():
        raise _broken_expression(text, layer.name, expression.parserErrorString())
    expression.prepare(layer.scope)
    for index in layer.run.progress.quiet().each(range(len(layer))):
        layer.scope.setFeature(layer.features[index])
        value = expression.evaluate(layer.scope)
        if expression.hasEvalError():
            raise _broken_expression(text, layer.label(index), expression.evalErrorString())
        yield plain(value)


def _broken_expression(text: str, place: str, reason: str) -> CableRouteError:
    return CableRouteError(
        tr(
            "{place}: the expression “{expression}” fails: {reason}. Correct it.",
            place=place,
            expression=text,
            reason=reason.strip(),
        )
    )
