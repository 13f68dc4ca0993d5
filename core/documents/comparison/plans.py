"""Small plans of several designs, all at one scale."""

from __future__ import annotations

import base64
from collections.abc import Sequence

import numpy as np

from ...grid import Floats, Points
from ..report import symbols
from ..report.markup import Markup, join, tag
from .snapshot import Snapshot
from .table import Compared

_WIDTH, _LEAST_HEIGHT, _MOST_HEIGHT, _MARGIN = 430.0, 220.0, 560.0, 22.0
_LEAST_METRES = 20.0
_MANY_CONSUMERS = 60


def plans(designs: Sequence[Compared]) -> Markup:
    boxes = _boxes([design.snapshot for design in designs])
    metres = np.max([high - low for low, high in boxes], axis=0).clip(_LEAST_METRES)
    scale = float(((np.array([_WIDTH, _MOST_HEIGHT]) - 2 * _MARGIN) / metres).min())
    size = np.array([_WIDTH, max(metres[1] * scale + 2 * _MARGIN, _LEAST_HEIGHT)])
    figures = [
        tag("figure", tag("h3", each.name), _plan(each.snapshot, box.mean(axis=0), scale, size))
        for each, box in zip(designs, boxes)
    ]
    keys, snapshots = symbols.point_keys(), [design.snapshot for design in designs]
    signs = {"site": "new_sites", "existing": "existing_sites", "board": "fed"}
    signs.update(failing="failing", unreached="unfed")
    shown = [key for key, part in signs.items() if any(len(getattr(s, part)) for s in snapshots)]
    legend = tag("figure", tag("figcaption", *(keys[key] for key in shown)))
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


def _plan(snapshot: Snapshot, centre: Floats, scale: float, size: Floats) -> Markup:
    def on_sheet(points: Points) -> Points:
        return (points - centre) * scale + size / 2

    backdrop, lines = snapshot.backdrop, [on_sheet(line) for line in snapshot.lines]
    (x, y), (width, height) = on_sheet(backdrop.origin).tolist(), (backdrop.size * scale).tolist()
    picture = "data:image/png;base64," + base64.b64encode(backdrop.png).decode()
    radius = 1.4 if len(snapshot.fed) > _MANY_CONSUMERS else 2.4
    return tag(
        "svg",
        tag("image", href=picture, x=x, y=y, width=width, height=height, class_="pale"),
        symbols.path(lines, "trench", stroke_width=1.2),
        symbols.path((lines[index] for index in snapshot.failing), "failing"),
        *(symbols.switchboard(at, radius=radius) for at in on_sheet(snapshot.fed)),
        *map(symbols.unreached, on_sheet(snapshot.unfed)),
        *(symbols.site(at, False, 0.7) for at in on_sheet(snapshot.new_sites)),
        *(symbols.site(at, True, 0.7) for at in on_sheet(snapshot.existing_sites)),
        symbols.scale_bar(scale, size[1]),
        viewBox=f"0 0 {size[0]:.0f} {size[1]:.0f}",
        class_="map",
    )
