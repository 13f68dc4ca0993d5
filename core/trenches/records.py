"""What the trench search takes and gives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..geometry.lines import line_length
from ..grid import Floats, Indices, Points


@dataclass(frozen=True)
class Cabling:
    """What each consumer puts into a trench."""

    cables: Indices
    price: Floats  # of a metre of all its cables
    max_lengths: Floats  # between its two landings
    max_cables: int  # in one trench; 0: any number

    @classmethod
    def uniform(cls, consumers: int, price: float, max_cables: int) -> Cabling:
        """One cable each, of any length."""
        ones = np.ones(consumers, dtype=np.intp)
        return cls(ones, price * ones.astype(float), np.inf * ones, max_cables)


@dataclass(frozen=True)
class Trench:
    """A stretch between two junctions, or across a yard under a lead-in."""

    line: Points
    lines: tuple[int, ...]  # those that lie in it: spans of a network, or routes by consumer
    cables: int
    # Side by side, where the cables are too many for one.
    trenches: int
    # The length of one trench on ground of each price.
    metres_by_price: dict[float, float]
    price_factor: float = 1.0  # on those prices, for the width that its cables need
    has_partition: bool = False  # between feeders that back each other

    @property
    def length(self) -> float:
        return line_length(self.line)

    @property
    def cost(self) -> float:
        ground = sum(price * metres for price, metres in self.metres_by_price.items())
        return self.trenches * self.price_factor * ground


def trenches_for(cables: int, max_cables: int) -> int:
    """How many trenches some cables need; `max_cables` 0 means that one takes any number."""
    return -(-cables // max_cables) if max_cables else min(cables, 1)
