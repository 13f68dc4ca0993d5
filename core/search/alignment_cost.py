"""About what it costs that a design's trenches follow streets and walls."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ..fields.engine import Engine
from ..finish.design import Design
from ..grid import Indices, Points
from ..progress import Progress
from ..routing.straighten import Pricer, WeightedLegs, relax, straighten

# Tuning; a judgement. Junctions move for so many turns.
_TURNS = 16
# By trial on windows of three cities, a design with no alignment saves about so many times what
# cutting corners does: its shorter cables are thinner too, and it picks other sites and feeders.
_NEW_SEARCH = 1.4


def alignment_cost(design: Design, engine: Engine, progress: Progress) -> float:
    """An estimate from what the same lines save by cutting corners: far quicker than a search."""
    grid, land = design.ground.grid, design.ground.land
    if land is not None:
        grid = grid.with_cost(np.where(land.open_to_trunks, grid.cost, np.inf))
    price = Pricer(engine, grid, progress)
    cables = np.array(
        [line.cable_cost / max(line.cable_length_m, 1.0) for line in design.checked.lines]
    )
    dug = [e for e in design.trenches if np.isfinite(price(e.line[:-1], e.line[1:])).all()]
    if not dug:
        return 0.0
    widths = np.array([each.trenches * each.price_factor for each in dug])
    surcharges = np.array([cables[list(each.lines)].sum() for each in dug]) / widths

    def legs_of(lines: list[Points]) -> tuple[Points, WeightedLegs]:
        trench = np.repeat(np.arange(len(lines)), [len(line) - 1 for line in lines])
        ends = np.vstack([np.hstack([line[:-1], line[1:]]) for line in lines]).reshape(-1, 2)
        points, vertices = np.unique(ends, axis=0, return_inverse=True)
        return points, WeightedLegs(vertices.reshape(-1, 2), widths[trench], surcharges[trench])

    def cost(points: Points, legs: WeightedLegs) -> float:
        costs = price(points[legs.ends[:, 0]], points[legs.ends[:, 1]], legs.surcharge)
        return float(legs.weight @ costs)

    points, legs = legs_of(straighten(price, [each.line for each in dug], surcharges, polish=False))
    is_loose = np.bincount(legs.ends.ravel()) > 1
    for substation in design.network.substations:
        is_loose &= (points != substation.point).any(axis=1)
    moved = relax(
        price, points, legs, _unjoined_groups(legs.ends, np.flatnonzero(is_loose)), _TURNS
    )
    return _NEW_SEARCH * max(cost(*legs_of([each.line for each in dug])) - cost(moved, legs), 0.0)


def _unjoined_groups(legs: Indices, vertices: Indices) -> list[Indices]:
    """Some vertices in a few groups, within none of which a leg joins two."""
    neighbours: dict[int, list[int]] = defaultdict(list)
    for one, other in legs.tolist():
        neighbours[one].append(other)
        neighbours[other].append(one)
    group: dict[int, int] = {}
    for vertex in vertices.tolist():
        taken = {group.get(each) for each in neighbours[vertex]}
        group[vertex] = min(set(range(len(taken) + 1)) - taken)
    groups = np.array(list(group.values()))
    return [vertices[groups == each] for each in np.unique(groups)]
