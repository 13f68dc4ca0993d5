"""Lays one substation's cables so that trenches and cable together cost least.

It starts from the least-cost routes, and again and again takes a branch off the tree, with all that
it feeds, and joins it where that is cheapest.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..grid import Points, line_length
from ..progress import Progress
from ..routing.relax import Pricer
from .records import Cabling
from .rejoin import rejoin
from .taps import Taps, spare_length, tree_cost
from .tidy import merge_close_junctions, tidy
from .tree import Branch

# Routes that run this close, in metres, lie in one trench.
_SAME_TRENCH = 0.75
_MAX_ROUNDS = 6
_SETTLED = 5e-4


def overlay_routes(price: Pricer, routes: dict[int, Points], cabling: Cabling) -> Branch:
    """Routes from one point as a tree: each follows the others as far as it runs along them."""
    root = Branch(next(iter(routes.values()))[:1])
    for consumer, line in sorted(routes.items(), key=lambda route: -line_length(route[1])):
        leaf = Branch(
            line,
            None,
            [],
            [consumer],
            int(cabling.cables[consumer]),
            float(cabling.price[consumer]),
        )
        _graft(price, root, leaf)
    merge_close_junctions(price, root)
    return root


def share_trenches(price: Pricer, overlaid: Branch, cabling: Cabling, progress: Progress) -> Branch:
    """A tree that costs no more than the one of the overlaid routes."""
    root = overlaid.copy()
    best, least = overlaid, tree_cost(price, overlaid, cabling.max_cables)
    overrun = min(spare_length(overlaid, cabling.max_lengths), 0.0)
    last = least
    for turn in range(_MAX_ROUNDS):
        for branch in progress.part(1 - 0.7**turn, 1 - 0.7 ** (turn + 1)).each(root.below()[::-1]):
            if branch.parent is not None:
                rejoin(price, root, branch, cabling)
        tidy(price, root, cabling.max_cables)
        cost = tree_cost(price, root, cabling.max_cables)
        if cost < least and spare_length(root, cabling.max_lengths) >= overrun:
            best, least = root.copy(), cost
        if not cost < last * (1 - _SETTLED):
            break
        last = cost
    return best


def _graft(price: Pricer, root: Branch, leaf: Branch) -> None:
    """Join a route to the tree at the last place where it runs along it."""
    line = leaf.line
    taps = Taps(price, root, leaf, 0)
    counts = np.ceil(np.hypot(*np.diff(line, axis=0).T) / price.cell).astype(int).clip(1)
    steps = np.concatenate([leg + np.arange(count) / count for leg, count in enumerate(counts)])
    legs = steps.astype(int)
    along = line[legs] + (steps - legs)[:, None] * (line[legs + 1] - line[legs])
    gaps, nearest = cKDTree(taps.points).query(along)
    close = np.flatnonzero(gaps <= np.hypot(_SAME_TRENCH, price.cell / 2))
    onward = price(taps.points[nearest[close]], line[legs[close] + 1])
    usable = close[np.isfinite(onward)]
    if not len(usable):
        leaf.attach(root, line)
        return
    tap = nearest[usable[-1]]
    rest = np.vstack([taps.points[tap], line[legs[usable[-1]] + 1 :]])
    leaf.attach(taps.junction(tap), rest)
