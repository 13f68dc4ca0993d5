"""Brings the price of cable into siting.

A large load's cables cost several times their trench, so a site that counted only the digging
would stand too far from it. A metre of a consumer's line costs its share of a trench and its own
cable. That is approximated by one surface, the ground plus the mean cable, and a weight for each.
"""

from __future__ import annotations

import numpy as np

from ..cables.records import SizedLine
from ..cables.sizing import size_lines
from ..grid import Floats
from ..progress import Progress
from ..routing.access import Terrain
from ..siting.zone import centre_of_loads
from .brief import Brief

# Shared trenches cost about this share of separate ones.
_SHARED_TRENCH = 0.5
# Before there is a site, cables are sized for the consumers' mean spread, within these metres.
_LIKELY_LENGTH = (30.0, 150.0)


def siting_prices(brief: Brief, progress: Progress) -> tuple[Terrain, Floats]:
    """The surface and the weights to site by. The user's own weights go with the bare ground."""
    if brief.weights is not None:
        return brief.terrain, brief.weights
    landed = brief.consumers.landed
    points = brief.consumers.points[landed]
    spread = np.hypot(*(points - centre_of_loads(points, brief.kilowatts[landed])).T).mean()
    demands = [brief.demand(i, float(np.clip(spread, *_LIKELY_LENGTH))) for i in landed.tolist()]
    lines = size_lines(demands, [], brief.catalogue, brief.sizing, progress.quiet())
    cables = np.zeros(len(brief.loads))
    cables[landed] = [cable_price(brief, line) for line in lines]
    mean, ground = cables[landed].mean(), np.median(brief.grid.cost[brief.grid.passable])
    trench = ground * (_SHARED_TRENCH if brief.share_trenches else 1.0)
    return brief.terrain.with_surcharge(mean), (trench + cables) / (ground + mean)


def cable_price(brief: Brief, line: SizedLine) -> float:
    """Of all a line's cables along one metre of route."""
    each = line.cable.price_per_m if brief.cable_price is None else brief.cable_price
    return line.parallel * each * (1 + brief.sizing.slack_pct / 100)
