"""The ways out of a building: square to one of its walls, and not under a neighbour."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage
from shapely.geometry import Point

from ..finish.conditions import Ground
from ..geometry.line_costs import cut_segments
from ..geometry.lines import line_length
from ..grid import Floats, Indices, Mask, Points
from ..progress import Progress
from ..routing.access import LEAD_IN_INSET, LONG_LEAD_IN, Landings, Terrain, inside_cells
from ..surface.paint import label_cells

# Tolerances, in metres: a switchboard so near a building is in it, and a lead-in that is under
# another for less only clips a corner.
_ON_THE_WALL_M, _LEAST_UNDER_M = 0.5, 1.0

# Tuning; judgements.
_BEARINGS = 72
# A raster's walls are jagged, so their distance is averaged over so many bearings. A lead-in is
# square to a wall where that is least among so many.
_SMOOTHED, _SQUARE_AMONG = 9, 13


class _Rays(NamedTuple):
    """Straight lines from one point, each as far as open ground."""

    doors: Points
    metres: Floats  # inf where it finds none
    is_foreign: Mask  # it passes under another building, or through another's plot
    crosses_yard: Mask


class Walls:
    """Finds the ways out of buildings."""

    def __init__(self, ground: Ground, terrain: Terrain, progress: Progress) -> None:
        self._ground, self._terrain, self._progress = ground, terrain, progress.quiet()
        shapes = ground.buildings.shapes
        # Where outlines overlap, one raster has the last of them and the other the first.
        numbers = np.arange(1, len(shapes) + 1)
        self._buildings = [
            np.append(0, order)[label_cells(ground.grid, list(zip(each, numbers)), self._progress)]
            for each, order in ((shapes, numbers), (shapes[::-1], numbers[::-1]))
            if shapes
        ]

    def clear_of_neighbours(self, landings: Landings) -> Landings:
        """Each lead-in that passes under another building takes the shortest that does not."""
        moved, doors = [], []
        for index in self._progress.each(_indoors(landings) if self._buildings else []):
            point, door = landings.under_walls(index)
            past_door = door + (door - point) / line_length(np.array([point, door])) * 1e-3
            if self._rays(landings, index, past_door[None]).is_foreign[0]:
                rays = self._rays(landings, index, _circle(point, self._terrain.max_lead_in))
                metres = np.where(rays.is_foreign, np.inf, rays.metres)
                if np.isfinite(metres.min()):
                    moved.append(index)
                    doors.append(rays.doors[metres.argmin()])
        return landings.with_rows(moved, self.landed_by(landings, moved, doors))

    def other_doors(self, landings: Landings, index: int) -> Points:
        """Where a lead-in could come out square to each of its building's other walls."""
        if len(lead_in := landings.under_walls(index)) < 2:
            return np.empty((0, 2))
        point, now = lead_in
        reach = min(max(LONG_LEAD_IN, line_length(lead_in)), self._terrain.max_lead_in)
        rays = self._rays(landings, index, _circle(point, 1.5 * reach))
        smooth = ndimage.uniform_filter1d(rays.metres.clip(max=2 * reach), _SMOOTHED, mode="wrap")
        is_square = smooth == ndimage.minimum_filter1d(smooth, _SQUARE_AMONG, mode="wrap")
        doors = rays.doors[
            is_square & (rays.metres <= reach) & ~rays.is_foreign & ~rays.crosses_yard
        ]
        # One within 45° of the present lead-in is on the same wall.
        along = (doors - point) @ (now - point) / line_length(lead_in)
        return doors[along < np.sqrt(0.5) * np.hypot(*(doors - point).T)]

    def landed_by(self, landings: Landings, which: list[int], doors: list[Floats]) -> Landings:
        """Some of the points, each landed by way of a door. One may be named several times."""
        points, ends = landings.points[which], np.reshape(doors, (-1, 2))
        lead_ins = np.hypot(*(ends - points).T)
        return self._terrain.beyond(Landings(points, ends, lead_ins, landings.region[which], {}))

    def _rays(self, landings: Landings, index: int, ends: Points) -> _Rays:
        grid, point, count = self._ground.grid, landings.points[index], len(ends)
        ray, *cell, metres = cut_segments(grid, np.broadcast_to(point, ends.shape), ends)
        at, lengths = tuple(cell), np.hypot(*(ends - point).T)
        start = np.cumsum(metres) - metres - (np.cumsum(lengths) - lengths)[ray]
        entries = point + (ends - point)[ray] * (start / lengths[ray])[:, None]
        is_out = self._terrain.whole.labels[at] == landings.region[index]
        out = np.flatnonzero(is_out & grid.contains(entries))
        found, first = np.unique(ray[out], return_index=True)
        out = out[first]
        reach, doors = np.full(count, np.inf), np.full((count, 2), np.nan)
        reach[found] = start[out]
        centres = grid.centres(np.column_stack(cell)[out])
        doors[found] = inside_cells(grid, centres, entries[out], LEAD_IN_INSET)

        def has(cells: Mask) -> Mask:
            indoors = cells & (start < reach[ray])
            return np.bincount(ray, metres * indoors, count) >= _LEAST_UNDER_M

        is_foreign = has(self._under_others(point, at))
        if (land := self._ground.land) is not None:
            in_other_plot = ~np.isin(land.plot_labels[at], [0, *land.plots_at(point)])
            is_foreign |= has(in_other_plot)
            is_foreign[found] |= in_other_plot[out]
        return _Rays(doors, reach, is_foreign, has(np.isfinite(grid.cost[at])))

    def _under_others(self, point: Floats, at: tuple[Indices, ...]) -> Mask:
        if not self._buildings:
            return np.zeros(len(at[0]), dtype=bool)
        own = [0, *(index + 1 for index in buildings_at(self._ground, point))]
        return ~np.logical_or(*(np.isin(labels[at], own) for labels in self._buildings))


def buildings_at(ground: Ground, point: Floats) -> list[int]:
    """The outlines in which a switchboard stands."""
    return [] if np.isnan(point).any() else ground.buildings.within(Point(point), _ON_THE_WALL_M)


def _indoors(landings: Landings) -> list[int]:
    return [index for index in landings.landed.tolist() if len(landings.under_walls(index)) > 1]


def _circle(centre: Floats, radius: float) -> Points:
    bearings = np.linspace(0, 2 * np.pi, _BEARINGS, endpoint=False)
    return centre + radius * np.column_stack([np.cos(bearings), np.sin(bearings)])
