"""Plans a district whose loads do not add up.

The solver keeps a sum within each substation's capacity. So each consumer counts with its share
of the pooled load of a full substation round it, and the zones are then checked as they are.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Callable

import numpy as np

from ..fields.engine import Engine
from ..grid import CostGrid, Floats, Indices, Mask, Points
from ..i18n import format_number, tr
from ..loads.load import Load
from ..loads.pooling import Pooling, is_by_norm, shares_of_peak
from ..progress import Progress
from ..routing.access import Landings, Terrain
from ..routing.routes import Route, Terminals, least_cost_routes
from .job import DistrictOptions, DistrictPlan, ExistingSubstations
from .plan import plan_district
from .problem import LOAD_TOLERANCE
from .refusals import Label

_Excess = Callable[[int, Indices], float]  # a substation's kW over its capacity, with these members

# Tuning: judgements, held against the benchmark districts.
# Left free in each of several substations, since a zone's real mix of buildings is not yet known.
_HEADROOM = 0.06
# With each new plan, the zones that stayed too full count with this share more.
_CAUTIONS = (0.03, 0.1)
# Of the consumers that could relieve a full substation, so many of the likeliest are traced.
_TRACED = 4


@dataclass(frozen=True, eq=False)
class PooledLoads:
    """The consumers' loads, and what any set of them takes of a substation together."""

    loads: Sequence[Load]
    pooling: Pooling
    # A new substation's capacity stands for kVA, at the power factor of the whole district.
    by_transformers: bool = False

    @cached_property
    def own(self) -> Floats:
        """Each consumer's own design load, in kW."""
        return np.array([load.load_kw for load in self.loads], dtype=float)

    def peak(self, members: Indices) -> complex:
        """The design load of some consumers together, in kW + j·kvar."""
        return self.pooling.peak(self.loads[index] for index in members.tolist())

    def counted(self, members: Indices, is_new: bool = True) -> float:
        """The kW that a zone takes of its substation's capacity."""
        peak = self.peak(members)
        return max(peak.real, abs(peak) * self._cos_phi if is_new else 0.0)

    def shares(self, members: Indices, is_new: bool = True) -> Floats:
        """Each member's share of the kW that the zone is `counted` with."""
        shares = shares_of_peak([self.loads[index] for index in members.tolist()], self.pooling)
        return shares * self.counted(members, is_new) / (shares.sum() or 1.0)

    def raised(self, shares: Floats, members: Indices, by: float) -> Floats:
        """Shares raised by a part, up to the own load: what fits alone must not be refused."""
        return np.minimum(shares * (1 + by), np.maximum(self.own[members], shares))

    @cached_property
    def _cos_phi(self) -> float:
        whole = self.pooling.peak(self.loads)
        return whole.real / abs(whole) if self.by_transformers and whole else 0.0


def plan_pooled(
    engine: Engine,
    terrain: Terrain,
    consumers: Landings,
    pooled: PooledLoads,
    permitted: Mask,
    existing: ExistingSubstations,
    options: DistrictOptions,
    progress: Progress,
    weights: Floats | None = None,
    *,
    label: Label | None = None,
) -> DistrictPlan:
    """A district's plan in which each substation carries its zone's pooled load."""

    def plan_with(kilowatts: Floats, share: Progress) -> DistrictPlan:
        return plan_district(
            engine,
            terrain,
            consumers,
            kilowatts,
            permitted,
            existing,
            options,
            share,
            weights,
            label=label,
        )

    if not is_by_norm(pooled.loads, pooled.pooling):
        return plan_with(pooled.own, progress)
    kilowatts = _shares_in_full_zones(pooled, consumers, options)
    for caution in (*_CAUTIONS, 0.0):
        plan = plan_with(kilowatts, progress.part(0, 0.8))
        excess = _excess_in(plan, pooled, existing, options)
        # In the end, sooner a building on two substations than an overload.
        rules = options if caution else replace(options, buildings=None)
        plan = _relieve(engine, terrain.grid, plan, excess, rules, weights, progress)
        zones = plan.terminals.zones()
        overfull = [zone for zone in zones if excess(*zone) > LOAD_TOLERANCE]
        if not overfull:
            break
        for substation, members in overfull:
            real = pooled.shares(members, plan.existing[substation] < 0)
            kilowatts[members] = np.maximum(
                kilowatts[members], pooled.raised(real, members, caution)
            )
        progress = progress.part(0.8, 1)
    else:
        progress.warn(
            tr(
                "A substation's pooled load exceeds its capacity by {excess} kW. Lower CAPACITY a "
                "little, or raise COUNT.",
                excess=format_number(max(excess(*zone) for zone in overfull), 1),
            )
        )
    return replace(plan, loads=np.array([pooled.peak(members).real for _, members in zones]))


def _excess_in(
    plan: DistrictPlan, pooled: PooledLoads, existing: ExistingSubstations, options: DistrictOptions
) -> _Excess:
    def excess(substation: int, members: Indices) -> float:
        given = plan.existing[substation]
        capacity = options.capacity if given < 0 else float(existing.spare[given])
        return pooled.counted(members, given < 0) - capacity

    return excess


def _shares_in_full_zones(
    pooled: PooledLoads, consumers: Landings, options: DistrictOptions
) -> Floats:
    """Cut the district into the fewest like parts that substations could carry."""
    landed, kilowatts, count = consumers.landed, pooled.own.copy(), 1
    while True:
        for part in list(_cut(landed, count, consumers.points, kilowatts)):
            kilowatts[part] = pooled.shares(part)
        needed = min(math.ceil(kilowatts[landed].sum() / options.capacity - 1e-9), len(landed))
        if needed <= count:
            break
        count = needed
    # Among a few substations the headroom could cost a whole one, and a second plan is quick.
    if count * _HEADROOM > 0.2 and not options.count:
        kilowatts[landed] = pooled.raised(kilowatts[landed], landed, _HEADROOM)
    return kilowatts


def _cut(members: Indices, count: int, points: Points, kilowatts: Floats) -> Iterator[Indices]:
    """Compact parts of about equal load."""
    if count == 1 or len(members) == 1:
        yield members
        return
    longer = np.ptp(points[members], axis=0).argmax()
    members = members[np.argsort(points[members, longer], kind="stable")]
    running = np.cumsum(kilowatts[members])
    first = count // 2
    at = np.abs(running[:-1] - running[-1] * first / count).argmin() + 1
    yield from _cut(members[:at], first, points, kilowatts)
    yield from _cut(members[at:], count - first, points, kilowatts)


def _relieve(
    engine: Engine,
    grid: CostGrid,
    plan: DistrictPlan,
    excess: _Excess,
    options: DistrictOptions,
    weights: Floats | None,
    progress: Progress,
) -> DistrictPlan:
    """Hand consumers on from each substation that is too full to neighbours that have room.

    Sites stay where they are. A substation whose neighbours have no room stays too full.
    """
    terminals = replace(plan.terminals, feeds=plan.terminals.feeds.copy())
    consumers, sites, feeds = terminals.consumers, terminals.substations, terminals.feeds
    limits = np.broadcast_to(options.max_length, len(feeds))
    each_metre = np.ones(len(feeds)) if weights is None else weights
    buildings = np.arange(len(feeds)) if options.buildings is None else options.buildings
    routes, total = {route.consumer: route for route in plan.routes}, plan.total_cost

    def traced(moved: Indices, site: int) -> list[Route]:
        ends = Terminals.of_zone(consumers, sites, site, moved)
        return least_cost_routes(engine, grid, ends, progress.quiet(), fine=options.fine_routes)

    def extra_cost(new: list[Route]) -> float:
        return float(sum(each_metre[e.consumer] * (e.cost - routes[e.consumer].cost) for e in new))

    for substation in range(len(sites.points)):
        while excess(substation, np.flatnonzero(feeds == substation)) > LOAD_TOLERANCE:
            moves = _moves(terminals, substation, excess, limits, each_metre, buildings)
            tried = [traced(*move) for move in islice(moves, _TRACED)]
            within = [new for new in tried if all(e.length <= limits[e.consumer] for e in new)]
            if not within:
                break
            best = min(within, key=extra_cost)
            total += extra_cost(best)
            for route in best:
                routes[route.consumer], feeds[route.consumer] = route, route.substation
    return replace(plan, terminals=terminals, routes=list(routes.values()), total_cost=total)


def _moves(
    terminals: Terminals,
    full: int,
    excess: _Excess,
    limits: Floats,
    weights: Floats,
    buildings: Indices,
) -> Iterator[tuple[Indices, int]]:
    """A building's consumers and a site with room for them: the least detour a kW first."""
    consumers, sites, feeds = terminals.consumers, terminals.substations, terminals.feeds
    members = np.flatnonzero(feeds == full)
    over, moves = excess(full, members), []
    for building in np.unique(buildings[members]):
        is_moved = buildings[members] == building
        moved, left = members[is_moved], members[~is_moved]
        if not len(left) or (relief := over - max(excess(full, left), 0)) <= 0:
            continue
        metres = np.linalg.norm(consumers.points[moved, None] - sites.points, axis=2)
        is_near = (consumers.region[moved, None] == sites.region) & (metres <= limits[moved, None])
        detours = weights[moved] @ np.maximum(metres - metres[:, [full]], 1.0)
        others = [site for site in np.flatnonzero(is_near.all(axis=0)).tolist() if site != full]
        moves += [(detours[site] / relief, moved, site) for site in others]
    for _, moved, site in sorted(moves, key=lambda move: move[0]):
        if excess(site, np.append(np.flatnonzero(feeds == site), moved)) <= LOAD_TOLERANCE:
            yield moved, site
