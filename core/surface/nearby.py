"""Finds shapes by place. Shapely's own tree answers differently in 1.8 and in 2."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..grid import Floats

_NOWHERE = (np.inf, np.inf, -np.inf, -np.inf)


class Nearby:
    """The shapes' boxes, packed in pages of neighbours: about as many pages as boxes on each."""

    def __init__(self, shapes: Sequence[BaseGeometry]) -> None:
        self.shapes = shapes
        side = math.ceil(len(shapes) ** 0.25) or 1
        boxes = [_NOWHERE if shape.is_empty else shape.bounds for shape in shapes]
        # The far corner is negated, so that one comparison tells whether two boxes meet.
        packed = np.array(boxes + [_NOWHERE] * (side**4 - len(boxes))) * (1, 1, -1, -1)
        columns = np.argsort(packed[:, 0], kind="stable").reshape(side, -1)
        by_row = np.argsort(packed[columns, 1], axis=1, kind="stable")
        self._indices = np.take_along_axis(columns, by_row, axis=1).reshape(side**2, -1)
        self._boxes: Floats = packed[self._indices]
        self._pages: Floats = self._boxes.min(axis=1)

    def within(self, shape: BaseGeometry, distance: float = 0.0) -> list[int]:
        """The indices of the shapes that come within a distance of one, in order."""
        left, top, right, bottom = shape.bounds
        limits = np.array([right, bottom, -left, -top]) + distance
        pages = (self._pages <= limits).all(axis=1)
        found = self._indices[pages][(self._boxes[pages] <= limits).all(axis=2)].tolist()
        return [index for index in sorted(found) if self.shapes[index].distance(shape) <= distance]
