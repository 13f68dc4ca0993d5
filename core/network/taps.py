"""Finds where junctions tap the lines that pass them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from shapely.geometry import LineString, MultiPoint, Point
from shapely.ops import substring

from ..geometry.lines import line_length
from ..grid import Indices
from ..progress import Progress
from ..surface.shapes import Nearby
from .drawn import SAME_PLACE, Drawing, DrawnLine, Junction


class Taps:
    """It moves and merges the junctions that it is given."""

    def __init__(self, drawing: Drawing, junctions: Sequence[Junction], progress: Progress) -> None:
        self._drawing, self._junctions = drawing, junctions
        self._reach = drawing.tolerance + SAME_PLACE
        # The junction of each end.
        self.at = np.zeros(2 * len(drawing.lines), dtype=np.intp)
        for index, junction in enumerate(junctions):
            self.at[junction.ends] = index
        self.is_slip = self._slips()
        # For each line, how far along it is tapped, and by which junction.
        self.cuts: dict[int, list[tuple[float, int]]] = defaultdict(list)
        self._on_lines: set[int] = set()  # junctions that cuts refer to, which must stay
        self.doubtful: list[tuple[int, DrawnLine]] = []
        loose = [index for index, each in enumerate(junctions) if self._is_loose(each)]
        missed = [index for index in progress.part(0, 0.7).each(loose) if not self._tap(index)]
        self._rescue(set(loose), missed, progress.part(0.7, 1))
        self.is_slip = self._slips()

    def _slips(self) -> list[bool]:
        """A short line from a junction to itself is a slip of the hand."""
        return [
            start == end and line_length(each.line) <= 2 * self._drawing.tolerance
            for each, (start, end) in zip(self._drawing.lines, self.at.reshape(-1, 2).tolist())
        ]

    @cached_property
    def _lines(self) -> Nearby:
        return Nearby([LineString(each.line) for each in self._drawing.lines])

    def _ends(self, junction: Junction) -> list[int]:
        return [end for end in junction.ends if not self.is_slip[end // 2]]

    def _is_loose(self, junction: Junction) -> bool:
        return len(self._ends(junction)) == (0 if junction.terminals else 1)

    def _passing(self, index: int) -> list[int]:
        """The lines that touch a junction and do not end there, the nearest first."""
        junction, lines = self._junctions[index], self._drawing.lines
        own = {end // 2 for end in junction.ends}
        slips = [vertex for line in own if self.is_slip[line] for vertex in lines[line].line]
        place = MultiPoint([junction.point, *slips]) if slips else Point(junction.point)
        near = set(self._lines.within(place, self._reach)) - own
        passing = [line for line in sorted(near) if not self.is_slip[line]]
        return sorted(passing, key=lambda line: self._lines.shapes[line].distance(place))

    def _tap(self, index: int, among: Iterable[int] | None = None) -> bool:
        passing = self._passing(index) if among is None else list(among)
        if not passing:
            return among is None and self._tap_itself(index)
        along = self._lines.shapes[passing[0]].project(Point(self._junctions[index].point))
        index = self._cut(passing[0], along, index)
        if len(passing) > 1:
            self.doubtful.append((index, self._drawing.lines[passing[0]]))
        return True

    def _tap_itself(self, index: int) -> bool:
        """A loop may be drawn as one line that comes back onto itself."""
        point = Point(self._junctions[index].point)
        for end in self._ends(self._junctions[index]):
            shape, clear = self._lines.shapes[end // 2], 4 * self._reach
            first, last = (0.0, shape.length - clear) if end % 2 else (clear, shape.length)
            if (
                first < last
                and (rest := substring(shape, first, last)).distance(point) <= self._reach
            ):
                self._cut(end // 2, first + rest.project(point), index)
                return True
        return False

    def _cut(self, line: int, along: float, index: int) -> int:
        """Returns the junction that stands there: a tap beside a node joins it."""
        junction, shape = self._junctions[index], self._lines.shapes[line]
        ends = zip((0.0, shape.length), self.at[2 * line : 2 * line + 2].tolist())
        for chainage, other in (*ends, *self.cuts[line]):
            beside = self._junctions[other]
            are_both_placed = junction.terminals and beside.terminals
            is_free = other != index and index not in self._on_lines and not are_both_placed
            if abs(chainage - along) <= self._reach and is_free:
                beside.point = junction.point if junction.terminals else beside.point
                beside.ends += junction.ends
                beside.terminals += junction.terminals
                self.at[junction.ends] = other
                junction.ends, junction.terminals = [], []
                return other
        self.cuts[line].append((along, index))
        self._on_lines.add(index)
        if not junction.terminals:
            junction.point = np.array(shape.interpolate(along).coords[0])
        return index

    def _rescue(self, loose: set[int], missed: list[int], progress: Progress) -> None:
        """Lines that nothing else feeds also join at junctions that have ends of their own.

        Two services may leave a trunk at one place, and a line may be drawn through a substation
        or a consumer. But lines with a loose end have a gap, and that is not to be bridged.
        """
        junctions, lines, is_busbar = self._junctions, self._drawing.lines, self._drawing.is_busbar
        tapped = [(self.at[2 * line], each) for line, cuts in self.cuts.items() for _, each in cuts]
        links = np.vstack([self.at.reshape(-1, 2), np.array(tapped, dtype=np.intp).reshape(-1, 2)])
        pieces = components(links, len(junctions))
        of_line = pieces[self.at[::2]].tolist()
        unfed = {piece for piece, is_slip in zip(of_line, self.is_slip) if not is_slip}
        unfed -= {pieces[index] for index, each in enumerate(junctions) if is_busbar(each)}
        stranded = unfed - {pieces[index] for index in missed if not junctions[index].terminals}
        for index in progress.each(range(len(junctions) if unfed else 0)):
            junction, piece = junctions[index], pieces[index]
            is_of_result = any(lines[e // 2].node_ids[e % 2] is not None for e in junction.ends)
            may_join = piece in stranded or (stranded and junction.terminals)
            if is_busbar(junction):
                self._on_lines.add(index)
                for line in (line for line in self._passing(index) if of_line[line] in unfed):
                    self._tap(index, [line])
            elif may_join and junction.ends and index not in loose and not is_of_result:
                others = (line for line in self._passing(index) if of_line[line] != piece)
                self._tap(index, (i for i in others if stranded & {piece, of_line[i]}))


def components(pairs: Indices, count: int) -> Indices:
    links = sparse.coo_matrix((np.ones(len(pairs), dtype=bool), pairs.T), shape=(count, count))
    return connected_components(links, directed=False)[1]
