"""The real blocks and districts, and the outside scorer."""

from __future__ import annotations

import json
from pathlib import Path

import numpy as np
from harness import Figures

from support.shared_data import scorer, shared

BLOCKS = ["nalchik_block", "petersburg_block", "volgograd_block"]
DISTRICT = "nalchik_district"
SKFMM, NUMBA, NUMPY = 1, 2, 3


def case_files(case: str) -> Figures:
    folder = shared(f"data/cases/{case}")
    return {"COST": str(folder / "cost.tif"), "CONSUMERS": str(folder / "consumers.geojson")}


def score(case: str, lines: str | Path) -> Figures:
    tool = scorer()
    return tool.score(*tool.read_cost(case_files(case)["COST"]), tool.read_lines(lines))


def map_points(case: str, layer: str) -> np.ndarray:
    features = json.loads(shared(f"data/cases/{case}/{layer}.geojson").read_text("utf-8"))
    return np.array([feature["geometry"]["coordinates"] for feature in features["features"]])
