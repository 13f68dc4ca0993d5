"""The best site for one substation, and its runners-up.

The cumulative raster's least cell can be the wrong site, because first-order fields overprice
narrow ways. So its leading minima are ranked again, by the exact cost of real routes from each.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..fields.engine import Engine
from ..grid import CostGrid, Floats, Mask, Points
from ..parallel import map_threaded
from ..progress import Progress
from ..routing.least_cost import least_cost_lines
from ..routing.relax import Pricer

# Local minima within this share of the least are ranked again; at most this many of them.
_LEADING = 0.15
_MAX_CANDIDATES = 8
# Sites are distinct when this share of the consumers' spread apart, and at least these metres.
_APART_SHARE = 0.08
_APART_METRES = 10.0
# Where consumers spread over more cells, routes are long and the fine solve changes little.
_MAX_CELLS_FOR_FINE = 400_000
# In cells: the moves by which a site is nudged.
_NUDGES = np.array(
    [
        *((r * k, c * k) for k in (1, 3) for r in (-1, 0, 1) for c in (-1, 0, 1) if r or c),
        *((r, c) for r in (-2, -1, 1, 2) for c in (-2, -1, 1, 2) if abs(r) != abs(c)),
    ]
)
_FIRST_BENDS = 3


@dataclass(frozen=True)
class Site:
    point: Floats  # the centre of a cell
    cost: float  # the weighted sum of the routes from it


@dataclass(frozen=True)
class Siting:
    cumulative: Floats
    sites: list[Site]  # the best first
    compared: float  # the cost from the place that the caller gave, priced the same way


def find_sites(
    engine: Engine,
    grid: CostGrid,
    consumers: Points,
    weights: Floats,
    permitted: Mask,
    progress: Progress,
    *,
    count: int = 1,
    compare: Floats | None = None,
) -> Siting:
    """Up to `count` distinct sites. The consumers, `compare` and a permitted cell share a region."""
    cumulative = engine.summed_fields(
        grid, grid.cells_at(consumers), weights, progress.part(0, 0.7)
    )
    permitted = permitted & np.isfinite(cumulative)
    spread = np.ptp(consumers, axis=0)
    apart = max(_APART_METRES, _APART_SHARE * float(np.hypot(*spread)))
    starts = _candidates(grid, np.where(permitted, cumulative, np.inf), apart, count)
    if compare is not None:
        starts.append(grid.centres(grid.cells_at(compare)))
    price = Pricer(engine, grid, progress)
    fine = (spread / grid.cell_size).prod() <= _MAX_CELLS_FOR_FINE

    def appraise(start: Floats) -> tuple[Site, Site | None]:
        lines = least_cost_lines(engine, grid, start, consumers, progress.quiet(), fine=fine)
        return _nudge(price, lines, weights, permitted)

    appraised = map_threaded(appraise, starts, engine.threads, progress.part(0.7, 1))
    sites: list[Site] = []
    for site in sorted((best for _, best in appraised if best), key=lambda site: site.cost):
        if all(np.hypot(*(site.point - other.point)) >= apart for other in sites):
            sites.append(site)
    # A runner-up that was nudged towards a better site is still distinct where it started.
    for site, best in appraised:
        if best and all(np.hypot(*(site.point - other.point)) >= apart for other in sites):
            sites += [site] * (len(sites) < count)
    sites.sort(key=lambda site: site.cost)
    return Siting(
        cumulative, sites[:count], appraised[-1][0].cost if compare is not None else np.nan
    )


def _candidates(grid: CostGrid, scores: Floats, apart: float, count: int) -> list[Floats]:
    """The leading local minima, filled up to `count` with the best cells that stand apart."""
    [window] = ndimage.find_objects((scores <= (1 + _LEADING) * scores.min()).view(np.uint8))
    near = scores[window]
    is_minimum = (near == ndimage.minimum_filter(near, 3)) & (near <= (1 + _LEADING) * near.min())
    minima = np.argwhere(is_minimum)[np.argsort(near[is_minimum], kind="stable")]
    points = grid.centres(minima + [part.start for part in window])
    chosen = []
    while len(points) and len(chosen) < _MAX_CANDIDATES:
        chosen.append(points[0])
        points = points[np.hypot(*(points - points[0]).T) >= apart]
    struck = 0
    while len(chosen) < count:
        # Wider than `apart`, since the better site may yet be nudged this way.
        for point in chosen[struck:]:
            _strike_out(grid, scores, point, 1.5 * apart)
        struck = len(chosen)
        cell = np.unravel_index(scores.argmin(), scores.shape)
        if np.isinf(scores[cell]):
            break
        chosen.append(grid.centres(cell))
    return chosen


def _strike_out(grid: CostGrid, scores: Floats, point: Floats, radius: float) -> None:
    window = grid.window_around(point[None], radius)
    centres = grid.centres(np.moveaxis(np.mgrid[window], 0, -1))
    scores[window][np.linalg.norm(centres - point, axis=-1) < radius] = np.inf


def _nudge(
    price: Pricer, lines: Sequence[Points], weights: Floats, permitted: Mask
) -> tuple[Site, Site | None]:
    """The lines' own start, and the best permitted cell that a walk downhill from it finds.

    A cell is priced by joining it to one of the first bends of each line. That is the cost of
    real routes, and needs no solve.
    """
    grid = price.grid
    bends, onward = np.empty((len(lines), _FIRST_BENDS, 2)), np.empty((len(lines), _FIRST_BENDS))
    totals = np.empty(len(lines))
    for index, line in enumerate(lines):
        legs = price(line[:-1], line[1:])
        picked = np.minimum(np.arange(1, _FIRST_BENDS + 1), len(line) - 1)
        totals[index] = legs.sum()
        bends[index], onward[index] = line[picked], totals[index] - np.cumsum(legs)[picked - 1]
    start = best = Site(lines[0][0], float(weights @ totals))
    cell = grid.cells_at(start.point)
    if not permitted[tuple(cell)]:
        return start, None
    while True:
        cells = np.clip(cell + _NUDGES, 0, np.array(grid.shape) - 1)
        cells = cells[permitted[tuple(cells.T)]]
        joins = price(
            grid.centres(cells).repeat(onward.size, axis=0),
            np.tile(bends.reshape(-1, 2), (len(cells), 1)),
        )
        each = (joins.reshape(len(cells), *onward.shape) + onward).min(axis=2)
        costs = np.where(
            np.isfinite(each).all(axis=1), np.nan_to_num(each, posinf=0) @ weights, np.inf
        )
        if not len(cells) or costs.min() >= best.cost * (1 - 1e-9):
            return start, best
        cell = cells[costs.argmin()]
        best = Site(grid.centres(cell), float(costs.min()))
