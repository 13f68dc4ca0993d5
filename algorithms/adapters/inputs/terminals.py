"""The consumers and substations of the single steps, and which substation feeds each consumer."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....core.errors import CableRouteError
from ....core.grid import Indices
from ....core.i18n import tr
from ..files.vectors import read_required
from ..layers.features import Features
from ..run import Run

_NAMING_FIELDS = ("substation", "name")
_MAX_LISTED = 15


@dataclass(frozen=True)
class TerminalLayers:
    """The consumers and substations of a run."""

    consumers: Features
    substations: Features
    keys: list[Any]  # what each substation is called in the outputs
    feeds: Indices | None

    @property
    def key_type(self) -> type:
        return (
            int
            if all(isinstance(key, int) and abs(key) < 2**31 for key in self.keys if key)
            else str
        )


def read_terminal_layers(run: Run) -> TerminalLayers:
    """The two layers, matched by SUBSTATION_FIELD where it is given."""
    consumers, substations = read_required(run, "CONSUMERS"), read_required(run, "SUBSTATIONS")
    field = run.text("SUBSTATION_FIELD")
    if not field:
        return TerminalLayers(consumers, substations, distinct_keys(substations), None)
    return TerminalLayers(consumers, substations, *match_substations(consumers, substations, field))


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
