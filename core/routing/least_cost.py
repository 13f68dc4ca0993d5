"""Least-cost lines from one point to many, down the point's own field.

The four-point stencil overprices narrow diagonal strips, such as a verge. So a first solve on the
raster's own cells only finds the corridor, and the lines come from a second one on finer cells.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import ndimage
from scipy.spatial.distance import cdist

from ..fields.engine import Engine
from ..grid import CostGrid, Floats, Mask, Points, Window
from ..progress import Progress
from .relax import Pricer
from .straighten import straighten

_SPLIT = 3
# The corridor takes the nearest cells to the first paths: this many, and all within this reach.
_CORRIDOR_CELLS = 120_000
_CORRIDOR_REACH_CELLS = 5
# The most fine cells in a corridor's bounding box. This bounds the memory of a trace.
_MAX_FINE_CELLS = 14_000_000
# The stencil overprices a way by up to √2 where it is one cell wide; by this much in practice.
_OVERPRICING = 1.2
_SLACK = 1.02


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
    """From the source, through the centres of the cells of the steepest way, to each target."""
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
    margin = max(0.4 * np.ptp(points, axis=0).max(), 30 * grid.cell_size.max())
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
