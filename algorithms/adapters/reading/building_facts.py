"""Reads what a layer says of each building: its use, flats, storeys, cookers, places and lifts."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import Callable, TypeVar

from ....core.buildings.tags import MAX_STOREYS, count
from ....core.errors import CableRouteError
from ....core.i18n import tr
from ....core.loads.buildings import Facts
from ....core.loads.norm import Norm, find_cooker
from .features import Features

Meaning = TypeVar("Meaning")

# Each parameter, and its field in a layer of consumers made from buildings.
FIELDS = {name: name.lower() for name in ("USE", "FLATS", "STOREYS", "COOKER", "PLACES", "LIFTS")}
_MAX_COUNT = 1_000_000
_FIGURES = re.compile(r"(\d+(\s*[.,;/–-]\s*\d+)*)?")


def read_facts(features: Features, expressions: Mapping[str, str], norm: Norm) -> list[Facts]:
    """A building with flats and no use is a block of flats."""

    def counts(parameter: str) -> list[float | None]:
        return read_counts(features, parameter, expressions[parameter])

    uses = _words(features, "USE", expressions["USE"], norm.find_use, ", ".join(norm.uses))
    cookers = _words(features, "COOKER", expressions["COOKER"], find_cooker, "gas, solid, electric")
    return [
        Facts(
            use or (norm.uses.get("flats") if flats else None),
            flats or 0,
            round(storeys or 0),
            cooker or "",
            places or 0,
            lifts,
        )
        for use, flats, storeys, cooker, places, lifts in zip(
            uses,
            counts("FLATS"),
            _storeys(features, expressions["STOREYS"]),
            cookers,
            counts("PLACES"),
            counts("LIFTS"),
        )
    ]


def read_counts(
    features: Features, parameter: str, expression: str, most: int = _MAX_COUNT
) -> list[float | None]:
    """None where a value, or the expression itself, is empty."""
    if not expression.strip():
        return [None] * len(features)
    wanted = tr("a number from 0 to {most}", most=most)
    numbers = features.numbers(parameter, lambda each: 0 <= each <= most, wanted, -1, expression)
    return [None if each < 0 else each for each in numbers.tolist()]


def _storeys(features: Features, expression: str) -> Sequence[float | None]:
    """A building of several heights, such as `9,12` or `5-9`, has the greatest."""
    if expression.strip():
        texts = [str(each or "").strip() for each in features.values(expression)]
        counts = [count(text, math.inf) for text in texts]
        if all(map(_FIGURES.fullmatch, texts)) and max(counts, default=0) <= MAX_STOREYS:
            return counts
    return read_counts(features, "STOREYS", expression, MAX_STOREYS)


def is_words(text: str) -> bool:
    """And so no formula, in which a cooker's name may occur too."""
    return text.replace(" ", "").rstrip(".").isalpha()


def _words(
    features: Features,
    parameter: str,
    expression: str,
    find: Callable[[str], Meaning | None],
    known: str,
) -> list[Meaning | None]:
    expression = expression.strip()
    if not expression:
        return [None] * len(features)
    # QGIS would take a bare word for the name of a field.
    is_bare = parameter == "USE" or is_words(expression)
    if is_bare and features.field_index(expression) < 0 and find(expression):
        return [find(expression)] * len(features)
    meanings = []
    for index, value in enumerate(features.values(expression)):
        word = "" if value is None else str(value).strip(" \t\u00a0-–—")
        meanings.append(find(word) if word else None)
        if word and meanings[-1] is None:
            raise CableRouteError(
                tr(
                    "{feature}: {parameter} is “{value}”. Write one of: {known}.",
                    feature=features.label(index),
                    parameter=features.run.label(parameter),
                    value=word,
                    known=known,
                )
            )
    return meanings
