"""Splits a pooled load among its consumers, for calculations that can only add loads up."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..grid import Floats
from .norm import Dwelling
from .pooling import Housing, Pooling
from .records import Load


def is_by_norm(loads: Sequence[Load], pooling: Pooling) -> bool:
    """Whether any consumer is more than bare kilowatts."""
    pools = (pooling.pool(load) for load in loads if load.use)
    return any(pool.counts or pool.buildings for pool in pools)


def counted_kw(loads: Sequence[Load], pooling: Pooling) -> float:
    """What counts against a substation's capacity. Bare kilowatts alone are simply added."""
    if is_by_norm(loads, pooling):
        return pooling.peak(loads).real
    return sum(load.load_kw for load in loads)


def shares_of_peak(loads: Sequence[Load], pooling: Pooling) -> Floats:
    """Each consumer's kW in the group's peak: by flats in housing, and else by its own load."""
    kinds: list[Dwelling | str] = []
    sizes = np.array([load.load_kw for load in loads], dtype=float)
    for index, pool in enumerate(map(pooling.pool, loads)):
        if pool.counts:
            (row, _), sizes[index] = pool.counts[0]
            kinds.append(pooling.norm.dwellings[row])
        else:
            kinds.append(loads[index].use if pool.buildings else "")
    shares = np.zeros(len(loads))
    for subject, power, factor, _ in pooling.terms(pooling.gather(loads)):
        kind = subject.dwelling if isinstance(subject, Housing) else subject
        members = np.array([each == kind for each in kinds])
        shares[members] += factor * power.real * sizes[members] / sizes[members].sum()
    return shares
