"""The choices of a design: walls, buildings, sites, and how many substations there are."""

import math
from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import box

from cableroute.core.cables.options import SizingOptions
from cableroute.core.feeders.options import Scheme
from cableroute.core.finish.conditions import Ground
from cableroute.core.finish.finishing import finish
from cableroute.core.grid import CostGrid
from cableroute.core.land.land import Land
from cableroute.core.land.sites import SiteLimits, SiteRules
from cableroute.core.loads.load import Load
from cableroute.core.network.model import Consumer, NetworkBuilder, Substation
from cableroute.core.prices import Prices
from cableroute.core.progress import Progress
from cableroute.core.search.design import Shown, design
from cableroute.core.surface.features import Kind, MapFeature
from support.core_designs import OPEN, designed, house, rules_for


def built_up(*outlines, size=(200, 120)):
    """Even ground with buildings, each given as its west, north, east and south."""
    cost = np.full(size[::-1], 1500.0)
    for west, north, east, south in outlines:
        cost[north:south, west:east] = np.inf
    buildings = [MapFeature(Kind.BUILDING, box(*each)) for each in outlines]
    return Ground(CostGrid(cost), surroundings=buildings)


def site(x, y):
    return Substation(f"At {x}", np.array([x, y], dtype=float))


def searched(consumers, substations=(), ground=OPEN, rules=None):
    """The design, and what the search warned of."""
    rules, warnings = rules or rules_for(), []
    given = NetworkBuilder(substations, consumers).build()
    network = design(given, ground, rules, Progress(warn=warnings.append))
    return finish(network, ground, rules, Progress()), " ".join(warnings)


def board(name, x, y, kw=50.0):
    return Consumer(name, np.array([x, y], dtype=float), Load(kw, 0.95, part_of="Long house"))


@pytest.mark.parametrize("scheme", Scheme)
@pytest.mark.parametrize("y", [56.5, 57.5, 63.0])
def test_a_lead_in_leaves_a_long_house_on_the_side_of_its_substation(scheme, y):
    ground = built_up((40, 50, 160, 64))
    found = designed([house("A", 100.5, y, 100)], [site(100.5, 30.5)], ground, rules_for(scheme))
    [span] = found.network.spans
    assert span.length == pytest.approx(y - 30.5, abs=0.1)
    assert found.trench_cost == pytest.approx(1500 * 19.5, rel=0.02)


def test_the_far_wall_is_taken_also_over_private_ground():
    ground = built_up((40, 50, 160, 64))
    streets = [box(0, 20, 200, 35), box(0, 70, 200, 80), box(0, 20, 10, 80)]
    ground = replace(ground, land=Land(ground.grid, streets))
    found = designed([house("A", 100.5, 60, 100)], [site(100.5, 30.5)], ground)
    assert found.network.spans[0].length == pytest.approx(29.5, abs=0.5)


def test_a_lead_in_does_not_cross_a_house_to_save_a_few_metres():
    ground = built_up((94, 50, 106, 64))
    [span] = designed([house("A", 105, 62, 10)], [site(104.5, 30.5)], ground).network.spans
    assert span.lead_in_m < 3


@pytest.mark.parametrize("scheme", Scheme)
def test_a_lead_in_goes_under_a_neighbour_only_where_there_is_no_other_way(scheme):
    own, north, south = (60, 50, 120, 90), (50, 44, 130, 50), (50, 90, 130, 96)
    sides = (50, 50, 60, 90), (120, 50, 130, 90)
    for others, count in (([north], 0), ([north, south, *sides], 1)):
        ground = built_up(own, *others)
        found = designed([house("A", 90, 52)], [site(90.5, 20.5)], ground, rules_for(scheme))
        assert [each.kind for each in found.problems].count("under_building") == count


@pytest.mark.parametrize("is_fixed", [True, False])
@pytest.mark.parametrize("known_by", ["name", "outline"])
def test_the_switchboards_of_a_building_have_one_substation(is_fixed, known_by):
    ground, make = built_up((40, 50, 160, 64)), board if known_by == "name" else house
    ground = replace(ground, surroundings=()) if known_by == "name" else ground
    consumers = [make("B1", 45, 51, 60), make("B2", 155, 51, 40)]
    consumers += [house("West", 20, 30, 150), house("East", 180, 30, 150)]
    sites = [site(25.5, 30.5), site(175.5, 30.5)] if is_fixed else []
    found, said = searched(consumers, sites, ground, rules_for(count=2))
    assert sorted(found.network.members(each) for each in (0, 1)) == [[0, 1, 2], [3]]
    assert not said


def test_a_building_too_large_for_one_substation_is_parted_and_named():
    consumers = [board("B1", 20, 40, 150), board("B2", 100, 40, 150)]
    found, said = searched(consumers, rules=rules_for(capacity=200))
    assert len(found.network.substations) == 2 and not found.network.unfed
    assert "more than one substation" in said and "Long house" in said


def test_new_substations_stand_apart_or_the_search_says_why():
    consumers = [house("A", 55, 41, 150), house("B", 65, 41, 150)]
    found, said = searched(consumers, rules=rules_for(capacity=200))
    assert math.dist(*(each.point for each in found.network.substations)) >= 30
    assert not said
    plot = SiteRules(SiteLimits([box(50, 30, 70, 36)]))
    _, said = searched(consumers, rules=replace(rules_for(capacity=200), site_rules=plot))
    assert "No permitted site further away" in said


def test_a_cabinet_beside_its_substation_is_explained():
    consumers = [house(f"H{n}", 60 + 9 * math.cos(n), 40 + 9 * math.sin(n)) for n in range(3)]
    found = designed(consumers, [site(61, 41)], rules=replace(rules_for(), max_ways=1))
    assert any("has 1 outgoing ways, and would need 3" in note for note in found.notes)


def test_the_rules_for_sites_are_eased_where_lawful_ground_is_too_little():
    """Only a nook in the north-west is far enough from the houses, and it holds one site."""
    houses = [(x, y, x + 6, y + 6) for x in range(4, 100, 20) for y in range(4, 60, 20)][1:]
    ground = built_up(*houses, size=(100, 60))
    sites = SiteRules(SiteLimits(clearance=2), [box(*each) for each in houses], 19.5)
    consumers = [house(f"H{n}", 25, 5 + 20 * n, 150) for n in range(3)]
    rules = replace(rules_for(capacity=200), site_rules=sites)
    found = designed(consumers, ground=ground, rules=rules)
    assert len(found.network.substations) == 3 and not found.network.unfed
    assert "site_distance" in [each.kind for each in found.problems]


@pytest.mark.parametrize(
    ("district", "allowed", "reason"),
    [
        ({"capacity": 200}, [box(60, 40, 62, 42)], "are full"),
        ({"count": 2, "max_length": 15}, None, "COUNT"),
    ],
)
def test_whoever_finds_no_room_is_left_out_with_the_reason(district, allowed, reason):
    consumers = [house(f"H{n}", 11 + 50 * n, 41, 90) for n in range(3)]
    rules = replace(rules_for(**district), site_rules=SiteRules(SiteLimits(allowed)))
    network = designed(consumers, rules=rules).network
    [left] = network.unfed
    assert reason in network.consumers[left].reason


def scattered(seed, kw):
    rng = np.random.default_rng(seed)
    places = rng.uniform((10, 10), (290, 150), (6, 2))
    return [house(f"H{n}", *at, rng.uniform(kw / 2, kw)) for n, at in enumerate(places)]


WIDE = Ground(CostGrid(np.full((40, 75), 1500.0), 4.0, 4.0))


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "kw"), [(0, 250), (5, 250), (8, 250)])
def test_no_other_number_of_substations_is_cheaper(seed, kw):
    def with_count(count):
        rules = replace(rules_for(count=count), prices=Prices(flat_substation=None))
        return designed(scattered(seed, kw), ground=WIDE, rules=rules)

    found = with_count(0)
    count = len(found.network.substations)
    for other in map(with_count, {max(count - 1, 1), count + 1}):
        assert found.total_cost <= 1.02 * other.total_cost or other.checked.overloads


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_design_by_lifetime_cost_costs_no_more_over_its_life(seed):
    def over_its_life(by_lifetime_cost):
        rules = rules_for(count=1)
        sizing = SizingOptions(by_lifetime_cost=by_lifetime_cost)
        rules = replace(rules, electrical=replace(rules.electrical, sizing=sizing))
        found = designed(scattered(seed, 80), ground=WIDE, rules=rules)
        return found.total_cost + sum(line.loss_cost for line in found.checked.lines)

    assert over_its_life(True) <= over_its_life(False)


def test_what_is_shown_changes_nothing():
    given, seen = NetworkBuilder([], scattered(0, 30)).build(), []
    lines = [
        [span.line.tolist() for span in network.spans]
        for shown in (Shown(), Shown(False, False, False))
        for network in [design(given, WIDE, rules_for(), Progress(), seen.append, shown)]
    ]
    assert lines[0] == lines[1]
    assert [np.isfinite(each.cumulative).any() for each in seen] == [True, False]
