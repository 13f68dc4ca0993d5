"""Where new cables should not lie: along a carriageway, under another's building, or crowded."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from shapely.geometry import LineString, Point
from shapely.ops import unary_union

from ..cables.checked import CheckedNetwork
from ..grid import CostGrid
from ..i18n import format_number, tr
from ..network.model import Network, Problem
from ..surface.shapes import Nearby, middle_of
from ..trenches.network import Trench
from .digging import lead_in_legs

UNDER_BUILDING = "under_building"
CROWDED_TRENCH = "crowded_trench"

# Tolerances, in metres: a switchboard so near a building is in it, and a lead-in that enters
# another for less only clips a corner.
_ON_THE_WALL_M = 0.5
_LEAST_UNDER_M = 1.0


def lead_in_problems(network: Network, buildings: Nearby, grid: CostGrid) -> Iterator[Problem]:
    """Each lead-in that passes under a building in which neither end of its span stands.

    Walls are as exact as the cells: half a cell's diagonal past one does not count.
    """
    spans = [span for span in network.spans if span.is_dug] if buildings.shapes else []
    margin = 0.51 * float(np.hypot(*grid.cell_size))
    for span, is_indoors in zip(spans, lead_in_legs(grid, [span.line for span in spans])):
        ends = (Point(span.line[0]), Point(span.line[-1]))
        for node, line, legs in (
            (span.end, span.line[::-1], is_indoors[::-1]),
            (span.start, span.line, is_indoors),
        ):
            is_terminal = network.consumers_at[node] or node < len(network.substations)
            if not (is_terminal and legs[:1].any()):
                continue
            # It runs from the node as far as the first leg that lies wholly in the open.
            lead_in = LineString(line[: np.append(legs, False).argmin() + 1])
            own = {index for end in ends for index in buildings.within(end, _ON_THE_WALL_M)}
            if others := [index for index in buildings.within(lead_in) if index not in own]:
                ground = unary_union([buildings.shapes[i].buffer(-margin) for i in others])
                for index in own:
                    ground = ground.difference(buildings.shapes[index].buffer(0))
                if (under := lead_in.intersection(ground)).length >= _LEAST_UNDER_M:
                    detail = tr(
                        "The lead-in of {name} runs {metres} m under another building. Lead it "
                        "round, or agree the route with that building's owner (ПУЭ 2.3.85).",
                        name=network.nodes[node].mark,
                        metres=format_number(under.length, 1),
                    )
                    yield Problem(UNDER_BUILDING, middle_of(under), detail)
                    break


def crowding_problems(checked: CheckedNetwork, trenches: Sequence[Trench]) -> Iterator[Problem]:
    """One for each substation whose new cables are rated among fewer than run together."""
    network, most = checked.network, checked.rules.sizing.max_cables_in_trench
    crowded: dict[int, set[int]] = defaultdict(set)
    for index, (span, line) in enumerate(zip(network.spans, checked.lines)):
        if span.is_dug and line.overflows_trench:
            crowded[network.substation_of(index)].add(index)
    for substation, spans in sorted(crowded.items()):
        shared = [trench for trench in trenches if spans.intersection(trench.lines)]
        fullest = max(shared, key=lambda each: (each.cables, round(each.length, 2)), default=None)
        place = network.spans[min(spans)].line if fullest is None else fullest.line
        detail = tr(
            "More than {most} cables of {name} run together, and are rated as {most}. That holds "
            "only in separate trenches at least 0.5 m apart (ПУЭ 2.3.25): find room for them, or "
            "raise MAX_CABLES to rate the cables as they lie. Lines concerned: {count}.",
            most=most,
            name=network.substations[substation].name,
            count=len(spans),
        )
        yield Problem(CROWDED_TRENCH, middle_of(LineString(place)), detail)
