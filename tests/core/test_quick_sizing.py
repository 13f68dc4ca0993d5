"""The search's quick sizing against the exact one, on seeded random feeders."""

from string import ascii_lowercase

import numpy as np
import pytest

from cableroute.core.cables.catalogue import shipped_catalogue
from cableroute.core.feeders.quick_sizing import QuickSizer, QuickSpan
from cableroute.core.loads.load import Load
from support.feeders import check, tree


def random_feeder(random):
    """Its spans, from a trunk of one to four taps to two consumers at each; and their loads."""
    taps = int(random.integers(1, 5))
    ups = [-1, *(int(random.integers(tap)) for tap in range(1, taps)), *list(range(taps)) * 2]
    metres = [*random.uniform(20, 110, taps), *random.uniform(5, 40, 2 * taps)]
    loads = [Load(each, random.uniform(0.85, 0.98)) for each in random.uniform(2, 18, 2 * taps)]
    powers = [0j] * taps + [load.power for load in loads]
    for span in range(len(ups) - 1, 0, -1):
        powers[ups[span]] += powers[span]
    rows = enumerate(zip(ups, metres, powers))
    return [QuickSpan(up, m, power, 1, 1, i >= taps) for i, (up, m, power) in rows], loads


def both_sizings(seed, has_cabinets, catalogue=0, **options):
    spans, loads = random_feeder(np.random.default_rng(seed))
    names, taps = ascii_lowercase[: len(spans)] + "T", len(spans) - len(loads)
    network = tree(
        [(names[span.up] + name, span.metres) for span, name in zip(spans, names)],
        dict(zip(names[taps:], loads)),
        names[:taps] if has_cabinets else "",
    )
    exact = check(network, shipped_catalogue(catalogue), **options)
    transformer = exact.lines[0].demand.transformer
    quick = QuickSizer(exact.rules, transformer, fused_taps=has_cabinets).size(spans)
    return quick, float(np.dot(quick.prices, [span.metres for span in spans])), exact.lines


@pytest.mark.parametrize("has_cabinets", [True, False])
@pytest.mark.parametrize(
    "options",
    [{}, {"catalogue": 1}, {"max_drop_pct": 2.5}, {"check_fault": False, "slack_pct": 0}],
    ids=str,
)
def test_a_feeder_is_priced_as_the_exact_sizing_prices_it(has_cabinets, options):
    ratios = []
    for seed in range(20):
        quick, price, lines = both_sizings(seed, has_cabinets, **options)
        assert all(line.ok for line in lines)
        assert not quick.excess
        ratios.append(price / sum(line.cable_cost for line in lines))
    assert min(ratios) > 0.95
    assert np.mean(ratios) == pytest.approx(1, abs=0.04)
    # The quick current is a little high. Where that takes the next fuse, every service behind a
    # joint must be thicker too, so a feeder or two with joints may be far off.
    assert sorted(ratios)[-1 if has_cabinets else -3] < 1.12


@pytest.mark.parametrize("has_cabinets", [True, False])
def test_the_same_feeders_cannot_be_made_to_pass(has_cabinets):
    verdicts = []
    for seed in range(30):
        quick, _, lines = both_sizings(seed, has_cabinets, max_drop_pct=1.2, max_parallel=1)
        verdicts.append((not quick.excess, all(line.ok for line in lines)))
    assert set(verdicts) == {(True, True), (False, False)}
