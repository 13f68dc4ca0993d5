"""Where trunks, services and taps may be."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from shapely.geometry import LineString

from ..fields.engine import Engine
from ..finish.conditions import Ground
from ..geometry.line_costs import cut_segments, price_digging
from ..geometry.lines import distinct_legs, line_length
from ..grid import CostGrid, Floats, Points
from ..progress import Progress
from ..routing.access import Landings
from ..routing.relax import Pricer
from ..surface.shapes import Nearby

# Ground within these metres of another substation's trench is so many times dearer.
_KEEP_OFF_M, _KEEP_OFF = 2.0, 4.0


class Entry(NamedTuple):
    """The way from the ground of trunks to a consumer or a substation."""

    outdoors: Points  # from its landing to its wall; one vertex where they are the same
    point: Floats
    is_direct: bool = False  # it stands in the substation's building, and is joined indoors

    @property
    def length(self) -> float:
        return line_length(np.vstack([self.outdoors, self.point]))

    @classmethod
    def of(cls, landings: Landings, index: int) -> Entry:
        line = landings.approach(index)[::-1]
        return cls(line[:-1] if len(landings.under_walls(index)) > 1 else line, line[-1])


class TrunkGround:
    """The ground as the search of feeders prices it, with the trenches of earlier zones."""

    def __init__(
        self,
        engine: Engine,
        trunks: CostGrid,
        ground: Ground,
        progress: Progress,
    ) -> None:
        self._trunks, self._land, self._progress = trunks, ground.land, progress.quiet()
        self.price = Pricer(engine, trunks.with_cost(trunks.cost.copy()), self._progress)
        self.price_anywhere = Pricer(engine, ground.grid, self._progress)
        self._laid: list[Points] = []
        self._boxes: list[tuple[float, ...]] = []
        self.may_hold_taps = ground.may_hold_taps

    def price_service(self, starts: Points, ends: Points, consumers: Points) -> Floats:
        """Inf for a leg that enters a plot which does not hold all these consumers."""
        costs = self.price_anywhere(starts, ends)
        if self._land is not None and self._land.plots:
            own = set.intersection(*({0, *self._land.plots_at(point)} for point in consumers))
            pieces = cut_segments(self._trunks, starts, ends)
            labels = self._land.plot_labels[pieces.rows, pieces.columns]
            costs[pieces.segment[~np.isin(labels, list(own))]] = np.inf
        return costs

    def digging(self, starts: Points, ends: Points) -> Floats:
        """The true price of each leg. Forbidden ground, under a lead-in, is free."""
        return price_digging(self.price_anywhere.grid, starts, ends)

    def laid_near(self, points: Points) -> Nearby:
        """The lines of other substations round some points."""
        boxes = np.reshape(self._boxes, (-1, 4))
        low, high = points.min(axis=0) - _KEEP_OFF_M, points.max(axis=0) + _KEEP_OFF_M
        meets = ((boxes[:, :2] <= high) & (boxes[:, 2:] >= low)).all(axis=1)
        return Nearby([LineString(self._laid[index]) for index in np.flatnonzero(meets)])

    def keep_off(self, lines: Sequence[Points]) -> None:
        """Later searches are to stay clear of these trenches, and cross them only if they must."""
        self._laid += lines
        self._boxes += [(*line.min(axis=0), *line.max(axis=0)) for line in lines]
        grid = self._trunks
        starts, ends, _ = distinct_legs(lines)
        pieces = cut_segments(grid, starts, ends)
        wide, high = np.rint(_KEEP_OFF_M / grid.cell_size).astype(int).tolist()
        for down in range(-high, high + 1):
            rows = np.clip(pieces.rows + down, 0, grid.shape[0] - 1)[:, None]
            columns = pieces.columns[:, None] + np.arange(-wide, wide + 1)
            cells = rows, np.clip(columns, 0, grid.shape[1] - 1)
            self.price.grid.cost[cells] = _KEEP_OFF * grid.cost[cells]
