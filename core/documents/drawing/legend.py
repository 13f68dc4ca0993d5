"""What explains a plan, on a sheet or on a screen: its legend, north arrow and scale bar."""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np

from ...finish.trench_types import TrenchType
from ...i18n import short_number, tr
from ...network.model import State
from .ink import LEFT, Box, Ink, Text, round_step
from .pens import FILLED, Pen
from .plan import RADII, TICKS, Plan, PlanCrossing, PlanLine, Sign, crossing_texts, draw_plan

SAMPLE_WIDTH = 12.0
_ROWS, _HEADING, _NARROWEST, _WIDEST = 8, 7.0, 65.0, 95.0


def meanings(pens: Collection[Pen]) -> dict[Pen, str]:
    """What some pens stand for, in the legend's order."""
    crossing, usual = crossing_texts(1, 0, 0)[0], TrenchType(1).name
    known = {
        Pen.SUBSTATION: tr("Transformer substation"),
        Pen.BEST_SITE: tr("Best site found"),
        Pen.LOAD_CENTRE: tr("Centre of loads"),
        Pen.CABINET: tr("Distribution cabinet"),
        Pen.JOINT: tr("Tee joint"),
        Pen.SWITCHBOARD: tr("Consumer's switchboard"),
        Pen.ESTIMATED: tr("Switchboard with an estimated load"),
        Pen.UNFED: tr("Consumer NOT CONNECTED"),
        Pen.PROBLEM: tr("Flagged place, by its number"),
        Pen.TRUNK: tr("Trunk cable"),
        Pen.CABLE: tr("Cable to one consumer"),
        Pen.SERVICE: tr("Service cable"),
        Pen.TIE: tr("Cable of an open tie"),
        Pen.FAILING: tr("Cable that FAILS a check"),
        Pen.OVERHEAD: tr("Overhead line"),
        Pen.EXISTING: tr("Existing line"),
        Pen.EXISTING_TIE: tr("Existing open tie"),
        Pen.EXISTING_SIGN: tr("Existing equipment"),
        Pen.REMOVED: tr("To be removed"),
        Pen.TRENCH: tr("Trench and its type; unmarked, {usual}", usual=usual),
        Pen.OTHER_ZONE: tr("Line of another zone"),
        Pen.TURN: tr("Setting-out point and its number"),
        Pen.SLEEVE: tr("Crossing {name}: pipes × length", name=crossing),
        Pen.RING: tr("Crossing with no pipes"),
        Pen.BUILDING: tr("Building or other obstacle"),
        Pen.FORBIDDEN: tr("Ground closed to cables"),
        Pen.ROAD: tr("Road or driveway"),
        Pen.DEAR_GROUND: tr("Edge of a road or of paving"),
        Pen.PLOT: tr("Boundary of a plot"),
        Pen.TRACK: tr("Railway or tramway"),
        Pen.PIPE: tr("Pipeline"),
        Pen.HEAT: tr("Heat main"),
        Pen.OTHER_CABLE: tr("Cable of another network"),
        Pen.SURVEY: tr("Survey"),
        Pen.RED_LINE: tr("Red line"),
        Pen.GRID: tr("Cross of the coordinate grid"),
        Pen.OBSTACLE: tr("Other features of the map"),
    }
    return {pen: text for pen, text in known.items() if pen in pens}


def sample(pen: Pen, reach: float) -> Ink:
    """A pen's picture in a legend: round the origin, and no further up or down than `reach`."""
    middle, line = np.zeros(2), np.array([(-5.0, 0), (5, 0)])
    if pen is Pen.EXISTING_SIGN:
        plan = Plan(signs=[Sign(Pen.CABINET, middle, state=State.EXISTING)])
    elif pen in RADII:
        plan = Plan(signs=[Sign(pen, middle, size=min(reach / RADII[pen], 1))])
    elif pen in TICKS:
        plan = Plan(
            [PlanLine(Pen.EXISTING if pen is Pen.REMOVED else Pen.CABLE, [line], ticks=[pen])]
        )
    elif pen in (Pen.SLEEVE, Pen.RING):
        crossing = PlanCrossing(middle, 0.7 * line if pen is Pen.SLEEVE else line[:0])
        plan = Plan([PlanLine(Pen.CABLE, [line])], crossings=[crossing])
    else:
        plan = Plan() if pen in FILLED else Plan([PlanLine(pen, [line])])
    ink = draw_plan(plan)
    if pen in FILLED:
        ink.area(pen, *Box.around(0, 0, 5, 0.8 * reach).ring[:-1])
    if pen is Pen.TURN:
        ink.texts.append(Text(pen, "1", 1.2, 1, 2.0, LEFT))
    return ink


def draw_legend(ink: Ink, pens: Collection[Pen], box: Box) -> None:
    """Set the legend of some pens in columns within a box."""
    entries = meanings(pens)
    # On a narrow sheet the rows close up, so that no meaning is cut short.
    columns = min(math.ceil(len(entries) / _ROWS), int(box.width // _NARROWEST))
    rows, width = math.ceil(len(entries) / columns), min(box.width / columns, _WIDEST)
    height = (box.height - _HEADING) / max(rows, _ROWS)
    ink.write(tr("Symbols"), box._replace(bottom=box.top - _HEADING), 3.5, LEFT)
    for index, (pen, text) in enumerate(entries.items()):
        left, top = box.left + index // rows * width, box.top - _HEADING - index % rows * height
        ink.add(sample(pen, 0.4 * height), left + SAMPLE_WIDTH / 2, top - height / 2)
        ink.write(text, Box(left + SAMPLE_WIDTH, top - height, left + width, top), align=LEFT)


def draw_north_arrow(ink: Ink, box: Box) -> None:
    """Draw the arrow under its letter, as high as a box."""
    x, unit = box.centre[0], box.height / 30
    tip = box.top - 10 * unit
    ink.texts.append(Text(Pen.THIN, tr("N"), x, tip + 5 * unit, 5 * unit))
    notch = (x, tip - 16 * unit)
    ink.area(Pen.SOLID, (x, tip), (x - 3.5 * unit, box.bottom), notch)
    ink.line(Pen.CIRCUIT, (x, tip), (x + 3.5 * unit, box.bottom), notch)


def draw_scale_bar(ink: Ink, scale: float, box: Box, text_height: float) -> None:
    """Draw a bar of a round number of metres along the bottom of a box, under its length."""
    metres = round_step(box.width * scale / 1000)
    x, half = box.centre[0], 500 * metres / scale
    ink.area(Pen.SOLID, *Box(x - half, box.bottom, x, box.bottom + 1.2).ring[:-1])
    ink.outline(Pen.THIN, Box(x, box.bottom, x + half, box.bottom + 1.2))
    text = tr("{length} m", length=short_number(metres))
    ink.texts.append(Text(Pen.THIN, text, x, box.bottom + 1.5 * text_height, text_height))
