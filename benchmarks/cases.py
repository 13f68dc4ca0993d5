"""The real blocks and districts, and the outside scorer."""

from __future__ import annotations

import json
from pathlib import Path

import numpy as np
from harness import Figures
from qgis.core import QgsFeatureRequest, QgsRectangle, QgsVectorLayer

from support.shared_data import scorer, shared

BLOCKS = ["nalchik_block", "petersburg_block", "volgograd_block"]
DISTRICT = "nalchik_district"
SKFMM, NUMBA, NUMPY = 1, 2, 3
Box = tuple[float, float, float, float]  # west, south, east, north
# 117 private houses in volgograd_centre.
HOUSES = (463918, 5396885, 464258, 5397165)


def case_files(case: str) -> Figures:
    folder = shared(f"data/cases/{case}")
    return {"COST": str(folder / "cost.tif"), "CONSUMERS": str(folder / "consumers.geojson")}


def score(case: str, lines: str | Path) -> Figures:
    tool = scorer()
    return tool.score(*tool.read_cost(case_files(case)["COST"]), tool.read_lines(lines))


def map_points(case: str, layer: str) -> np.ndarray:
    features = json.loads(shared(f"data/cases/{case}/{layer}.geojson").read_text("utf-8"))
    return np.array([feature["geometry"]["coordinates"] for feature in features["features"]])


def district_inputs(name: str, box: Box | None = None) -> Figures:
    """A district's layers for `designnetwork`: all of it, or the consumers in a box."""
    package = shared(f"data/districts/{name}.gpkg")
    consumers, streets, buildings, extent = (
        f"{package}|layername={table}" for table in ("consumers", "streets", "buildings", "extent")
    )
    inputs: Figures = {"STREETS": streets, "OBSTACLES": [buildings], "LOAD": "load_kw"}
    if box is None:
        return {**inputs, "CONSUMERS": consumers, "EXTENT": extent}
    within = QgsFeatureRequest(QgsRectangle(*box))
    return {**inputs, "CONSUMERS": QgsVectorLayer(consumers).materialize(within)}
