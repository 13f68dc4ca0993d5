"""The ground on which trunks may run, and each point's way onto it through its own plot.

The searches see private land as forbidden, and a point's landing is its gate on public land.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from ..errors import CableRouteError
from ..fields.engine import Engine
from ..geometry.line_costs import cut_segments
from ..geometry.lines import line_length
from ..grid import CostGrid, Floats, Indices, Mask, Points
from ..i18n import tr
from ..progress import Progress
from ..routing.access import LEAD_IN_INSET, Landings, Terrain, inside_cells
from ..routing.routes import descend_paths
from ..routing.straighten import Pricer, straighten
from .land import Land

# Tuning; all are judgements.
# A metre where a line may not be weighs as much as this many where it may.
_TRESPASS = 1000.0
# And so many on a bridge between two pieces of public land, once there is no other way.
_BRIDGE = 20.0
# A piece of public land is a scrap below both this area in m² and this share of the largest.
_SCRAP_AREA, _SCRAP_SHARE = 200.0, 0.05
# A service goes this many metres further to reach the main piece rather than another.
_MAIN_PIECE_M = 50.0
# How far from its wall a service looks for a gate at first, and before it accepts a trespass.
_NEAR_M, _FAR_M = 40.0, 300.0
# It looks so many times further each time, until a gate costs at most so many times that reach.
_WIDENING, _FAIR_DETOUR = 2.8, 4.0
# A lead-in may be so many times the shortest: as far as the end wall of an ordinary house.
_FURTHER = 1.5


def terrain_on(
    grid: CostGrid, land: Land | None, engine: Engine, max_lead_in: float, progress: Progress
) -> Terrain:
    """The ground that the searches see: all of it, or only what is open to trunks."""
    whole = Terrain(grid, max_lead_in, progress)
    return whole if land is None else TrunkTerrain(whole, land, engine, progress)


class TrunkTerrain(Terrain):
    """The ground open to trunks, on which each point lands by way of its own plot."""

    def __init__(self, whole: Terrain, land: Land, engine: Engine, progress: Progress) -> None:
        grid = whole.grid
        self._main, self._public = _public_pieces(whole, land)
        self._typical = float(np.median(grid.cost[self._public]))
        self._whole, self._land, self._engine = whole, land, engine
        self._street_side = _StreetSide(whole, land, self._public)
        self._progress = progress.quiet()
        cost = np.where(self._public, grid.cost, np.inf)
        bridges = self._bridges()
        cost[bridges] = _BRIDGE * grid.cost[bridges]
        self.grid, self.max_lead_in = grid.with_cost(cost), whole.max_lead_in
        self.labels, self._count = np.where(np.isfinite(cost), whole.labels, 0), whole._count

    @property
    def whole(self) -> Terrain:
        return self._whole

    def _doors(self, points: Points, regions: Sequence[Sequence[int]]) -> Landings:
        """Where each point leaves its building: on its own land, if any is within reach."""
        doors, labels = self._whole.land(points, regions), self._land.plot_labels
        for index in np.flatnonzero(doors.lead_in).tolist():
            own = [0, *self._land.plots_at(points[index])]
            if labels[tuple(self.grid.cells_at(doors.ground[index]))] in own:
                door = self._street_side.door(points[index], doors.ground[index], own)
                doors.ground[index], doors.lead_in[index] = door, math.dist(points[index], door)
                continue
            window = self.grid.window_around(points[index][None], self.max_lead_in)
            allowed = np.zeros(self.grid.shape, dtype=bool)
            allowed[window] = np.isin(labels[window], own)
            again = self._whole.within(allowed).land(points[[index]], [[doors.region[index]]])
            if len(again.landed):
                doors.ground[index], doors.lead_in[index] = again.ground[0], again.lead_in[0]
        return doors

    def land(self, points: Points, regions: Sequence[Sequence[int]]) -> Landings:
        return self.beyond(self._doors(points, regions))

    def beyond(self, doors: Landings) -> Landings:
        ground, lead_in, services = doors.ground.copy(), doors.lead_in.copy(), {}
        for index in self._progress.each(doors.landed.tolist()):
            if not self._public[tuple(self.grid.cells_at(ground[index]))]:
                own = [0, *self._land.plots_at(doors.points[index])]
                service = services[index] = self._service(ground[index].copy(), own)
                ground[index] = service[-1]
                lead_in[index] += line_length(service)
        return replace(doors, ground=ground, lead_in=lead_in, services=services)

    def _lead_ins(self, points: Points, region: int) -> Floats:
        return self._whole._lead_ins(points, region)

    def _standing_on(self, points: Points) -> Indices:
        standing = self._whole._standing_on(points)
        return np.where(np.isin(standing, self._whole.labels[self._main]), standing, 0)

    def _service(self, door: Floats, own: list[int]) -> Points:
        """From a door to the cheapest gate, through no plot but its own if that can be."""
        reach, whole = _NEAR_M, self._whole.grid
        while True:
            window = whole.window_around(door[None], reach)
            part, origin = whole.crop(window)
            is_foreign = ~np.isin(self._land.plot_labels[window], own)
            part = part.with_cost(part.cost + _TRESPASS * self._typical * is_foreign)
            start, main, public = door - origin, self._main[window], self._public[window]
            if (straight := self._straight_out(part, start, main)) is not None:
                return straight + origin
            field = self._engine.field(part, part.cells_at(start[None]), self._progress)
            handicap = np.where(main, 0.0, _MAIN_PIECE_M * self._typical)
            scores = np.where(public, field + handicap, np.inf)
            cell = np.array(np.unravel_index(scores.argmin(), scores.shape))
            is_fair = scores.min() <= _FAIR_DETOUR * reach * self._typical
            if is_fair or (reach >= _FAR_M and np.isfinite(scores.min())):
                break
            reach *= _WIDENING
        path = descend_paths(self._engine, part, field, start, part.centres(cell)[None])
        return straighten(Pricer(self._engine, part, self._progress), path)[0] + origin

    def _straight_out(self, part: CostGrid, start: Floats, gates: Mask) -> Points | None:
        """One leg to the nearest gate, where that crosses only ground as cheap as its start."""
        if not gates.any():
            return None
        centres = part.centres(np.argwhere(gates))
        leg = np.array([start, centres[np.hypot(*(centres - start).T).argmin()]])
        pieces = cut_segments(part, leg[:1], leg[1:])
        prices = part.cost[pieces.rows, pieces.columns][~gates[pieces.rows, pieces.columns]]
        is_even = prices.max(initial=0) <= min(prices.min(initial=np.inf), _BRIDGE * self._typical)
        is_clear = np.isfinite(self._engine.price_segments(part, leg[:1], leg[1:])[0])
        return leg if is_even and is_clear else None

    def _bridges(self) -> Mask:
        """The cheapest ways over private land that join every piece to its region's main one."""
        grid, others = self._whole.grid, self._public & ~self._main
        bridges = np.zeros(grid.shape, dtype=bool)
        if not others.any():
            return bridges
        weight = np.where(self._land.plot_labels > 0, _TRESPASS, _BRIDGE)
        dear = grid.with_cost(np.where(self._public, grid.cost, weight * grid.cost))
        shore = self._main & ~ndimage.binary_erosion(self._main)
        field = self._engine.field(dear, np.argwhere(shore), self._progress)
        pieces = ndimage.label(others)[0]
        starts = []
        for piece, window in enumerate(ndimage.find_objects(pieces), 1):
            near = np.where(pieces[window] == piece, field[window], np.inf)
            corner = [part.start for part in window]
            starts.append(np.add(np.unravel_index(near.argmin(), near.shape), corner))
        for cells in self._engine.descend(dear, field, np.array(starts)):
            bridges[tuple(cells.T)] = True
        wide = ndimage.binary_dilation(bridges & ~self._public, np.ones((3, 3), dtype=bool))
        # Widening may take in a cell that only touches the bridge at a corner.
        ground = ndimage.binary_propagation(self._main, mask=self._public | (wide & grid.passable))
        return ground & ~self._public


def _public_pieces(whole: Terrain, land: Land) -> tuple[Mask, Mask]:
    """The largest piece of public land in each region, and all pieces but the scraps."""
    pieces, count = ndimage.label(whole.grid.passable & land.open_to_trunks)
    if not count:
        raise CableRouteError(
            tr(
                "No passable ground lies on PUBLIC_LAND and outside PLOTS. Check that these "
                "layers lie on the cost surface and have the right CRS, and that the plots leave "
                "the streets free."
            )
        )
    areas = np.bincount(pieces.ravel()) * float(whole.grid.cell_size.prod())
    areas[0] = 0
    regions = np.zeros(count + 1, dtype=np.intp)
    regions[pieces] = whole.labels
    by_area = np.argsort(-areas[1:], kind="stable") + 1
    is_main = np.zeros(count + 1, dtype=bool)
    is_main[by_area[np.unique(regions[by_area], return_index=True)[1]]] = True
    is_kept = is_main | (areas >= min(_SCRAP_AREA, _SCRAP_SHARE * areas.max()))
    return is_main[pieces], is_kept[pieces]


class _StreetSide:
    """Leads a line out of a house towards the street, where that wall is nearly the nearest."""

    def __init__(self, whole: Terrain, land: Land, public: Mask) -> None:
        self._whole, self._plots, self._public = whole, land.plot_labels, public
        border = np.argwhere(public & ~ndimage.binary_erosion(public))
        self._border = cKDTree(whole.grid.centres(border))

    def door(self, point: Floats, nearest: Floats, own: Sequence[int]) -> Floats:
        """The door with the shortest way to public land. `own` are the labels of its ground."""
        grid, region = self._whole.grid, self._whole.region_at(nearest)
        if self._public[tuple(grid.cells_at(nearest))]:
            return nearest
        reach = _FURTHER * math.dist(point, nearest)
        window = grid.window_around(point[None], reach)
        is_open = (self._whole.labels[window] == region) & np.isin(self._plots[window], own)
        cells = np.argwhere(is_open) + [part.start for part in window]
        doors = np.vstack([nearest, inside_cells(grid, grid.centres(cells), point, LEAD_IN_INSET)])
        doors = doors[np.hypot(*(doors - point).T) <= reach]
        pieces = cut_segments(grid, np.broadcast_to(point, doors.shape), doors)
        at = pieces.rows, pieces.columns
        # It may come out only at its end, and pass under no other plot's building.
        outdoors = np.bincount(pieces.segment, pieces.metres * np.isfinite(grid.cost[at]))
        foreign = np.bincount(pieces.segment, ~np.isin(self._plots[at], own))
        is_fair = (outdoors < grid.cell_size.min() / 2) & (foreign == 0)
        is_fair[0] = True
        doors = doors[is_fair]
        return doors[(np.hypot(*(doors - point).T) + self._border.query(doors)[0]).argmin()]
