"""The checks on a tree, against worked figures and closed forms."""

import math
from dataclasses import replace

import pytest

from cableroute.core.cables.catalogue import Catalogue, find_cables, shipped_catalogue
from cableroute.core.cables.checked import fuse_rule_costs
from cableroute.core.cables.checks import explain_failures
from cableroute.core.cables.lines import Winding
from cableroute.core.cables.options import FaultMethod, FuseRule
from cableroute.core.cables.transformer import TransformerOptions
from cableroute.core.loads.load import Load
from cableroute.core.loads.pooling import Pooling
from cableroute.core.progress import Progress
from support.buildings import building
from support.feeders import AL_PVC, check, tree

# A trunk T–A–B–C with a branch A–D, worked by hand for flats with gas cookers.
WORKED = [("TA", 80, 185), ("AB", 60, 95), ("BC", 70, 70), ("AD", 50, 50)]
FLATS = {"A": 60, "B": 40, "C": 60, "D": 40}


def worked(cabinets="", winding=Winding.DELTA_STAR, **options):
    loads = {node: building("flats", count, 5, "gas") for node, count in FLATS.items()}
    transformers = TransformerOptions(630, winding=winding, pooling=Pooling(region_factor=1))
    options = {"slack_pct": 0, "fuse_margin_pct": 0, **options}
    return check(tree(WORKED, loads, cabinets), transformers=transformers, **options)


def column(checked, name):
    return [getattr(line, name) for line in checked.lines]


def test_each_span_pools_the_flats_beyond_it():
    assert [line.demand.load_kw for line in worked().lines] == pytest.approx([154, 85, 63, 48])


def test_at_a_high_voltage_the_flow_is_the_hand_formulas():
    """ΔU·U does not depend on U where the drop is small."""
    checked = worked(voltage=380_000)
    volts = [drop / 100 * 380_000**2 / 380 for drop in column(checked, "drop_pct")]
    assert volts == pytest.approx([7.141, 12.612, 19.058, 12.151], abs=0.01)
    amperes = [1000 * current for current in column(checked, "current_a")]
    assert amperes == pytest.approx([243.6, 134.5, 99.7, 75.9], abs=0.1)


def test_the_flow_is_exact_on_a_published_distributor():
    """Mehta, Principles of Power System, example 14.2: 261.67 V sent for 230 V received."""
    far, near = 120 * (0.8 - 0.6j), 80 * complex(0.9, -math.sqrt(0.19))
    powers = {"M": (230 + far * (0.05 + 0.1j)) * near.conjugate(), "B": 230 * far.conjugate()}
    loads = {node: Load(3 * s.real / 1000, s.real / abs(s)) for node, s in powers.items()}
    cable = replace(AL_PVC.cables[-1], r_ohm_km=0.05, x_ohm_km=0.1)
    checked = check(
        tree([("TM", 1000), ("MB", 1000)], loads),
        Catalogue("own", (cable,)),
        voltage=261.67 * math.sqrt(3),
        max_parallel=1,
        slack_pct=0,
        conductor_temperature=20,
    )
    assert 261.67 * (1 - checked.supply[1].drop_pct / 100) == pytest.approx(230, abs=0.01)
    assert column(checked, "current_a") == pytest.approx([abs(far + near), 120], abs=0.01)


def test_no_span_carries_less_than_one_beyond_it():
    """Five flats draw 22.5 kW by the table, and six only 16.8."""
    loads = {"A": building("flats", 1, 2, "gas"), "B": building("flats", 5, 2, "gas")}
    first, second = check(tree([("TA", 20), ("AB", 20)], loads)).lines
    assert first.demand.load_kw == second.demand.load_kw == pytest.approx(22.5)


def test_bare_kilowatts_add_by_the_coincidence():
    network = tree([("TJ", 20), ("JA", 20), ("JB", 20)], {"A": 30, "B": 20})
    assert check(network, pooling=Pooling(0.5)).lines[0].demand.load_kw == pytest.approx(40)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"voltage": 220 * math.sqrt(3)}, [2820, 1758, 1097, 1415]),
        ({"system_fault_mva": 100, "arc_resistance_ohm": 0}, [4568, 2165, 1160, 1614]),
        ({"system_fault_mva": 100}, [3627, 1911, 1081, 1465]),
        ({"system_fault_mva": 100, "winding": Winding.STAR_STAR}, [2679, 1652, 1004, 1325]),
    ],
)
def test_single_phase_faults_by_both_methods(options, expected):
    method = FaultMethod.HANDBOOK if "voltage" in options else FaultMethod.SYMMETRICAL_COMPONENTS
    checked = worked(fault_method=method, **options)
    assert column(checked, "fault_a") == pytest.approx(expected, rel=0.001)


def test_three_phase_faults_and_the_breaking_capacity():
    checked = worked("A", system_fault_mva=100, breaking_capacity_ka=10)
    assert column(checked, "max_fault_a") == pytest.approx([14870, 8550, 5230, 8550], rel=0.001)
    assert checked.busbar_fault_a(0) == pytest.approx(14870, rel=0.001)
    assert ["breaking_capacity" in each for each in column(checked, "failures")] == [1, 0, 0, 0]
    *_, breaking, remedy = explain_failures(checked.lines[0], checked.rules.sizing)
    assert "14.9 kA" in breaking and "clear the name" in remedy


def test_the_head_fuse_answers_for_every_span_until_a_cabinet():
    joined, fused = (worked(cabinets, voltage=400, max_drop_pct=6) for cabinets in ("", "A"))
    assert (column(joined, "fuse_a"), column(joined, "fuses")) == ([250] * 4, [1, 0, 0, 0])
    assert column(joined, "status") == ["ok", "fuse", "fuse, fault", "fuse, fault"]
    assert [each.status for each in joined.supply] == column(joined, "status")
    assert (column(fused, "fuse_a"), column(fused, "fuses")) == ([250, 160, 160, 80], [1, 1, 0, 1])
    assert column(fused, "status") == ["ok"] * 4


def test_a_feeders_fuse_is_two_sizes_above_a_services():
    """66 A takes 80 A, and so does the trunk's 69 A, were it not for the service's fuse."""
    checked = check(tree([("TC", 30), ("CA", 20), ("CB", 20)], {"A": 41, "B": 2}, "C"))
    assert column(checked, "fuse_a") == [125, 80, 16]
    assert (checked.lines[0].section_mm2, checked.lines[0].governed_by) == (50, "fuse")


def test_a_cabinet_links_a_trunk_that_it_cannot_fuse_selectively():
    spans = [("TC", 30), ("CA", 10), ("CD", 30), ("DB", 10), ("DE", 10)]
    checked = check(tree(spans, {"A": 3, "B": 15, "E": 15}, "CD"))
    assert column(checked, "fuses") == [1, 1, 0, 1, 1]
    assert column(checked, "fuse_a") == [63, 16, 63, 32, 32]


def test_a_service_too_large_to_grade_fails_selectivity():
    checked = check(tree([("TC", 10), ("CA", 10), ("CB", 10)], {"A": 260, "B": 2}, "C"))
    assert column(checked, "status") == ["ok", "selectivity", "ok"]


def test_short_circuit_protection_alone_must_still_spare_a_thin_branch():
    """16 mm² carries a third of 200 A, but not the 1250 A that melts that fuse in 5 s."""
    network = tree([("TA", 20), ("AB", 5)], {"A": 100, "B": 2})
    lines = check(network, fuse_rule=FuseRule.SHORT_CIRCUIT_ONLY).lines
    assert (lines[1].fuse_a, lines[1].section_mm2) == (200, 50)


@pytest.mark.parametrize(
    ("kw", "options", "fuse"),
    [(2, {}, 32), (2, {"min_fuse_a": 60}, 63), (60, {}, 125), (60, {"fuse_margin_pct": 0}, 100)],
)
def test_a_fuse_has_a_margin_and_a_least_rating(kw, options, fuse):
    assert check(tree([("TA", 20)], {"A": kw}), **options).lines[0].fuse_a == fuse


def test_terminations_have_an_allowance_and_joints_none():
    network = tree([("TJ", 100), ("JK", 100), ("KC", 100), ("CA", 100)], {"A": 1}, "C")
    checked = check(network, end_allowance_m=3)
    assert column(checked, "cable_length_m") == pytest.approx([105, 102, 105, 108])


@pytest.mark.parametrize(
    ("cable_type", "metres", "options", "amperes"),
    [
        (0, 10, {}, 123 * 0.93),
        (0, 11, {}, 106 * 0.93 * math.sqrt(55 / 45)),
        (0, 11, {"soil_resistivity": 3}, 123 * 0.93 * 0.75),
        (4, 11, {}, 77),
        (4, 11, {"soil_resistivity": 1}, 77 * 1.18),
    ],
)
def test_a_long_pipe_sets_the_rating(cable_type, metres, options, amperes):
    network, listed = tree([("TA", 50, 35, 1, metres)], {"A": 5}), shipped_catalogue(cable_type)
    unlisted = tuple(replace(cable, piped_ampacity_a=None) for cable in listed.cables)
    for catalogue in (listed, replace(listed, cables=unlisted)):
        assert check(network, catalogue, **options).lines[0].ampacity_a == pytest.approx(amperes)


def test_an_unknown_cable_is_a_problem_and_the_rest_is_checked():
    checked = check(tree([("TA", 80, "NYY 4x7"), ("AB", 900, 16)], {"A": 10, "B": 10}))
    [problem] = checked.problems
    assert (problem.kind, *problem.point) == ("unknown_cable", 40, 0)
    assert "NYY 4x7" in problem.detail
    assert checked.lines[0].status == "unknown_cable"
    assert checked.lines[1].failures[0] == "drop"


def test_a_cables_name_may_be_typed_in_many_ways():
    same = ["АВБШв 4х95", " авбшв  4x95", "ABБШв-4*95", "4×95", "95", "95,0", "4х95 мм²", "95 mm2"]
    same += ["АВБШв-1 4х95", "АВБШв-0,66 кВ 4x95", "АВБШв 4х95-1"]
    found = find_cables(AL_PVC, [*same, "", "АВВГ 4х95", "3х95", "96", "АВБШв-10 4х95"])
    assert {name for name, cable in found.items() if cable} == set(same)
    assert {found[name].section_mm2 for name in same} == {95}
    mixed = Catalogue("own", AL_PVC.cables + shipped_catalogue(2).cables)
    assert find_cables(mixed, ["95"]) == {"95": None}


def test_a_span_that_collapses_leaves_the_others_their_figures():
    network = tree(
        [("TJ", 20, 240), ("JA", 5000, 16), ("AB", 10), ("JC", 10)], dict.fromkeys("ABC", 20)
    )
    checked = check(network)
    assert [drop is None for drop in column(checked, "drop_pct")] == [False, True, True, False]
    assert checked.supply[2].status == "ok"
    assert checked.lines[2].section_mm2 <= 50


def test_a_substation_keeps_its_own_transformers():
    network = tree([("TA", 20)], {"A": Load(200, 1, 2)}, rating_kva=160, transformers=1)
    [choice] = check(network).transformers
    assert (choice.count, choice.transformer.rating_kva, choice.fits) == (1, 160, False)


def test_a_consumer_on_the_busbar_and_one_that_is_not_fed():
    at_busbar, unfed = check(tree([], {"T": 5, "": 5})).supply
    assert (at_busbar.drop_pct, unfed) == (0, None)
    assert at_busbar.fault_a == pytest.approx(380 / math.sqrt(3) / 0.044)


def test_the_fuse_rules_cost_is_what_the_lenient_rule_saves():
    spans = [("TA", 20), ("TB", 20), ("TC", 20, 50), ("TD", 20), ("DE", 20)]
    network = tree(spans, {"A": 65, "B": 5, "C": 65, "D": 60, "E": 2})
    strict, lenient = check(network), check(network, fuse_rule=FuseRule.SHORT_CIRCUIT_ONLY)
    saved = [a.cable_cost - b.cable_cost for a, b in zip(strict.lines, lenient.lines)]
    assert [cost > 0 for cost in saved] == [True, False, False, True, True]
    assert fuse_rule_costs(strict, Progress()) == pytest.approx(saved)
    assert fuse_rule_costs(lenient, Progress()) == [0] * 5


@pytest.mark.parametrize("cable", ["", 120])
def test_a_long_chain_far_past_collapse_fails_in_good_order(cable):
    names = [chr(0x4E00 + number) for number in range(100)]
    spans = [(a + b, 15, cable) for a, b in zip(["T", *names], names)]
    checked = check(tree(spans, dict.fromkeys(names, 2 if cable else 30)))
    assert "drop" in checked.supply[-1].failures
    assert all(math.isfinite(line.current_a) for line in checked.lines)
