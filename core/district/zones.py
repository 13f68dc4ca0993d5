"""Zones with their real routes, and the moves that make them cheaper or give their sites room."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..fields.coarse import rough_cumulative
from ..grid import Floats, Indices, Mask, Points, Window
from ..parallel import map_threaded
from ..progress import Progress
from ..routing.access import Landings
from ..routing.routes import Route, Terminals, least_cost_routes, zones_of
from ..siting.search import find_sites, spaced
from .job import DistrictJob
from .links import link_zones
from .problem import common_feeds
from .solver import LocationSolver

# Tuning: judgements, held against the benchmark districts.
_MAX_ROUNDS = 4
# Another round must promise this share of the routes' cost.
_WORTH_A_ROUND = 1e-3
_MAX_REASSIGNMENTS = 3
# Links that are not traced yet are priced a little low, so that close calls get traced.
_HOPE = 0.99
# In metres: a site does not move this near to another substation.
_APART = 5.0
# In metres: a crowded site moves no further than this and the gap that it needs.
_FURTHEST = 60.0
_TRIALS = 4  # the places that a crowded site tries


class ZoneRoutes(NamedTuple):
    """One zone's routes, in the order of its consumers."""

    routes: list[Route]
    costs: Floats  # weighted
    lengths: Floats


@dataclass(frozen=True)
class TracedZones:
    """Sites and whom they feed, with the weighted cost and the length of each real route."""

    sites: Landings
    feeds: Indices
    routes: list[Route]
    costs: Floats
    lengths: Floats
    total: float


class ZoneTracer:
    """Traces the real routes of zones, each zone only once."""

    def __init__(self, job: DistrictJob) -> None:
        self.job = job
        self._known: dict[tuple[bytes, bytes], ZoneRoutes] = {}

    def zone(self, sites: Landings, site: int, members: Indices, progress: Progress) -> ZoneRoutes:
        """The routes from one site to some consumers."""
        job, key = self.job, (sites.points[site].tobytes(), members.tobytes())
        if key not in self._known:
            terminals = Terminals.of_zone(job.consumers, sites, site, members)
            routes = least_cost_routes(
                job.engine, job.grid, terminals, progress.quiet(), fine=job.options.fine_routes
            )
            costs = job.weights[members] * [route.cost for route in routes]
            self._known[key] = ZoneRoutes(
                routes, costs, np.array([route.length for route in routes])
            )
        return self._known[key]

    def layout(self, sites: Landings, feeds: Indices, progress: Progress) -> TracedZones:
        """The routes of all zones."""
        job, zones = self.job, zones_of(feeds)
        traced = map_threaded(
            lambda zone: self.zone(sites, *zone, progress), zones, job.engine.threads, progress
        )
        costs, lengths = np.zeros(len(feeds)), np.zeros(len(feeds))
        for (_, members), zone in zip(zones, traced):
            costs[members], lengths[members] = zone.costs, zone.lengths
        routes = sorted((r for zone in traced for r in zone.routes), key=lambda r: r.consumer)
        new = sum(site >= len(job.spare) for site, _ in zones)
        total = float(costs.sum()) + new * job.options.substation_cost
        return TracedZones(sites, feeds, routes, costs, lengths, total)


def refine(
    tracer: ZoneTracer, solver: LocationSolver, layout: TracedZones, progress: Progress
) -> TracedZones:
    """Move the sites and reassign the consumers, in turn. Every step keeps all limits."""
    sited: set[bytes] = set()
    for turn in range(_MAX_ROUNDS):
        share, before = progress.part(1 - 0.4**turn, 1 - 0.4 ** (turn + 1)), layout
        layout = _move_sites(tracer, layout, sited, share.part(0, 0.7))
        if before.total - layout.total <= _WORTH_A_ROUND * layout.costs.sum() and turn:
            break
        layout = _reassign(tracer, solver, layout, share.part(0.7, 1))
    return layout


def _move_sites(
    tracer: ZoneTracer, layout: TracedZones, sited: set[bytes], progress: Progress
) -> TracedZones:
    """Site each new zone that is not yet in `sited`, and drop the candidates that are not used."""
    job, old = tracer.job, len(tracer.job.spare)
    used = np.unique(layout.feeds[layout.feeds >= old])
    feeds = np.where(layout.feeds < old, layout.feeds, old + np.searchsorted(used, layout.feeds))
    layout = replace(layout, sites=job.with_new_sites(layout.sites.points[used]), feeds=feeds)
    zones = [z for z in zones_of(feeds) if z[0] >= old and z[1].tobytes() not in sited]
    sited.update(members.tobytes() for _, members in zones)
    moved = map_threaded(
        lambda zone: _better_site(tracer, layout, *zone, progress.quiet()),
        zones,
        job.engine.threads,
        progress,
    )
    points = layout.sites.points.copy()
    gaps = np.maximum(_gaps(job, np.arange(len(points))), _APART)
    for (site, _), point in zip(zones, moved):
        if np.delete(np.hypot(*(points - point).T) >= gaps, site).all():
            points[site] = point
    return tracer.layout(job.with_new_sites(points[old:]), feeds, progress.quiet())


def _better_site(
    tracer: ZoneTracer, layout: TracedZones, site: int, members: Indices, progress: Progress
) -> Floats:
    """The minimum of the zone's cumulative field, if its real routes are cheaper and hold."""
    job, here = tracer.job, layout.sites.points[site]
    if not layout.costs[members].any():
        return here
    # The window holds the present routes, so the zone hangs together on it.
    fed = np.cumsum(layout.feeds >= 0) - 1
    drawn = np.concatenate([layout.routes[index].line for index in fed[members]])
    margin = 0.1 * np.ptp(drawn, axis=0).max() + 10 * job.grid.cell_size.max()
    window = job.grid.window_around(drawn, margin)
    part, origin = job.grid.crop(window)
    ground = job.consumers.ground[members]
    # Each route is taken to keep its present detour.
    radii = np.hypot(*(ground - here).T) + job.limits[members] - layout.lengths[members]
    permitted = job.permitted[window] & _within(job, window, ground, radii + 1e-6)
    pieces = ndimage.label(part.passable)[0]
    if np.ptp(pieces[tuple(part.cells_at(np.vstack([here, ground]) - origin).T)]):
        return here
    zone = job.engine, part, ground - origin, job.weights[members]
    cumulative = rough_cumulative(*zone, progress)
    scores = np.where(permitted, cumulative, np.inf)
    if np.isinf(scores.min()):
        return here
    best = part.centres(np.unravel_index(scores.argmin(), part.shape))
    # Where a search of trenches follows, the site is a first guess only.
    if job.options.fine_routes:
        siting = find_sites(*zone, permitted, progress, cumulative=cumulative, rough=True)
        best = siting.sites[0].point
    best = job.grid.centres(job.grid.cells_at(best + origin))
    for share in (1.0, 0.5):
        cell = job.grid.cells_at(here + share * (best - here))
        point = job.grid.centres(cell)
        if (point == here).all() or job.terrain.region_at(point) != layout.sites.region[site]:
            break
        if job.permitted[tuple(cell)]:
            traced = tracer.zone(job.with_new_sites(point[None]), len(job.spare), members, progress)
            if traced.costs.sum() >= layout.costs[members].sum():
                break
            if (traced.lengths <= job.limits[members]).all():
                return point
    return here


def _within(job: DistrictJob, window: Window, centres: Points, radii: Floats) -> Mask:
    """The cells of a window that lie in all of some circles."""
    rows, columns = np.ogrid[window]
    x, y = (columns + 0.5) * job.grid.cell_width, (rows + 0.5) * job.grid.cell_height
    inside = np.ones((y.size, x.size), dtype=bool)
    for (east, south), radius in zip(centres, radii):
        across, down = (x - east) ** 2, (y - south) ** 2
        if across.max() + down.max() > radius**2:
            inside &= across + down <= radius**2
    return inside


def _reassign(
    tracer: ZoneTracer, solver: LocationSolver, layout: TracedZones, progress: Progress
) -> TracedZones:
    """Assign by estimates, and put the real cost in the place of each one that gets traced."""
    job, sites, fed = tracer.job, layout.sites, np.flatnonzero(layout.feeds >= 0)
    if len(sites.points) == 1:
        return layout
    problem = link_zones(job, sites, layout.feeds, progress.part(0, 0.3)).problem
    problem = replace(
        problem, loads=job.loads[fed], consumer=np.searchsorted(fed, problem.consumer)
    )
    estimates = problem.cost[problem.links(layout.feeds[fed])]
    known = estimates > 0
    ratio = layout.costs[fed][known].sum() / estimates[known].sum() if known.any() else 1.0
    costs, usable = _HOPE * ratio * problem.cost, np.ones(len(problem.cost), dtype=bool)
    trial = layout
    for _ in progress.part(0.3, 1).each(range(_MAX_REASSIGNMENTS)):
        links = problem.links(trial.feeds[fed])
        costs[links], usable[links] = trial.costs[fed], (trial.lengths <= job.limits)[fed]
        usable[problem.links(layout.feeds[fed])] = True
        feeds = layout.feeds.copy()
        # Those of a building that share a substation move together.
        together = job.buildings[fed] * len(sites.points) + feeds[fed]
        priced, unit = replace(problem, cost=costs).keep(usable).by_buildings(together)
        feeds[fed] = solver.reassign(priced, common_feeds(feeds[fed], unit), progress.quiet())[unit]
        if (feeds == layout.feeds).all():
            break
        trial = tracer.layout(sites, feeds, progress.quiet())
        if trial.total < layout.total and (trial.lengths <= job.limits).all():
            layout = trial
    return layout


def set_apart(tracer: ZoneTracer, layout: TracedZones, progress: Progress) -> TracedZones:
    """Each crowded new site moves to a free place nearby from which all limits hold, if any."""
    job, old = tracer.job, len(tracer.job.spare)
    points, zones = layout.sites.points.copy(), zones_of(layout.feeds)
    standing = np.array(sorted({*range(old), *(site for site, _ in zones)}))

    def moved(site: int, members: Indices, others: Points, gaps: Floats) -> Floats | None:
        if (np.hypot(*(others - points[site]).T) >= gaps).all():
            return points[site]
        for place in _free_places(job, points[site], members, others, gaps):
            traced = tracer.zone(job.with_new_sites(place[None]), old, members, progress)
            if (traced.lengths <= job.limits[members]).all():
                return place
        return None

    for site, members in [zone for zone in zones if zone[0] >= old]:
        others = standing[standing != site]
        # Failing the distance between new ones, it still needs its room.
        for gaps in (_gaps(job, others), np.full(len(others), 2 * job.options.room)):
            if (place := moved(site, members, points[others], gaps)) is not None:
                points[site] = place
                break
    return tracer.layout(job.with_new_sites(points[old:]), layout.feeds, progress)


def _gaps(job: DistrictJob, sites: Indices) -> Floats:
    """The metres that a new site keeps from each of some others."""
    return np.maximum(2 * job.options.room, job.options.apart * (sites >= len(job.spare)))


def _free_places(
    job: DistrictJob, here: Floats, members: Indices, others: Points, gaps: Floats
) -> list[Points]:
    """The few nearest to a zone's consumers, which lie apart from each other too."""
    grid, apart = job.grid, max(2 * job.options.room, _APART)
    window = grid.window_around(here[None], _FURTHEST + gaps.max())
    is_open = job.permitted[window] & (job.terrain.labels[window] == job.terrain.region_at(here))
    places = grid.centres(np.argwhere(is_open) + [part.start for part in window])
    for other, gap in zip(others, gaps):
        places = places[np.hypot(*(places - other).T) >= gap]
    # A step away from the present site counts too, as that one was chosen by the real ground.
    weights = job.weights[members]
    metres = (weights.sum() / 2 or 1.0) * np.hypot(*(places - here).T)
    for consumer, weight in zip(job.consumers.ground[members], weights):
        metres += weight * np.hypot(*(places - consumer).T)
    places = places[np.argsort(metres, kind="stable")]
    return spaced(places, apart, _TRIALS)[:_TRIALS]
