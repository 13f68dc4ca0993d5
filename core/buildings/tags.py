"""What OpenStreetMap's tags say of a building. Uses are rows of resources/loads/uses.csv."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import Union

from ..i18n import tr
from .records import NoLoad, Tags

Kind = Union[str, NoLoad]
# People live in it, and its size tells a house from a block.
DWELLING = "residential"
_MAX_FLATS = 5000


def _by_value(*rows: tuple[Kind, str]) -> dict[str, Kind]:
    return {value: kind for kind, values in rows for value in values.split()}


_BUILDINGS = _by_value(
    ("flats", "apartments terrace barracks"),
    (DWELLING, "residential"),
    ("hostel", "dormitory"),
    ("house", "house detached semidetached_house semi bungalow farm villa static_caravan"),
    ("garden", "allotment_house cabin summer_house"),
    ("school", "school"),
    ("kindergarten", "kindergarten"),
    ("college", "college university library"),
    ("shop", "retail kiosk shop mall store"),
    ("food_shop", "supermarket"),
    ("office", "office commercial public civic government administrative"),
    ("clinic", "hospital clinic"),
    ("hotel", "hotel"),
    ("warehouse", "warehouse hangar storage"),
    ("other", "industrial factory manufacture train_station transportation fire_station stadium"),
    ("other", "church cathedral chapel mosque synagogue temple religious monastery museum"),
    ("other", "sports_hall sports_centre"),
    (NoLoad.GARAGE, "garage garages carport parking"),
    (NoLoad.SHED, "shed roof hut barn stable sty cowshed farm_auxiliary greenhouse outbuilding"),
    (NoLoad.SHED, "toilets shelter grandstand tent container entrance guardhouse gatehouse bridge"),
    (NoLoad.SHED, "bunker boathouse gazebo veranda canopy wall"),
    (NoLoad.RUIN, "ruins ruin collapsed abandoned demolished destroyed damaged disused"),
    (NoLoad.UNFINISHED, "construction proposed"),
    (NoLoad.SERVICE, "service transformer_tower substation water_tower silo storage_tank"),
)
_AMENITIES = _by_value(
    ("school", "school"),
    ("kindergarten", "kindergarten childcare"),
    ("college", "college university library"),
    ("clinic", "hospital clinic doctors dentist"),
    ("cafe", "cafe restaurant fast_food bar pub food_court"),
    ("canteen", "canteen"),
    ("office", "bank townhall courthouse police post_office public_building"),
    ("cinema", "cinema"),
    ("club", "theatre community_centre arts_centre"),
    ("shop", "pharmacy marketplace"),
    ("other", "place_of_worship fuel car_wash fire_station veterinary public_bath"),
    (NoLoad.GARAGE, "parking"),
    (NoLoad.SHED, "toilets shelter waste_disposal"),
)
_SHOPS = _by_value(
    ("food_shop", "supermarket convenience bakery butcher greengrocer alcohol"),
    ("hairdresser", "hairdresser beauty"),
)
_LAND_USES = _by_value(
    ("garden", "allotments"),
    ("shop", "retail"),
    ("office", "commercial"),
    ("other", "industrial railway religious"),
    (NoLoad.GARAGE, "garages"),
)
_VAGUE = ("yes", "public", "civic", "commercial", "retail", "kiosk", "office")
_GROUND_FLOOR = ("shop", "food_shop", "cafe", "canteen", "hairdresser")
_SHOP_STOREYS = 3
_RUSSIAN_STEMS: dict[Kind, tuple[str, ...]] = {
    DWELLING: ("жил",),
    "other": ("нежил",),
    NoLoad.GARAGE: ("гараж", "гск"),
    NoLoad.SHED: ("сарай", "сараи", "навес", "хозпостр", "хозблок", "хоз.", "теплиц", "бесед"),
    NoLoad.RUIN: ("руин", "развал", "разруш", "заброш"),
    NoLoad.UNFINISHED: ("строящ", "недостро"),
    NoLoad.SERVICE: ("тп", "ктп", "трансформатор", "подстанц"),
}
# Their grounds are fenced, and tell the use of the buildings on them.
FENCED = ("school", "kindergarten", "childcare", "hospital")
CAMPUSES = (*FENCED, "college", "university", "clinic")


def is_building(tags: Tags) -> bool:
    return tags.get("building", "no") != "no"


def is_walled(tags: Tags) -> bool:
    return tags.get("building", "no") not in ("no", "roof", "carport", "bridge")


def kind_of_word(word: str) -> Kind | None:
    """Of a value of the tag `building`, or of a Russian word that the table of uses lacks."""
    word = word.strip().lower()
    named = (kind for kind, stems in _RUSSIAN_STEMS.items() if word.startswith(stems))
    return _BUILDINGS.get(word) or next(named, None)


def kind_of_building(tags: Tags) -> Kind | None:
    """A shop's tag on a block of flats, or on any tall building, tells only of its ground floor."""
    if any(tags.get(key, "no") != "no" for key in ("ruins", "abandoned")):
        return NoLoad.RUIN
    if tags.get("historic") == "ruins":
        return NoLoad.RUIN
    if tags.get("power") in ("substation", "sub_station", "transformer"):
        return NoLoad.SERVICE
    value = tags.get("building", "yes").split(";")[0]
    built, now = kind_of_word(value), kind_of_word(tags.get("building:use", ""))
    if not now and (built is None or value in _VAGUE):
        now = kind_of_occupant(tags)
        is_tall = count(tags.get("building:levels", ""), math.inf) > _SHOP_STOREYS
        is_small = now in _GROUND_FLOOR and tags.get("shop") not in ("mall", "department_store")
        if stated_flats(tags) or (is_tall and is_small):
            now = None
    return now or built


def kind_of_occupant(tags: Tags) -> Kind | None:
    if kind := _AMENITIES.get(tags.get("amenity", "")):
        return kind
    if tags.get("tourism") in ("hotel", "motel", "hostel", "guest_house"):
        return "hotel"
    if tags.get("shop", "no") != "no":
        return _SHOPS.get(tags["shop"], "shop")
    return "clinic" if "healthcare" in tags else "office" if "office" in tags else None


def kind_of_ground(tags: Tags) -> Kind | None:
    if tags.get("amenity") in CAMPUSES:
        return _AMENITIES[tags["amenity"]]
    return _LAND_USES.get(tags.get("landuse", ""))


def is_substation(tags: Tags) -> bool:
    """One that may feed a 0.4 kV network."""
    if tags.get("building") in ("transformer_tower", "substation") and "power" not in tags:
        return True
    if tags.get("power") not in ("substation", "sub_station"):
        return False
    volts = [int(each) for each in re.findall(r"\d+", tags.get("voltage", ""))]
    kind = tags.get("substation", "yes")
    is_small = kind in ("yes", "distribution") and max(volts, default=0) <= 20_000
    return is_small or kind == "minor_distribution"


def substation_name(tags: Tags) -> str:
    name = tags.get("name") or tags.get("ref", "")
    return tr("TS-{number}", number=name) if name.isdecimal() else name


def entrance_rank(tags: Tags) -> int | None:
    """None for what is no entrance, or none that leads to a switchboard."""
    kind = tags.get("entrance", "yes" if tags.get("building") == "entrance" else "no")
    if kind in ("no", "exit", "emergency", "garage"):
        return None
    return 0 if kind in ("main", "staircase", "home") else 1


def count(text: str, most: float) -> float:
    """The largest figure of a value such as `9`, `5;9` or `5-9`; 0 where it makes no sense."""
    if text.strip().startswith("-"):
        return 0
    figures = [float(each) for each in re.findall(r"\d+(?:\.\d+)?", text.replace(",", "."))]
    largest = max(figures, default=0.0)
    return largest if largest <= most else 0


def stated_flats(tags: Tags) -> int:
    return round(count(tags.get("building:flats") or tags.get("flats", ""), _MAX_FLATS))


def numbered_flats(values: Iterable[str]) -> int:
    """From flats' numbers such as `1-20;22`; 0 unless together they run from 1 without a gap."""
    numbers: set[int] = set()
    for value in values:
        for first, last in re.findall(r"(\d+)(?:\s*[-–—]\s*(\d+))?", value):
            if int(last or first) > _MAX_FLATS:
                return 0
            numbers.update(range(int(first), int(last or first) + 1))
    return len(numbers) if numbers == set(range(1, len(numbers) + 1)) else 0


def name_of(tags: Tags) -> str:
    """The address, which is shorter than most names and is what a cable journal gives."""
    if number := tags.get("addr:housenumber"):
        street = tags.get("addr:street") or tags.get("addr:place")
        return f"{street}, {number}" if street else tags.get("name", number)
    return tags.get("short_name") or tags.get("name", "")
