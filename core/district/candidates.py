"""Candidate sites: a lattice as fine as the local zones call for, and places beside consumers."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..effort import DENSE_CANDIDATES_UP_TO
from ..grid import Cells, CostGrid, Indices, Mask, Points, Window
from ..progress import Progress
from .job import DistrictJob

# Tuning: judgements, held against the benchmark districts.
# Neighbouring consumers are solved together on one window; the numba engine sweeps this many.
_CLUSTER = 16
# Candidate sites to a zone: as a rule, and where its radius is this share of the limit on length.
_LATTICE_IN_A_ZONE = 16
_LATTICE_WHERE_BOUND, _BINDING = 100, 0.7
# A small job gets a finer lattice.
_LATTICE_AT_LEAST = 200
# Even a small permitted plot offers a choice, and room for several substations.
_LATTICE_IN_A_PLOT = 16


@dataclass(frozen=True)
class ConsumerCluster:
    """Neighbouring consumers of one region."""

    members: Indices
    zone_radius: float  # a guess at the zones hereabouts, in metres
    zone_size: int  # and in consumers
    margin: float  # how far beyond them sites are looked for


def make_clusters(job: DistrictJob, progress: Progress) -> list[ConsumerCluster]:
    """The consumers in clusters, each with a guess at the zones round it."""
    regions = job.consumers.region
    parts = [
        part
        for region in np.unique(regions)
        for part in split_near(job.consumers.ground, np.flatnonzero(regions == region))
    ]
    return [_guess_zone(job, members) for members in progress.each(parts)]


def stretch(job: DistrictJob, cluster: ConsumerCluster) -> ConsumerCluster:
    """The cluster with zones as wide as its limits allow, up to a few times the guess."""
    reach = float(np.median(job.reach[cluster.members]))
    widest = max(2 * cluster.zone_radius, 100 * float(job.grid.cell_size.max()))
    radius = max(cluster.zone_radius, min(reach, widest) if np.isfinite(reach) else 0.0)
    return replace(cluster, zone_radius=radius, margin=radius)


def candidate_sites(
    job: DistrictJob, clusters: list[ConsumerCluster], density: float, progress: Progress
) -> Points:
    """Centres of permitted cells. A consumer with a short reach is sure of its nearest one."""
    grid, cell = job.grid, job.grid.cell_size.max()
    zones = sum(len(cluster.members) / cluster.zone_size for cluster in clusters)
    is_large = len(job.loads) > DENSE_CANDIDATES_UP_TO
    fewest = _LATTICE_IN_A_ZONE if is_large else max(_LATTICE_IN_A_ZONE, _LATTICE_AT_LEAST / zones)
    found = [np.empty((0, 2), dtype=np.intp)]
    for cluster in progress.each(clusters):
        window, permitted = _permitted_near(job, cluster)
        if not permitted.any():
            continue
        corner = np.array([part.start for part in window])
        # Where the limit on length binds, few sites suit a whole zone, and links are few anyway.
        binds = not is_large and cluster.zone_radius >= _BINDING * np.median(
            job.reach[cluster.members]
        )
        in_a_zone = density * max(fewest, _LATTICE_WHERE_BOUND if binds else 0)
        spacing = cluster.zone_radius * math.sqrt(math.pi / in_a_zone / grid.cell_size.prod())
        spacing = min(spacing, math.sqrt(permitted.sum() / (density * _LATTICE_IN_A_PLOT)))
        # A power of two, so that the lattices of overlapping clusters coincide.
        step = 2 ** round(math.log2(max(spacing, 1)))
        found.append(_lattice(grid, window, permitted, step))
        own = grid.cells_at(job.consumers.ground[cluster.members]) - corner
        nearest = _nearest(grid, permitted, own) + corner
        in_hand = job.reach[cluster.members] - 2 * np.hypot(*(nearest - corner - own).T) * cell
        sure = in_hand < 2 * step * cell
        squares = nearest // (step if is_large else max(step // 2, 1))
        sure[np.unique(squares, axis=0, return_index=True)[1]] = True
        found.append(nearest[sure])
    return grid.centres(np.unique(np.concatenate(found), axis=0))


def split_near(points: Points, members: Indices) -> list[Indices]:
    """Groups of neighbouring points, each of a size to be solved together."""
    if len(members) <= _CLUSTER:
        return [members]
    along = points[members, np.ptp(points[members], axis=0).argmax()]
    members = members[np.argsort(along, kind="stable")]
    half = _CLUSTER * math.ceil(len(members) / _CLUSTER / 2)
    return split_near(points, members[:half]) + split_near(points, members[half:])


def _guess_zone(job: DistrictJob, members: Indices) -> ConsumerCluster:
    """Grow a round zone from amid some consumers, until it is full or a second one would pay."""
    options, points = job.options, job.consumers.ground
    distances = np.hypot(*(points - points[members].mean(axis=0)).T)
    order = np.argsort(distances, kind="stable")
    radii = distances[order]
    ends = (np.cumsum(job.loads[order]) > options.capacity) | (
        radii > np.median(job.reach[members])
    )
    if options.count:
        ends[min(len(points) // options.count, len(points) - 1)] = True
    else:
        # On even ground, the cost a consumer is least when the routes cost two substations.
        routes = job.typical_price * np.cumsum(radii * job.weights[order])
        ends |= routes >= 2 * options.substation_cost
    ends[-1] = True
    last = int(ends.argmax())
    radius = min(radii[last], np.median(job.reach[members]))
    radius = max(float(radius), 4 * float(job.grid.cell_size.max()))
    return ConsumerCluster(members, radius, last + 1, radius / 2)


def _permitted_near(job: DistrictJob, cluster: ConsumerCluster) -> tuple[Window, Mask]:
    """A window round a cluster, grown until it holds enough of their region's permitted ground."""
    points, region = job.consumers.ground[cluster.members], job.consumers.region[cluster.members[0]]
    farthest = min(float(job.reach[cluster.members].max()), float(job.grid.size.max()))
    margin, is_last = cluster.margin, False
    while True:
        window = job.grid.window_around(points, margin)
        permitted = job.permitted[window] & (job.terrain.labels[window] == region)
        if is_last or margin >= farthest or permitted.mean() > 0.1:
            return window, permitted
        # Once more after the first find, which may be a mere corner of a plot.
        margin, is_last = 2 * margin, bool(permitted.any()) and margin > cluster.zone_radius


def _lattice(grid: CostGrid, window: Window, permitted: Mask, step: int) -> Cells:
    """In each square of `step` cells, the cheapest permitted cell that is nearest its middle."""
    pads = [(part.start % step, -part.stop % step) for part in window]
    prices = np.pad(np.where(permitted, grid.cost[window], np.inf), pads, constant_values=np.inf)
    rows, columns = prices.shape[0] // step, prices.shape[1] // step
    squares = prices.reshape(rows, step, columns, step).swapaxes(1, 2).reshape(rows, columns, -1)
    inner = np.argwhere(np.ones((step, step)))
    scores = squares * (1 + 0.1 * np.hypot(*(inner / step - 0.5).T))
    held = np.isfinite(scores.min(axis=2))
    corner = [part.start - part.start % step for part in window]
    return np.argwhere(held) * step + inner[scores.argmin(axis=2)[held]] + corner


def _nearest(grid: CostGrid, permitted: Mask, cells: Cells) -> Cells:
    if permitted[tuple(cells.T)].all():
        return cells
    nearest = ndimage.distance_transform_edt(
        ~permitted, sampling=grid.cell_size[::-1], return_distances=False, return_indices=True
    )
    return nearest[:, cells[:, 0], cells[:, 1]].T.astype(np.intp)
