"""The surface under a given network: for a check, for an extension, and for a map of costs."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from qgis.core import QgsRectangle, QgsReferencedRectangle

from ....core.grid import CostGrid, Points
from ....core.i18n import short_number, tr
from ..layers.features import Features
from ..layers.frame import Coverage, Frame, Surface, corners_in, has_extent, measuring_frame
from ..run import Run
from ..settings.ground import RasterSettings
from .conditions import has_ground, read_cost_surface
from .surface import asked_coverage, new_frame

# Tuning; judgements. Even ground needs no fine cells, and a town's network would not fit in them.
_CELLS_ACROSS_OPEN_GROUND = 500
_MARGIN_M = 20.0
# A map reaches so many metres round the network, in at most about so many cells.
MAP_REACH_M, _MOST_MAP_CELLS = 150, 4_000_000


def surface_under(run: Run, covered: Sequence[Coverage]) -> Surface:
    """The given ground, or else open ground in coarse cells. The lines come first in `covered`."""
    # The borders of land are as exact as the cells.
    has_land = run.is_given("PUBLIC_LAND") or run.is_given("PLOTS")
    cell = RasterSettings.CELL_SIZE.read(run)
    if not (has_land or has_ground(run)):
        across = math.dist(*_box(run, measuring_frame(run.transforms, covered[0]), covered[:1]))
        cell = max(cell, across / _CELLS_ACROSS_OPEN_GROUND)
    return _surface(run, covered, cell)


def surface_reaching(run: Run, covered: Sequence[Coverage], added: Sequence[Features]) -> Surface:
    """The same, which also takes in the added layers: EXTENT is widened where they lie outside."""
    more = [each.coverage() for each in added if has_extent(each.coverage().extent)]
    asked = None if run.is_given("COST") else asked_coverage(run, covered)
    if asked and more:
        frame = measuring_frame(run.transforms, asked)
        (low, high), (first, last) = _box(run, frame, [asked]), _box(run, frame, more)
        if (first < low).any() or (last > high).any():
            # By whole cells, so that the old ground keeps its prices.
            cell = RasterSettings.CELL_SIZE.read(run)
            beyond = np.array([low - first, last - high]) + _MARGIN_M
            before, after = np.ceil(beyond.clip(0) / cell) * cell
            _set_extent(run, frame, low - before, high + after)
            run.progress.warn(
                tr(
                    "The ground was widened beyond {parameter} to take in the new consumers. Make "
                    "sure that its layers reach so far: where they do not, it counts as open.",
                    parameter=run.label("EXTENT"),
                )
            )
    return surface_under(run, [*covered, *more])


def surface_to_map(run: Run, covered: Sequence[Coverage]) -> Surface:
    """The ready surface, or one over EXTENT or round the network, of not too many cells."""
    cell = RasterSettings.CELL_SIZE.read(run)
    if run.is_given("COST"):
        return _surface(run, covered, cell)
    frame, asked = measuring_frame(run.transforms, covered[0]), asked_coverage(run, covered)
    low, high = _box(run, frame, [asked] if asked else covered[:2])
    if not asked:
        low, high = low - MAP_REACH_M, high + MAP_REACH_M
        _set_extent(run, frame, low, high)
    least = math.ceil(10 * math.sqrt(np.prod(high - low) / _MOST_MAP_CELLS)) / 10
    if least > cell:
        run.parameters = {**run.parameters, "CELL_SIZE": least}
        run.progress.warn(
            tr(
                "The map has cells of {size} m, since those of {asked} m would be too many. For "
                "finer ones, set {parameter} to a part of the network.",
                size=short_number(least),
                asked=short_number(cell),
                parameter=run.label("EXTENT"),
            )
        )
    return _surface(run, covered, max(cell, least))


def _surface(run: Run, covered: Sequence[Coverage], open_cell: float) -> Surface:
    if has_ground(run):
        return read_cost_surface(run, covered, run.progress.part(0, 0.1))
    run.progress.info(
        tr("No cost surface is given, so every trench is priced as open ground (BASE_COST).")
    )
    frame, shape = new_frame(run, covered, open_cell, _MARGIN_M)
    prices = np.full(shape, RasterSettings.BASE_COST.read(run))
    return Surface(CostGrid(prices, open_cell, open_cell), frame)


def _box(run: Run, frame: Frame, covered: Sequence[Coverage]) -> Points:
    """The least and the greatest corner in a frame's plane."""
    placed = [each for each in covered if has_extent(each.extent)]
    corners = [frame.to_plane(corners_in(run.transforms, each, frame.crs)) for each in placed]
    points = np.vstack(corners or [np.zeros(2)])
    return np.array([points.min(axis=0), points.max(axis=0)])


def _set_extent(run: Run, frame: Frame, low: Points, high: Points) -> None:
    """As a parameter, so that a saved design keeps it."""
    box = QgsRectangle(*frame.to_crs(np.array([low, high])).ravel().tolist())
    run.parameters = {**run.parameters, "EXTENT": QgsReferencedRectangle(box, frame.crs)}
