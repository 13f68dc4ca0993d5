"""The flow by phase and the rise, against worked figures and a four-wire nodal solution."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from cableroute.core.cables.catalogue import Catalogue
from cableroute.core.cables.options import FuseRule
from cableroute.core.loads.load import Load
from cableroute.core.loads.pooling import Pooling
from support.buildings import building
from support.feeders import AL_PVC, check, tree

# 3×50+54.6: 0.641 Ω/km in a phase and 0.630 in the neutral, with no reactance.
BUNDLE = replace(
    AL_PVC.cables[3], name="bundle", x_ohm_km=0, r0_ohm_km=0.641 + 3 * 0.630, ampacity_a=195
)
LAX = FuseRule.SHORT_CIRCUIT_ONLY
COLD = {"slack_pct": 0, "conductor_temperature": 20, "check_fault": False}


def at_the_end(*loads, **options):
    """300 m of that bundle at 220 V, with all the consumers at its end."""
    network = tree([("TA", 300, "bundle")], {"A": 0})
    consumers = [replace(network.consumers[0], load=load) for load in loads]
    catalogue = Catalogue("own", (BUNDLE,))
    options = {**COLD, "voltage": 220 * math.sqrt(3), **options}
    return check(replace(network, consumers=consumers), catalogue, **options)


@pytest.mark.parametrize(
    ("kilowatts", "drops"),
    [
        ((5, 5, 5), (2.03, 2.03, 2.03)),
        ((7.5, 5, 2.5), (4.68, 1.97, -0.52)),
        ((15, 0, 0), (13.69, -3.56, -3.56)),
    ],
)
def test_the_worked_example(kilowatts, drops):
    checked = at_the_end(*(Load(kw, 1, phases=phase) for kw, phase in zip(kilowatts, "ABC")))
    assert [each.drop_pct for each in checked.supply] == pytest.approx(drops, abs=0.006)
    assert checked.lines[0].drop_pct == pytest.approx(drops[0], abs=0.006)
    amperes = 1000 * kilowatts[0] / 220 / (1 - drops[0] / 100)
    assert checked.lines[0].current_a == pytest.approx(amperes, rel=1e-4)
    assert ["drop" in each.failures for each in checked.supply] == [drop > 5 for drop in drops]


def test_one_phase_loses_in_the_neutral_too():
    line = at_the_end(Load(5, 1, phases="B")).lines[0]
    assert line.loss_kw == pytest.approx(line.current_a**2 * 0.3 * (0.641 + 0.630) / 1000)


def test_a_load_that_one_phase_cannot_carry_fails():
    checked = at_the_end(Load(45, 1, phases="A"))
    assert checked.supply[0].drop_pct is None and "drop" in checked.supply[0].failures


@pytest.mark.parametrize(("kw", "phases", "ohms"), [(15, "", 0.641 / 3), (5, "C", 0.641 + 0.630)])
def test_the_rise_is_the_root_of_a_quadratic(kw, phases, ohms):
    """V·(V − U) = P·R. The load of 4 kW counts by a quarter."""
    checked = at_the_end(Load(4, 1, phases=phases, generation_kw=kw + 1))
    rise = 100 * ((1 + math.sqrt(1 + 4 * 1000 * kw * 0.3 * ohms / 220**2)) / 2 - 1)
    assert checked.supply[0].rise_pct == pytest.approx(rise)
    assert checked.supply[0].failures == (("rise",) if rise > 3 else ())


def test_generation_loads_the_cable_and_the_transformer():
    checked = at_the_end(Load(1, 1, generation_kw=700), max_rise_pct=50)
    assert "heating" in checked.lines[0].failures
    assert checked.transformers[0].peak_kva == pytest.approx(699.75)


def random_feeder(seed, count, cables=None, generates=False):
    random, names = np.random.default_rng(seed), [chr(0x100 + i) for i in range(count)]
    spans, loads = [], {}
    for index, name in enumerate(names):
        start = names[random.integers(max(index - 3, 0), index)] if index else "T"
        spans.append((start + name, random.uniform(10, 60), cables[index] if cables else ""))
        phases = str(random.choice(["A", "B", "C", "A", "AB", "BC", "ABC", ""]))
        kw, generation = random.uniform(1, 6), random.uniform(0, 12) * generates
        loads[name] = Load(kw, 0.9, phases=phases, generation_kw=generation)
    return tree(spans, loads)


@pytest.mark.parametrize("seed", range(5))
def test_the_flow_is_that_of_four_wires(seed):
    """Each core and the PEN is an impedance of its own, and the nodes' equations are solved."""
    network = random_feeder(seed, 12, [95] * 4 + [35] * 8)
    checked, size = check(network, **COLD), len(network.nodes)
    admittances = np.zeros((size, size), complex)
    for span, line in zip(network.spans, checked.lines):
        ends = [span.start, span.end]
        ohms = complex(line.cable.r_ohm_km, line.cable.x_ohm_km) * span.length / 1000
        admittances[np.ix_(ends, ends)] += np.array([[1, -1], [-1, 1]]) / ohms
    source = 380 / math.sqrt(3) * np.append(np.exp(-2j * np.pi / 3 * np.arange(3)), 0)
    on = np.array([[p in (c.load.phases or "ABC") for p in "ABC"] for c in network.consumers])
    watts = on * (1000 * np.array([c.load.power for c in network.consumers]) / on.sum(1))[:, None]
    volts = np.tile(source, (size - 1, 1))
    for _ in range(60):
        amps = (watts / (volts[:, :3] - volts[:, 3:])).conj()
        volts = source + np.linalg.solve(admittances[1:, 1:], np.c_[-amps, amps.sum(axis=1)])
    drops = 100 * (1 - abs(volts[:, :3] - volts[:, 3:]) / abs(source[0]))
    worst = np.where(on, drops, -np.inf).max(axis=1)
    assert [each.drop_pct for each in checked.supply] == pytest.approx(worst, abs=1e-5)


@pytest.mark.parametrize(("seed", "generates"), product(range(6), [False, True]))
def test_a_long_feeder_is_sized_to_pass_by_phase_and_no_thicker(seed, generates):
    checked = check(random_feeder(seed, 20, generates=generates), check_fault=False, fuse_rule=LAX)
    assert all(line.ok for line in checked.lines)
    shares = [max(each.drop_pct / 5, (each.rise_pct or 0) / 3) for each in checked.supply]
    assert 0.9 < max(shares) <= 1


def street(count, load):
    names = [chr(0x100 + i) for i in range(count)]
    spans = [(start + end, 20) for start, end in zip(["T", *names], names)]
    return tree(spans, dict.fromkeys(names, load))


def test_chosen_phases_balance_every_span():
    checked = check(street(14, Load(3, 0.95, phases="1")))
    phases = [each.load.phases for each in checked.network.consumers]
    for first in range(14):
        counts = [phases[first:].count(phase) for phase in "ABC"]
        assert max(counts) - min(counts) <= 1 and sum(counts) == 14 - first


def test_evenly_spread_houses_draw_their_pooled_load():
    house = building("house", 1, 1, "gas")
    heads = [
        check(street(30, house._replace(phases=phases)), pooling=Pooling()).lines[0]
        for phases in ("", "1")
    ]
    assert heads[1].demand.load_kw == heads[0].demand.load_kw
    # The phases' currents differ only as their voltages do.
    assert heads[1].current_a == pytest.approx(heads[0].current_a, rel=0.05)
