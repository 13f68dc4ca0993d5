"""What an engine does. Everything else in the core is written against this interface."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from ..grid import Cells, CostGrid, Floats, Points
from ..progress import Progress
from .relaxing import Spokes


class Engine(Protocol):
    """Solves the first-order upwind eikonal equation on the four-point stencil.

    A field is 0 on its source cells, which must be passable, and inf where it does not reach.
    """

    name: str
    # How many calls can usefully run at once in threads.
    threads: int

    def field(
        self, grid: CostGrid, sources: Cells, progress: Progress, limit: float = np.inf
    ) -> Floats:
        """The cost of reaching each cell from the nearest source; inf beyond `limit`."""

    def summed_fields(
        self, grid: CostGrid, sources: Cells, weights: Floats, progress: Progress
    ) -> Floats:
        """The weighted sum of each source's own field; inf where any of them does not reach."""

    def sampled_fields(
        self, grid: CostGrid, sources: Cells, targets: Cells, progress: Progress
    ) -> Floats:
        """Each source's own field at each target, as a (sources, targets) matrix."""

    def descend(self, grid: CostGrid, field: Floats, starts: Cells) -> list[Cells]:
        """As `descent.descend`."""

    def price_segments(self, grid: CostGrid, starts: Points, ends: Points) -> Floats:
        """As `line_costs.price_segments`."""

    def relax_vertices(
        self,
        grid: CostGrid,
        vertices: Points,
        spokes: Spokes,
        turns: int,
        cheapest: float,
        progress: Progress,
    ) -> Points:
        """As `relaxing.relax_vertices`."""
