"""Cuts a plan into the fewest sheets, with the cuts clear of its signs where that is free."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...errors import CableRouteError
from ...grid import Floats, Points, line_length
from ...i18n import tr
from ..labels import points_along
from .ink import Box
from .page import BLOCK_HEIGHT, Paper
from .pens import Pen
from .plan import Plan

# Round the network, for its labels.
_MARGIN = 18.0
# Between a view and the frame, for the notes of match lines; over it stands its title too.
BORDER, TITLE = 7.0, 8.0
_SHIFTS = (0.5, 0.35, 0.65, 0.2, 0.8, 0.05, 0.95)
_STEP, _NEAR_A_CUT, _SUBSTATION_WEIGHT = 5.0, 12.0, 20.0
MOST_SHEETS = 300

Place = tuple[int, int]  # column and row, from the lower left


class Tiling(NamedTuple):
    paper: Paper
    tiles: dict[Place, Box]  # those with a part of the network, in the order of reading


def view_box(paper: Paper) -> Box:
    frame = paper.frame
    inner = frame._replace(bottom=frame.bottom + BLOCK_HEIGHT, top=frame.top - TITLE)
    return inner.grown(-BORDER, -BORDER)


def tile_plan(plan: Plan, papers: Sequence[Paper]) -> Tiling:
    """On the first of the papers that takes the fewest sheets."""
    lines = [part for each in plan.cables for part in each.parts]
    signs = np.reshape([each.point for each in plan.signs], (-1, 2))
    dots = [points_along(line, np.arange(0, line_length(line), _STEP)) for line in lines]
    shown = np.concatenate([signs, *lines, *dots])
    # Cables in one trench give the same dots many times over.
    shown = shown[np.unique(np.round(shown) @ (1, 1j), return_index=True)[1]]
    weights = np.array([_SUBSTATION_WEIGHT if e.pen is Pen.SUBSTATION else 1 for e in plan.signs])
    bounds = plan.bounds.grown(_MARGIN, _MARGIN)
    best = min(
        (Tiling(paper, _tiles(view_box(paper), bounds, shown, signs, weights)) for paper in papers),
        key=lambda each: len(each.tiles),
    )
    if len(best.tiles) > MOST_SHEETS:
        raise CableRouteError(
            tr(
                "The plan would take {count} sheets, and at most {most} are drawn. Choose a "
                "smaller scale, such as 1:2000, or larger paper.",
                count=len(best.tiles),
                most=MOST_SHEETS,
            )
        )
    return best


def _tiles(
    view: Box, bounds: Box, shown: Points, signs: Points, weights: Floats
) -> dict[Place, Box]:
    size, extent = np.array([view.width, view.height]), np.array([bounds.width, bounds.height])
    counts = np.ceil(extent / size)

    def places(origin: Floats) -> list[Place]:
        found = np.unique(np.floor((shown - origin) / size) @ (1, 1j))
        return [(int(each.real), int(each.imag)) for each in found]

    def badness(origin: Floats) -> tuple[int, float]:
        within = (signs - origin) % size
        is_near = (np.minimum(within, size - within) < _NEAR_A_CUT).any(axis=1)
        return len(places(origin)), float(weights[is_near].sum())

    shifts = itertools.product(*(_SHIFTS if count > 1 else _SHIFTS[:1] for count in counts))
    origin = min((bounds[:2] - (counts * size - extent) * shift for shift in shifts), key=badness)
    return {
        place: Box(*(origin + size * place).tolist(), *(origin + size * place + size).tolist())
        for place in sorted(places(origin), key=lambda place: (-place[1], place[0]))
    }
