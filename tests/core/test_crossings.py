"""Crossings against closed forms, and the pass that squares them against shapely's own answers."""

import math

import numpy as np
import pytest
from shapely.affinity import rotate
from shapely.geometry import LineString, box
from shapely.ops import unary_union

from cableroute.core.crossings.bends import tight_bends
from cableroute.core.crossings.detours import without_returns
from cableroute.core.crossings.passages import Crossables, MeasuredLine
from cableroute.core.crossings.squaring import square
from cableroute.core.geometry.line_costs import price_segments
from cableroute.core.grid import CostGrid
from cableroute.core.land.land import Land, Plot
from cableroute.core.loads.load import Load
from cableroute.core.network.model import Consumer, NetworkBuilder, NodeKind, Substation
from cableroute.core.progress import Progress
from cableroute.core.surface.features import Kind, MapFeature
from support.drawn_designs import finished
from support.scenes import crossing_angle

AXIS = LineString([(0, 50), (120, 50)])
ROAD = MapFeature(Kind.ROAD, AXIS, 7)


def ground(*walls):
    cost = np.full((100, 120), 1000.0)
    cost[47:53] = 1500
    for wall in walls:
        cost[wall] = np.inf
    return CostGrid(cost)


def network(*lines, trunk=None, tap=NodeKind.JOINT):
    """A line to each consumer, from the busbar or from a joint at the end of a trunk."""
    lines = [np.array(line, dtype=float) for line in lines]
    start = lines[0][0] if trunk is None else np.array(trunk[0], dtype=float)
    consumers = [
        Consumer(str(index), line[-1], Load(20, 0.95, 3)) for index, line in enumerate(lines)
    ]
    builder = NetworkBuilder([Substation("TS", start)], consumers)
    node = 0 if trunk is None else builder.extend(0, np.array(trunk, dtype=float), tap)
    for index, line in enumerate(lines):
        builder.feed(index, builder.extend(node, line, NodeKind.CONSUMER))
    return builder.build()


def designed(drawn, *features, angle=60):
    return finished(drawn, ground(), surroundings=features, road_angle=angle)


def squared(drawn, *features, grid=None, land=None, angle=60):
    grid = grid or ground()
    return square(drawn, Crossables(features, angle, grid), grid, land, Progress())


@pytest.mark.parametrize("angle", [90, 60, 34])
@pytest.mark.parametrize(
    "road",
    [
        [ROAD],
        [
            MapFeature(Kind.ROAD, LineString(part), 7)
            for part in ([(0, 50), (60, 50)], [(120, 50), (60, 50)])
        ],
        [MapFeature(Kind.ROAD, box(0, 46.5, 120, 53.5))],
        [
            MapFeature(Kind.ROAD, box(0, *lane[:1], 120, lane[1]))
            for lane in ((46.5, 50), (50, 53.5))
        ],
    ],
    ids=["axis", "two ways", "area", "two lanes"],
)
def test_a_pipe_is_the_width_and_four_metres_over_the_sine(road, angle):
    step = 30 * np.array([math.cos(math.radians(angle)), math.sin(math.radians(angle))])
    design = designed(network([np.add((60, 50), sign * step) for sign in (-1, 1)]), *road)
    [crossing] = design.crossings
    assert crossing.angle_deg == pytest.approx(angle)
    assert crossing.point == pytest.approx((60, 50))
    assert crossing.pipe_m == pytest.approx(11 / math.sin(math.radians(angle)), rel=0.01)
    assert design.network.spans[0].piped_m == pytest.approx(crossing.pipe_m)
    assert crossing.status == ("ok" if angle >= 60 else "angle")


def test_a_shared_trench_crosses_once_with_a_pipe_for_each_cable():
    lines = [[(60, 20), (60, 70), (x, 90)] for x in (40, 60, 80)]
    [crossing] = designed(network(*lines), ROAD).crossings
    assert (crossing.pipes, crossing.spare_pipes) == (4, 1)


def test_pipes_that_overlap_count_once_and_rate_the_cable_together():
    tracks = [MapFeature(Kind.TRAM, LineString([(0, y), (120, y)]), 2) for y in (48, 52)]
    design = designed(network([(60, 20), (60, 80)]), MapFeature(Kind.ROAD, AXIS, 14), *tracks)
    assert len(design.crossings) == 3
    assert sum(each.pipe_m for each in design.crossings) == pytest.approx(18)
    assert design.network.spans[0].piped_m == pytest.approx(18)
    assert [each.run_m for each in design.crossings] == pytest.approx([18] * 3)


def test_a_joint_in_the_road_neither_hides_a_crossing_nor_doubles_it():
    [crossing] = designed(network([(60, 50), (60, 80)], trunk=[(60, 20), (60, 50)]), ROAD).crossings
    assert crossing.pipe_m == pytest.approx(11)


def test_a_line_that_leaves_by_the_side_where_it_came_has_not_crossed():
    assert designed(network([(20, 30), (40, 51), (60, 30)]), ROAD).crossings == []


def test_a_bend_in_the_carriageway_is_flagged():
    design = designed(network([(55, 30), (60, 49), (55, 70)]), ROAD)
    assert [each.kind for each in design.problems] == ["crossing_bent"]


@pytest.mark.parametrize("seed", range(12))
def test_squaring_keeps_ends_obstacles_and_shared_trenches(seed):
    random = np.random.default_rng(seed)
    fork = (random.uniform(60, 75), random.uniform(49, 62))
    lines = [[(20, 25), (35, 44), fork, (x, 85)] for x in random.uniform(60, 110, 3)]
    grid, before = ground((slice(56, 60), slice(30, 50))), network(*lines)
    tracks = [MapFeature(Kind.TRAM, LineString([(0, y), (120, y)])) for y in (48.5, 51.5)]
    features = [ROAD] if seed % 2 else tracks
    after = squared(before, *features, grid=grid)
    for old, new in zip(before.spans, after.spans):
        assert np.array_equal(old.line[[0, -1]], new.line[[0, -1]])
        assert np.isfinite(price_segments(grid, new.line[:-1], new.line[1:])).all()
        for feature in features:
            assert crossing_angle(LineString(new.line), feature.shape) >= (60 if seed % 2 else 75)
    dug = unary_union([LineString(span.line) for span in after.spans])
    assert dug.intersection(features[0].shape).geom_type == "Point"
    assert {each.status for each in designed(after, *features).crossings} == {"ok"}


def test_a_joint_leaves_the_road_for_a_straight_crossing():
    before = network([(62, 49), (90, 70)], [(62, 49), (60, 80)], trunk=[(20, 30), (62, 49)])
    after = squared(before, ROAD)
    assert after.nodes[1].point[1] < 46.5
    assert all(np.array_equal(span.line[0], after.nodes[span.start].point) for span in after.spans)
    assert [each.status for each in designed(after, ROAD).crossings] == ["ok"]


def test_squaring_keeps_out_of_a_neighbours_plot():
    before = network([(20, 44), (40, 45), (70, 55), (100, 56)])
    plot = box(0, 54, 66, 100)
    free = squared(before, ROAD, angle=85).spans[0].line
    kept = squared(before, ROAD, land=Land(ground(), plots=[Plot(plot)]), angle=85).spans[0].line
    assert crossing_angle(LineString(kept), AXIS) >= 85 <= crossing_angle(LineString(free), AXIS)
    assert not LineString(kept).intersects(plot)


def test_a_crossing_that_cannot_be_squared_stays_and_is_flagged():
    grid = ground()
    rows, columns = np.indices(grid.shape)
    grid.cost[np.abs(rows - 50 - (columns - 60) / 2) > 2] = np.inf
    before = network([(20.5, 30.5), (100.5, 70.5)])
    after = squared(before, ROAD, grid=grid)
    assert np.array_equal(after.spans[0].line, before.spans[0].line)
    # At 27° it lies within the kerbs for over 10 m.
    kinds = [each.kind for each in designed(after, ROAD).problems]
    assert kinds == ["crossing_angle", "along_carriageway"]


@pytest.mark.parametrize(("gap", "flagged"), [(1.9, True), (2.0, False)])
def test_the_clearance_counts_from_a_channels_wall(gap, flagged):
    y = 50 - 0.5 - gap
    line = [(10, 20), (10, y), (40, y), (40, 80)]
    problems = designed(network(line), MapFeature(Kind.HEAT, AXIS, 1)).problems
    assert [(each.kind, *each.point.round(1)) for each in problems] == [
        ("clearance", 25, y)
    ] * flagged


def test_a_trench_beside_several_tracks_is_flagged_for_the_nearest():
    tracks = [MapFeature(Kind.RAIL, LineString([(0, y), (120, y)])) for y in (54, 50)]
    [problem] = designed(network([(10, 45), (90, 45)]), *tracks).problems
    assert "80.0 m at 5.00 m" in problem.detail


@pytest.mark.parametrize(("radius", "is_tight"), [(0.2, True), (0.39, True), (0.41, False)])
def test_an_arc_is_judged_by_its_radius(radius, is_tight):
    turn = np.linspace(0, math.pi, 9)
    arc = radius * np.column_stack([np.sin(turn), -np.cos(turn)])
    found = tight_bends(np.vstack([(-9, -radius), arc, (-9, radius)]), 0.4 * math.cos(math.pi / 16))
    assert [each[1] for each in found] == pytest.approx([radius] * is_tight, rel=0.03)


def test_a_corner_can_be_rounded_but_a_hairpin_cannot():
    assert tight_bends(np.array([(0, 0), (9, 0), (9, 9.0)]), 0.4) == []
    assert tight_bends(np.array([(0, 0), (9, 0), (9, 0.1), (18, 0.1)]), 0.4) == []
    [(corner, _)] = tight_bends(np.array([(0, 0), (9, 0), (0, 1.0)]), 0.4)
    assert corner.tolist() == [9, 0]


CROSSROADS = MapFeature(Kind.ROAD, box(0, 46.5, 120, 53.5).union(box(56.5, 0, 63.5, 100)))


def test_a_way_over_a_crossroads_drawn_as_an_area_is_listed_and_squared():
    # In by the west kerb of one street, and out by the north kerb of the other.
    drawn = network([(40, 24), (55, 42), (80, 60), (90, 80)])
    [crossing] = designed(drawn, CROSSROADS).crossings
    assert crossing.status == "angle" and crossing.pipes == 2
    after = squared(drawn, CROSSROADS)
    assert [each.status for each in designed(after, CROSSROADS).crossings] == ["ok", "ok"]


@pytest.mark.parametrize("seed", range(8))
def test_a_way_slantwise_over_a_crossroads_crosses_each_street_square(seed):
    random = np.random.default_rng(seed)
    middle, turn = random.uniform(-4, 4, 2) + np.array([60, 50]), random.uniform(0.45, 1.1)
    step = 38 * np.array([math.cos(turn), math.sin(turn)])
    axes = [AXIS, LineString([(60, 0), (60, 100)])]
    roads = [MapFeature(Kind.ROAD, axis, 7) for axis in axes]
    line = squared(network([middle - step, middle + step]), *roads, angle=80).spans[0].line
    assert min(crossing_angle(LineString(line), axis) for axis in axes) >= 80


def test_cutting_a_blocks_corner_is_no_crossing():
    assert designed(network([(50, 30), (59, 49), (40, 44)]), CROSSROADS).crossings == []


@pytest.mark.parametrize("apart", [0, 0.2])
def test_services_side_by_side_are_each_listed_once(apart):
    pipes = [
        MapFeature(Kind.PIPE, LineString([(0, y), (120, y)]), name=name)
        for name, y in (("gas", 50), ("water", 50 + apart))
    ]
    design = designed(network(*([(60, 20), (60, 70), (x, 90)] for x in (40, 80))), *pipes)
    assert sorted(each.feature.name for each in design.crossings) == ["gas", "water"]


def test_a_road_that_is_drawn_twice_has_its_whole_pipe():
    surveyed = MapFeature(Kind.ROAD, box(0, 46.1, 120, 54.1))
    [crossing] = designed(network([(60, 20), (60, 80)]), ROAD, surveyed).crossings
    assert crossing.pipe_m == pytest.approx(8 + 4)


def test_a_line_in_steps_beside_a_pipe_is_flagged():
    steps = [(10 + n / 2, 49.1 + n % 2 / 2) for n in range(41)]
    [problem] = designed(network(steps), MapFeature(Kind.PIPE, AXIS)).problems
    assert (problem.kind, problem.point[0]) == ("clearance", pytest.approx(20))


@pytest.mark.parametrize(("gap", "flagged"), [(2.7, True), (2.8, False)])
def test_the_norms_clearance_counts_from_a_tracks_axis(gap, flagged):
    design = designed(network([(10, 50 - gap), (90, 50 - gap)]), MapFeature(Kind.TRAM, AXIS, 3))
    assert len(design.problems) == flagged


def test_a_users_own_clearance_is_not_called_the_norms():
    pipe = MapFeature(Kind.PIPE, AXIS, clearance=5)
    [problem] = designed(network([(10, 47), (90, 47)]), pipe).problems
    assert "the rule table asks for 5 m" in problem.detail


def test_a_hairpin_drawn_as_two_lines_is_flagged():
    [problem] = designed(network([(50, 20), (20, 22)], trunk=[(10, 20), (50, 20)])).problems
    assert (problem.kind, *problem.point) == ("bend_radius", 50, 20)


def test_a_run_of_pipes_does_not_pass_through_a_cabinet():
    lane = MapFeature(Kind.ROAD, LineString([(0, 57), (120, 57)]), 4, is_driveway=True)
    drawn = network([(60, 54.5), (60, 80)], trunk=[(60, 20), (60, 54.5)], tap=NodeKind.CABINET)
    design = designed(drawn, ROAD, lane)
    assert [each.pipe_m for each in design.crossings] == pytest.approx([11, 4])
    assert [span.piped_m for span in design.network.spans] == pytest.approx([11, 4])


def test_a_line_is_not_led_over_a_road_and_back():
    line = np.array([(0, 40), (9, 44), (9, 56), (9, 44), (20, 40.0)])
    assert without_returns(MeasuredLine(line)).line.tolist() == [[0, 40], [9, 44], [20, 40]]


def test_both_arms_of_a_hairpin_are_one_crossing():
    hairpin = MapFeature(Kind.ROAD, LineString([(0, 48), (120, 48), (120, 53), (0, 53)]), 6)
    [crossing] = designed(network([(60, 20), (60, 80)]), hairpin).crossings
    assert crossing.pipe_m == pytest.approx(5 + 6 + 4)


@pytest.mark.parametrize("bearing", range(5, 90, 12))
def test_ten_metres_of_pipe_are_not_more_than_ten_at_any_bearing(bearing):
    road, line = (rotate(e, bearing, (60, 50)) for e in (AXIS, LineString([(60, 20), (60, 80)])))
    design = designed(network(line.coords), MapFeature(Kind.ROAD, road, 6))
    assert design.network.spans[0].piped_m == 10
