"""Once a consumer's substation is known, its lead-in takes the wall that is cheapest in all."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.lines import line_length, points_along
from ..grid import Floats, Points
from ..progress import Progress
from ..routing.routes import Route, Terminals
from .brief import Brief
from .presizing import SHARED_TRENCH, cable_price, size_routes
from .zoning import Zone, Zoning, zone_routes

# Tuning; judgements.
# A cable through a basement is no cheaper to build and to mend than one outside. So a metre indoors
# costs its cable, and as much as this many metres of trench.
_INDOORS = 1.0
# Another wall must cost at most this share of the nearest, as the prices are no more exact.
_WORTH_IT = 0.9
# Routes within these metres of each other will lie in one trench. They are sampled so far apart.
_TOGETHER_M, _STEP_M = 4.0, 2.0


def by_cheapest_walls(brief: Brief, zoning: Zoning, progress: Progress) -> tuple[Brief, Zoning]:
    """The same zones, with each lead-in through the wall that makes its whole line cheapest."""
    landings, zones = brief.landings, []
    indoors = _INDOORS * float(np.median(brief.grid.cost[brief.grid.passable]))
    for zone in progress.each(zoning.zones):
        doors = {e: brief.walls.other_doors(landings, e) for e in zone.members.tolist()}
        if not any(map(len, doors.values())):
            zones.append(zone)
            continue
        price = _LinePrices(brief, zone, indoors, progress)
        best = {route.consumer: route for route in zone.routes}
        costs = {each: _WORTH_IT * price(best[each]) for each in doors if len(doors[each])}
        lengths = {route.consumer: route.length for route in zone.routes}
        whose, hopeful = [], []
        for consumer, places in doors.items():
            for door in places:
                if price.least(consumer, door) < costs[consumer]:
                    whose.append(consumer)
                    hopeful.append(door)
        ways = brief.walls.landed_by(landings, whose, hopeful)
        terminals = Terminals.of_zone(ways, zone.site, 0, np.arange(len(whose)))
        for way, found in enumerate(zone_routes(brief, zoning.grid, terminals, progress.quiet())):
            consumer, route = whose[way], replace(found, consumer=whose[way])
            # What a longer line saves in trench, the search of shared trenches may save anyway.
            longest = max(0 if price.may_share else zoning.max_lengths[consumer], lengths[consumer])
            if route.length <= longest and (cost := price(route)) < costs[consumer]:
                best[consumer], costs[consumer] = route, cost
                landings = landings.with_rows([consumer], ways.select(np.array([way])))
        zones.append(replace(zone, routes=list(best.values())))
    return replace(brief, landings=landings), replace(zoning, zones=zones)


class _LinePrices:
    """What a consumer's line adds to its zone: cable, metres indoors, and trench of its own."""

    def __init__(self, brief: Brief, zone: Zone, indoors: float, progress: Progress) -> None:
        self._brief, self._site, self._indoors = brief, zone.point, indoors
        lines = size_routes(brief, zone.routes, zone.transformers(brief).transformer, progress)
        self._cables = {e.consumer: cable_price(brief, line) for e, line in zip(zone.routes, lines)}
        rules = brief.rules
        self.may_share = (rules.share_trenches or rules.feeders.is_branching) and len(lines) > 1
        self._share = SHARED_TRENCH if self.may_share else 1.0
        samples = [_samples(route) for route in zone.routes]
        self._samples = np.vstack(samples)
        self._owners = np.repeat([e.consumer for e in zone.routes], list(map(len, samples)))

    def __call__(self, route: Route) -> float:
        grid, samples = self._brief.ground.grid, _samples(route)
        prices = np.nan_to_num(grid.cost[tuple(grid.cells_at(samples).T)], posinf=0.0)
        if self.may_share:
            others = cKDTree(self._samples[self._owners != route.consumer], balanced_tree=False)
            prices *= np.isinf(others.query(samples, distance_upper_bound=_TOGETHER_M)[0])
        each_metre = self._cables[route.consumer] + self._share * prices.mean()
        return float(each_metre * route.length + self._indoors * route.lead_in)

    def least(self, consumer: int, door: Floats) -> float:
        """The price by a door if the way on were straight, and all in the trenches of others."""
        lead_in = math.dist(door, self._brief.landings.points[consumer])
        metres = lead_in + math.dist(door, self._site)
        return self._cables[consumer] * metres + self._indoors * lead_in


def _samples(route: Route) -> Points:
    length = line_length(route.line)
    count = int(length / _STEP_M) + 1
    return points_along(route.line, (np.arange(count) + 0.5) / count * length)
