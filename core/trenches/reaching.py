"""The best way from a point to one of many taps, each of which is worth its own budget."""

from __future__ import annotations

from itertools import repeat
from typing import NamedTuple

import numpy as np

from ..geometry.lines import line_length
from ..grid import Floats, Points
from ..routing.least_cost import descend_paths
from ..routing.relax import Pricer
from ..routing.straighten import straighten

# A field may overprice a way by this factor, so a tap that looks this much dearer is still tried.
_OVERPRICING = 1.08
# Cells are split while the window stays within this many.
_MAX_FINE_CELLS = 120_000
_MARGIN_CELLS = 25
# How many different places to join are straightened and compared; how many cells apart they are.
_TRIALS = 3
_TRIALS_APART = 15
# How many of the most promising taps are first tried in one straight leg.
_STRAIGHT_TRIALS = 40
# A field is solved only for a tap that could save more than this many cells of the cheapest ground.
_WORTH_A_FIELD = 0.2
# What is known of a tap is kept for its square of this many cells a side.
_SQUARE_CELLS = 2


class Way(NamedTuple):
    gain: float
    tap: int
    line: Points


class Reacher:
    """Remembers what each start has proved unable to beat, as a search asks the same often."""

    def __init__(self, price: Pricer) -> None:
        self.price = price
        self._least_costs: dict[tuple[int, int], dict[int, float]] = {}

    def best_way(
        self, start: Floats, taps: Points, budgets: Floats, room: Floats, surcharge: float
    ) -> Way | None:
        """The way that stays furthest within its tap's budget, and no longer than its room."""
        price = self.price
        distances = np.hypot(*(taps - start).T)
        hopes = budgets - (price.cheapest + surcharge) * distances
        near = np.flatnonzero((hopes > 0) & (distances <= room))
        if not len(near):
            return None
        tried = near[np.argsort(-hopes[near], kind="stable")[:_STRAIGHT_TRIALS]]
        gains = budgets[tried] - price(start[None].repeat(len(tried), 0), taps[tried], surcharge)
        tap = int(tried[gains.argmax()])
        best = Way(max(float(gains.max()), 0.0), tap, np.array([start, taps[tap]]))

        key = self._squares(start[None])[0], round(1000 * surcharge / price.cheapest)
        known = self._least_costs.setdefault(key, {})
        squares = self._squares(taps[near])
        least = np.fromiter(map(known.get, squares, repeat(0.0)), float, len(near))
        promise = np.minimum(hopes[near], budgets[near] - least) - best.gain
        worthy = near[promise > _WORTH_A_FIELD * price.cell * price.cheapest]
        if len(worthy):
            ways = self._ways_to(start, taps[worthy], budgets[worthy] - best.gain, surcharge)
            for index, line in ways:
                tap = int(worthy[index])
                gain = budgets[tap] - price(line[:-1], line[1:], surcharge).sum()
                if gain > best.gain and line_length(line) <= room[tap]:
                    best = Way(gain, tap, line)
            least = np.maximum(least, budgets[near] - best.gain)
            rising = np.argsort(least).tolist()
            known.update(zip(map(squares.__getitem__, rising), least[rising].tolist()))
        return best if best.gain > 0 else None

    def _squares(self, points: Points) -> list[int]:
        columns, rows = (points / (_SQUARE_CELLS * self.price.cell)).astype(np.int64).T
        return (rows << 32 | columns).tolist()

    def _ways_to(
        self, start: Floats, taps: Points, budgets: Floats, surcharge: float
    ) -> list[tuple[int, Points]]:
        """The few taps that promise to cost least against their budgets, and a line to each."""
        price, grid = self.price, self.price.grid
        # A way within its budget lies in an ellipse round the start and its tap.
        lengths = budgets / (price.cheapest + surcharge)
        aside = np.sqrt(max((lengths**2 - ((taps - start) ** 2).sum(axis=1)).max(), 0.0)) / 2
        margin = min(_MARGIN_CELLS * price.cell, aside + 2 * price.cell)
        part, origin = grid.crop(grid.window_around(np.vstack([start, taps]), margin))
        split = min(max(int((_MAX_FINE_CELLS / part.cost.size) ** 0.5), 1), 3)
        part = part.with_cost(part.cost + surcharge).split(split)
        limit = _OVERPRICING * budgets.max() + 2 * price.cell * (price.cheapest + surcharge)
        source = start - origin
        field = price.engine.field(part, part.cells_at(source[None]), price.progress.quiet(), limit)
        reached = field[tuple(part.cells_at(taps - origin).T)]
        near = np.flatnonzero(reached < _OVERPRICING * budgets)
        near = near[np.argsort((reached - budgets)[near], kind="stable")]
        tried: list[int] = []
        while len(near) and len(tried) < _TRIALS:
            tried.append(int(near[0]))
            near = near[np.hypot(*(taps[near] - taps[near[0]]).T) > _TRIALS_APART * price.cell]
        paths = descend_paths(price.engine, part, field, source, taps[tried] - origin)
        lines = [np.vstack([start, p[1:-1] + origin, taps[i]]) for p, i in zip(paths, tried)]
        return list(zip(tried, straighten(price, lines, surcharge, polish=False)))
