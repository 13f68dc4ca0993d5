"""Public land and plots, as shapes and on a grid's cells."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from shapely.geometry import Point
from shapely.geometry.base import BaseGeometry

from ..grid import CostGrid, Indices, Mask, NDArray, Points
from ..progress import Progress
from ..surface.paint import cells_reached, label_cells
from ..surface.shapes import Nearby


class Plot(NamedTuple):
    shape: BaseGeometry
    name: str = ""


@dataclass(frozen=True, eq=False)
class Land:
    """A plot counts as a plot also where it lies on public land. Plot i has the label i + 1."""

    grid: CostGrid
    public: Sequence[BaseGeometry] | None = None  # None: all that is no plot
    plots: Sequence[Plot] = ()

    @cached_property
    def open_to_trunks(self) -> Mask:
        """Cells that reach into no plot, and whose centres are on public land."""
        is_open = ~cells_reached(self.grid, [plot.shape for plot in self.plots], Progress())
        if self.public is not None:
            is_open &= label_cells(self.grid, [(each, 1) for each in self.public], Progress()) > 0
        return is_open

    @cached_property
    def plot_labels(self) -> NDArray[np.int32]:
        """By the cells' centres; where plots overlap, the smallest."""
        order = np.argsort([-plot.shape.area for plot in self.plots], kind="stable")
        ranked = [(self.plots[index].shape, rank) for rank, index in enumerate(order, 1)]
        labels = np.append(0, order + 1).astype(np.int32)
        return labels[label_cells(self.grid, ranked, Progress())]

    @cached_property
    def nearby_plots(self) -> Nearby:
        return Nearby([plot.shape for plot in self.plots])

    def plots_at(self, point: Points) -> list[int]:
        """The labels of all plots that hold a point, the smallest first. A border holds it."""
        if np.isnan(point).any():
            return []
        found = self.nearby_plots.within(Point(point), 1e-3)
        return [index + 1 for index in sorted(found, key=lambda i: self.plots[i].shape.area)]

    def plots_of(self, points: Points) -> Indices:
        """Each point's smallest plot; 0 for none."""
        return np.array([[*self.plots_at(point), 0][0] for point in points], dtype=np.intp)
