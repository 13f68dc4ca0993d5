"""Estimates of the cost and the length of routes between consumers and the sites near them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ..effort import ALL_LINKS_UP_TO
from ..fields.coarse import CostSampler
from ..grid import Floats, Indices, Mask
from ..parallel import map_threaded
from ..progress import Progress
from ..routing.access import Landings
from .candidates import ConsumerCluster, split_near
from .job import DistrictJob, lead_in_costs
from .problem import LOAD_TOLERANCE, LocationProblem

# Tuning: judgements, held against the benchmark districts.
# A consumer is linked to the sites within this many radii of a zone, and to its nearest few.
_ZONE_RADII = 2.0
_NEAREST_SITES = 12
# An existing substation is free, so it may pay from afar: it is linked to this many zones' worth.
_ZONES_FOR_EXISTING = 8
# On a grid of more cells, several solves over the whole of it at once would take too much memory.
_SHARED_CELLS = 2_000_000
# Lengths are read from a second solve, in which every metre is dearer by this share.
_SURCHARGE = 0.03
# First-order fields overstate a length by about this share, and by a cell near their source.
_OVERSTATED = 0.02
# A consumer's shortest link stays though its estimate is this many times its limit.
_BENEFIT_OF_DOUBT = 1.1
# A window has a margin of this share of its longest link, and so many cells.
_MARGIN_SHARE, _MARGIN_CELLS = 0.15, 30
# A consumer may move to a site within this many times its own and the median distance together.
_FURTHER = 1.5


class _Links(NamedTuple):
    consumer: Indices
    site: Indices
    cost: Floats  # with the lead-ins, as the length
    length: Floats


class LinkedSites(NamedTuple):
    """Some sites, and the problem of choosing among them by their links to consumers."""

    sites: Landings
    problem: LocationProblem
    lengths: Floats  # of each link
    is_complete: bool  # no wider search would find more links


def link_candidates(
    job: DistrictJob,
    clusters: list[ConsumerCluster],
    sites: Landings,
    widening: float,
    progress: Progress,
) -> LinkedSites:
    """The problem of all candidate sites, each linked to the consumers near it."""
    points, old = job.consumers.ground, len(job.spare)
    if len(points) * job.grid.cost.size <= ALL_LINKS_UP_TO:
        widening = np.inf
    new, everyone = np.arange(old, len(sites.points)), np.arange(len(points))
    radii, binds = np.full((len(points), 1), np.inf), np.zeros(len(points), dtype=bool)
    for cluster in progress.quiet().each(clusters if len(new) else []):
        distances = np.sort(cdist(points[cluster.members], sites.ground[new]), axis=1)
        nearest = distances[:, :_NEAREST_SITES].max(axis=1)
        radius = (_ZONE_RADII * cluster.zone_radius + nearest / 2).clip(nearest)
        radii[cluster.members, 0] = widening * radius
        binds[cluster.members] = (
            2 * (cluster.zone_radius + distances[:, 0]) > job.reach[cluster.members]
        )
    farthest = job.reach.clip(max=float(np.hypot(*job.grid.size)))
    is_complete = bool((radii[:, 0] >= farthest).all())
    if 2 * len(new) < len(points):
        blocks = [(everyone, group) for group in split_near(sites.ground, new)]
    else:
        blocks = [(cluster.members, new) for cluster in clusters]
    found = map_threaded(
        lambda block: _link(job, sites, *block, radii[block[0]], binds, progress),
        blocks,
        job.engine.threads if np.isfinite(widening) or job.grid.cost.size <= _SHARED_CELLS else 1,
        progress.part(0, 0.9),
    )
    # Whoever has no link yet may lie behind a wall that is longer than its window.
    has_link = np.zeros(len(points), dtype=bool)
    for links in found:
        has_link[links.consumer] = True
    for cluster in progress.quiet().each(clusters):
        cut_off = cluster.members[
            ~has_link[cluster.members] & np.isfinite(radii[cluster.members, 0])
        ]
        found.append(_link(job, sites, cut_off, new, np.inf, binds, progress))
    served = _ZONES_FOR_EXISTING * max(cluster.zone_size for cluster in clusters)
    for site in progress.part(0.9, 1).each(range(old)):
        distances = np.sort(np.hypot(*(points - sites.ground[site]).T))
        radius = widening * max(distances[:served].max(), job.grid.cell_size.max())
        is_complete &= bool(radius >= farthest.max())
        found.append(_link(job, sites, everyone, np.array([site]), radius, None, progress))
    return _model(job, sites, found, is_complete)


def link_zones(
    job: DistrictJob, sites: Landings, feeds: Indices, progress: Progress
) -> LinkedSites:
    """Link each site to its own consumers, and to others for which it is not much farther."""
    points = job.consumers.ground
    fed = np.flatnonzero(feeds >= 0)
    own = np.hypot(*(points[fed] - sites.ground[feeds[fed]]).T)
    radius = (_FURTHER * own + _FURTHER * np.median(own) + job.grid.cell_size.max())[:, None]
    found = map_threaded(
        lambda site: _link(job, sites, fed, np.array([site]), radius, None, progress),
        range(len(sites.points)),
        job.engine.threads,
        progress,
    )
    # The present links hold, whatever their estimates say; the caller knows their real costs.
    found.append(_Links(fed, feeds[fed], np.full(len(fed), np.nan), np.zeros(len(fed))))
    return _model(job, sites, found, False)


def _link(
    job: DistrictJob,
    sites: Landings,
    members: Indices,
    among: Indices,
    radius: Floats | float,
    binds: Mask | None,
    progress: Progress,
) -> _Links:
    """The links of some consumers to some sites, from fields on one window.

    Lengths take a second solve, so with `binds` that is made only for consumers whose limit is
    likely to bind. The others' links have their straight lengths, until a real route says more.
    """
    straight = cdist(job.consumers.ground[members], sites.ground[among])
    allowed = job.reach[members, None] - sites.lead_in[among]
    near = (straight <= np.minimum(radius, allowed)) & (
        job.consumers.region[members, None] == sites.region[among]
    )
    rows, columns = np.flatnonzero(near.any(axis=1)), np.flatnonzero(near.any(axis=0))
    if not len(rows):
        return _Links(rows, columns, np.empty(0), np.empty(0))
    near, straight, allowed = (each[np.ix_(rows, columns)] for each in (near, straight, allowed))
    members, among = members[rows], among[columns]
    ends = job.consumers.ground[members], sites.ground[among]
    margin = _MARGIN_SHARE * straight[near].max() + _MARGIN_CELLS * job.grid.cell_size.max()
    if np.isinf(radius).all():
        margin = min(allowed.max() / 2, job.grid.size.max())
    part, origin = job.grid.crop(job.grid.window_around(np.concatenate(ends), margin))
    sampler = CostSampler(job.engine, part, ends[0] - origin, ends[1] - origin, progress)
    costs = sampler.costs()
    near &= np.isfinite(costs)
    costs, lengths = costs[near], straight[near]
    in_doubt = costs / part.cost.min() > allowed[near]
    if (in_doubt if binds is None else in_doubt & binds[members][np.nonzero(near)[0]]).any():
        # A small surcharge on every metre raises a route's cost by that much times its length.
        surcharge = _SURCHARGE * job.typical_price
        along = (sampler.costs(surcharge)[near] - costs) / surcharge
        lengths = np.maximum(lengths, along * (1 - _OVERSTATED) - sampler.grid.cell_size.max())
    rows, columns = np.nonzero(near)
    # Estimates can be too long, so a consumer's shortest link is left for a real route to judge.
    shortest = np.full(len(members), np.inf)
    np.minimum.at(shortest, rows, lengths)
    is_last_hope = (lengths == shortest[rows]) & (binds is not None)
    short = lengths <= allowed[near] * np.where(is_last_hope, _BENEFIT_OF_DOUBT, 1.0)
    consumer, site = members[rows[short]], among[columns[short]]
    lead_ins = job.consumers.lead_in[consumer] + sites.lead_in[site]
    return _Links(consumer, site, costs[short], lengths[short] + lead_ins)


def _model(
    job: DistrictJob, sites: Landings, found: list[_Links], is_complete: bool
) -> LinkedSites:
    options, count = job.options, len(sites.points)
    nothing = _Links(np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0), np.empty(0))
    consumer, site, cost, length = map(np.concatenate, zip(nothing, *found))
    capacity = np.concatenate([job.spare, np.full(count - len(job.spare), options.capacity)])
    _, kept = np.unique(consumer.astype(np.int64) * count + site, return_index=True)
    kept = kept[job.loads[consumer[kept]] <= capacity[site[kept]] + LOAD_TOLERANCE]
    consumer, site = consumer[kept], site[kept]
    cost = cost[kept] + job.lead_in_costs[consumer] + lead_in_costs(job.grid, sites)[site]
    problem = LocationProblem(
        job.loads,
        np.minimum(capacity, job.loads.sum() + 1),
        np.arange(count) >= len(job.spare),
        consumer,
        site,
        cost * job.weights[consumer],
        # With a set count the substations cost the same in every plan, and would dilute the gap.
        0.0 if options.count else options.substation_cost,
        options.count or None,
    )
    return LinkedSites(sites, problem, length[kept], is_complete)
