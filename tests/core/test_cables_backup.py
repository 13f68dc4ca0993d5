"""Pairs, consumers fed at two nodes, and loops, against the same networks fed as after a fault."""

import pytest

from cableroute.core.cables.options import FuseRule
from cableroute.core.loads.load import Load
from cableroute.core.loads.pooling import Pooling
from support.feeders import check, tree


def second(kw):
    return Load(kw, 0.95, 2)


def test_every_span_on_the_way_to_category_2_holds_a_pair():
    spans = [("TC", 100, 95), ("CA", 30, 50), ("CB", 30, 16)]
    checked = check(tree(spans, {"A": second(50), "B": 10}, "C"))
    alone = check(tree(spans, {"A": 50, "B": 10}, "C"))
    assert [(line.parallel, line.fuses) for line in checked.lines] == [(2, 2), (2, 2), (1, 1)]
    for pair, single in zip(checked.lines[:2], alone.lines):
        assert pair.post_fault.drop_pct == pytest.approx(single.drop_pct)
        assert pair.post_fault.current_a == pytest.approx(single.current_a)
        assert pair.fault_a == pytest.approx(single.fault_a)
    assert [each.post_fault_drop_pct for each in checked.supply] == [
        pytest.approx(alone.supply[0].drop_pct),
        None,
    ]
    assert checked.ways(0) == 2


def test_two_lines_drawn_apart_are_a_pair_in_separate_trenches():
    [pair] = check(tree([("TA", 150)], {"A": second(120)}), separate_trenches=True).lines
    apart = check(tree([("TA", 150), ("TB", 150)], {"AB": second(120)}))
    for line in apart.lines:
        assert (line.cable, line.parallel, line.fuse_a) == (pair.cable, 1, pair.fuse_a)
        assert (2 * line.current_a, line.drop_pct) == pytest.approx((pair.current_a, pair.drop_pct))
        assert line.post_fault.ampacity_a == pytest.approx(pair.post_fault.ampacity_a)
    assert apart.supply[0].post_fault_drop_pct == pytest.approx(pair.post_fault.drop_pct)
    assert (pair.cables_in_trench, apart.transformers[0].load_kw) == (1, 120)


def test_a_stem_before_both_nodes_carries_the_consumer_once_on_a_pair():
    network = tree([("TC", 50), ("CA", 20), ("CB", 20)], {"AB": second(40)}, "C")
    lines = check(network, pooling=Pooling(0.5)).lines
    assert [line.demand.load_kw for line in lines] == pytest.approx([40, 20, 20])
    assert [line.parallel for line in lines] == [2, 1, 1]
    assert lines[0].post_fault.current_a == pytest.approx(lines[1].post_fault.current_a, rel=0.01)


@pytest.mark.parametrize(
    ("parallel", "laid", "status"), [(0, 2, "ok"), (1, 1, "backup"), (4, 4, "ok")]
)
def test_a_named_cable_must_make_two_feeders(parallel, laid, status):
    [line] = check(tree([("TA", 50, 95, parallel)], {"A": second(40)})).lines
    assert (line.parallel, line.status) == (laid, status)


LOADS = {"A": 30, "B": 25, "C": 40}


@pytest.mark.parametrize("far", ["T", "U"])
def test_a_loop_is_checked_from_each_end_alone(far):
    spans, tie = [("TA", 100, 150), ("AB", 80, 120), (far + "C", 120, 185)], ("BC", 60, 95)
    checked = check(tree(spans, LOADS, ties=[tie], substations="TU"))
    opened = check(tree(spans, LOADS, substations="TU"))
    forward = check(tree([*spans[:2], tie], LOADS))
    backward = check(tree([("TC", 120, 185), ("CB", 60, 95), ("BA", 80, 120)], LOADS))
    for each, normal, *after in zip(checked.supply, opened.supply, forward.supply, backward.supply):
        assert each.drop_pct == pytest.approx(normal.drop_pct)
        assert each.post_fault_drop_pct == pytest.approx(max(one.drop_pct for one in after))
    heads = [checked.lines[index].post_fault.current_a for index in (0, 2)]
    assert heads == pytest.approx([forward.lines[0].current_a, backward.lines[0].current_a])
    assert [checked.lines[index].fuse_a for index in (0, 2)] == [160, 160]
    open_tie = checked.lines[3]
    assert (open_tie.current_a, open_tie.fuses) == (0, 0)
    assert open_tie.post_fault.current_a == pytest.approx(backward.lines[1].current_a)


def test_a_loop_cannot_be_tapered_like_a_trunk():
    spans = [("TA", 100, 120), ("AB", 80, 16), ("TC", 120, 120)]
    failures = (
        check(tree(spans, {"A": 60, "B": 5, "C": 20}, ties=[("BC", 60, 120)])).lines[1].failures
    )
    assert "post_fault_heating" in failures
    assert "heating" not in failures


@pytest.mark.parametrize(("category", "laid"), [(1, 2), (2, 1)])
def test_a_loop_backs_up_category_2_but_not_1(category, laid):
    loads = {"A": Load(30, 0.95, category), "B": 20}
    checked = check(tree([("TA", 100), ("TB", 100)], loads, ties=[("AB", 50)]))
    assert [line.status for line in checked.lines] == ["ok"] * 3
    assert checked.lines[0].parallel == laid


@pytest.mark.parametrize("tie", ["BT", "TB", "BA", "BB", "TU", "UB"])
def test_a_tie_may_join_any_two_nodes(tie):
    network = tree([("TA", 50), ("AB", 50)], {"A": 20, "B": 20}, "A", [(tie, 70)], "TU")
    checked = check(network)
    assert [line.status for line in checked.lines] == ["ok"] * 3
    assert (checked.lines[2].post_fault is None) == (tie in ("BB", "TU"))
    assert checked.ways(0) + checked.ways(1) == 1 + (tie in ("BT", "TB", "UB"))


def test_the_two_readings_of_the_rule_for_a_backed_up_cables_fuse():
    """160 A is over 70 mm²'s 0.9 × 165.5 A beside the other feeder, but within 1.13 × 165.5 A."""
    network = tree([("TA", 20), ("TB", 20)], {"A": second(95), "B": 65})
    strict = check(network).lines
    lenient = check(network, fuse_rule=FuseRule.POST_FAULT_AMPACITY).lines
    assert [(line.fuse_a, line.section_mm2) for line in strict] == [(160, 95), (125, 50)]
    assert [(line.fuse_a, line.section_mm2) for line in lenient] == [(160, 70), (125, 50)]
