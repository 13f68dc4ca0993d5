"""Real districts that are kept beside the checkout, never in it."""

import importlib.util
import json
import sys
from unittest import mock

import numpy as np
import pytest
from osgeo import gdal, ogr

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


def scorer(subject="routes"):
    """The outside program that prices routes, a network or an extension."""
    name = f"score_{subject}"
    spec = importlib.util.spec_from_file_location(name, shared(f"tools/{name}.py"))
    module = importlib.util.module_from_spec(spec)
    # Importing it would turn GDAL's exceptions on for every later test.
    with (
        mock.patch.object(gdal, "UseExceptions"),
        mock.patch.object(ogr, "UseExceptions"),
        mock.patch.object(sys, "path", [str(shared("tools")), *sys.path]),
    ):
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
