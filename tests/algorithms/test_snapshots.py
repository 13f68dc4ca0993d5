"""Whole designs and checks, held against stored results, so that no change moves one unseen.

These say that nothing changed, not that anything is right. After a change that is meant to move
them, run this file with UPDATE_SNAPSHOTS=1, and read the diff.
"""

import json
import os
from pathlib import Path

import numpy
import pytest
import scipy
import shapely

from cableroute.gui.sample import SAMPLE, design_parameters
from support.layers import run
from support.package import ROOT

SNAPSHOTS = ROOT / "tests/snapshots"
# A search takes another turn at the least change in rounding, as between these libraries.
LIBRARIES = [each.__version__ for each in (numpy, scipy, shapely)]
FIGURES = ("TOTAL_COST", "TRENCHES_COST", "CABLES_COST", "FAILED_LINES")
FIELDS = {
    "SITES": ("existing", "peak_kw", "trafos", "ways"),
    "CABLES": ("kind", "length_m", "cable", "parallel", "current_a", "drop_pct", "fuse_a"),
    "TRENCHES": ("cables", "length_m", "cost"),
    "CROSSINGS": ("kind", "angle_deg", "pipes", "pipe_m", "status"),
    "PROBLEMS": ("problem",),
}
BRANCHING = {"SCHEME": 1, "SITES_TRIED": 4, "MIN_CROSSING_ANGLE": 60, "ITEMISED": True}
# Each design's parameters, and its layers of points as shares of the consumers' extent.
DESIGNS = {
    "radial": ({}, {}),
    "branching": (BRANCHING, {}),
    "joints": ({"SCHEME": 1, "TAPS": 1, "MAX_WAYS": 4}, {}),
    "district": ({**BRANCHING, "CAPACITY": 220}, {}),
    "fixed": ({"SCHEME": 1}, {"FIXED_SITES": [(0.45, 0.5)]}),
    "existing": ({"SPARE_CAPACITY": "200"}, {"EXISTING": [(0.2, 0.4)]}),
}
CHECKS = {"strict": {"MAX_DROP": 2}, "unedited": {}}


def sample_inputs(folder, placed):
    """The consumers go from west to east, as a search takes them."""
    inputs = design_parameters({path.stem: str(path) for path in SAMPLE.glob("*.geojson")})
    layer = json.loads(Path(inputs["CONSUMERS"]).read_text("utf-8"))
    layer["features"].sort(key=lambda each: tuple(numpy.multiply(place(each), (1, -1))))
    points = numpy.array([place(each) for each in layer["features"]])
    layers = {"CONSUMERS": layer["features"]}
    for name, shares in placed.items():
        places = points.min(axis=0) + numpy.ptp(points, axis=0) * shares
        geometries = [{"type": "Point", "coordinates": each} for each in places.tolist()]
        layers[name] = [{"type": "Feature", "properties": {}, "geometry": e} for e in geometries]
    for name, features in layers.items():
        inputs[name] = str(folder / f"{name}.geojson")
        Path(inputs[name]).write_text(json.dumps({**layer, "features": features}), "utf-8")
    return inputs


def place(feature):
    return feature["geometry"]["coordinates"]


def snapshot(result):
    def line(row, fields):
        return " ".join(
            f"{row[f]:.4g}" if isinstance(row[f], float) else str(row[f]) for f in fields
        )

    layers = {name: sorted(line(row, f) for row in result.rows(name)) for name, f in FIELDS.items()}
    return {"libraries": LIBRARIES, **{name: round(result[name]) for name in FIGURES}, **layers}


def assert_as_stored(name, result):
    path, found = SNAPSHOTS / f"{name}.json", snapshot(result)
    if os.environ.get("UPDATE_SNAPSHOTS"):
        path.write_text(json.dumps(found, ensure_ascii=False, indent=0) + "\n", "utf-8")
    stored = json.loads(path.read_text("utf-8"))
    if stored["libraries"] == LIBRARIES:
        assert found == stored
    else:
        assert found["TOTAL_COST"] == pytest.approx(stored["TOTAL_COST"], rel=0.03)
        assert found["FAILED_LINES"] == stored["FAILED_LINES"]


@pytest.mark.parametrize("name", DESIGNS)
def test_a_design_of_the_sample_is_as_stored(provider, tmp_path, name):
    parameters, placed = DESIGNS[name]
    inputs = sample_inputs(tmp_path, placed)
    assert_as_stored(name, run("designnetwork", **inputs, **parameters, CELL_SIZE=2, ENGINE=3))


@pytest.mark.parametrize("name", CHECKS)
def test_a_check_of_a_stored_design_is_as_stored(provider, tmp_path, name):
    saved = tmp_path / "design.gpkg"
    saved.write_bytes((ROOT / "tests/stored/design_1/design.gpkg").read_bytes())
    assert_as_stored(f"check_{name}", run("checknetwork", SAVED=str(saved), **CHECKS[name]))
