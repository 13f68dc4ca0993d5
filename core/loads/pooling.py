"""The design load of a group of consumers: of a span, a feeder or a substation."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from .records import Load


def reactive_power(load_kw: float, cos_phi: float) -> float:
    """kvar, lagging."""
    return load_kw * math.sqrt(1 - cos_phi**2) / cos_phi


@dataclass(frozen=True)
class Pool:
    """Some consumers, summed up so that two pools add in a time that does not grow with them."""

    total: complex = 0j
    largest: complex = 0j

    def __add__(self, other: Pool) -> Pool:
        largest = other.largest if other.largest.real > self.largest.real else self.largest
        return Pool(self.total + other.total, largest)


@dataclass(frozen=True)
class Pooling:
    # The share of its peak that each consumer but the largest adds to the group's peak.
    coincidence: float = 0.9

    def pool(self, load: Load, share: float = 1.0) -> Pool:
        """One consumer, or the share of it that one of its two feeders carries."""
        power = share * complex(load.load_kw, reactive_power(load.load_kw, load.cos_phi))
        return Pool(power, power)

    def power(self, pool: Pool) -> complex:
        """kW + j·kvar."""
        return pool.largest + self.coincidence * (pool.total - pool.largest)

    def peak(self, loads: Iterable[Load]) -> complex:
        return self.power(sum(map(self.pool, loads), Pool()))
