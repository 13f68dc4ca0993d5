"""Ranks the leading sites of one zone by a quick design from each."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..feeders.feeder import Score
from ..feeders.ground import Ground
from ..feeders.search import FeederSearch, Task
from ..grid import Floats
from ..progress import Progress
from ..siting.appraise import Site
from ..siting.search import leading_places
from .branching import Wired
from .brief import Brief
from .comparison import load_centre
from .zones import Zone
from .zoning import Zoning

# A rival must promise to save this share, as the estimates are no more exact.
_WORTH_MOVING = 0.005


class Ranking:
    """The rivals of the zone's own site are the centre of loads, and the raster's best places."""

    def __init__(
        self,
        brief: Brief,
        zoning: Zoning,
        zone: Zone,
        field: int | None,
        ground: Ground,
        task: Task,
        progress: Progress,
    ) -> None:
        self._brief, self._zoning, self._zone = brief, zoning, zone
        self._ground, self._task, self._progress = ground, task, progress
        self._scores: dict[bool, list[Score]] = {}
        self._places = zone.site.points
        if zone.given < 0 and brief.feeders.sites_tried > 1:
            self._centre, self._near_centre = load_centre(brief, zone.members)
            gates = brief.consumers.ground[zone.members]
            window = brief.grid.window_around(np.vstack([gates, self._places]), 0.0)
            part, origin = brief.grid.crop(window)
            is_open = brief.permitted[window] & (zoning.field_zone[window] == field)
            scores = np.where(is_open, zoning.cumulative[window], np.inf)
            tried = np.vstack([self._places, self._near_centre]) - origin
            found = leading_places(part, scores, gates, tried, brief.feeders.sites_tried)
            self._places = np.vstack([self._places, found[1:] + origin])

    @cached_property
    def search(self) -> FeederSearch:
        return FeederSearch(self._ground, self._task, self._places[1:], self._progress)

    def best(self, progress: Progress, *, radial: bool) -> Zone:
        """The zone round its best site from which every consumer is within reach."""
        zone, limits = self._zone, self._zoning.max_lengths
        if len(self._places) == 1:
            return zone
        sites = progress.each(range(len(self._places)))
        scores = self._scores[radial] = [self.search.estimate(i, radial=radial) for i in sites]
        to_beat = scores[0]._replace(cost=scores[0].cost * (1 - _WORTH_MOVING))
        for site in sorted(range(len(scores)), key=scores.__getitem__):
            if scores[site] >= to_beat:
                break
            moved = zone.moved(self._brief, self._zoning, self._places[site], progress)
            pairs = zip(moved.routes, zone.routes)
            if all(new.length <= max(limits[new.consumer], old.length) for new, old in pairs):
                return moved
        return zone

    def centre_beside(self, wired: Wired) -> Site | None:
        """The centre of loads, with a finished network's cost scaled by the two estimates."""
        if self._zone.given >= 0 or self._brief.feeders.sites_tried < 2:
            return None
        ratio = 1.0
        if self._scores:
            is_radial = True in self._scores and not wired.design.is_branching
            scores = self._scores[is_radial or False not in self._scores]
            centre, site = map(self._nearest, (self._near_centre, wired.zone.site.points[0]))
            ratio = scores[centre].cost / scores[site].cost if scores[site].cost else 1.0
        return Site(self._centre, ratio * wired.network_cost)

    def _nearest(self, point: Floats) -> int:
        return int(np.hypot(*(self._places - point).T).argmin())
