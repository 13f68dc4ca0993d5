"""The crossings of a network, found or drawn, with the pipes that they need."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import LineString, Point

from ..cables.lines import OK
from ..grid import Floats, Points
from ..i18n import format_number, tr
from ..network.marks import free_numbers
from ..network.model import CrossingNumber, Laying, Network, NodeKind, Problem
from ..network.trenches import Trench
from ..progress import Progress
from ..surface.features import MapFeature
from . import norms
from .norms import BENT
from .passages import SAME_PLACE, Crossables, MeasuredLine, Passage

# Tuning; all are judgements.
# A crossing may go on past a joint, so a span is seen with this many metres of its neighbours.
_CONTEXT = 60.0
# Below this sine, 10°, a pipe's overhang is no longer stretched to clear the edge.
_LEAST_SINE = 0.17
# In metres: two spans that cross one kind of thing this near each other cross the same thing.
_SAME_CROSSING = 0.25
# A crossing that an edit has moved no further than this is still the same.
_MOVED_M = 15.0


@dataclass(frozen=True, eq=False)
class Crossing:
    """A place where a trench crosses a road, track or service, with what the norm asks there."""

    feature: MapFeature
    point: Floats
    trench: int
    angle_deg: float
    depth_m: float | None  # of the cable, where the clause sets one
    gap_m: float | None  # to the thing crossed, where the clause sets one
    pipes: int  # spares included; 0 where none is needed
    spare_pipes: int
    pipe_m: float  # of one pipe
    run_m: float  # with the crossings whose pipes run into its own, and share their length
    sleeve: Points  # the stretch of route that lies in the pipes
    clause: str
    status: str  # "ok", SKEW or BENT
    number: int = 0


class SpanCrossing(NamedTuple):
    """One span's crossing. Chainages are those of `route`, the span with its neighbours."""

    span: int
    route: MeasuredLine
    passage: Passage
    sleeve: tuple[float, float]  # its own share, where the pipes of several crossings run together
    piped_m: float  # all of that run


def span_in_context(network: Network, index: int) -> tuple[MeasuredLine, float]:
    """A span with the route before and after it, and the chainage at which it starts."""
    span = network.spans[index]
    before: list[Points] = []
    after, start, beyond = [], 0.0, 0.0
    node = span.start
    while start < _CONTEXT and (feeding := network.span_into[node]) >= 0:
        before.insert(0, network.spans[feeding].line)
        start, node = start + network.spans[feeding].length, network.spans[feeding].start
    node = span.end
    while beyond < _CONTEXT and not span.is_open and network.spans_from[node]:
        main = max(network.spans_from[node], key=lambda i: len(network.consumers_beyond[i]))
        after.append(network.spans[main].line)
        beyond, node = beyond + network.spans[main].length, network.spans[main].end
    return MeasuredLine(np.vstack([*before, span.line, *after])), start


def meet(network: Network, crossables: Crossables, progress: Progress) -> list[SpanCrossing]:
    """Every crossing of every span, with its pipes."""
    met = []
    for index in progress.each(range(len(network.spans) if crossables else 0)):
        span = network.spans[index]
        if span.laying is not Laying.BURIED or not crossables.may_cross(span.line):
            continue
        route, start = span_in_context(network, index)
        end = start + span.length
        # Cables rise out of the ground at any node but a joint, so no run of pipes passes it.
        first, last = (network.nodes[n].kind is not NodeKind.JOINT for n in (span.start, span.end))
        passages = [
            each
            for each in crossables.passages(route)
            if not (first and each.leaves < start - SAME_PLACE)
            and not (last and each.enters > end + SAME_PLACE)
        ]
        met += [
            SpanCrossing(index, route, passage, sleeve, piped)
            for passage, sleeve, piped in _sleeves(route, passages)
            if start - SAME_PLACE <= passage.middle <= end + SAME_PLACE
        ]
    return met


def with_pipes(network: Network, met: Sequence[SpanCrossing]) -> Network:
    """The network with each span's `piped_m`."""
    longest = [0.0] * len(network.spans)
    for each in met:
        # A 6 m road takes exactly the 10 m past which pipes govern, and noise must not decide.
        longest[each.span] = max(longest[each.span], round(each.piped_m, 6))
    spans = [replace(span, piped_m=piped) for span, piped in zip(network.spans, longest)]
    return replace(network, spans=spans)


def list_crossings(met: Sequence[SpanCrossing], trenches: Sequence[Trench]) -> list[Crossing]:
    """Each crossing once, however many spans lie in its trench. The trenches are filled."""
    holding = defaultdict(list)
    for index, dug in enumerate(trenches if met else []):
        shape = LineString(dug.line)
        for span in dug.lines:
            holding[span].append((index, shape))
    listed: dict[int, list[Crossing]] = defaultdict(list)
    found_by: dict[Crossing, int] = {}
    spots: dict[tuple[object, ...], int] = {}
    # The worst comes first, and stands for the others.
    for each in sorted(met, key=lambda each: each.passage.status == OK):
        passage, point = each.passage, each.route.at(each.passage.middle)
        if not holding[each.span]:
            continue
        place = Point(point)
        trench = min(holding[each.span], key=lambda held: held[1].distance(place))[0]
        # At a joint on the axis, the trunk and its branches all meet the feature.
        spot = (passage.feature.kind, *point.round(3).tolist())
        if spots.setdefault(spot, each.span) == each.span and not any(
            other.feature.kind is passage.feature.kind
            and found_by[other] != each.span
            and math.dist(other.point, point) < _SAME_CROSSING
            for other in listed[trench]
        ):
            listed[trench].append(_crossing(each, trench, trenches[trench].cables))
            found_by[listed[trench][-1]] = each.span
    return [
        crossing
        for trench in sorted(listed)
        for crossing in sorted(
            listed[trench], key=lambda each: math.dist(each.point, trenches[trench].line[0])
        )
    ]


def numbered(crossings: Sequence[Crossing], earlier: Sequence[CrossingNumber]) -> list[Crossing]:
    """The crossings by their numbers. One keeps the number of an earlier one nearby of its kind."""
    numbers, used = [0] * len(crossings), set()
    if crossings and earlier:
        now, before = cKDTree([e.point for e in crossings]), cKDTree([e.point for e in earlier])
        near = now.sparse_distance_matrix(before, _MOVED_M, output_type="ndarray")
        for new, old, _ in np.sort(near, order=["v", "i", "j"]).tolist():
            is_alike = crossings[new].feature.kind.value == earlier[old].kind
            if is_alike and not numbers[new] and old not in used:
                numbers[new] = earlier[old].number
                used.add(old)
    # Nor does a new crossing take the number of one that has just gone.
    gone = [each.number for index, each in enumerate(earlier) if index not in used]
    pairs = zip(crossings, free_numbers([*numbers, *gone]))
    return sorted((replace(each, number=n) for each, n in pairs), key=lambda each: each.number)


def crossing_problems(crossings: Sequence[Crossing], road_angle: float) -> list[Problem]:
    """A problem for each crossing that is too oblique, or bent."""
    return [
        Problem(f"crossing_{each.status}", each.point, _explain(each, road_angle))
        for each in crossings
        if each.status != OK
    ]


def _sleeves(
    route: MeasuredLine, passages: Sequence[Passage]
) -> Iterator[tuple[Passage, tuple[float, float], float]]:
    """Pipes that overlap are one run, which its crossings share so that no metre counts twice."""
    runs: list[tuple[float, float, list[Passage]]] = []
    for passage in passages:
        overhang = norms.demands_of(passage.feature).overhang
        if overhang is None:
            yield passage, (passage.middle, passage.middle), 0.0
            continue
        overhang /= max(math.sin(math.radians(passage.angle)), _LEAST_SINE)
        start = max(passage.enters - overhang, 0.0)
        end, members = min(passage.leaves + overhang, route.length), [passage]
        while runs and runs[-1][1] > start:
            last = runs.pop()
            start, end, members = min(start, last[0]), max(end, last[1]), last[2] + members
        runs.append((start, end, members))
    for start, end, members in runs:
        borders = [start, *((a.middle + b.middle) / 2 for a, b in zip(members, members[1:])), end]
        for passage, first, last_border in zip(members, borders, borders[1:]):
            yield passage, (first, last_border), end - start


def _crossing(met: SpanCrossing, trench: int, cables: int) -> Crossing:
    passage, demands = met.passage, norms.demands_of(met.passage.feature)
    spares = norms.spare_pipes(passage.feature, cables)
    return Crossing(
        feature=passage.feature,
        point=met.route.at(passage.middle),
        trench=trench,
        angle_deg=passage.angle,
        depth_m=demands.depth,
        gap_m=demands.gap,
        pipes=0 if demands.overhang is None else cables + spares,
        spare_pipes=spares,
        pipe_m=met.sleeve[1] - met.sleeve[0],
        run_m=met.piped_m,
        sleeve=met.route.between(*met.sleeve),
        clause=norms.clause_label(demands.clause),
        status=passage.status,
    )


def _explain(crossing: Crossing, road_angle: float) -> str:
    what, angle = norms.crossed_name(crossing.feature), format_number(crossing.angle_deg, 1)
    if crossing.status == BENT:
        return tr(
            "{what}. The trench bends inside the crossing. Cross in one straight leg.", what=what
        )
    if crossing.feature.kind in norms.TRACKS:
        return tr(
            "{what}. Crossed at {angle}°. ПУЭ 2.3.97 asks for 75–90° across electrified track.",
            what=what,
            angle=angle,
        )
    return tr(
        "{what}. Crossed at {angle}°. The least angle is set to {least}°, by practice and not "
        "by a norm.",
        what=what,
        angle=angle,
        least=format_number(road_angle),
    )
