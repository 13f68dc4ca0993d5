"""Moves the vertices of lines, or of a network, to where their legs cost least."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..fields.engine import Engine
from ..grid import CostGrid, Floats, Indices, Points
from ..progress import Progress

# In cells. Irrational, so that no vertex comes to rest on a cell border, where the price is moot.
COARSE_STEPS = tuple(math.pi / 5 ** (n / 2) for n in (0, 1, 2))
FINE_STEPS = tuple(math.pi / 5 ** (n / 2) for n in (1, 2, 2, 3, 3, 4, 4, 5))
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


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
    price: Pricer, vertices: Points, legs: Legs, groups: Sequence[Indices], steps: Sequence[float]
) -> Points:
    """A pattern search that never makes things dearer.

    Only the vertices in `groups` move, a group at a time, so no leg may join two of one group.
    """
    vertices = vertices.copy()
    own, other = legs.ends.ravel(), legs.ends[:, ::-1].ravel()
    stars = []
    for group in groups:
        spokes = np.flatnonzero(np.isin(own, group))
        spokes = spokes[np.argsort(own[spokes], kind="stable")]
        if len(spokes):
            stars.append((spokes, *np.unique(own[spokes], return_index=True, return_inverse=True)))
    for turn, step in enumerate(steps):
        for spokes, hubs, first, hub_of in stars:
            far = vertices[other[spokes]]
            last = np.append(first[1:], len(spokes)) - 1
            moves = _moves(vertices[hubs], far[first], far[last], turn * _GOLDEN_ANGLE)
            trials = vertices[hubs, None] + step * price.cell * moves
            count, leg = moves.shape[1], spokes // 2
            costs = price(
                trials[hub_of].reshape(-1, 2),
                far.repeat(count, axis=0),
                legs.surcharge[leg].repeat(count),
            )
            totals = np.add.reduceat(costs.reshape(-1, count) * legs.weight[leg, None], first)
            totals[:, 0] *= 1 - 1e-9  # stay put on a tie
            vertices[hubs] = trials[np.arange(len(hubs)), totals.argmin(axis=1)]
    return vertices


def _moves(hubs: Points, before: Points, after: Points, angle: float) -> Floats:
    """Unit moves for each hub: none, six round the compass, and both ways along two legs.

    A vertex that is wrapped round a corner can often only slide along one of its legs.
    """
    angles = angle + np.arange(6) * math.pi / 3
    moves = np.zeros((len(hubs), 11, 2))
    moves[:, 1:7] = np.column_stack([np.cos(angles), np.sin(angles)])
    for slot, far in ((7, before), (9, after)):
        along = far - hubs
        moves[:, slot] = along / np.maximum(np.hypot(*along.T), 1e-12)[:, None]
        moves[:, slot + 1] = -moves[:, slot]
    return moves
