"""Public land and plots, and the metres of a line that lie where it may not."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from shapely.geometry import LineString, Point
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ..geometry.lines import line_length
from ..geometry.shapes import Nearby, middle_of, single_parts
from ..grid import CostGrid, Floats, Indices, Mask, NDArray, Points
from ..i18n import first_few, format_number, tr
from ..network.model import Network, Problem, SpanKind
from ..progress import Progress
from ..surface.paint import cells_reached, label_cells

IN_PLOT = "private_plot"
OFF_PUBLIC = "off_public_land"
# A tolerance, in metres: less is a corner clipped.
_LEAST = 0.1


class Plot(NamedTuple):
    """A plot of private land."""

    shape: BaseGeometry
    name: str = ""


@dataclass(frozen=True, eq=False)
class Land:
    """Public land and plots, as shapes and on a grid's cells.

    A plot counts as a plot also where it lies on public land. Plot i has the label i + 1.
    """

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
        """The plot at each cell's centre, counted from 1; where plots overlap, the smallest."""
        order = np.argsort([-plot.shape.area for plot in self.plots], kind="stable")
        ranked = [(self.plots[index].shape, rank) for rank, index in enumerate(order, 1)]
        labels = np.append(0, order + 1).astype(np.int32)
        return labels[label_cells(self.grid, ranked, Progress())]

    @cached_property
    def nearby_plots(self) -> Nearby:
        """The plots, indexed by place."""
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


class Trespass(NamedTuple):
    """A stretch of a line on land where it may not lie."""

    kind: str
    point: Floats
    metres: float
    plot: str = ""

    def explain(self, line: str) -> str:
        """The trespass of a named line in words, with its remedy."""
        metres = format_number(self.metres, 1)
        if self.kind == OFF_PUBLIC:
            return tr(
                "The line to {line} runs {metres} m off public land. Move it, or obtain the "
                "owner's consent.",
                line=line,
                metres=metres,
            )
        return tr(
            "The line to {line} runs {metres} m through plot {plot}, which is not its "
            "consumer's. Move it, or obtain the owner's consent.",
            line=line,
            metres=metres,
            plot=self.plot,
        )


class TrespassFinder:
    """Finds trespasses. Borders are as exact as the cells, to half a cell's diagonal."""

    def __init__(self, land: Land) -> None:
        self._land = land
        margin = 0.51 * float(np.hypot(*land.grid.cell_size))
        self._inside = cache(lambda index: land.plots[index].shape.buffer(-margin))
        self._public = (
            None if land.public is None else Nearby([each.buffer(margin) for each in land.public])
        )

    def trespasses(self, line: Points, plots: set[int], kind: SpanKind) -> list[Trespass]:
        """The trespasses of a line that may enter these plots. No metre counts twice."""
        if line_length(line) < _LEAST:
            return []
        rest, found = LineString(line), []
        for index in self._land.nearby_plots.within(rest):
            if index + 1 not in plots:
                plot = self._land.plots[index]
                found.append((IN_PLOT, rest.intersection(self._inside(index)), plot.name))
                rest = rest.difference(self._inside(index))
        if self._public is not None and kind is not SpanKind.SERVICE and not rest.is_empty:
            lawful = [self._public.shapes[index] for index in self._public.within(rest)]
            lawful += [self._land.plots[label - 1].shape for label in plots]
            parts = list(single_parts(rest.difference(unary_union(lawful)) if lawful else rest))
            if kind is SpanKind.RADIAL:
                parts = self._before_service(line, parts)
            found.append((OFF_PUBLIC, unary_union(parts), ""))
        return [
            Trespass(name, middle_of(shape), shape.length, plot)
            for name, shape, plot in found
            if shape.length >= _LEAST
        ]

    def _before_service(self, line: Points, parts: list[BaseGeometry]) -> list[BaseGeometry]:
        """A consumer's own line is its service from where it last leaves public land."""
        whole, public = LineString(line), self._public or Nearby([])
        on_public = (whole.intersection(public.shapes[i]) for i in public.within(whole))
        pieces = [piece for each in on_public for piece in single_parts(each)]
        leaves = max((whole.project(Point(middle_of(piece))) for piece in pieces), default=0.0)
        return [part for part in parts if whole.project(Point(middle_of(part))) < leaves]


def check_land(network: Network, land: Land, progress: Progress) -> tuple[Network, list[Problem]]:
    """The network with each span's `trespass_m`, and a problem for each trespass."""
    finder, spans, problems = TrespassFinder(land), [], []
    own = [set(land.plots_at(consumer.point)) for consumer in network.consumers]
    for index in progress.each(range(len(network.spans))):
        span = network.spans[index]
        fed = [] if span.is_open else network.consumers_beyond[index]
        plots = set.intersection(*(own[i] for i in fed)) if fed else set()
        kind = network.kind_of(index)
        found = finder.trespasses(span.line, plots, kind) if span.state.is_built else []
        spans.append(replace(span, trespass_m=sum(each.metres for each in found)))
        name = first_few((network.consumers[i].name for i in fed), 2) or "—"
        problems += [Problem(each.kind, each.point, each.explain(name)) for each in found]
    return replace(network, spans=spans), problems
