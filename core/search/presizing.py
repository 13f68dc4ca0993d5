"""What a search needs to know of cables before there are any: their prices, and their reach.

Each answer comes from sizing lines that lie alone in their trenches.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..cables.lines import Demand, SizedLine, Transformer
from ..cables.sizing import size_lines
from ..feeders.quick_sizing import QuickSizer
from ..grid import Floats, Indices, Mask
from ..network.trenches import trenches_for
from ..progress import Progress
from ..routing.access import Terrain
from ..routing.routes import Route
from ..siting.search import centre_of_loads
from .brief import Brief

# Tuning of the weights for siting, chosen by trial on the benchmarks' blocks.
# Shared trenches cost about this share of separate ones.
SHARED_TRENCH = 0.5
# Before there is a site, cables are sized for the consumers' mean spread, within these metres.
_LIKELY_LENGTH = (30.0, 150.0)
# A consumer will be on a trunk where so many times MAX_WAYS stand within these metres of it.
_CROWD, _CROWD_M = 3, 120.0
# It then pays this share of a trench, and so many times the metal that its current needs: long
# trunks are sized for the drop and the fault.
_TRUNK_TRENCH, _TRUNK_METAL = 0.1, 3.0

# Tuning of the electrical reach; judgements.
# A line that fails even at this length, in metres, is not helped by a nearer substation.
_SHORTEST = 30.0
_HALVINGS = 6
# Only this share of the reach is used, since neighbours in a trench will derate the cable.
_USED_REACH = 0.9


def size_alone(
    brief: Brief, lengths: Iterable[tuple[int, float]], transformer: Transformer, progress: Progress
) -> list[SizedLine]:
    """A line of its own for each of some consumers, given as (consumer, metres)."""
    rules, demands = brief.rules.electrical, []
    for consumer, length in lengths:
        load = brief.loads[consumer].at_own_peak(rules.sizing.house_power_kw)
        demands.append(
            Demand(
                brief.consumers[consumer].name,
                load.load_kw,
                load.cos_phi,
                length,
                load.category,
                transformer=transformer,
                phases=load.phases,
                generation_kw=load.generation_kw,
            )
        )
    return size_lines(demands, [], rules.catalogue, rules.sizing, progress.quiet())


def size_routes(
    brief: Brief, routes: Sequence[Route], transformer: Transformer, progress: Progress
) -> list[SizedLine]:
    """The line along each route."""
    return size_alone(brief, ((e.consumer, e.length) for e in routes), transformer, progress)


def cable_price(brief: Brief, line: SizedLine) -> float:
    """The price of all a line's cables along one metre of route."""
    rules = brief.rules
    each = line.cable.price_per_m if rules.cable_price is None else rules.cable_price
    return line.parallel * each * (1 + rules.electrical.sizing.slack_pct / 100)


def separate_cost(
    brief: Brief, routes: Sequence[Route], transformer: Transformer, progress: Progress
) -> float:
    """The cost of the cables and trenches of some routes, if none shared a trench."""
    most = brief.rules.electrical.sizing.max_cables_in_trench
    return sum(
        line.cable_cost + trenches_for(line.parallel, most) * route.digging_cost(brief.ground.grid)
        for line, route in zip(size_routes(brief, routes, transformer, progress), routes)
    )


def siting_prices(brief: Brief, progress: Progress) -> tuple[Terrain, Floats]:
    """The surface and the weights to site by. The user's own weights go with the bare ground.

    A large load's cables cost several times their trench, so a site that counted only the digging
    would stand too far from it. A metre of a consumer's line costs its share of a trench and its
    own cable. That is approximated by one surface, the ground plus the mean cable, and a weight
    for each consumer.
    """
    if brief.weights is not None:
        return brief.terrain, brief.weights
    rules, landed = brief.rules, brief.landings.landed
    points = brief.landings.points[landed]
    spread = np.hypot(*(points - centre_of_loads(points, brief.kilowatts[landed])).T).mean()
    length = float(np.clip(spread, *_LIKELY_LENGTH))
    lines = size_alone(brief, ((i, length) for i in landed.tolist()), Transformer(), progress)
    cables = np.zeros(len(brief.loads))
    cables[landed] = [cable_price(brief, line) for line in lines]
    mean, ground = cables[landed].mean(), np.median(brief.grid.cost[brief.grid.passable])
    prices = cables + ground * (SHARED_TRENCH if rules.share_trenches else 1.0)
    if rules.feeders.is_branching and rules.max_ways:
        around = cKDTree(points).query_ball_point(points, _CROWD_M, return_length=True)
        crowded = landed[around > _CROWD * rules.max_ways]
        prices[crowded] = np.minimum(prices, _on_trunks(brief, float(ground)))[crowded]
    return brief.terrain.with_surcharge(mean), prices / (ground + mean)


def _on_trunks(brief: Brief, ground: float) -> Floats:
    """What a metre more from the substation costs each consumer on a trunk that many share."""
    rate = QuickSizer(brief.rules.electrical, Transformer(), fused_taps=True).price_per_kva
    kva = np.array([abs(load.power) * load.feeders for load in brief.loads])
    return _TRUNK_TRENCH * ground + _TRUNK_METAL * rate * kva


def longest_lines(brief: Brief, transformer: Transformer, progress: Progress) -> Floats:
    """MAX_LENGTH for each consumer, or less where no cable would pass at that length."""
    limits = np.full(len(brief.loads), brief.district.max_length)
    landed = brief.landings.landed

    def passes(consumers: Indices, lengths: Floats) -> Mask:
        lines = size_alone(brief, zip(consumers.tolist(), lengths.tolist()), transformer, progress)
        return np.array([line.ok for line in lines], dtype=bool)

    high = np.minimum(limits[landed], brief.grid.size.sum())
    low = brief.landings.lead_in[landed] + _SHORTEST
    bound = ~passes(landed, high) & (low < high)
    bound[bound] = passes(landed[bound], low[bound])
    consumers, low, high = landed[bound], low[bound], high[bound]
    for _ in progress.each(range(_HALVINGS)):
        middle = np.sqrt(low * high)
        holds = passes(consumers, middle)
        low, high = np.where(holds, middle, low), np.where(holds, high, middle)
    limits[consumers] = _USED_REACH * low
    return limits
