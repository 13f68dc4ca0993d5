"""Guesses at what the data do not say of a building. None of these figures is a norm."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.shapes import Nearby
from ..i18n import format_number, short_number, tr
from ..loads.norm import Norm
from ..progress import Progress
from .building import Building, NoLoad
from .tags import DWELLING, MAX_STOREYS, Kind

# Tuning: all are judgements.
# Footprints in m², for buildings of unknown use.
SHED_M2, _OUTBUILDING_M2, _HOUSE_M2 = 30.0, 80.0, 250.0
_HOUSE_STOREYS = 2
# What is mapped as a house has at most so many flats, and if it is large so many storeys.
_MOST_FLATS_IN_HOUSE, _MOST_STOREYS_IN_HOUSE = 4, 3
_USUAL_STOREYS = {"flats": 5, "hostel": 5, "school": 3, "college": 3, "clinic": 3, "hotel": 3}
_USUAL_STOREYS |= {"kindergarten": 2, "office": 2}
# An outbuilding stands within these metres of a house of twice its size.
_BY_THE_HOUSE_M = 12.0
# A building is compared with so many of the nearest, within these metres.
_NEIGHBOURS, _NEIGHBOURHOOD_M = 7, 300.0
# An outline is a part or a double of another that covers this share of it.
_COVERED = 0.8
# One so many times larger may be a plot or a quarter, drawn as a building.
_SWALLOWING = 5


def with_kind(building: Building, kind: Kind | None, norm: Norm) -> Building:
    """The building with a use, or a reason to have no load. An unknown use counts as `other`."""
    if isinstance(kind, NoLoad):
        return replace(building, no_load=kind)
    if kind is None or kind == DWELLING:
        return replace(building, is_dwelling=building.is_dwelling or kind == DWELLING)
    use = norm.uses.get(kind) or norm.uses.get("other")
    facts = building.facts._replace(use=use)
    return replace(building, facts=facts, is_dwelling=bool(use and use.dwelling))


def guessed(building: Building, note: str, **facts: float) -> Building:
    """The building marked as an estimate, with a note and any facts that were guessed."""
    known = building.facts._replace(**facts)  # type: ignore[arg-type]
    return replace(building, facts=known, notes=(*building.notes, note), is_estimated=True)


def block_if_too_large(building: Building, norm: Norm) -> Building:
    """The building as a block of flats, if it is tagged as a house but too large for one."""
    facts = building.facts
    if not (facts.use and facts.use.is_one_dwelling):
        return building
    if facts.flats:
        is_block = facts.flats > _MOST_FLATS_IN_HOUSE
    else:
        is_block = facts.storeys > _MOST_STOREYS_IN_HOUSE and building.shape.area > _HOUSE_M2
    if not is_block:
        return building
    note = tr("Use: mapped as a house, but too large for one.")
    return with_kind(replace(building, notes=(*building.notes, note)), "flats", norm)


def storeys_of(building: Building) -> int:
    """A building's own storeys, or those usual for its use."""
    use = building.facts.use
    return building.facts.storeys or _USUAL_STOREYS.get(use.key if use else "", 1)


def complete(buildings: Sequence[Building], norm: Norm, progress: Progress) -> list[Building]:
    """The buildings, each with all that the tables need or with a reason to have no load."""
    around, nearby = _Neighbours(buildings), Nearby([each.shape for each in buildings])
    completed = []
    for index in progress.each(range(len(buildings))):
        building = buildings[index]
        if building.load_kw:
            completed.append(_with_given_load(building, around, norm))
            continue
        if not building.no_load and (outer := _outline_round(index, buildings, nearby)):
            is_swallowed = outer.shape.area > _SWALLOWING * building.shape.area
            building = replace(building, no_load=NoLoad.NESTED, is_swallowed=is_swallowed)
        if not (building.no_load or building.facts.use):
            building = _with_use(building, around, norm)
        completed.append(building if building.no_load else _with_size(building, around, norm))
    return completed


class _Neighbours:
    """What the nearest buildings are like."""

    def __init__(self, buildings: Sequence[Building]) -> None:
        standing = [each for each in buildings if each.shape.area > SHED_M2 and not each.no_load]
        large = [each for each in standing if each.shape.area > _HOUSE_M2]
        blocks = [each for each in large if each.facts.storeys and each.may_be_lived_in]
        self._all, self._blocks = _Nearest(standing), _Nearest(blocks)

    def storeys(self, building: Building) -> int:
        """Of the blocks whose storeys are known; 0 where there are none."""
        counts = sorted(each.facts.storeys for each in self._blocks.to(building))
        return counts[len(counts) // 2] if counts else 0

    def are_small(self, building: Building) -> bool:
        areas = [each.shape.area for each in self._all.to(building)]
        return not areas or bool(np.median(areas) <= _HOUSE_M2)

    def have_its_house(self, building: Building) -> bool:
        return any(
            2 * building.shape.area <= each.shape.area <= _HOUSE_M2
            and each.shape.distance(building.shape) <= _BY_THE_HOUSE_M
            for each in self._all.to(building)
        )

    def have_addresses(self, building: Building) -> bool:
        return sum(each.has_address for each in self._all.to(building)) >= 2


class _Nearest:
    def __init__(self, buildings: Sequence[Building]) -> None:
        self._buildings = buildings
        centres = [each.shape.centroid.coords[0] for each in buildings]
        self._tree = cKDTree(np.reshape(centres, (-1, 2)))

    def to(self, building: Building) -> list[Building]:
        centre = building.shape.centroid.coords[0]
        _, found = self._tree.query(centre, _NEIGHBOURS, distance_upper_bound=_NEIGHBOURHOOD_M)
        near = (self._buildings[index] for index in found if index < len(self._buildings))
        return [each for each in near if each.shape is not building.shape]


def _outline_round(index: int, buildings: Sequence[Building], nearby: Nearby) -> Building | None:
    """The building of which this one is a part or a double.

    Of two equal outlines the first stays. A tower on its podium is a building of its own.
    """
    own = buildings[index]
    for other in [] if own.shape.is_empty else nearby.within(own.shape):
        outer = buildings[other]
        if outer.no_load or (outer.shape.area, -other) <= (own.shape.area, -index):
            continue
        is_tower = own.facts.storeys > storeys_of(outer) and own.shape.area < outer.shape.area / 2
        covered = outer.shape.intersection(own.shape).area >= _COVERED * own.shape.area
        if outer.shape.area and covered and not is_tower:
            return outer
    return None


def _with_given_load(building: Building, around: _Neighbours, norm: Norm) -> Building:
    """It gets a consumer whatever it is. Its use and size still tell its category."""
    known = (
        building if building.no_load or building.facts.use else _with_use(building, around, norm)
    )
    if not known.no_load and not (known := _with_size(known, around, norm)).no_load:
        return known
    other = with_kind(replace(building, no_load=None), "other", norm)
    other = replace(other, facts=other.facts._replace(places=max(round(building.shape.area), 1)))
    return _with_size(other, around, norm)


def _with_use(building: Building, around: _Neighbours, norm: Norm) -> Building:
    if building.facts.flats:
        return with_kind(building, "flats", norm)
    if not building.shape.area:
        return replace(building, no_load=NoLoad.UNKNOWN)
    kind = _likely_kind(building, around)
    return guessed(with_kind(building, kind, norm), tr("Use: by its size and its neighbours."))


def _likely_kind(building: Building, around: _Neighbours) -> Kind:
    area, storeys = building.shape.area, building.facts.storeys
    if building.is_dwelling:
        return "house" if area <= _HOUSE_M2 and storeys <= _HOUSE_STOREYS else "flats"
    if area < SHED_M2:
        return NoLoad.SHED
    if storeys > _HOUSE_STOREYS:
        return "flats"
    is_bare = not (building.has_address or building.name)
    is_nameless = is_bare and around.have_addresses(building)
    may_be_shed = is_bare and area < _OUTBUILDING_M2 and storeys <= 1
    if may_be_shed and (is_nameless or around.have_its_house(building)):
        return NoLoad.SHED
    if area <= _HOUSE_M2:
        return "house" if around.are_small(building) else "other"
    is_block = not (storeys or is_nameless) and around.storeys(building) > _HOUSE_STOREYS
    return "flats" if is_block else "other"


def _with_size(building: Building, around: _Neighbours, norm: Norm) -> Building:
    """With its flats or its places."""
    facts, area = building.facts, building.shape.area
    use = facts.use
    if use is None or not (use.dwelling or use.kw_per_unit):
        return replace(building, no_load=NoLoad.UNKNOWN)
    if use.is_one_dwelling:
        # With neither of these, nothing in the load comes from the data but the use.
        if not (facts.flats or facts.cooker):
            return guessed(building, tr("Taken as one dwelling."), flats=1)
        return replace(building, facts=facts._replace(flats=facts.flats or 1))
    if use.dwelling and facts.flats:
        return _with_lifts(building, use.floor_m2_per_unit, norm)
    if facts.places and not use.dwelling:
        return building
    if not (area and use.floor_m2_per_unit):
        return replace(building, no_load=NoLoad.UNKNOWN)
    if not facts.storeys:
        building = _with_storeys(building, around)
    storeys = building.mean_storeys or building.facts.storeys
    units = max(round(area * storeys / use.floor_m2_per_unit), 1)
    figures = {
        "area": format_number(area),
        "storeys": short_number(storeys),
        "each": short_number(use.floor_m2_per_unit),
        "units": format_number(units),
    }
    if use.dwelling:
        note = tr("Flats: {area} m² × {storeys} fl. / {each} m² ≈ {units}.", **figures)
        return guessed(building, note, flats=units)
    if use.in_square_metres:
        share = short_number(1 / use.floor_m2_per_unit)
        figures["each"] = "" if use.floor_m2_per_unit == 1 else f" × {share}"
        note = tr("Floor: {area} m² × {storeys} fl.{each} ≈ {units} m².", **figures)
    else:
        note = tr("Places: {area} m² × {storeys} fl. / {each} m² ≈ {units}.", **figures)
    return guessed(building, note, places=units)


def _with_storeys(building: Building, around: _Neighbours) -> Building:
    if building.is_dwelling and (storeys := around.storeys(building)):
        note = tr("Storeys: {count}, as its neighbours have.", count=storeys)
    else:
        storeys = 1 if building.shape.area <= _HOUSE_M2 else storeys_of(building)
        note = tr("Storeys: {count}, as is usual.", count=storeys)
    return guessed(building, note, storeys=storeys)


def _with_lifts(building: Building, m2_per_flat: float, norm: Norm) -> Building:
    """Known flats need storeys only where so many would mean lifts."""
    facts, area = building.facts, building.shape.area
    if facts.storeys or not area or facts.lifts is not None:
        return building
    storeys = min(round(facts.flats * m2_per_flat / area), MAX_STOREYS)
    if norm.lift_row(storeys) < 0:
        return building
    note = tr("Storeys: {count}, to hold its flats.", count=storeys)
    return guessed(building, note, storeys=storeys)
