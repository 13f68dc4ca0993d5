"""The checks that flag places on the plan, in one list. To add one, add a function to it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
from shapely.geometry import LineString, Point
from shapely.ops import unary_union

from ..cables.checked import CheckedNetwork, category_problems
from ..crossings.bends import bend_problems
from ..crossings.clearances import clearance_problems
from ..crossings.finding import crossing_problems
from ..geometry.line_costs import lead_in_legs
from ..geometry.shapes import Nearby, middle_of
from ..grid import CostGrid
from ..i18n import first_few, format_number, tr
from ..land.sites import BESIDE_SUBSTATION_M, site_problems
from ..network.model import Network, NodeKind, Problem, State
from ..network.trenches import Trench
from ..progress import Progress
from .design import Design

UNDER_BUILDING = "under_building"
CROWDED_TRENCH = "crowded_trench"
# Tolerances, in metres: a switchboard so near a building is in it, and a lead-in that enters
# another for less only clips a corner.
_ON_THE_WALL_M = 0.5
_LEAST_UNDER_M = 1.0

CHECKS: Sequence[Callable[[Design, Progress], Iterable[Problem]]] = (
    lambda design, _: design.checked.problems,
    lambda design, _: site_problems(
        design.network.substations, design.grid, design.rules.site_rules, design.ground.land
    ),
    lambda design, _: crossing_problems(design.crossings, design.rules.road_angle),
    lambda design, progress: clearance_problems(design.trenches, design.surroundings, progress),
    lambda design, progress: bend_problems(design.checked, progress),
    lambda design, progress: design.ground.carriageways.problems(design.trenches, progress),
    lambda design, _: _lead_in_problems(design.network, design.ground.buildings, design.grid),
    lambda design, _: _crowding_problems(design.checked, design.trenches),
    lambda design, _: category_problems(design.network, design.checked.supply),
    lambda design, _: _cabinet_problems(design),
    lambda design, _: _way_problems(design),
)


def way_notes(design: Design) -> list[str]:
    """What the switchboards' outgoing ways call for, or have made necessary."""
    return [*_radial_notes(design), *_cabinet_notes(design)]


def _cabinet_notes(design: Design) -> Iterator[str]:
    """Why a new cabinet stands beside its substation."""
    network, checked = design.network, design.checked
    for index, span in enumerate(network.tree):
        node = network.nodes[span.end]
        is_new_cabinet = node.kind is NodeKind.CABINET and node.state is State.NEW
        if not is_new_cabinet or span.start != node.substation:
            continue
        substation = network.substations[span.start]
        if (gap := math.dist(node.point, substation.point)) < BESIDE_SUBSTATION_M:
            onward = sum(checked.lines[each].fuses for each in network.spans_from[span.end])
            yield tr(
                "Cabinet {name} stands {gap} m from {substation} to spare its switchboard: that "
                "has {ways} outgoing ways, and would need {more} without it (see MAX_WAYS).",
                name=node.mark,
                gap=format_number(gap),
                substation=substation.name,
                ways=checked.ways(span.start),
                more=checked.ways(span.start) + onward - checked.lines[index].fuses,
            )


def _radial_notes(design: Design) -> list[str]:
    """The warning for a line to each consumer, which is not held to MAX_WAYS."""
    names = [each.name for each in design.network.substations]
    found = [f"{names[index]} ({ways} > {limit})" for index, ways, limit in _overfull(design)]
    if design.rules.is_branching is not False or _keeps_to_ways(design) or not found:
        return []
    return [
        tr(
            "A line for each consumer takes more outgoing ways than a switchboard has (MAX_WAYS): "
            "{substations}. Choose branching feeders in SCHEME.",
            substations=first_few(found, 10),
        )
    ]


def _way_problems(design: Design) -> Iterator[Problem]:
    for index, ways, limit in _overfull(design) if _keeps_to_ways(design) else ():
        substation = design.network.substations[index]
        detail = tr(
            "{name} needs {ways} outgoing ways, and MAX_WAYS allows it {limit}. Raise that, "
            "allow thicker cables, or add a substation.",
            name=substation.name,
            ways=ways,
            limit=limit,
        )
        yield Problem("too_many_ways", substation.point, detail)


def _keeps_to_ways(design: Design) -> bool:
    return bool(design.rules.is_branching) or design.network.is_branching


def _overfull(design: Design) -> Iterator[tuple[int, int, int]]:
    """Each substation that the work gives too many ways: its place, its ways, and its limit."""
    network = design.network
    for index, choice in enumerate(design.checked.transformers):
        states = {network.spans[head].state for head in network.spans_from[index]}
        is_touched = State.NEW in states or not network.substations[index].is_existing
        limit, ways = design.rules.max_ways * choice.count, design.checked.ways(index)
        if is_touched and 0 < limit < ways:
            yield index, ways, limit


def _cabinet_problems(design: Design) -> Iterator[Problem]:
    for node in design.network.nodes:
        is_new_cabinet = node.kind is NodeKind.CABINET and node.state is State.NEW
        if is_new_cabinet and not design.ground.may_hold_taps(node.point[None])[0]:
            detail = tr(
                "Cabinet {name} stands on a road or off public land. Move it, or widen "
                "PUBLIC_LAND.",
                name=node.mark,
            )
            yield Problem("cabinet_ground", node.point, detail)


def _lead_in_problems(network: Network, buildings: Nearby, grid: CostGrid) -> Iterator[Problem]:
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


def _crowding_problems(checked: CheckedNetwork, trenches: Sequence[Trench]) -> Iterator[Problem]:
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
