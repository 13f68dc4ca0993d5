"""What kind of thing a feature is, by the words that users have for it."""

from __future__ import annotations

from .records import Kind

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
    return Kind.ROAD if word == DRIVEWAY else Kind(word or Kind.OTHER.value)


def street_kind(width: float, description: object) -> Kind:
    """A layer of streets holds footways too. `width` is 0 for a polygon."""
    is_footway = 0 < width < _LEAST_ROAD_WIDTH or str(description).strip().casefold() in _ON_FOOT
    return Kind.OTHER if is_footway else Kind.ROAD
