"""Equipment as it is ordered: a house's own peak, a few usual sections, inlets and sections."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from cableroute.core.cables.transformer import TransformerOptions
from cableroute.core.loads.load import Load
from cableroute.core.loads.pooling import Pooling
from cableroute.core.network.model import State
from support.buildings import building
from support.feeders import AL_PVC, check, tree

NAMES = [chr(0x4E00 + number) for number in range(60)]


def street(count=10, cabinets="C"):
    """A trunk of 150 m, and a service of 25 m to each house."""
    spans = [("TC", 150), *((f"C{name}", 25) for name in NAMES[:count])]
    return tree(spans, dict.fromkeys(NAMES[:count], building("house", 1, 1, "gas")), cabinets)


def test_any_one_house_may_draw_its_power_and_the_trunk_keeps_the_pooled_load():
    usual, raised = (check(street(), pooling=Pooling(), house_power_kw=kw) for kw in (0, 15))
    assert raised.lines[0].demand.load_kw == usual.lines[0].demand.load_kw < 10 * 4.5
    assert raised.transformers[0].peak_kw == usual.transformers[0].peak_kw
    # 15 kW draw 24 A, and with the margin 27 A.
    assert {(e.demand.load_kw, e.fuse_a) for e in raised.lines[1:]} == {(15, 32)}
    assert {line.fuse_a for line in usual.lines[1:]} == {16}
    own = raised.lines[1].drop_pct - raised.lines[0].drop_pct
    assert own == pytest.approx(100 * 15_000 * 0.0255 * 2.295 / 380**2, rel=0.07)


def test_the_fuse_before_a_joint_carries_one_house():
    [trunk, *_] = check(street(2, ""), pooling=Pooling(), house_power_kw=30, min_fuse_a=0).lines
    assert trunk.fuse_a == 63


def test_house_power_leaves_other_consumers_and_old_services_alone():
    shop = check(tree([("TA", 50)], {"A": 3}), house_power_kw=15)
    network = street(3)
    spans = [replace(span, cable="16", state=State.EXISTING) for span in network.spans]
    old = check(replace(network, spans=spans), pooling=Pooling(), house_power_kw=15)
    assert (shop.lines[0].demand.load_kw, old.lines[1].demand.load_kw) == (3, 4.5)


def test_a_trunk_has_the_least_section_unless_it_is_named():
    lines = check(street(3), pooling=Pooling(), min_trunk_mm2=45).lines
    assert [line.section_mm2 for line in lines] == [50, 16, 16, 16]
    assert lines[0].governed_by == "trunk_section"
    named = tree([("TC", 50, 16), ("CA", 20), ("CB", 20)], {"A": 3, "B": 3}, "C")
    assert [(e.section_mm2, e.ok) for e in check(named, min_trunk_mm2=50).lines] == [(16, True)] * 3


@pytest.mark.parametrize("most", [1, 2, 3])
def test_few_sections_are_the_cheapest_few(most):
    loads = dict(zip("ABCDEFG", (10, 40, 55, 70, 90, 110, 130)))
    network = tree([(f"T{name}", 150 - kw) for name, kw in loads.items()], loads)
    free, few = check(network).lines, check(network, max_sections=most).lines
    assert len({line.section_mm2 for line in free}) > 5
    assert len({line.section_mm2 for line in few}) == most and all(line.ok for line in few)
    for one, other in zip(free, few):
        assert (other.governed_by == "max_sections") == (one.cable != other.cable)
    used = sorted({line.cable for line in free}, key=lambda cable: cable.section_mm2)
    rivals = (
        check(network, replace(AL_PVC, cables=(*some, used[-1]))).lines
        for some in combinations(used[:-1], most - 1)
    )
    least = min(sum(line.cable_cost for line in lines) for lines in rivals)
    assert sum(line.cable_cost for line in few) == pytest.approx(least)


def test_named_new_cables_count_among_the_sections():
    network = tree([("TA", 50, 120), ("TB", 50), ("TC", 50)], {"A": 10, "B": 10, "C": 60})
    assert [e.section_mm2 for e in check(network, max_sections=2).lines] == [120, 50, 50]


def test_no_service_is_thickened_to_keep_the_trunk_under_a_fuse():
    """At the worst of these loads the trunk draws just over the 227 A that 250 A allow."""
    spans = [("TC", 146), ("CA", 18), ("CB", 49), ("CD", 74)]
    for total in np.arange(134, 140, 0.5):
        loads = {"A": 0.32 * total, "B": 0.32 * total, "D": 0.36 * total}
        lines = check(tree(spans, loads, "C")).lines
        assert all(line.ok for line in lines)
        assert max(line.section_mm2 for line in lines[1:]) <= 70
        assert "other_current" not in {line.governed_by for line in lines}


@pytest.mark.parametrize("seed", range(6))
def test_a_thinner_cable_fails_the_check_that_is_said_to_govern(seed):
    random, names = np.random.default_rng(seed), NAMES[: (8, 20)[seed % 2]]
    starts = ["T"] + [names[random.integers(max(n - 3, 0), n)] for n in range(1, len(names))]
    spans = [(a + b, random.uniform(200, 900) / len(names)) for a, b in zip(starts, names)]
    loads = {name: random.uniform(20, 120) / len(names) for name in names}
    network, options = tree(spans, loads, "".join(names[::2])), {"max_drop_pct": 4 + seed}
    lines = check(network, **options).lines
    assert all(line.ok and line.parallel == 1 for line in lines)
    for index, line in enumerate(lines):
        if line.governed_by != "minimum":
            cables = [each.cable for each in lines]
            cables[index] = AL_PVC.cables[AL_PVC.cables.index(line.cable) - 1]
            named = [replace(span, cable=each.name) for span, each in zip(network.spans, cables)]
            thinner = check(replace(network, spans=named), **options).lines
            failed = {name for each in thinner for name in each.failures}
            assert line.governed_by in (failed or {"even_sections"})


@pytest.mark.parametrize(("inlet", "status"), [(None, "ok"), (63, "ok"), (80, "inlet")])
def test_an_inlet_device_is_two_sizes_under_the_fuse(inlet, status):
    network = tree([("TA", 50)], {"A": 50})
    checked = check(replace(network, consumers=[replace(network.consumers[0], inlet_a=inlet)]))
    assert (checked.lines[0].fuse_a, checked.supply[0].max_inlet_a) == (100, 63)
    assert checked.supply[0].status == status
    assert [each.kind for each in checked.problems] == [status] * (status != "ok")


def test_each_transformer_carries_its_own_lines():
    loads = {"A": Load(100, 1, 2), "B": Load(90, 1), "C": Load(50, 1), "D": Load(30, 1)}
    checked = check(tree([(f"T{name}", 1) for name in loads], loads))
    assert checked.busbar_sections == [0, 1, 2, 2]
    assert checked.transformer_kva(0) == pytest.approx([140, 130], abs=0.1)


def test_the_two_lines_of_a_consumer_leave_different_sections():
    loads = {"AB": Load(20, 1, 2), "C": Load(90, 1)}
    sections = check(tree([("TA", 9), ("TB", 9), ("TC", 9)], loads)).busbar_sections
    assert sorted(sections[:2]) == [1, 2]


def test_one_overloaded_transformer_of_two_is_flagged():
    network = tree([("TA", 20), ("TB", 20)], {"A": 120, "B": 10}, rating_kva=100, transformers=2)
    checked = check(network, transformers=TransformerOptions(pooling=Pooling(1.0)))
    assert checked.substation_status(0) == "uneven_sections"
    assert [each.kind for each in checked.problems] == ["uneven_sections"]
