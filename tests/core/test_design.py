"""Whole designs with no QGIS: a network goes in, and a network comes out."""

from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import LineString, box

from cableroute.core.cables.catalogue import shipped_catalogue
from cableroute.core.cables.checked import ElectricalRules
from cableroute.core.cables.options import SizingOptions
from cableroute.core.cables.transformer import TransformerOptions
from cableroute.core.district.job import DistrictOptions
from cableroute.core.feeders.options import FeederOptions, Scheme
from cableroute.core.finish.conditions import Ground
from cableroute.core.finish.finishing import finish
from cableroute.core.grid import CostGrid
from cableroute.core.loads.load import Load
from cableroute.core.network.model import Consumer, NetworkBuilder, State, Substation
from cableroute.core.prices import Prices
from cableroute.core.progress import Progress
from cableroute.core.search.brief import DesignRules
from cableroute.core.search.design import design
from cableroute.core.surface.features import Kind, MapFeature

OPEN = Ground(CostGrid(np.full((40, 60), 1000.0), 2.0, 2.0))


def rules_for(scheme=Scheme.BRANCHING, **district):
    return DesignRules(
        ElectricalRules(shipped_catalogue(), SizingOptions(), TransformerOptions()),
        Prices(flat_substation=1e6),
        road_angle=60,
        max_ways=8,
        is_branching=scheme is Scheme.BRANCHING,
        feeders=FeederOptions(scheme),
        district=DistrictOptions(**district),
    )


def house(name, x, y, kw=20.0, **details):
    return Consumer(name, np.array([x, y], dtype=float), Load(kw, 0.95), **details)


def designed(consumers, substations=(), ground=OPEN, rules=None):
    rules = rules or rules_for()
    network = design(NetworkBuilder(substations, consumers).build(), ground, rules, Progress())
    return finish(network, ground, rules, Progress())


def scene(seed):
    """A road and five buildings, with switchboards in them and in the open."""
    rng, cost = np.random.default_rng(seed), np.full((40, 60), 1000.0)
    cost[:, 28:32] = 6000.0
    features, places = [MapFeature(Kind.ROAD, LineString([(60, 0), (60, 80)]), 8.0)], []
    for column, row in zip((3, 15, 35, 44, 52), rng.integers(3, 30, 5)):
        cost[row : row + 6, column : column + 5] = np.inf
        outline = box(2 * column, 2 * row, 2 * column + 10, 2 * row + 12)
        features.append(MapFeature(Kind.BUILDING, outline))
        places.append(2 * np.array([column, row]) + rng.uniform(1, 9, 2))
    places += list(rng.uniform((4, 74), (116, 78), (4, 2)))
    consumers = [house(f"H{n}", *at, rng.uniform(5, 60)) for n, at in enumerate(places)]
    return consumers, Ground(CostGrid(cost, 2.0, 2.0), surroundings=features)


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
