"""A design as a plan: its network, listed in the plane, and the axes that put it on paper."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ...cables.lines import OK
from ...finish.design import Design, Placement
from ...finish.trench_types import trench_label, trench_type
from ...grid import Floats
from ...i18n import tr
from ...network.model import SpanKind, State
from ..naming import cable_type, cables_label, with_state
from ..setting_out import SettingOut
from .circuit import length_label
from .lettering import natural
from .pens import Pen
from .plan import NODE_PENS, Plan, PlanCrossing, PlanLine, Sign, cable_line, crossing_texts

_LONGEST_LIST = 70  # letters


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
    )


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
        listed = _listed([marks[span] for span in trench.lines]) if len(trench.lines) > 1 else ""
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


def _listed(marks: Sequence[str]) -> str:
    """W1, W2, W3, W7 gives W1…W3, W7."""
    runs: list[list[str]] = []
    for mark in sorted(marks, key=natural):
        if runs and mark == re.sub(r"\d+$", lambda last: str(int(last[0]) + 1), runs[-1][-1]):
            runs[-1].append(mark)
        else:
            runs.append([mark])
    return ", ".join(f"{run[0]}…{run[-1]}" if len(run) > 2 else ", ".join(run) for run in runs)
