"""Reads each consumer's load, power factor and reliability category."""

from __future__ import annotations

from ....core.errors import CableRouteError
from ....core.i18n import tr
from ....core.loads.pooling import Pooling
from ....core.loads.records import Load
from ....core.tables.numbers import parse_number
from ..run import Run
from .features import Features

_ROMAN = {"I": 1, "II": 2, "III": 3}


def read_loads(features: Features) -> list[Load]:
    loads = features.numbers("LOAD", lambda kw: kw >= 0, tr("a number of kilowatts, zero or more"))
    factors = features.numbers(
        "COS_PHI", lambda cos: 0 < cos <= 1, tr("a number above 0 and up to 1")
    )
    return [Load(*load) for load in zip(loads.tolist(), factors.tolist(), _categories(features))]


def read_pooling(run: Run) -> Pooling:
    return Pooling(run.positive("COINCIDENCE"))


def _categories(features: Features) -> list[int]:
    run = features.run
    expression = run.text("CATEGORY").strip() or "3"
    # QGIS would take a bare numeral for the name of a field.
    if expression.upper() in _ROMAN and features.field_index(expression) < 0:
        expression = str(_ROMAN[expression.upper()])
    values = features.values(expression)
    texts = ["" if value is None else str(value).strip() for value in values]
    if blank := texts.count(""):
        run.progress.warn(
            tr(
                "Features with no reliability category, taken as category III: {count}.",
                count=blank,
            )
        )
    categories = []
    for index, text in enumerate(texts):
        try:
            category = _ROMAN.get(text.upper()) or parse_number(text or 3)
        except ValueError:
            category = 0
        if category not in _ROMAN.values():
            raise CableRouteError(
                tr(
                    "{feature}: “{value}” is no reliability category. Write 1, 2 or 3.",
                    feature=features.label(index),
                    value=text,
                )
            )
        categories.append(int(category))
    return categories
