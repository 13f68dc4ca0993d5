"""A design from drawn lines."""

from __future__ import annotations

from dataclasses import replace

from ..finish.design import Design
from ..finish.finishing import Conditions, finish
from ..finish.lead_ins import lay_on_ground
from ..network.drawn import Drawing
from ..network.joining import join
from ..network.welding import welded
from ..progress import Progress


def check_drawing(
    drawing: Drawing, conditions: Conditions, progress: Progress
) -> tuple[Design, list[int]]:
    """The design, and the feature behind each of its spans."""
    network, sources, problems = join(drawing, progress.part(0, 0.2))
    network, on_ground = lay_on_ground(network, conditions.grid)
    network = welded(network, drawing.is_exact)
    design = finish(network, conditions, progress.part(0.2, 1))
    return replace(design, problems=[*problems, *on_ground, *design.problems]), sources
