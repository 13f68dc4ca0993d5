"""Zones round substations whose sites the user has fixed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import CableRouteError, Cancelled
from ..grid import Floats, Indices
from ..progress import Progress
from ..routing.access import Terrain
from ..routing.routes import Terminals, cheapest_sources
from .brief import Brief
from .planning import plan_brief


def assign_to_fixed(
    brief: Brief, terrain: Terrain, weights: Floats, progress: Progress
) -> tuple[Terminals, Indices]:
    """The substations in use, and which of `brief.given` each is; -1 for one that was sited.

    Each consumer takes the cheapest to reach, unless that overloads one or COUNT asks for more.
    """
    given, consumers = brief.given, brief.consumers
    regions = np.unique(consumers.region[consumers.landed]).tolist()
    sites = terrain.land(given.points, [regions] * len(given.points))
    feeds = np.full(len(brief.loads), -1)
    for region in regions:
        members, near = (np.flatnonzero(each.region == region) for each in (consumers, sites))
        if len(near):
            ends = sites.ground[near], consumers.ground[members]
            feeds[members] = near[cheapest_sources(brief.engine, terrain.grid, *ends, progress)]
    used = np.unique(feeds[feeds >= 0])
    more = max(brief.district.count - len(brief.fixed), 0)
    is_overloaded = any(not brief.can_feed(site, np.flatnonzero(feeds == site)) for site in used)
    if more or (is_overloaded and len(sites.landed) > 1):
        try:
            options = replace(brief.district, count=more, max_length=np.inf)
            permitted = brief.permitted & bool(more)
            plan = plan_brief(brief, terrain, weights, permitted, given, options, progress)
            return plan.terminals, plan.existing
        except CableRouteError as error:
            # With too little capacity in all, the overload is reported like any other failure.
            if more or isinstance(error, Cancelled):
                raise
    feeds = np.where(feeds >= 0, np.searchsorted(used, feeds), -1)
    return Terminals(consumers, sites.select(used), feeds), used
