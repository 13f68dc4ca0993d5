"""One route for each consumer, from its substation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from ..fields.engine import Engine
from ..geometry.line_costs import price_line
from ..geometry.lines import line_length
from ..grid import CostGrid, Indices, Points
from ..parallel import map_threaded
from ..progress import Progress
from .access import Landings, Terrain, yards_under
from .least_cost import least_cost_lines

# Where the fields of two substations differ by less than this share, the lines decide.
_CLOSE_CALL = 0.15


class TracedBy(Enum):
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
        """One substation feeds `members`, and no one else is connected."""
        feeds = np.full(len(consumers.points), -1)
        feeds[members] = substation
        return cls(consumers, substations, feeds)

    def zones(self) -> list[tuple[int, Indices]]:
        return zones_of(self.feeds)


def zones_of(feeds: Indices) -> list[tuple[int, Indices]]:
    """Each substation that feeds something, with its consumers."""
    used = np.unique(feeds[feeds >= 0]).tolist()
    return [(substation, np.flatnonzero(feeds == substation)) for substation in used]


@dataclass(frozen=True)
class Route:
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
        return sum(map(line_length, self.lead_ins), 0.0)

    @property
    def approaches(self) -> float:
        """The metres outside its two landings."""
        return self.lead_in + sum(map(line_length, self.services))

    def digging_cost(self, grid: CostGrid) -> float:
        """Of a trench of its own, on a grid's prices: without the last step of each lead-in."""
        yards = [yard for lead_in in self.lead_ins for yard in yards_under(grid, lead_in)]
        return sum(price_line(grid, part) for part in [self.on_ground, *self.services, *yards])

    @property
    def length(self) -> float:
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
    engine: Engine, grid: CostGrid, terminals: Terminals, progress: Progress
) -> list[Route]:
    zones = terminals.zones()

    def trace(zone: tuple[int, Indices]) -> list[Route]:
        substation, members = zone
        ends = terminals.substations.ground[substation], terminals.consumers.ground[members]
        lines = least_cost_lines(
            engine, grid, *ends, progress if len(zones) == 1 else progress.quiet()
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
