"""The sheets of a substation's single-line diagram: its parts, packed on the least paper."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from ...i18n import format_number, tr
from .board_diagram import board_panels
from .circuit import Board, Leaving, beyond
from .feeder_diagram import feeder_panels
from .ink import LEFT, RIGHT, Box, Ink, Panel, edges
from .lettering import natural
from .page import BLOCK_HEIGHT, BLOCK_WIDTH, Page, Paper, either_way, paper_used
from .pens import Pen

_GAP = 5.0
_MOST_CABLE_TYPES = 20

_Sheet = tuple[Paper, list[tuple[Panel, Box]]]


def diagram_pages(board: Board, leaving: Leaving, papers: Sequence[Paper]) -> list[Page]:
    """On the paper that takes the least in all."""
    title = tr("Single-line diagram of {substation}", substation=board.busbar.name)
    sheets, trials = either_way(papers), []
    for paper in sheets:
        room = paper.frame.grown(-_GAP, -_GAP)
        panels = diagram_panels(board, leaving, room.width, room.height - BLOCK_HEIGHT)
        trials.append(_filled(panels, paper, sheets))
        if len(trials[-1]) == 1:
            break
    best = min(trials, key=lambda trial: paper_used([paper for paper, _ in trial]))
    pages = [Page(title, paper) for paper, _ in best]
    for page, (_, placed) in zip(pages, best):
        for panel, box in placed:
            page.ink.add(panel.ink, box.left, box.top)
    return pages


def diagram_panels(board: Board, leaving: Leaving, widest: float, highest: float) -> list[Panel]:
    """None is wider or higher than is given, unless that is less than a sheet of A3 allows."""
    panels = list(board_panels(board, leaving, widest))
    for head in leaving[board.busbar.node]:
        if beyond(head, leaving):
            panels += feeder_panels(head, leaving, widest, highest)
    return [*panels, _notes(board, leaving), *_cable_totals(board)]


def _filled(panels: Sequence[Panel], paper: Paper, sheets: Sequence[Paper]) -> list[_Sheet]:
    """Sheets of the paper that the panels were made for. The last may be a smaller one."""
    filled = []
    while panels:
        placed = _placed(panels, paper)
        if len(placed) == len(panels):
            trials = ((each, _placed(panels, each)) for each in sheets)
            paper, placed = next(each for each in trials if len(each[1]) == len(panels))
        filled.append((paper, placed))
        panels = panels[len(placed) :]
    return filled


def _placed(panels: Sequence[Panel], paper: Paper) -> list[tuple[Panel, Box]]:
    """As many as fit. Each goes as far left as it can, and there as far up."""
    room, taken = paper.frame.grown(-_GAP, -_GAP), [Page("", paper).block]
    for panel in panels:
        if (box := _first_place(panel, room, taken)) is None:
            break
        taken.append(box)
    return list(zip(panels, taken[1:]))


def _first_place(panel: Panel, room: Box, taken: Sequence[Box]) -> Box | None:
    for x in sorted({room.left, *(each.right + _GAP for each in taken)}):
        for y in sorted({room.top, *(each.bottom - _GAP for each in taken)}, reverse=True):
            box = Box(x, y - panel.height, x + panel.width, y)
            is_inside = box.right <= room.right and box.bottom >= room.bottom
            if is_inside and not any(box.grown(_GAP - 0.1, _GAP - 0.1).meets(e) for e in taken):
                return box
    return None


def _notes(board: Board, leaving: Leaving) -> Panel:
    links, notes = board.links, []
    if board.peak_kw is not None and board.peak_kva is not None:
        load = {"kw": format_number(board.peak_kw, 1), "kva": format_number(board.peak_kva, 1)}
        notes.append(tr("Design load on the busbars: {kw} kW, {kva} kVA.", **load))
    notes += [
        tr("Drops count from the busbars. Isc(1) is the single-phase fault current at a far end."),
        tr("Switches and the high-voltage side are not designed here, and are only indicated."),
    ]
    if board.transformers > 1:
        notes.append(tr("Single lines are shared between the sections to even their loads."))
    if any(link.feeders > 1 and beyond(link, leaving) for link in links):
        notes.append(tr("Two strokes mark two feeders, one from each section."))
    if any(link.is_estimated for link in links):
        notes.append(tr("≈ marks an estimated load."))
    if not all(each.state.is_built for each in (board.busbar, *links)):
        notes.append(tr("What is drawn in thin grey lines exists already."))
    if any(link.is_failing for link in links):
        notes.append(tr("Lines in red FAIL a check."))
    if board.direct:
        notes.append(tr("Fed at the busbars: {names}.", names="; ".join(board.direct)[:1000]))
    ink = Ink()
    numbered = [f"{number}. {note}" for number, note in enumerate(notes, 1)]
    return Panel(ink, BLOCK_WIDTH, -ink.paragraphs(numbered, 0, BLOCK_WIDTH))


def _cable_totals(board: Board) -> list[Panel]:
    """The cable to be laid, by type. ГОСТ 21.613, 6.1.2 wants it with each diagram."""
    metres: dict[str, float] = defaultdict(float)
    for link in (each for each in board.links if each.state.is_built):
        metres[link.cable] += link.parallel * link.length_m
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
