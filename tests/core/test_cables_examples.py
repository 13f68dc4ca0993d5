"""Published worked examples, and figures from the norms' own tables."""

import cmath
import math
from dataclasses import replace
from types import SimpleNamespace

import pytest

from cableroute.core.cables.ampacity import (
    grouping_factor,
    soil_resistivity_factor,
    soil_temperature_factor,
)
from cableroute.core.cables.catalogue import (
    AmpacityStandard,
    Cable,
    Catalogue,
    Insulation,
    Material,
    shipped_catalogue,
)
from cableroute.core.cables.flow import loss_hours, solve_flow
from cableroute.core.cables.lines import Demand, Transformer, Winding
from cableroute.core.cables.options import Economics, FuseRule, SizingOptions
from cableroute.core.cables.protection import MELTING_CURRENT_A
from cableroute.core.cables.sizing import size_lines
from cableroute.core.progress import Progress
from support.feeders import fault_at, with_cable

AL_PVC = {cable.section_mm2: cable for cable in shipped_catalogue(0).cables}
AS_GIVEN = SizingOptions(
    slack_pct=0, conductor_temperature=20, check_fault=False, fuse_margin_pct=0
)
ROOT_3 = math.sqrt(3)


def one_span(kw, cos_phi, impedance, voltage):
    load = cmath.rect(kw / cos_phi, math.acos(cos_phi))
    _, [far], [current], _ = solve_flow([-1], [load], [impedance], voltage)
    return SimpleNamespace(drop_pct=100 * (1 - far / voltage), current_a=current)


def flow_at_current(current, cos_phi, impedance, voltage=380.0):
    """The books give a current: find the constant power that draws it."""
    drop = 0.0
    for _ in range(40):
        load = ROOT_3 * voltage * (1 - drop / 100) * current * cos_phi / 1000
        flow = one_span(load, cos_phi, impedance, voltage)
        drop = flow.drop_pct
    assert flow.current_a == pytest.approx(current)
    return load, flow


def size_one(demand, cables, options):
    return size_lines([demand], [], Catalogue("own", tuple(cables)), options, Progress())[0]


def test_three_cables_in_parallel():
    """Mollera, Qüestions Electrotècniques Diverses, example 7.1: 11.19 V a phase, 5.10 %."""
    load, _ = flow_at_current(630, 0.87, (0.095 + 0.102j) * 0.4 / 3)
    cable = Cable("240", 240, Material.COPPER, 0.095, 0.102, 500, 1)
    line = size_one(Demand("", load, 0.87, 400), [cable], replace(AS_GIVEN, max_drop_pct=5.2))
    assert (line.parallel, line.governed_by) == (3, "drop")
    assert line.drop_pct / 100 * 380 / ROOT_3 == pytest.approx(11.19, abs=0.02)


def test_the_far_section_of_a_distributor():
    """Mehta, Principles of Power System, example 14.2: 261.67 V sent for 230 V received."""
    impedance = 0.05 + 0.1j
    far, near = cmath.rect(120, -math.acos(0.8)), cmath.rect(80, -math.acos(0.9))
    middle = 230 + far * impedance
    power = 3 * middle * (far + near).conjugate() / 1000
    first = one_span(power.real, power.real / abs(power), impedance, 261.67 * ROOT_3)
    at_middle = 261.67 * (1 - first.drop_pct / 100)
    second = one_span(3 * 230 * 120 * 0.8 / 1000, 0.8, impedance, at_middle * ROOT_3)
    assert at_middle * (1 - second.drop_pct / 100) == pytest.approx(230, abs=0.01)


@pytest.mark.parametrize(
    ("section", "current", "cos_phi", "volts"),
    [(35, 100, 0.8, 5), (35, 500, 0.35, 13), (70, 150, 1, 4.125)],
)
def test_schneiders_installation_guide(section, current, cos_phi, volts):
    impedance = (0.0225 / section + 0.08e-3j) * 50
    _, flow = flow_at_current(current, cos_phi, impedance, 400)
    # The guide rounds its V/A/km, and leaves out the part of the drop that is in quadrature.
    across = (ROOT_3 * cmath.rect(current, -math.acos(cos_phi)) * impedance).imag
    in_phase = 4 * flow.drop_pct - (400 - math.sqrt(400**2 - across**2))
    assert in_phase == pytest.approx(volts, rel=0.03)


@pytest.mark.parametrize(
    ("kw", "kvar", "km", "volts"),
    [(21.6, 6.26, 0.48, 6.09), (21.6, 6.26, 0.33, 4.19), (19.2, 5.57, 0.18, 2.03)],
)
def test_the_russian_formula_is_ours_at_the_far_voltage(kw, kvar, km, volts):
    """A published 380 V feeder, worked by ΔU = (P·r + Q·x)·l / U."""
    drop = one_span(kw, kw / math.hypot(kw, kvar), (0.206 + 0.06j) * km, 380).drop_pct / 100
    assert 380 * drop * (1 - drop) == pytest.approx(volts, abs=0.02)


def copper(ratings):
    return [Cable(str(s), s, Material.COPPER, 18.4 / s, 0.08, a, s) for s, a in ratings.items()]


def drawing(current):
    return Demand("", ROOT_3 * 0.38 * current, 1, 0)


@pytest.mark.parametrize(("current", "section"), [(39, 6), (45, 10), (54.4, 10), (58.5, 16)])
def test_iec_60364_5_52_annex_e(current, section):
    """The standard's example chooses by current alone, with no fuse to fit in."""
    options = replace(AS_GIVEN, fuse_rule=FuseRule.SHORT_CIRCUIT_ONLY)
    assert (
        size_one(drawing(current), copper({6: 41, 10: 57, 16: 76}), options).section_mm2 == section
    )


def test_abbs_handbook():
    """100 A at 40 °C among seven circuits: 95 mm², good for 111.81 A."""
    cables = [replace(c, core_factor=0.87 * 0.54) for c in copper({70: 196, 95: 238, 120: 276})]
    line = size_one(drawing(100), cables, AS_GIVEN)
    assert (line.section_mm2, line.fuse_a, line.governed_by) == (95, 100, "heating")
    assert line.ampacity_a == pytest.approx(111.81, abs=0.01)


def test_kelvins_law():
    """Mehta, example 7.8: 0.71 cm². A yearly charge of 10 % is a perpetuity at that rate."""
    cables = [Cable(str(s), s, Material.COPPER, 10 / s, 0, 999, 0.25 * s) for s in range(40, 120)]
    economics = Economics(energy_price=0.04, peak_hours=8760, years=500, discount_pct=10)
    options = replace(AS_GIVEN, voltage=33_000, by_lifetime_cost=True, economics=economics)
    line = size_one(Demand("", 5000, 0.8, 1000), cables, options)
    assert (line.section_mm2, line.governed_by) == (71, "lifetime_cost")
    assert line.loss_cost == pytest.approx(line.cable_cost, rel=0.01)


@pytest.mark.parametrize(
    ("section", "both", "alone", "drop", "drop_alone", "fault"),
    [
        (95, 179.1, 224.9, 3.44, 6.88, 1340),
        (120, 204.2, 256.4, 2.76, 5.51, 1569),
        (150, 229.3, 287.9, 2.28, 4.55, 1780),
        (185, 261.1, 327.9, 1.85, 3.70, 2017),
    ],
)
def test_a_house_of_100_flats_in_category_2(section, both, alone, drop, drop_alone, fault):
    """Not published: worked separately, by the linear formula and at 220 V."""
    house = Demand("", 160.08, 160.08 / math.hypot(160.08, 41.79), 150, category=2)
    line = with_cable(house, AL_PVC[section])
    assert line.ampacity_a / 2 == pytest.approx(both, abs=0.06)
    assert line.post_fault.ampacity_a == pytest.approx(alone, abs=0.06)
    for exact, linear in ((line.drop_pct, drop), (line.post_fault.drop_pct, drop_alone)):
        assert exact * (1 - exact / 100) == pytest.approx(linear, abs=0.01)
    assert line.fault_a == pytest.approx(fault, rel=0.004)
    assert line.fuse_a == 315
    assert "fault" in line.failures


@pytest.mark.parametrize(
    ("section", "fuse", "winding", "contacts", "metres"),
    [
        (50, 100, Winding.DELTA_STAR, 0.03, 217),
        (95, 160, Winding.STAR_STAR, 0, 240),
        (185, 250, Winding.DELTA_STAR, 0, 281),
        (240, 315, Winding.STAR_STAR, 0.03, 79),
    ],
)
def test_the_longest_line_cleared_in_5_s(section, fuse, winding, contacts, metres):
    options = {"voltage": 220 * ROOT_3, "contact_resistance_ohm": contacts}
    fault = fault_at(AL_PVC[section], metres, 1, Transformer(630, winding), **options)
    assert fault == pytest.approx(MELTING_CURRENT_A[fuse], rel=0.003)


@pytest.mark.parametrize(
    ("insulation", "factors"),
    [(Insulation.PVC, [1.10, 1.05, 1, 0.95, 0.89]), (Insulation.XLPE, [1.07, 1.04, 1, 0.96, 0.93])],
)
def test_soil_temperature_follows_iec_table_b_52_15(insulation, factors):
    soils = (10, 15, 20, 25, 30)
    assert [soil_temperature_factor(AmpacityStandard.IEC, insulation, t) for t in soils] == factors


def test_each_system_keeps_its_own_factors():
    assert soil_temperature_factor(AmpacityStandard.GOST, Insulation.PVC, 20) == 0.95
    assert [soil_resistivity_factor(standard, 2.0) for standard in AmpacityStandard] == [0.87, 1.12]
    assert [grouping_factor(standard, 4, 250) for standard in AmpacityStandard] == [0.84, 0.75]
    assert grouping_factor(None, 6, 100) == 0.75
    assert grouping_factor(AmpacityStandard.GOST, 12, 100) == pytest.approx(0.75 * 0.75 / 0.85)


def test_loss_hours():
    assert [round(loss_hours(hours)) for hours in (2000, 4000, 8760)] == [920, 2405, 8760]
