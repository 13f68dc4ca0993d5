"""What real routes from a place cost, and what they tell of better places."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..grid import Floats, Mask, Points
from ..routing.least_cost import least_cost_lines
from ..routing.relax import Pricer

# In cells: the moves by which a site is nudged.
_NUDGES = np.array(
    [
        *((r * k, c * k) for k in (1, 3) for r in (-1, 0, 1) for c in (-1, 0, 1) if r or c),
        *((r, c) for r in (-2, -1, 1, 2) for c in (-2, -1, 1, 2) if abs(r) != abs(c)),
    ]
)
_FIRST_BENDS = 3
# Routes within this many cells of one another run together.
_TOGETHER = 4
_SAMPLES_ALONG = 100


@dataclass(frozen=True)
class Site:
    point: Floats  # the centre of a cell
    cost: float  # the weighted sum of the routes from it


@dataclass(frozen=True)
class Appraisal:
    start: Site
    # The best permitted cell nearby; None where the start itself is not permitted.
    nudged: Site | None
    # Where most of the routes, having left together, part. Its cost is an estimate.
    parting: Site


def appraise(
    price: Pricer, start: Floats, consumers: Points, weights: Floats, permitted: Mask, *, fine: bool
) -> Appraisal:
    grid = price.grid
    lines = least_cost_lines(
        price.engine, grid, start, consumers, price.progress.quiet(), fine=fine
    )
    paid = [np.append(0.0, np.cumsum(price(line[:-1], line[1:]))) for line in lines]
    site = Site(start, float(weights @ [costs[-1] for costs in paid]))
    is_permitted = permitted[tuple(grid.cells_at(start))]
    return Appraisal(
        site,
        _nudge(price, site, lines, paid, weights, permitted) if is_permitted else None,
        _parting(site, lines, paid, weights, _TOGETHER * float(grid.cell_size.max())),
    )


def _nudge(
    price: Pricer,
    site: Site,
    lines: Sequence[Points],
    paid: Sequence[Floats],
    weights: Floats,
    permitted: Mask,
) -> Site:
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
        site = Site(points[joined][costs.argmin()], float(costs.min()))


def _parting(
    site: Site, lines: Sequence[Points], paid: Sequence[Floats], weights: Floats, together: float
) -> Site:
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
    return Site(median[gains.argmax(), :, 0], site.cost - float(gains.max()))
