"""Whole designs with no QGIS: a network goes in, and a network comes out."""

from dataclasses import replace

import numpy as np
import pytest

from cableroute.core.feeders.options import Scheme
from cableroute.core.finish.conditions import Ground
from cableroute.core.finish.finishing import finish
from cableroute.core.grid import CostGrid
from cableroute.core.network.model import NetworkBuilder, State, Substation
from cableroute.core.progress import Progress
from cableroute.core.search.design import design
from support.core_designs import designed, house, rules_for, scene


def test_a_consumer_is_fed_straight_from_a_fixed_site():
    site = Substation("Mine", np.array([11.0, 11.0]))
    found = designed([house("A", 91, 71)], [site])
    [span], [substation] = found.network.spans, found.network.substations
    assert (substation.name, substation.state) == ("Mine", State.NEW)
    assert span.length == pytest.approx(100, rel=1e-3)
    assert found.trench_cost == pytest.approx(100 * 1000, rel=1e-3)
    assert found.substation_cost == 1e6


def test_an_existing_substation_is_free_and_keeps_its_transformer():
    old = Substation("Old", np.array([11.0, 11.0]), State.EXISTING, 250.0, 1)
    found = designed([house("A", 91, 71), house("B", 71, 11)], [old])
    [choice] = found.checked.transformers
    assert [each.name for each in found.network.substations] == ["Old"]
    assert (choice.count, choice.transformer.rating_kva, choice.is_known) == (1, 250, True)
    assert found.substation_cost == 0


def test_an_existing_substation_takes_no_more_than_its_transformer_carries():
    old = Substation("Old", np.array([11.0, 11.0]), State.EXISTING, 100.0, 1)
    found = designed([house("A", 21, 31, 60), house("B", 91, 71, 200)], [old])
    assert [each.state for each in found.network.substations] == [State.EXISTING, State.NEW]
    assert [found.network.members(each) for each in (0, 1)] == [[0], [1]]
    assert not found.checked.overloads


def test_every_consumer_comes_back_in_its_place():
    consumers = [
        house("East", 91, 71),
        house("Gone", 51, 51, state=State.REMOVED),
        house("Far", 900, 900),
        house("West", 11, 11),
    ]
    network = designed(consumers).network
    assert [each.name for each in network.consumers] == ["East", "Gone", "Far", "West"]
    assert [bool(each.nodes) for each in network.consumers] == [True, False, False, True]
    assert network.unfed == [2]
    assert "outside" in network.consumers[2].reason


@pytest.mark.parametrize("scheme", Scheme)
@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_the_input_changes_nothing(scheme, seed):
    consumers, ground = scene(seed)
    old = [
        Substation(name, np.array(at), State.EXISTING, spare_kw=90.0)
        for name, at in (("West", (27.0, 1.0)), ("East", (101.0, 1.0)))
    ][: 2 * (seed == 2)]

    def outcome(consumers, substations):
        found = designed(consumers, substations, ground, rules_for(scheme))
        lines = sorted(
            (span.line.round(6).tolist(), line.cable.name, "" if old else span.mark)
            for span, line in zip(found.network.spans, found.checked.lines)
        )
        return round(found.total_cost, 2), lines, sorted(each.detail for each in found.problems)

    shuffled = [consumers[i] for i in np.random.default_rng(seed).permutation(len(consumers))]
    assert outcome(shuffled, old[::-1]) == outcome(consumers, old)


@pytest.mark.parametrize("seed", range(3))
def test_finishing_a_finished_network_changes_nothing(seed):
    consumers, ground = scene(seed)
    first = designed(consumers, ground=ground)
    named = [
        replace(span, cable=line.cable.name, parallel=line.parallel)
        for span, line in zip(first.network.spans, first.checked.lines)
    ]
    second = finish(replace(first.network, spans=named), ground, first.rules, Progress())
    assert second.total_cost == pytest.approx(first.total_cost, rel=1e-9)
    assert second.network.span_marks == first.network.span_marks
    assert [each.detail for each in second.problems] == [each.detail for each in first.problems]


def test_a_long_lead_in_is_warned_of():
    cost, warnings = np.full((60, 60), 1000.0), []
    cost[5:55, 5:55] = np.inf
    given = NetworkBuilder([], [house("Deep", 60, 60), house("Open", 3, 3)]).build()
    design(given, Ground(CostGrid(cost, 2.0, 2.0)), rules_for(), Progress(warn=warnings.append))
    assert ["Deep (50 m)" in each for each in warnings if "Lead-ins" in each] == [True]
