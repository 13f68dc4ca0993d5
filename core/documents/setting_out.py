"""The numbered points by which the trenches are set out on the ground."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..finish.design import Design
from ..geometry.lines import nearest_leg
from ..grid import Points
from ..network.trenches import Vertex

# A vertex is left out if the trench passes within this many metres of it anyway.
_STRAIGHT = 0.005
# Vertices that agree to this many decimals of a metre are one point.
_DECIMALS = 3


@dataclass(frozen=True)
class SettingOut:
    """Ends, junctions and turns, numbered from each substation outwards, feeder by feeder."""

    points: Points  # in the plane; point n is `points[n - 1]`
    # For each trench, in the order of their numbering: its points' numbers, outwards.
    trenches: dict[int, list[int]]
    spans: list[list[int]]  # for each span, the numbers of the points that it passes

    def numbers_at(self, places: Points) -> list[int | None]:
        """The number of the point at each place; None where there is none."""
        numbers = {_key(point): n for n, point in enumerate(self.points.tolist(), 1)}
        return [numbers.get(_key(place)) for place in places.tolist()]


def setting_out(design: Design) -> SettingOut:
    """The setting-out points of a design's trenches."""
    spans = design.network.spans
    holding: list[list[int]] = [[] for _ in spans]
    for index, trench in enumerate(design.trenches):
        for span in trench.lines:
            holding[span].append(index)
    numbers: dict[Vertex, int] = {}
    points: list[Vertex] = []
    trenches: dict[int, list[int]] = {}
    passed: list[list[int]] = [[] for _ in spans]
    first_directions: dict[int, int] = {}

    def number(point: Vertex) -> int:
        if (key := _key(point)) not in numbers:
            points.append(point)
            numbers[key] = len(points)
        return numbers[key]

    for span in (span for zone in design.network.zone_spans for span in zone):
        for index, direction in _in_order(design, spans[span].line, holding[span]):
            if index not in trenches:
                vertices = design.trenches[index].line[::direction].tolist()
                trenches[index] = _once(list(map(number, _turns(vertices))))
                first_directions[index] = direction
            passed[span] += trenches[index][:: direction * first_directions[index]]
    return SettingOut(np.array(points).reshape(-1, 2), trenches, list(map(_once, passed)))


def _in_order(design: Design, route: Points, trenches: list[int]) -> list[tuple[int, int]]:
    """The trenches along a route, each with 1 if it is drawn as the route runs, or else -1."""
    if len(trenches) == 1 and (design.trenches[trenches[0]].line[0] == route[0]).all():
        return [(trenches[0], 1)]
    if not trenches:
        return []
    ends = np.array([design.trenches[index].line[end] for index in trenches for end in (0, -1)])
    leg, share = nearest_leg(ends, route[:-1], route[1:])
    along = (leg + share).reshape(-1, 2).tolist()
    ordered = sorted(zip(along, trenches), key=lambda pair: sum(pair[0]))
    return [(index, 1 if first <= last else -1) for (first, last), index in ordered]


def _turns(vertices: list[Vertex]) -> Iterator[Vertex]:
    last = vertices[0]
    yield last
    for here, after in zip(vertices[1:], vertices[2:]):
        chord = math.dist(last, after)
        aside = (here[0] - last[0]) * (after[1] - last[1]) - (here[1] - last[1]) * (
            after[0] - last[0]
        )
        if abs(aside) > _STRAIGHT * chord or math.dist(last, here) > chord + _STRAIGHT:
            last = here
            yield here
    yield vertices[-1]


def _key(point: Vertex) -> Vertex:
    return round(point[0], _DECIMALS), round(point[1], _DECIMALS)


def _once(numbers: list[int]) -> list[int]:
    return [number for number, before in zip(numbers, [0, *numbers]) if number != before]
