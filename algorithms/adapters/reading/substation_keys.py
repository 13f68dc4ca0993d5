"""What substations are called, and which one a consumer names."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ....core.errors import CableRouteError
from ....core.grid import Indices
from ....core.i18n import tr
from .features import Features

_NAMING_FIELDS = ("substation", "name")
_MAX_LISTED = 15


def distinct_keys(substations: Features) -> list[Any]:
    """The first naming field that tells all substations apart, or else their ids."""
    for keys in _columns(substations, *_NAMING_FIELDS):
        if len(set(map(_comparable, keys)) - {""}) == len(keys):
            return keys
    return _ids(substations)


def match_substations(
    consumers: Features, substations: Features, field: str
) -> tuple[list[Any], Indices]:
    """The substations' keys, and each consumer's substation; -1 where its field is empty.

    The first column that has any of the consumers' values must have them all. Picking the one that
    fits best would hide a typing error, and feed a consumer from the wrong substation.
    """
    values = consumers.values(field)
    wanted = set(map(_comparable, values)) - {""}
    likely = (
        k for k in _columns(substations, *_NAMING_FIELDS) if wanted & set(map(_comparable, k))
    )
    keys = next(iter(_columns(substations, field)), None) or next(likely, _ids(substations))
    called: dict[str, list[int]] = {"": [-1]}
    for index, key in enumerate(map(_comparable, keys)):
        if key:
            called.setdefault(key, []).append(index)
    for consumer, value in enumerate(values):
        if len(called.get(_comparable(value), [])) != 1:
            raise CableRouteError(
                tr(
                    "{feature} names substation “{value}”, but layer “{layer}” has: {known}. "
                    "Correct the value, or give each substation a name of its own in a field "
                    "“{field}”.",
                    feature=consumers.label(consumer),
                    value=value,
                    layer=substations.name,
                    known=", ".join(
                        (_comparable(key) and str(key)) or "—" for key in keys[:_MAX_LISTED]
                    )
                    + ", …" * (len(keys) > _MAX_LISTED),
                    field=field,
                )
            )
    return keys, np.array([called[_comparable(value)][0] for value in values])


def _columns(substations: Features, *names: str) -> list[list[Any]]:
    return [
        [
            int(key) if isinstance(key, float) and key.is_integer() else key
            for key in substations.values(name)
        ]
        for name in names
        if substations.fields.lookupField(name) >= 0
    ]


def _ids(substations: Features) -> list[Any]:
    return [feature.id() for feature in substations.features]


def _comparable(value: Any) -> str:
    """1, 1.0 and "1" name one substation, and so do "ТП-1" and "тп-1 "; "1.1" and "1.10" do not."""
    text = "" if value is None else str(value).strip().casefold()
    return re.sub(r"^(\d+)\.0+$", r"\1", text)
