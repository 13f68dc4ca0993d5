"""The sections chosen for a whole tree, against every other choice."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from cableroute.core.cables import tree_sizing
from cableroute.core.cables.options import FaultMethod, FuseRule
from cableroute.core.loads.load import Load
from cableroute.core.loads.pooling import Pooling
from support.feeders import AL_PVC, check, tree

NAMES = [chr(0x4E00 + number) for number in range(200)]
KINDS = {
    "usual": {},
    "drop": {"check_fault": False, "fuse_rule": FuseRule.SHORT_CIRCUIT_ONLY},
    "fault": {"max_drop_pct": 12, "fault_method": FaultMethod.SYMMETRICAL_COMPONENTS},
    "lifetime": {"by_lifetime_cost": True},
    "pairs": {"post_fault_extra_drop_pct": 3},
    "loop": {},
}


def random_tree(seed, count, kind):
    """About 75 kW, on some 400 m of spans."""
    random, names = np.random.default_rng(seed), NAMES[:count]
    starts = ["T"] + [names[random.integers(max(n - 3, 0), n)] for n in range(1, count)]
    spans = [(a + b, random.uniform(100, 700) / count) for a, b in zip(starts, names)]
    categories = random.choice([2, 3] if kind == "pairs" else [3], count)
    loads = {n: Load(random.uniform(10, 140) / count, 0.95, c) for n, c in zip(names, categories)}
    cabinets = "".join(name for name in names if random.random() < 0.4)
    if kind != "loop":
        return tree(spans, loads, cabinets)
    del loads[names[-1]]
    return tree(spans[:-1], loads, cabinets, [(names[-2] + "T", spans[-1][1])])


def named(network, cables, counts=None):
    counts = counts or [0] * len(cables)
    spans = [
        replace(span, cable=cable.name, parallel=count)
        for span, cable, count in zip(network.spans, cables, counts)
    ]
    return replace(network, spans=spans)


def cost(checked):
    lifetime = checked.rules.sizing.by_lifetime_cost
    if not all(line.ok for line in checked.lines):
        return np.inf
    return sum(line.cable_cost + lifetime * line.loss_cost for line in checked.lines)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_no_other_choice_is_cheaper(seed, kind):
    network = random_tree(seed, 4, kind)
    catalogue = replace(AL_PVC, cables=AL_PVC.cables[1 + seed % 2 :: 2])
    settings = {"catalogue": catalogue, "pooling": Pooling(), "max_parallel": 1, **KINDS[kind]}
    every = itertools.product(catalogue.cables, repeat=4)
    least = min(cost(check(named(network, cables), **settings)) for cables in every)
    assert least < np.inf
    assert cost(check(network, **settings)) == pytest.approx(least)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_a_tree_too_large_to_prove_comes_close(kind, monkeypatch):
    networks = [random_tree(seed, 7, kind) for seed in range(6)]
    proved = np.array([cost(check(network, **KINDS[kind])) for network in networks])
    monkeypatch.setattr(tree_sizing, "PROVED_SPANS", 0)
    found = np.array([cost(check(network, **KINDS[kind])) for network in networks])
    assert (found / proved).mean() < 1.02


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(2))
def test_a_large_tree_passes_and_checks_again_to_the_same_figures(seed, kind):
    network = random_tree(seed, 60, kind)
    lines = check(network, **KINDS[kind]).lines
    assert {line.status for line in lines} == {"ok"}
    kept = named(network, [line.cable for line in lines], [line.parallel for line in lines])
    again = check(kept, **KINDS[kind]).lines
    assert again == [replace(line, governed_by="given") for line in lines]


def test_a_short_trunk_is_thickened_to_spare_long_branches():
    """16 mm² loses 4.5 % on a branch, which leaves the trunk 0.27 Ω/km."""
    spans = [("TJ", 60), *((f"J{end}", 290) for end in "ABCD")]
    lines = check(tree(spans, dict.fromkeys("ABCD", 9), "J"), check_fault=False).lines
    assert [line.section_mm2 for line in lines] == [150, 16, 16, 16, 16]
    assert lines[0].governed_by == "drop"


def test_cables_go_in_parallel_only_where_one_will_not_do():
    lines = check(
        tree([("TA", 30), ("AB", 30), ("BC", 20)], {"A": 200, "B": 30, "C": 9}, "AB")
    ).lines
    assert [(line.parallel, line.status) for line in lines] == [(2, "ok"), (1, "ok"), (1, "ok")]


def test_a_thin_named_trunk_does_not_swell_the_services():
    lines = check(tree([("TC", 600, 16), ("CA", 20), ("CB", 20)], {"A": 9, "B": 9}, "C")).lines
    assert [(line.section_mm2, line.failures[0]) for line in lines] == [(16, "drop")] * 3


def test_a_long_trunk_only_ever_thins():
    """Its very cheapest sections go up and down, to use the last of the fault loop."""
    random, names = np.random.default_rng(1), NAMES[:30]
    spans = [(a + b, random.uniform(8, 18)) for a, b in zip(["T", *names], names)]
    lines = check(tree(spans, dict.fromkeys(names, 2))).lines
    sections = [line.section_mm2 for line in lines]
    assert sections == sorted(sections, reverse=True)
    assert 1 <= lines[-1].fault_a / lines[-1].melting_a < 1.02


def test_a_long_loop_has_one_section():
    names = NAMES[:16]
    spans = [(a + b, 30) for side in (names[:8], names[8:]) for a, b in zip(["T", *side], side)]
    checked = check(tree(spans, dict.fromkeys(names, 4), ties=[(names[7] + names[15], 30)]))
    assert len({(line.section_mm2, line.status) for line in checked.lines}) == 1
    assert checked.lines[0].ok
