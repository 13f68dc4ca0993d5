"""OpenStreetMap's tags, and what they say of a feature's width and level."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from contextlib import suppress

from .rules import parse_length

Tags = Mapping[str, str]

_SEVERAL_VALUES = re.compile(r";|(?<=\d)\s*[-–]\s*(?=\d)")
_DRIVES = ("service", "living_street", "residential")
_BELOW = ("underground", "underwater")
_ABOVE = ("roof", "rooftop", "overhead", "bridge")
_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"\s*=>\s*"((?:[^"\\]|\\.)*)"', re.DOTALL)
_ESCAPE = re.compile(r"\\(.)")


def unpack_tags(packed: object) -> dict[str, str]:
    """The tags in one field: `"key"=>"value",…` as GDAL and PostGIS write them, or JSON."""
    if isinstance(packed, str) and packed.startswith("{"):
        with suppress(ValueError):
            packed = json.loads(packed)
    if isinstance(packed, dict):
        return {key: str(value) for key, value in packed.items() if value is not None}
    text = str(packed or "")
    pairs = _PAIR.findall(text)
    if "\\" in text:
        return {_ESCAPE.sub(r"\1", key): _ESCAPE.sub(r"\1", value) for key, value in pairs}
    return dict(pairs)


def width_in_metres(tags: Tags) -> float | None:
    """The tagged or estimated width; None if there is none."""
    return _largest(tags.get("width", "")) or _largest(tags.get("est_width", ""))


def height_in_metres(tags: Tags) -> float | None:
    """The tagged height; None if there is none."""
    return _largest(tags.get("height", ""))


def lane_count(tags: Tags) -> float | None:
    """The tagged lanes; None if there are none."""
    return _largest(tags.get("lanes", ""))


def where_it_lies(tags: Tags) -> str:
    """A feature's level: `ground`, `archway`, `above`, `below` or `indoor`.

    `layer` is no guide: it only orders features, and a street under a flyover often has -1.
    """

    def has(key: str) -> bool:
        return tags.get(key, "no") != "no"

    places = (tags.get("location"), tags.get("parking"))
    # Of a list such as `-1;0`, the level nearest the ground.
    levels = [float(level) for level in re.findall(r"-?\d+(?:\.\d+)?", tags.get("level", ""))]
    level = min(levels, key=abs, default=0)
    is_passage = tags.get("tunnel") == "building_passage"
    if has("indoor") or "indoor" in places or tags.get("highway") == "corridor":
        return "indoor"
    if (has("tunnel") and not is_passage) or level < 0 or any(each in _BELOW for each in places):
        return "below"
    if has("bridge") or level > 0 or any(each in _ABOVE for each in places):
        return "above"
    # The older way to tag an archway. On a footway it more often means a gallery along a wall.
    is_covered_drive = tags.get("highway") in _DRIVES and tags.get("covered") == "yes"
    if is_passage or (is_covered_drive and tags.get("layer", "0") == "0"):
        return "archway"
    return "ground"


def _largest(text: str) -> float | None:
    """Of a value such as `7,5 m`, `3;4` or `3-4`; None where it is no positive number."""
    if not text:
        return None
    try:
        return max(map(parse_length, _SEVERAL_VALUES.split(text.replace(",", ".")))) or None
    except ValueError:
        return None
