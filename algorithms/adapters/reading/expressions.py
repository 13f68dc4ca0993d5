"""A QGIS expression's value for each feature of a layer."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from qgis.core import QgsExpression, QgsFeatureRequest

from ....core.errors import CableRouteError
from ....core.i18n import tr
from ....core.tables.numbers import AmbiguousNumber, column_mark, parse_number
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
    texts = [name for name in expression.referencedColumns() if not expression.isField()]
    marks = {
        name: column_mark(layer.values(name)) for name in texts if layer.field_index(name) >= 0
    }
    for index in layer.run.progress.quiet().each(range(len(layer))):
        layer.scope.setFeature(layer.features[index])
        value = expression.evaluate(layer.scope)
        if expression.hasEvalError():
            raise _broken_expression(text, layer.label(index), expression.evalErrorString())
        if isinstance(value, (int, float)) and not isinstance(value, bool):
            _refuse_doubtful_text(layer, index, marks)
        yield plain(value)


def _refuse_doubtful_text(layer: Features, index: int, marks: dict[str, str]) -> None:
    """In arithmetic, QGIS would take the text 1.280 for a fraction without a word."""
    for name, mark in marks.items():
        try:
            parse_number(layer.attribute(index, name), mark)
        except AmbiguousNumber as doubt:
            raise CableRouteError(f"{layer.label(index)}, “{name}”: {doubt}") from None
        except ValueError:
            continue


def _broken_expression(text: str, place: str, reason: str) -> CableRouteError:
    return CableRouteError(
        tr(
            "{place}: the expression “{expression}” fails: {reason}. Correct it.",
            place=place,
            expression=text,
            reason=reason.strip(),
        )
    )
