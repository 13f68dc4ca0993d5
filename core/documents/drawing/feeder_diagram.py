"""A branching feeder's diagram: a row for each span, with its figures beside it.

The trunk runs down the page. A node's shorter branches go off to the right, so that even a large
feeder is only a few steps wide.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...i18n import tr
from ...network.model import NodeKind
from ..naming import with_state
from . import devices
from .circuit import DiagramNode, DiagramSpan, Leaving, beyond, length_label
from .devices import ACROSS, DOWN, SWITCH_LENGTH
from .ink import CENTRE, LEFT, PADDING, Box, Ink, Panel, edges
from .lettering import PITCH, USUAL, width_of, wrapped
from .page import BLOCK_WIDTH
from .pens import Pen

_TITLE, _HEADING, _ROW, _TRUNK_ROW = 10.0, 12.0, 8.0, 13.5
_FIRST_X, _STEP, _FOOT = 7.0, 23.0, 2.0
# From a node's line to the far side of a cabinet's fuses, and of their ratings.
_CABINET = 15.0
# From a cabinet's first busbar section to its second.
_SECOND = -1.7
_COLUMNS = (42, 13, 11, 13, 13, 12, 14)
_LONGEST_LABEL, _MOST_LINES = 90.0, 5
_DIAMOND = ((0, 2), (1.3, 0), (0, -2), (-1.3, 0))


class _SpanRow(NamedTuple):
    span: DiagramSpan
    level: int  # of the node that it leaves
    goes_down: bool  # it carries that node's line on, and is the last to leave it
    has_branches: bool
    is_first: bool  # of those that leave its node
    is_last: bool
    passing: tuple[
        tuple[int, DiagramNode], ...
    ]  # nodes whose lines run past it, each with its level

    @property
    def height(self) -> float:
        lines = len(wrapped(devices.end_name(self.span), _COLUMNS[0] - 2 * PADDING, USUAL))
        # Two lines go into a row at a smaller size.
        for_name = min(lines, _MOST_LINES) * PITCH * 2.2 + 0.8
        if self.goes_down:
            return max(_TRUNK_ROW + (6.5 if self.span.fuses else 0), for_name)
        return max(_TRUNK_ROW if self.has_branches else _ROW, for_name)

    @property
    def label(self) -> str:
        span = self.span
        text = f"{span.mark}: {span.cables}, {length_label(span.length_m)}"
        return with_state(text, span.state, span.was)

    @property
    def x(self) -> float:
        return _FIRST_X + _STEP * self.level

    @property
    def end_x(self) -> float:
        return self.x if self.goes_down else self.x + _STEP

    @property
    def label_x(self) -> float:
        if self.has_branches:
            return self.end_x + 3
        has_device = self.span.fuses or self.span.is_tie or self.span.start.kind is NodeKind.CABINET
        return self.x + (_CABINET + 1 if has_device else 3)


def feeder_panels(
    head: DiagramSpan, leaving: Leaving, widest: float, highest: float
) -> Iterator[Panel]:
    """The diagram of the feeder that starts with a span, in parts no larger than is given."""
    rows = list(_rows(head, leaving))
    needed = max(row.label_x + min(width_of(row.label, USUAL), _LONGEST_LABEL) + 8 for row in rows)
    # In a tree too deep for the sheet, the deepest labels are set smaller.
    width = min(max(needed, BLOCK_WIDTH - sum(_COLUMNS)), widest - sum(_COLUMNS))
    parts: list[list[_SpanRow]] = [[]]
    used = 0.0
    for row in rows:
        if (used := used + row.height) > highest - _TITLE - _HEADING - _FOOT:
            parts.append([])
            used = row.height
        parts[-1].append(row)
    title = tr("Feeder {mark} of {substation}", mark=head.mark, substation=head.start.name)
    for index, part in enumerate(parts):
        yield _panel(part, width, tr("{name}, continued", name=title) if index else title)


def _rows(head: DiagramSpan, leaving: Leaving) -> Iterator[_SpanRow]:
    waiting = [_SpanRow(head, 0, True, True, True, True, ())]
    while waiting:
        yield (row := waiting.pop())
        level = row.level + (not row.goes_down)
        passing = row.passing if row.is_last else (*row.passing, (row.level, row.span.start))
        spans = beyond(row.span, leaving)
        for index, span in reversed(list(enumerate(spans))):
            is_last, has_branches = index == len(spans) - 1, bool(beyond(span, leaving))
            goes_down = is_last and has_branches
            waiting.append(
                _SpanRow(span, level, goes_down, has_branches, not index, is_last, passing)
            )


def _panel(rows: Sequence[_SpanRow], width: float, title: str) -> Panel:
    ink, xs = Ink(), edges(width, _COLUMNS)
    ys = edges(-_TITLE, [_HEADING, *(row.height for row in rows)], -1)
    # The last cabinet's outline would run into the table's.
    foot = ys[-1] - _FOOT
    ink.write(title, Box(0, -_TITLE, xs[-1], 0), 3.5)
    ink.rule(xs, [*ys[:-1], foot])
    ink.outline(Pen.THICK, Box(0, foot, xs[-1], ys[0]))
    ink.line(Pen.THICK, (0, ys[1]), (xs[-1], ys[1]))
    ink.write(tr("Marking, cable and length"), Box(0, ys[1], width, ys[0]))
    headings = (
        tr("Leads to"),
        tr("P, kW"),
        "cos\u00a0φ",
        tr("I, A"),
        tr("Ipf, A"),
        "ΔU, %",
        tr("Isc(1), A"),
    )
    for heading, left, right in zip(headings, xs, xs[1:]):
        ink.write(heading, Box(left, ys[1], right, ys[0]))
    for row, top, bottom in zip(rows, ys[1:], ys[2:]):
        _draw_row(ink, row, Box(0, bottom, width, top))
        texts = [devices.end_name(row.span), *devices.figures(row.span)]
        for text, left, right in zip(texts, xs, xs[1:]):
            cell = Box(left, bottom + 0.2, right, top - 0.2)
            align = LEFT if left == width else CENTRE
            ink.write(text, cell, align=align, pen=devices.pen_of(row.span, Pen.THIN))
    return Panel(ink, xs[-1], -foot)


def _draw_row(ink: Ink, row: _SpanRow, box: Box) -> None:
    span = row.span
    for level, node in row.passing:
        _draw_node(ink, node, _FIRST_X + _STEP * level, box.top, box.bottom)
    (_draw_onward if row.goes_down else _draw_branch)(ink, row, box)
    top = box.bottom + 10.5 if row.goes_down else box.top - 0.5
    label = Box(row.label_x, top - 4.6, box.right - 5, top)
    ink.write(row.label, label, align=LEFT, pen=devices.pen_of(span, Pen.THIN))
    if not row.has_branches:
        return
    x = row.end_x
    name = Box(x + 3, box.bottom + 0.4, box.right - 1, box.bottom + 5.4)
    title = (
        tr("{name}, two sections", name=span.end.name)
        if span.end.has_two_sections
        else span.end.name
    )
    ink.write(title, name, 3, LEFT, devices.pen_for(span.end.state, Pen.THIN))
    if span.end.has_two_sections:
        # The pair parts, and each feeder ends on a section of its own.
        fork = (x, box.bottom + 3.2), (x + _SECOND, box.bottom + 1.5), (x + _SECOND, box.bottom)
        ink.line(devices.pen_of(span), *fork)
    if span.end.kind is NodeKind.JOINT:
        ink.area(
            devices.pen_for(span.end.state, Pen.SOLID),
            *((x + a, box.bottom + 2.5 + b) for a, b in _DIAMOND),
        )
    elif span.end.kind is NodeKind.CONSUMER:
        ink.line(devices.pen_for(span.end.state), (x, box.bottom + 2.5), (x - 3, box.bottom + 2.5))
        devices.load(ink, x - 6, box.bottom + 2.5, (-1, 0), span.end.state)


def _draw_onward(ink: Ink, row: _SpanRow, box: Box) -> None:
    span, x = row.span, row.x
    top = box.top - 0.9
    ink.line(devices.pen_of(span), (x, top if span.section > 1 else box.top), (x, box.bottom))
    if span.start.has_two_sections and span.section != 1:
        ink.line(devices.pen_of(span), (x + _SECOND, box.top), (x, top))
    if span.fuses:
        devices.fuse(ink, x, box.top - 4, DOWN, span.state)
        rating = Box(x + 1.2, box.top - 6.2, x + _CABINET, box.top - 1.8)
        ink.write(devices.fuse_text(span), rating, align=LEFT)
    if span.start.kind is NodeKind.CABINET:
        _enclose(ink, row, box.top, box.top - (8 if span.fuses else 1.5))
    if span.feeders > 1:
        devices.two_feeders(ink, x, box.bottom + 6.3, DOWN)


def _draw_branch(ink: Ink, row: _SpanRow, box: Box) -> None:
    span, x, y, pen = row.span, row.x, box.top - 5.5, devices.pen_of(row.span)
    _draw_node(ink, span.start, x, box.top, y if row.is_last else box.bottom, has_walls=False)
    if span.start.kind is NodeKind.CABINET:
        _enclose(ink, row, box.top, y - 2 if row.is_last else box.bottom)
    if span.section < 2:
        devices.dot(ink, x, y, span.state)
    if span.start.has_two_sections and span.section != 1:
        devices.dot(ink, x + _SECOND, y, span.state)
        ink.line(pen, (x + _SECOND, y), (x, y))
    if span.is_tie:
        ink.line(pen, (x, y), (x + 5, y))
        devices.switch(ink, x + 5, y, ACROSS, span.state)
        ink.line(pen, (x + 5 + SWITCH_LENGTH, y), (box.right - 1, y))
    elif row.has_branches:
        ink.line(pen, (x, y), (x + _STEP, y), (x + _STEP, box.bottom))
    else:
        ink.line(pen, (x, y), (box.right - 2, y))
        devices.load(ink, box.right - 1, y, ACROSS, span.end.state)
    if span.fuses and not span.is_tie:
        devices.fuse(ink, x + _CABINET / 2, y, ACROSS, span.state)
        ink.write(devices.fuse_text(span), Box(x + 0.2, y + 1.3, x + _CABINET, y + 5.1), 2.2)
    if span.feeders > 1:
        devices.two_feeders(ink, x + _STEP - 4 if row.has_branches else box.right - 6.5, y, ACROSS)


def _draw_node(
    ink: Ink, node: DiagramNode, x: float, top: float, bottom: float, *, has_walls: bool = True
) -> None:
    """A stretch of the line from which a node's branches leave."""
    is_cabinet = node.kind is NodeKind.CABINET
    pen = devices.pen_for(node.state, Pen.BUSBAR if is_cabinet else Pen.CIRCUIT)
    for at in (x, x + _SECOND) if node.has_two_sections else (x,):
        ink.line(pen, (at, top), (at, bottom))
    if is_cabinet and has_walls:
        _walls(ink, x, top, bottom)


def _enclose(ink: Ink, row: _SpanRow, top: float, bottom: float) -> None:
    """A row's part of the outline of the cabinet that it leaves."""
    _walls(ink, row.x, top, bottom)
    for y, is_end in ((top, row.is_first), (bottom, row.is_last)):
        if is_end:
            ink.line(Pen.DASHED, (row.x - 3, y), (row.x + _CABINET, y))


def _walls(ink: Ink, x: float, top: float, bottom: float) -> None:
    for side in (x - 3, x + _CABINET):
        ink.line(Pen.DASHED, (side, top), (side, bottom))
