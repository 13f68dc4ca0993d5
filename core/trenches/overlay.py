"""Least-cost routes as a tree of trenches, with no detours made for the sake of sharing."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.lines import leg_lengths, line_length
from ..grid import Points
from ..routing.relax import Pricer
from .records import Cabling
from .taps import Taps
from .tidy import merge_close_junctions
from .tree import Branch

# Routes that run this close, in metres, lie in one trench.
_SAME_TRENCH = 0.75


def overlay_routes(price: Pricer, routes: Mapping[int, Points], cabling: Cabling) -> Branch:
    """Each of the routes from one point follows the others as far as it runs along them."""
    root = Branch(next(iter(routes.values()))[:1])
    for consumer in sorted(routes, key=lambda consumer: -line_length(routes[consumer])):
        _graft(price, root, new_leaf(consumer, routes[consumer], cabling))
    merge_close_junctions(price, root)
    return root


def new_leaf(consumer: int, line: Points, cabling: Cabling) -> Branch:
    cables, price = int(cabling.cables[consumer]), float(cabling.price[consumer])
    return Branch(line, consumers=[consumer], cables=cables, cable_price=price)


def _graft(price: Pricer, root: Branch, leaf: Branch) -> None:
    """Join a route to the tree at the last place where it runs along it."""
    line = leaf.line
    reach = float(np.hypot(_SAME_TRENCH, price.cell / 2))
    taps = Taps(price, root, leaf, 0, leaf.course(price).box, reach)
    counts = np.ceil(leg_lengths(line) / price.cell).astype(int).clip(1)
    steps = np.concatenate([leg + np.arange(count) / count for leg, count in enumerate(counts)])
    legs = steps.astype(int)
    along = line[legs] + (steps - legs)[:, None] * (line[legs + 1] - line[legs])
    gaps, nearest = cKDTree(taps.points, balanced_tree=False, compact_nodes=False).query(
        along, distance_upper_bound=2 * reach
    )
    close = np.flatnonzero(gaps <= reach)
    onward = price(taps.points[nearest[close]], line[legs[close] + 1])
    usable = close[np.isfinite(onward)]
    if not len(usable):
        leaf.attach(root, line)
        return
    tap = nearest[usable[-1]]
    rest = np.vstack([taps.points[tap], line[legs[usable[-1]] + 1 :]])
    leaf.attach(taps.junction(tap), rest)
