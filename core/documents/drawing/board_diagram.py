"""A substation's diagram: transformers over their busbar sections, and a column for each way."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...cables.flow import greatest_drop
from ...i18n import short_number, tr
from ..naming import cable_marks
from . import devices
from .circuit import Board, Leaving, Link, beyond, length_label
from .devices import ACROSS, DOWN, SWITCH_LENGTH
from .ink import LEFT, Box, Ink, Panel, edges
from .pens import Pen
from .plan import with_state

_SIDE, _COLUMN, _TITLE = 38.0, 18.0, 10.0
# A section is at least so many columns wide, for its transformer's figures.
_LEAST_COLUMNS = 3
# From the top: transformer, busbars, fuse, cable, five rows of figures, and the far end.
_YS = edges(-_TITLE, (44, 14, 17, 48, 7, 9, 9, 9, 9, 44), -1)
_BUSBAR = _YS[2] + 3


class _Section(NamedTuple):
    """A section of the busbars, or as much of it as fits a sheet."""

    number: int
    ways: Sequence[Link]
    is_first_part: bool
    is_last_part: bool

    @property
    def columns(self) -> int:
        return max(len(self.ways), _LEAST_COLUMNS) + self.is_last_part


def board_panels(board: Board, leaving: Leaving, widest: float) -> Iterator[Panel]:
    most = int((widest - _SIDE) // _COLUMN)
    parts: list[list[_Section]] = [[]]
    for number, ways in enumerate(_sections(board, leaving), 1):
        size = -(-len(ways) // -(-len(ways) // (most - 1))) if ways else 1
        for first in range(0, max(len(ways), 1), size):
            part = _Section(
                number, ways[first : first + size], not first, first + size >= len(ways)
            )
            if sum(each.columns for each in (*parts[-1], part)) > most:
                parts.append([])
            parts[-1].append(part)
    for index, sections in enumerate(parts):
        name = board.busbar.name
        title = with_state(name, board.busbar.state, board.was)
        yield _panel(
            board, sections, leaving, tr("{name}, continued", name=name) if index else title
        )


def _sections(board: Board, leaving: Leaving) -> list[list[Link]]:
    """A pair of feeders leaves two sections, and any other line the least loaded."""
    count = max(board.transformers, 1)
    heads = sorted(leaving[board.busbar.node], key=lambda link: link.is_tie)
    loads = [0.0] * count
    placed: list[list[tuple[int, Link]]] = [[] for _ in loads]
    for place, head in sorted(
        enumerate(heads), key=lambda e: (-e[1].feeders, -(e[1].load_kw or 0))
    ):
        order = sorted(range(count), key=loads.__getitem__) if head.feeders < 2 else range(count)
        ways = list(_ways(head, leaving))
        for index, way in enumerate(ways):
            section = order[index * head.feeders // len(ways) % count]
            loads[section] += way.load_kw or 0
            placed[section].append((place, way))
    return [[way for _, way in sorted(each, key=lambda pair: pair[0])] for each in placed]


def _ways(head: Link, leaving: Leaving) -> Iterator[Link]:
    """Each set of fuses, with its share of the line and the worst figures of its whole feeder."""
    feeder = [head]
    for link in feeder:
        feeder += [each for each in beyond(link, leaving) if not each.is_tie]
    sets = max(min(head.fuses, head.parallel), 1)
    marks, cables = cable_marks(head.mark, head.parallel), head.parallel // sets
    for index in range(sets):
        own = marks[index * cables : (index + 1) * cables]
        listed = f"{own[0]}… {own[-1]}" if len(own) > 2 else ", ".join(own)
        yield head._replace(
            mark=head.mark if sets == 1 else listed,
            parallel=cables,
            fuses=min(head.fuses, 1),
            load_kw=head.load_kw and head.load_kw / sets,
            current_a=head.current_a and head.current_a / sets,
            drop_pct=greatest_drop(link.drop_pct for link in feeder),
            fault_a=min((link.fault_a for link in feeder if link.fault_a), default=None),
            is_failing=any(link.is_failing for link in feeder),
        )


def _panel(board: Board, sections: Sequence[_Section], leaving: Leaving, title: str) -> Panel:
    ink, left = Ink(), _SIDE
    for section in sections:
        _draw_section(ink, board, section, left, leaving)
        left += _COLUMN * section.columns
    # The last section has no switch after it.
    width = left - _COLUMN * (sections[-1].is_last_part and not _has_next(board, sections[-1]))
    ink.write(title, Box(0, -_TITLE, width, 0), 5)
    ink.rule((0, _SIDE), _YS)
    ink.rule((_SIDE, width), _YS[4:])
    ink.outline(Pen.THICK, Box(0, _YS[-1], width, _YS[0]))
    captions = (
        tr("Transformer"),
        tr("0.4 kV busbars"),
        tr("Fuse gG"),
        tr("Cable and its length"),
        tr("Line"),
        tr("Design load, kW"),
        tr("Design current, A"),
        tr("Worst voltage drop, %"),
        tr("Least single-phase fault current, A"),
        tr("Leads to"),
    )
    for caption, top, bottom in zip(captions, _YS, _YS[1:]):
        ink.write(caption, Box(0, bottom, _SIDE, top), align=LEFT)
    return Panel(ink, width, -_YS[-1])


def _has_next(board: Board, section: _Section) -> bool:
    return section.number < board.transformers


def _draw_section(ink: Ink, board: Board, section: _Section, left: float, leaving: Leaving) -> None:
    right = left + _COLUMN * (section.columns - section.is_last_part)
    state, pen = board.busbar.state, devices.pen_for(board.busbar.state)
    ink.line(devices.pen_for(state, Pen.BUSBAR), (left + 3, _BUSBAR), (right - 3, _BUSBAR))
    name = tr("Section {number}", number=section.number)
    if not section.is_first_part:
        name = tr("{name}, continued", name=name)
    elif board.fault_a:
        fault = tr("Isc(3) = {current} kA", current=devices.number(board.fault_a / 1000, 1))
        name += ", " + fault.replace(" ", "\u00a0")
    ink.write(name, Box(left + 13, _BUSBAR + 1, right, _BUSBAR + 10), align=LEFT)
    if section.is_first_part:
        _draw_transformer(ink, board, section.number, left + _COLUMN / 2, right)
    if section.number > 1 and section.is_first_part:
        ink.line(pen, (left, _BUSBAR), (left + 3, _BUSBAR))
    if section.is_last_part and _has_next(board, section):
        gap = right + (_COLUMN - SWITCH_LENGTH) / 2
        ink.line(pen, (right - 3, _BUSBAR), (gap, _BUSBAR))
        devices.switch(ink, gap, _BUSBAR, ACROSS, state)
        ink.line(pen, (gap + SWITCH_LENGTH, _BUSBAR), (right + _COLUMN, _BUSBAR))
        under = Box(right, _BUSBAR - 12, right + _COLUMN, _BUSBAR - 2)
        ink.write(tr("section switch, open"), under, 2.2)
    xs = edges(left, [_COLUMN] * (section.columns - section.is_last_part))
    for x in xs:
        ink.line(Pen.THIN, (x, _YS[4]), (x, _YS[-1]))
    for x, way in zip(xs, section.ways):
        _draw_way(ink, way, x, is_branching=bool(beyond(way, leaving)))


def _draw_transformer(ink: Ink, board: Board, number: int, x: float, right: float) -> None:
    top, state = _YS[0], board.busbar.state
    pen = devices.pen_for(state)
    ink.line(pen, (x, top - 3), (x, top - 11))
    ink.circle(pen, x, top - 16, 5)
    ink.circle(pen, x, top - 22, 5)
    ink.line(pen, (x, top - 27), (x, top - 35))
    devices.switch(ink, x, top - 35, DOWN, state)
    ink.line(pen, (x, top - 35 - SWITCH_LENGTH), (x, _BUSBAR))
    devices.dot(ink, x, _BUSBAR, state)
    rating = board.rating_kva
    lines = [f"T{number}"]
    if rating:
        lines.append(
            tr("{rating} kVA {winding}", rating=short_number(rating), winding=board.winding)
        )
    else:
        lines.append(tr("not known"))
    if board.loading is not None:
        share = devices.number(100 * board.loading, 0)
        mean = tr("mean loading {share} %", share=share)
        lines.append(mean if board.transformers > 1 else tr("loading {share} %", share=share))
    if board.post_fault_loading is not None:
        share = devices.number(100 * board.post_fault_loading, 0)
        lines.append(tr("with one out {share} %", share=share))
    if board.is_overloaded:
        lines.append(tr("OVERLOADED"))
    pen = Pen.FAILING if board.is_overloaded else Pen.THIN
    for line, y in zip(lines, edges(top - 9, [5] * len(lines), -1)):
        ink.write(line, Box(x + 6, y - 5, right, y), align=LEFT, pen=pen)


def _draw_way(ink: Ink, way: Link, left: float, *, is_branching: bool) -> None:
    x, right, pen = left + _COLUMN / 2, left + _COLUMN, devices.pen_of(way, Pen.THIN)
    devices.dot(ink, x, _BUSBAR, way.state)
    middle, end = (_YS[2] + _YS[3]) / 2, _YS[4] + 1
    if way.is_tie:
        ink.line(devices.pen_for(way.state), (x, _BUSBAR), (x, middle + SWITCH_LENGTH / 2))
        devices.switch(ink, x, middle + SWITCH_LENGTH / 2, DOWN, way.state)
        ink.line(devices.pen_of(way), (x, middle - SWITCH_LENGTH / 2), (x, end))
    else:
        ink.line(devices.pen_of(way), (x, _BUSBAR), (x, end + 1))
        devices.load(ink, x, end, DOWN, way.end.state)
    if way.fuses and not way.is_tie:
        devices.fuse(ink, x, middle, DOWN, way.state)
        ink.write_upwards(devices.fuse_text(way), Box(x - 7, _YS[3], x - 1.5, _YS[2]))
    cables = with_state(way.cables, way.state, way.was)
    ink.write_upwards(cables, Box(left + 0.5, end + 3, x - 0.8, _YS[3]), pen=pen)
    ink.write_upwards(length_label(way.length_m), Box(x + 0.8, end + 3, x + 6, _YS[3]), pen=pen)
    for text, top, bottom in zip([way.mark, *devices.figures(way)], _YS[4:], _YS[5:]):
        ink.write(text, Box(left, bottom, right, top), pen=pen)
    name = devices.end_name(way)
    if is_branching:
        name = tr("{name} and on: see the feeder's diagram", name=name)
    ink.write_upwards(name, Box(left + 0.5, _YS[-1], right - 0.5, _YS[-2]), pen=pen)
