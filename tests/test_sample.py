"""The shipped sample is what its script writes, and makes sense."""

import json
import runpy

import numpy as np
import pytest
from shapely.geometry import Point, shape

from support.package import ROOT

SAMPLE = ROOT / "resources" / "sample"


def features(name, folder=SAMPLE):
    collection = json.loads((folder / f"{name}.geojson").read_text("utf-8"))
    return [(shape(each["geometry"]), each["properties"]) for each in collection["features"]]


def test_the_files_are_what_the_script_writes(tmp_path):
    runpy.run_path(str(ROOT / "scripts" / "make_sample.py"))["main"](tmp_path)
    names = [path.stem for path in tmp_path.iterdir()]
    assert len(names) == 12
    for name in names:
        shipped, written = features(name), features(name, tmp_path)
        assert [fields for _, fields in shipped] == [fields for _, fields in written]
        # Releases of GEOS start a ring at different vertices.
        assert max(a.hausdorff_distance(b) for (a, _), (b, _) in zip(shipped, written)) < 0.02


def test_each_switchboard_stands_in_its_building():
    buildings = {fields["name"]: outline for outline, fields in features("buildings")}
    consumers = features("consumers")
    assert len(consumers) == 28
    assert all(buildings[fields["name"]].contains(point) for point, fields in consumers)
    assert 900 <= sum(fields["load_kw"] for _, fields in consumers) <= 1000


def test_the_centre_of_loads_falls_in_the_pond():
    points, fields = zip(*features("consumers"))
    places, loads = [each.coords[0] for each in points], [each["load_kw"] for each in fields]
    [(pond, _)] = features("pond")
    assert pond.contains(Point(np.average(places, axis=0, weights=loads)))


@pytest.mark.parametrize("layer", ["buildings", "streets", "heat_main", "areas", "pond"])
def test_no_tree_stands_on_anything(layer):
    for geometry, fields in features(layer):
        nearest = min(geometry.distance(trunk) for trunk, _ in features("trees"))
        assert nearest > fields.get("width", 0) / 2, fields
