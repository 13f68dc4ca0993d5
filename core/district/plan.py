"""Plans a district: chooses among candidate sites, then moves each site over the real ground."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..fields.engine import Engine
from ..grid import Floats, Indices, Mask, Points
from ..i18n import tr
from ..progress import Progress
from ..routing.access import Landings, Terrain
from ..routing.routes import Terminals
from .choice import choose_sites
from .job import Job
from .records import DistrictOptions, Existing, Plan
from .refusals import Label, check_loads, why_left_out
from .solver import Solver
from .spacing import set_apart
from .zones import Layout, Tracer, refine


def land_consumers(
    terrain: Terrain, points: Points, permitted: Mask, existing: Existing | None
) -> Landings:
    """As `Terrain.land_apart`; but ground with an existing substation serves too."""
    if existing is not None and len(existing.points):
        everyone = np.concatenate([points, existing.points])
        landings = terrain.land_apart(everyone, terrain.grid.passable)
        ground = landings.ground[landings.landed[landings.landed >= len(points)]]
        permitted = permitted.copy()
        permitted[tuple(terrain.grid.cells_at(ground).T)] = True
    return terrain.land_apart(points, permitted)


def plan_district(
    engine: Engine,
    terrain: Terrain,
    consumers: Landings,
    loads: Floats,
    permitted: Mask,
    existing: Existing | None,
    options: DistrictOptions,
    progress: Progress,
    weights: Floats | None = None,
    *,
    label: Label | None = None,
) -> Plan:
    """At least one consumer must have landed. `label` is how an error names a consumer."""
    existing, landed = existing or Existing(), consumers.landed
    regions = np.unique(consumers.region[landed]).tolist()
    standing = terrain.land(existing.points, [regions] * len(existing.points))
    job = Job(
        engine,
        terrain,
        permitted,
        options,
        consumers.select(landed),
        np.asarray(loads, dtype=float)[landed],
        np.ones(len(landed)) if weights is None else np.asarray(weights, dtype=float)[landed],
        np.broadcast_to(options.max_length, len(loads)).astype(float)[landed],
        standing.select(standing.landed),
        np.asarray(existing.spare, dtype=float)[standing.landed],
    )

    def name(index: int) -> str:
        consumer = int(landed[index])
        return label(consumer) if label else tr("Consumer {number}", number=consumer + 1)

    check_loads(job, name)
    tracer, solver = Tracer(job), Solver(options.time_limit)
    layout, gap = choose_sites(tracer, solver, name, progress.part(0, 0.6))
    layout = refine(tracer, solver, layout, progress.part(0.6, 1))
    layout = set_apart(tracer, layout, progress.quiet())
    progress.advance(1.0)

    used = _in_order(job, layout)
    feeds = np.full(len(loads), -1)
    for substation, site in enumerate(used):
        feeds[landed[layout.feeds == site]] = substation
    fed = np.flatnonzero(feeds >= 0)
    left_out = np.flatnonzero(layout.feeds < 0).tolist()
    return Plan(
        Terminals(consumers, layout.sites.select(used), feeds),
        np.append(standing.landed, -1)[np.minimum(used, len(job.spare))],
        np.bincount(feeds[fed], np.asarray(loads)[fed]).astype(float),
        [
            replace(route, consumer=consumer, substation=int(feeds[consumer]))
            for consumer, route in zip(fed.tolist(), layout.routes)
        ],
        {**consumers.reasons, **{int(landed[i]): why_left_out(job, i) for i in left_out}},
        standing.reasons,
        layout.total,
        gap,
        solver.timed_out,
    )


def _in_order(job: Job, layout: Layout) -> Indices:
    """The sites in use: the existing ones as they came, then the new ones down the map."""
    used = np.unique(layout.feeds[layout.feeds >= 0])
    new = used[used >= len(job.spare)]
    return np.concatenate(
        [used[used < len(job.spare)], new[np.lexsort(layout.sites.points[new].T)]]
    )
