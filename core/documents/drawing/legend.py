"""What stands under a plan, beside the title block: its legend, north arrow, scale and key."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping

import numpy as np

from ...finish.trench_types import TrenchType
from ...i18n import short_number, tr
from ..scales import round_step
from .ink import LEFT, Box, Ink, Text, edges
from .lettering import SMALL, USUAL
from .pens import FILLED, Pen
from .plan import RADII, crossing_texts, draw_crossing, draw_sign

_ROWS, _HEADING, _SAMPLE, _NARROWEST, _WIDEST = 8, 7.0, 12.0, 65.0, 95.0
_KEY_REACH = 5.5


def _meanings() -> dict[Pen, str]:
    crossing, usual = crossing_texts(1, 0, 0)[0], TrenchType(1).name
    return {
        Pen.SUBSTATION: tr("Transformer substation"),
        Pen.CABINET: tr("Distribution cabinet"),
        Pen.JOINT: tr("Tee joint"),
        Pen.SWITCHBOARD: tr("Consumer's switchboard"),
        Pen.ESTIMATED: tr("Switchboard with an estimated load"),
        Pen.UNFED: tr("Consumer NOT CONNECTED"),
        Pen.TRUNK: tr("Trunk cable"),
        Pen.CABLE: tr("Cable to one consumer"),
        Pen.SERVICE: tr("Service cable"),
        Pen.TIE: tr("Cable of an open tie"),
        Pen.FAILING: tr("Cable that FAILS a check"),
        Pen.TRENCH: tr("Trench; for one cable, of type {usual}", usual=usual),
        Pen.TURN: tr("Setting-out point and its number"),
        Pen.SLEEVE: tr("Crossing {name}: pipes × length", name=crossing),
        Pen.RING: tr("Crossing with no pipes"),
        Pen.BUILDING: tr("Building or other obstacle"),
        Pen.FORBIDDEN: tr("Ground closed to cables"),
        Pen.ROAD: tr("Road or driveway"),
        Pen.DEAR_GROUND: tr("Edge of roads and other dear ground"),
        Pen.PLOT: tr("Boundary of a plot"),
        Pen.TRACK: tr("Railway or tramway"),
        Pen.PIPE: tr("Pipeline"),
        Pen.HEAT: tr("Heat main"),
        Pen.OTHER_CABLE: tr("Existing cable"),
        Pen.GRID: tr("Cross of the coordinate grid"),
        Pen.OBSTACLE: tr("Other features of the map"),
    }


def draw_legend(ink: Ink, pens: Collection[Pen], box: Box) -> None:
    entries = [(pen, text) for pen, text in _meanings().items() if pen in pens]
    # On a narrow sheet the rows close up, so that no meaning is cut short.
    columns = min(math.ceil(len(entries) / _ROWS), int(box.width // _NARROWEST))
    rows, width = math.ceil(len(entries) / columns), min(box.width / columns, _WIDEST)
    height = (box.height - _HEADING) / max(rows, _ROWS)
    ink.write(tr("Symbols"), box._replace(bottom=box.top - _HEADING), 3.5, LEFT)
    for index, (pen, text) in enumerate(entries):
        left, top = box.left + index // rows * width, box.top - _HEADING - index % rows * height
        _sample(ink, pen, left + _SAMPLE / 2, top - height / 2, 0.4 * height)
        ink.write(text, Box(left + _SAMPLE, top - height, left + width, top), align=LEFT)


def _sample(ink: Ink, pen: Pen, x: float, y: float, reach: float) -> None:
    middle, line = np.array([x, y]), np.array([(x - 5, y), (x + 5, y)])
    if pen in RADII:
        draw_sign(ink, pen, middle, min(RADII[pen], reach))
    elif pen in (Pen.SLEEVE, Pen.RING):
        ink.line(Pen.CABLE, *line)
        draw_crossing(ink, middle, middle + 0.7 * (pen is Pen.SLEEVE) * (line - middle))
    elif pen in FILLED:
        ink.area(pen, *Box.around(x, y, 5, 0.8 * reach).ring[:-1])
    else:
        ink.line(pen, *line)
    if pen is Pen.TURN:
        ink.texts.append(Text(pen, "1", x + 1.2, y + 1, 2.0, LEFT))


def draw_north_and_scale(ink: Ink, scale: float, box: Box) -> None:
    x, tip = box.centre[0], box.top - 10
    ink.write(tr("N"), box._replace(bottom=tip + 1), 5)
    ink.area(Pen.SOLID, (x, tip), (x - 3.5, tip - 20), (x, tip - 16))
    ink.line(Pen.CIRCUIT, (x, tip), (x + 3.5, tip - 20), (x, tip - 16))
    metres = round_step((box.width - 8) * scale / 1000)
    length, y = 1000 * metres / scale, box.bottom + 5
    xs = edges(x - length / 2, [length / 2] * 2)
    ink.area(Pen.SOLID, *Box(xs[0], y, xs[1], y + 1.2).ring[:-1])
    ink.outline(Pen.THIN, Box(xs[1], y, xs[2], y + 1.2))
    text = tr("{length} m", length=short_number(metres))
    ink.write(text, box._replace(bottom=y + 1.5, top=y + 6))


def draw_key(ink: Ink, tiles: Mapping[int, Box], current: int, box: Box) -> None:
    """The sheets of the plan by their numbers. Of very many, those round the current one."""
    ink.write(tr("Key to the sheets"), box._replace(bottom=box.top - _HEADING))
    room, own = box._replace(top=box.top - _HEADING), tiles[current]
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
