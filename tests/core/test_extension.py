"""Connections, reinforcement and amendments, on networks whose best answer is plain to see."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from cableroute.core.cables.checked import check_network
from cableroute.core.extension.capacity import connection_costs, spare_capacity
from cableroute.core.extension.extend import extend
from cableroute.core.finish.conditions import Ground
from cableroute.core.finish.finishing import finish
from cableroute.core.grid import CostGrid
from cableroute.core.loads.load import Load
from cableroute.core.loads.pooling import Pooling
from cableroute.core.network.model import Consumer, NetworkBuilder, NodeKind, State, Substation
from cableroute.core.prices import Prices
from cableroute.core.progress import Progress
from support.core_designs import designed, house, rules_for, scene

GROUND = Ground(CostGrid(np.full((75, 125), 1000.0), 4.0, 4.0))
OLD = {"state": State.EXISTING, "parallel": 1}
THINNEST = 340  # a metre of 4×16


def plain_rules(substation=1e7, **sizing):
    """Loads add up, and nothing costs but trenches, cables and substations."""
    rules, electrical = rules_for(), rules_for().electrical
    electrical = replace(
        electrical,
        sizing=replace(electrical.sizing, **{"slack_pct": 0, "check_fault": False, **sizing}),
        transformers=replace(electrical.transformers, pooling=Pooling(1.0)),
    )
    prices = Prices(cabinet=0, joint=0, flat_substation=substation)
    return replace(rules, electrical=electrical, prices=prices)


def built(*feeders, applicants=(), kva=630.0, transformers=1, fuse_a=None):
    """A substation at (20, 150). A feeder is its cable and its stops, each (x, y, kW there)."""
    site = Substation("TS", np.array([20.0, 150.0]), State.EXISTING, kva, transformers)
    stops = [stop for _, *own in feeders for stop in own if stop[2]]
    old = [house(f"Old {n}", *stop, state=State.EXISTING) for n, stop in enumerate(stops)]
    builder, fed = NetworkBuilder([site], [*old, *applicants]), itertools.count()
    for cable, *own in feeders:
        node, here = 0, site.point
        for x, y, kw in own:
            line, here = np.array([here, (x, y)], dtype=float), (x, y)
            fuse = {"fuse_a": fuse_a} if node == 0 else {}
            node = builder.extend(node, line, NodeKind.JOINT, cable=cable, **OLD, **fuse)
            builder.describe(node, state=State.EXISTING)
            if kw:
                builder.feed(next(fed), node)
    return builder.build()


def extended(network, rules=None, ground=GROUND, **options):
    rules = rules or plain_rules()
    network, extension = extend(network, ground, rules, Progress(), **options)
    return replace(finish(network, ground, rules, Progress()), extension=extension)


def work(design):
    spans = [*design.network.spans, *design.network.removed_spans]
    return sorted((e.state.value, round(e.length)) for e in spans if e.state is not State.EXISTING)


STRONG = ("120", (220, 150, 0), (320, 150, 10))
WEAK = ("16", (220, 150, 0), (320, 150, 8))


def test_an_applicant_taps_the_nearest_point_of_a_line_that_can_take_it():
    design = extended(built(STRONG, applicants=[house("New", 150, 190, 10)]))
    assert work(design) == [("new", 40)]
    assert design.total_cost == pytest.approx(40 * (1000 + THINNEST), rel=1e-3)
    assert design.verdict.failing_lines == design.verdict.unfed == 0
    first, *others = design.extension.options
    assert (first.rank, first.reinforcement) == (1, 0)
    assert first.cost == pytest.approx(design.total_cost)
    assert "A way of TS" in [each.source for each in others]


def test_a_nearer_point_is_ruled_out_with_its_reason():
    design = extended(built(WEAK, applicants=[house("New", 210, 170, 40)]), reinforce=False)
    assert design.verdict.failing_lines == design.verdict.unfed == 0
    assert {state for state, _ in work(design)} == {"new"}
    nearest = min(design.extension.options, key=lambda each: np.ptp(each.line, axis=0).sum())
    assert nearest.rank == 0
    assert "voltage drop" in nearest.reason


def test_applicants_share_a_line():
    far = [house("A", 150, 280, 5), house("B", 160, 280, 5)]
    design = extended(built(STRONG, applicants=far))
    assert design.verdict.unfed == 0
    assert design.totals.trench_m == pytest.approx(130 + 10, abs=1)


def test_category_two_gets_a_pair_from_the_busbar():
    school = Consumer("School", np.array([150.0, 160.0]), Load(30, 0.95, 2))
    design = extended(built(STRONG, applicants=[school], transformers=2))
    [(span, line)] = [p for p in zip(design.network.spans, design.checked.lines) if p[0].is_dug]
    assert (span.start, line.demand.feeders, line.ok) == (0, 2, True)


def test_an_old_failure_elsewhere_blocks_nothing_and_is_left_alone():
    failing = ("16", (20, 20, 0), (320, 20, 20))
    design = extended(built(STRONG, failing, applicants=[house("New", 150, 190, 10)]))
    assert work(design) == [("new", 40)]
    failed = [i for i, line in enumerate(design.checked.lines) if not line.ok]
    assert failed
    assert all(design.extension.is_no_worse[index] for index in failed)


def test_a_remote_applicant_gets_a_substation_of_its_own():
    network = built(("16", (40, 150, 5)), applicants=[house("Works", 480, 150, 250)])
    design = extended(network, plain_rules(substation=5e5))
    assert [each.state for each in design.network.substations] == [State.EXISTING, State.NEW]
    assert design.verdict.failing_lines == design.verdict.unfed == 0
    assert design.extension.options[0].source == "A new substation"


def test_an_existing_consumer_with_no_line_is_not_connected():
    lost = house("Lost", 150, 190, 10, state=State.EXISTING)
    design = extended(built(STRONG, applicants=[lost]))
    assert (work(design), design.verdict.unfed) == ([], 1)


def test_the_cheapest_replacement_is_that_of_an_exhaustive_search():
    rules = plain_rules()
    network = built(("25", (80, 150, 15), (140, 150, 10), (220, 150, 15)))
    # A wall along the line leaves no room for another route.
    cost = np.full(GROUND.grid.shape, np.inf)
    cost[37] = 1000.0
    design = extended(network, rules, Ground(GROUND.grid.with_cost(cost)))

    def total(cables):
        spans = [replace(s, cable=c.name) if c else s for s, c in zip(network.spans, cables)]
        lines = check_network(replace(network, spans=spans), rules.electrical, Progress()).lines
        price = sum(s.length * (1000 + c.price_per_m) for s, c in zip(spans, cables) if c)
        return price if all(line.ok for line in lines) else np.inf

    choices = [None, *rules.electrical.catalogue.cables[2:8]]
    assert design.verdict.failing_lines == 0
    assert 0 < design.total_cost <= min(map(total, itertools.product(choices, repeat=3))) + 1
    assert {span.was for span in design.network.spans} == {"", "АВБШв 4х25"}


def test_a_short_new_feeder_takes_over_the_far_end_of_a_long_one():
    round_the_block = ("25", (300, 150, 3), (300, 200, 3), (160, 200, 3), (20, 200, 20))
    design = extended(built(round_the_block))
    assert work(design) == [("new", 50), ("removed", 50)]
    assert design.verdict.failing_lines == design.verdict.unfed == 0


def test_moving_the_open_point_costs_nothing():
    network = built(("35", (220, 150, 15), (220, 190, 15)), ("240", (20, 230, 0), (220, 230, 5)))
    line = np.array([[220.0, 190], [220, 230]])
    tie = replace(network.spans[1], start=2, end=4, line=line, cable="240", is_open=True)
    spans = [*network.spans, tie]
    rules = plain_rules(max_drop_pct=3, post_fault_extra_drop_pct=20)
    design = extended(replace(network, spans=spans), rules)
    assert (work(design), design.verdict.failing_lines) == ([], 0)
    [opened] = design.network.ties.values()
    assert sorted(opened.line[:, 1]) == [150, 190]


def test_a_larger_fuse_is_fitted_where_the_cable_allows_it():
    design = extended(built(("120", (120, 150, 60)), fuse_a=63.0))
    [span], [line] = design.network.spans, design.checked.lines
    assert (span.state, span.was, line.fuse_a, line.ok) == (
        State.EXISTING,
        "fuses of 63 A",
        125,
        True,
    )
    assert [(each.item.value, each.size, each.amount) for each in design.quantities] == [
        ("fuse", 125, 3)
    ]


def test_a_transformer_that_is_too_small_is_replaced():
    design = extended(built(("240", (60, 150, 150)), kva=100.0))
    [site], [choice] = design.network.substations, design.checked.transformers
    assert (site.state, site.was) == (State.REPLACED, "1 × 100 kVA")
    assert (choice.transformer.rating_kva, choice.fits) == (250, True)
    assert design.total_cost == design.prices.transformers(1, 250) < 1e6


def test_a_line_is_laid_anew_through_its_via_points_and_idle_ones_are_dropped():
    network = built(("35", (220, 150, 10)), ("35", (20, 50, 0)))
    spans = [replace(each, state=State.NEW) for each in network.spans]
    spans[0] = replace(spans[0], reroute=True, mark="КЛ-1")
    via = np.array([[180.0, 180], [60, 180]])
    [span] = extended(replace(network, spans=spans), via=via).network.spans
    assert (span.mark, span.reroute) == ("КЛ-1", False)
    assert span.length == pytest.approx(50 + 120 + 50, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_design_that_is_built_takes_more_consumers_and_keeps_all_that_it_had(seed):
    consumers, ground = scene(seed)
    first = designed(consumers[::2], ground=ground)
    spans = [
        replace(span, cable=line.cable.name, parallel=line.parallel, state=State.EXISTING)
        for span, line in zip(first.network.spans, first.checked.lines)
    ]
    spans = [
        replace(span, fuse_a=line.fuse_a, fuses=line.fuses)
        for span, line in zip(spans, first.checked.lines)
    ]
    [site], [choice] = first.network.substations, first.checked.transformers
    given = replace(
        first.network,
        substations=[replace(site, state=State.EXISTING, rating_kva=choice.transformer.rating_kva)],
        spans=spans,
        consumers=[*first.network.consumers, *consumers[1::2]],
    )
    design = extended(given, first.rules, ground)
    assert design.verdict.failing_lines == design.verdict.unfed == design.verdict.overloaded == 0
    assert [each.name for each in design.network.consumers] == [e.name for e in given.consumers]
    after = [*design.network.spans, *design.network.removed_spans]
    old = sum(span.length for span in after if span.state is not State.NEW)
    assert old == pytest.approx(sum(span.length for span in spans))
    assert {span.mark for span in spans} <= {span.mark for span in after}


def test_a_nodes_spare_brings_a_check_to_its_limit():
    rules = plain_rules()
    network = built(("35", (60, 150, 20), (200, 150, 0), (320, 150, 10)), kva=160.0)
    spares = spare_capacity(finish(network, GROUND, rules, Progress()), 0.95)
    assert [each.limited_by for each in spares] == ["overload", "heating", "drop", "drop"]
    for (node, kw, _), factor in itertools.product(spares, (1.0, 1.04)):
        more = Consumer("More", np.zeros(2), Load(factor * kw, 0.95), (node,))
        loaded = replace(network, consumers=[*network.consumers, more])
        checked = check_network(loaded, rules.electrical, Progress())
        passes = all(line.ok for line in checked.lines) and not checked.overloads
        assert passes == (factor == 1), node


@pytest.mark.parametrize("place", [(150, 190), (330, 200), (100, 40)])
def test_the_map_tells_what_a_connection_then_costs(place):
    rules, ground = plain_rules(), Ground(CostGrid(np.full((150, 250), 1000.0), 2.0, 2.0))
    standing = finish(built(WEAK), ground, rules, Progress())
    costs = connection_costs(standing, rules, Load(15, 0.95), True, Progress())
    found = extended(built(WEAK, applicants=[house("New", *place, 15)]), rules, ground)
    assert costs[tuple(ground.grid.cells_at(np.array(place)))] == pytest.approx(
        found.total_cost, rel=0.1
    )


def test_the_map_counts_the_cable_that_a_larger_fuse_calls_for():
    """The cable carries the load, but no fuse that does would protect it."""
    rules, place = plain_rules(check_fault=True), np.array([120.0, 170.0])
    feeder = ("25", (120, 150, 10))
    standing = finish(built(feeder, fuse_a=63.0), GROUND, rules, Progress())
    costs = connection_costs(standing, rules, Load(42, 0.95), True, Progress())
    found = extended(built(feeder, fuse_a=63.0, applicants=[house("New", *place, 42)]), rules)
    assert found.total_cost > 100 * 1000
    assert costs[tuple(GROUND.grid.cells_at(place))] == pytest.approx(found.total_cost, rel=0.1)
