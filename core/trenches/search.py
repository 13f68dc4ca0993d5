"""Lays one substation's cables so that trenches and cable together cost least.

It takes the best of a few starting trees. Then, again and again, it takes a branch off the tree,
with all that it feeds, and joins it where that is cheapest.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from itertools import islice

from ..geometry.lines import line_length
from ..grid import Points
from ..progress import Progress
from ..routing.relax import Pricer
from .overlay import new_leaf
from .reaching import Reacher
from .records import Cabling
from .rejoin import rejoin
from .taps import spare_lengths, tree_cost
from .tidy import tidy
from .tree import Branch

_MAX_ROUNDS = 8
# For more, a tree that is grown from the farthest consumer inwards is hardly ever the best start.
_FEW_CONSUMERS = 24
# Shares of the cost. A round that saves less than the first goes on to dearer moves, and one that
# saves less than the second is the last.
_SLOWING = 0.01
_SETTLED = 0.002
# Tidying may cost this share, for the bends and stubs that it removes.
_BEND_ALLOWANCE = 0.001


def share_trenches(
    price: Pricer,
    routes: Mapping[int, Points],
    overlaid: Branch,
    cabling: Cabling,
    progress: Progress,
) -> Branch:
    """A cheaper tree than that of the overlaid routes. No cable grows past its greatest length."""
    limits = cabling.max_lengths.copy()
    for branch, spare in spare_lengths(price, overlaid, limits).items():
        limits[branch.consumers] += max(0.0, 1e-6 - spare)
    cabling = replace(cabling, max_lengths=limits)
    nearest_first = sorted(routes, key=lambda consumer: line_length(routes[consumer]))
    search = _Search(price, cabling, overlaid)
    search.rejoin_all(progress.part(0, 0.2))
    search.grow({i: routes[i] for i in nearest_first}, progress.part(0.2, 0.35))
    if len(routes) <= _FEW_CONSUMERS:
        search.grow({i: routes[i] for i in nearest_first[::-1]}, progress.part(0.35, 0.5))
    for turn in range(_MAX_ROUNDS):
        share = progress.part(1 - 0.5 ** (turn + 1), 1 - 0.5 ** (turn + 2))
        before = search.cost
        search.rejoin_all(share.part(0, 0.5))
        if search.cost > before * (1 - _SLOWING):
            search.shake(share.part(0.5, 1))
        if search.cost > before * (1 - _SETTLED):
            break
    search.tidy_all(search.best)
    return search.best


class _Search:
    """Holds the best tree so far. Every change is tried on a copy."""

    def __init__(self, price: Pricer, cabling: Cabling, first: Branch) -> None:
        self._price, self._cabling, self._reacher = price, cabling, Reacher(price)
        self.best, self.cost = first, tree_cost(price, first, cabling.max_cables)
        self._shaken: set[tuple[frozenset[int], ...]] = set()

    def grow(self, routes: Mapping[int, Points], progress: Progress) -> None:
        """Start afresh: join the consumers one by one, each to the tree as it stands."""
        root = Branch(self.best.line)
        for consumer, line in progress.each(routes.items()):
            leaf = new_leaf(consumer, line, self._cabling)
            leaf.attach(root, line)
            rejoin(self._reacher, root, leaf, self._cabling)
        self.tidy_all(root)

    def rejoin_all(self, progress: Progress) -> None:
        root = self.best.copy()
        for branch in progress.each(root.below()[::-1]):
            if branch.parent is not None:
                rejoin(self._reacher, root, branch, self._cabling)
        self._offer(root)
        self.tidy_all(root)

    def tidy_all(self, tree: Branch) -> None:
        """Where that makes a cable too long, try again with the junctions on its way held."""
        held: set[int] = set()
        while True:
            root = tree.copy()
            fixed = {b for end in root.below() if held & set(end.consumers) for b in end.upwards()}
            nodes = [node for node in [root, *root.below()] if node not in fixed]
            tidy(self._price, root, nodes, self._cabling.max_cables, polish=True)
            too_long = self._too_long(root)
            if too_long <= held:
                self._offer(root, _BEND_ALLOWANCE)
                return
            held |= too_long

    def shake(self, progress: Progress) -> None:
        """Try each branch on another trench, once for each set of consumers and neighbours."""
        root = self.best.copy()
        branches = root.below()
        for index in progress.each(range(len(branches))):
            if index >= len(branches) or (signature := _signature(branches[index])) in self._shaken:
                continue
            self._shaken.add(signature)
            if nodes := rejoin(self._reacher, root, branches[index], self._cabling, elsewhere=True):
                tidy(self._price, root, nodes, self._cabling.max_cables, polish=False)
                self._offer(root)
                root = self.best.copy()
                branches = root.below()

    def _too_long(self, root: Branch) -> set[int]:
        spare = spare_lengths(self._price, root, self._cabling.max_lengths)
        return {i for branch, metres in spare.items() if metres < 0 for i in branch.consumers}

    def _offer(self, root: Branch, allowance: float = 0.0) -> None:
        cost = tree_cost(self._price, root, self._cabling.max_cables)
        if cost < self.cost * (1 + allowance) and not self._too_long(root):
            self.best, self.cost = root, cost


def _signature(branch: Branch) -> tuple[frozenset[int], ...]:
    """Who is fed through a branch, and through its parent."""
    return tuple(
        frozenset(i for each in [top, *top.below()] for i in each.consumers)
        for top in islice(branch.upwards(), 2)
    )
