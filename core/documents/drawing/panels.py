"""Packs the panels of a diagram, or of the details, on the least paper."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from .ink import Box, Panel
from .page import BLOCK_HEIGHT, STAMP_ROOM, Page, Paper, either_way, paper_used

_GAP = 5.0
_OVER_BLOCK = STAMP_ROOM - _GAP

_Filled = tuple[Paper, list[tuple[Panel, Box]]]


def packed(
    title: str, panels_within: Callable[[float, float], Sequence[Panel]], papers: Sequence[Paper]
) -> list[Page]:
    """The sheets that hold some panels, which are made to a greatest width and height."""
    sheets, trials = either_way(papers), []
    for paper in sheets:
        room = paper.frame.grown(-_GAP, -_GAP)
        panels = panels_within(room.width, room.height - BLOCK_HEIGHT - _OVER_BLOCK)
        trials.append(_filled(panels, paper, sheets))
        if len(trials[-1]) == 1:
            break
    best = min(trials, key=lambda trial: paper_used([paper for paper, _ in trial]))
    pages = [Page(title, paper) for paper, _ in best]
    for page, (_, placed) in zip(pages, best):
        for panel, box in placed:
            page.ink.add(panel.ink, box.left, box.top)
    return pages


def _filled(panels: Sequence[Panel], paper: Paper, sheets: Sequence[Paper]) -> list[_Filled]:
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
    room, taken = paper.frame.grown(-_GAP, -_GAP), [Page("", paper).block.grown(0, _OVER_BLOCK)]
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
