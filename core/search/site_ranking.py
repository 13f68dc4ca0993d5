"""Ranks the leading sites of one zone by a quick design from each."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..feeders.feeder import Score
from ..feeders.ground import TrunkGround
from ..feeders.options import Scheme
from ..feeders.search import FeederSearch, FeederTask
from ..grid import Floats, Points
from ..progress import Progress
from ..siting.search import PricedSite, sites_apart
from .brief import Brief
from .zoning import Zone, Zoning, load_centre, zone_at

# Tuning, chosen by trial on the benchmarks' blocks.
# A rival must promise to save this share, as the estimates are no more exact.
_WORTH_MOVING, _WORTH_MOVING_IN_DISTRICT = 0.005, 0.02
# A district's plan has placed its sites with care already, and has time for only so many each.
_MOST_IN_DISTRICT = 3
# A site whose estimate is within this share of the best may yet prove the cheaper.
_CLOSE = 0.03
# Rivals are sought this many metres round the zone, among at most so many permitted cells.
_MARGIN, _MOST_CELLS = 20.0, 3000


class SiteRanking:
    """A zone's site among its rivals: the centre of loads, and what the search proposes."""

    def __init__(
        self,
        brief: Brief,
        zoning: Zoning,
        zone: Zone,
        others: Points,
        ground: TrunkGround,
        task: FeederTask,
        progress: Progress,
    ) -> None:
        """`others` are the design's other substations."""
        self._brief, self._zoning, self._zone, self._others = brief, zoning, zone, others
        self._ground, self._task, self._progress = ground, task, progress
        self._has_rivals = zone.given < 0 and brief.rules.feeders.sites_tried > 1
        self._scores: dict[Scheme, list[Score]] = {}

    @cached_property
    def search(self) -> FeederSearch:
        """The search of feeders from the zone's own site."""
        return FeederSearch(self._ground, self._task, self._progress)

    def leaders(self, progress: Progress, scheme: Scheme) -> Iterator[Zone]:
        """The zone round its best site, then round those that may prove as good."""
        zone, limits = self._zone, self._zoning.max_lengths
        if not self._has_rivals:
            yield zone
            return
        places = self._places[scheme]
        scores = [self.search.estimate(place, scheme) for place in progress.each(places)]
        self._scores[scheme] = scores
        worth = _WORTH_MOVING_IN_DISTRICT if self._zoning.is_district else _WORTH_MOVING
        ranked = [scores[0]._replace(cost=scores[0].cost * (1 - worth)), *scores[1:]]
        bar = None
        for site in sorted(range(len(scores)), key=ranked.__getitem__):
            if bar is not None and ranked[site] > bar:
                return
            moved = zone
            if site:
                moved = zone_at(
                    self._brief, self._zoning.grid, places[site], zone.members, progress
                )
            pairs = zip(moved.routes, zone.routes)
            if all(new.length <= max(limits[new.consumer], old.length) for new, old in pairs):
                bar = bar or ranked[site]._replace(cost=ranked[site].cost * (1 + _CLOSE))
                yield moved

    def centre_beside(self, zone: Zone, cost: float, scheme: Scheme) -> PricedSite | None:
        """The centre of loads, with a finished network's cost scaled by the two estimates."""
        if not self._has_rivals:
            return None
        costs, (centre, near_centre) = [], self._centre
        for point in (near_centre, zone.point):
            index = np.hypot(*(self._places[scheme] - point).T).argmin()
            costs.append(self._scores[scheme][index].cost)
        ratio = costs[0] / costs[1] if costs[1] else 1.0
        return PricedSite(centre, ratio * cost) if math.isfinite(ratio) else None

    @cached_property
    def _centre(self) -> tuple[Floats, Floats]:
        return load_centre(self._brief, self._zone.members)

    @cached_property
    def _places(self) -> dict[Scheme, Points]:
        """For branching feeders and for radial lines, the zone's own site first."""
        brief, site = self._brief, self._zone.site
        gates = brief.landings.ground[self._zone.members]
        window = brief.grid.window_around(np.vstack([gates, site.points]), _MARGIN)
        cells = np.argwhere(brief.site_terrain.labels[window] == site.region[0])
        cells = cells[:: len(cells) // _MOST_CELLS + 1] + [part.start for part in window]
        permitted, tried = brief.grid.centres(cells), [site.ground[0], self._centre[1]]
        if len(self._others):
            room = 2 * brief.rules.site_rules.limits.clearance + brief.grid.cell_size.max()
            room = max(room, brief.district.apart)
            others = cKDTree(self._others)
            permitted = permitted[others.query(permitted)[0] > room]
            tried = tried if others.query(tried[1])[0] > room else tried[:1]
        count = brief.rules.feeders.sites_tried
        count = min(count, _MOST_IN_DISTRICT) if self._zoning.is_district else count
        return self.search.rivals(permitted, tried, count, sites_apart(gates))
