"""Joins a branch to its tree wherever that is cheapest."""

from __future__ import annotations

import numpy as np

from ..grid import Floats, Indices, Points, line_length
from ..routing.least_cost import descend_paths
from ..routing.relax import Pricer
from ..routing.straighten import straighten
from .records import Cabling
from .taps import Taps, fare_to, spare_lengths
from .tree import Branch

# A field may overprice a way by this factor, so a tap that looks this much dearer is still tried.
_OVERPRICING = 1.08
# Cells are split while the window stays within this many.
_MAX_FINE_CELLS = 120_000
_MARGIN_CELLS = 25
# How many different places to join are straightened and compared; how many cells apart they are.
_TRIALS = 3
_TRIALS_APART = 15
# A move must save this share of what it replaces.
_WORTHWHILE = 1e-3
# A move elsewhere may lose this share of the trenches that meet at the junction it leaves.
_BEARABLE_LOSS = 0.1
# A move uses only this share of a cable's greatest length, since tidying may yet lengthen it.
_LENGTH_SHARE = 0.97


def rejoin(
    price: Pricer, root: Branch, branch: Branch, cabling: Cabling, *, elsewhere: bool = False
) -> list[Branch]:
    """Take a branch off the tree, and join it again where that pays.

    With `elsewhere` it joins the best trench that it does not meet now, even at some loss, which
    moving the junctions may more than win back. Returns the branches whose ends could now move
    with gain; none if the branch stayed.
    """
    line, parent = branch.line, branch.detach()
    trenches = branch.trenches(cabling.max_cables)
    surcharge = branch.cable_price / trenches
    own = branch.course(price).ground + surcharge * branch.course(price).length
    to_beat = fare_to(price, parent, branch, cabling.max_cables) / trenches
    to_beat += own * (1 - _WORTHWHILE)
    neighbours = [parent, *parent.children] if elsewhere else []
    if elsewhere:
        nearby = sum(each.course(price).length for each in neighbours)
        to_beat += _BEARABLE_LOSS * (own + price.cheapest * nearby)
    rate, spot = price.cheapest + surcharge, branch.end.tolist() * 2
    taps = Taps(price, root, branch, cabling.max_cables, spot, to_beat / rate, rate * trenches)
    fares = taps.fare / trenches
    spare = spare_lengths(price, branch, _LENGTH_SHARE * cabling.max_lengths)
    room = min(spare.values()) - taps.metres
    usable = (np.hypot(*(taps.points - branch.end).T) <= room) & ~taps.lie_on(neighbours)

    budgets = np.where(usable, to_beat - fares, 0.0)
    tried, lines = _ways_to_taps(price, branch.end, taps.points, budgets, surcharge)
    lines = straighten(price, lines, surcharge, polish=False)
    costs = [price(way[:-1], way[1:], surcharge).sum() for way in lines] + fares[tried]
    costs[[line_length(way) for way in lines] > room[tried]] = np.inf
    if not len(costs) or not costs.min() < to_beat:
        branch.attach(parent, line)
        return []
    best = int(costs.argmin())
    junction = taps.junction(tried[best])
    branch.attach(junction, lines[best][::-1])
    around = [
        junction,
        branch,
        parent,
        *parent.children,
        parent.parent or root,
        junction.parent or root,
    ]
    parent.dissolve_if_idle()
    return [each for each in dict.fromkeys(around) if each is root or each.parent is not None]


def _ways_to_taps(
    price: Pricer, start: Floats, taps: Points, budgets: Floats, surcharge: float
) -> tuple[Indices, list[Points]]:
    """The few taps that promise to cost least against their budgets, and a path to each."""
    grid = price.grid
    near = np.flatnonzero((price.cheapest + surcharge) * np.hypot(*(taps - start).T) < budgets)
    if not len(near):
        return near, []
    part, origin = grid.crop(
        grid.window_around(np.vstack([start, taps[near]]), _MARGIN_CELLS * price.cell)
    )
    split = int(np.clip((_MAX_FINE_CELLS / part.cost.size) ** 0.5, 1, 3))
    part = part.with_cost(part.cost + surcharge).split(split)
    limit = _OVERPRICING * budgets[near].max() + 2 * price.cell * (price.cheapest + surcharge)
    source = start - origin
    field = price.engine.field(part, part.cells_at(source[None]), price.progress.quiet(), limit)
    reached = field[tuple(part.cells_at(taps[near] - origin).T)]
    hopeful = reached < _OVERPRICING * budgets[near]
    near = near[hopeful][np.argsort((reached - budgets[near])[hopeful], kind="stable")]
    tried: list[int] = []
    while len(near) and len(tried) < _TRIALS:
        tried.append(near[0])
        near = near[np.hypot(*(taps[near] - taps[near[0]]).T) > _TRIALS_APART * price.cell]
    chosen = np.array(tried, dtype=np.intp)
    paths = descend_paths(price.engine, part, field, source, taps[chosen] - origin)
    return chosen, [np.vstack([start, p[1:-1] + origin, taps[i]]) for p, i in zip(paths, chosen)]
