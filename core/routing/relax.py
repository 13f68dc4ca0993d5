"""Moves the vertices of lines, or of a network, to where their legs cost least."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..fields.engine import Engine
from ..fields.relaxing import Spokes
from ..grid import CostGrid, Floats, Indices, Points
from ..progress import Progress


@dataclass(frozen=True)
class Pricer:
    """Prices straight legs on one grid."""

    engine: Engine
    grid: CostGrid
    progress: Progress

    def __call__(self, starts: Points, ends: Points, surcharge: Floats | float = 0.0) -> Floats:
        """The ground's price along each leg, plus `surcharge` for each of its metres."""
        self.progress.check()
        ground = self.engine.price_segments(self.grid, starts, ends)
        return ground + surcharge * np.hypot(*(ends - starts).T)

    @cached_property
    def cheapest(self) -> float:
        return float(self.grid.cost.min())

    @cached_property
    def cell(self) -> float:
        return float(self.grid.cell_size.min())


@dataclass(frozen=True)
class Legs:
    """Pairs of vertices. A leg costs `weight` × (the ground's price + `surcharge` a metre)."""

    ends: Indices  # (n, 2)
    weight: Floats
    surcharge: Floats


def relax(
    price: Pricer, vertices: Points, legs: Legs, groups: Sequence[Indices], turns: int
) -> Points:
    """A pattern search that never makes things dearer. A vertex's step grows while it pays.

    Only the vertices in `groups` move, a group at a time, so no leg may join two of one group.
    """
    colour = np.full(len(vertices), -1)
    for number, group in enumerate(groups):
        colour[group] = number
    own = legs.ends.ravel()
    order = np.lexsort((own, colour[own]))
    spokes = Spokes(
        own[order],
        own[order ^ 1],
        legs.weight[order // 2],
        legs.surcharge[order // 2],
        np.searchsorted(colour[own[order]], np.arange(len(groups) + 1)),
    )
    return price.engine.relax_vertices(
        price.grid, vertices, spokes, turns, price.cheapest, price.progress
    )
