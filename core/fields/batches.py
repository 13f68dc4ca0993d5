"""Batches of neighbouring sources, whose fields are solved together in vector lanes."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..grid import Cells, CostGrid, Floats, Indices, Window
from ..progress import Progress
from .kernels import sweeping
from .kernels.sweeping import TILE
from .kernels.tiles import empty_queue, stencil, sweep_orders
from .kernels.vectors import LANES, VECTOR_DTYPE

_CELLS_BETWEEN_CHECKS = 1 << 19
_SWEEPS_BETWEEN_CHECKS = 10_000
# Beyond these the squares in the update overflow or cancel in float32.
_MAX_CONTRAST = 1e12
_MAX_CELL_ASPECT = 16
# So few imprecise cells cannot add up to an error, even if one path runs through them all.
_MAX_IMPRECISE_CELLS = 2000
_MAX_IMPRECISE_SHARE = 0.01
# As many vector updates take about as long as one cell of one exact field.
_UPDATES_WORTH_A_CELL = 6
_CACHE_LINE = 64
# The ground among sources reaches this share of their spread beyond them.
_AMONG = 0.3
_FAR_DELAY = 1e6
# Sources that are this many cells apart, with half the grid among them, share too few sweeps.
_SCATTERED_CELLS = 600


def row_bands(shape: tuple[int, ...], progress: Progress) -> Iterator[slice]:
    """The rows of a grid, a few at a time, with a check for a cancel before each."""
    rows = max(_CELLS_BETWEEN_CHECKS // shape[1], 1)
    for first in range(0, shape[0], rows):
        progress.check()
        yield slice(first, min(first + rows, shape[0]))


def group_neighbours(sources: Cells) -> list[Indices]:
    """The fewest groups of at most LANES sources, by cutting across the longer side."""

    def split(members: Indices) -> list[Indices]:
        groups = -(-len(members) // LANES)
        if groups <= 1:
            return [members] * groups
        axis = np.ptp(sources[members], axis=0).argmax()
        members = members[np.argsort(sources[members, axis], kind="stable")]
        cut = len(members) * (groups // 2) // groups
        return split(members[:cut]) + split(members[cut:])

    return split(np.arange(len(sources)))


def is_scattered(grid: CostGrid, sources: Cells) -> bool:
    """Whether a group is solved faster one by one."""
    is_apart = np.ptp(sources, axis=0).max() > _SCATTERED_CELLS
    return bool(is_apart and 2 * grid.cost[_among(sources)].size > grid.cost.size)


def _among(places: Cells) -> Window:
    margin = 1 + int(_AMONG * np.ptp(places, axis=0).max())
    low, high = np.maximum(places.min(axis=0) - margin, 0), places.max(axis=0) + margin + 1
    return slice(low[0], high[0]), slice(low[1], high[1])


def batch_bytes(grid: CostGrid) -> int:
    return VECTOR_DTYPE.itemsize * math.prod(_tiled_shape(grid))


def _tiled_shape(grid: CostGrid) -> tuple[int, int]:
    """Whole tiles and a rim. Rows are odd in length, so that they spread over the cache's sets."""
    down, across = (-(-side // TILE) for side in grid.shape)
    return down * TILE + 2, across * TILE + 3


class TiledGrid:
    """A cost grid as the sweeps read it: in float32, and in units of the cheapest step."""

    def __init__(self, grid: CostGrid, progress: Progress) -> None:
        self.shape = grid.shape
        cheapest, dearest, self.passable_cells = np.inf, 0.0, 0
        for rows in row_bands(grid.shape, progress):
            open_prices = grid.cost[rows][grid.cost[rows] < np.inf]
            cheapest = open_prices.min(initial=cheapest)
            dearest = open_prices.max(initial=dearest)
            self.passable_cells += len(open_prices)
        shorter, longer = sorted(grid.cell_size)
        self.fits_float32 = (
            dearest <= cheapest * _MAX_CONTRAST and longer <= shorter * _MAX_CELL_ASPECT
        )
        if not self.fits_float32:
            return
        self.unit = float(cheapest * shorter)
        width, height = grid.cell_size / shorter
        self.stencils = [
            tuple(map(np.float32, stencil(*sides))) for sides in ((width, height), (height, width))
        ]
        self.prices = np.empty(_tiled_shape(grid), np.float32)
        for rows in row_bands(self.prices.shape, progress):
            self.prices[rows] = np.nan
        inner = self.prices[1:, 1 : grid.shape[1] + 1]
        for rows in row_bands(grid.shape, progress):
            np.divide(grid.cost[rows], cheapest, out=inner[rows], where=grid.cost[rows] < np.inf)


class Batch:
    """One thread's room for the fields of a group. It is reused from group to group."""

    def __init__(self, grid: TiledGrid) -> None:
        self._grid = grid
        size = VECTOR_DTYPE.itemsize * grid.prices.size
        memory = np.empty(size + _CACHE_LINE, np.uint8)
        memory = memory[-memory.ctypes.data % _CACHE_LINE :][:size]
        self._vectors = memory.view(VECTOR_DTYPE).reshape(grid.prices.shape)
        self._fields = memory.view(np.float32).reshape(*grid.prices.shape, LANES)[1:, 1:]

    def solve(self, sources: Cells, progress: Progress) -> bool:
        """False if the exact kernel must take over: in a maze, or where float32 is too coarse."""
        grid = self._grid
        for rows in row_bands(grid.prices.shape, progress):
            sweeping.clear_cells(self._vectors[rows].ravel(), grid.prices[rows].ravel())
        # Spare lanes repeat a source, so that they ask for no work of their own.
        starts = np.resize(sources, (LANES, 2))
        self._fields[starts[:, 0], starts[:, 1], np.arange(LANES)] = 0
        if not self._settle(sources, progress):
            return False
        imprecise = sum(
            sweeping.count_imprecise(self._vectors[rows].ravel(), grid.prices[rows].ravel())
            for rows in row_bands(grid.prices.shape, progress)
        )
        return imprecise <= min(_MAX_IMPRECISE_CELLS, _MAX_IMPRECISE_SHARE * grid.passable_cells)

    def add_to(self, total: Floats, weights: Floats, progress: Progress) -> None:
        largest = float(np.abs(weights).max()) or 1.0
        shares = np.zeros(LANES, np.float32)
        shares[: len(weights)] = weights / largest
        stride = self._vectors.shape[1]
        for rows in row_bands(total.shape, progress):
            sweeping.add_rows(
                self._vectors[rows.start + 1 :].ravel()[1:],
                stride,
                shares.view(VECTOR_DTYPE),
                largest * self._grid.unit,
                total[rows],
            )

    def sample(self, targets: Cells) -> Floats:
        """Each lane's field at each target."""
        samples = self._fields[targets[:, 0], targets[:, 1]].T.astype(np.float64)
        return np.where(np.isnan(samples), np.inf, samples * self._grid.unit)

    def _settle(self, sources: Cells, progress: Progress) -> bool:
        grid = self._grid
        down, across = ((side - 2) // TILE for side in grid.prices.shape)
        queue, directions = empty_queue(down * across, np.float32)
        leaves = len(directions)
        nodes = leaves + sources[:, 0] // TILE * across + sources[:, 1] // TILE
        queue[nodes[:, None] >> np.arange(leaves.bit_length())] = 0
        # The ground among the sources settles first. Beyond it all lanes then advance as one front,
        # instead of each sweeping the same tiles in its own time.
        delays = np.full((down, across), _FAR_DELAY, np.float32)
        delays[_among(sources // TILE)] = 1
        stride = grid.prices.shape[1]
        layout = self._vectors.ravel(), grid.prices.ravel(), stride, sweep_orders(TILE, stride)
        # The spare allowance keeps small groups and small grids from giving up early.
        updates = _UPDATES_WORTH_A_CELL * (len(sources) + 2) * (grid.passable_cells + 10_000)
        sweeps_left = updates // TILE**2
        while queue[1] < np.inf and sweeps_left > 0:
            progress.check()
            sweeps_left -= sweeping.settle_tiles(
                *layout,
                *grid.stencils,
                delays.ravel(),
                queue,
                directions,
                min(sweeps_left, _SWEEPS_BETWEEN_CHECKS),
            )
        return bool(queue[1] == np.inf)
