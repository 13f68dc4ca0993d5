"""Properties of pooled loads, on random mixes of buildings."""

import random

import pytest

from cableroute.core.loads.load import Load
from cableroute.core.loads.pooling import Pooling, shares_of_peak
from support.buildings import building

POOLING = Pooling()


def random_loads(seed):
    pick = random.Random(seed)

    def one():
        cooker = pick.choice(["gas", "solid", "electric"])
        return pick.choice(
            [
                building("house", cooker=cooker),
                building("flats", pick.randint(2, 300), pick.randint(2, 22), cooker),
                building(pick.choice(["school", "shop", "cafe"]), places=pick.randint(20, 900)),
                building("office", places=pick.randint(20, 4000))._replace(part_of=cooker),
                Load(pick.uniform(1, 200), pick.uniform(0.8, 1)),
                Load(pick.uniform(1, 200), 0.96, use="flats", cooker=cooker),
            ]
        )

    return [one() for _ in range(pick.randint(1, 14))]


@pytest.mark.parametrize("seed", range(40))
def test_a_mix_of_buildings(seed):
    loads = random_loads(seed)
    pool = POOLING.gather(loads)
    peak = POOLING.power(pool)
    assert POOLING.peak(reversed(loads)) == pytest.approx(peak)
    assert peak.real <= sum(load.load_kw for load in loads) + 1e-9
    assert sum(term.factor * term.power for term in POOLING.terms(pool)) == pytest.approx(peak)
    assert shares_of_peak(loads, POOLING).sum() == pytest.approx(peak.real)
    for load in loads:
        assert POOLING.peak([load]) == pytest.approx(load.power)


@pytest.mark.parametrize("seed", range(40))
def test_the_bound_never_falls_when_a_consumer_is_added(seed):
    loads = random_loads(seed)
    pools = [POOLING.gather(loads[:count]) for count in range(len(loads) + 1)]
    bounds = [POOLING.bound(pool).real for pool in pools]
    assert all(more >= fewer - 1e-9 for fewer, more in zip(bounds, bounds[1:]))
    assert all(bound >= POOLING.power(pool).real - 1e-9 for bound, pool in zip(bounds, pools))
