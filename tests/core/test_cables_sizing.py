"""The choice of cables, alone and in shared trenches."""

import math
from dataclasses import replace

import numpy as np
import pytest

from cableroute.core.cables import sizing
from cableroute.core.cables.ampacity import grouping_factor
from cableroute.core.cables.assumptions import Standing, list_assumptions, list_unchecked
from cableroute.core.cables.catalogue import Catalogue, shipped_catalogue
from cableroute.core.cables.flow import solve_flow
from cableroute.core.cables.lines import Demand, Transformer
from cableroute.core.cables.options import FuseRule, Paralleling, SizingOptions, Splitting
from cableroute.core.cables.protection import transformer_impedance
from cableroute.core.cables.transformer import (
    LinesToSize,
    Load,
    TransformerOptions,
    pick_transformer,
    substation_capacity_kw,
)
from cableroute.core.errors import Cancelled
from cableroute.core.loads.pooling import Pooling
from cableroute.core.progress import Progress
from support.feeders import fault_at, with_cable

AL_PVC = shipped_catalogue(0)
BY_SECTION = {cable.section_mm2: cable for cable in AL_PVC.cables}


def size(demands, stretches=(), catalogue=AL_PVC, warnings=None, **options):
    progress = Progress() if warnings is None else Progress(warn=warnings.append)
    return sizing.size_lines(demands, stretches, catalogue, SizingOptions(**options), progress)


def house(kw, metres, **more):
    return Demand("house", kw, 0.95, metres, **more)


@pytest.mark.parametrize(
    ("demand", "options", "expected"),
    [
        (house(0, 100), {}, (16, 1, "minimum")),
        (house(5, 0), {}, (16, 1, "minimum")),
        # 97 A is over the 94.9 A of 25 mm².
        (house(60, 20), {}, (35, 1, "heating")),
        # 105 A needs a 125 A fuse, which is over the 114 A of 35 mm².
        (house(65, 20), {}, (50, 1, "fuse")),
        (house(65, 20), {"fuse_rule": FuseRule.SHORT_CIRCUIT_ONLY}, (35, 1, "heating")),
        (house(65, 20), {"fuse_rule": FuseRule.OVERLOAD}, (70, 1, "fuse")),
        (house(60, 20), {"soil_temperature": 35}, (50, 1, "heating")),
        (house(30, 400), {"check_fault": False}, (70, 1, "drop")),
        # A 315 A fuse melts at 2200 A, which 240 mm² gives up to 165 m.
        (house(170, 160), {}, (240, 1, "fuse")),
        (house(170, 170), {}, (300, 1, "fault")),
        (house(170, 170), {"check_fault": False}, (240, 1, "fuse")),
        (house(170, 170), {"contact_resistance_ohm": 0}, (240, 1, "fuse")),
        # 405 A and a 500 A fuse: 2 × 0.9 × 290 A.
        (house(250, 30), {}, (185, 2, "fuse")),
        # 3 × 0.85 × 199 A takes that fuse too, at 3180 a metre against 3720.
        (house(250, 30), {"paralleling": Paralleling.WHERE_NEEDED}, (95, 3, "fuse")),
        # One cable will do, though 3 × 0.85 × 133 A costs 1950 against 2360.
        (house(170, 30), {"paralleling": Paralleling.WHERE_NEEDED}, (240, 1, "fuse")),
        (house(170, 30), {"paralleling": Paralleling.WHERE_CHEAPER}, (50, 3, "fuse")),
        # Beside the other feeder, 70 mm² is rated 0.9 × 165.5 A, too little for a 160 A fuse.
        (house(90, 20, category=2), {}, (95, 2, "fuse")),
        (house(60, 20, category=2), {}, (35, 2, "fuse")),
        (
            house(30, 400, category=2),
            {"check_fault": False, "post_fault_extra_drop_pct": 0},
            (70, 2, "post_fault_drop"),
        ),
    ],
)
def test_the_choice_and_what_governs_it(demand, options, expected):
    [line] = size([demand], fuse_margin_pct=0, **options)
    assert (line.section_mm2, line.parallel, line.governed_by, line.status) == (*expected, "ok")


def test_the_flow_obeys_ohms_law_up_to_the_collapse():
    # A resistive line delivers at most U² / 4R, at half the voltage.
    _, [voltage], [current], _ = solve_flow([-1], [361], [0.1], 380)
    assert (voltage, current) == pytest.approx((190, 1900 / math.sqrt(3)))
    assert solve_flow([-1], [361.01], [0.1], 380).voltages == [0]


@pytest.mark.parametrize(
    ("demand", "options", "failure"),
    [
        (house(200, 2000), {}, "drop"),
        (house(3000, 20), {}, "heating"),
        (house(450, 20), {"splitting": Splitting.NEVER}, "fuse"),
        (house(170, 50, transformer=Transformer(100)), {"max_parallel": 1}, "fault"),
    ],
)
def test_a_line_that_nothing_satisfies_says_so(demand, options, failure):
    warnings = []
    [line] = size([demand], warnings=warnings, **options)
    assert line.failures[0] == line.governed_by == failure
    assert failure in line.status
    assert [warning[:7] for warning in warnings] == ["house: "]


def test_a_load_that_no_voltage_carries_has_no_drop():
    warnings = []
    [line] = size([house(300, 20_000)], warnings=warnings)
    assert (line.drop_pct, line.loss_kw, line.failures[0]) == (None, None, "drop")
    assert "cannot carry this load" in warnings[0]


def test_a_load_past_the_largest_fuse_is_split_with_a_warning():
    warnings = []
    [line] = size([house(450, 60)], warnings=warnings, fuse_margin_pct=0)
    assert (line.status, line.parallel, line.fuses, line.fuse_a) == ("ok", 3, 3, 250)
    alone = fault_at(line.cable, 61.2, 1, Transformer())
    assert line.fault_a == pytest.approx(alone)
    assert "own section" in warnings[0]


def test_splitting_can_save_cable():
    joined, split = (
        size([house(300, 110)], splitting=rule, fuse_margin_pct=0)[0]
        for rule in (Splitting.NEVER, Splitting.WHERE_CHEAPER)
    )
    assert joined.ok and split.ok and split.is_split
    assert split.cable_cost < joined.cable_cost


@pytest.mark.parametrize("joined", [1, 2, 3, 4])
def test_the_fault_is_placed_where_it_draws_least(joined):
    options, ideal = {"contact_resistance_ohm": 0}, Transformer(fault_impedance_ohm=0)
    direct = np.linspace(0.001, 1, 1000)
    round_the_far_end = 1 - direct + 1 / (joined - 1) if joined > 1 else np.inf
    worst = (1 / (1 / direct + 1 / round_the_far_end)).max()
    one, several = (fault_at(BY_SECTION[95], 100, n, ideal, **options) for n in (1, joined))
    assert several == pytest.approx(one / worst, rel=1e-5)


def test_a_cool_conductor_lowers_the_drop_but_does_not_raise_the_fault():
    hot, cool = (size([house(55, 20)], conductor_temperature=t)[0] for t in (None, 20))
    assert (hot.r_ohm_km, cool.r_ohm_km) == pytest.approx((0.868 * 1.2015, 0.868))
    assert cool.drop_pct < hot.drop_pct
    assert cool.fault_a == hot.fault_a


def test_a_thin_pen_lowers_the_fault_current_or_is_refused():
    options, ideal = {"contact_resistance_ohm": 0}, Transformer(fault_impedance_ohm=0)
    full = replace(BY_SECTION[120], x_ohm_km=0)
    currents = [fault_at(replace(full, pen_mm2=pen), 100, 1, ideal, **options) for pen in (120, 60)]
    assert currents[0] / currents[1] == pytest.approx(1.5)
    thin = replace(BY_SECTION[25], pen_mm2=10)
    [line] = size([house(5, 10)], catalogue=Catalogue("own", (thin, BY_SECTION[35])))
    assert (line.section_mm2, line.governed_by) == (35, "pen")


def test_a_thin_cable_of_unknown_build_gets_a_warning():
    warnings, cable = [], replace(BY_SECTION[16], section_mm2=10, pen_mm2=None)
    assert size([house(5, 10)], catalogue=Catalogue("own", (cable,)), warnings=warnings)[0].ok
    assert "PEN" in warnings[0]


@pytest.mark.parametrize(
    ("lengths", "in_trench"), [([10], 1), ([10.5], 2), ([6, 6], 2), ([4, 4], 1)]
)
def test_a_shared_trench_counts_past_10_m_in_all(lengths, in_trench):
    lines = size([house(20, 100)] * 2, [((0, 1), length) for length in lengths])
    assert [line.cables_in_trench for line in lines] == [in_trench] * 2
    assert lines[0].ampacity_a == pytest.approx(77 * 0.93 * (0.9 if in_trench == 2 else 1))


def test_a_short_crowd_does_not_govern():
    lines = size([house(20, 100)] * 4, [((0, 1, 2, 3), 8), ((0, 1), 5)])
    assert [line.cables_in_trench for line in lines] == [2, 2, 1, 1]


@pytest.mark.parametrize(
    ("most", "in_trench", "warned"),
    [(6, 6, "further trenches"), (3, 3, "than the 3"), (0, 9, "extrapolated")],
)
def test_cables_past_the_limit_go_to_further_trenches(most, in_trench, warned):
    warnings = []
    lines = size(
        [house(20, 50)] * 9, [(range(9), 50)], warnings=warnings, max_cables_in_trench=most
    )
    assert {line.cables_in_trench for line in lines} == {in_trench}
    assert [warned in warning for warning in warnings] == [True]


def test_a_trench_that_is_just_full_needs_no_warning():
    warnings = []
    size([house(20, 50)] * 6, [(range(6), 50)], warnings=warnings)
    assert warnings == []


def test_a_second_cable_derates_the_neighbour_in_turn():
    # 360 A fits under a 400 A fuse only on two cables, so the neighbour lies among three.
    large, small = size([house(220, 30), house(59, 30)], [((0, 1), 30)], fuse_margin_pct=0)
    assert (large.parallel, small.cables_in_trench, small.section_mm2) == (2, 3, 50)


@pytest.mark.parametrize("seed", range(3))
def test_the_choice_is_the_cheapest_from_an_unsorted_and_oddly_priced_catalogue(seed):
    random = np.random.default_rng(seed)
    cables = [
        replace(cable, price_per_m=cable.price_per_m * random.uniform(0.5, 2))
        for cable in random.permutation(AL_PVC.cables)
    ]
    options = SizingOptions(paralleling=Paralleling.WHERE_NEEDED, splitting=Splitting.NEVER)
    demands = [house(random.uniform(5, 280), random.uniform(20, 120)) for _ in range(20)]
    for line in sizing.size_lines(
        demands, [], Catalogue("own", tuple(cables)), options, Progress()
    ):
        tried = [
            with_cable(line.demand, cable, count, splitting=Splitting.NEVER)
            for cable in cables
            for count in range(1, 5)
        ]
        best = min((each.parallel > 1, each.cable_cost) for each in tried if each.ok)
        assert (line.parallel > 1, line.cable_cost) == best


@pytest.mark.parametrize("category", [2, 3])
def test_each_fuse_lies_between_its_share_of_the_current_and_of_the_ampacity(category):
    for line in size([house(kw, 60, category=category) for kw in range(10, 500, 10)]):
        share = line.current_a * line.demand.feeders / line.fuses
        assert line.ok and share <= line.fuse_a <= line.ampacity_a / line.fuses


@pytest.mark.parametrize("free_rounds", [0, 1, 12])
@pytest.mark.parametrize("seed", range(4))
def test_every_result_agrees_with_its_own_grouping(seed, free_rounds, monkeypatch):
    monkeypatch.setattr(sizing, "_FREE_ROUNDS", free_rounds)
    random = np.random.default_rng(seed)
    demands = [
        house(random.uniform(5, 450), random.uniform(20, 250), category=random.choice([2, 3, 3]))
        for _ in range(14)
    ]
    stretches = [(random.choice(14, 3, replace=False), 30) for _ in range(8)]
    catalogue = shipped_catalogue(4 * (seed % 2))
    options = SizingOptions(max_cables_in_trench=0, paralleling=Paralleling(seed % 3))
    lines = sizing.size_lines(demands, stretches, catalogue, options, Progress())
    for index, line in enumerate(lines):
        totals = [sum(lines[i].parallel for i in group) for group, _ in stretches if index in group]
        assert line.cables_in_trench == max(totals, default=line.parallel)
        assert line.derating.grouping == grouping_factor(
            catalogue.standard, line.cables_in_trench, 100
        )
        assert not line.ok or line.current_a <= line.ampacity_a


def test_sizing_can_be_cancelled_and_takes_no_lines():
    assert size([]) == []
    with pytest.raises(Cancelled):
        sizing.size_lines(
            [house(5, 5)], [], AL_PVC, SizingOptions(), Progress(is_cancelled=lambda: True)
        )


@pytest.mark.parametrize(
    ("loads", "options", "expected"),
    [
        # 100 + 0.9 × 280 = 352 kVA is within 90 % of 400.
        ([Load(100, 1)] + [Load(70, 1)] * 4, {}, (1, 400, True)),
        ([Load(100, 1)] + [Load(70, 1)] * 4, {"pooling": Pooling(1)}, (1, 630, True)),
        ([Load(300, 0.8)], {}, (1, 630, True)),
        ([Load(340, 1, 2)], {}, (2, 250, True)),
        ([Load(360, 1, 2)], {}, (2, 400, True)),
        ([Load(100, 1)] * 11, {}, (2, 630, True)),
        ([Load(100, 1)] * 11, {"max_rating_kva": 1600}, (1, 1600, True)),
        ([Load(100, 1)] * 30, {}, (2, 1000, False)),
        ([Load(100, 1)] * 9, {"rating_kva": 400}, (2, 400, False)),
        ([], {}, (1, 100, True)),
    ],
)
def test_the_transformer_is_picked(loads, options, expected):
    choice = pick_transformer(loads, TransformerOptions(**options))
    assert (choice.count, choice.transformer.rating_kva, choice.fits) == expected


def test_only_a_backed_up_substation_has_a_post_fault_loading():
    backed_up, alone = (pick_transformer([Load(340, 1, n)], TransformerOptions()) for n in (2, 3))
    assert (backed_up.post_fault_loading, alone.post_fault_loading) == (340 / 250, None)


@pytest.mark.parametrize("category", [2, 3])
def test_the_capacity_is_exactly_what_fits(category):
    loads, options = [Load(200, 0.9, category)], TransformerOptions()
    rest = substation_capacity_kw(loads, options) - 200
    assert pick_transformer(loads + [Load(rest / 20, 0.9)] * 20, options).fits
    assert not pick_transformer(loads + [Load(rest / 19.9, 0.9)] * 20, options).fits


def test_each_substation_gets_its_own_transformer():
    demands = [house(50, 50, substation="A"), house(2000, 50, substation="B")]
    loads = [Load(demand.load_kw, demand.cos_phi) for demand in demands]
    radial = LinesToSize(demands, loads, [0, 0], TransformerOptions())
    rated = radial.with_transformers()
    assert [demand.transformer.rating_kva for demand in rated] == [100, 1000]
    [overload] = radial.overloads(size(rated))
    assert overload.startswith("Substation B") and "2 × 1000 kVA" in overload


@pytest.mark.parametrize(("kva", "uk"), [(63, 0.045), (400, 0.045), (1250, 0.06), (2500, 0.06)])
def test_the_transformers_impedance_is_near_its_nameplate(kva, uk):
    nameplate = uk * 400**2 / (1000 * kva)
    assert transformer_impedance(Transformer(kva), 380) == pytest.approx(nameplate, rel=0.1)


def assumptions(catalogue=AL_PVC, **options):
    listed = list_assumptions(
        SizingOptions(**options), catalogue, TransformerOptions(), [Transformer()]
    )
    return {each.subject: each for each in listed}


def test_assumptions_state_inputs_to_three_decimals():
    listed = assumptions(max_drop_pct=4.125, soil_resistivity=1.125)
    assert listed["Limit of voltage drop"].value.startswith("4.125 %")
    assert listed["Thermal resistivity of the soil"].value.startswith("1.125 K")


def test_assumptions_say_what_is_no_norm():
    listed = assumptions()
    assert listed["Reactance"].standing is Standing.RECOMMENDED
    assert listed["Cable prices"].standing is Standing.PLACEHOLDER
    assert listed["Zt/3 of a 630 kVA Δ/Yn transformer"][1::2] == ("14.0 mΩ", Standing.SECONDARY)
    assert listed["Post-fault loading of a transformer"][1::2] == (
        "At most 140 %, with the whole peak on one of two",
        Standing.UNCONFIRMED,
    )
    assert assumptions(max_drop_pct=8)["Limit of voltage drop"].standing is Standing.BEYOND_NORM


@pytest.mark.parametrize("checked", [False, True])
def test_the_fault_is_either_assumed_or_listed_as_unchecked(checked):
    unchecked = " ".join(list_unchecked(SizingOptions(check_fault=checked), False))
    assert ("Single-phase fault" in assumptions(check_fault=checked)) == checked
    assert ("1.7.79" in unchecked) != checked


def test_assumptions_cite_the_catalogues_own_system():
    assert "B.52.18" in assumptions(shipped_catalogue(4))["Cables in one trench"].source
    assert "1.3.26" in assumptions()["Cables in one trench"].source
    assert assumptions(Catalogue("own", AL_PVC.cables))["Ampacity"][2:] == ("own", Standing.INPUT)


def test_assumptions_come_in_russian(russian):
    assert assumptions(slack_pct=1.5)["Длина кабеля"].value == "Трасса с вводом плюс запас 1,5 %"
