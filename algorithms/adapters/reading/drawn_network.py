"""Reads the lines, substations and consumers of a network that is to be checked."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from shapely.geometry import Point

from ....core.errors import CableRouteError
from ....core.grid import Floats
from ....core.i18n import tr
from ....core.loads.load import Load
from ....core.network.chaining import chained
from ....core.network.drawn import Drawing, DrawnLine
from ....core.network.marks import substation_names
from ....core.network.model import Consumer, NodeKind, State, Substation
from ....core.surface.nearby import Nearby
from ....core.tables.numbers import parse_number
from .consumers import consumer_names
from .features import Features
from .frame import Frame
from .lines import read_drawn_lines

_NODE_KINDS = {kind.value: kind for kind in NodeKind}
_YES = {"1", "true", "t", "yes", "y", "x", "+", "open", "да", "д", "истина", "разомкнут"}
_NO = {"", "0", "false", "f", "no", "n", "-", "closed", "нет", "н", "ложь", "замкнут"}
_MOST_CABLES = 100


def read_drawing(
    lines: Features,
    substations: Features,
    consumers: Features,
    loads: Sequence[Load],
    frame: Frame,
    tap: NodeKind,
) -> Drawing:
    shapes = [*substations.shapes(frame), *consumers.shapes(frame)]
    fed = zip(consumer_names(consumers), consumers.points(frame), loads)
    tolerance = lines.run.number("TOLERANCE")
    terminals = cache(lambda: Nearby([shape for shape in shapes if shape]))
    return Drawing(
        _read_lines(lines, frame, lambda at: bool(terminals().within(Point(at), tolerance))),
        _read_substations(substations, frame),
        [Consumer(*each) for each in fed],
        tolerance,
        tap,
        {index: shape for index, shape in enumerate(shapes) if shape and shape.area > 0},
        lines.crs == frame.crs and None not in _own(lines, "to_node"),
    )


def _read_lines(
    lines: Features, frame: Frame, is_terminal: Callable[[Floats], bool]
) -> list[DrawnLine]:
    cables = _column(lines, "CABLE_FIELD", "cable")
    opens = _column(lines, "OPEN_FIELD", "is_open")
    starts, ends, kinds = (_own(lines, name) for name in ("from_node", "to_node", "to_kind"))
    drawn, empty = [], []
    read = read_drawn_lines(lines, frame, lines.run.progress.quiet())
    features = [[part for part in parts if len(part) > 1] for parts in read]
    for index, parts in enumerate(chained(features, is_terminal)):
        cable = "" if cables[index] is None else str(cables[index]).strip()
        if not parts:
            empty.append(index)
        drawn += [
            DrawnLine(
                part,
                index,
                lines.label(index),
                cable,
                int(_amount(lines, index, "parallel", _MOST_CABLES) or 1) if cable else 0,
                is_set(lines, index, opens[index]),
                (starts[index], ends[index]) if len(parts) == 1 else (None, None),
                _NODE_KINDS.get(kinds[index]),
                lines.own_name(index),
            )
            for part in parts
        ]
    if not drawn:
        raise CableRouteError(
            tr("Layer “{layer}” has no lines. Choose the layer of cables.", layer=lines.name)
        )
    if empty:
        lines.run.progress.warn(
            tr(
                "{feature} has no geometry, and is left out. Such lines: {count}.",
                feature=lines.label(empty[0]),
                count=len(empty),
            )
        )
    return drawn


def _read_substations(layer: Features, frame: Frame) -> list[Substation]:
    """The fields of an earlier SITES are kept, unless TRANSFORMER_KVA overrules its rating."""
    names = substation_names([layer.own_name(index) for index in range(len(layer))])
    is_overruled = bool(layer.run.number("TRANSFORMER_KVA"))
    substations = []
    for index, point in enumerate(layer.points(frame)):
        if np.isnan(point).any():
            raise CableRouteError(
                tr("{feature} has no geometry. Place it, or delete it.", feature=layer.label(index))
            )
        rating = None if is_overruled else _amount(layer, index, "trafo_kva")
        count = _amount(layer, index, "trafos", 2)
        state = (
            State.EXISTING
            if is_set(layer, index, layer.attribute(index, "existing"))
            else State.NEW
        )
        substations.append(
            Substation(names[index], point, state, rating, int(count) if count else None)
        )
    return substations


def _column(lines: Features, parameter: str, usual: str) -> list[Any]:
    """A field that is left at its usual name may be absent."""
    name = lines.run.text(parameter) or usual
    if lines.field_index(name) < 0 and name != usual:
        raise CableRouteError(
            tr(
                "Layer “{layer}” has no field “{field}”. Correct {parameter}, or clear it.",
                layer=lines.name,
                field=name,
                parameter=lines.run.label(parameter),
            )
        )
    return _own(lines, name)


def _own(layer: Features, name: str) -> list[Any]:
    return [layer.attribute(index, name) for index in range(len(layer))]


def _amount(layer: Features, index: int, name: str, most_count: int = 0) -> float | None:
    """None where it is empty or zero. With `most_count` it must be a whole number."""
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
    text = f"{value:g}" if isinstance(value, float) else str("" if value is None else value)
    if (word := text.strip().casefold()) in _YES | _NO:
        return word in _YES
    raise CableRouteError(
        tr(
            "{feature}: “{value}” is neither yes nor no. Enter 1 or 0.",
            feature=layer.label(index),
            value=value,
        )
    )
