"""Hands consumers on from a substation that proves too full to a neighbour that has room."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Callable

import numpy as np

from ..fields.engine import Engine
from ..grid import CostGrid, Floats, Indices
from ..progress import Progress
from ..routing.routes import Route, Terminals, least_cost_routes
from .problem import LOAD_TOLERANCE
from .records import Plan

Excess = Callable[[int, Indices], float]  # a substation's kW over its capacity, with these members
# For each move, so many of the likeliest are traced.
_TRACED = 4


def relieve(
    engine: Engine,
    grid: CostGrid,
    plan: Plan,
    excess: Excess,
    max_length: float | Floats,
    weights: Floats | None,
    progress: Progress,
) -> Plan:
    """Sites stay where they are. A substation whose neighbours have no room stays too full."""
    terminals = replace(plan.terminals, feeds=plan.terminals.feeds.copy())
    consumers, sites, feeds = terminals.consumers, terminals.substations, terminals.feeds
    limits = np.broadcast_to(max_length, len(feeds))
    each_metre = np.ones(len(feeds)) if weights is None else weights
    routes, total = {route.consumer: route for route in plan.routes}, plan.total_cost

    def traced(consumer: int, site: int) -> Route:
        one = Terminals.of_zone(consumers, sites, site, np.array([consumer]))
        return least_cost_routes(engine, grid, one, progress.quiet())[0]

    def extra_cost(route: Route) -> float:
        return float(each_metre[route.consumer] * (route.cost - routes[route.consumer].cost))

    for substation in range(len(sites.points)):
        while excess(substation, np.flatnonzero(feeds == substation)) > LOAD_TOLERANCE:
            moves = _moves(terminals, substation, excess, limits, each_metre)
            tried = [traced(*move) for move in islice(moves, _TRACED)]
            within = [route for route in tried if route.length <= limits[route.consumer]]
            if not within:
                break
            best = min(within, key=extra_cost)
            total += extra_cost(best)
            routes[best.consumer], feeds[best.consumer] = best, best.substation
    return replace(plan, terminals=terminals, routes=list(routes.values()), total_cost=total)


def _moves(
    terminals: Terminals, full: int, excess: Excess, limits: Floats, weights: Floats
) -> Iterator[tuple[int, int]]:
    """A consumer and a site with room for it: the least detour for each kW of relief first."""
    consumers, sites, feeds = terminals.consumers, terminals.substations, terminals.feeds
    members = np.flatnonzero(feeds == full)
    over = excess(full, members)
    relief = np.array([over - max(excess(full, members[members != each]), 0) for each in members])
    metres = np.linalg.norm(consumers.points[members, None] - sites.points, axis=2)
    is_possible = (consumers.region[members, None] == sites.region) & (relief[:, None] > 0)
    is_possible &= (metres <= limits[members, None]) & (len(members) > 1)
    is_possible[:, full] = False
    rows, columns = np.nonzero(is_possible)
    detours = np.maximum(metres[rows, columns] - metres[rows, full], 1.0)
    for index in np.argsort(detours * weights[members[rows]] / relief[rows], kind="stable"):
        consumer, site = int(members[rows[index]]), int(columns[index])
        if excess(site, np.append(np.flatnonzero(feeds == site), consumer)) <= LOAD_TOLERANCE:
            yield consumer, site
