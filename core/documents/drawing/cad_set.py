"""What goes to CAD: the whole set of drawings, or a plan of any layers with its diagrams."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...progress import Progress
from ..naming import with_state
from .circuit import SubstationCircuit, spans_leaving
from .diagram import diagram_panels
from .dxf import Dxf, InkWriter
from .ink import Box, Ink
from .labelling import label_plan
from .page import DrawingSet
from .pens import Pen
from .plan import Plan, draw_plan

_BACKGROUND_COLOURS = (8, 33, 63, 133, 193, 23, 103, 163)
# In millimetres of paper.
_GAP, _UNLIMITED = 20.0, 1e9


def encode_set(drawings: DrawingSet, progress: Progress) -> bytes:
    """The DXF file of a set, with a layout for each sheet. The plan is in model space, full size at
    the survey's coordinates, and its signs are blocks.
    """
    origin, unit, _ = drawings.georeference
    dxf = Dxf(is_in_metres=abs(1000 * unit / drawings.scale - 1) < 0.1)
    writer = InkWriter(dxf, unit)
    writer.write(drawings.line_work, dxf.model, unit, origin, progress.part(0, 0.5))
    blocks = {}
    for sign in drawings.signs:
        if (key := (sign.pen, sign.state)) not in blocks:
            ink = draw_plan(Plan(signs=[sign._replace(point=np.zeros(2))]))
            layer = writer.layer_of(sign.pen if sign.state.is_built else Pen.EXISTING_SIGN)
            blocks[key] = dxf.block(with_state(writer.layer_of(sign.pen).name, sign.state)), layer
            writer.write(ink, blocks[key][0], 1.0, is_filled=True)
        dxf.insert(*blocks[key], origin + unit * sign.point, unit)
    for page in progress.part(0.5, 1).each(drawings.pages):
        layout = dxf.layout(page.name, page.paper.width, page.paper.height)
        if page.view:
            on_sheet, on_plan = page.view
            centre = origin + unit * np.array(on_plan.centre)
            dxf.viewport(layout, on_sheet, centre, unit * on_plan.height)
        writer.write(page.whole_ink(), layout, 1.0, is_filled=True)
    views = np.reshape([page.view.on_plan for page in drawings.pages if page.view], (-1, 2))
    return dxf.encode(*(origin + unit * np.reshape(Box.holding(views), (2, 2))))


@dataclass(frozen=True)
class CadPlan:
    """A plan with no sheets, in its millimetres of paper."""

    plan: Plan
    circuits: Sequence[SubstationCircuit]
    background: Ink
    scale: float  # 500 for 1:500


def encode_plan(cad: CadPlan, progress: Progress) -> tuple[bytes, int]:
    """The DXF file of a plan and its diagrams, and how many labels found no clear place."""
    dxf, metres = Dxf(), cad.scale / 1000
    writer = InkWriter(dxf, metres, _BACKGROUND_COLOURS)
    anywhere = cad.plan.bounds.grown(_UNLIMITED, _UNLIMITED)
    labels, crowded = label_plan(cad.plan, anywhere, progress.part(0, 0.8), for_cad=True)
    shown = cad.plan.bounds.grown(*[20 * cad.plan.text_height] * 2)
    diagrams = _diagrams(cad.circuits, _clear_of(cad.background, shown), progress.part(0.8, 1))
    for ink in (cad.background, draw_plan(cad.plan), labels, diagrams):
        writer.write(ink, dxf.model, metres, progress=progress.quiet())
    low, high = metres * np.reshape(shown, (2, 2))
    return dxf.encode(low, high), crowded


def _clear_of(background: Ink, shown: Box) -> tuple[float, float]:
    """A point to the right of all that the plan holds."""
    rights = [float(each.parts[0][:, 0].max()) for each in background.figures]
    return max([shown.right, *rights, *(e.x for e in background.circles)]) + 5 * _GAP, shown.top


def _diagrams(
    circuits: Sequence[SubstationCircuit], corner: tuple[float, float], progress: Progress
) -> Ink:
    """A row for each substation."""
    ink, leaving, top = Ink(), spans_leaving(circuits), corner[1]
    for circuit in progress.each(circuits):
        left, panels = corner[0], diagram_panels(circuit, leaving, _UNLIMITED, _UNLIMITED)
        for panel in panels:
            ink.add(panel.ink, left, top)
            left += panel.width + _GAP
        top -= max(panel.height for panel in panels) + _GAP
    return ink
