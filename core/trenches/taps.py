"""The places along a tree where another trench could join it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..grid import Floats, Indices, Mask, Points
from ..routing.relax import Pricer
from .records import trenches_for
from .tree import Branch


@dataclass(frozen=True)
class TreeLegs:
    """All legs of a tree's branches, in order."""

    branches: list[Branch]
    starts: Points
    ends: Points
    branch: Indices
    first: Indices  # of each branch

    @classmethod
    def under(cls, root: Branch) -> TreeLegs:
        branches = root.below()
        counts = np.array([len(branch.line) - 1 for branch in branches], dtype=np.intp)
        starts = np.vstack([root.line[:0], *(branch.line[:-1] for branch in branches)])
        ends = np.vstack([root.line[:0], *(branch.line[1:] for branch in branches)])
        owner = np.repeat(np.arange(len(branches)), counts)
        return cls(branches, starts, ends, owner, np.cumsum(counts) - counts)

    @cached_property
    def lengths(self) -> Floats:
        return np.hypot(*(self.ends - self.starts).T)

    def accumulate(self, root: Branch, amounts: Floats) -> tuple[dict[Branch, float], Floats]:
        """The legs' amounts summed from the root: to each branch's end, and to each leg's."""
        totals = {root: 0.0}
        before = np.empty(len(self.branches))
        whole = np.bincount(self.branch, amounts, len(self.branches)).tolist()
        for index, branch in enumerate(self.branches):
            before[index] = totals[branch.parent or root]
            totals[branch] = before[index] + whole[index]
        running = np.cumsum(amounts)
        return totals, running + (before - (running - amounts)[self.first])[self.branch]


def tree_cost(price: Pricer, root: Branch, max_cables: int) -> float:
    legs = TreeLegs.under(root)
    trenches = np.array([branch.trenches(max_cables) for branch in legs.branches])
    cable_price = np.array([branch.cable_price for branch in legs.branches])
    ground = price(legs.starts, legs.ends)
    return float(trenches[legs.branch] @ ground + cable_price[legs.branch] @ legs.lengths)


def spare_lengths(root: Branch, max_lengths: Floats) -> dict[Branch, float]:
    """For each branch that ends at consumers: by how much their way from `root` could grow."""
    legs = TreeLegs.under(root)
    return {
        branch: float(max_lengths[branch.consumers].min()) - metres
        for branch, metres in legs.accumulate(root, legs.lengths)[0].items()
        if branch.consumers
    }


class Taps:
    """The root and points about a cell apart along the tree, for a branch that is not on it.

    `fare` is what that branch's cables would add by running in the tree from the root to each,
    and `metres` how far they would run.
    """

    def __init__(self, price: Pricer, root: Branch, guest: Branch, max_cables: int) -> None:
        self._root = root
        self._legs = legs = TreeLegs.under(root)
        further = np.array(
            [
                trenches_for(branch.cables + guest.cables, max_cables) - branch.trenches(max_cables)
                for branch in legs.branches
            ]
        )[legs.branch]
        fares = guest.cable_price * legs.lengths
        full = np.flatnonzero(further)
        fares[full] += further[full] * price(legs.starts[full], legs.ends[full])

        self.fare_to, fare_at_end = legs.accumulate(root, fares)
        metres_at_end = legs.accumulate(root, legs.lengths)[1]

        counts = np.ceil(legs.lengths / price.cell).astype(np.intp).clip(1)
        self._leg = leg = np.repeat(np.arange(len(counts)), counts)
        short = (np.repeat(np.cumsum(counts), counts) - 1 - np.arange(len(leg))) / counts[leg]
        along = legs.ends[leg] - short[:, None] * (legs.ends - legs.starts)[leg]
        self.points = np.vstack([along, root.line])
        self.fare = np.append(fare_at_end[leg] - short * fares[leg], 0.0)
        self.metres = np.append(metres_at_end[leg] - short * legs.lengths[leg], 0.0)

    def lie_on(self, branches: Sequence[Branch]) -> Mask:
        chosen = np.array([branch in branches for branch in self._legs.branches], dtype=bool)
        return np.append(chosen[self._legs.branch[self._leg]], self._root in branches)

    def junction(self, index: int) -> Branch:
        """The branch that ends at a tap, split there if need be. That outdates all the taps."""
        if index == len(self._leg):
            return self._root
        leg = self._leg[index]
        branch = self._legs.branch[leg]
        return self._legs.branches[branch].split(leg - self._legs.first[branch], self.points[index])
