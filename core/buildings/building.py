"""Buildings and what stands round them, in the core's plane."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from shapely.geometry.base import BaseGeometry

from ..grid import Floats
from ..i18n import tr
from ..loads.buildings import BuildingFacts
from ..loads.load import Load
from ..surface.osm_tags import Tags


class MapObject(NamedTuple):
    """An object of OpenStreetMap."""

    shape: BaseGeometry
    tags: Tags


class NoLoad(Enum):
    """Why a building gets no consumer."""

    GARAGE = "garage"
    SHED = "shed"
    RUIN = "ruin"
    UNFINISHED = "unfinished"
    SERVICE = "service"
    NESTED = "nested"
    UNKNOWN = "unknown"

    @property
    def label(self) -> str:
        """Such buildings, in the user's language."""
        return {
            NoLoad.GARAGE: tr("garages"),
            NoLoad.SHED: tr("sheds and other outbuildings"),
            NoLoad.RUIN: tr("ruins and abandoned buildings"),
            NoLoad.UNFINISHED: tr("buildings under construction"),
            NoLoad.SERVICE: tr("substations and other service buildings"),
            NoLoad.NESTED: tr("outlines within another building"),
            NoLoad.UNKNOWN: tr("buildings with no outline or no figure in the tables"),
        }[self]


@dataclass(frozen=True, eq=False)
class Building:
    """An outline, with what is known or guessed of it."""

    shape: BaseGeometry  # empty where its feature has no geometry
    facts: BuildingFacts
    name: str = ""
    has_address: bool = False
    no_load: NoLoad | None = None
    is_swallowed: bool = False  # it has no load only for lying in a far larger outline
    is_dwelling: bool = False  # lived in, though it may be a house or a block
    load_kw: float | None = None  # where the data give it
    mean_storeys: float = 0  # over its footprint, where its parts differ in height
    notes: tuple[str, ...] = ()  # sentences on where the facts come from
    is_estimated: bool = False  # its load rests on a guess
    shares_with: int | None = None  # the first building of a school whose places are shared out

    @property
    def may_be_lived_in(self) -> bool:
        """Whether it is a dwelling, or of no known use."""
        return self.is_dwelling or not self.facts.use


class Entrance(NamedTuple):
    """A door at which a switchboard may stand."""

    point: Floats
    rank: int = 0  # the lowest is taken first


class Approaches(NamedTuple):
    """The doors, streets and archways by which buildings are reached."""

    entrances: Sequence[Entrance] = ()
    streets: Sequence[BaseGeometry] = ()
    archways: Sequence[BaseGeometry] = ()
    railways: Sequence[BaseGeometry] = ()  # which a cable must keep away from


class Switchboard(NamedTuple):
    """A building's inlet switchboard (ВРУ): one consumer."""

    building: int
    name: str
    point: Floats
    facts: BuildingFacts  # its own part of the building
    load: Load
    calculated_kw: float  # by the tables, also where the load is given
