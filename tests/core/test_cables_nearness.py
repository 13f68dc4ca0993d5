"""Shared trenches found from geometry."""

import numpy as np
import pytest
from shapely.geometry import LineString

from cableroute.core.cables.grouping import shared_stretches
from cableroute.core.network.model import NetworkBuilder, NodeKind, Substation
from cableroute.core.progress import Progress
from support.feeders import check


def shared(*lines, distance=0.5):
    """{(line, its neighbours): metres}"""
    parts = [[np.array(line, dtype=float)] for line in lines]
    return {
        (stretch.only_for, tuple(sorted(set(stretch.lines) - {stretch.only_for}))): stretch.length_m
        for stretch in shared_stretches(parts, distance, Progress())
    }


def test_lines_need_no_common_vertices_or_direction():
    found = shared([(0, 0), (100, 0)], [(70, 0.3), (45, 0.3), (45, 0.3), (30, 0.3)])
    assert found == pytest.approx({(0, (1,)): 40, (1, (0,)): 40})


def test_half_a_metre_apart_is_another_trench():
    assert shared([(0, 0), (100, 0)], [(0, 0.5), (100, 0.5)]) == {}
    assert shared([(0, 0), (100, 0)], [(0, 0), (100, 0)], distance=0) == {}


def test_crossings_and_short_company_do_not_count():
    rungs = [[(x, -5), (x, 5)] for x in range(2, 60, 2)]
    assert shared([(0, 0), (100, 0)], [(80, 0), (90, 0)], *rungs) == {}


def test_nearness_is_not_passed_on():
    found = shared(*([(0, y), (50, y)] for y in (0, 0.4, 0.8)))
    assert found == pytest.approx({(0, (1,)): 50, (1, (0, 2)): 50, (2, (1,)): 50})


def test_a_trunk_thins_out():
    found = shared(*([(0, 0), (x, 0)] for x in (20, 50, 90)), [(3, 0), (3, 0)])
    assert {key: length for key, length in found.items() if key[0] == 2} == pytest.approx(
        {(2, (0, 1)): 20, (2, (1,)): 30}
    )


@pytest.mark.parametrize("seed", range(10))
def test_lengths_agree_with_a_buffer(seed):
    random = np.random.default_rng(seed)
    first = np.cumsum(random.uniform((3, -2), (9, 2), (40, 2)), axis=0)
    second = first + random.normal(0, 0.5, first.shape)
    expected = LineString(first).intersection(LineString(second).buffer(0.5)).length
    assert shared(first, second)[0, (1,)] == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(("together", "cables"), [(8, [1] * 5), (24, [2, 2, 2, 1, 1])])
def test_trunks_cut_into_short_spans_still_warm_each_other(together, cables):
    """Two feeders of 8 m spans, each with a service at every joint, part after `together` m."""
    builder = NetworkBuilder([Substation("T", np.zeros(2))], [])
    for side in (1, -1):
        node, at = 0, np.zeros(2)
        for metres in range(8, 48, 8):
            to = np.array([min(metres, together), side * max(metres - together, 0)], dtype=float)
            node, at = builder.extend(node, np.array([at, to]), NodeKind.JOINT), to
            builder.extend(node, np.array([to, np.add(to, (-3, side * 3))]), NodeKind.JOINT)
    lines = check(builder.build()).lines
    assert [line.cables_in_trench for line in lines[::2]] == 2 * cables
    assert {line.cables_in_trench for line in lines[1::2]} == {1}
