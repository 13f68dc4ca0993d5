"""Reads the lines, substations and consumers of a network that is to be checked."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from shapely.geometry import Point

from ....core.errors import CableRouteError
from ....core.grid import Floats
from ....core.i18n import tr
from ....core.loads.load import Load
from ....core.network.chaining import chained
from ....core.network.drawn import Drawing, DrawnLine, StatedNode
from ....core.network.marks import is_automatic
from ....core.network.model import CrossingNumber, NodeKind, State
from ....core.network.welding import EXACT_M, ROUGH_M
from ....core.surface.shapes import Nearby
from ..layers.features import Features
from ..layers.frame import Frame
from ..run import Run
from ..settings.inputs import DrawnLineSettings
from .lines import read_drawn_lines
from .network_fields import (
    amount,
    column,
    is_set,
    own_number,
    read_consumers,
    read_fuses,
    read_layings,
    read_states,
    read_substations,
    require_placed,
    stated_states,
    text,
)

_NODE_KINDS = {kind.value: kind for kind in NodeKind}
_MOST_CABLES = 100


class DrawnLayers(NamedTuple):
    """The layers of a drawn network. A saved design adds the two that hold marks of their own."""

    lines: Features
    substations: Features
    consumers: Features
    nodes: Features | None = None
    crossings: Features | None = None


def read_drawing(
    run: Run, layers: DrawnLayers, loads: Sequence[Load], frame: Frame, tap: NodeKind
) -> Drawing:
    """What the layers hold, in the plane."""
    every = read_substations(run, layers.substations, frame)
    require_placed(every)
    kept = [index for index, each in enumerate(every) if each.state is not State.REMOVED]
    outlines = layers.substations.shapes(frame)
    shapes = [*(outlines[index] for index in kept), *layers.consumers.shapes(frame)]
    tolerance = DrawnLineSettings.TOLERANCE.read(run)
    terminals = cache(lambda: Nearby([shape for shape in shapes if shape]))
    lines = _read_lines(
        run, layers, frame, lambda at: bool(terminals().within(Point(at), tolerance))
    )
    if not kept or all(each.state is State.REMOVED for each in lines):
        raise CableRouteError(
            tr(
                "Everything in layer “{layer}” is removed, so there is no network to check.",
                layer=(layers.lines if kept else layers.substations).name,
            )
        )
    # In an earlier result in its own CRS, lines that share a trench coincide to the last digit.
    is_exact = layers.lines.crs == frame.crs and None not in column(layers.lines, "to_node")
    return Drawing(
        [each for each in lines if each.state is not State.REMOVED],
        [every[index] for index in kept],
        read_consumers(layers.consumers, loads, frame),
        tolerance,
        tap,
        outlines={index: shape for index, shape in enumerate(shapes) if shape and shape.area > 0},
        rounding_m=EXACT_M if is_exact else ROUGH_M,
        removed_lines=[each for each in lines if each.state is State.REMOVED],
        removed_substations=[each for each in every if each.state is State.REMOVED],
        crossing_numbers=_crossing_numbers(layers.crossings, frame),
    )


def _read_lines(
    run: Run, layers: DrawnLayers, frame: Frame, is_terminal: Callable[[Floats], bool]
) -> list[DrawnLine]:
    lines = layers.lines
    opens, details = _column(run, lines, "OPEN_FIELD", "is_open"), _details(run, lines)
    starts, ends = (map(_node_id, column(lines, name)) for name in ("from_node", "to_node"))
    node_ids, far_nodes = list(zip(starts, ends)), _far_nodes(lines, layers.nodes)
    drawn, empty = [], []
    read = read_drawn_lines(lines, frame, lines.progress.quiet())
    features = [[part for part in parts if len(part) > 1] for parts in read]
    for index, parts in enumerate(chained(features, is_terminal)):
        if not parts:
            empty.append(index)
        drawn += [
            DrawnLine(
                part,
                index,
                lines.label(index),
                is_set(lines, index, opens[index]),
                details[index],
                node_ids[index] if len(parts) == 1 else (None, None),
                far_nodes[index],
                lines.own_name(index),
            )
            for part in parts
        ]
    if not drawn:
        raise CableRouteError(
            tr("Layer “{layer}” has no lines. Choose the layer of cables.", layer=lines.name)
        )
    if empty:
        lines.progress.warn(
            tr(
                "{feature} has no geometry, and is left out. Such lines: {count}.",
                feature=lines.label(empty[0]),
                count=len(empty),
            )
        )
    return drawn


def _details(run: Run, lines: Features) -> list[dict[str, Any]]:
    """What each line's fields say of its spans."""
    cables = [text(each) for each in _column(run, lines, "CABLE_FIELD", "cable")]
    states = read_states(lines)
    # The field of marks may be the one that names the cables' makes.
    has_marks = run.text("CABLE_FIELD").lower() != "mark"
    return [
        {
            "cable": cable,
            "parallel": int(amount(lines, index, "parallel", _MOST_CABLES) or 1) if cable else 0,
            **read_fuses(lines, index, state),
            "state": state,
            "was": text(lines.attribute(index, "was")),
            "laying": laying,
            "mark": text(lines.attribute(index, "mark")) if has_marks else "",
            "feeder": own_number(lines.attribute(index, "feeder")),
        }
        for index, (cable, state, laying) in enumerate(
            zip(cables, states, read_layings(lines, cables, states))
        )
    ]


def _far_nodes(lines: Features, nodes: Features | None) -> list[StatedNode]:
    """What is said of the node at each line's end, by the line and by the layer of nodes.

    Where the two differ, one was edited: the name that is not one of ours, or else the node's.
    """
    listed = {}
    if nodes is not None:
        said = zip(column(nodes, "name"), stated_states(nodes, "state"))
        listed = dict(zip(map(_node_id, column(nodes, "node")), said))
    stated = []
    fields = (column(lines, name) for name in ("to_node", "to_kind", "to_name"))
    for node, kind, own_name, own_state in zip(*fields, stated_states(lines, "to_state")):
        name, state = listed.get(_node_id(node) or 0, (None, None))
        names = [each for each in (text(name), text(own_name)) if each]
        mark = min(names, key=is_automatic, default="")
        stated.append(StatedNode(_NODE_KINDS.get(kind), mark, state or own_state))
    return stated


def _node_id(value: Any) -> Hashable:
    """A number is the same node in a field of any type."""
    return own_number(value) or value


def _crossing_numbers(crossings: Features | None, frame: Frame) -> list[CrossingNumber]:
    if crossings is None:
        return []
    listed = zip(column(crossings, "number"), column(crossings, "kind"), crossings.points(frame))
    found = (CrossingNumber(own_number(number), kind, point) for number, kind, point in listed)
    return [each for each in found if each.number and np.isfinite(each.point).all()]


def _column(run: Run, lines: Features, parameter: str, usual: str) -> list[Any]:
    """The values of the field that a parameter names. One left at its usual name may be absent."""
    name = run.text(parameter) or usual
    if lines.field_index(name) < 0 and name != usual:
        raise CableRouteError(
            tr(
                "Layer “{layer}” has no field “{field}”. Correct {parameter}, or clear it.",
                layer=lines.name,
                field=name,
                parameter=run.label(parameter),
            )
        )
    return column(lines, name)
