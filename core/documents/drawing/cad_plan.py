"""For CAD: the plan full size at the survey's coordinates, and the diagrams beside it."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...grid import Points
from ...progress import Progress
from .circuit import Board, links_leaving
from .diagram import diagram_panels
from .dxf import Dxf, Layer
from .ink import Box, Ink
from .pens import Pen, looks
from .plan import RADII, Plan, draw_plan
from .plan_labels import label_plan

_BACKGROUND_COLOURS = (8, 33, 63, 133, 193, 23, 103, 163)
# In millimetres of paper.
_TRENCH_WIDTH, _GAP, _UNLIMITED = 1.2, 20.0, 1e9


@dataclass(frozen=True)
class CadPlan:
    plan: Plan
    boards: Sequence[Board]
    # Each layer's name, and its lines and points, in the plan's millimetres.
    backgrounds: Sequence[tuple[str, Sequence[Points]]]
    scale: float  # 500 for 1:500


def encode_plan(cad: CadPlan, progress: Progress) -> tuple[bytes, int]:
    """The DXF file, and how many of its labels found no clear place."""
    dxf, metres = Dxf(), cad.scale / 1000
    layers = {
        pen: dxf.layer(
            look.name,
            look.cad_colour,
            25 if pen is Pen.TRENCH else round(100 * look.width),
            tuple(metres * dash for dash in look.dashes),
        )
        for pen, look in looks().items()
    }
    for (name, parts), colour in zip(cad.backgrounds, itertools.cycle(_BACKGROUND_COLOURS)):
        layer = dxf.layer(name, colour, 13)
        for part in progress.quiet().each(parts):
            if len(part) == 1:
                dxf.circle(layer, metres * part[0], metres * RADII[Pen.TURN])
            else:
                dxf.polyline(layer, metres * part)
    anywhere = cad.plan.bounds.grown(_UNLIMITED, _UNLIMITED)
    labels, crowded = label_plan(cad.plan, anywhere, progress.part(0, 0.8), for_cad=True)
    shown = cad.plan.bounds.grown(*[20 * cad.plan.text_height] * 2)
    diagrams = _diagrams(cad.boards, _clear_of(cad, shown), progress.part(0.8, 1))
    for ink in (draw_plan(cad.plan), labels, diagrams):
        _write(dxf, ink, layers, metres)
    low, high = metres * np.reshape(shown, (2, 2))
    return dxf.encode(low, high), crowded


def _clear_of(cad: CadPlan, shown: Box) -> tuple[float, float]:
    """A point to the right of all that the plan holds."""
    rights = (float(part[:, 0].max()) for _, parts in cad.backgrounds for part in parts)
    return max([shown.right, *rights]) + 5 * _GAP, shown.top


def _diagrams(boards: Sequence[Board], corner: tuple[float, float], progress: Progress) -> Ink:
    """A row for each substation."""
    ink, leaving, top = Ink(), links_leaving(boards), corner[1]
    for board in progress.each(boards):
        left, panels = corner[0], diagram_panels(board, leaving, _UNLIMITED, _UNLIMITED)
        for panel in panels:
            ink.add(panel.ink, left, top)
            left += panel.width + _GAP
        top -= max(panel.height for panel in panels) + _GAP
    return ink


def _write(dxf: Dxf, ink: Ink, layers: Mapping[Pen, Layer], metres: float) -> None:
    for figure in (each for each in ink.figures if each.pen is not Pen.BLANK):
        width = metres * _TRENCH_WIDTH * (figure.pen is Pen.TRENCH)
        for part in figure.parts:
            dxf.polyline(layers[figure.pen], metres * part, width)
    for each in ink.circles:
        dxf.circle(layers[each.pen], metres * np.array([each.x, each.y]), metres * each.radius)
    for text in ink.texts:
        point, height = metres * np.array([text.x, text.y]), metres * text.height
        dxf.text(layers[text.pen], text.text, point, height, text.degrees, text.align)
