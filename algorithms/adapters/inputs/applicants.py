"""Reads the applicants of NEW_CONSUMERS as further features of the layer of consumers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsGeometry,
)

from ....core.errors import CableRouteError
from ....core.i18n import short_number, tr
from ....core.network.drawn import Drawing
from ....core.network.model import State
from ..layers.features import Features
from ..layers.fields import new_field, plain
from ..layers.frame import Frame
from ..run import Run
from .loads import USUAL
from .network_fields import STATE_WORDS, meaning, text

_TEXT = new_field("text", str).type()


@dataclass(eq=False)
class _JoinedConsumers(Features):
    """The features of several layers. Messages name each by the layer that it came from."""

    labels: Sequence[str] = ()

    def label(self, index: int) -> str:
        return self.labels[index]


def with_applicants(run: Run, consumers: Features, applicants: Features) -> Features:
    """One layer in the consumers' CRS, with the fields of both and the applicants last."""
    _require_load_fields(run, applicants)
    fields = _fields_of_both(consumers, applicants)
    features = [
        _feature(fields, each.id(), each.geometry(), _values(consumers, each))
        for each in consumers.features
    ]
    first_id = max(0, *(each.id() for each in features)) + 1
    their_crs = Frame(consumers.crs, np.zeros(2), np.eye(2))
    lacking = _usual_power_factor(run, consumers, applicants)
    for index, each in enumerate(applicants.features):
        values = {**_values(applicants, each), **lacking, "fid": first_id + index, "existing": None}
        # An applicant may have been copied from a consumer that exists.
        if meaning(text(values.get("state")), STATE_WORDS):
            values["state"] = "new"
        place = applicants.geometry_in(index, their_crs)
        features.append(_feature(fields, first_id + index, place, values))
    both = consumers, applicants
    return _JoinedConsumers(
        consumers.name,
        consumers.crs,
        fields,
        features,
        QgsExpressionContext(consumers.scope),
        consumers.progress,
        consumers.transforms,
        doubts={
            fields.lookupField(layer.fields[column].name()): why
            for layer in both
            for column, why in layer.doubts.items()
        },
        labels=[layer.label(index) for layer in both for index in range(len(layer))],
    )


def as_new(drawing: Drawing, first: int) -> Drawing:
    """The drawing with its consumers from the first applicant on new, whatever AS_BUILT says."""
    applicants = [replace(each, state=State.NEW) for each in drawing.consumers[first:]]
    return replace(drawing, consumers=[*drawing.consumers[:first], *applicants])


def _require_load_fields(run: Run, applicants: Features) -> None:
    """Name the fields that hold the loads: a saved design's user may never have seen them."""
    wanted: list[str] = []
    for given in filter(None, map(run.text, ("LOAD", "FLATS", "PLACES"))):
        is_field = applicants.field_index(given) >= 0
        fields = sorted(
            QgsExpression(given).referencedColumns() - {QgsFeatureRequest.ALL_ATTRIBUTES}
        )
        if is_field or all(applicants.field_index(name) >= 0 for name in fields):
            return
        wanted += fields
    if wanted:
        raise CableRouteError(
            tr(
                "Layer “{layer}” lacks the fields that the consumers' loads are read from: "
                "{fields}. Add one, or give {load} an expression that serves both layers.",
                layer=applicants.name,
                fields=", ".join(dict.fromkeys(wanted)),
                load=run.label("LOAD"),
            )
        )


def _fields_of_both(consumers: Features, applicants: Features) -> QgsFields:
    """A field that the two hold differently becomes one that takes the values of either."""
    found: dict[str, QgsField] = {}
    for field in (*consumers.fields, *applicants.fields):
        first = found.setdefault(field.name().lower(), field)
        is_alike = first.type() == field.type() and first.length() == field.length()
        if not is_alike and field.name().lower() != "fid":
            kind = float if first.isNumeric() and field.isNumeric() else str
            found[field.name().lower()] = new_field(first.name(), kind)
    fields = QgsFields()
    for name, field in found.items():
        if name != "fid" or consumers.field_index(name) >= 0:
            fields.append(field)
    return fields


def _usual_power_factor(run: Run, consumers: Features, applicants: Features) -> dict[str, Any]:
    """The value for the consumers' field of power factors, where the applicants lack that field."""
    field = run.text("COS_PHI").strip().strip('"')
    if consumers.field_index(field) < 0 or applicants.field_index(field) >= 0:
        return {}
    run.progress.warn(
        tr(
            "Layer “{layer}” has no field “{field}”, so its power factor is taken as {usual}.",
            layer=applicants.name,
            field=field,
            usual=short_number(float(USUAL["COS_PHI"])),
        )
    )
    return {field.lower(): float(USUAL["COS_PHI"])}


def _values(layer: Features, feature: QgsFeature) -> dict[str, Any]:
    names = map(str.lower, layer.fields.names())
    return dict(zip(names, map(plain, feature.attributes())))


def _feature(fields: QgsFields, id: int, place: QgsGeometry, values: dict[str, Any]) -> QgsFeature:
    feature = QgsFeature(fields, id)
    feature.setGeometry(place)
    row = []
    for field in fields:
        value = values.get(field.name().lower())
        is_text = field.type() == _TEXT
        row.append(text(value) if is_text and value is not None else value)
    feature.setAttributes(row)
    return feature
