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
_FIRST_STEP = math.pi / 3
_LEAST_STEP = 0.04
_GROWTH, _SHRINKAGE = math.sqrt(3), 1 / math.e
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
    price: Pricer, vertices: Points, legs: Legs, groups: Sequence[Indices], turns: int
) -> Points:
    """A pattern search that never makes things dearer. A vertex's step grows while it pays.

    Only the vertices in `groups` move, a group at a time, so no leg may join two of one group.
    """
    vertices = vertices.copy()
    order = np.argsort(legs.ends.ravel(), kind="stable")
    own, other = legs.ends.ravel()[order], legs.ends[:, ::-1].ravel()[order]
    weight, surcharge = legs.weight[order // 2], legs.surcharge[order // 2]
    colour = np.full(len(vertices), -1)
    for number, group in enumerate(groups):
        colour[group] = number
    members = [colour[own] == number for number, group in enumerate(groups) if len(group)]
    steps = np.full(len(vertices), _FIRST_STEP)
    for turn in range(turns):
        for member in members:
            spokes = np.flatnonzero(member & (steps[own] >= _LEAST_STEP))
            if not len(spokes):
                continue
            is_first = np.concatenate([[True], own[spokes[1:]] > own[spokes[:-1]]])
            first, hub_of = np.flatnonzero(is_first), np.cumsum(is_first) - 1
            hubs, far = own[spokes[first]], vertices[other[spokes]]
            last = np.append(first[1:], len(spokes)) - 1
            moves = _moves(vertices[hubs], far[first], far[last], turn * _GOLDEN_ANGLE)
            trials = vertices[hubs, None] + price.cell * steps[hubs, None, None] * moves
            count = moves.shape[1]
            costs = price(
                trials[hub_of].reshape(-1, 2),
                far.repeat(count, axis=0),
                surcharge[spokes].repeat(count),
            )
            totals = np.add.reduceat(costs.reshape(-1, count) * weight[spokes, None], first)
            totals[:, 0] *= 1 - 1e-7  # stay put on a tie
            best = totals.argmin(axis=1)
            vertices[hubs] = trials[np.arange(len(hubs)), best]
            moved = spokes[best[hub_of] > 0]
            # A move may free the neighbours that had come to rest.
            np.maximum.at(steps, other[moved], steps[own[moved]] * _SHRINKAGE)
            steps[hubs] *= np.where(best > 0, _GROWTH, _SHRINKAGE)
    return vertices


def _moves(hubs: Points, before: Points, after: Points, angle: float) -> Floats:
    """Unit moves for each hub: none, and both ways along six directions.

    A vertex on a change of price can only slide along the cell border, and one that is wrapped
    round a corner only along one of its legs. The other directions turn with `angle`.
    """
    sine, cosine = math.sin(angle + 1), math.cos(angle + 1)
    directions = np.empty((len(hubs), 6, 2))
    directions[:, :4] = [(1, 0), (0, 1), (cosine, sine), (-sine, cosine)]
    directions[:, 4], directions[:, 5] = before - hubs, after - hubs
    directions /= np.maximum(np.hypot(directions[..., :1], directions[..., 1:]), 1e-12)
    return np.concatenate([np.zeros((len(hubs), 1, 2)), directions, -directions], axis=1)
