"""Gives each building its switchboards, and each switchboard its part of the load."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np
from scipy.spatial.distance import pdist

from ..i18n import tr
from ..loads.buildings import Facts, by_tables
from ..loads.pooling import Pooling
from ..loads.records import Load
from ..loads.wording import kilowatts
from ..progress import Progress
from ..surface.shapes import parts_of
from .placing import Placer
from .records import Approaches, Building, Switchboard

# Working figures: one switchboard serves so many metres of a building's length, and about 400 A.
LENGTH_M, MOST_KW = 80, 250
# Length alone cuts no part smaller than this.
_LEAST_KW, _LEAST_FLATS = 15.0, 12


def make_switchboards(
    buildings: Sequence[Building],
    chosen: Sequence[int],
    approaches: Approaches,
    pooling: Pooling,
    progress: Progress,
) -> list[Switchboard]:
    """Of the chosen buildings, which are complete and have a load. The others stand in the way."""
    placer = Placer([each.shape for each in buildings], approaches)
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
            part = [tr("Part {number} of {count}.", number=number, count=count)] * (count > 1)
            load = _explained(building, tabled, part, count)
            load = load._replace(category=whole.category, part_of=part_of)
            own_name = tr("{building}, board {number}", building=name, number=number)
            switchboards.append(
                Switchboard(index, own_name if part else name, point, facts, load, tabled.load_kw)
            )
    return switchboards


def _load(pooling: Pooling, facts: Facts) -> Load:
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


def _split(facts: Facts, count: int) -> list[Facts]:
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


def _explained(building: Building, load: Load, part: list[str], count: int) -> Load:
    if building.load_kw is not None:
        given = tr("The building's load is given: {load}.", load=kilowatts(building.load_kw))
        basis = " ".join([given, *part])
        return load._replace(
            load_kw=building.load_kw / count, flats=0, estimated=False, basis=basis
        )
    is_estimated = building.is_estimated or load.estimated
    sentences = [*[tr("Estimate.")] * is_estimated, *building.notes, *part, load.basis]
    return load._replace(estimated=is_estimated, basis=" ".join(sentences))
