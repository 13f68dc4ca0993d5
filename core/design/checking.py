"""A design from drawn lines."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..cables.transformer import explain_overload
from ..documents.records import Design
from ..grid import CostGrid
from ..i18n import tr
from ..network.drawn import Drawing
from ..network.joining import join
from ..network.records import Network, Problem, Span
from ..network.welding import welded
from ..progress import Progress
from ..trenches.digging import lead_in_legs
from .finishing import Conditions, finish


def check_drawing(
    drawing: Drawing, conditions: Conditions, progress: Progress
) -> tuple[Design, list[int]]:
    """The design, and the feature behind each of its spans."""
    network, sources, problems = join(drawing, progress.part(0, 0.2))
    network = network if drawing.is_exact else welded(network)
    design = finish(_with_lead_ins(network, conditions.grid), conditions, progress.part(0.2, 1))
    for substation, choice in zip(network.substations, design.checked.transformers):
        if not choice.fits:
            progress.warn(explain_overload(substation.name, choice))
    problems += _off_surface(network, conditions.grid)
    return replace(design, problems=[*problems, *design.problems]), sources


def _with_lead_ins(network: Network, grid: CostGrid) -> Network:
    def measured(spans: list[Span]) -> list[Span]:
        legs = lead_in_legs(grid, [span.line for span in spans])
        return [
            replace(span, lead_in_m=float(np.hypot(*np.diff(span.line, axis=0)[indoors].T).sum()))
            if indoors.any()
            else span
            for span, indoors in zip(spans, legs)
        ]

    return replace(network, spans=measured([*network.spans]), ties=measured([*network.ties]))


def _off_surface(network: Network, grid: CostGrid) -> list[Problem]:
    vertices = np.concatenate([np.empty((0, 2)), *(span.line for span in network.all_spans)])
    outside = vertices[~grid.contains(vertices)]
    detail = tr(
        "Lines leave the cost surface here, and are priced as the ground at its edge. Give a "
        "larger surface."
    )
    return [Problem("off_surface", point, detail) for point in outside[:1]]
