"""The changes that squaring a crossing makes to lines and joints."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..cables.lines import OK
from ..geometry.lines import without_repeats
from ..grid import Points
from ..network.model import Network, NodeKind
from .finding import span_in_context
from .gates import OVERHANG, REACH, Tail
from .lines import SAME_PLACE, Edges, Way
from .passages import Crossables, Passage

Place = tuple[float, ...]
Group = dict[int, Passage]  # the spans that cross at one place


class Detour(NamedTuple):
    """A span's new stretch between two chainages of its old line."""

    span: int
    start: float
    end: float
    line: Points

    def within(self, old: Way, context: float = math.inf) -> Way:
        """With so many metres of the old line on each side."""
        before = old.between(max(self.start - context, 0), self.start)
        after = old.between(self.end, min(self.end + context, old.length))
        return Way(np.vstack([before[:-1], self.line, after[1:]]))


def detours_by(
    group: Group, sides: Sequence[list[Tail]], leg: Points, rejoins: Sequence[float]
) -> list[Detour]:
    places = defaultdict(list)
    for tail, chainage in zip([*sides[0], *sides[1]], rejoins):
        place = tail.way.between(0, chainage)[-1]
        for span in tail.spans:
            places[span].append((chainage, place))
    return [
        Detour(
            span, group[span].middle - back, group[span].middle + on, np.vstack([start, leg, end])
        )
        for span, ((back, start), (on, end)) in places.items()
    ]


def without_returns(way: Way) -> Way:
    """A line that was led over a road and back by the same leg need not cross at all."""
    last = {vertex: index for index, vertex in enumerate(map(tuple, way.line.tolist()))}
    kept, index = [], 0
    while index < len(way.line):
        kept.append(way.line[index])
        index = last[tuple(way.line[index].tolist())] + 1
    return Way(np.array(kept))


def junctions_of(lines: Sequence[Points]) -> set[Place]:
    neighbours: dict[Place, set[Place]] = defaultdict(set)
    ends: set[Place] = set()
    for line in lines:
        vertices = list(map(tuple, without_repeats(line).tolist()))
        ends.update((vertices[0], vertices[-1]))
        for first, second in zip(vertices, vertices[1:]):
            neighbours[first].add(second)
            neighbours[second].add(first)
    return ends | {vertex for vertex, others in neighbours.items() if len(others) > 2}


def crosses(trenches: Edges, way: Way) -> bool:
    """To meet a trench at a vertex is to join it."""
    cuts = trenches.cuts(way).chainage
    return bool((np.abs(cuts[:, None] - way.chainages).min(axis=1) > 1e3 * SAME_PLACE).any())


def with_joints_off_the_road(network: Network, span: int, crossables: Crossables) -> Network:
    """A joint in a faulty crossing slides back along its trunk, whose branches start earlier."""
    for at_end in () if network.spans[span].is_open else (False, True):
        node = network.spans[span].end if at_end else network.spans[span].start
        if network.nodes[node].kind is not NodeKind.JOINT:
            continue
        way, start = span_in_context(network, span)
        here = start + at_end * network.spans[span].length
        over = [each for each in crossables.passages(way) if each.enters < here < each.leaves]
        trunk = Way(network.spans[network.span_into[node]].line)
        back = here - min((each.enters for each in over), default=here) + OVERHANG
        if all(each.status == OK for each in over) or back > min(trunk.length - 1, REACH):
            continue
        spans, nodes, cut = list(network.spans), list(network.nodes), trunk.length - back
        kept, moved = trunk.between(0, cut), trunk.between(cut, trunk.length)
        spans[network.span_into[node]] = replace(spans[network.span_into[node]], line=kept)
        for branch in network.spans_from[node]:
            spans[branch] = replace(spans[branch], line=np.vstack([moved, spans[branch].line[1:]]))
        nodes[node] = replace(nodes[node], point=kept[-1])
        network = replace(network, spans=spans, nodes=nodes)
    return network
