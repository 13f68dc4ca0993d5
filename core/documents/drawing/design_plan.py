"""A design as a plan: its network, listed in the plane, and the axes that put it on paper."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from shapely.geometry import LineString, Point
from shapely.ops import nearest_points

from ...cables.lines import OK
from ...finish.design import Design, Placement
from ...finish.trench_types import trench_label, trench_type
from ...finish.worked_part import worked_spans
from ...geometry.shapes import Nearby, parts_of
from ...grid import Floats, Points
from ...i18n import format_number, tr
from ...network.model import SpanKind, State
from ..naming import cable_type, cables_label, listed_marks, with_state
from ..setting_out import SettingOut
from ..tables.open_points import open_points
from .circuit import length_label
from .lettering import shortened
from .pens import Pen
from .plan import NODE_PENS, Plan, PlanCrossing, PlanLine, Sign, cable_line, crossing_texts

_LONGEST_LIST = 70  # letters
# Judgements: the lengths of a tie in metres, and that two ties meet at 30° or more.
_SHORTEST_TIE, _LONGEST_TIE, _MOST_COSINE = 1.0, 25.0, 0.87
_ON_THE_WALL, _TIES_APART, _BESIDE = 0.05, 5.0, 2.0  # m
_SAME_PLACE = 1.6  # mm: flags as near as this share a sign


def paper_axes(placement: Placement, scale: float) -> Floats:
    """The axes from the plane to the paper. They turn and mirror as the CRS does, but keep all
    shapes.
    """
    left, _, right = np.linalg.svd(placement.axes)
    return left @ right * 1000 / scale


def plan_of(design: Design, points: SettingOut) -> Plan:
    """The whole network with its setting-out points, in the plane."""
    cables, others = span_lines(design), unconnected(design)
    turns = [Sign(Pen.TURN, each, str(n)) for n, each in enumerate(points.points, 1)]
    trenches = trench_lines(design)
    longest_first = sorted(range(len(trenches)), key=lambda index: -design.trenches[index].length)
    return Plan(
        cables=[*(cables[i] for zone in design.network.zone_spans for i in zone), *others.cables],
        trenches=[trenches[index] for index in longest_first],
        signs=[*node_signs(design), *others.signs, *turns],
        crossings=plan_crossings(design),
        ties=wall_ties(design, points),
    )


def work_plan(design: Design) -> Plan | None:
    """The work alone, for the sheets to cover; None unless it is done on an old network."""
    network, worked = design.network, worked_spans(design)
    if len(worked) in (0, len(network.spans)):
        return None
    cables, signs, others = span_lines(design), node_signs(design), unconnected(design)
    nodes = {index for index, node in enumerate(network.nodes) if node.state.is_built}
    nodes.update(end for i in worked for end in (network.spans[i].start, network.spans[i].end))
    return Plan(
        cables=[*(cables[index] for index in worked), *others.cables],
        signs=[*(signs[index] for index in sorted(nodes)), *others.signs],
    )


def wall_ties(design: Design, points: SettingOut) -> list[PlanLine]:
    """The dimensions by which a tape finds each setting-out point: to the nearest wall, and to a
    corner of that building that lies another way.
    """
    buildings, found = design.ground.buildings, []
    for point in points.points:
        place = Point(point)
        near = (buildings.shapes[index] for index in buildings.within(place, _LONGEST_TIE))
        if (building := min(near, key=place.distance, default=None)) is not None:
            found.append((place.distance(building), point, building))
    walls, corners, tied = [], [], np.empty((0, 2))
    # Of points close together, such as a lead-in's, only the farthest from its wall is tied.
    for distance, point, building in sorted(found, key=lambda each: -each[0]):
        if distance < _ON_THE_WALL or (np.hypot(*(tied - point).T) < _TIES_APART).any():
            continue
        place, tied = Point(point), np.vstack([tied, point])
        foot = np.array(nearest_points(building, place)[0].coords[0])
        if distance >= _SHORTEST_TIE:
            walls.append(np.array([point, foot]))
        steps = np.concatenate(list(parts_of(building.simplify(_ON_THE_WALL)))) - point
        lengths = np.hypot(*steps.T)
        cosines = steps @ (foot - point) / lengths / distance
        for index in lengths.argsort():
            tie = np.array([point, point + steps[index]])
            is_apart = abs(cosines[index]) < _MOST_COSINE and lengths[index] <= _LONGEST_TIE
            if is_apart and LineString(tie).intersection(building.buffer(-_ON_THE_WALL)).is_empty:
                corners.append(tie)
                break
    trenches = Nearby([LineString(trench.line) for trench in design.trenches])
    ties = (tie for tie in (*walls, *corners) if not _runs_beside(tie, trenches))
    return [PlanLine(Pen.DIMENSION, [tie], [format_number(math.dist(*tie), 2)]) for tie in ties]


def _runs_beside(tie: Points, trenches: Nearby) -> bool:
    """Whether a long tie would be lost beside a trench. One right along it is set off."""
    places = [Point(tie[0] + share * (tie[1] - tie[0])) for share in (0.4, 0.7)]
    is_near = all(trenches.within(each, _BESIDE) for each in places)
    is_along = all(trenches.within(each, _ON_THE_WALL) for each in places)
    return math.dist(*tie) > _TIES_APART and is_near and not is_along


def span_lines(design: Design) -> list[PlanLine]:
    """A line for each span. A service is labelled by its mark alone."""
    network, lines = design.network, []
    for index, (span, sized) in enumerate(zip(network.spans, design.checked.lines)):
        kind, cables = network.kind_of(index), cables_label(cable_type(sized.cable), sized.parallel)
        full = f"{span.mark}: {cables}, {length_label(sized.cable_length_m)}"
        # Grey is enough to tell what stays, but what a cable replaces must be said.
        short = with_state(span.mark, span.state, span.was) if span.state.is_built else span.mark
        labels = [with_state(full, span.state, span.was), short]
        line = cable_line(
            [span.line],
            kind,
            span.state,
            span.laying,
            is_open=span.is_open,
            is_failing=not sized.ok,
        )
        lines.append(line._replace(labels=[short] if kind is SpanKind.SERVICE else labels))
    return lines


def node_signs(design: Design) -> list[Sign]:
    """A sign for each node, and so the substations first."""
    network = design.network
    signs = [
        Sign(Pen.SUBSTATION, each.point, with_state(each.name, each.state, each.was), each.state)
        for each in network.substations
    ]
    for node, fed in list(zip(network.nodes, network.consumers_at))[len(signs) :]:
        is_estimated = any(network.consumers[index].load.estimated for index in fed)
        pen = NODE_PENS.get(node.kind, Pen.ESTIMATED if is_estimated else Pen.SWITCHBOARD)
        name = with_state(node.mark, node.state) if node.state.is_built else node.mark
        signs.append(Sign(pen, node.point, name, node.state))
    return signs


def unconnected(design: Design) -> Plan:
    """What is no part of the circuit: all that is to be removed, and the unfed consumers."""
    network, removed = design.network, State.REMOVED
    cables = []
    for span in network.removed_spans:
        names = (": ".join(filter(None, (span.mark, span.cable))), span.mark or span.cable)
        line = cable_line([span.line], SpanKind.TRUNK, removed, span.laying)
        cables.append(line._replace(labels=[with_state(name, removed) for name in names]))
    signs = [
        Sign(Pen.SUBSTATION, each.point, with_state(each.name, removed), removed)
        for each in network.removed_substations
    ]
    for each in network.consumers:
        if each.nodes or not design.grid.contains(each.point):
            continue
        if each.state is removed:
            signs.append(Sign(Pen.SWITCHBOARD, each.point, each.name, removed))
        else:
            signs.append(Sign(Pen.UNFED, each.point, each.name))
    return Plan(cables, signs=signs)


def trench_lines(design: Design) -> list[PlanLine]:
    """A line for each trench. The type for one cable is the rule, and goes without saying."""
    marks, lines = design.network.span_marks, []
    for trench in design.trenches:
        is_usual = trench_type(trench).cables * trench.trenches == 1
        listed = (
            listed_marks([marks[span] for span in trench.lines]) if len(trench.lines) > 1 else ""
        )
        if len(listed) > _LONGEST_LIST:
            listed = tr("{count} cables", count=trench.cables)
        labels = [] if is_usual else [trench_label(trench)]
        lines.append(PlanLine(Pen.TRENCH, [trench.line], labels, listed))
    return lines


def plan_crossings(design: Design) -> list[PlanCrossing]:
    """Each crossing, with its number and its pipes."""
    return [
        PlanCrossing(
            each.point,
            each.sleeve if each.pipes else np.empty((0, 2)),
            *crossing_texts(each.number, each.pipes, each.pipe_m, each.run_m),
            is_flagged=each.status != OK,
        )
        for each in design.crossings
    ]


def flagged(plan: Plan, design: Design, axes: Floats) -> Plan:
    """A plan on paper, with a ring round the place of each open point."""
    flags = [
        Sign(Pen.PROBLEM, axes @ each.point, str(number))
        for number, each in enumerate(open_points(design), 1)
        if each.point is not None and np.isfinite(each.point).all()
    ]
    # A bare number would be taken for that of a setting-out point.
    named = [
        each._replace(name=tr("Flag {numbers}", numbers=each.name))
        for each in merged_flags(flags, _LONGEST_LIST)
    ]
    return replace(plan, signs=[*plan.signs, *named])


def merged_flags(flags: Iterable[Sign], letters: int) -> list[Sign]:
    """Flags on paper. Those at one place share a ring, and a name of at most so many letters."""
    together = defaultdict(list)
    for flag in flags:
        together[tuple(np.round(flag.point / _SAME_PLACE))].append(flag)
    return [
        group[0]._replace(
            name=shortened(", ".join(each.name for each in group), letters),
            hint=" ".join(each.hint for each in group),
        )
        for group in together.values()
    ]
