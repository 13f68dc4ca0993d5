"""Brings the price of cable into siting.

A large load's cables cost several times their trench, so a site that counted only the digging
would stand too far from it. A metre of a consumer's line costs its share of a trench and its own
cable. That is approximated by one surface, the ground plus the mean cable, and a weight for each.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..cables.records import SizedLine, Transformer
from ..cables.sizing import size_lines
from ..feeders.estimate import Sizer
from ..grid import Floats
from ..progress import Progress
from ..routing.access import Terrain
from ..siting.zone import centre_of_loads
from .brief import Brief

# Shared trenches cost about this share of separate ones.
_SHARED_TRENCH = 0.5
# Before there is a site, cables are sized for the consumers' mean spread, within these metres.
_LIKELY_LENGTH = (30.0, 150.0)
# A consumer will be on a trunk where so many times MAX_WAYS stand within these metres of it.
_CROWD, _CROWD_M = 3, 120.0
# It then pays this share of a trench, and so many times the metal that its current needs: long
# trunks are sized for the drop and the fault.
_TRUNK_TRENCH, _TRUNK_METAL = 0.1, 3.0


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
    prices = trench + cables
    if brief.feeders.is_branching and brief.feeders.max_ways:
        around = cKDTree(points).query_ball_point(points, _CROWD_M, return_length=True)
        crowded = landed[around > _CROWD * brief.feeders.max_ways]
        prices[crowded] = np.minimum(prices, _on_trunks(brief, float(ground)))[crowded]
    return brief.terrain.with_surcharge(mean), prices / (ground + mean)


def _on_trunks(brief: Brief, ground: float) -> Floats:
    """What a metre more from the substation costs each consumer on a trunk that many share."""
    rate = Sizer(brief.conditions.electrical, Transformer(), fused_taps=True).price_per_kva
    kva = np.array([abs(load.power) * load.feeders for load in brief.loads])
    return _TRUNK_TRENCH * ground + _TRUNK_METAL * rate * kva


def cable_price(brief: Brief, line: SizedLine) -> float:
    """Of all a line's cables along one metre of route."""
    each = line.cable.price_per_m if brief.cable_price is None else brief.cable_price
    return line.parallel * each * (1 + brief.sizing.slack_pct / 100)
