"""Lead-ins: how points that stand in buildings get onto ground that joins them to the rest."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import ndimage

from ..errors import CableRouteError
from ..geometry.line_costs import SAFETY_MARGIN, passable_stretches
from ..geometry.lines import line_length
from ..grid import CostGrid, Floats, Indices, Mask, Points
from ..i18n import first_few, format_number, tr
from ..progress import Progress

# Judgements, held against the benchmark blocks.
# A region is open ground, and not a sealed courtyard, when it has this share of the largest
# region's area. A smaller share will do where it runs on beyond the raster's edge.
_OPEN_SHARE = 0.5
_OPEN_SHARE_AT_EDGE = 0.05
# In metres: more than half the depth of most buildings.
LONG_LEAD_IN = 30.0

# How far into its cell a landing lies, in cells: after a lead-in, and for a point on its own cell.
LEAD_IN_INSET = 0.1
_STANDING_INSET = 0.4 * SAFETY_MARGIN


@dataclass(frozen=True)
class Landings:
    """Where each point meets the ground. One with no landing has NaN, region 0 and a reason."""

    points: Points
    ground: Points
    lead_in: Floats  # the length of the whole approach
    region: Indices
    reasons: dict[int, str]
    # For a point on private land, the way on from its wall to its landing on public land.
    services: Mapping[int, Points] = field(default_factory=dict)

    @property
    def landed(self) -> Indices:
        """The points that have a landing."""
        return np.flatnonzero(self.region)

    def approach(self, index: int) -> Points:
        """The line from a point to its landing: one vertex where it stands there."""
        lead_in = self.under_walls(index)
        return np.vstack([lead_in, self.services[index][1:]]) if index in self.services else lead_in

    def under_walls(self, index: int) -> Points:
        """The lead-in from a point to open ground: one vertex where it needs none, else two."""
        point = self.points[index]
        if index not in self.services:
            return np.array([point, self.ground[index]]) if self.lead_in[index] else point[None]
        is_indoors = self.lead_in[index] > line_length(self.services[index])
        return np.array([point, self.services[index][0]]) if is_indoors else point[None]

    def select(self, which: Indices) -> Landings:
        """Some of the points that have landed."""
        services = {new: self.services[i] for new, i in enumerate(which) if i in self.services}
        points, ground = self.points[which], self.ground[which]
        return Landings(points, ground, self.lead_in[which], self.region[which], {}, services)

    def with_rows(self, which: Sequence[int], others: Landings) -> Landings:
        """These landings, with others in the place of some: the same points, by other ways."""
        ground, lead_in = self.ground.copy(), self.lead_in.copy()
        ground[which], lead_in[which] = others.ground, others.lead_in
        services = {index: line for index, line in self.services.items() if index not in which}
        services.update({which[row]: line for row, line in others.services.items()})
        return replace(self, ground=ground, lead_in=lead_in, services=services)


def yards_under(grid: CostGrid, lead_in: Points) -> list[Points]:
    """The passable ground that a lead-in crosses, apart from its landing and clipped corners."""
    return passable_stretches(grid, lead_in, shortest=1.0)


def require_landed(landings: Landings, label: Callable[[int], str]) -> None:
    """Refuse consumers of which none has landed. `label` is how a message names one."""
    if not len(landings.landed):
        raise CableRouteError(
            tr(
                "No consumer can be connected. {feature}: {reason}. Check that the layer lies on "
                "the cost surface, and that both have the right CRS.",
                feature=label(0),
                reason=landings.reasons[0],
            )
        )


def warn_of_lead_ins(
    grid: CostGrid, landings: Landings, name: Callable[[int], str], progress: Progress
) -> None:
    """Warn of lead-ins that may run under other buildings: long ones, and those across a yard."""
    lead_ins = ((i, landings.under_walls(i)) for i in np.flatnonzero(landings.lead_in).tolist())
    doubtful = [
        index
        for index, line in lead_ins
        if len(line) > 1 and (line_length(line) > LONG_LEAD_IN or yards_under(grid, line))
    ]
    named = [
        tr("{name} ({length} m)", name=name(index), length=format_number(landings.lead_in[index]))
        for index in sorted(doubtful, key=lambda index: -landings.lead_in[index])
    ]
    if named:
        progress.warn(
            tr(
                "Lead-ins that are long or cross enclosed ground: {count}. They may pass under "
                "other buildings; check that they can be built: {names}.",
                count=len(named),
                names=first_few(named, 20),
            )
        )


class Terrain:
    """A grid's regions: the stretches of passable ground that hang together."""

    def __init__(self, grid: CostGrid, max_lead_in: float, progress: Progress) -> None:
        self.grid = grid
        self.max_lead_in = max_lead_in
        self.labels, self._count = ndimage.label(grid.passable)
        self._progress = progress.quiet()

    def with_surcharge(self, price: float) -> Terrain:
        """The same regions, with every metre dearer by a price."""
        dearer = copy.copy(self)
        dearer.grid = self.grid.with_cost(self.grid.cost + price)
        return dearer

    def within(self, cells: Mask) -> Terrain:
        """The same regions, cut down to some cells."""
        part = copy.copy(self)
        part.labels = np.where(cells, self.labels, 0)
        return part

    def land_together(self, points: Points, sites: Mask) -> Landings:
        """Land points on the one region, of those that hold a site, that suits them best."""
        regions = self._open_regions(points, sites)
        best = min(regions, key=lambda region: _rank(self._lead_ins(points, region)))
        return self.land(points, [[best]] * len(points))

    def land_apart(self, points: Points, sites: Mask) -> Landings:
        """Land each point on the nearest open region that holds a site."""
        return self.land(points, [self._open_regions(points, sites)] * len(points))

    def land_network(
        self, consumers: Points, substations: Points, feeds: Indices | None
    ) -> tuple[Landings, Landings]:
        """Land consumers and substations so that as many as possible can be joined.

        `feeds` is each consumer's substation, -1 for none; without it any substation will do.
        """
        regions = self._open_regions(np.concatenate([consumers, substations]), None)
        # A fenced plot with a substation and consumers of its own is as good as open ground.
        plots = np.intersect1d(self._standing_on(consumers), self._standing_on(substations))
        regions = np.union1d(regions, plots[plots > 0]).tolist()
        to_consumers, to_substations = (
            np.column_stack([self._lead_ins(points, region) for region in regions])
            for points in (consumers, substations)
        )
        chosen = np.array(regions)[_regions_of_substations(to_consumers, to_substations, feeds)]
        sources = self.land(substations, [[region] for region in chosen])
        if feeds is None:
            wanted = [np.unique(sources.region[sources.landed]).tolist()] * len(consumers)
        else:
            wanted = [[sources.region[feed]] if feed in sources.landed else [] for feed in feeds]
        return self.land(consumers, wanted), sources

    def land(self, points: Points, regions: Sequence[Sequence[int]]) -> Landings:
        """Land each point on the nearest of its own regions."""
        ground, lead_in = np.full_like(points, np.nan), np.zeros(len(points))
        region = np.zeros(len(points), dtype=np.intp)
        reasons = {}
        for index in self._progress.each(range(len(points))):
            found = self._nearest(points[index], regions[index], self.max_lead_in)
            if found is None:
                reasons[index] = self._why_not(points[index], regions[index])
            else:
                ground[index], lead_in[index] = found
                region[index] = self.region_at(ground[index])
        return Landings(points, ground, lead_in, region, reasons)

    @property
    def whole(self) -> Terrain:
        """All the ground, whoever owns it."""
        return self

    def beyond(self, doors: Landings) -> Landings:
        """Points that have reached open ground, carried on to the ground of this terrain."""
        return doors

    def open_ground(self, points: Points) -> Mask:
        """The cells that are not sealed off, for a job on these points."""
        return np.isin(self.labels, self._open_regions(points, None))

    def region_at(self, point: Floats) -> int:
        """The region in which a point lies; 0 on forbidden ground."""
        return int(self.labels[tuple(self.grid.cells_at(point))])

    def nearest_ground(self, point: Floats, region: int) -> Floats:
        """The nearest ground of a region to a point on the grid, however far that is."""
        found = self._nearest(point, [region], np.inf)
        if found is None:
            raise ValueError(f"region {region} has no ground")
        return found[0]

    def _nearest(
        self, point: Floats, regions: Sequence[int], reach: float
    ) -> tuple[Floats, float] | None:
        """The nearest ground of some regions and the lead-in to it; None beyond `reach`."""
        grid = self.grid
        if not len(regions) or not grid.contains(point):
            return None
        if self.region_at(point) in regions:
            centre = grid.centres(grid.cells_at(point))
            return inside_cells(grid, centre, point, _STANDING_INSET), 0.0
        reach = min(reach, float(np.hypot(*grid.size)))
        radius = 4 * float(grid.cell_size.max())
        while True:
            radius = min(2 * radius, reach)
            window = grid.window_around(point[None], radius)
            cells = np.argwhere(np.isin(self.labels[window], regions))
            if len(cells):
                centres = grid.centres(cells + [part.start for part in window])
                ground = inside_cells(grid, centres, point, LEAD_IN_INSET)
                distances = np.hypot(*(ground - point).T)
                if distances.min() <= radius:
                    return ground[distances.argmin()], float(distances.min())
            if radius >= reach:
                return None

    def _standing_on(self, points: Points) -> Indices:
        """The regions of those points that are on the grid."""
        return self.labels[tuple(self.grid.cells_at(points[self.grid.contains(points)]).T)]

    def _lead_ins(self, points: Points, region: int) -> Floats:
        found = (self._nearest(p, [region], self.max_lead_in) for p in self._progress.each(points))
        return np.array([np.inf if each is None else each[1] for each in found])

    def _open_regions(self, points: Points, sites: Mask | None) -> list[int]:
        """The open regions; of those, where `sites` are given, the ones that hold a site."""
        labels = self.labels
        areas = np.bincount(labels.ravel(), minlength=self._count + 1)
        areas[0] = 0
        share = np.full(len(areas), _OPEN_SHARE)
        share[np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])] = (
            _OPEN_SHARE_AT_EDGE
        )
        is_open = areas >= share * areas.max()
        # A fenced plot is open ground for a job that lies within it.
        standing = self._standing_on(points)
        is_open |= np.bincount(standing, minlength=len(areas)) > len(standing) / 2
        if sites is not None:
            areas[np.bincount(labels[sites], minlength=len(areas)) == 0] = 0
        regions = np.flatnonzero(is_open & (areas > 0)).tolist()
        if not regions:
            raise CableRouteError(
                tr(
                    "All the ground where a substation may stand is sealed off from the streets. "
                    "Enlarge ALLOWED, lower SITE_CLEARANCE, or raise MAX_SITE_COST."
                )
            )
        return regions

    def _why_not(self, point: Floats, regions: Sequence[int]) -> str:
        if np.isnan(point).any():
            return tr("it has no geometry")
        if not self.grid.contains(point):
            return tr("it lies outside the cost surface")
        if not len(regions):
            return tr("it has no substation that can be connected")
        return tr(
            "there is no connected open ground within {limit:g} m of it (MAX_LEAD_IN)",
            limit=self.max_lead_in,
        )


def inside_cells(grid: CostGrid, centres: Points, point: Floats, inset: float) -> Points:
    """The nearest place to a point that lies `inset` within each cell."""
    half = (0.5 - inset) * grid.cell_size
    return np.clip(point, centres - half, centres + half)


def _rank(lead_ins: Floats) -> tuple[int, float]:
    """Fewer points left out first, then less lead-in."""
    return int(np.isinf(lead_ins).sum()), float(lead_ins[np.isfinite(lead_ins)].sum())


def _regions_of_substations(
    to_consumers: Floats, to_substations: Floats, feeds: Indices | None
) -> Indices:
    """Each substation's region, from the lead-in of every point to every region."""

    def rank(choice: Indices) -> tuple[int, float]:
        own = to_substations[np.arange(len(choice)), choice]
        if feeds is None:
            theirs = to_consumers[:, np.unique(choice[np.isfinite(own)])].min(1, initial=np.inf)
        else:
            theirs = to_consumers[np.arange(len(feeds)), choice[feeds]]
            theirs = np.where((feeds >= 0) & np.isfinite(own[feeds]), theirs, np.inf)
        left_out, metres = _rank(theirs)
        return left_out, metres + _rank(own)[1]

    choice = to_substations.argmin(axis=1)
    for substation, lead_ins in enumerate(to_substations):
        for region in np.flatnonzero(np.isfinite(lead_ins)):
            trial = choice.copy()
            trial[substation] = region
            if region != choice[substation] and rank(trial) < rank(choice):
                choice = trial
    return choice
