"""A design as a plan: north up, in millimetres of paper."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...cables.records import OK
from ...finish.design import Design, Placement
from ...finish.trench_types import trench_label, trench_type
from ...grid import Floats, Points
from ...i18n import tr
from ...network.model import SpanKind
from ..setting_out import SettingOut
from .circuit import Board
from .lettering import natural
from .page import Site
from .pens import Pen
from .plan import CABLE_PENS, NODE_PENS, Plan, Route, Sign, Sleeve, crossing_texts

ToPaper = Callable[[Points], Points]
# A CRS whose scales along and across differ by more would put the plan visibly off its map.
_CONFORMAL = 2e-4
_LONGEST_LIST = 70  # letters


def paper_axes(placement: Placement, scale: float) -> Floats:
    """From the plane to the paper. It turns and mirrors as the CRS does, but keeps all shapes."""
    left, _, right = np.linalg.svd(placement.axes)
    return left @ right * 1000 / scale


def site_of(placement: Placement, scale: float) -> Site:
    longer, shorter = np.linalg.svd(placement.axes, compute_uv=False).tolist()
    if placement.is_in_degrees or longer / shorter > 1 + _CONFORMAL:
        return Site(np.zeros(2), scale / 1000, False)
    return Site(placement.origin, (longer + shorter) / 2 * scale / 1000, True)


def plan_of(design: Design, boards: Sequence[Board], points: SettingOut, axes: Floats) -> Plan:
    def to_paper(points: Points) -> Points:
        return points @ axes.T

    turns = [Sign(Pen.TURN, each, str(n)) for n, each in enumerate(to_paper(points.points), 1)]
    return Plan(
        cables=list(_cables(design, boards, to_paper)),
        trenches=list(_trenches(design, to_paper)),
        signs=[*_signs(design, boards, to_paper), *turns],
        crossings=[
            Sleeve(
                to_paper(each.point),
                to_paper(each.sleeve) if each.pipes else np.empty((0, 2)),
                *crossing_texts(number, each.pipes, each.pipe_m, each.run_m),
                each.status != OK,
            )
            for number, each in enumerate(design.crossings, 1)
        ],
    )


def _cables(design: Design, boards: Sequence[Board], to_paper: ToPaper) -> Iterator[Route]:
    network = design.network
    for board, spans in zip(boards, design.network.zone_spans):
        for link, span in zip(board.links, spans):
            kind = network.kind_of(span)
            pen = Pen.FAILING if link.is_failing else CABLE_PENS[kind.value]
            full = [f"{link.mark}: {link.cables}, {link.length}"] * (kind is not SpanKind.SERVICE)
            line = to_paper(network.spans[span].line)
            yield Route(Pen.TIE if link.is_tie else pen, [line], [*full, link.mark])


def _trenches(design: Design, to_paper: ToPaper) -> Iterator[Route]:
    """The type for one cable is the rule, and goes without saying."""
    marks = design.network.span_marks
    for trench in sorted(design.trenches, key=lambda each: -each.length):
        is_usual = trench_type(trench).cables * trench.trenches == 1
        listed = _listed([marks[span] for span in trench.lines]) if len(trench.lines) > 1 else ""
        if len(listed) > _LONGEST_LIST:
            listed = tr("{count} cables", count=trench.cables)
        labels = [] if is_usual else [trench_label(trench)]
        yield Route(Pen.TRENCH, [to_paper(trench.line)], labels, listed)


def _listed(marks: Sequence[str]) -> str:
    """W1, W2, W3, W7 gives W1…W3, W7."""
    runs: list[list[str]] = []
    for mark in sorted(marks, key=natural):
        if runs and mark == re.sub(r"\d+$", lambda last: str(int(last[0]) + 1), runs[-1][-1]):
            runs[-1].append(mark)
        else:
            runs.append([mark])
    return ", ".join(f"{run[0]}…{run[-1]}" if len(run) > 2 else ", ".join(run) for run in runs)


def _signs(design: Design, boards: Sequence[Board], to_paper: ToPaper) -> Iterator[Sign]:
    network = design.network
    for each in network.substations:
        name = tr("{name} (existing)", name=each.name) if each.is_existing else each.name
        yield Sign(Pen.SUBSTATION, to_paper(each.point), name)
    for end in (link.end for board in boards for link in board.links if not link.is_tie):
        pen = NODE_PENS.get(end.kind.value, Pen.ESTIMATED if end.is_estimated else Pen.SWITCHBOARD)
        yield Sign(pen, to_paper(network.nodes[end.node].point), end.name)
    for consumer in (network.consumers[index] for index in network.unfed):
        if design.grid.contains(consumer.point):
            yield Sign(Pen.UNFED, to_paper(consumer.point), consumer.name)
