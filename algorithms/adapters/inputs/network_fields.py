"""Reads the fields that describe a network's elements: states, marks, numbers and ratings."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from enum import Enum
from typing import Any, TypeVar

import numpy as np

from ....core.cables.catalogue import names_bundled
from ....core.errors import CableRouteError
from ....core.i18n import tr
from ....core.loads.load import Load
from ....core.network.model import Consumer, Laying, State, Substation
from ....core.tables.numbers import parse_number
from ..layers.features import Features
from ..layers.fields import stripped
from ..layers.frame import Frame
from ..run import Run
from ..settings.sites import TransformerSettings
from .consumers import consumer_names

Word = TypeVar("Word", bound=Enum)

_MOST_FUSES = 100
_YES = {"1", "true", "t", "yes", "y", "x", "+", "open", "да", "д", "истина", "разомкнут"}
_NO = {"", "0", "false", "f", "no", "n", "-", "closed", "нет", "н", "ложь", "замкнут"}
STATE_WORDS = {
    State.NEW: r"new|нов(ый|ая|ое|ые)?|проект\w*",
    State.EXISTING: r"existing|сущ\w*|действующ\w*",
    State.REPLACED: r"replaced|замен\w*",
    State.REMOVED: r"removed|демонт\w*",
}
LAYING_WORDS = {
    Laying.BURIED: r"buried|underground|кл|подземн\w*|в (земле|траншее)",
    Laying.OVERHEAD: r"overhead|aerial|вли?|воздушн\w*|по (воздуху|опорам)",
}


def read_substations(
    run: Run, layer: Features, frame: Frame, exist: bool = False, usual: State = State.NEW
) -> list[Substation]:
    """Substations with what their fields say.

    TRANSFORMER_KVA overrules the ratings of those to be built, unless all are known to `exist`.
    """
    is_overruled = bool(TransformerSettings.TRANSFORMER_KVA.read(run)) and not exist
    return [
        Substation(
            layer.own_name(index),
            point,
            state,
            rating_kva=None
            if is_overruled and state.is_built
            else amount(layer, index, "trafo_kva"),
            transformers=int(amount(layer, index, "trafos", 2) or 0) or None,
            measured_kw=amount(layer, index, "measured_kw"),
            was=text(layer.attribute(index, "was")),
            id=own_number(layer.attribute(index, "substation")),
            label=layer.label(index),
        )
        for index, (point, state) in enumerate(zip(layer.points(frame), read_states(layer, usual)))
    ]


def read_consumers(
    layer: Features, loads: Sequence[Load], frame: Frame, usual: State = State.NEW
) -> list[Consumer]:
    """Consumers that nothing feeds yet, with the ids 1, 2… in the layer's order."""
    each = zip(consumer_names(layer), layer.points(frame), loads, read_states(layer, usual))
    return [
        Consumer(
            name,
            point,
            load,
            state=state,
            inlet_a=amount(layer, index, "inlet_a"),
            id=index + 1,
            label=layer.label(index),
        )
        for index, (name, point, load, state) in enumerate(each)
    ]


def require_placed(substations: Sequence[Substation]) -> None:
    """Refuse a substation that has no geometry."""
    for each in substations:
        if np.isnan(each.point).any():
            raise CableRouteError(
                tr("{feature} has no geometry. Place it, or delete it.", feature=each.label)
            )


def read_states(layer: Features, usual: State = State.NEW) -> list[State]:
    """Each feature's `state`, or else the usual. `existing` = 1 overrules none, and `new`."""
    states = []
    for index, state in enumerate(stated_states(layer, "state")):
        flag = layer.attribute(index, "existing")
        is_flagged = state in (None, State.NEW) and is_set(layer, index, flag)
        states.append(State.EXISTING if is_flagged else state or usual)
    return states


def stated_states(layer: Features, field: str) -> list[State | None]:
    """The states in a field; None where it is empty."""
    return _words(layer, field, STATE_WORDS)


def read_layings(layer: Features, cables: Sequence[str], states: Sequence[State]) -> list[Laying]:
    """Each line's `laying`. With none it is buried, unless it is an old bundled conductor."""
    return [
        laying
        or (Laying.OVERHEAD if names_bundled(cable) and not state.is_built else Laying.BURIED)
        for laying, cable, state in zip(_words(layer, "laying", LAYING_WORDS), cables, states)
    ]


def read_fuses(lines: Features, index: int, state: State) -> dict[str, Any]:
    """What a line's fields say of the fuses that stand at its start. A new line has none yet."""
    if state is State.NEW:
        return {}
    is_counted = bool(text(lines.attribute(index, "fuses")))
    sets = int(amount(lines, index, "fuses", _MOST_FUSES) or 0) if is_counted else None
    return {"fuse_a": amount(lines, index, "fuse_a"), "fuses": sets}


def meaning(word: str, patterns: Mapping[Word, str]) -> Word | None:
    """What a word stands for; None if it is none of ours."""
    word = word.lower().rstrip(".")
    return next((key for key, each in patterns.items() if re.fullmatch(each, word)), None)


def _words(layer: Features, field: str, patterns: Mapping[Word, str]) -> list[Word | None]:
    """A field with none of our words in it is the user's own, and means something else."""
    written = [text(value) for value in column(layer, field)]
    meanings = {word: meaning(word, patterns) for word in set(written)}
    if strange := [index for index, word in enumerate(written) if word and not meanings[word]]:
        message = tr(
            "{feature}: its “{field}” is “{value}”. Enter {wanted}, or clear it.",
            feature=layer.label(strange[0]),
            field=field,
            value=written[strange[0]],
            wanted=" / ".join(key.value for key in patterns),
        )
        if any(meanings.values()):
            raise CableRouteError(message)
        layer.progress.warn(f"{message} {tr('The field is not used.')}")
    return [meanings[word] for word in written]


def column(layer: Features, field: str) -> list[Any]:
    """The values of one of our own fields; all None where the layer lacks it."""
    if layer.field_index(field) < 0:
        return [None] * len(layer)
    return [layer.attribute(index, field) for index in range(len(layer))]


def text(value: Any) -> str:
    """A value as the user sees it, with no spaces round it."""
    return f"{value:.15g}" if isinstance(value, float) else stripped(value)


def own_number(value: Any) -> int:
    """The number that an element bears; 0 where the value is no such number."""
    return int(text(value)) if re.fullmatch(r"[0-9]{1,9}", text(value)) else 0


def amount(layer: Features, index: int, name: str, most_count: int = 0) -> float | None:
    """A field's number; None where it is empty or zero. With `most_count` it must be whole."""
    value = layer.attribute(index, name)
    if value is None or not str(value).strip():
        return None
    try:
        number = float(parse_number(value))
    except ValueError:
        number = -1.0
    if number >= 0 and (not most_count or (number.is_integer() and number <= most_count)):
        return number or None
    raise CableRouteError(
        tr(
            "{feature}: its “{field}” is “{value}”. Enter {wanted}, or clear it.",
            feature=layer.label(index),
            field=name,
            value=value,
            wanted=tr("a whole number up to {most}", most=most_count)
            if most_count
            else tr("a number, zero or more"),
        )
    )


def is_set(layer: Features, index: int, value: Any) -> bool:
    """Whether a feature's value says yes."""
    if (word := text(value).casefold()) in _YES | _NO:
        return word in _YES
    raise CableRouteError(
        tr(
            "{feature}: “{value}” is neither yes nor no. Enter 1 or 0.",
            feature=layer.label(index),
            value=value,
        )
    )
