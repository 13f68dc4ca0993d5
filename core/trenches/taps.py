"""What it costs to run in a tree, and the places along it where another trench could join."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from ..grid import Floats, Mask
from ..routing.relax import Pricer
from .course import GROUND, LEG, METRES, POINT
from .tree import Branch


def tree_cost(price: Pricer, root: Branch, max_cables: int) -> float:
    total = 0.0
    for branch in root.below():
        course = branch.course(price)
        total += branch.trenches(max_cables) * course.ground + branch.cable_price * course.length
    return total


def metres_from(price: Pricer, root: Branch) -> dict[Branch, float]:
    """Along the tree, to the end of each branch."""
    metres = {root: 0.0}
    for branch in root.below():
        metres[branch] = metres[branch.parent or root] + branch.course(price).length
    return metres


def spare_lengths(price: Pricer, root: Branch, max_lengths: Floats) -> dict[Branch, float]:
    """For each branch that ends at consumers: by how much their way from `root` could grow."""
    return {
        branch: min(map(max_lengths.item, branch.consumers)) - metres
        for branch, metres in metres_from(price, root).items()
        if branch.consumers
    }


class Taps:
    """The root and points about a cell apart along the tree, for a branch that is not on it.

    `fare` is what that branch's cables would add by running in the tree from the root to each,
    and `metres` how far they would run. Only the trenches within `reach` of `box` (left, top,
    right, bottom) are taken; a fare shortens the reach by a metre for each `rate` of it.
    """

    def __init__(
        self,
        price: Pricer,
        root: Branch,
        guest: Branch,
        max_cables: int,
        box: Collection[float],
        reach: float,
        rate: float = np.inf,
    ) -> None:
        self._branches: list[Branch] = []
        left, top, right, bottom = box
        cable, terms, taps = guest.cable_price, [], []
        waiting = [(child, 0.0, 0.0) for child in root.children]
        for branch, fare, metres in waiting:
            course, further = branch.course(price), _further(branch, guest, max_cables)
            x0, y0, x1, y1 = course.box
            if max(x0 - right, left - x1, y0 - bottom, top - y1) <= reach - fare / rate:
                self._branches.append(branch)
                terms.append((fare, metres, further))
                taps.append(course.taps)
            fare += cable * course.length + (further and further * course.ground)
            if branch.children and fare <= reach * rate:
                waiting += [(child, fare, metres + course.length) for child in branch.children]
        self._branches.append(root)
        terms.append((0.0, 0.0, 0))
        taps.append(np.append(root.end, (0, 0, 0))[None])

        self._owner = np.repeat(np.arange(len(taps)), [len(each) for each in taps])
        table, (fares, before, trenches) = np.concatenate(taps), np.array(terms)[self._owner].T
        self.points, self._leg = table[:, POINT], table[:, LEG]
        self.fare = fares + cable * table[:, METRES] + trenches * table[:, GROUND]
        self.metres = before + table[:, METRES]

    def lie_on(self, branches: Collection[Branch]) -> Mask:
        return np.array([branch in branches for branch in self._branches])[self._owner]

    def junction(self, index: int) -> Branch:
        """The branch that ends at a tap, split there if need be. That outdates all the taps."""
        branch = self._branches[self._owner[index]]
        return branch.split(int(self._leg[index]), self.points[index])


def fare_to(price: Pricer, node: Branch, guest: Branch, max_cables: int) -> float:
    """What a branch that is not on the tree would add by running in it as far as a node."""
    fare = 0.0
    for branch in list(node.upwards())[:-1]:
        course, further = branch.course(price), _further(branch, guest, max_cables)
        fare += guest.cable_price * course.length + (further and further * course.ground)
    return fare


def _further(branch: Branch, guest: Branch, max_cables: int) -> int:
    """How many more trenches a branch needs with the guest's cables in it."""
    if not max_cables:
        return 0
    return (branch.cables + guest.cables - 1) // max_cables - (branch.cables - 1) // max_cables
