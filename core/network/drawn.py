"""What a drawing of a network holds, before its lines are joined."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..geometry.lines import chainages, points_along
from ..grid import Floats, Points
from .model import Consumer, CrossingNumber, NodeKind, Problem, State, Substation
from .welding import ROUGH_M

# In metres: what rounding in a file makes of one place.
SAME_PLACE = 1e-3
USUAL_TOLERANCE = 0.5

Place = tuple[float, ...]


class StatedNode(NamedTuple):
    """What a drawn line says of the node at its last vertex."""

    kind: NodeKind | None = None
    mark: str = ""
    state: State | None = None


@dataclass(frozen=True, eq=False)
class DrawnLine:
    """One line of a drawing, with what its attributes say."""

    line: Points
    source: int  # its feature
    label: str  # how a message names it
    is_open: bool = False
    # What passes on to its spans as it is: their cable, state, mark and so on.
    details: Mapping[str, Any] = field(default_factory=dict)
    # What the data states, which overrules the geometry. Empty where it does not say.
    circuit: str = ""
    stated_nodes: tuple[str, str] = ("", "")
    # What an earlier result says of it, which holds only where nothing was edited since.
    # The nodes of an island have negative numbers.
    node_ids: tuple[Hashable, Hashable] = (None, None)
    is_unedited: bool = False
    far: StatedNode = field(default_factory=StatedNode)
    consumer_name: str = ""

    @property
    def state(self) -> State:
        """What the work does to it."""
        return self.details.get("state", State.NEW)


class Hookup(NamedTuple):
    """What is known of where a substation or a consumer joins the lines, besides its point."""

    outline: BaseGeometry | None = None  # if it is drawn as a polygon
    circuit: str = ""
    stated_node: str = ""
    # Where an earlier result fed it, if it has not moved since; 0 if that did not feed it.
    node_id: int | None = None


@dataclass(frozen=True, eq=False)
class Drawing:
    """Lines, substations and consumers as they are drawn, with the rules for joining them."""

    lines: Sequence[DrawnLine]
    substations: Sequence[Substation]
    consumers: Sequence[Consumer]
    tolerance: float = USUAL_TOLERANCE
    tap: NodeKind = NodeKind.CABINET  # what stands where lines branch, unless they say
    hookups: Mapping[int, Hookup] = field(default_factory=dict)  # by index among the terminals
    # What an earlier result left apart stays so, unless the tolerance was raised beyond its own.
    earlier_tolerance: float = USUAL_TOLERANCE
    earlier_problems: Sequence[Problem] = ()
    rounding_m: float = ROUGH_M  # how far apart its lines may lie where they share a trench
    # These pass on to the network, and take no part in the joining.
    removed_lines: Sequence[DrawnLine] = ()
    removed_substations: Sequence[Substation] = ()
    crossing_numbers: Sequence[CrossingNumber] = ()

    @cached_property
    def terminals(self) -> list[Substation | Consumer]:
        """The substations, then the consumers."""
        return [*self.substations, *self.consumers]


def in_plan_order(line: DrawnLine) -> tuple[object, ...]:
    """A key that sorts lines by where they lie, whichever way they run."""
    vertices = line.line.round(3).tolist()
    length = sum(map(math.dist, vertices, vertices[1:]))
    return (
        sorted([vertices[0], vertices[-1]]),
        round(length, 1),
        line.is_open,
        line.details.get("cable", ""),
    )


def oriented(lines: Sequence[DrawnLine]) -> list[DrawnLine]:
    """The lines with their stated ids in the order of their ends, since they may run either way."""
    meeting: dict[Hashable, list[DrawnLine]] = defaultdict(list)
    for line in lines:
        for node in filter(None, line.stated_nodes):
            meeting[line.circuit, node].append(line)

    def gap(line: DrawnLine, node: str, end: int) -> float:
        others = [each for each in meeting[line.circuit, node][:4] if each is not line]
        places: list[Points] = [each.line[far] for each in others for far in (0, -1)]
        return min((math.dist(line.line[end], place) for place in places), default=0.0)

    def is_reversed(line: DrawnLine) -> bool:
        first, last = line.stated_nodes
        as_drawn = gap(line, first, 0) + gap(line, last, -1)
        return as_drawn > 0 and gap(line, first, -1) + gap(line, last, 0) < as_drawn - SAME_PLACE

    return [
        replace(line, stated_nodes=line.stated_nodes[::-1]) if is_reversed(line) else line
        for line in lines
    ]


def cut_at(drawn: DrawnLine, cuts: Sequence[float]) -> list[DrawnLine]:
    """A line's pieces between these chainages. What it says of its ends stays with its ends."""
    if not cuts:
        return [drawn]
    chainage = chainages(drawn.line)
    stops, pieces = [0.0, *cuts, float(chainage[-1])], []
    # A line that is marked open is open in one place, so its taps are still fed.
    longest = int(np.argmax(np.diff(stops)))
    for index, (first, last) in enumerate(zip(stops, stops[1:])):
        inner = chainage[(chainage > first + SAME_PLACE) & (chainage < last - SAME_PLACE)]
        is_last = index == len(cuts)
        piece = replace(
            drawn,
            line=points_along(drawn.line, np.array([first, *inner, last])),
            is_open=drawn.is_open and index == longest,
            node_ids=(None if index else drawn.node_ids[0], drawn.node_ids[1] if is_last else None),
            far=drawn.far if is_last else StatedNode(),
        )
        pieces.append(piece)
    return pieces


def chained(
    features: Sequence[Sequence[Points]], is_terminal: Callable[[Floats], bool]
) -> list[list[Points]]:
    """Each feature's lines: its parts, in any order, are one wherever just two of them meet.

    They stay apart at a terminal, and where another feature ends that does not run with them.
    """
    if all(len(parts) < 2 for parts in features):
        return [list(parts) for parts in features]
    # At each place: each feature's ends, and the vertices next to them.
    meeting: dict[Place, dict[int, dict[int, Place]]] = defaultdict(lambda: defaultdict(dict))
    for feature, parts in enumerate(features):
        for end in range(2 * len(parts)):
            first, second = _from(parts, end)[:2].tolist()
            meeting[tuple(first)][feature][end] = tuple(second)
    across: list[dict[int, int]] = [{} for _ in features]
    for place, met in meeting.items():
        for feature, ends in met.items():
            is_seam = len(ends) == 2 and all(
                {*ends.values()} & {*others.values()} for others in met.values()
            )
            if is_seam and not is_terminal(np.array(place)):
                across[feature].update(zip(ends, reversed(ends)))
    return [_followed(*each) for each in zip(features, across)]


def _from(parts: Sequence[Points], end: int) -> Points:
    """An end is 2 × its part's index, + 1 for the last vertex."""
    return parts[end // 2][:: -1 if end % 2 else 1]


def _followed(parts: Sequence[Points], across: dict[int, int]) -> list[Points]:
    chains, used = [], set()
    # From the free ends first: what is left then is rings.
    for end in sorted(range(2 * len(parts)), key=lambda end: (end in across, end % 2)):
        chain: list[Points] = []
        while end >= 0 and end // 2 not in used:
            used.add(end // 2)
            part = _from(parts, end)
            chain.append(part[1:] if chain else part)
            end = across.get(end ^ 1, -1)
        chains += [np.vstack(chain)] if chain else []
    return chains
