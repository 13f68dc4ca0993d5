"""Gives each building its switchboards, each with its place and its part of the load."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Callable, cast

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import pdist
from shapely.geometry import CAP_STYLE, JOIN_STYLE, Point, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient
from shapely.ops import nearest_points, unary_union
from shapely.prepared import prep

from ..geometry.lines import pieces_of_legs
from ..geometry.shapes import Nearby, parts_of, rings, single_parts
from ..grid import Floats, Indices, Points
from ..i18n import tr
from ..loads.buildings import BuildingFacts, by_tables
from ..loads.load import Load
from ..loads.pooling import Pooling
from ..loads.wording import kilowatts
from ..progress import Progress
from .building import Approaches, Building, Switchboard

_FROM_RAILWAY = 10.75  # metres, ПУЭ 2.3.90

# Tuning: judgements, not norms.
# One switchboard serves so many metres of a building's length, and about 400 A.
LENGTH_M, MOST_KW = 80, 250
# Length alone cuts no part smaller than this.
_LEAST_KW, _LEAST_FLATS = 15.0, 12
# A metre from the middle of a building's part counts as so many from the street.
_OFF_CENTRE = 0.4
# The rest are in metres.
_INSIDE = 1.0  # from the wall to a switchboard
_HALF_GAP = 1.2  # of the narrowest gap between buildings in which a trench can be dug
_OUTSIDE = _HALF_GAP + 0.3  # from the wall to where the ground is looked at
_HALF_ARCHWAY = 1.5
_WALL_STEP, _STREET_STEP = 8.0, 2.0  # between the points that are tried
_DOOR_REACH = 1.5  # from the wall to an entrance that still belongs to it
_WALL_DETAIL = 0.3  # smaller steps in a wall are smoothed away


def make_switchboards(
    buildings: Sequence[Building],
    chosen: Sequence[int],
    approaches: Approaches,
    pooling: Pooling,
    progress: Progress,
) -> list[Switchboard]:
    """The switchboards of the chosen buildings, which have a load. The others are obstacles."""
    placer = SwitchboardPlacer([each.shape for each in buildings], approaches)
    switchboards = []
    schools: dict[int, str] = {}
    for index, name in progress.each(list(zip(chosen, _names(buildings, chosen)))):
        building = buildings[index]
        whole = _load(pooling, building.facts)
        if building.shape.is_empty:
            points = [np.full(2, np.nan)]
        else:
            points = placer.places(building.shape, _count(building, whole))
        count = len(points)
        part_of = name if count > 1 else ""
        if building.shares_with is not None:
            part_of = schools.setdefault(building.shares_with, name)
        for number, (point, facts) in enumerate(zip(points, _split(building.facts, count)), 1):
            tabled = _load(pooling, facts)
            own_name, part = name, ""
            if count > 1:
                own_name = tr("{building}, board {number}", building=name, number=number)
                part = tr("Part {number} of {count}.", number=number, count=count)
            load = _explained(building, tabled, part, count)
            load = load._replace(category=whole.category, part_of=part_of)
            switchboards.append(Switchboard(index, own_name, point, facts, load, tabled.load_kw))
    return switchboards


def _load(pooling: Pooling, facts: BuildingFacts) -> Load:
    """The tables serve every building that is complete."""
    return cast(Load, by_tables(pooling, facts))


def _names(buildings: Sequence[Building], chosen: Sequence[int]) -> Iterator[str]:
    """All different, since documents go by them."""
    seen: Counter[str] = Counter()
    for number, index in enumerate(chosen, 1):
        name = buildings[index].name or tr("Building {number}", number=number)
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name} ({seen[name]})"


def _count(building: Building, load: Load) -> int:
    if not building.shape.area:
        return 1
    length = pdist(np.concatenate(list(parts_of(building.shape.convex_hull)))).max()
    load_kw = load.load_kw if building.load_kw is None else building.load_kw
    most = load.flats // _LEAST_FLATS if load.flats else load_kw // _LEAST_KW
    count = max(min(math.ceil(length / LENGTH_M), most), math.ceil(load_kw / MOST_KW))
    return max(int(min(count, load.flats or building.facts.places)), 1)


def _split(facts: BuildingFacts, count: int) -> list[BuildingFacts]:
    """Whole numbers that add up to the building's own."""

    def share(total: float, part: int) -> float:
        start, end = (round(total * each / count) for each in (part, part + 1))
        return (total if part == count - 1 else end) - start

    return [
        facts._replace(
            flats=share(facts.flats, part),
            places=share(facts.places, part),
            lifts=facts.lifts and share(facts.lifts, part),
        )
        for part in range(count)
    ]


def _explained(building: Building, load: Load, part: str, count: int) -> Load:
    if building.load_kw is not None:
        given = tr("The building's load is given: {load}.", load=kilowatts(building.load_kw))
        basis = f"{given} {part}".strip()
        return load._replace(
            load_kw=building.load_kw / count, flats=0, estimated=False, basis=basis
        )
    is_estimated = building.is_estimated or load.estimated
    sentences = [tr("Estimate.") if is_estimated else "", *building.notes, part, load.basis]
    return load._replace(estimated=is_estimated, basis=" ".join(filter(None, sentences)))


class SwitchboardPlacer:
    """Finds places just inside a wall that a cable can reach: at an entrance, or by a street."""

    def __init__(self, outlines: Sequence[BaseGeometry], approaches: Approaches) -> None:
        self._sealed = Nearby(_sealed_ground(outlines, approaches.archways))
        self._prepared = [prep(each) for each in self._sealed.shapes]
        self._entrances = approaches.entrances
        self._doors = Nearby([Point(each.point) for each in approaches.entrances])
        self._to_street = _distance_to(approaches.streets)
        self._to_railway = _distance_to(approaches.railways)

    def places(self, shape: BaseGeometry, count: int) -> list[Floats]:
        """A place in each of so many parts of a building; fewer if it has too little open wall."""
        if not shape.area:
            return [np.array(shape.representative_point().coords[0])]
        # A mended outline may hold lines as well.
        shape = unary_union([part for part in single_parts(shape) if part.area])
        walls, outwards = _walls(shape, count)
        hindrances = self._hindrances(shape, walls + _OUTSIDE * outwards)
        is_best = hindrances == hindrances.min()
        doors, ranks = self._doors_of(shape, walls, outwards, hindrances.min())
        walls, outwards = walls[is_best], outwards[is_best]
        parts = list(_cut(np.arange(len(walls)), min(count, len(walls)), walls))
        part_of = np.empty(len(walls), dtype=np.intp)
        for number, part in enumerate(parts):
            part_of[part] = number
        door_parts = part_of[_nearest(doors, walls)]
        inner = shape.buffer(-_INSIDE, join_style=JOIN_STYLE.mitre)
        places = []
        for number, part in enumerate(parts):
            middle = walls[part].mean(axis=0) if len(parts) > 1 else shape.centroid.coords[0]
            if (own := door_parts == number).any():
                best = np.lexsort((np.hypot(*(doors[own] - middle).T), ranks[own]))[0]
                place = doors[own][best]
            else:
                scores = _OFF_CENTRE * np.hypot(*(walls[part] - middle).T)
                to_street = self._to_street(walls[part] + _OUTSIDE * outwards[part])
                scores += np.nan_to_num(to_street, posinf=0.0)
                place = walls[part][scores.argmin()]
            places.append(_just_inside(shape, inner, place))
        return places

    def _hindrances(self, shape: BaseGeometry, points: Points) -> Indices:
        """Of points outside a building: 0 on open ground, 1 by a railway, more where sealed."""
        near = [self._prepared[index] for index in self._sealed.within(shape, _OUTSIDE)]
        spots = map(Point, points.tolist())
        is_sealed = np.array([any(each.contains(spot) for each in near) for spot in spots], bool)
        return 2 * is_sealed + (self._to_railway(points) < _FROM_RAILWAY)

    def _doors_of(
        self, shape: BaseGeometry, walls: Points, outwards: Points, hindrance: int
    ) -> tuple[Points, Indices]:
        """The entrances that are no worse hindered, and their ranks."""
        found = [self._entrances[i] for i in self._doors.within(shape.boundary, _DOOR_REACH)]
        doors = np.reshape([each.point for each in found], (-1, 2))
        ranks = np.array([each.rank for each in found], dtype=np.intp)
        outside = doors + _OUTSIDE * outwards[_nearest(doors, walls)]
        is_usable = self._hindrances(shape, outside) <= hindrance
        return doors[is_usable], ranks[is_usable]


def _distance_to(shapes: Sequence[BaseGeometry]) -> Callable[[Points], Floats]:
    """To their lines and outlines; infinite where there are none."""
    along = [_along(line, _STREET_STEP)[0] for shape in shapes for line in parts_of(shape)]
    tree = cKDTree(np.concatenate([np.empty((0, 2)), *along]))
    return lambda points: tree.query(points)[0]


def _sealed_ground(
    outlines: Sequence[BaseGeometry], archways: Sequence[BaseGeometry]
) -> list[Polygon]:
    """The buildings, with the yards and the slits that no cable can enter from outside."""
    grown = [each.buffer(_HALF_GAP, join_style=JOIN_STYLE.bevel) for each in outlines if each.area]
    passages = Nearby([each.buffer(_HALF_ARCHWAY, cap_style=CAP_STYLE.square) for each in archways])
    sealed = []
    for block in single_parts(unary_union(grown)):
        for index in passages.within(block):
            block = block.difference(passages.shapes[index])
        sealed += [Polygon(part.exterior) for part in single_parts(block) if part.area]
    return sealed


def _walls(shape: BaseGeometry, count: int) -> tuple[Points, Points]:
    """Points along a building's walls, and the way out at each."""
    step = min(_WALL_STEP, shape.length / (4 * count))
    polygons = [orient(part.simplify(_WALL_DETAIL)) for part in single_parts(shape)]
    sides = [_along(ring, step) for polygon in polygons for ring in rings(polygon)]
    points, along = (np.concatenate(each) for each in zip(*sides))
    return points, along[:, ::-1] * (1, -1)


def _along(line: Points, step: float) -> tuple[Points, Points]:
    """The middles of a line's legs, or of an odd number of pieces of each; and their directions."""
    legs = np.diff(line, axis=0)
    lengths = np.hypot(*legs.T)
    counts = np.where(lengths > 0, np.ceil(lengths / step).astype(int) | 1, 0)
    leg, place = pieces_of_legs(counts)
    shares = (place + 0.5) / counts[leg]
    return line[leg] + shares[:, None] * legs[leg], legs[leg] / lengths[leg, None]


def _cut(members: Indices, count: int, points: Points) -> Iterator[Indices]:
    """Like parts, each cut made across the longest direction."""
    if count == 1:
        yield members
        return
    offsets = points[members] - points[members].mean(axis=0)
    along = offsets @ np.linalg.eigh(offsets.T @ offsets)[1][:, -1]
    members = members[np.argsort(along * math.copysign(1, along[0]), kind="stable")]
    first = count // 2
    at = len(members) * first // count
    yield from _cut(members[:at], first, points)
    yield from _cut(members[at:], count - first, points)


def _nearest(points: Points, among: Points) -> Indices:
    return np.linalg.norm(points[:, None] - among, axis=2).argmin(axis=1)


def _just_inside(shape: BaseGeometry, inner: BaseGeometry, on_wall: Floats) -> Floats:
    """`inner` is the building less a strip along its walls, which leaves nothing of a kiosk."""
    spot = shape.representative_point()
    if not inner.is_empty:
        spot = nearest_points(inner, Point(on_wall))[0]
    return np.array(spot.coords[0])
