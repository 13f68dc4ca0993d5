"""Reads the lines, substations and consumers of a network that is to be checked."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from shapely.geometry import Point

from ....core.errors import CableRouteError
from ....core.geometry.lines import line_length
from ....core.geometry.shapes import Nearby
from ....core.grid import Floats, Points
from ....core.i18n import tr
from ....core.loads.load import ANY_PHASE, Load
from ....core.network.drawn import USUAL_TOLERANCE, Drawing, DrawnLine, Hookup, StatedNode, chained
from ....core.network.marks import is_automatic
from ....core.network.model import CrossingNumber, NodeKind, Problem, State
from ....core.network.welding import EXACT_M, ROUGH_M
from ..layers.features import Features
from ..layers.frame import Frame
from ..run import Run
from ..settings.inputs import DrawnLineSettings
from .lines import read_drawn_lines
from .loads import phases_in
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
# In metres: a line whose length is this near its `length_m` is as a result of ours left it.
_SAME_LENGTH = 1e-6


class DrawnLayers(NamedTuple):
    """The layers of a drawn network. A saved design adds its results and its tolerance."""

    lines: Features
    substations: Features
    consumers: Features
    nodes: Features | None = None
    crossings: Features | None = None
    supply: Features | None = None
    unreached: Features | None = None
    problems: Features | None = None
    tolerance: float = USUAL_TOLERANCE


def read_drawing(
    run: Run, layers: DrawnLayers, loads: Sequence[Load], frame: Frame, tap: NodeKind
) -> Drawing:
    """What the layers hold, in the plane."""
    usual = State.EXISTING if DrawnLineSettings.AS_BUILT.read(run) else State.NEW
    every = read_substations(run, layers.substations, frame, usual=usual)
    require_placed(every)
    kept = [index for index, each in enumerate(every) if each.state is not State.REMOVED]
    outlines = layers.substations.shapes(frame)
    shapes = [*(outlines[index] for index in kept), *layers.consumers.shapes(frame)]
    tolerance = DrawnLineSettings.TOLERANCE.read(run)
    terminals = cache(lambda: Nearby([shape for shape in shapes if shape]))
    lines = _read_lines(
        run, layers, frame, usual, lambda at: bool(terminals().within(Point(at), tolerance))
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
    consumers = read_consumers(layers.consumers, loads, frame, usual)
    circuits, nodes = (
        [*(of_substations[index] for index in kept), *of_consumers]
        for of_substations, of_consumers in _stated_of_terminals(run, layers)
    )
    # An id means nothing without the circuit that it counts in.
    has_circuits = any(line.circuit for line in lines)
    fed_at = [*[None] * len(kept), *_fed_at(layers, [each.point for each in consumers], frame)]
    hookups = [
        Hookup(
            shape if shape and shape.area > 0 else None,
            circuit,
            node if circuit or not has_circuits else "",
            node_id,
        )
        for shape, circuit, node, node_id in zip(shapes, circuits, nodes, fed_at)
    ]
    return Drawing(
        [each for each in lines if each.state is not State.REMOVED],
        [every[index] for index in kept],
        consumers,
        tolerance,
        tap,
        hookups=dict(enumerate(hookups)),
        earlier_tolerance=layers.tolerance,
        earlier_problems=_problems(layers.problems, frame),
        rounding_m=EXACT_M if is_exact else ROUGH_M,
        removed_lines=[each for each in lines if each.state is State.REMOVED],
        removed_substations=[each for each in every if each.state is State.REMOVED],
        crossing_numbers=_crossing_numbers(layers.crossings, frame),
    )


def _read_lines(
    run: Run, layers: DrawnLayers, frame: Frame, usual: State, is_terminal: Callable[[Floats], bool]
) -> list[DrawnLine]:
    lines = layers.lines
    opens, details = _column(run, lines, "OPEN_FIELD", "is_open"), _details(run, lines, usual)
    circuits, stated_nodes = _stated(run, lines, "CIRCUIT_FIELD"), _stated_nodes(run, lines)
    lengths = column(lines, "length_m")
    starts, ends = (map(_node_id, column(lines, name)) for name in ("from_node", "to_node"))
    node_ids, far_nodes = list(zip(starts, ends)), _far_nodes(lines, layers.nodes)
    drawn, empty = [], []
    read = read_drawn_lines(lines, frame, lines.progress.quiet())
    features = [[part for part in parts if len(part) > 1] for parts in read]
    for index, parts in enumerate(chained(features, is_terminal)):
        if not parts:
            empty.append(index)
        is_open = is_set(lines, index, opens[index])
        for part in parts:
            line = DrawnLine(
                part, index, lines.label(index), is_open, details[index], circuits[index]
            )
            # What a feature says of its two ends is of no use where it is several lines.
            if len(parts) == 1:
                length = lengths[index]
                is_same = (
                    isinstance(length, float) and abs(length - line_length(part)) < _SAME_LENGTH
                )
                line = replace(
                    line,
                    stated_nodes=stated_nodes[index],
                    node_ids=node_ids[index],
                    is_unedited=is_same and node_ids[index] != (None, None),
                    far=far_nodes[index],
                    consumer_name=lines.own_name(index),
                )
            drawn.append(line)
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


def _details(run: Run, lines: Features, usual: State) -> list[dict[str, Any]]:
    """What each line's fields say of its spans."""
    cables = [text(each) for each in _column(run, lines, "CABLE_FIELD", "cable")]
    states = read_states(lines, usual)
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
            "reroute": is_set(lines, index, lines.attribute(index, "reroute")),
            "phases": (phases_in(text(lines.attribute(index, "phase"))) or "").strip(ANY_PHASE),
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


def _stated(run: Run, layer: Features, parameter: str) -> list[str]:
    """The values of the field that a parameter names, as text; all empty if it names none."""
    if not run.text(parameter):
        return [""] * len(layer)
    return [text(value) for value in _column(run, layer, parameter)]


def _stated_nodes(run: Run, lines: Features) -> list[tuple[str, str]]:
    """The ids of the two nodes of each line."""
    if bool(run.text("FROM_FIELD")) != bool(run.text("TO_FIELD")):
        raise CableRouteError(tr("Give both FROM_FIELD and TO_FIELD, or neither."))
    if run.text("NODE_FIELD") and not run.text("FROM_FIELD"):
        raise CableRouteError(tr("NODE_FIELD needs the lines' ids: give FROM_FIELD and TO_FIELD."))
    return list(zip(_stated(run, lines, "FROM_FIELD"), _stated(run, lines, "TO_FIELD")))


def _stated_of_terminals(run: Run, layers: DrawnLayers) -> Iterator[list[list[str]]]:
    """The circuits of the substations and of the consumers, and then their nodes.

    A layer that lacks the field joins by geometry, but NODE_FIELD must be in one of the two.
    """
    both = (layers.substations, layers.consumers)
    for parameter in ("CIRCUIT_FIELD", "NODE_FIELD"):
        name = run.text(parameter)
        lacking = [layer for layer in both if name and layer.field_index(name) < 0]
        if parameter == "NODE_FIELD" and len(lacking) == len(both):
            lacking = []
        for layer in lacking:
            run.progress.warn(
                tr(
                    "Layer “{layer}” has no field “{field}”, so its features join by geometry.",
                    layer=layer.name,
                    field=name,
                )
            )
        yield [[""] * len(it) if it in lacking else _stated(run, it, parameter) for it in both]


def _fed_at(layers: DrawnLayers, points: Sequence[Floats], frame: Frame) -> list[int | None]:
    """The node at which a saved design fed each consumer: 0 if at none, None if it has changed."""

    def keys(layer: Features, places: Sequence[Floats] | Points) -> list[Hashable]:
        return [(layer.own_name(i), *place.round(3).tolist()) for i, place in enumerate(places)]

    nodes: dict[Hashable, list[int | None]] = defaultdict(list)
    if layers.supply:
        for key, node in zip(
            keys(layers.supply, layers.supply.points(frame)), column(layers.supply, "node")
        ):
            nodes[key].append(own_number(node) or None)
    if layers.unreached:
        for key in keys(layers.unreached, layers.unreached.points(frame)):
            nodes[key].append(0)
    return [nodes[key].pop(0) if nodes[key] else None for key in keys(layers.consumers, points)]


def _problems(problems: Features | None, frame: Frame) -> list[Problem]:
    if problems is None:
        return []
    listed = zip(column(problems, "problem"), problems.points(frame), column(problems, "detail"))
    found = (Problem(text(kind), point, text(detail)) for kind, point, detail in listed)
    return [each for each in found if np.isfinite(each.point).all()]


def _node_id(value: Any) -> Hashable:
    """A number is the same node in a field of any type."""
    return int(text(value)) if re.fullmatch(r"-?[0-9]{1,9}", text(value)) else text(value) or None


def _crossing_numbers(crossings: Features | None, frame: Frame) -> list[CrossingNumber]:
    if crossings is None:
        return []
    listed = zip(column(crossings, "number"), column(crossings, "kind"), crossings.points(frame))
    found = (CrossingNumber(own_number(number), kind, point) for number, kind, point in listed)
    return [each for each in found if each.number and np.isfinite(each.point).all()]


def _column(run: Run, layer: Features, parameter: str, usual: str = "") -> list[Any]:
    """The values of the field that a parameter names. One left at its usual name may be absent."""
    name = run.text(parameter) or usual
    if layer.field_index(name) < 0 and name != usual:
        raise CableRouteError(
            tr(
                "Layer “{layer}” has no field “{field}”. Correct {parameter}, or clear it.",
                layer=layer.name,
                field=name,
                parameter=run.label(parameter),
            )
        )
    return column(layer, name)
