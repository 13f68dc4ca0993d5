"""Joins a branch to its tree wherever that is cheapest."""

from __future__ import annotations

from .reaching import Reacher
from .records import Cabling
from .taps import Taps, fare_to, spare_lengths
from .tree import Branch

# A move must save this share of what it replaces.
_WORTHWHILE = 1e-3
# A move elsewhere may lose this share of the trenches that meet at the junction it leaves.
_BEARABLE_LOSS = 0.1
# A move uses only this share of a cable's greatest length, since tidying may yet lengthen it.
_LENGTH_SHARE = 0.97


def rejoin(
    reacher: Reacher, root: Branch, branch: Branch, cabling: Cabling, *, elsewhere: bool = False
) -> list[Branch]:
    """Take a branch off the tree, and join it again where that pays.

    With `elsewhere` it joins the best trench that it does not meet now, even at some loss, which
    moving the junctions may more than win back. Returns the branches whose ends could now move
    with gain; none if the branch stayed.
    """
    price, line, parent = reacher.price, branch.line, branch.detach()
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
    budgets = to_beat - taps.fare / trenches
    if elsewhere:
        budgets[taps.lie_on(neighbours)] = 0.0
    spare = spare_lengths(price, branch, _LENGTH_SHARE * cabling.max_lengths)
    room = min(spare.values()) - taps.metres
    found = reacher.best_way(branch.end, taps.points, budgets, room, surcharge)
    if found is None:
        branch.attach(parent, line)
        return []
    junction = taps.junction(found.tap)
    branch.attach(junction, found.line[::-1])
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
