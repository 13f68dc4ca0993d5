"""What a map shows besides the network: its surroundings, pipes, flags and unfed consumers."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from shapely.geometry import box
from shapely.ops import clip_by_rect

from ...crossings.records import Kind
from ...finish.design import Design
from ...grid import Floats, Points
from ...surface.nearby import Nearby
from ...surface.shapes import single_parts
from ..labels import shortened
from . import symbols
from .map_labels import Label
from .overlay import Overlay
from .view import View

# Roads, tracks and buildings show in the backdrop.
_OUTLINED = {Kind.PLOT: "plot", Kind.PIPE: "buried", Kind.HEAT: "buried", Kind.CABLE: "buried"}
_MOST_NAMED = 30
# In pixels: flags as near as this share a sign.
_SAME_PLACE = 6


class PlacePainter:
    def __init__(self, design: Design) -> None:
        self._grid, self._flags = design.grid, design.problems
        self._unfed = [design.network.consumers[index] for index in design.network.unfed]
        self._sleeves = [each.sleeve for each in design.crossings if each.pipes]
        self._flag_points = _points([each.point for each in self._flags])
        self._unfed_points = _points([each.point for each in self._unfed])
        self._sleeve_points = _points([each.mean(axis=0) for each in self._sleeves])
        self._features = [each for each in design.surroundings if each.kind in _OUTLINED]
        self._nearby = Nearby([each.shape for each in self._features])

    @property
    def faults(self) -> Points:
        """Those that a map of the whole design must take in."""
        points = np.vstack([self._flag_points, self._unfed_points])
        points = points[np.isfinite(points).all(axis=1)]
        return points[self._grid.contains(points)]

    def paint_ground(self, view: View, overlay: Overlay) -> None:
        bounds = (*view.corners.min(axis=0), *view.corners.max(axis=0))
        outlines = defaultdict(list)
        for feature in (self._features[index] for index in self._nearby.within(box(*bounds))):
            for part in single_parts(feature.shape):
                edge = part.boundary if part.geom_type == "Polygon" else part
                for line in single_parts(clip_by_rect(edge, *bounds)):
                    outlines[_OUTLINED[feature.kind]].append(view.on_sheet(np.array(line.coords)))
        for kind, lines in outlines.items():
            overlay.draw(kind, symbols.path(lines, kind))
        sleeves = [view.on_sheet(self._sleeves[i]) for i, _ in view.seen(self._sleeve_points)]
        overlay.draw("sleeve", symbols.sleeves(sleeves))

    def paint_faults(self, view: View, overlay: Overlay) -> None:
        """Their labels come first, but only where there are few enough to read."""
        flags, unfed = view.seen(self._flag_points), view.seen(self._unfed_points)
        together = defaultdict(list)
        for index, at in flags:
            together[tuple(np.round(at / _SAME_PLACE))].append((index, at))
        numbers = []
        for group in together.values():
            at, hints = group[0][1], (f"{i + 1}. {self._flags[i].detail}" for i, _ in group)
            overlay.mark("flag", symbols.flag(at, " ".join(hints)), at)
            text = shortened(", ".join(str(index + 1) for index, _ in group), 16)
            numbers.append(Label(at, (text,), "flagged over-lines"))
        for _, at in unfed:
            overlay.draw("unreached", symbols.unreached(at))
        names = [Label(at, (shortened(self._unfed[i].name, 24),), "bad") for i, at in unfed]
        for labels in (names, numbers):
            place = 1 if len(labels) <= _MOST_NAMED else len(overlay.labels)
            overlay.labels[place:place] = labels


def _points(points: list[Floats]) -> Points:
    return np.array(points, dtype=float).reshape(-1, 2)
