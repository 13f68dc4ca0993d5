"""Parts substations that stand in each other's room, as they do where lawful ground is scarce."""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

from ..grid import Points
from ..progress import Progress
from ..routing.routes import zones_of
from .job import Job
from .zones import Layout, Tracer

# In metres: a site moves no further than this and twice its room.
_FURTHEST = 60.0
_TRIALS = 4


def set_apart(tracer: Tracer, layout: Layout, progress: Progress) -> Layout:
    """Each crowded new site moves to the nearest free place from which all limits hold, if any."""
    job, old = tracer.job, len(tracer.job.spare)
    points, zones = layout.sites.points.copy(), zones_of(layout.feeds)
    standing = sorted({*range(old), *(site for site, _ in zones)})
    for site, members in [zone for zone in zones if zone[0] >= old]:
        others = points[[each for each in standing if each != site]]
        if cdist(points[[site]], others).min(initial=np.inf) >= 2 * job.options.room:
            continue
        for place in _free_places(job, points[site], others):
            traced = tracer.zone(job.with_new_sites(place[None]), old, members, progress)
            if (traced.lengths <= job.limits[members]).all():
                points[site] = place
                break
    return tracer.layout(job.with_new_sites(points[old:]), layout.feeds, progress)


def _free_places(job: Job, here: Points, others: Points) -> list[Points]:
    """The nearest few, which lie apart from each other too."""
    grid, apart = job.grid, 2 * job.options.room
    window = grid.window_around(here[None], _FURTHEST + apart)
    is_open = job.permitted[window] & (job.terrain.labels[window] == job.terrain.region_at(here))
    places = grid.centres(np.argwhere(is_open) + [part.start for part in window])
    for other in others:
        places = places[np.hypot(*(places - other).T) >= apart]
    places = places[np.argsort(np.hypot(*(places - here).T), kind="stable")]
    chosen: list[Points] = []
    while len(places) and len(chosen) < _TRIALS:
        chosen.append(places[0])
        places = places[np.hypot(*(places - places[0]).T) >= apart]
    return chosen
