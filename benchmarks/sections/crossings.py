"""The angles at which routes cross tracks and pipes."""

from __future__ import annotations

import statistics
from pathlib import Path

import numpy as np
from harness import Figures, Table, measure

from cableroute.algorithms.adapters.reading.surfaces.rules import SURVEY_RULES
from support.crossings import axis_at, crossing_angle, routes_across
from support.layers import memory_layer, run
from support.surfaces import EXTENT


def table() -> Table:
    yield "Layer", "Cell, m", "Median angle", "Least angle"
    for layer, cell in (("rail", 1), ("tram", 0.25), ("tram", 1), ("heat", 1), ("water", 1)):
        row = measure(crossings, layer, cell)
        yield layer, cell, f"{row['median']:.0f}°", f"{row['least']:.0f}°"


def crossings(_: Path, layer: str, cell: str) -> Figures:
    """Two routes at each of 25 bearings."""
    angles = []
    for bearing in np.linspace(0, 90, 25, endpoint=False):
        axis = axis_at(bearing)
        inputs: Figures = {"LAYERS": [memory_layer("LineString", [(axis.wkt, {})], name=layer)]}
        inputs.update(RULES=str(SURVEY_RULES), EXTENT=EXTENT, CELL_SIZE=float(cell))
        surface = run("costsurfacefromrules", **inputs)
        lines = routes_across(surface, bearing)
        angles += [crossing_angle(line, axis) for line in lines]
    return {"least": min(angles), "median": statistics.median(angles)}
