"""Settles what a file leaves open, its units or its axes, by where the other layers lie.

A box is its lower left and upper right corner, in metres.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..grid import Mask, Points

# By $INSUNITS.
METRES_IN = {1: 0.0254, 2: 0.3048, 4: 0.001, 5: 0.01, 6: 1.0, 7: 1000.0, 10: 0.9144, 14: 0.1}
METRES_IN[21] = 1200 / 3937
_INCH, _MILLIMETRE = METRES_IN[1], METRES_IN[4]

# The rest are judgements.
# In metres: how far off the other layers a thing is still on them, or at least in their town.
NEAR, FAR = 50.0, 5000.0
# A site plan is between these sizes, and no grid's coordinates go beyond the last.
_LEAST_SITE, _LARGEST_SITE, _LARGEST_COORDINATE = 5.0, 20_000.0, 7e7
_LEAST_SITE_IN_INCHES = 30.0
_STRAYS, _ENOUGH_CORNERS = 0.05, 40  # the share on each side, in a drawing of so many corners
# The declared unit wins unless another fits the other layers' size this many times better.
_TRUST = 10.0


def main_box(corners: Points) -> Points:
    """The box of a drawing's corners, without strays such as a point at the origin."""
    share = _STRAYS if len(corners) >= _ENOUGH_CORNERS else 0.0
    return np.quantile(corners, [share, 1 - share], axis=0)


def within(points: Points, box: Points, margin: float) -> Mask:
    """Which points lie in a box, or within a margin of it."""
    return ((points >= box[0] - margin) & (points <= box[1] + margin)).all(axis=1)


def drawing_unit(declared: float | None, box: Points, others: Sequence[Points]) -> float:
    """Metres in one unit of a drawing, whose own box is in its units."""
    units = list(dict.fromkeys([declared or 1.0, 1.0, _MILLIMETRE]))
    for margin in (NEAR, FAR):
        misfits = (
            {unit: min(_misfit(unit * box, other, margin) for other in others) for unit in units}
            if others
            else {}
        )
        if min(misfits.values(), default=math.inf) < math.inf:
            # Near the origin every unit lands on the others, so there the size must decide too.
            alone = _unit_alone(declared, box)
            return min(units, key=lambda unit: misfits[unit] / (_TRUST if unit == alone else 1))
    return _unit_alone(declared, box)


def _misfit(box: Points, other: Points, margin: float) -> float:
    """The ratio of two boxes' sizes; inf where they lie apart."""
    if (box[0] > other[1] + margin).any() or (box[1] < other[0] - margin).any():
        return math.inf
    sizes = sorted(max(_size(each), 0.01) for each in (box, other))
    return sizes[1] / sizes[0] if _size(other) else 1.0


def _unit_alone(declared: float | None, box: Points) -> float:
    size, farthest = _size(box), float(np.abs(box).max())
    could_be_metres = size <= _LARGEST_SITE and farthest <= _LARGEST_COORDINATE
    if declared is None or declared == 1:
        is_metres = could_be_metres or (declared and farthest <= _LARGEST_COORDINATE)
        return 1.0 if is_metres else _MILLIMETRE
    if not could_be_metres:
        return declared
    # Templates come in inches or millimetres, and surveyors leave them so.
    if declared == _INCH:
        is_site_plan = size * declared >= _LEAST_SITE_IN_INCHES and farthest < 10 * size
        return declared if is_site_plan else 1.0
    return declared if _LEAST_SITE <= size * declared <= _LARGEST_SITE else 1.0


def _size(box: Points) -> float:
    return float((box[1] - box[0]).max())
