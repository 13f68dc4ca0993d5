"""The published way to trace: down the Sobel gradient of the cumulative raster.

A sum of fields has local minima behind buildings, so the descent often stalls. The rest of the
route then comes from the substation's own field.
"""

from __future__ import annotations

import numpy as np

from ..fields.engine import Engine
from ..grid import CostGrid, Floats, Points
from ..progress import Progress
from .routes import Route, Terminals, TracedBy, least_cost_lines, make_route
from .straighten import Pricer

_SOBEL = np.outer([1.0, 2.0, 1.0], [-1.0, 0.0, 1.0])
_AROUND = np.mgrid[-1:2, -1:2]

# Tuning: judgements, held against the benchmark blocks.
# All in cells: a step; how near the substation counts as there; how far a leg may stray from the
# path that it replaces.
_STEP = 0.47
_ARRIVAL = 3.0
_TOLERANCE = 0.75
# A descent has stalled after this many steps without a lower cell.
_PATIENCE = 8


def sobel_routes(
    engine: Engine, grid: CostGrid, cumulative: Floats, terminals: Terminals, progress: Progress
) -> list[Route]:
    """Each connected consumer's route down the cumulative raster, in their order."""
    price = Pricer(engine, grid, progress)
    routes = []
    for substation, members in progress.each(terminals.zones()):
        source = terminals.substations.ground[substation]
        descents = _descend(price, cumulative, terminals.consumers.ground[members], source)
        stops = np.array([path[-1] for path in descents])
        arrived = _has_arrived(price, stops, source)
        rests = iter(
            []
            if arrived.all()
            else least_cost_lines(engine, grid, source, stops[~arrived], progress.quiet())
        )
        for consumer, path, is_there in zip(members.tolist(), descents, arrived):
            if is_there:
                line, traced_by = _simplify(price, np.vstack([source, path[::-1]])), TracedBy.SOBEL
            else:
                line = np.vstack([next(rests), _simplify(price, path[::-1])[1:]])
                traced_by = TracedBy.SOBEL_THEN_LEAST_COST
            routes.append(make_route(grid, terminals, consumer, line, traced_by))
    return sorted(routes, key=lambda route: route.consumer)


def _descend(price: Pricer, cumulative: Floats, starts: Points, goal: Floats) -> list[Points]:
    """Each start's path, as far as the lowest cell that it reaches."""
    grid = price.grid
    here, paths = starts.copy(), [[start] for start in starts]
    lowest = cumulative[tuple(grid.cells_at(starts).T)]
    useful_steps = np.zeros(len(starts), dtype=int)
    going = np.flatnonzero(np.isfinite(lowest) & ~_has_arrived(price, starts, goal))
    step = 0
    # Each step either finds a lower cell or uses up patience, so the loop ends.
    while len(going):
        step += 1
        ahead = here[going] + _STEP * price.cell * _downhill(grid, cumulative, here[going])
        level = cumulative[tuple(grid.cells_at(ahead).T)]
        clear = np.isfinite(price(here[going], ahead)) & np.isfinite(level)
        going, ahead, level = going[clear], ahead[clear], level[clear]
        here[going] = ahead
        for index, point in zip(going, ahead):
            paths[index].append(point)
        arrived = _has_arrived(price, ahead, goal)
        useful_steps[going[(level < lowest[going]) | arrived]] = step
        lowest[going] = np.minimum(lowest[going], level)
        going = going[~arrived & (step - useful_steps[going] < _PATIENCE * _aspect(grid))]
    return [np.array(path[: steps + 1]) for path, steps in zip(paths, useful_steps)]


def _aspect(grid: CostGrid) -> float:
    return float(grid.cell_size.max() / grid.cell_size.min())


def _downhill(grid: CostGrid, cumulative: Floats, points: Points) -> Points:
    """Unit vectors against the Sobel gradient. A missing neighbour counts as level ground."""
    cells = grid.cells_at(points)
    rows, columns = (
        np.clip(cells[:, axis, None, None] + _AROUND[axis], 0, grid.shape[axis] - 1)
        for axis in (0, 1)
    )
    rise = cumulative[rows, columns] - cumulative[tuple(cells.T)][:, None, None]
    rise[~np.isfinite(rise)] = 0.0
    slope = np.column_stack([(rise * kernel).sum(axis=(1, 2)) for kernel in (_SOBEL, _SOBEL.T)])
    slope /= grid.cell_size
    return -slope / np.maximum(np.hypot(*slope.T), np.finfo(float).tiny)[:, None]


def _has_arrived(price: Pricer, points: Points, goal: Floats) -> np.ndarray:
    near = np.hypot(*(points - goal).T) <= _ARRIVAL * price.grid.cell_size.max()
    near[near] = np.isfinite(price(points[near], np.tile(goal, (near.sum(), 1))))
    return near


def _simplify(price: Pricer, path: Points) -> Points:
    """Douglas and Peucker's method, keeping a vertex also where a leg would be forbidden."""
    kept, spans = {0, len(path) - 1}, [(0, len(path) - 1)]
    while spans:
        first, last = spans.pop()
        if last - first < 2:
            continue
        chord, inner = path[last] - path[first], path[first + 1 : last] - path[first]
        shares = np.clip(inner @ chord / max(chord @ chord, np.finfo(float).tiny), 0, 1)
        strays = np.hypot(*(inner - shares[:, None] * chord).T)
        if (
            strays.max() > _TOLERANCE * price.cell
            or np.isinf(price(path[[first]], path[[last]]))[0]
        ):
            middle = first + 1 + int(strays.argmax())
            kept.add(middle)
            spans += [(first, middle), (middle, last)]
    return path[sorted(kept)]
