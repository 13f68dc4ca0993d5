"""The plan for CAD: what is drawn on which layer, and where its labels go.

Coordinates are the survey's metres, with y to the north. Sizes are millimetres on paper.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from shapely.geometry.base import BaseGeometry

from ...grid import Floats, Points, line_length
from ...i18n import tr
from ...progress import Progress
from ...surface.shapes import parts_of
from ..labels import LabelPlacer, points_along, shortened, text_width
from .dxf import Dxf, Layer

_RED, _GREEN, _BLUE, _MAGENTA, _BLACK, _ORANGE, _SAND = 1, 94, 160, 6, 7, 30, 41
_BACKGROUND_COLOURS = (8, 33, 63, 133, 193, 23, 103, 163)
_TRENCH_WIDTH, _SUBSTATION_SIDE, _SWITCHBOARD_RADIUS, _POINT_RADIUS = 1.2, 6.0, 1.0, 0.6
# CAD's text height is that of capitals. This gives Arial's size, and a label's box.
_SIZE_PER_HEIGHT = 1.3
_LONGEST_LABEL = 80
_SUBSTATION_SIGN = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1), (0, 1), (1, -1)]) / 2


class Drawn(NamedTuple):
    shape: BaseGeometry
    label: str = ""
    is_failing: bool = False


@dataclass(frozen=True)
class CadPlan:
    cables: Sequence[Drawn]
    trenches: Sequence[Drawn]
    substations: Sequence[Drawn]
    switchboards: Sequence[Drawn]
    backgrounds: Sequence[tuple[str, Sequence[Drawn]]]
    scale: float  # 500 for 1:500
    text_height: float

    def metres(self, millimetres: float) -> float:
        return millimetres * self.scale / 1000


def encode_plan(plan: CadPlan, progress: Progress) -> tuple[bytes, int]:
    """The DXF file, and how many of its labels found no clear place."""
    dxf = Dxf()
    trenches = dxf.layer(tr("CR Trenches"), _SAND, 25)
    cables = dxf.layer(tr("CR Cables"), _BLUE, 35)
    failing = dxf.layer(tr("CR Failing cables"), _RED, 50)
    substations = dxf.layer(tr("CR Substations"), _MAGENTA, 50)
    switchboards = dxf.layer(tr("CR Switchboards"), _GREEN, 35)
    labeller = _Labeller(dxf, plan)

    for (name, items), colour in zip(plan.backgrounds, itertools.cycle(_BACKGROUND_COLOURS)):
        _draw(dxf, dxf.layer(name, colour, 13), items, plan.metres(_POINT_RADIUS), progress)
    for item in plan.trenches:
        for line in parts_of(item.shape):
            dxf.polyline(trenches, line, plan.metres(_TRENCH_WIDTH))
    radius = plan.metres(_SWITCHBOARD_RADIUS)
    _draw(dxf, cables, [item for item in plan.cables if not item.is_failing], radius, progress)
    _draw(dxf, failing, [item for item in plan.cables if item.is_failing], radius, progress)
    _draw(dxf, switchboards, plan.switchboards, radius, progress)
    for part in (part for item in plan.substations for part in parts_of(item.shape)):
        sign = part + plan.metres(_SUBSTATION_SIDE) * _SUBSTATION_SIGN if len(part) == 1 else part
        dxf.polyline(substations, sign)
    labeller.label_all(progress)

    boxes = np.array([e.shape.bounds for e in (*plan.cables, *plan.substations)]).reshape(-1, 2)
    margin = 20 * plan.metres(plan.text_height)
    return dxf.encode(boxes.min(axis=0) - margin, boxes.max(axis=0) + margin), labeller.crowded


def _draw(
    dxf: Dxf, layer: Layer, items: Sequence[Drawn], radius: float, progress: Progress
) -> None:
    for item in progress.quiet().each(items):
        for part in parts_of(item.shape):
            if len(part) == 1:
                dxf.circle(layer, part[0], radius)
            else:
                dxf.polyline(layer, part)


class _Labeller:
    def __init__(self, dxf: Dxf, plan: CadPlan) -> None:
        self._dxf, self._plan = dxf, plan
        self._cable_labels = dxf.layer(tr("CR Cable labels"), _BLACK, 18)
        self._trench_labels = dxf.layer(tr("CR Trench labels"), _ORANGE, 18)
        self._names = dxf.layer(tr("CR Names"), _BLACK, 18)
        self._height = plan.metres(plan.text_height)
        self._size = _SIZE_PER_HEIGHT * self._height
        self._lines = [_longest_part(item) for item in plan.cables]
        everywhere = np.array([-np.inf, -np.inf, np.inf, np.inf])
        self._placer = LabelPlacer(everywhere, self._height, self._lines)
        self.crowded = 0

    def label_all(self, progress: Progress) -> None:
        plan, named = self._plan, []
        for items, side in (
            (plan.substations, _SUBSTATION_SIDE),
            (plan.switchboards, 2 * _SWITCHBOARD_RADIUS),
        ):
            points = [np.array(item.shape.representative_point().coords[0]) for item in items]
            self._placer.reserve(np.reshape(points, (-1, 2)), np.full(2, plan.metres(side)))
            named += [(item.label, point) for item, point in zip(items, points) if item.label]
        for text, point in progress.part(0, 0.3).each(named):
            self._beside(self._names, text, point, is_tied=False)
        for index in progress.part(0.3, 0.8).each(range(len(plan.cables))):
            text, line = plan.cables[index].label, self._lines[index]
            own = self._own_point(index)
            if not self._along(self._cable_labels, text, line, own, index):
                self._beside(self._cable_labels, text, own, is_tied=True)
        # A stretch too short for its count goes without: the cables' labels tell it too.
        for trench in progress.part(0.8, 1).each([each for each in plan.trenches if each.label]):
            line = _longest_part(trench)
            self._along(self._trench_labels, trench.label, line, line.mean(axis=0), None)

    def _along(
        self, layer: Layer, text: str, line: Points, near: Floats, cable: int | None
    ) -> bool:
        """Write beside a straight stretch; for a cable, one that no other cable shares."""
        text = shortened(text, _LONGEST_LABEL)
        width, length = text_width(text, self._size), line_length(line)
        steps = np.linspace(-width / 2, width / 2, math.ceil(width / self._height) + 1)
        # The line need not be quite as long as its label.
        reach = 0.35 * width
        middles = np.arange(reach, length - reach, 2 * self._height)
        for middle in middles[np.argsort(np.hypot(*(points_along(line, middles) - near).T))]:
            stretch = points_along(line, middle + np.linspace(-reach, reach, 5))
            chord = stretch[-1] - stretch[0]
            if np.hypot(*chord) < 1.96 * reach:
                continue
            if cable is not None and self._placer.lines_near(stretch[2]) != {cable}:
                continue
            ahead = chord / np.hypot(*chord) * (1 if chord[0] > 0 else -1)
            for side in (1, -1):
                centre = stretch[2] + side * self._size * np.array([-ahead[1], ahead[0]])
                if self._placer.claim(centre + steps[:, None] * ahead, np.full(2, self._size)):
                    self._dxf.text(layer, text, centre, self._height, ahead)
                    return True
        return False

    def _own_point(self, cable: int) -> Floats:
        """The middle of the part that a cable runs alone, or else its far end."""
        line = self._lines[cable]
        points = points_along(line, np.linspace(0, line_length(line), 40))
        alone = [point for point in points if self._placer.lines_near(point) == {cable}]
        return alone[len(alone) // 2] if alone else line[-1]

    def _beside(self, layer: Layer, text: str, point: Floats, *, is_tied: bool) -> None:
        """Write level; `is_tied` draws the leader however near the text is."""
        text = shortened(text, _LONGEST_LABEL)
        size = np.array([text_width(text, self._size), 1.2 * self._size])
        centre = self._placer.place(point, size)
        if centre is None:
            self.crowded += 1
            centre = point + size / 2 + self._height
        self._dxf.text(layer, text, centre, self._height)
        if is_tied or self._placer.leader(point, centre, size) is not None:
            self._dxf.polyline(layer, _leader(point, centre - size / 2, centre + size / 2))


def _leader(point: Floats, low: Floats, high: Floats) -> Points:
    """To a shelf under a label's box; from right above, where that would cut it, to its top."""
    if low[0] < point[0] < high[0] and point[1] > low[1]:
        return np.array([point, (point[0], high[1])])
    shelf = np.array([low, (high[0], low[1])])
    return np.vstack([point, shelf if 2 * point[0] < low[0] + high[0] else shelf[::-1]])


def _longest_part(item: Drawn) -> Points:
    return max(parts_of(item.shape), key=line_length)
