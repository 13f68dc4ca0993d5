"""The sheets of the plan."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...i18n import format_number, tr
from ...progress import Progress
from ..records import Design
from ..scales import round_step
from .design_plan import paper_axes, site_of
from .ground import ground_of
from .ink import LEFT, Box, Ink
from .legend import draw_key, draw_legend, draw_north_and_scale
from .page import Page, Site, View
from .pens import Pen
from .plan import Plan, Sign, draw_plan
from .plan_labels import Labeller
from .tiles import BORDER, TITLE, Place, Tiling, view_box

_KEY_WIDTH, _NORTH_WIDTH = 46.0, 28.0
_WIDEST_GRID = 180.0
# The licence of a map asks for its credit on each sheet that shows it.
_CREDIT = re.compile("[^.\n]*©[^.\n]*")


class PlanSheets(NamedTuple):
    pages: list[Page]
    ink: Ink
    left_out: int


def plan_sheets(
    design: Design, plan: Plan, tiling: Tiling, scale: int, first: int, progress: Progress
) -> PlanSheets:
    """`first` is the number of the first of them."""
    shown = Box.holding(np.reshape(list(tiling.tiles.values()), (-1, 2)))
    ground = ground_of(design, paper_axes(design.placement, scale), shown, progress.part(0, 0.2))
    site = site_of(design.placement, scale)
    crosses = [each for tile in tiling.tiles.values() for each in _grid(site, tile)]
    plan = replace(plan, signs=[*plan.signs, *crosses], named_ground=ground.named)
    ink = draw_plan(plan)
    ink.add(ground.ink)
    pens = {each.pen for each in (*ink.figures, *ink.circles)}
    lines = [part for figure in ground.ink.figures for part in figure.parts]
    boxes = np.reshape([Box.holding(line) for line in lines], (-1, 4))
    numbers = {place: number for number, place in enumerate(tiling.tiles, first)}
    credits = "; ".join(dict.fromkeys(_CREDIT.findall("\n".join(design.notes))))
    pages, left_out = [], 0
    for place, tile in progress.part(0.2, 1).each(tiling.tiles.items()):
        is_near = ((boxes[:, :2] < tile[2:]) & (boxes[:, 2:] > tile[:2])).all(axis=1)
        labeller = Labeller(plan, tile, [lines[index] for index in np.flatnonzero(is_near)])
        labeller.label_all(progress.quiet())
        ink.add(labeller.ink)
        left_out += labeller.crowded
        pages.append(_page(tiling, numbers, place, list(pens), scale))
        if credits:
            frame = tiling.paper.frame
            pages[-1].ink.write(credits, Box(frame.left, 0.6, frame.left + 300, 4.6), 2.2, LEFT)
    return PlanSheets(pages, ink, left_out)


def plan_title(scale: int) -> str:
    return tr("Plan of the cable lines (1:{scale})", scale=scale)


def _grid(site: Site, tile: Box) -> Iterator[Sign]:
    if not site.is_in_crs:
        return
    step = round_step(_WIDEST_GRID * site.unit)
    low, high = site.origin + site.unit * np.reshape(tile.grown(-3, -3), (2, 2))
    easts, norths = (step * np.arange(np.ceil(a / step), b / step) for a, b in zip(low, high))
    for east, north in itertools.product(easts, norths[::-1]):
        name = tr("N {north}\nE {east}", north=format_number(north), east=format_number(east))
        yield Sign(Pen.GRID, (np.array([east, north]) - site.origin) / site.unit, name)


def _page(
    tiling: Tiling, numbers: Mapping[Place, int], place: Place, pens: Sequence[Pen], scale: int
) -> Page:
    view, frame = view_box(tiling.paper), tiling.paper.frame
    title = plan_title(scale)
    page = Page(title, tiling.paper, view=View(view, tiling.tiles[place]))
    page.fill_in(title, frame._replace(bottom=frame.top - TITLE - 1, top=frame.top - 0.5), 5)
    page.ink.outline(Pen.THIN, view)
    _match_lines(page.ink, view, numbers, place)
    strip = Box(frame.left, frame.bottom, page.block.left, page.block.top).grown(-2, -1.5)
    if len(numbers) > 1:
        tiles = {numbers[each]: tile for each, tile in tiling.tiles.items()}
        draw_key(page.ink, tiles, numbers[place], strip._replace(left=strip.right - _KEY_WIDTH))
        strip = strip._replace(right=strip.right - _KEY_WIDTH)
    draw_north_and_scale(page.ink, scale, strip._replace(left=strip.right - _NORTH_WIDTH))
    draw_legend(page.ink, pens, strip._replace(right=strip.right - _NORTH_WIDTH))
    return page


def _match_lines(ink: Ink, view: Box, numbers: Mapping[Place, int], place: Place) -> None:
    corners, depth = view.ring, BORDER - 1
    for side, (step, note) in enumerate(
        (
            ((0, -1), view._replace(top=view.bottom - 0.5, bottom=view.bottom - depth)),
            ((1, 0), view._replace(left=view.right + 0.5, right=view.right + depth)),
            ((0, 1), view._replace(bottom=view.top + 0.5, top=view.top + depth)),
            ((-1, 0), view._replace(right=view.left - 0.5, left=view.left - depth)),
        )
    ):
        if number := numbers.get((place[0] + step[0], place[1] + step[1])):
            ink.line(Pen.MATCH, corners[side], corners[side + 1])
            text = tr("Match line with sheet {number}", number=number)
            (ink.write_upwards if step[0] else ink.write)(text, note, 3)
