"""A zone's cost with a trench for each line: from its site, and from its centre of loads."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..cables.records import Transformer
from ..cables.sizing import size_lines
from ..grid import CostGrid, Floats, Indices, Points, line_length
from ..pricing import price_line
from ..progress import Progress
from ..routing.least_cost import least_cost_lines
from ..siting.zone import centre_of_loads
from ..trenches.records import trenches_for
from .brief import Brief


def separate_cost(
    brief: Brief,
    members: Indices,
    lines: Sequence[Points],
    lead_out: float,
    transformer: Transformer,
    progress: Progress,
) -> float:
    """Trenches and cables of lines between landings; `lead_out` is the substation's lead-in."""
    lengths = brief.consumers.lead_in[members] + lead_out + [line_length(line) for line in lines]
    demands = [
        replace(brief.demand(consumer, length), transformer=transformer)
        for consumer, length in zip(members.tolist(), lengths.tolist())
    ]
    sized = size_lines(demands, [], brief.catalogue, brief.sizing, progress.quiet())
    most = brief.sizing.max_cables_in_trench
    return sum(
        each.cable_cost + trenches_for(each.parallel, most) * price_line(brief.grid, line)
        for each, line in zip(sized, lines)
    )


def cost_from(
    brief: Brief,
    grid: CostGrid,
    start: Floats,
    members: Indices,
    transformer: Transformer,
    progress: Progress,
) -> tuple[float, list[Points]]:
    """The separate cost of a new substation's lines, and the lines, which are traced on `grid`."""
    ends = brief.consumers.ground[members]
    lines = least_cost_lines(brief.engine, grid, start, ends, progress.quiet())
    return separate_cost(brief, members, lines, 0.0, transformer, progress), lines


def load_centre(brief: Brief, members: Indices) -> tuple[Floats, Floats]:
    """The centre of loads, and the cell that it is priced from: the nearest passable one."""
    consumers, grid = brief.consumers, brief.grid
    centre = centre_of_loads(consumers.points[members], brief.kilowatts[members])
    ground = brief.terrain.nearest_ground(centre, consumers.region[members[0]])
    return centre, grid.centres(grid.cells_at(ground))
