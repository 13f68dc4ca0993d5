"""A least-cost route for each consumer, down its substation's own field.

The four-point stencil overprices narrow diagonal strips, such as a verge. So a first solve on the
raster's own cells only finds the corridor, and the lines come from a second one on finer cells.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np
from scipy import ndimage
from scipy.spatial.distance import cdist

from ..fields.engine import Engine
from ..geometry.line_costs import price_line
from ..geometry.lines import line_length
from ..grid import CostGrid, Floats, Indices, Mask, Points, Window
from ..parallel import map_threaded
from ..progress import Progress
from .access import Landings, Terrain, yards_under
from .straighten import Pricer, straighten

# Tuning: judgements, held against the benchmark blocks.
# Where the fields of two substations differ by less than this share, the lines decide.
_CLOSE_CALL = 0.15
_SPLIT = 3  # the parts into which the fine solve cuts each side of a cell
# The corridor takes the nearest cells to the first paths: this many, and all within this reach.
_CORRIDOR_CELLS = 120_000
_CORRIDOR_REACH_CELLS = 5
# The most fine cells in a corridor's bounding box. This bounds the memory of a trace.
_MAX_FINE_CELLS = 14_000_000
# The stencil overprices a way by up to √2 where it is one cell wide; by this much in practice.
_OVERPRICING = 1.2
# The fine solve first stops at this factor on the cost of the furthest target.
_SLACK = 1.02
# The first window has a margin of this share of the points' spread, and at least so many cells.
_MARGIN_SHARE, _MARGIN_CELLS = 0.4, 30


class TracedBy(Enum):
    """How a route was found: the values of the field `traced_by`."""

    LEAST_COST = "least_cost"
    SOBEL = "sobel"
    SOBEL_THEN_LEAST_COST = "sobel+least_cost"
    SHARED = "shared"


@dataclass(frozen=True)
class Terminals:
    """The two ends of every route."""

    consumers: Landings
    substations: Landings
    feeds: Indices  # each consumer's substation; -1 where it is not connected

    @classmethod
    def of_zone(
        cls, consumers: Landings, substations: Landings, substation: int, members: Indices
    ) -> Terminals:
        """The terminals where one substation feeds `members`, and no one else is connected."""
        feeds = np.full(len(consumers.points), -1)
        feeds[members] = substation
        return cls(consumers, substations, feeds)

    def zones(self) -> list[tuple[int, Indices]]:
        """Each substation that feeds something, with its consumers."""
        return zones_of(self.feeds)


def zones_of(feeds: Indices) -> list[tuple[int, Indices]]:
    """Each substation that feeds something, with its consumers."""
    used = np.unique(feeds[feeds >= 0]).tolist()
    return [(substation, np.flatnonzero(feeds == substation)) for substation in used]


@dataclass(frozen=True)
class Route:
    """The line of one consumer's cable from its substation, with its cost."""

    consumer: int
    substation: int
    line: Points  # substation first, with the lead-ins at both ends
    cost: float
    traced_by: TracedBy
    on_ground: Points  # from landing to landing
    lead_ins: Sequence[Points] = ()
    services: Sequence[Points] = ()  # over private land, between a lead-in and a landing

    @property
    def lead_in(self) -> float:
        """The metres of its lead-ins."""
        return sum(map(line_length, self.lead_ins), 0.0)

    @property
    def approaches(self) -> float:
        """The metres outside its two landings."""
        return self.lead_in + sum(map(line_length, self.services))

    def digging_cost(self, grid: CostGrid) -> float:
        """The price of a trench of its own on a grid, without the last step of each lead-in."""
        yards = [yard for lead_in in self.lead_ins for yard in yards_under(grid, lead_in)]
        return sum(price_line(grid, part) for part in [self.on_ground, *self.services, *yards])

    @property
    def length(self) -> float:
        """The metres of the whole line."""
        return line_length(self.line)


def connect(
    engine: Engine,
    terrain: Terrain,
    consumers: Points,
    substations: Points,
    feeds: Indices | None,
    progress: Progress,
) -> Terminals:
    """Land all points. Without `feeds`, each consumer takes the cheapest substation to reach."""
    loads, sources = terrain.land_network(consumers, substations, feeds)
    connected = np.full(len(consumers), -1)
    if feeds is not None:
        connected[loads.landed] = feeds[loads.landed]
    elif len(loads.landed):
        ends = sources.ground[sources.landed], loads.ground[loads.landed]
        connected[loads.landed] = sources.landed[
            cheapest_sources(engine, terrain.grid, *ends, progress)
        ]
    return Terminals(loads, sources, connected)


def least_cost_routes(
    engine: Engine, grid: CostGrid, terminals: Terminals, progress: Progress, *, fine: bool = True
) -> list[Route]:
    """The cheapest route of each connected consumer, in their order: see `least_cost_lines`."""
    zones = terminals.zones()

    def trace(zone: tuple[int, Indices]) -> list[Route]:
        substation, members = zone
        ends = terminals.substations.ground[substation], terminals.consumers.ground[members]
        lines = least_cost_lines(
            engine, grid, *ends, progress if len(zones) == 1 else progress.quiet(), fine=fine
        )
        return [
            make_route(grid, terminals, consumer, line, TracedBy.LEAST_COST)
            for consumer, line in zip(members.tolist(), lines)
        ]

    traced = map_threaded(trace, zones, engine.threads, progress)
    return sorted((route for zone in traced for route in zone), key=lambda route: route.consumer)


def make_route(
    grid: CostGrid, terminals: Terminals, consumer: int, line: Points, traced_by: TracedBy
) -> Route:
    """Extend a line between two landings to the points themselves, and price it.

    Points in one building are joined directly, where going outside would take more lead-in.
    """
    substation = int(terminals.feeds[consumer])
    ends = (terminals.substations, substation), (terminals.consumers, consumer)
    head, tail = (landings.approach(index) for landings, index in ends)
    out, into = (landings.under_walls(index) for landings, index in ends)
    lead_ins = [each for each in (out, into[::-1]) if len(each) > 1]
    services = [landings.services[i][::-1] for landings, i in ends if i in landings.services]
    whole, direct = np.vstack([head, line[1:-1], tail[::-1]]), np.array([head[0], tail[0]])
    if len(lead_ins) == 2 and line_length(direct) <= line_length(out) + line_length(into):
        whole, lead_ins, services, line = direct, [direct], [], line[[0, 0]]
    cost = price_line(grid, whole)
    return Route(consumer, substation, whole, cost, traced_by, line, lead_ins, services)


def cheapest_sources(
    engine: Engine, grid: CostGrid, sources: Points, targets: Points, progress: Progress
) -> Indices:
    """For each target, the source that is cheapest to reach."""
    if len(sources) == 1:
        return np.zeros(len(targets), dtype=np.intp)
    cells = grid.cells_at(sources), grid.cells_at(targets)
    estimates = engine.sampled_fields(grid, *cells, progress.part(0, 0.6))
    close = estimates <= (1 + _CLOSE_CALL) * estimates.min(axis=0) + np.finfo(float).tiny
    disputed = close & (close.sum(axis=0) > 1)
    costs = np.where(close, 0.0, np.inf)

    def settle(source: int) -> None:
        ends = sources[source], targets[disputed[source]]
        lines = least_cost_lines(engine, grid, *ends, progress.quiet())
        costs[source, disputed[source]] = [price_line(grid, line) for line in lines]

    rivals = np.flatnonzero(disputed.any(axis=1)).tolist()
    map_threaded(settle, rivals, engine.threads, progress.part(0.6, 1))
    return costs.argmin(axis=0)


def least_cost_lines(
    engine: Engine,
    grid: CostGrid,
    source: Floats,
    targets: Points,
    progress: Progress,
    *,
    fine: bool = True,
) -> list[Points]:
    """A straightened line from the source to each target. All must be in one region.

    Without `fine` the second solve is left out: the lines are about one per cent dearer.
    """
    price = Pricer(engine, grid, progress)
    part, origin, field = _solve_enough(price, source, targets)
    progress.advance(0.2)
    paths = descend_paths(engine, part, field, source - origin, targets - origin)
    if fine:
        furthest = field[tuple(part.cells_at(targets - origin).T)].max()
        useful = part.with_cost(np.where(field <= _OVERPRICING * furthest, part.cost, np.inf))
        paths = _refine(engine, useful, paths, furthest, progress.part(0.2, 0.7))
    lines = straighten(price, [path + origin for path in paths], polish=fine)
    progress.advance(1.0)
    return lines


def descend_paths(
    engine: Engine, grid: CostGrid, field: Floats, source: Floats, targets: Points
) -> list[Points]:
    """The steepest path down a field from each target, as cell centres from the source on."""
    descents = engine.descend(grid, field, grid.cells_at(targets))
    return [
        np.vstack([source, grid.centres(cells[::-1]), target])
        for cells, target in zip(descents, targets)
    ]


def _solve_enough(
    price: Pricer, source: Floats, targets: Points
) -> tuple[CostGrid, Floats, Floats]:
    """A window that no cheapest way can leave, its origin, and the source's field on it."""
    grid, points = price.grid, np.vstack([source, targets])
    margin = max(_MARGIN_SHARE * np.ptp(points, axis=0).max(), _MARGIN_CELLS * grid.cell_size.max())
    while True:
        window = grid.window_around(points, margin)
        part, origin = grid.crop(window)
        field = price.engine.field(
            part, part.cells_at(source[None] - origin), price.progress.quiet()
        )
        exits = np.argwhere(cut_edges(grid, window) & np.isfinite(field))
        if not len(exits):
            return part, origin, field
        back = price.cheapest * cdist(part.centres(exits), targets - origin)
        by_outside = (field[tuple(exits.T)][:, None] + back).min(axis=0)
        if (field[tuple(part.cells_at(targets - origin).T)] <= by_outside).all():
            return part, origin, field
        margin *= 2.5


def cut_edges(grid: CostGrid, window: Window) -> np.ndarray:
    """A window's cells that have more of the grid beyond them."""
    rows, columns = window
    edges = np.zeros((rows.stop - rows.start, columns.stop - columns.start), dtype=bool)
    edges[0] |= rows.start > 0
    edges[-1] |= rows.stop < grid.shape[0]
    edges[:, 0] |= columns.start > 0
    edges[:, -1] |= columns.stop < grid.shape[1]
    return edges


def _refine(
    engine: Engine, grid: CostGrid, paths: Sequence[Points], furthest: float, progress: Progress
) -> list[Points]:
    """Trace paths from one source again, on finer cells in a corridor around them."""
    corridor, origin = _corridor(grid, np.concatenate(paths))
    source, targets = paths[0][0] - origin, np.array([path[-1] for path in paths]) - origin
    split = min(_SPLIT, int((_MAX_FINE_CELLS / corridor.cost.size) ** 0.5))
    if split < _SPLIT and len(paths) > 1:
        by_bearing = np.argsort(np.arctan2(*(targets - source).T))
        refined = list(paths)
        for half, indices in enumerate(np.array_split(by_bearing, 2)):
            share = progress.part(half / 2, (half + 1) / 2)
            for index, path in zip(
                indices, _refine(engine, grid, [paths[i] for i in indices], furthest, share)
            ):
                refined[index] = path
        return refined
    fine = corridor.split(max(split, 1))
    # Finer cells seldom make a way dearer, so the ground beyond the furthest target can wait.
    for limit in (_SLACK * furthest, np.inf):
        field = engine.field(fine, fine.cells_at(source[None]), progress.quiet(), limit)
        if np.isfinite(field[tuple(fine.cells_at(targets).T)]).all():
            break
    progress.advance(1.0)
    return [path + origin for path in descend_paths(engine, fine, field, source, targets)]


def _corridor(grid: CostGrid, on_paths: Points) -> tuple[CostGrid, Floats]:
    """The ground near some points, with the rest forbidden, and its origin."""
    reach = _CORRIDOR_REACH_CELLS + _CORRIDOR_CELLS**0.5 / 2
    part, origin = grid.crop(grid.window_around(on_paths, reach * grid.cell_size.max()))
    if np.count_nonzero(passable := part.passable) <= _CORRIDOR_CELLS:
        return _trimmed(part, origin, passable)
    elsewhere = np.ones(part.shape, dtype=bool)
    elsewhere[tuple(part.cells_at(on_paths - origin).T)] = False
    distance = ndimage.distance_transform_cdt(elsewhere, metric="chessboard")
    within = np.cumsum(np.bincount(distance[passable]))
    near = passable & (
        distance <= max(_CORRIDOR_REACH_CELLS, np.searchsorted(within, _CORRIDOR_CELLS))
    )
    return _trimmed(part.with_cost(np.where(near, part.cost, np.inf)), origin, near)


def _trimmed(grid: CostGrid, origin: Floats, passable: Mask) -> tuple[CostGrid, Floats]:
    rows, columns = (np.flatnonzero(passable.any(axis=axis)) for axis in (1, 0))
    part, shift = grid.crop((slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)))
    return part, origin + shift
