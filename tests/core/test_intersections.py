"""Crossings of many legs, against shapely's."""

from itertools import combinations

import numpy as np
import pytest
from shapely.geometry import LineString

from cableroute.core.geometry.intersections import Legs, in_line


@pytest.mark.parametrize("seed", range(3))
def test_every_crossing_is_found_once_and_in_its_place(seed):
    rng = np.random.default_rng(seed)
    starts = rng.uniform(0, 100, (60, 2))
    legs = Legs(starts, starts + rng.normal(size=(60, 2)) * rng.choice([2, 40], (60, 1)))
    lines = [LineString(each) for each in zip(legs.starts, legs.ends)]
    expected = {
        (one, other): lines[one].intersection(lines[other]).coords[0]
        for one, other in combinations(range(60), 2)
        if lines[one].intersects(lines[other])
    }
    found = legs.crossings(legs)
    assert list(zip(found.one, found.other)) == list(expected)
    for leg, along in ((found.one, found.along_one), (found.other, found.along_other)):
        assert legs.at(leg, along) == pytest.approx(np.array(list(expected.values())))


def test_legs_in_line_become_one():
    drawn = np.array([[0, 0, 30, 0], [50, 0.1, 35, 0.1], [0, 1, 9, 1], [80, 0, 88, 0]], dtype=float)
    joined = in_line(Legs(drawn[:, :2], drawn[:, 2:]), within=0.25, gap=10)
    rows = np.hstack([joined.starts, joined.ends]).tolist()
    assert rows == [[0, 0, 50, 0], [0, 1, 9, 1], [80, 0, 88, 0]]
