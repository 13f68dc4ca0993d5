"""Lays drawn lines on the cost surface: their lead-ins, and ground that no search would take."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..geometry.line_costs import cut_segments, lead_in_legs
from ..geometry.lines import chainages, leg_lengths, line_length, points_along
from ..grid import CostGrid, Floats, Indices, Points
from ..i18n import format_number, tr
from ..network.model import Network, Problem, Span

# In metres: how far from a wall a leg is broken.
_OFF_WALL = 0.01


def lay_on_ground(network: Network, grid: CostGrid) -> tuple[Network, list[Problem]]:
    """The network with its lead-ins measured, and the places where it lies amiss.

    Legs are broken at the walls, as a searched line's are, so that the rest is dug.
    """
    spans, problems = list(network.spans), _off_surface(network, grid)
    for index, indoors in enumerate(lead_in_legs(grid, [span.line for span in spans])):
        if indoors.any():
            spans[index], crossed = _laid(network, spans[index], np.flatnonzero(indoors), grid)
            problems += crossed if spans[index].is_dug else []
    return replace(network, spans=spans), problems


def _laid(
    network: Network, span: Span, legs: Indices, grid: CostGrid
) -> tuple[Span, list[Problem]]:
    """The span, and its stretches on forbidden ground that lead to neither of its ends."""
    line, cell = span.line, float(np.hypot(*grid.cell_size))
    chainage = chainages(line)
    from_start, from_end = (
        node < len(network.substations) or bool(network.consumers_at[node])
        for node in (span.start, span.end)
    )
    runs = _forbidden_runs(grid, line)
    # Less than a cell is a corner that the raster has made up.
    is_own = runs[:, 1] - runs[:, 0] <= cell
    is_own |= (from_start & (runs[:, 0] <= cell)) | (from_end & (runs[:, 1] >= chainage[-1] - cell))
    whole = []
    # A searched lead-in lands just outside a wall, and may cross yards on its way there.
    for leg, is_terminal, off_wall in (
        (0, from_start, chainage[1] - runs[:, 1]),
        (len(line) - 2, from_end, runs[:, 0] - chainage[-2]),
    ):
        if is_terminal and ((off_wall > 1e-6) & (off_wall < cell / 2)).any():
            whole.append(leg)
            is_own |= (runs[:, 0] < chainage[leg + 1]) & (runs[:, 1] > chainage[leg])
    pieces = np.split(line, np.arange(1, len(line)))
    for leg in (leg for leg in legs if leg not in whole):
        pieces[leg] = np.vstack([line[leg], _walls(grid, line[leg : leg + 2])])
    broken = np.vstack(pieces)
    [indoors] = lead_in_legs(grid, [broken])
    lead_in = float(leg_lengths(broken)[indoors].sum())
    crossed = [_through_obstacle(line, run) for run in runs[~is_own]]
    return replace(span, line=broken, lead_in_m=lead_in), crossed


def _walls(grid: CostGrid, leg: Points) -> Points:
    """The same to the last digit whichever way the leg runs, since lines may share it."""
    if tuple(leg[1]) < tuple(leg[0]):
        return _walls(grid, leg[::-1])[::-1]
    length = line_length(leg)
    along = np.sort(_forbidden_runs(grid, leg) + np.array([-_OFF_WALL, _OFF_WALL]), axis=None)
    along = along[(along > _OFF_WALL) & (along < length - _OFF_WALL)]
    return leg[0] + along[:, None] / length * (leg[1] - leg[0])


def _forbidden_runs(grid: CostGrid, line: Points) -> Floats:
    """How far along the line each begins and ends."""
    pieces = cut_segments(grid, line[:-1], line[1:])
    is_forbidden = np.isinf(grid.cost[pieces.rows, pieces.columns])
    borders = np.flatnonzero(np.diff(is_forbidden, prepend=False, append=False))
    return np.append(0.0, np.cumsum(pieces.metres))[borders].reshape(-1, 2)


def _through_obstacle(line: Points, run: Floats) -> Problem:
    detail = tr(
        "A line runs {metres} m through a building or other forbidden ground, where no "
        "trench is priced. Lead it round.",
        metres=format_number(run[1] - run[0], 1),
    )
    [middle] = points_along(line, run.mean(keepdims=True))
    return Problem("forbidden_ground", middle, detail)


def _off_surface(network: Network, grid: CostGrid) -> list[Problem]:
    dug = [span.line for span in network.spans if span.is_dug]
    vertices = np.concatenate([np.empty((0, 2)), *dug])
    outside = vertices[~grid.contains(vertices)]
    detail = tr(
        "Lines leave the cost surface here, and are priced as the ground at its edge. Give a "
        "larger surface."
    )
    return [Problem("off_surface", point, detail) for point in outside[:1]]
