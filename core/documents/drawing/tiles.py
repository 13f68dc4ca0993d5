"""Cuts a plan into sheets: on little paper, and with the cuts clear of its signs."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...errors import CableRouteError
from ...geometry.lines import line_length, points_along
from ...grid import Floats, Points
from ...i18n import tr
from .ink import Box
from .page import BLOCK_HEIGHT, Paper, either_way, paper_used
from .pens import Pen
from .plan import Plan

# Round the network, for its labels.
_MARGIN = 18.0
# Between a view and the frame, for the notes of match lines; over it stands its title too.
BORDER, TITLE = 7.0, 8.0
_SHIFTS = (0.5, 0.35, 0.65, 0.2, 0.8, 0.1, 0.9, 0.0, 1.0)
_STEP = 5.0
# For how many signs one counts when it is close to a cut, and how close that is.
_USUAL, _SHY = (1, 12), {Pen.SUBSTATION: (40, 45)}
# So many signs close to the cuts are as bad as a further sheet of A3.
_SIGNS_FOR_A_SHEET = 20.0
MOST_SHEETS = 300


class Tile(NamedTuple):
    paper: Paper
    box: Box  # of the plan


def view_box(paper: Paper) -> Box:
    frame = paper.frame
    inner = frame._replace(bottom=frame.bottom + BLOCK_HEIGHT, top=frame.top - TITLE)
    return inner.grown(-BORDER, -BORDER)


def tile_plan(plan: Plan, papers: Sequence[Paper]) -> list[Tile]:
    """In the order of reading. The cuts are those of the largest paper, lying or upright."""
    lines = [part for each in plan.cables for part in each.parts]
    signs = np.reshape([each.point for each in plan.signs], (-1, 2))
    dots = [points_along(line, np.arange(0, line_length(line), _STEP)) for line in lines]
    shown = np.concatenate([signs, *lines, *dots])
    # Cables in one trench give the same dots many times over.
    shown = shown[np.unique(np.round(shown) @ (1, 1j), return_index=True)[1]]
    weights, reaches = np.transpose([_SHY.get(each.pen, _USUAL) for each in plan.signs])
    sheets = either_way(papers)
    trials = []
    for paper in (each for each in sheets if each.area == papers[-1].area):
        size = np.array([view_box(paper).width, view_box(paper).height])
        for origin in _origins(plan.bounds.grown(_MARGIN, _MARGIN), size):
            tiles = _tiles(shown, origin, size, sheets)
            within = (signs - origin) % size
            is_near = np.minimum(within, size - within).min(axis=1) < reaches
            used = paper_used([each.paper for each in tiles])
            trials.append((used + weights[is_near].sum() / _SIGNS_FOR_A_SHEET, tiles))
    _, best = min(trials, key=lambda trial: trial[0])
    if len(best) > MOST_SHEETS:
        raise CableRouteError(
            tr(
                "The plan would take {count} sheets, and at most {most} are drawn. Choose a "
                "smaller scale, such as 1:2000, or larger paper.",
                count=len(best),
                most=MOST_SHEETS,
            )
        )
    return best


def _origins(bounds: Box, size: Floats) -> list[Floats]:
    """Lower left corners for a grid of cuts."""
    extent = np.array([bounds.width, bounds.height])
    counts = np.ceil(extent / size)
    shifts = itertools.product(*(_SHIFTS if count > 1 else _SHIFTS[:1] for count in counts))
    return [bounds[:2] - (counts * size - extent) * shift for shift in shifts]


def _tiles(shown: Points, origin: Floats, size: Floats, sheets: Sequence[Paper]) -> list[Tile]:
    """For each cell with a part of the network, the first sheet that holds that part."""
    cells = np.floor((shown - origin) / size)
    keys = cells @ (1, -(cells[:, 0].max() + 1))
    order = np.argsort(keys)
    views = [(each, np.array([view_box(each).width, view_box(each).height])) for each in sheets]
    tiles = []
    for members in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        corner = origin + size * cells[members[0]]
        low = np.maximum(shown[members].min(axis=0) - _MARGIN, corner)
        high = np.minimum(shown[members].max(axis=0) + _MARGIN, corner + size)
        paper, view = next(e for e in views if ((high - low - 1e-6 <= e[1]) & (e[1] <= size)).all())
        start = np.clip((low + high - view) / 2, corner, corner + size - view)
        tiles.append(Tile(paper, Box(*start.tolist(), *(start + view).tolist())))
    return tiles
