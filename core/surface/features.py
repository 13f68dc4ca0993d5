"""The things on a map that a design must know of, and the words that users have for them."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

from shapely.geometry.base import BaseGeometry


class Kind(Enum):
    """What a feature of the map is."""

    ROAD = "road"
    RAIL = "rail"
    TRAM = "tram"
    PIPE = "pipe"
    HEAT = "heat"
    CABLE = "cable"
    # These are only drawn.
    BUILDING = "building"
    PLOT = "plot"
    OTHER = "other"


@dataclass(frozen=True, eq=False)
class MapFeature:
    """A road, track, service, building or plot of the map."""

    kind: Kind
    shape: BaseGeometry  # in the plane: an axis with its width, or an area
    width: float = 0.0
    name: str = ""
    clearance: float = 0.0  # from its edge to a cable alongside; 0: the usual one for its kind
    is_driveway: bool = False
    is_cramped: bool = False  # a service that can be crossed only at the reduced gap
    surface: str = ""  # what a footway or a priced area is, for the bill of works
    cad_layer: str = ""  # of the drawing that it comes from


DRIVEWAY = "driveway"
# Those that a rule table's column `kind` is documented to take, with their Russian.
KIND_WORDS = {
    "road": ("дорога", "улица", "автодорога"),
    DRIVEWAY: ("проезд", "въезд"),
    "rail": ("железная дорога", "жд", "railway"),
    "tram": ("трамвай", "tramway"),
    "pipe": ("трубопровод", "труба", "pipeline"),
    "heat": ("теплосеть", "теплотрасса", "теплопровод"),
    "cable": ("кабель", "кабели", "cables"),
    "building": ("здание",),
    "plot": ("участок",),
    "other": ("прочее",),
}
_WORDS = {word: name for name, others in KIND_WORDS.items() for word in (name, *others)}
_ON_FOOT = {
    *("footway", "footpath", "sidewalk", "pavement", "path", "pedestrian", "steps", "cycleway"),
    *("bridleway", "corridor", "platform", "тротуар", "дорожка", "тропа", "велодорожка"),
}
# In metres: no lorry passes a narrower street.
_LEAST_ROAD_WIDTH = 2.75


def kind_word(text: str) -> str | None:
    """The key of KIND_WORDS for any of its spellings."""
    return _WORDS.get(" ".join(text.casefold().split()))


def kind_of(word: str) -> Kind:
    """The kind that a key of KIND_WORDS stands for."""
    return Kind.ROAD if word == DRIVEWAY else Kind(word or Kind.OTHER.value)


def street_kind(width: float, description: object) -> Kind:
    """Whether a feature of STREETS is a road or a footway. `width` is 0 for a polygon."""
    is_footway = 0 < width < _LEAST_ROAD_WIDTH or str(description).strip().casefold() in _ON_FOOT
    return Kind.OTHER if is_footway else Kind.ROAD
