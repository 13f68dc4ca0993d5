"""Finds where drawn lines meet one another, the substations and the consumers.

What the data states comes first, then what coincides, and then what is near, the nearest first.
A join by nearness alone is a guess, so it is not made where it would close a loop.
"""

from __future__ import annotations

import cmath
import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property, partial
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import LineString, Point
from shapely.ops import substring

from ..geometry.lines import line_length, points_within
from ..geometry.shapes import Nearby
from ..grid import Floats
from ..progress import Progress
from .drawn import SAME_PLACE, Drawing, DrawnLine, Hookup, cut_at, in_plan_order, oriented
from .model import Consumer, NodeKind, State

# A judgement, in metres: lines that fan out this near a substation were meant to leave it.
_FAN_M = 5.0
# A judgement: lines are drawn away from their supply if fewer places than one in so many only
# have lines that start. With lines drawn either way, about one in three does.
_PLACES_TO_A_START = 20

Member = TypeVar("Member", bound=Hashable)


class Anchor(IntEnum):
    """What holds a junction in its place. Of two that merge, the firmer gives the point."""

    END = 0
    LINE = 1
    CONSUMER = 2
    STANDING_LINE = 3  # an existing one, or one as an earlier result left it
    SUBSTATION = 4


@dataclass(eq=False)
class Junction:
    """A place where ends of lines meet one another, substations or consumers."""

    point: Floats
    anchor: Anchor
    ends: list[int] = field(default_factory=list)  # 2 × a line's index, + 1 for its last vertex
    terminals: list[int] = field(default_factory=list)  # indices in `Drawing.terminals`
    circuit: str = ""
    node_id: Hashable = None  # in an earlier result
    # Two junctions are known to be different nodes within the lesser of their `apart_m`.
    apart_m: float = -1.0
    is_tap: bool = False  # a line passes through it
    is_part: bool = False  # of the ends at one place, which may be several nodes
    was_busbar: bool = False  # in an earlier result

    @property
    def is_busbar(self) -> bool:
        """Whether a substation stands at it."""
        return self.anchor is Anchor.SUBSTATION


class Edge(NamedTuple):
    """A line, or a piece of one between taps. It ends exactly on its junctions."""

    start: Junction
    end: Junction
    drawn: DrawnLine

    def other(self, junction: Junction) -> Junction:
        """The junction at its other end."""
        return self.end if junction is self.start else self.start


class Doubt(NamedTuple):
    """A join that the drawing allows, and that was not made."""

    junction: Junction
    other: Junction | None  # None for the side of a line
    line: DrawnLine  # what it was not joined to
    is_choice: bool  # the junction was joined to something else instead


class Meetings(NamedTuple):
    """Where the lines of a drawing meet."""

    junctions: list[Junction]
    edges: list[Edge]
    doubts: list[Doubt]
    stretched: list[tuple[Junction, DrawnLine, float]]  # how far a line falls short of its node


def find_junctions(drawing: Drawing, progress: Progress) -> Meetings:
    """The junctions of a drawing and the edges between them, whatever the order of its features."""
    return _Linker(drawing, progress).link()


class DisjointSets(Generic[Member]):
    """Sets that merge. Each goes by one of its members."""

    def __init__(self) -> None:
        self._parents: dict[Member, Member] = {}

    def find(self, member: Member) -> Member:
        """The member by which this one's set goes."""
        path = []
        while member in self._parents:
            path.append(member)
            member = self._parents[member]
        self._parents.update(dict.fromkeys(path, member))
        return member

    def merge(self, kept: Member, other: Member) -> None:
        """Put the set of `other` into that of `kept`."""
        kept, other = self.find(kept), self.find(other)
        if kept != other:
            self._parents[other] = kept


class _Pair(NamedTuple):
    metres: float
    first: Junction
    second: Junction


class _Touch(NamedTuple):
    metres: float
    junction: Junction
    line: int
    along: float


class _Linker:
    def __init__(self, drawing: Drawing, progress: Progress) -> None:
        self._drawing, self._progress = drawing, progress.quiet()
        self._reach = drawing.tolerance + SAME_PLACE
        self._lines = oriented(sorted(drawing.lines, key=in_plan_order))
        self._ends = np.array([each.line[[0, -1]] for each in self._lines]).reshape(-1, 2)
        self._junctions: list[Junction] = []
        self._of_end: dict[int, Junction] = {}
        self._merged = DisjointSets[Junction]()
        # What closed lines connect. All substations are one piece, so a link of two is a loop.
        self._pieces = DisjointSets[Junction]()
        self._supply = Junction(np.zeros(2), Anchor.SUBSTATION)
        self._cuts: dict[int, list[tuple[float, Junction]]] = defaultdict(list)
        self._doubts: list[Doubt] = []

    def link(self) -> Meetings:
        stated, earlier = self._gather_ends()
        self._hook_up(stated, earlier)
        pairs = self._join_coinciding(self._near_pairs())
        loose = [each for each in self._standing() if self._is_loose(each)]
        for pair in self._progress.each(pairs):
            if pair.metres <= SAME_PLACE or any(map(self._is_loose, pair[1:])):
                self._join(pair, may_close=self._is_meant(pair))
        touches = self._touches(loose)
        for may_close in (False, True):
            for touch in self._progress.each(touches):
                if self._is_loose(touch.junction):
                    self._tap(touch, may_close=may_close and self._is_meant_tap(touch))
        for pair in self._progress.each(pairs):
            self._join(pair, may_close=self._is_slip(pair))
        self._tap_unfed()
        self._note_doubts(pairs, touches, set(loose))
        return self._meetings()

    def _add(self, junction: Junction) -> Junction:
        self._junctions.append(junction)
        self._of_end.update(dict.fromkeys(junction.ends, junction))
        if junction.is_busbar:
            self._pieces.merge(self._supply, junction)
        return junction

    def _standing(self) -> list[Junction]:
        return [each for each in self._junctions if self._merged.find(each) is each]

    def _at(self, end: int) -> Junction:
        return self._merged.find(self._of_end[end])

    def _are_connected(self, first: Junction, second: Junction) -> bool:
        return self._pieces.find(first) is self._pieces.find(second)

    def _is_loose(self, junction: Junction) -> bool:
        """Whether it is a bare end of one line, or a terminal with no line."""
        junction = self._merged.find(junction)
        return not junction.is_tap and len(junction.ends) == (0 if junction.terminals else 1)

    def _consumers(self, junction: Junction) -> list[Consumer]:
        terminals = (self._drawing.terminals[index] for index in junction.terminals)
        return [each for each in terminals if isinstance(each, Consumer)]

    def _is_backed_up(self, junction: Junction) -> bool:
        consumers = () if junction.is_busbar else self._consumers(junction)
        return any(each.load.category < 3 for each in consumers)

    def _hookup(self, terminal: int) -> Hookup:
        return self._drawing.hookups.get(terminal, Hookup())

    def _gather_ends(self) -> tuple[dict[Hashable, Junction], dict[Hashable, Junction]]:
        """Make a junction of the ends with one id, or else at one place.

        Gives the junctions by their stated ids, and the unedited ones by their earlier ids.
        """
        by_stated, by_earlier, by_place = (defaultdict[Hashable, list[int]](list) for _ in range(3))
        for end, place in enumerate(map(tuple, self._ends.tolist())):
            line = self._lines[end // 2]
            if line.stated_nodes[end % 2]:
                by_stated[line.circuit, line.stated_nodes[end % 2]].append(end)
            elif line.node_ids[end % 2] is not None:
                by_earlier[line.node_ids[end % 2]].append(end)
            else:
                by_place[line.circuit, place].append(end)
        stated = {key: self._of_ends(ends, math.inf) for key, ends in by_stated.items()}
        earlier, knows_edits = {}, any(line.is_unedited for line in self._lines)
        for node, every in by_earlier.items():
            for ends in self._by_place(every):
                is_unedited = any(self._lines[end // 2].is_unedited for end in ends)
                if len(ends) > 1:
                    holds = is_unedited or not knows_edits
                else:
                    holds = is_unedited and len(every) == 1
                apart_m = self._drawing.earlier_tolerance + SAME_PLACE if holds else -1.0
                junction = self._of_ends(ends, apart_m, node)
                if holds:
                    junction.anchor, earlier[node] = Anchor.STANDING_LINE, junction
        starts = sum(not any(end % 2 for end in ends) for ends in by_place.values())
        runs_outwards = starts * _PLACES_TO_A_START < len(by_place)
        for ends in by_place.values():
            parts = self._parts(ends, runs_outwards=runs_outwards)
            for part in parts:
                self._of_ends(part).is_part = len(parts) > 1
        for index, line in enumerate(self._lines):
            if not line.is_open:
                self._pieces.merge(self._of_end[2 * index], self._of_end[2 * index + 1])
        return stated, earlier

    def _by_place(self, ends: list[int]) -> Iterator[list[int]]:
        while len(ends) > 1:
            is_near = np.hypot(*(self._ends[ends] - self._ends[ends[0]]).T) <= self._reach
            yield [end for end, near in zip(ends, is_near) if near]
            ends = [end for end, near in zip(ends, is_near) if not near]
        if ends:
            yield ends

    def _of_ends(self, ends: list[int], apart_m: float = -1.0, node: Hashable = None) -> Junction:
        lines = [self._lines[end // 2] for end in ends]
        old = [end for end, line in zip(ends, lines) if line.state is State.EXISTING]
        [(place, _)] = Counter(tuple(self._ends[end]) for end in old or ends).most_common(1)
        # A result's lines run away from the busbar, and each names what it ends at.
        was_busbar = node is not None and all(
            line.far.kind is NodeKind.BUSBAR if end % 2 else line.far.kind is not None
            for end, line in zip(ends, lines)
        )
        anchor = Anchor.STANDING_LINE if old else Anchor.END
        junction = Junction(np.array(place), anchor, ends, [], lines[0].circuit, node, apart_m)
        junction.was_busbar = was_busbar
        return self._add(junction)

    @cached_property
    def _inlets(self) -> Counter[tuple[float, ...]]:
        """How many consumers with one feeder stand at each place."""
        single = (each for each in self._drawing.consumers if each.load.category == 3)
        return Counter(tuple(each.point.round(3).tolist()) for each in single)

    def _parts(self, ends: list[int], *, runs_outwards: bool) -> list[list[int]]:
        """The ends at one place, as the nodes that they may be.

        Each may be the service of a consumer of its own. And where lines are drawn away from
        their supply, two that arrive are two circuits, as on a shared pole.
        """
        if (
            len(ends) == 1
            or len(ends) <= self._inlets[tuple(self._ends[ends[0]].round(3).tolist())]
        ):
            return [[end] for end in ends]
        arriving = [end for end in ends if end % 2 and not self._lines[end // 2].is_open]
        # Those from one place are cables in parallel.
        origins = {end: tuple(self._ends[end ^ 1]) for end in arriving}
        if not runs_outwards or len(set(origins.values())) < 2:
            return [ends]
        parts = defaultdict(list)
        for end in ends:
            feeding = end if end in origins else min(arriving, key=partial(self._break, end))
            parts[origins[feeding]].append(end)
        return list(parts.values())

    def _break(self, end: int, other: int) -> tuple[bool, float]:
        """How ill two lines go on from one another: by a change of cable, and then by the turn."""
        lines = [self._lines[each // 2] for each in (end, other)]
        legs = (it.line[-2] if each % 2 else it.line[1] for it, each in zip(lines, (end, other)))
        first, second = (complex(*(vertex - self._ends[end])) for vertex in legs)
        cables = [line.details.get("cable") for line in lines]
        return cables[0] != cables[1], -abs(cmath.phase(first * second.conjugate()))

    def _hook_up(self, stated: dict[Hashable, Junction], earlier: dict[Hashable, Junction]) -> None:
        """Put each terminal at the node that its ids name, or else in a junction of its own."""
        terminals, busbars = self._drawing.terminals, len(self._drawing.substations)
        placed = [index for index, each in enumerate(terminals) if not np.isnan(each.point).any()]
        placed.sort(key=lambda i: (i >= busbars, terminals[i].point.tolist(), terminals[i].name))
        for index in placed:
            hookup, anchor = self._hookup(index), Anchor.CONSUMER
            if index < busbars:
                anchor = Anchor.SUBSTATION
            own = self._add(Junction(terminals[index].point, anchor, [], [index], hookup.circuit))
            node = earlier.get(hookup.node_id)
            if hookup.stated_node and stated:
                node, own.apart_m = stated.get((hookup.circuit, hookup.stated_node)), math.inf
            elif hookup.node_id == 0:
                own.node_id, own.apart_m = 0, self._drawing.earlier_tolerance + SAME_PLACE
            if node and not (own.is_busbar and self._merged.find(node).is_busbar):
                # A service that is not drawn is not made up: the node stays with its lines.
                if not own.is_busbar and math.dist(own.point, node.point) > self._reach:
                    own.anchor = Anchor.END
                self._merge(node, own)

    def _near_pairs(self) -> list[_Pair]:
        """The junctions within the tolerance of one another that may join, the nearest first."""
        junctions = self._standing()
        points = np.array([each.point for each in junctions])
        tree = cKDTree(points)
        near = tree.query_pairs(self._reach, output_type="ndarray").reshape(-1, 2)
        metres = np.hypot(*(points[near[:, 0]] - points[near[:, 1]]).T)
        found = dict(zip(map(tuple, near.tolist()), metres.tolist()))
        for index, junction in enumerate(junctions):
            for outline in filter(None, (self._hookup(t).outline for t in junction.terminals)):
                radius = outline.hausdorff_distance(Point(junction.point)) + self._reach
                for other in points_within(tree, points[[index]], radius)[0]:
                    gap = outline.distance(Point(points[other]))
                    if gap <= self._reach and junctions[other].ends and other != index:
                        found[min(index, other), max(index, other)] = gap
        pairs = (
            _Pair(found[key], junctions[key[0]], junctions[key[1]])
            for key in sorted(found, key=lambda key: (round(found[key], 6), key))
        )
        return [pair for pair in pairs if self._may_join(pair)]

    def _may_join(self, pair: _Pair) -> bool:
        """Whether nothing that the data says keeps two junctions apart."""
        first, second = map(self._merged.find, pair[1:])
        if first is second or _differ(first.circuit, second.circuit):
            return False
        if first.is_busbar and second.is_busbar:
            return False
        if pair.metres > min(first.apart_m, second.apart_m):
            return True
        return self._takes_in(first, second) or self._takes_in(second, first)

    def _takes_in(self, host: Junction, other: Junction) -> bool:
        """Whether a terminal joins a node, though the ids tell that from the terminal's own."""
        if host.is_busbar:
            # Each feeder may start with an id of its own.
            is_named = self._hookup(min(host.terminals)).stated_node
            return not is_named and (other.was_busbar or other.apart_m == math.inf)
        if host.node_id == 0 and not host.ends:
            return isinstance(other.node_id, int) and other.node_id < 0
        # A result has a node for each of a consumer's two feeders.
        return (
            self._is_backed_up(host)
            and self._is_loose(other)
            and any(self._far_kind(end) is NodeKind.CONSUMER for end in other.ends)
        )

    def _far_kind(self, end: int) -> NodeKind | None:
        return self._lines[end // 2].far.kind if end % 2 else None

    def _join_coinciding(self, pairs: list[_Pair]) -> list[_Pair]:
        """Join what lies at one place, loop or not. Gives the pairs that are left to decide."""
        choices: dict[Junction, list[Junction]] = defaultdict(list)
        exact = [pair for pair in pairs if pair.metres <= SAME_PLACE]
        for pair in exact:
            first, second = map(self._merged.find, pair[1:])
            if first.ends and second.ends:
                have_ids = None not in (first.node_id, second.node_id)
                if not (have_ids or (first.is_part and second.is_part)):
                    self._join(pair, may_close=True)
            elif first.ends or second.ends:
                terminal, node = (second, first) if first.ends else (first, second)
                choices[terminal].append(node)
        for terminal in (each for each in self._junctions if each in choices):
            nodes = dict.fromkeys(map(self._merged.find, choices[terminal]))
            allowed = [node for node in nodes if self._may_join(_Pair(0, node, terminal))]
            allowed.sort(key=lambda node: self._misfit(terminal, node))
            outline = self._hookup(terminal.terminals[0]).outline
            # Lines that end anywhere in a polygon all end at its switchboard.
            for node in allowed if outline else allowed[:1]:
                self._join(_Pair(0, node, terminal), may_close=True)
            if len(allowed) > 1 and not outline:
                self._note_choice(terminal, *allowed[:2])
        return [pair for pair in pairs if self._may_join(pair)]

    def _misfit(self, terminal: Junction, node: Junction) -> tuple[int, ...]:
        """Lines leave a busbar and reach a consumer, and one to a consumer may bear its name."""
        if terminal.is_busbar:
            return not node.was_busbar, -len(node.ends)
        name = self._drawing.terminals[terminal.terminals[0]].name
        lines = [self._lines[end // 2] for end in node.ends if end % 2]
        is_named = any(name in (each.consumer_name, *each.far.mark.split("; ")) for each in lines)
        return not is_named, len(node.terminals), len(node.ends)

    def _note_choice(self, terminal: Junction, taken: Junction, other: Junction) -> None:
        """A consumer that could be at either of two nodes is in doubt, unless they are alike."""
        if (
            terminal.is_busbar
            or self._misfit(terminal, taken)[0] < self._misfit(terminal, other)[0]
        ):
            return
        ways = [
            [(self._at(end ^ 1), self._lines[end // 2].details.get("cable")) for end in node.ends]
            for node in (taken, other)
        ]
        if ways[0] != ways[1] and not self._is_backed_up(self._merged.find(terminal)):
            self._doubts.append(Doubt(terminal, other, self._lines[other.ends[0] // 2], True))

    def _join(self, pair: _Pair, *, may_close: bool) -> None:
        first, second = map(self._merged.find, pair[1:])
        has_line = first.ends or second.ends or first.is_tap or second.is_tap
        is_harmless = may_close or not self._are_connected(first, second)
        if has_line and is_harmless and self._may_join(pair):
            self._merge(first, second)

    def _merge(self, first: Junction, second: Junction) -> None:
        both = map(self._merged.find, (first, second))
        kept, other = sorted(both, key=lambda each: (-each.anchor, -len(each.ends)))
        self._merged.merge(kept, other)
        self._pieces.merge(kept, other)
        kept.ends += other.ends
        kept.terminals += other.terminals
        # Many circuits may leave a substation that is in none.
        kept.circuit = kept.circuit if kept.is_busbar else kept.circuit or other.circuit
        kept.node_id = kept.node_id or other.node_id
        kept.apart_m = max(kept.apart_m, other.apart_m)
        kept.is_tap |= other.is_tap
        kept.was_busbar |= other.was_busbar

    def _is_meant(self, pair: _Pair) -> bool:
        """Whether a loose end that closes a loop is a second feeder or a second cable."""
        first, second = map(self._merged.find, pair[1:])
        for loose, host in ((first, second), (second, first)):
            if not (loose.ends and self._is_loose(loose)):
                continue
            far = self._at(loose.ends[0] ^ 1)
            if line_length(self._lines[loose.ends[0] // 2].line) > 2 * self._reach and (
                self._is_backed_up(host)
                or self._is_backed_up(far)
                or any(self._at(end ^ 1) is far for end in host.ends)
            ):
                return True
        return False

    def _is_meant_tap(self, touch: _Touch) -> bool:
        """Whether a tap that closes a loop is a second feeder, or was snapped there on purpose."""
        return any(
            self._is_backed_up(self._at(end ^ 1))
            or (touch.metres <= SAME_PLACE and self._lines[end // 2].state is not State.EXISTING)
            for end in self._merged.find(touch.junction).ends
        )

    def _is_slip(self, pair: _Pair) -> bool:
        """Whether two junctions are the ends of a tiny new line that leads nowhere."""
        first, second = map(self._merged.find, pair[1:])
        return any(
            self._is_loose(loose)
            and self._at(end ^ 1) is host
            and self._lines[end // 2].state is State.NEW
            and line_length(self._lines[end // 2].line) <= 2 * self._reach
            for loose, host in ((first, second), (second, first))
            for end in loose.ends
        )

    @cached_property
    def _shapes(self) -> Nearby:
        return Nearby([LineString(each.line) for each in self._lines])

    @cached_property
    def _lines_apart_m(self) -> list[float]:
        """For each line, as for a junction: within this, no known node is a tap of it."""
        unedited = self._drawing.earlier_tolerance + SAME_PLACE
        return [
            math.inf if all(each.stated_nodes) else unedited if each.is_unedited else -1.0
            for each in self._lines
        ]

    def _touches(self, junctions: Iterable[Junction]) -> list[_Touch]:
        """Where lines that they may tap pass these junctions, the nearest first."""
        touches, least_apart_m = [], min(self._lines_apart_m, default=0.0)
        for junction in junctions:
            self._progress.check()
            now = self._merged.find(junction)
            if min(now.apart_m, least_apart_m) >= self._reach:
                continue
            point = Point(junction.point)
            for line in self._shapes.within(point, self._reach):
                shape, first = self._shapes.shapes[line], 0.0
                if own := [end for end in now.ends if end // 2 == line]:
                    # A loop may be drawn as one line that comes back onto itself.
                    clear = 4 * self._reach
                    if len(own) > 1 or shape.length <= clear:
                        continue
                    first = 0.0 if own[0] % 2 else clear
                    shape = substring(shape, first, first + shape.length - clear)
                touch = _Touch(shape.distance(point), junction, line, first + shape.project(point))
                if touch.metres <= self._reach and self._may_tap(touch):
                    touches.append(touch)
        return sorted(touches, key=lambda touch: round(touch.metres, 6))

    def _may_tap(self, touch: _Touch) -> bool:
        junction, line = self._merged.find(touch.junction), self._lines[touch.line]
        if _differ(junction.circuit, line.circuit):
            return False
        if junction.is_busbar and self._has_left_its_lines(junction, touch.line):
            return False
        return touch.metres > min(junction.apart_m, self._lines_apart_m[touch.line])

    def _has_left_its_lines(self, busbar: Junction, line: int) -> bool:
        """Whether a substation has moved off the place that this line and others still leave.

        A tap would then feed them all through this one, by way of a cabinet that is not there.
        """
        for fan in self._fans:
            if self._are_connected(fan, self._of_end[2 * line]):
                is_near = math.dist(fan.point, busbar.point) <= _FAN_M
                if (fan.was_busbar or is_near) and not self._are_connected(fan, busbar):
                    return True
        return False

    @cached_property
    def _fans(self) -> list[Junction]:
        """The bare junctions, with no supply, that several lines leave."""
        return [
            each
            for each in self._standing()
            if not each.terminals and not self._are_connected(each, self._supply)
            if len(each.ends) > 2 or (len(each.ends) == 2 and sum(each.ends) % 2 == 0)
        ]

    def _tap(self, touch: _Touch, *, may_close: bool) -> None:
        """Join a junction to the side of a line, or to a node of that line beside the place."""
        junction, shape = self._merged.find(touch.junction), self._shapes.shapes[touch.line]
        ends = [
            (0.0, self._of_end[2 * touch.line]),
            (shape.length, self._of_end[2 * touch.line + 1]),
        ]
        along, beside = min(
            [*ends, *self._cuts[touch.line]], key=lambda stop: abs(stop[0] - touch.along)
        )
        beside, gap = self._merged.find(beside), abs(along - touch.along)
        if self._are_connected(junction, beside) and not may_close:
            return
        is_taken = junction.terminals and beside.terminals and gap > SAME_PLACE
        if gap <= self._reach and not is_taken and self._may_join(_Pair(gap, beside, junction)):
            self._merge(beside, junction)
        elif gap > SAME_PLACE:
            line = self._lines[touch.line]
            anchor = Anchor.STANDING_LINE if line.state is State.EXISTING else Anchor.LINE
            point = np.array(shape.interpolate(touch.along).coords[0])
            tap = self._add(Junction(point, anchor, circuit=line.circuit, is_tap=True))
            self._cuts[touch.line].append((touch.along, tap))
            self._pieces.merge(beside, tap)
            self._merge(tap, junction)

    def _tap_unfed(self) -> None:
        """Join lines that nothing else feeds, also at junctions that have ends of their own.

        Two services may leave a trunk at one place, and a line may be drawn through a substation
        or a consumer. But new lines with a loose end have a gap, and that is not to be bridged.
        """
        piece, junctions = self._pieces.find, [each for each in self._standing() if each.ends]
        unfed = set(map(piece, junctions)) - {piece(self._supply)}
        if not unfed:
            return
        stranded = unfed - {
            piece(each)
            for each in junctions
            if self._is_loose(each) and self._lines[each.ends[0] // 2].state is not State.EXISTING
        }
        wanted = []
        for touch in self._touches(
            each
            for each in junctions
            if each.is_busbar or piece(each) in stranded or (stranded and each.terminals)
        ):
            own, tapped = piece(touch.junction), piece(self._of_end[2 * touch.line])
            if tapped in unfed if touch.junction.is_busbar else stranded & {own, tapped}:
                wanted.append(touch)
        for touch in wanted:
            self._tap(touch, may_close=False)

    def _note_doubts(self, pairs: list[_Pair], touches: list[_Touch], loose: set[Junction]) -> None:
        """Keep the joins that were possible and were not made."""
        find = self._merged.find
        for pair in pairs:
            first, second = sorted(pair[1:], key=lambda each: each not in loose)
            ends = find(second).ends
            if find(first) is not find(second) and ends:
                is_choice = first in loose and not self._is_loose(first)
                self._doubts.append(Doubt(first, second, self._lines[ends[0] // 2], is_choice))
        for touch in touches:
            junction = find(touch.junction)
            is_made = any(find(tap) is junction for _, tap in self._cuts[touch.line])
            # An end that has met another end does not look for the side of a line.
            if not is_made and (junction.is_tap or self._is_loose(junction)):
                self._doubts.append(Doubt(junction, None, self._lines[touch.line], junction.is_tap))

    def _meetings(self) -> Meetings:
        edges, stretched, find = [], [], self._merged.find
        for index, drawn in enumerate(self._progress.each(self._lines)):
            stops = [self._at(2 * index), self._at(2 * index + 1)]
            for end in (0, 1):
                if drawn.stated_nodes[end]:
                    stretched.append(
                        (stops[end], drawn, math.dist(drawn.line[-end], stops[end].point))
                    )
            cuts = sorted(self._cuts.get(index, ()), key=lambda cut: cut[0])
            stops[1:1] = [find(tap) for _, tap in cuts]
            pieces = cut_at(drawn, [along for along, _ in cuts])
            for start, end_at, piece in zip(stops, stops[1:], pieces):
                # A short line from a junction to itself is a slip of the hand.
                if start is not end_at or line_length(piece.line) > 2 * self._reach:
                    edges.append(Edge(start, end_at, self._led_onto(piece, start, end_at)))
        doubts = [
            each._replace(junction=find(each.junction), other=each.other and find(each.other))
            for each in self._doubts
        ]
        return Meetings(self._standing(), edges, doubts, stretched)

    def _led_onto(self, drawn: DrawnLine, start: Junction, end: Junction) -> DrawnLine:
        """The line with its ends on its junctions. One that stands is lengthened, never bent."""
        most = SAME_PLACE if drawn.state is State.EXISTING else self._reach
        first = 0 if math.dist(drawn.line[0], start.point) > most else 1
        last = None if math.dist(drawn.line[-1], end.point) > most else -1
        if drawn.line[[0, -1]].tolist() == [start.point.tolist(), end.point.tolist()]:
            return drawn
        return replace(drawn, line=np.vstack([start.point, drawn.line[first:last], end.point]))


def _differ(circuit: str, other: str) -> bool:
    return bool(circuit and other and circuit != other)
