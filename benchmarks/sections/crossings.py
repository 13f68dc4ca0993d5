"""The angles at which a design crosses tracks and roads."""

from __future__ import annotations

import statistics
from pathlib import Path

import numpy as np
from harness import Figures, Table, measure
from shapely.geometry import LineString

from support.crossings import axis_at, design_across
from support.layers import vertices
from support.scenes import crossing_angle

_ROAD_ANGLE = 75
_CASES = (("rail", 1), ("tram", 0.5), ("tram", 1), ("tram", 3), ("streets", 1), ("streets", 3))


def table() -> Table:
    yield "Layer", "Cell, m", "Crossings", "Median angle", "Least angle", "Flagged"
    for layer, cell in _CASES:
        row = measure(crossings, layer, cell)
        angles = f"{row['median']:.0f}°", f"{row['least']:.0f}°"
        yield layer, cell, row["count"], *angles, row["flagged"]


def crossings(_: Path, layer: str, cell: str) -> Figures:
    """Two consumers at each of 10 bearings, in both schemes. The angles are measured on CABLES."""
    angles, flagged = [], 0
    for bearing in np.linspace(0, 90, 10, endpoint=False):
        axis = axis_at(bearing)
        for scheme in (0, 1):
            result = design_across(
                layer, bearing, float(cell), SCHEME=scheme, MIN_CROSSING_ANGLE=_ROAD_ANGLE
            )
            lines = [LineString(vertices(row["geometry"])) for row in result.rows("CABLES")]
            angles += [crossing_angle(line, axis) for line in lines if line.intersects(axis)]
            flagged += sum(row["status"] != "ok" for row in result.rows("CROSSINGS"))
    return {
        "count": len(angles),
        "least": min(angles),
        "median": statistics.median(angles),
        "flagged": flagged,
    }
