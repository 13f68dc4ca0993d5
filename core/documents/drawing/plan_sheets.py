"""The sheets of the plan: cut for little paper and clear of its signs, labelled and framed."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...errors import CableRouteError
from ...finish.design import Design, Placement
from ...geometry.lines import line_length, points_along
from ...grid import Floats, Points
from ...i18n import format_number, tr
from ...progress import Progress
from .design_plan import paper_axes
from .ground import with_ground
from .ink import LEFT, Box, Ink, round_step
from .labelling import label_plan
from .legend import draw_legend, draw_north_arrow, draw_scale_bar
from .lettering import SMALL, USUAL
from .page import (
    BLOCK_HEIGHT,
    STAMP_WIDTH,
    Georeference,
    Page,
    Paper,
    Viewport,
    either_way,
    paper_used,
)
from .pens import Pen
from .plan import Plan, Sign, draw_plan

# These are judgements of what reads well, in millimetres where they are lengths.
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


class PlanTile(NamedTuple):
    """The part of the plan that one sheet shows."""

    paper: Paper
    box: Box  # of the plan


def view_box(paper: Paper) -> Box:
    """The part of a sheet that the plan may take."""
    frame = paper.frame
    inner = frame._replace(bottom=frame.bottom + BLOCK_HEIGHT, top=frame.top - TITLE)
    return inner.grown(-BORDER, -BORDER)


def tile_plan(plan: Plan, papers: Sequence[Paper]) -> list[PlanTile]:
    """A plan's tiles in reading order, cut as for the largest paper, lying or upright."""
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


def _tiles(shown: Points, origin: Floats, size: Floats, sheets: Sequence[Paper]) -> list[PlanTile]:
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
        tiles.append(PlanTile(paper, Box(*start.tolist(), *(start + view).tolist())))
    return tiles


_KEY_WIDTH, _NORTH_WIDTH = 46.0, 28.0
_KEY_HEADING, _KEY_REACH = 7.0, 5.5
# A CRS whose scales along and across differ by more would put the plan visibly off its map.
_CONFORMAL = 2e-4
_WIDEST_GRID, _SHORTEST_NOTE = 180.0, 70.0
# The licence of a map asks for its credit on each sheet that shows it.
_CREDIT = re.compile("[^.\n]*©[^.\n]*")


class PlanSheets(NamedTuple):
    """The sheets of the plan, and the plan of which each shows a part."""

    pages: list[Page]
    line_work: Ink
    signs: Sequence[Sign]
    georeference: Georeference
    left_out: int


def plan_sheets(
    design: Design,
    plan: Plan,
    background: Ink,
    tiles: Mapping[int, PlanTile],
    scale: int,
    progress: Progress,
) -> PlanSheets:
    """A sheet for each tile. The tiles come by the numbers of their sheets."""
    boxes = {number: tile.box for number, tile in tiles.items()}
    shown = Box.holding(np.reshape(list(boxes.values()), (-1, 2)))
    axes, georeference = paper_axes(design.placement, scale), _georeference(design.placement, scale)
    plan = with_ground(plan, design, background, axes, shown, progress.part(0, 0.2))
    crosses = [each for box in boxes.values() for each in _grid(georeference, box)]
    plan = replace(plan, signs=[*plan.signs, *crosses])
    ink, pens = draw_plan(replace(plan, signs=())), plan.pens
    credit = "; ".join(dict.fromkeys(_CREDIT.findall("\n".join(design.notes))))
    pages, left_out = [], 0
    for number, (paper, box) in progress.part(0.2, 1).each(tiles.items()):
        labels, crowded = label_plan(plan, box, progress.quiet())
        ink.add(labels)
        left_out += crowded
        pages.append(_page(paper, boxes, number, pens, scale))
        under = Box(paper.frame.left, 0.6, paper.frame.right - 50, 4.6)
        pages[-1].ink.write(credit, under, 2.2, LEFT)
    return PlanSheets(pages, ink, plan.signs, georeference, left_out)


def _georeference(placement: Placement, scale: float) -> Georeference:
    """Where the plan lies on the user's map."""
    longer, shorter = np.linalg.svd(placement.axes, compute_uv=False).tolist()
    if placement.is_in_degrees or longer / shorter > 1 + _CONFORMAL:
        return Georeference(np.zeros(2), scale / 1000, False)
    return Georeference(placement.origin, (longer + shorter) / 2 * scale / 1000, True)


def plan_title(scale: int) -> str:
    """The title of the plan's sheets."""
    return tr("Plan of the cable lines (1:{scale})", scale=scale)


def _grid(georeference: Georeference, tile: Box) -> Iterator[Sign]:
    if not georeference.is_in_crs:
        return
    step = round_step(_WIDEST_GRID * georeference.unit)
    low, high = georeference.origin + georeference.unit * np.reshape(tile.grown(-3, -3), (2, 2))
    easts, norths = (step * np.arange(np.ceil(a / step), b / step) for a, b in zip(low, high))
    for east, north in itertools.product(easts, norths[::-1]):
        name = tr("N {north}\nE {east}", north=format_number(north), east=format_number(east))
        yield Sign(
            Pen.GRID, (np.array([east, north]) - georeference.origin) / georeference.unit, name
        )


def _page(
    paper: Paper, boxes: Mapping[int, Box], number: int, pens: Collection[Pen], scale: int
) -> Page:
    view, frame, title = view_box(paper), paper.frame, plan_title(scale)
    page = Page(title, paper, view=Viewport(view, boxes[number]))
    page.fill_in(title, frame._replace(bottom=frame.top - TITLE - 1, top=frame.top - 0.5), 5)
    page.ink.outline(Pen.THIN, view)
    shift = np.tile(np.subtract(view[:2], boxes[number][:2]), 2)
    for other, box in boxes.items():
        if other != number:
            _match_line(page.ink, view, Box(*(shift + box).tolist()), other)
    strip = Box(frame.left, frame.bottom, page.block.left, page.block.top).grown(-2, -1.5)
    if len(boxes) > 1:
        _draw_key(page.ink, boxes, number, strip._replace(left=strip.right - _KEY_WIDTH))
        strip = strip._replace(right=strip.right - _KEY_WIDTH)
    corner = strip._replace(left=strip.right - _NORTH_WIDTH)
    draw_north_arrow(page.ink, corner._replace(bottom=corner.top - 30))
    draw_scale_bar(page.ink, scale, corner.grown(-4, -5), USUAL)
    draw_legend(page.ink, pens, strip._replace(right=strip.right - _NORTH_WIDTH))
    return page


def _match_line(ink: Ink, view: Box, other: Box, number: int) -> None:
    """Where another sheet's view, as it would lie on this sheet, touches this one's."""
    common = Box(*map(max, view[:2], other[:2]), *map(min, view[2:], other[2:]))
    if min(common.width, common.height) < -0.01 or max(common.width, common.height) < 1:
        return
    ink.line(Pen.MATCH, common[:2], common[2:])
    (x, y), text = common.centre, tr("Match line with sheet {number}", number=number)
    half, reach = BORDER / 2 - 0.5, max(common.width, common.height, _SHORTEST_NOTE) / 2
    if common.width > common.height:
        reach = _SHORTEST_NOTE / 2
        x = min(max(x, view.left + reach), view.right - reach - STAMP_WIDTH)
        ink.write(
            text, Box.around(x, y + math.copysign(BORDER / 2, y - view.centre[1]), reach, half), 3
        )
    else:
        y = min(max(y, view.bottom + reach), view.top - reach)
        ink.write_upwards(
            text, Box.around(x + math.copysign(BORDER / 2, x - view.centre[0]), y, half, reach), 3
        )


def _draw_key(ink: Ink, tiles: Mapping[int, Box], current: int, box: Box) -> None:
    """The sheets of the plan by their numbers. Of very many, those round the current one."""
    ink.write(tr("Key to the sheets"), box._replace(bottom=box.top - _KEY_HEADING))
    room, own = box._replace(top=box.top - _KEY_HEADING), tiles[current]
    # Those within reach are all large enough for their numbers.
    least = min(each.height for each in tiles.values())
    near = Box.around(*own.centre, _KEY_REACH * least, _KEY_REACH * least)
    shown = {n: each for n, each in tiles.items() if near.holds(np.array(each.centre))}
    whole = Box.holding(np.reshape(list(shown.values()), (-1, 2)))
    share = min(room.width / whole.width, room.height / whole.height, 25 / own.width)
    for number, tile in shown.items():
        x, y = np.add(room.centre, share * np.subtract(tile.centre, whole.centre)).tolist()
        cell = Box.around(x, y, share * tile.width / 2, share * tile.height / 2)
        if number == current:
            ink.area(Pen.SHADE, *cell.ring[:-1])
        ink.outline(Pen.THIN, cell)
        ink.write(str(number), cell.grown(0.7, 0), USUAL if cell.height > 5 else SMALL)
