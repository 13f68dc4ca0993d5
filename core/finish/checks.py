"""The checks that flag places on the plan, in one list. To add one, add a function to it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence

from ..cables.checked import category_problems
from ..crossings.bends import bend_problems
from ..crossings.clearances import clearance_problems
from ..crossings.finding import crossing_problems
from ..i18n import first_few, tr
from ..network.model import NodeKind, Problem, State
from ..progress import Progress
from ..siting.rules import site_problems
from .design import Design
from .laying_rules import crowding_problems, lead_in_problems

CHECKS: Sequence[Callable[[Design, Progress], Iterable[Problem]]] = (
    lambda design, _: design.checked.problems,
    lambda design, _: site_problems(
        design.network.substations, design.grid, design.rules.site_rules, design.ground.land
    ),
    lambda design, _: crossing_problems(design.crossings, design.rules.road_angle),
    lambda design, progress: clearance_problems(design.trenches, design.surroundings, progress),
    lambda design, progress: bend_problems(design.checked, progress),
    lambda design, progress: design.ground.carriageways.problems(design.trenches, progress),
    lambda design, _: lead_in_problems(design.network, design.ground.buildings, design.grid),
    lambda design, _: crowding_problems(design.checked, design.trenches),
    lambda design, _: category_problems(design.network, design.checked.supply),
    lambda design, _: _cabinet_problems(design),
    lambda design, _: _way_problems(design),
)


def way_notes(design: Design) -> list[str]:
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
