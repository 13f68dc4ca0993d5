"""A substation's single-line diagram: its busbars with a column for each way, its feeders and
its notes, packed on the least paper.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from ...cables.flow import greatest_drop
from ...i18n import format_number, short_number, tr
from ..naming import cable_marks, natural, with_state
from . import devices
from .circuit import DiagramSpan, Leaving, SubstationCircuit, beyond, length_label
from .devices import ACROSS, DOWN, SWITCH_LENGTH
from .feeder_diagram import feeder_panels
from .ink import LEFT, RIGHT, Box, Ink, Panel, edges
from .page import BLOCK_WIDTH, Page, Paper
from .panels import packed
from .pens import Pen

_MOST_CABLE_TYPES = 20


def diagram_pages(
    circuit: SubstationCircuit, leaving: Leaving, papers: Sequence[Paper]
) -> list[Page]:
    """The sheets of a substation's diagram, on the paper that takes the least in all."""
    title = tr("Single-line diagram of {substation}", substation=circuit.busbar.name)
    return packed(title, partial(diagram_panels, circuit, leaving), papers)


def diagram_panels(
    circuit: SubstationCircuit, leaving: Leaving, widest: float, highest: float
) -> list[Panel]:
    """The parts of a substation's diagram. None is wider or higher than is given, unless that is
    less than a sheet of A3 allows.
    """
    panels = list(_substation_panels(circuit, leaving, widest))
    heads = [head for head in leaving[circuit.busbar.node] if beyond(head, leaving)]
    shown = heads
    if any(span.is_worked for span in circuit.spans):
        shown = [head for head in heads if _has_work(head, leaving)]
    for head in shown:
        panels += feeder_panels(head, leaving, widest, highest)
    return [*panels, _notes(circuit, leaving, len(shown) < len(heads)), *_cable_totals(circuit)]


def _has_work(head: DiagramSpan, leaving: Leaving) -> bool:
    """Whether anything is done on a feeder. One with a tie may take another's load."""
    spans = [head]
    for span in spans:
        spans += beyond(span, leaving)
    return any(span.is_worked or span.is_tie for span in spans)


def _notes(circuit: SubstationCircuit, leaving: Leaving, is_abridged: bool) -> Panel:
    spans, notes = circuit.spans, []
    if circuit.peak_kw is not None and circuit.peak_kva is not None:
        load = {"kw": format_number(circuit.peak_kw, 1), "kva": format_number(circuit.peak_kva, 1)}
        notes.append(tr("Design load: {kw} kW; with the lines' losses, {kva} kVA.", **load))
    notes += [
        tr(
            "Drops count from the busbars. Ipf is the current with the other feeder out, and "
            "Isc(1) the single-phase fault current at a far end."
        ),
        tr("The incoming and section switches and the high-voltage side are only indicated."),
    ]
    if circuit.transformers > 1:
        notes.append(tr("Single lines are shared between the sections to even their loads."))
    if any(span.feeders > 1 and beyond(span, leaving) for span in spans):
        notes.append(tr("Two strokes mark two feeders, one from each section."))
    if any(span.end.has_two_sections for span in spans):
        notes.append(
            tr("A cabinet on two feeders has two busbar sections. Dots show what each feeds.")
        )
    if any(span.is_estimated for span in spans):
        notes.append(tr("≈ marks an estimated load."))
    if not (circuit.busbar.state.is_built and all(span.state.is_built for span in spans)):
        notes.append(tr("What is drawn in thin grey lines exists already."))
    if is_abridged:
        notes.append(tr("Of a feeder on which no work is done, only the first span is shown."))
    if any(span.is_failing for span in spans):
        notes.append(tr("Lines in red FAIL a check."))
    if circuit.direct:
        notes.append(tr("Fed at the busbars: {names}.", names="; ".join(circuit.direct)[:1000]))
    ink = Ink()
    numbered = [f"{number}. {note}" for number, note in enumerate(notes, 1)]
    return Panel(ink, BLOCK_WIDTH, -ink.paragraphs(numbered, 0, BLOCK_WIDTH))


def _cable_totals(circuit: SubstationCircuit) -> list[Panel]:
    """The cable to be laid, by type. ГОСТ 21.613, 6.1.2 wants it with each diagram."""
    metres: dict[str, float] = defaultdict(float)
    for span in (each for each in circuit.spans if each.state.is_built):
        metres[span.cable] += span.parallel * span.length_m
    rows = [(name, format_number(metres[name], 1)) for name in sorted(metres, key=natural)]
    panels = []
    for first in range(0, len(rows), _MOST_CABLE_TYPES):
        part = [(tr("Cable"), tr("In all, m")), *rows[first : first + _MOST_CABLE_TYPES]]
        ink, ys = Ink(), edges(0, [8] * len(part), -1)
        ink.rule((0, 60, 85), ys)
        ink.outline(Pen.THICK, Box(0, ys[-1], 85, 0))
        ink.line(Pen.THICK, (0, ys[1]), (85, ys[1]))
        for (name, length), top, bottom in zip(part, ys, ys[1:]):
            ink.write(name, Box(0, bottom, 60, top), align=LEFT)
            ink.write(length, Box(60, bottom, 85, top), align=RIGHT)
        panels.append(Panel(ink, 85, -ys[-1]))
    return panels


_SIDE, _COLUMN, _TITLE = 48.0, 18.0, 10.0
# A section is at least so many columns wide, for its transformer's figures.
_LEAST_COLUMNS = 3
# From the top: transformer, busbars, fuse, cable, seven rows of figures, and the far end.
_YS = edges(-_TITLE, (42, 14, 17, 42, 7, 7, 6, 7, 7, 9, 9, 41), -1)
_BUSBAR = _YS[2] + 3


class _Section(NamedTuple):
    """A section of the busbars, or as much of it as fits a sheet."""

    number: int
    ways: Sequence[DiagramSpan]
    is_first_part: bool
    is_last_part: bool

    @property
    def way_columns(self) -> int:
        return max(len(self.ways), _LEAST_COLUMNS)

    @property
    def columns(self) -> int:
        """With one for the section switch."""
        return self.way_columns + (1 if self.is_last_part else 0)


def _substation_panels(
    circuit: SubstationCircuit, leaving: Leaving, widest: float
) -> Iterator[Panel]:
    most = int((widest - _SIDE) // _COLUMN)
    parts: list[list[_Section]] = [[]]
    for number, ways in enumerate(_sections(circuit, leaving), 1):
        # As few parts as will fit, all of about one size.
        size = math.ceil(len(ways) / math.ceil(len(ways) / (most - 1))) if ways else 1
        for first in range(0, max(len(ways), 1), size):
            part = _Section(
                number, ways[first : first + size], not first, first + size >= len(ways)
            )
            if sum(each.columns for each in (*parts[-1], part)) > most:
                parts.append([])
            parts[-1].append(part)
    for index, sections in enumerate(parts):
        name = circuit.busbar.name
        title = with_state(name, circuit.busbar.state, circuit.was)
        yield _sections_panel(
            circuit, sections, leaving, tr("{name}, continued", name=name) if index else title
        )


def _sections(circuit: SubstationCircuit, leaving: Leaving) -> list[list[DiagramSpan]]:
    """A pair of feeders leaves two sections, and any other line its own or the lighter."""
    count = max(circuit.transformers, 1)
    heads = sorted(leaving[circuit.busbar.node], key=lambda span: span.is_tie)
    loads = [0.0] * count
    placed: list[list[tuple[int, DiagramSpan]]] = [[] for _ in loads]
    for place, head in sorted(
        enumerate(heads), key=lambda e: (-e[1].feeders, -(e[1].load_kw or 0))
    ):
        order = sorted(range(count), key=loads.__getitem__) if head.feeders < 2 else range(count)
        if 0 < head.section <= count:
            order = [head.section - 1]
        ways = list(_ways(head, leaving))
        for index, way in enumerate(ways):
            section = order[index * head.feeders // len(ways) % count]
            loads[section] += way.load_kw or 0
            placed[section].append((place, way))
    return [[way for _, way in sorted(each, key=lambda pair: pair[0])] for each in placed]


def _ways(head: DiagramSpan, leaving: Leaving) -> Iterator[DiagramSpan]:
    """Each set of fuses, with its share of the line and the worst figures of its whole feeder."""
    feeder = [head]
    for span in feeder:
        feeder += [each for each in beyond(span, leaving) if not each.is_tie]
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
            post_fault_a=head.post_fault_a and head.post_fault_a / max(sets // head.feeders, 1),
            drop_pct=greatest_drop(span.drop_pct for span in feeder),
            fault_a=min((span.fault_a for span in feeder if span.fault_a), default=None),
            is_failing=any(span.is_failing for span in feeder),
        )


def _sections_panel(
    circuit: SubstationCircuit, sections: Sequence[_Section], leaving: Leaving, title: str
) -> Panel:
    ink, left = Ink(), _SIDE
    for section in sections:
        _draw_section(ink, circuit, section, left, leaving)
        left += _COLUMN * section.columns
    # The last section has no switch after it.
    is_end = sections[-1].is_last_part and not _has_next(circuit, sections[-1])
    width = left - _COLUMN if is_end else left
    ink.write(title, Box(0, -_TITLE, width, 0), 5)
    ink.rule((0, _SIDE), _YS)
    ink.rule((_SIDE, width), _YS[4:])
    ink.outline(Pen.THICK, Box(0, _YS[-1], width, _YS[0]))
    captions = (
        tr("Transformer"),
        tr("0.4 kV busbars"),
        tr("Fuse gG"),
        tr("Cable, cores and section; length"),
        tr("Line"),
        tr("Design load, kW"),
        "cos\u00a0φ",
        tr("Design current, A"),
        tr("Post-fault current, A"),
        tr("Worst voltage drop, %"),
        tr("Least single-phase fault current, A"),
        tr("Leads to"),
    )
    for caption, top, bottom in zip(captions, _YS, _YS[1:]):
        ink.write(caption, Box(0, bottom, _SIDE, top), align=LEFT)
    return Panel(ink, width, -_YS[-1])


def _has_next(circuit: SubstationCircuit, section: _Section) -> bool:
    return section.number < circuit.transformers


def _draw_section(
    ink: Ink, circuit: SubstationCircuit, section: _Section, left: float, leaving: Leaving
) -> None:
    right = left + _COLUMN * section.way_columns
    state, pen = circuit.busbar.state, devices.pen_for(circuit.busbar.state)
    ink.line(devices.pen_for(state, Pen.BUSBAR), (left + 3, _BUSBAR), (right - 3, _BUSBAR))
    name = tr("Section {number}", number=section.number)
    if not section.is_first_part:
        name = tr("{name}, continued", name=name)
    elif circuit.fault_a:
        fault = tr("Isc(3) = {current} kA", current=devices.number(circuit.fault_a / 1000, 1))
        name += ", " + fault.replace(" ", "\u00a0")
    ink.write(name, Box(left + 13, _BUSBAR + 1, right, _BUSBAR + 10), align=LEFT)
    if section.is_first_part:
        _draw_transformer(ink, circuit, section.number, left + _COLUMN / 2, right)
    if section.number > 1 and section.is_first_part:
        ink.line(pen, (left, _BUSBAR), (left + 3, _BUSBAR))
    if section.is_last_part and _has_next(circuit, section):
        gap = right + (_COLUMN - SWITCH_LENGTH) / 2
        ink.line(pen, (right - 3, _BUSBAR), (gap, _BUSBAR))
        devices.switch(ink, gap, _BUSBAR, ACROSS, state)
        ink.line(pen, (gap + SWITCH_LENGTH, _BUSBAR), (right + _COLUMN, _BUSBAR))
        under = Box(right, _BUSBAR - 12, right + _COLUMN, _BUSBAR - 2)
        ink.write(tr("section switch, open"), under, 2.2)
    xs = edges(left, [_COLUMN] * section.way_columns)
    for x in xs:
        ink.line(Pen.THIN, (x, _YS[4]), (x, _YS[-1]))
    for x, way in zip(xs, section.ways):
        _draw_way(ink, way, x, is_branching=bool(beyond(way, leaving)))


def _draw_transformer(
    ink: Ink, circuit: SubstationCircuit, number: int, x: float, right: float
) -> None:
    top, state = _YS[0], circuit.busbar.state
    pen = devices.pen_for(state)
    ink.line(pen, (x, top - 3), (x, top - 11))
    ink.circle(pen, x, top - 16, 5)
    ink.circle(pen, x, top - 22, 5)
    ink.line(pen, (x, top - 27), (x, top - 35))
    devices.switch(ink, x, top - 35, DOWN, state)
    ink.line(pen, (x, top - 35 - SWITCH_LENGTH), (x, _BUSBAR))
    devices.dot(ink, x, _BUSBAR, state)
    rating = circuit.rating_kva
    lines = [tr("Transformer {number}", number=number)]
    if rating:
        lines.append(
            tr("{rating} kVA {winding}", rating=short_number(rating), winding=circuit.winding)
        )
    else:
        lines.append(tr("not known"))
    for loading in circuit.loadings[number - 1 : number]:
        lines.append(tr("loading {share} %", share=devices.number(100 * loading, 0)))
    if circuit.post_fault_loading is not None:
        share = devices.number(100 * circuit.post_fault_loading, 0)
        lines.append(tr("with one out {share} %", share=share))
    if circuit.is_overloaded:
        lines.append(tr("OVERLOADED"))
    pen = Pen.FAILING if circuit.is_overloaded else Pen.THIN
    for line, y in zip(lines, edges(top - 9, [5] * len(lines), -1)):
        ink.write(line, Box(x + 6, y - 5, right, y), align=LEFT, pen=pen)


def _draw_way(ink: Ink, way: DiagramSpan, left: float, *, is_branching: bool) -> None:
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
        name = tr("{name} and on", name=name)
    ink.write_upwards(name, Box(left + 0.5, _YS[-1], right - 0.5, _YS[-2]), pen=pen)
