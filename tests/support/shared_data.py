"""Real districts that are kept beside the checkout, never in it."""

import importlib.util
import json

import numpy as np
import pytest
from osgeo import gdal

from cableroute.core.grid import CostGrid
from support.package import ROOT

SHARED = ROOT.parent / "shared"
BLOCKS = ["nalchik_block", "petersburg_block", "volgograd_block"]


def shared(relative):
    """A path in the shared folder; skips the test where it is absent."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"the real test data is absent: ../shared/{relative}")
    return path


def scorer():
    """The outside program that prices routes."""
    spec = importlib.util.spec_from_file_location("score_routes", shared("tools/score_routes.py"))
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def case_grid(case):
    return CostGrid(scorer().read_cost(shared(f"data/cases/{case}/cost.tif"))[0])


def case_points(case, layer="consumers"):
    """A case's points in the plane of its grid, and their attributes."""
    left, _, _, top, _, _ = gdal.Open(str(shared(f"data/cases/{case}/cost.tif"))).GetGeoTransform()
    features = json.loads(shared(f"data/cases/{case}/{layer}.geojson").read_text("utf-8"))
    points = np.array([feature["geometry"]["coordinates"] for feature in features["features"]])
    return (points - (left, top)) * (1, -1), [each["properties"] for each in features["features"]]


def case_reference(case):
    return json.loads(shared(f"data/cases/{case}/reference.json").read_text("utf-8"))
