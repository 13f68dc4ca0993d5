"""Brings the existing loads of a substation to its measured peak."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from ..i18n import short_number, tr
from ..loads.load import Load
from ..loads.pooling import Pooling
from ..network.model import Network

# One round is exact for bare kilowatts. Flats do not pool in proportion, and take a dozen.
_MOST_ROUNDS = 100
_SETTLED = 1e-9


def scaled_to_measured(network: Network, pooling: Pooling) -> Network:
    """The network with each measured substation's existing loads scaled, all alike, so that they
    pool to its `measured_kw`. Scaling it again changes nothing.
    """
    scaled = {}
    for index, substation in enumerate(network.substations):
        members = network.measured_members(index)
        loads = [network.consumers[each].load for each in members]
        if loads and (factor := _factor(loads, substation.measured_kw or 0, pooling)) != 1:
            for each, load in zip(members, loads):
                scaled[each] = replace(network.consumers[each], load=_scaled(load, factor, pooling))
    if not scaled:
        return network
    return replace(network, consumers=[scaled.get(i, e) for i, e in enumerate(network.consumers)])


def _factor(loads: Sequence[Load], measured_kw: float, pooling: Pooling) -> float:
    factor = 1.0
    for _ in range(_MOST_ROUNDS):
        peak = pooling.power(pooling.gather(loads, factor)).real
        if math.isclose(peak, measured_kw, rel_tol=_SETTLED):
            break
        factor *= measured_kw / peak
    return factor


def _scaled(load: Load, factor: float, pooling: Pooling) -> Load:
    basis = tr(
        "{load} kW, scaled to the measured peak of its substation.",
        load=short_number(load.load_kw),
    )
    kilowatts = pooling.power(pooling.pool(load, factor)).real
    return load._replace(load_kw=kilowatts, flats_scale=load.flats_scale * factor, basis=basis)
