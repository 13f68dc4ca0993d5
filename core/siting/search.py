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
from ..routing.relax import Pricer
from .appraise import Appraisal, Site, appraise

# Local minima within this share of the least are ranked again; at most this many of them.
_LEADING = 0.15
_MAX_CANDIDATES = 8
_FINALISTS = 2
# How many more places, which the routes of the others point to, may be tried.
_MAX_FOLLOW_UPS = 3
# Sites are distinct when this share of the consumers' spread apart, and at least these metres.
_APART_SHARE = 0.08
_APART_METRES = 10.0
# Where consumers spread over more cells, routes are long, and a verge here or there changes little:
# the fine solve is left out, and half as many minima are tried.
_MAX_CELLS_FOR_FINE = 400_000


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
    cumulative: Floats | None = None,
    rough: bool = False,
) -> Siting:
    """Up to `count` distinct sites. The consumers, `compare` and some permitted cell connect.

    The cumulative raster is solved over the whole grid, unless it is given. `rough` leaves out
    the fine solve, for a caller who will trace from the site anyway.
    """
    if cumulative is None:
        cells = grid.cells_at(consumers)
        cumulative = engine.summed_fields(grid, cells, weights, progress.part(0, 0.7))
    permitted = permitted & np.isfinite(cumulative)
    spread, apart = np.ptp(consumers, axis=0), sites_apart(consumers)
    fine = bool((spread / grid.cell_size).prod() <= _MAX_CELLS_FOR_FINE)
    most = _MAX_CANDIDATES if fine else _MAX_CANDIDATES // 2
    fine &= not rough
    starts = _candidates(grid, np.where(permitted, cumulative, np.inf), apart, count, most)
    if compare is not None:
        starts.insert(0, grid.centres(grid.cells_at(compare)))
    price = Pricer(engine, grid, progress)

    def appraised(start: Floats) -> Appraisal:
        return appraise(price, start, consumers, weights, permitted, fine=fine)

    def roughly(start: Floats) -> float:
        rough = appraise(price, start, consumers, weights, permitted, fine=False)
        return (rough.nudged or rough.start).cost

    # Where only the best is asked for, few places need the fine solve.
    if fine and count == 1 and compare is None and len(starts) > _FINALISTS:
        costs = map_threaded(roughly, starts, engine.threads, progress.part(0.7, 0.8))
        starts = [starts[index] for index in np.argsort(costs, kind="stable")[:_FINALISTS]]
    tried = map_threaded(appraised, starts, engine.threads, progress.part(0.8, 0.95))
    for _ in progress.part(0.95, 1).each(range(_MAX_FOLLOW_UPS)):
        start = _follow_up(grid, tried, permitted, apart)
        if start is None:
            break
        tried.append(appraised(start))
    compared = np.nan if compare is None else tried[0].start.cost
    return Siting(cumulative, _distinct(tried, apart, count), compared)


def sites_apart(consumers: Points) -> float:
    return max(_APART_METRES, _APART_SHARE * float(np.hypot(*np.ptp(consumers, axis=0))))


def _candidates(
    grid: CostGrid, scores: Floats, apart: float, count: int, most: int
) -> list[Floats]:
    """At most `most` leading minima, filled up to `count` with the best cells that stand apart."""
    [window] = ndimage.find_objects((scores <= (1 + _LEADING) * scores.min()).view(np.uint8))
    near = scores[window]
    is_minimum = (near == ndimage.minimum_filter(near, 3)) & (near <= (1 + _LEADING) * near.min())
    minima = np.argwhere(is_minimum)[np.argsort(near[is_minimum], kind="stable")]
    points = grid.centres(minima + [part.start for part in window])
    # Too many are thinned evenly, not cut short: the right one may rank low here.
    spacing = apart
    while len(chosen := _spaced(points, spacing, most)) > most:
        spacing *= 1.15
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


def _spaced(points: Points, spacing: float, most: int) -> list[Floats]:
    """Each point that is not near an earlier one taken; it stops once there are too many."""
    chosen: list[Floats] = []
    while len(points) and len(chosen) <= most:
        chosen.append(points[0])
        points = points[np.hypot(*(points - points[0]).T) >= spacing]
    return chosen


def _centres_near(grid: CostGrid, point: Floats, radius: float) -> tuple[Points, Floats]:
    """The centres of the cells around a point, and their distances from it."""
    window = grid.window_around(point[None], radius)
    centres = grid.centres(np.moveaxis(np.mgrid[window], 0, -1).reshape(-1, 2))
    return centres, np.hypot(*(centres - point).T)


def _strike_out(grid: CostGrid, scores: Floats, point: Floats, radius: float) -> None:
    centres, distances = _centres_near(grid, point, radius)
    scores[tuple(grid.cells_at(centres[distances < radius]).T)] = np.inf


def _follow_up(
    grid: CostGrid, tried: Sequence[Appraisal], permitted: Mask, apart: float
) -> Floats | None:
    """The permitted cell nearest to the most promising place where routes part, if it is new."""
    least = min(each.nudged.cost for each in tried if each.nudged)
    seen = np.array([site.point for each in tried for site in (each.start, each.nudged) if site])
    for parting in sorted((each.parting for each in tried), key=lambda site: site.cost):
        if parting.cost >= least:
            break
        centres, distances = _centres_near(grid, parting.point, apart)
        distances[~permitted[tuple(grid.cells_at(centres).T)]] = np.inf
        nearest = centres[distances.argmin()]
        if distances.min() <= apart and np.hypot(*(seen - nearest).T).min() > apart / 5:
            return nearest
    return None


def _distinct(tried: Sequence[Appraisal], apart: float, count: int) -> list[Site]:
    """A runner-up that was nudged towards a better site is still distinct where it started."""
    found = [site for each in tried if each.nudged for site in (each.nudged, each.start)]
    sites: list[Site] = []
    for site in sorted(found, key=lambda site: site.cost):
        if all(np.hypot(*(site.point - other.point)) >= apart for other in sites):
            sites.append(site)
    return sites[:count]
