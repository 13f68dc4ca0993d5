"""The best site for one substation, and its runners-up.

The cumulative raster's least cell can be the wrong site, because first-order fields overprice
narrow ways. So its leading minima are ranked again, by the exact cost of real routes from each.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..effort import FINE_SITING_UP_TO_CELLS
from ..fields.engine import Engine
from ..geometry.line_costs import price_line
from ..grid import CostGrid, Floats, Indices, Mask, Points
from ..land.sites import PricedSite
from ..parallel import map_threaded
from ..progress import Progress
from ..routing.access import Landings, Terrain
from ..routing.routes import Terminals, least_cost_lines, least_cost_routes
from ..routing.straighten import Pricer

# Tuning: judgements, held against the benchmark blocks.
# Local minima within this share of the least are ranked again; at most this many of them.
_LEADING = 0.15
_MAX_CANDIDATES = 8
_FINALISTS = 2  # that get the fine solve, where only the best site is wanted
# How many more places, which the routes of the others point to, may be tried.
_MAX_FOLLOW_UPS = 3
# Sites are distinct when this share of the consumers' spread apart, and at least these metres.
_APART_SHARE = 0.08
_APART_METRES = 10.0
# In cells: the moves by which a site is nudged.
_NUDGES = np.array(
    [
        *((r * k, c * k) for k in (1, 3) for r in (-1, 0, 1) for c in (-1, 0, 1) if r or c),
        *((r, c) for r in (-2, -1, 1, 2) for c in (-2, -1, 1, 2) if abs(r) != abs(c)),
    ]
)
_FIRST_BENDS = 3  # of each route, to one of which a nudged site is joined
# Routes within this many cells of one another run together.
_TOGETHER = 4
_SAMPLES_ALONG = 100


@dataclass(frozen=True)
class _Appraisal:
    """What real routes from a place cost, and what they tell of better places."""

    start: PricedSite
    # The best permitted cell nearby; None where the start itself is not permitted.
    nudged: PricedSite | None
    # Where most of the routes, having left together, part. Its cost is an estimate.
    parting: PricedSite


@dataclass(frozen=True)
class Siting:
    """The best sites for one substation, and the place that they were compared with."""

    cumulative: Floats
    sites: list[PricedSite]  # the best first
    compared: float  # the cost from the place that the caller gave, priced the same way


@dataclass(frozen=True)
class ZoneSiting:
    """A zone's best sites beside the classical centre of its loads.

    Costs are those of the whole routes, with the passable ground under their lead-ins.
    """

    cumulative: Floats
    sites: list[PricedSite]
    # One that falls in a building is priced from the nearest ground, as if it stood there.
    load_centre: PricedSite


def centre_of_loads(points: Points, loads: Floats) -> Floats:
    """The classical site: the mean of the points, weighted by load."""
    return np.average(points, axis=0, weights=loads if loads.any() else None)


def site_zone(
    engine: Engine,
    terrain: Terrain,
    consumers: Landings,
    members: Indices,
    weights: Floats,
    loads: Floats,
    permitted: Mask,
    progress: Progress,
    count: int = 1,
) -> ZoneSiting:
    """Site a substation for `members`, which have landed on one region.

    `weights` and `loads` are those of all consumers.
    """
    grid = terrain.grid
    centre = centre_of_loads(consumers.points[members], loads[members])
    siting = find_sites(
        engine,
        grid,
        consumers.ground[members],
        weights[members],
        permitted,
        progress,
        count=count,
        compare=terrain.nearest_ground(centre, consumers.region[members[0]]),
    )
    lead_ins = sum(weights[i] * price_line(grid, consumers.approach(i)) for i in members.tolist())
    return ZoneSiting(
        siting.cumulative,
        [replace(site, cost=site.cost + lead_ins) for site in siting.sites],
        PricedSite(centre, siting.compared + lead_ins),
    )


def repriced(
    siting: ZoneSiting,
    engine: Engine,
    terrain: Terrain,
    true_prices: CostGrid,
    consumers: Landings,
    weights: Floats,
    progress: Progress,
) -> ZoneSiting:
    """The same places by the ground's own prices, where the terrain shuts out private land."""
    members = consumers.landed
    region = consumers.region[members[0]]

    def priced(site: PricedSite) -> PricedSite:
        start = terrain.land(terrain.nearest_ground(site.point, region)[None], [[region]])
        terminals = Terminals.of_zone(consumers, start, 0, members)
        routes = least_cost_routes(engine, terrain.grid, terminals, progress)
        costs = [price_line(true_prices, route.line) for route in routes]
        return replace(site, cost=float(weights[members] @ costs))

    sites = [priced(site) for site in siting.sites]
    return replace(siting, sites=sites, load_centre=priced(siting.load_centre))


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
    fine = bool((spread / grid.cell_size).prod() <= FINE_SITING_UP_TO_CELLS)
    most = _MAX_CANDIDATES if fine else _MAX_CANDIDATES // 2
    fine &= not rough
    starts = _candidates(grid, np.where(permitted, cumulative, np.inf), apart, count, most)
    if compare is not None:
        starts.insert(0, grid.centres(grid.cells_at(compare)))
    price = Pricer(engine, grid, progress)

    def appraised(start: Floats) -> _Appraisal:
        return _appraise(price, start, consumers, weights, permitted, fine=fine)

    def roughly(start: Floats) -> float:
        rough = _appraise(price, start, consumers, weights, permitted, fine=False)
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
    """How many metres apart two sites for these consumers must be to count as distinct."""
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
    while len(chosen := spaced(points, spacing, most)) > most:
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


def spaced(points: Points, spacing: float, most: int) -> list[Floats]:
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
    grid: CostGrid, tried: Sequence[_Appraisal], permitted: Mask, apart: float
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


def _distinct(tried: Sequence[_Appraisal], apart: float, count: int) -> list[PricedSite]:
    """A runner-up that was nudged towards a better site is still distinct where it started."""
    found = [site for each in tried if each.nudged for site in (each.nudged, each.start)]
    sites: list[PricedSite] = []
    for site in sorted(found, key=lambda site: site.cost):
        if all(np.hypot(*(site.point - other.point)) >= apart for other in sites):
            sites.append(site)
    return sites[:count]


def _appraise(
    price: Pricer, start: Floats, consumers: Points, weights: Floats, permitted: Mask, *, fine: bool
) -> _Appraisal:
    grid = price.grid
    lines = least_cost_lines(
        price.engine, grid, start, consumers, price.progress.quiet(), fine=fine
    )
    paid = [np.append(0.0, np.cumsum(price(line[:-1], line[1:]))) for line in lines]
    site = PricedSite(start, float(weights @ [costs[-1] for costs in paid]))
    is_permitted = permitted[tuple(grid.cells_at(start))]
    return _Appraisal(
        site,
        _nudge(price, site, lines, paid, weights, permitted) if is_permitted else None,
        _parting(site, lines, paid, weights, _TOGETHER * float(grid.cell_size.max())),
    )


def _nudge(
    price: Pricer,
    site: PricedSite,
    lines: Sequence[Points],
    paid: Sequence[Floats],
    weights: Floats,
    permitted: Mask,
) -> PricedSite:
    """Walk downhill over permitted cells.

    A cell is priced by joining it to one of the first bends of each line. That is the cost of
    real routes, and needs no solve.
    """
    grid = price.grid
    picks = [np.minimum(np.arange(1, _FIRST_BENDS + 1), len(line) - 1) for line in lines]
    bends = np.concatenate([line[pick] for line, pick in zip(lines, picks)])
    onward = np.array([costs[-1] - costs[pick] for costs, pick in zip(paid, picks)])
    while True:
        cells = np.clip(grid.cells_at(site.point) + _NUDGES, 0, np.array(grid.shape) - 1)
        points = grid.centres(cells[permitted[tuple(cells.T)]])
        joins = price(points.repeat(len(bends), axis=0), np.tile(bends, (len(points), 1)))
        each = (joins.reshape(len(points), *onward.shape) + onward).min(axis=2)
        joined = np.isfinite(each).all(axis=1)
        costs = each[joined] @ weights
        if costs.min(initial=np.inf) >= site.cost * (1 - 1e-9):
            return site
        site = PricedSite(points[joined][costs.argmin()], float(costs.min()))


def _parting(
    site: PricedSite,
    lines: Sequence[Points],
    paid: Sequence[Floats],
    weights: Floats,
    together: float,
) -> PricedSite:
    """A step along routes that carry most of the weight shortens more than it lengthens."""
    ends = np.array([costs[-1] for costs in paid])
    levels, step = np.linspace(0, ends.max(), _SAMPLES_ALONG, retstep=True)
    places = np.array(
        [[np.interp(levels, costs, along) for along in line.T] for line, costs in zip(lines, paid)]
    ).T  # level, axis, line
    order = np.argsort(places, axis=2)
    middle = (np.cumsum(weights[order], axis=2) < weights.sum() / 2).sum(axis=2, keepdims=True)
    median = np.take_along_axis(places, np.take_along_axis(order, middle, axis=2), axis=2)
    along = (np.linalg.norm(places - median, axis=1) <= together) & (levels[:, None] <= ends)
    gains = np.append(0.0, np.cumsum(step * (2 * along[1:] @ weights - weights.sum())))
    return PricedSite(median[gains.argmax(), :, 0], site.cost - float(gains.max()))
