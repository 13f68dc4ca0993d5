"""Small plans of several designs, all at one scale."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...grid import Floats
from ...i18n import tr
from ...network.model import State
from ..drawing.ink import Box
from ..drawing.pens import Pen
from ..drawing.plan import Plan, PlanLine, Sign
from ..report.markup import Markup, join, tag
from ..report.svg import MapFrame, legend_keys, map_svg
from .snapshot import Snapshot
from .table import ComparedDesign

# In millimetres. Two plans stand side by side, and so are shown a little smaller.
_WIDTH, _LEAST_HEIGHT, _MOST_HEIGHT, _MARGIN = 114.0, 58.0, 148.0, 6.0
_LEAST_METRES = 20.0
_MANY_CONSUMERS = 60


def plans(designs: Sequence[ComparedDesign]) -> Markup:
    """A figure for each design, and their legend."""
    boxes = _boxes([design.snapshot for design in designs])
    metres = np.max([high - low for low, high in boxes], axis=0).clip(_LEAST_METRES)
    scale = float(((np.array([_WIDTH, _MOST_HEIGHT]) - 2 * _MARGIN) / metres).min())
    half = np.array([_WIDTH, max(metres[1] * scale + 2 * _MARGIN, _LEAST_HEIGHT)]) / 2
    axes = np.diag([scale, -scale])
    figures, pens = [], set()
    for each, box in zip(designs, boxes):
        plan, centre = _plan(each.snapshot).on_paper(axes), axes @ box.mean(axis=0)
        frame = MapFrame(axes, Box.holding(np.array([centre - half, centre + half])))
        drawing, _ = map_svg(plan, frame, each.snapshot.backdrop, is_overview=True, has_north=False)
        figures.append(tag("figure", tag("h3", each.name), drawing))
        pens |= plan.pens
    legend = tag("figure", tag("figcaption", *legend_keys(pens, {Pen.CABLE: tr("Cable")})))
    return join([tag("div", *figures, class_="plans"), legend])


def _boxes(snapshots: Sequence[Snapshot]) -> list[Floats]:
    """What each plan shows, in its own plane. Designs of one place show the same ground."""
    boxes = []
    for snapshot in snapshots:
        here, own = snapshot.placement, snapshot.box
        together = [own]
        for other in snapshots:
            there = other.placement
            turn = np.linalg.solve(here.axes, there.axes)
            if there.crs_name == here.crs_name and np.allclose(turn, np.eye(2), atol=0.01):
                box = other.box + np.linalg.solve(here.axes, there.origin - here.origin)
                if (box[0] <= own[1]).all() and (box[1] >= own[0]).all():
                    together.append(box)
        corners = np.vstack(together)
        boxes.append(np.array([corners.min(axis=0), corners.max(axis=0)]))
    return boxes


def _plan(snapshot: Snapshot) -> Plan:
    failing, size = set(snapshot.failing), 0.35 if len(snapshot.fed) > _MANY_CONSUMERS else 0.6
    return Plan(
        cables=[
            PlanLine(Pen.FAILING if index in failing else Pen.CABLE, [line])
            for index, line in enumerate(snapshot.lines)
        ],
        signs=[
            *(Sign(Pen.SWITCHBOARD, at, size=size) for at in snapshot.fed),
            *(Sign(Pen.UNFED, at) for at in snapshot.unfed),
            *(Sign(Pen.SUBSTATION, at, size=0.6) for at in snapshot.new_sites),
            *(
                Sign(Pen.SUBSTATION, at, "", State.EXISTING, size=0.6)
                for at in snapshot.existing_sites
            ),
        ],
    )
