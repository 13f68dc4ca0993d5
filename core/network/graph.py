"""A drawing as a graph of junctions and edges, and what is amiss in it."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from scipy.spatial import cKDTree
from shapely.geometry import LineString, Point

from ..geometry.lines import line_length
from ..geometry.shapes import Nearby, middle_of
from ..grid import Floats
from ..i18n import format_number, tr
from ..progress import Progress
from .drawn import SAME_PLACE, Drawing, DrawnLine, in_plan_order
from .junctions import Doubt, Edge, Junction, find_junctions
from .model import Problem, State

# Judgements, in metres. An end was hardly meant to join anything further off than this.
_WIDEST_GAP = 20.0
# Two cables that keep this close share a route, and so share their load evenly.
_ONE_ROUTE_M = 1.0
# A join that would close a smaller loop changes nothing that is worth a look.
_SMALLEST_LOOP_M = 20.0
# In tolerances: places this near along the lines are one node, whichever of them is joined.
_ONE_NODE = 4
# Problems that the result of a check no longer shows, since it has the guess built in.
_GUESSES = ("ambiguous_tap", "closed_loop", "distant_end")


class Gap(NamedTuple):
    """A place where lines stop short of what they were meant to join."""

    point: Floats
    lines: list[DrawnLine]  # those that end there
    substation: int | None  # the one that they miss, if it is a substation
    metres: float  # to that, or to the nearest thing; inf if nothing is near


class Graph:
    """The junctions of a drawing and the edges between them, with twin cables as one edge."""

    def __init__(self, drawing: Drawing, progress: Progress) -> None:
        self.drawing = drawing
        self.junctions, edges, self._doubts, self._stretched = find_junctions(drawing, progress)
        first = len(drawing.substations)
        self.consumers_at = {
            junction: [
                index - first
                for index in sorted(junction.terminals)
                if index >= first and drawing.terminals[index].state is not State.REMOVED
            ]
            for junction in self.junctions
        }
        self._index(edges)
        if len(merged := self._with_twins_merged()) < len(edges):
            self._index(merged)

    def _index(self, edges: Sequence[Edge]) -> None:
        self.edges = sorted(edges, key=lambda edge: in_plan_order(edge.drawn))
        self.edges_at: dict[Junction, list[int]] = {junction: [] for junction in self.junctions}
        for index, edge in enumerate(self.edges):
            self.edges_at[edge.start].append(index)
            self.edges_at[edge.end].append(index)

    def lines_at(self, junction: Junction) -> list[DrawnLine]:
        """The lines that end at a junction."""
        return [self.edges[index].drawn for index in self.edges_at[junction]]

    def neighbours(self, junction: Junction) -> list[Junction]:
        """The far end of each edge at a junction."""
        return [self.edges[index].other(junction) for index in self.edges_at[junction]]

    def takes_two(self, junction: Junction) -> bool:
        """Whether the lines at a junction are the two feeders of a consumer of category I or II."""
        if junction.is_busbar or len(self.edges_at[junction]) != 2:
            return False
        if all(self.drawing.consumers[i].load.category == 3 for i in self.consumers_at[junction]):
            return False
        # A line on to another consumer's inlet is part of a trunk or of a loop.
        return all(end.is_busbar or not self.consumers_at[end] for end in self.neighbours(junction))

    def _with_twins_merged(self) -> list[Edge]:
        """Like cables along one route between two junctions become one edge, in parallel."""
        between: dict[frozenset[Junction], list[Edge]] = defaultdict(list)
        for edge in self.edges:
            kept = between[frozenset(edge[:2])]
            twin = next((i for i, each in enumerate(kept) if _are_twins(each, edge)), None)
            if twin is None or any(map(self.takes_two, edge[:2])):
                kept.append(edge)
                continue
            # The later is the longer, which errs on the safe side.
            count = sum(each.drawn.details.get("parallel", 0) for each in (kept[twin], edge))
            details = {**edge.drawn.details, "parallel": count}
            kept[twin] = edge._replace(drawn=replace(edge.drawn, details=details))
        return [edge for kept in between.values() for edge in kept]

    def islands(self, fed: Collection[Junction]) -> list[list[Junction]]:
        """The junctions of each group of lines that no busbar reaches."""
        seen, islands = set(fed), []
        for first in (junction for edge in self.edges for junction in edge[:2]):
            island = [] if first in seen else [first]
            seen.add(first)
            for junction in island:
                island += [
                    end for end in dict.fromkeys(self.neighbours(junction)) if end not in seen
                ]
                seen.update(self.neighbours(junction))
            if island:
                islands.append(island)
        return islands

    def gaps(self, islands: Sequence[Sequence[Junction]]) -> list[Gap]:
        """The loose ends of lines that are to be built, and where each island comes nearest."""
        guessed = {junction for junction, _ in self._guesses}
        gaps = {
            junction: self._gap(junction, {junction})
            for junction, edges in self.edges_at.items()
            if len(edges) == 1 and not junction.terminals and junction not in guessed
            if self.edges[edges[0]].drawn.state is State.NEW
        }
        for island in islands:
            # Ends may meet one another and miss the substation or the trunk together.
            inside = set(island)
            bare = {each: self._gap(each, inside) for each in island if not each.terminals}
            if not bare:
                continue
            junction, gap = min(
                bare.items(),
                key=lambda item: (not item[0].was_busbar, round(item[1].metres, 1), *item[0].point),
            )
            if gap.substation is not None or (gap.metres < math.inf and inside.isdisjoint(gaps)):
                gaps[junction] = gap
        return list(gaps.values())

    @cached_property
    def _joinable(self) -> tuple[Nearby, list[tuple[Junction, ...]]]:
        """The terminals and the lines, and the junctions of each."""
        placed = [each for each in self.junctions if each.terminals]
        shapes = [
            *(Point(each.point) for each in placed),
            *(LineString(edge.drawn.line) for edge in self.edges),
        ]
        return Nearby(shapes), [*((each,) for each in placed), *(edge[:2] for edge in self.edges)]

    @cached_property
    def _idle_busbars(self) -> list[Junction]:
        return [each for each in self.junctions if each.is_busbar and not self.edges_at[each]]

    def _gap(self, junction: Junction, own: set[Junction]) -> Gap:
        """The gap to the nearest thing that is neither at `own` nor next to the junction."""
        nearby, junctions_of = self._joinable
        point, next_to = Point(junction.point), self.neighbours(junction)
        found = [
            (nearby.shapes[index].distance(point), junctions_of[index])
            for index in nearby.within(point, _WIDEST_GAP)
            if not any(each in own or each in next_to for each in junctions_of[index])
        ]
        if junction.was_busbar and self._idle_busbars:
            found = [
                (math.dist(junction.point, each.point), (each,)) for each in self._idle_busbars
            ]
        metres, nearest = min(found, key=lambda each: round(each[0], 6), default=(math.inf, ()))
        is_substation = len(nearest) == 1 and nearest[0].is_busbar
        substation = min(nearest[0].terminals) if is_substation else None
        return Gap(junction.point, self.lines_at(junction), substation, metres)

    def problems(self, islands: Sequence[Sequence[Junction]], gaps: Sequence[Gap]) -> list[Problem]:
        """The gaps, the islands and the guesses, each at its place."""
        return [
            *map(self._gap_problem, gaps),
            *map(self._island_problem, islands),
            *dict.fromkeys(problem for _, problem in self._guesses),
        ]

    def _gap_problem(self, gap: Gap) -> Problem:
        metres = format_number(gap.metres, 2)
        if gap.substation is not None:
            substation = self.drawing.substations[gap.substation]
            detail = tr(
                "Lines that end here miss the substation “{name}”, which is {gap} m off. If it "
                "has moved, bring their ends to it. Such lines: {count}.",
                name=substation.name or substation.label,
                gap=metres,
                count=len(gap.lines),
            )
            return Problem("gap", gap.point, detail)
        detail = tr(
            "{line}: this end joins nothing. Snap it to a line, a consumer or a substation, "
            "or raise TOLERANCE.",
            line=gap.lines[0].label,
        )
        if gap.metres < math.inf:
            detail += " " + tr("The nearest is {gap} m off.", gap=metres)
        if gap.metres <= self.drawing.tolerance:
            detail += " " + tr("Their node ids or circuits keep them apart.")
        return Problem("gap", gap.point, detail)

    def _island_problem(self, island: Sequence[Junction]) -> Problem:
        inside = set(island)
        edges = [self.edges[i] for i in sorted({i for j in island for i in self.edges_at[j]})]
        counts = {"lines": len(edges), "consumers": sum(len(self.consumers_at[j]) for j in island)}
        # Only an open span can lead out of an island.
        for edge in (each for each in edges if not inside.issuperset(each[:2])):
            detail = tr(
                "{line} is marked open, and nothing else feeds what lies beyond it. Lines in this "
                "island: {lines}; consumers: {consumers}. Mark only one span of each loop.",
                line=edge.drawn.label,
                **counts,
            )
            return Problem("island", _middle(edge), detail)
        detail = tr(
            "{line} is not joined to a substation, and was not checked. Lines in this "
            "island: {lines}; consumers: {consumers}. Close the gap that cuts it off.",
            line=edges[0].drawn.label,
            **counts,
        )
        return Problem("island", _middle(edges[0]), detail)

    def closed_loop(self, edge: Edge) -> Problem:
        """The problem of an edge that closes a loop and is not marked open."""
        if edge.start is not edge.end and self.neighbours(edge.start).count(edge.end) > 1:
            detail = tr(
                "{line} closes a loop with another line between the same two nodes. They differ "
                "in cable, state or route, so their shares of the load are not worked out: this "
                "one was checked as open, and the other with the whole load.",
                line=edge.drawn.label,
            )
        else:
            detail = tr(
                "{line} closes a loop, and was checked as open. Mark the span at which the loop is "
                "really open (OPEN_FIELD), or delete one.",
                line=edge.drawn.label,
            )
        return Problem("closed_loop", _middle(edge), detail)

    @cached_property
    def _guesses(self) -> list[tuple[Junction, Problem]]:
        """Where the joining had to guess, now or at an earlier check: one problem to a place."""
        found: list[tuple[Junction, Problem]] = []
        for doubt in filter(self._matters, self._doubts):
            found.append((doubt.junction, _doubt_problem(doubt)))
        for junction, line, metres in self._stretched:
            if metres > _WIDEST_GAP:
                detail = tr(
                    "{line} ends {metres} m from this node, which its id names, and was led to "
                    "it. Correct the id; if ids repeat from zone to zone, give CIRCUIT_FIELD.",
                    line=line.label,
                    metres=format_number(metres, 1),
                )
                found.append((junction, Problem("distant_end", junction.point, detail)))
        earlier = [each for each in self.drawing.earlier_problems if each.kind in _GUESSES]
        if earlier:
            tree = cKDTree([each.point for each in self.junctions])
            for problem in earlier:
                at = (self.junctions[i] for i in tree.query_ball_point(problem.point, SAME_PLACE))
                found += [(junction, problem) for junction in at if self.edges_at[junction]]
        first: dict[tuple[float, ...], Problem] = {}
        places = [tuple(junction.point.round(3)) for junction, _ in found]
        kept = [first.setdefault(place, problem) for place, (_, problem) in zip(places, found)]
        return [(junction, problem) for (junction, _), problem in zip(found, kept)]

    def _matters(self, doubt: Doubt) -> bool:
        """Whether a join that was not made may have been meant, and would change the circuit."""
        junction, other, line, is_choice = doubt
        if not self.edges_at[junction]:
            return False
        reach = _ONE_NODE * self.drawing.tolerance if is_choice else _SMALLEST_LOOP_M
        near = self._short_way_from(junction, reach)
        if other is None:
            lines = [self.lines_at(each) for each in (junction, *(near - {junction}))]
            own, *others = (any(each.source == line.source for each in it) for it in lines)
            # A dead end that touches its own line has come round a loop.
            return not is_choice and line_length(line.line) > reach if own else not any(others)
        if other in near:
            return False
        both = (junction, other)
        if is_choice or any(len(self.edges_at[j]) == 1 and not j.terminals for j in both):
            return True
        # Houses stand side by side, and so do the seams of cables that share a trench.
        if math.dist(junction.point, other.point) <= SAME_PLACE:
            return not all(each.terminals and len(self.edges_at[each]) == 1 for each in both)
        return not all(each.terminals or self._is_seam(each) for each in both)

    def _is_seam(self, junction: Junction) -> bool:
        """Whether two lines meet at a junction as pieces of one: in about a straight line."""
        if len(self.edges_at[junction]) != 2:
            return False
        edges = [self.edges[index] for index in self.edges_at[junction]]
        before, after = (edge.drawn.line[1 if edge.start is junction else -2] for edge in edges)
        by_way = math.dist(before, junction.point) + math.dist(junction.point, after)
        return by_way < 1.1 * math.dist(before, after)

    def _short_way_from(self, start: Junction, reach: float) -> set[Junction]:
        """The junctions within a distance of one, along the lines."""
        near: set[Junction] = set()
        heap = [(0.0, -1, start)]
        while heap:
            metres, _, junction = heapq.heappop(heap)
            near.add(junction)
            for index in self.edges_at[junction]:
                edge = self.edges[index]
                further = metres + line_length(edge.drawn.line)
                if further <= reach and edge.other(junction) not in near:
                    heapq.heappush(heap, (further, index, edge.other(junction)))
        return near


def _are_twins(first: Edge, second: Edge) -> bool:
    one, other = first.drawn, second.drawn
    differing = {key for key, value in one.details.items() if other.details.get(key) != value}
    return (
        one.is_open == other.is_open
        and differing <= {"mark", "feeder", "parallel"}
        and LineString(one.line).hausdorff_distance(LineString(other.line)) <= _ONE_ROUTE_M
    )


def _middle(edge: Edge) -> Floats:
    return middle_of(LineString(edge.drawn.line))


def _doubt_problem(doubt: Doubt) -> Problem:
    if doubt.is_choice:
        detail = tr(
            "Several lines are within TOLERANCE here. The nearest was joined, and this was not: "
            "{line}. Snap the end to the right one, or give node ids (FROM_FIELD, TO_FIELD).",
            line=doubt.line.label,
        )
        return Problem("ambiguous_tap", doubt.junction.point, detail)
    detail = tr(
        "{line} comes within TOLERANCE here, but was not joined: that would close a loop or link "
        "two substations. If the join is meant, snap it and mark the open span (OPEN_FIELD).",
        line=doubt.line.label,
    )
    return Problem("closed_loop", doubt.junction.point, detail)
