"""The sheet of details: a section of each type of trench, and each kind of crossing.

Dimensions are in millimetres. Sections are true to scale, and crossings are not.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ...crossings import norms
from ...crossings.norms import CrossingDemands
from ...finish.design import Design
from ...finish.trench_types import (
    BEDDING_M,
    BRICK_MM,
    CABLE_DEPTH_M,
    DEPTH_M,
    PITCH_MM,
    TrenchType,
    trench_type,
)
from ...i18n import tr
from ...surface.features import Kind
from ..naming import crossing_name, listed_marks
from .ink import LEFT, Box, Ink, Panel, Text
from .lettering import USUAL
from .page import BLOCK_WIDTH, Page, Paper
from .panels import packed
from .pens import Pen

_SCALE = 20
_CABLE_MM, _TAPE_OVER_MM, _TAPE_PAST_MM = 50, 250, 50  # the last two by ПУЭ 2.3.83
# On paper: the room for a title, and beside a figure for its dimensions or its numbers.
_TITLE, _SIDE, _CROSSING_WIDTH = 16.0, 17.0, 120.0
_CABLE, _SAND, _BACKFILL, _TAPE, _BRICK, _PARTITION, _PIPE, _CROSSED = range(1, 9)
_UNDER_ROADS = (Kind.ROAD, *norms.TRACKS)


def detail_pages(design: Design, papers: Sequence[Paper]) -> list[Page]:
    """The sheets of a design's details; none where nothing is dug."""
    parted = {trench_type(each) for each in design.trenches if each.has_partition}
    kinds = sorted({trench_type(each) for each in design.trenches})
    crossings = defaultdict(list)
    for crossing in design.crossings:
        feature = crossing.feature
        key = norms.kind_name(feature), feature.kind, norms.demands_of(feature)
        crossings[key].append(crossing_name(crossing.number))
    sections = [_section(kind, has_partition=kind in parted) for kind in kinds]
    details = [_crossing(*key, names) for key, names in crossings.items()]
    if not sections:
        return []
    used = {text.text for panel in (*sections, *details) for text in panel.ink.texts}

    def panels(widest: float, _: float) -> list[Panel]:
        return [*_in_rows(sections, widest), *_in_rows(details, widest), _key(used, bool(details))]

    title = tr("Trench sections and details of crossings") if details else tr("Trench sections")
    return packed(title, panels, papers)


def _in_rows(panels: Sequence[Panel], widest: float) -> Iterator[Panel]:
    row = Panel(Ink(), 0.0, 0.0)
    for panel in panels:
        if row.width and row.width + panel.width > widest:
            yield row
            row = Panel(Ink(), 0.0, 0.0)
        row.ink.add(panel.ink, row.width, 0)
        row = Panel(row.ink, row.width + panel.width, max(row.height, panel.height))
    if row.width:
        yield row


def _key(used: set[str], has_crossings: bool) -> Panel:
    parts = {
        _CABLE: tr("cable"),
        _SAND: tr("sand or sifted soil"),
        _BACKFILL: tr("backfill"),
        _TAPE: tr("warning tape"),
        _BRICK: tr("brick"),
        _PARTITION: tr("brick on edge, only between feeders that back each other"),
        _PIPE: tr("pipe, one for each cable, with its ends sealed"),
        _CROSSED: tr("what is crossed"),
    }
    notes = [f"{number} — {text}" for number, text in parts.items() if str(number) in used]
    notes.append(tr("Dimensions are in millimetres."))
    if has_crossings:
        notes.append(
            tr(
                "The list of crossings gives the number and length of the pipes. Find the depth of "
                "each service by a trial pit. Cables may pass under it, at the same gap."
            )
        )
    ink = Ink()
    return Panel(ink, BLOCK_WIDTH, -ink.paragraphs(notes, 0, BLOCK_WIDTH))


def _section(kind: TrenchType, *, has_partition: bool) -> Panel:
    """Drawn with the middle of the ground's line at the origin."""
    ink, half, depth = Ink(), kind.width_mm / 2 / _SCALE, 1000 * DEPTH_M / _SCALE
    sand, laid = 1000 * BEDDING_M / _SCALE - depth, -1000 * CABLE_DEPTH_M / _SCALE
    length, width, thickness = (each / _SCALE for each in BRICK_MM)
    radius = _CABLE_MM / 2 / _SCALE
    xs = ((np.arange(kind.cables) - (kind.cables - 1) / 2) * PITCH_MM / _SCALE).tolist()
    _ground(ink, -half - 6, half + 6)
    ink.line(Pen.THICK, (-half, 0), (-half, -depth), (half, -depth), (half, 0))
    ink.line(Pen.THIN, (-half, sand), (half, sand))
    for x in xs:
        ink.circle(Pen.SOLID, x, laid - radius, radius, is_area=True)
    marks = [(_BACKFILL, half - 2, -8.0)]
    if rows := kind.brick_rows:
        for left in length * (np.arange(rows) - rows / 2):
            # The outer bricks are cut to the walls.
            brick = Box(max(left, -half), sand, min(left + length, half), sand + thickness)
            ink.area(Pen.SHADE, *brick.ring[:-1])
        marks.append((_BRICK, brick.right - 2, sand + thickness / 2))
    else:
        y, reach = laid + _TAPE_OVER_MM / _SCALE, xs[-1] + radius + _TAPE_PAST_MM / _SCALE
        ink.line(Pen.THICK, (-reach, y), (reach, y))
        _dimension(ink, (-half - 5, laid), (-half - 5, y), str(_TAPE_OVER_MM), -reach)
        marks.append((_TAPE, reach - 1, y))
    if has_partition and kind.cables > 1:
        x, bottom = (xs[kind.cables // 2 - 1] + xs[kind.cables // 2]) / 2, laid - 2 * radius
        brick = Box(x - thickness / 2, bottom, x + thickness / 2, bottom + width)
        ink.area(Pen.SHADE, *brick.ring[:-1])
        marks.append((_PARTITION, x, brick.top - 1))
    marks += [(_CABLE, xs[-1], laid - radius), (_SAND, half - 2, 3 - depth)]
    for (number, x, y), shelf in zip(marks, np.linspace(-8, -depth, len(marks))):
        _number(ink, number, (x, y), (half + 4, shelf))
    _dimension(ink, (-half - 5, -depth), (-half - 5, laid - 2 * radius), "150", -half)
    _dimension(ink, (-half - 11, laid), (-half - 11, 0), _mm(CABLE_DEPTH_M), xs[0])
    _dimension(ink, (-half - 17, -depth), (-half - 17, 0), _mm(DEPTH_M), -half)
    _dimension(ink, (-half, -depth - 7), (half, -depth - 7), str(kind.width_mm), -depth)
    whole = Box(-half - _SIDE - 7, -depth - 10, half + _SIDE - 3, 0)
    title = tr("Trench {type} (1:{scale})", type=kind.name, scale=_SCALE)
    return _titled(ink, whole, title, tr("cables in it: {count}", count=kind.cables))


def _crossing(name: str, kind: Kind, demands: CrossingDemands, crossings: Sequence[str]) -> Panel:
    """A section along the cable, with the middle of the ground's line at the origin."""
    ink, end, y = Ink(), _CROSSING_WIDTH / 2 - 14, -18.0
    _ground(ink, -end, end)
    ink.line(Pen.THICK, (-end, y), (end, y))
    _number(ink, _CABLE, (end - 4, y), (end + 1, y + 7))
    if kind in _UNDER_ROADS:
        half, bottom = 16.0, y - 2
        ink.area(Pen.SHADE, *Box(-half, -3, half, 0).ring[:-1])
        _number(ink, _CROSSED, (half - 4, -1.5), (half + 3, -8))
    else:
        half, top = 2.0 if kind is Kind.CABLE else 4.0, y - 13
        bottom = top - 2 * half
        if kind is Kind.HEAT:
            ink.area(Pen.SHADE, *Box(-6, bottom, 6, top).ring[:-1])
            for x in (-2.8, 2.8):
                ink.circle(Pen.THIN, x, top - half, 2)
        else:
            ink.circle(Pen.SHADE, 0, top - half, half, is_area=True)
        _number(ink, _CROSSED, (0, top - half), (9, bottom))
        under = y - 2 if demands.overhang is not None else y
        _dimension(ink, (-9, top), (-9, under), f"≥ {_mm(demands.gap or 0)}", 0)
    if demands.overhang is not None:
        reach = half + (14 if demands.overhang else 0)
        ink.outline(Pen.CIRCUIT, Box(-reach, y - 2, reach, y + 2))
        _number(ink, _PIPE, (3, y + 2), (7, y + 7))
        level = bottom - 7
        for side in (-1, 1) if demands.overhang else ():
            ends = sorted((side * half, side * reach))
            _dimension(ink, (ends[0], level), (ends[1], level), _mm(demands.overhang), bottom)
            ink.line(Pen.THIN, (side * reach, bottom), (side * reach, y))
            ink.line(Pen.THIN, (side * half, bottom), (side * half, -3 if half > 4 else bottom + 4))
    _dimension(ink, (4 - end, y), (4 - end, 0), _mm(demands.depth), 4 - end)
    whole = Box(-_CROSSING_WIDTH / 2, bottom - 10, _CROSSING_WIDTH / 2, 0)
    title = tr(
        "Crossing: {what} ({clause})", what=name.lower(), clause=norms.clause_label(demands.clause)
    )
    return _titled(ink, whole, title, listed_marks(crossings))


def _titled(figure: Ink, box: Box, title: str, remark: str) -> Panel:
    ink = Ink()
    ink.add(figure, -box.left, -_TITLE)
    ink.write(title, Box(0, -6, box.width, 0), 3)
    ink.write(remark, Box(0, -_TITLE + 3, box.width, -6))
    return Panel(ink, box.width, _TITLE + box.height)


def _mm(metres: float) -> str:
    return f"{1000 * metres:.0f}"


def _ground(ink: Ink, left: float, right: float) -> None:
    ink.line(Pen.CIRCUIT, (left, 0), (right, 0))
    for x in (left + 2, left + 3.2, left + 4.4, right - 3.2, right - 2, right - 0.8):
        ink.line(Pen.THIN, (x, 0), (x - 1.6, -1.6))


def _number(ink: Ink, number: int, at: tuple[float, float], shelf: tuple[float, float]) -> None:
    """A part's number in the key, on the shelf of a leader."""
    x, y = shelf
    ink.line(Pen.THIN, at, shelf, (x + 5, y))
    ink.texts.append(Text(Pen.THIN, str(number), x + 1.5, y + 2.2, USUAL, LEFT))


def _dimension(
    ink: Ink, start: tuple[float, float], end: tuple[float, float], text: str, origin: float
) -> None:
    """A level or a plumb dimension. Its extension lines begin at the y or the x `origin`."""
    is_plumb = start[0] == end[0]
    ink.dimension(Pen.THIN, np.array([start, end]))
    for x, y in (start, end):
        ink.line(Pen.THIN, (origin, y) if is_plumb else (x, origin), (x, y))
    x, y = np.add(start, end) / 2 + ((-2.2, 0) if is_plumb else (0, 2.2))
    ink.texts.append(Text(Pen.THIN, text, x, y, USUAL, degrees=90 if is_plumb else 0))
