"""What OpenStreetMap's tags say of a building. Uses are rows of resources/loads/uses.csv."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import Union

from ..i18n import tr
from ..surface.osm_tags import Tags, height_in_metres
from .building import NoLoad

Kind = Union[str, NoLoad]
# People live in it, and its size tells a house from a block.
DWELLING = "residential"
# A larger figure is a slip.
MAX_STOREYS, _MAX_FLATS, _MAX_PLACES = 200, 5000, 20_000
# Any other comma parts the figures of a list.
_HALF_STOREY, _THOUSANDS = re.compile("[12],5"), re.compile(r"\d[,\s]\d{3}")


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
    ("other", "sports_hall sports_centre riding_hall pavilion boiler_house workshop"),
    (NoLoad.GARAGE, "garage garages carport parking"),
    (NoLoad.SHED, "shed roof hut barn stable sty cowshed farm_auxiliary greenhouse outbuilding"),
    (NoLoad.SHED, "toilets shelter grandstand tent container entrance guardhouse gatehouse bridge"),
    (NoLoad.SHED, "bunker boathouse gazebo veranda canopy wall cellar garbage_shed sauna"),
    (NoLoad.RUIN, "ruins ruin collapsed abandoned demolished destroyed damaged disused"),
    (NoLoad.UNFINISHED, "construction proposed"),
    (NoLoad.SERVICE, "service transformer_tower substation water_tower silo storage_tank"),
    (NoLoad.SERVICE, "tank gasometer chimney cooling_tower"),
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
    ("other", "place_of_worship fuel car_wash fire_station veterinary public_bath social_facility"),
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
_WORKS = {
    "leisure": ("sports_centre", "sports_hall", "fitness_centre", "ice_rink"),
    "tourism": ("museum", "gallery"),
    "man_made": ("works", "pumping_station", "water_works", "wastewater_plant"),
    "railway": ("station",),
}
_STRUCTURES = ("storage_tank", "silo", "gasometer", "chimney", "water_tower", "tower", "mast")
_DERELICT = ("ruins", "abandoned", "disused", "demolished", "destroyed", "razed")
_HOMES = ("flats", "hostel", "house", "garden", DWELLING)
_VAGUE = ("yes", "public", "civic", "commercial", "retail", "kiosk", "office")
_GROUND_FLOOR = ("shop", "food_shop", "cafe", "canteen", "hairdresser")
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

# Tuning: judgements, not norms.
_STOREY_M = 3.0
# In a taller building, a shop has only the ground floor.
_SHOP_STOREYS = 3
# In a taller building, one of these is built in.
_MOST_STOREYS = {"kindergarten": 3, "childcare": 3, "school": 5}


def is_building(tags: Tags) -> bool:
    """Whether they are those of any building."""
    return tags.get("building", "no") != "no"


def is_walled(tags: Tags) -> bool:
    """Whether they are those of a building with foundations, unlike a canopy or a bridge."""
    return tags.get("building", "no") not in ("no", "roof", "carport", "bridge")


def kind_of_word(word: str) -> Kind | None:
    """The kind that a value of `building` names, or a Russian word that the uses lack."""
    word = word.strip().lower()
    named = (kind for kind, stems in _RUSSIAN_STEMS.items() if word.startswith(stems))
    return _BUILDINGS.get(word) or next(named, None)


def kind_of_building(tags: Tags) -> Kind | None:
    """A building's use, or why it has no load; None where its tags do not say.

    A shop's tag on a block of flats, or on any tall building, tells only of its ground floor.
    """
    if any(_has(tags, key) or _has(tags, f"{key}:building") for key in _DERELICT):
        return NoLoad.RUIN
    if tags.get("historic") == "ruins" or tags.get("building:condition", "").startswith("ruin"):
        return NoLoad.RUIN
    if is_electrical(tags):
        return NoLoad.SERVICE
    value = re.split("[;,]", tags.get("building", "yes"))[0]
    built, now = kind_of_word(value), kind_of_word(tags.get("building:use", ""))
    storeys = stated_storeys(tags)
    if now == DWELLING and built in _HOMES:
        now = None
    may_be_converted = built != "flats" and not (isinstance(built, NoLoad) or stated_flats(tags))
    if not now and may_be_converted and may_fill(tags, storeys):
        return kind_of_occupant(tags)
    if not now and (built is None or value in _VAGUE):
        now = kind_of_occupant(tags) or _kind_of_structure(tags)
        is_small = now in _GROUND_FLOOR and tags.get("shop") not in ("mall", "department_store")
        if stated_flats(tags) or (storeys > _SHOP_STOREYS and is_small):
            now = None
    return now or built


def kind_of_occupant(tags: Tags) -> Kind | None:
    """The kind that a shop, an office or an amenity gives to the building that it fills."""
    if kind := _AMENITIES.get(tags.get("amenity", "")):
        return kind
    if tags.get("tourism") in ("hotel", "motel", "hostel", "guest_house"):
        return "hotel"
    if _has(tags, "shop"):
        return _SHOPS.get(tags["shop"], "shop")
    return "clinic" if _has(tags, "healthcare") else "office" if _has(tags, "office") else None


def _kind_of_structure(tags: Tags) -> Kind | None:
    """Of what would otherwise pass for a house by its size."""
    if "parking" in tags:
        return NoLoad.GARAGE
    if _has(tags, "craft") or any(tags.get(key) in values for key, values in _WORKS.items()):
        return "other"
    is_plant = tags.get("man_made") in _STRUCTURES or tags.get("pipeline") == "substation"
    return NoLoad.SERVICE if is_plant or tags.get("location") == "underground" else None


def may_fill(tags: Tags, storeys: float) -> bool:
    """Whether they are a school's, a kindergarten's or a hospital's that may take every floor."""
    amenity = tags.get("amenity", "")
    return amenity in FENCED and storeys <= _MOST_STOREYS.get(amenity, math.inf)


def is_electrical(tags: Tags) -> bool:
    """Whether they are those of a substation or a transformer, of any voltage."""
    return tags.get("power") in ("substation", "sub_station", "transformer")


def _has(tags: Tags, key: str) -> bool:
    return tags.get(key, "no") != "no"


def kind_of_ground(tags: Tags) -> Kind | None:
    """The kind that grounds or a land use suggest for the buildings on them."""
    if tags.get("amenity") in CAMPUSES:
        return _AMENITIES[tags["amenity"]]
    return NoLoad.SERVICE if is_electrical(tags) else _LAND_USES.get(tags.get("landuse", ""))


def is_substation(tags: Tags) -> bool:
    """Whether they are those of a substation that may feed a 0.4 kV network."""
    if tags.get("building") in ("transformer_tower", "substation") and "power" not in tags:
        return True
    if tags.get("power") not in ("substation", "sub_station"):
        return False
    volts = [int(each) for each in re.findall(r"\d+", tags.get("voltage", ""))]
    kind = tags.get("substation", "yes")
    is_small = kind in ("yes", "distribution") and max(volts, default=0) <= 20_000
    return is_small or kind == "minor_distribution"


def substation_name(tags: Tags) -> str:
    """A substation's name; a bare number becomes “TS-17”."""
    name = tags.get("name") or tags.get("ref", "")
    return tr("TS-{number}", number=name) if name.isdecimal() else name


def entrance_rank(tags: Tags) -> int | None:
    """How well a door suits a switchboard, 0 the best; None where it leads to none."""
    kind = tags.get("entrance", "yes" if tags.get("building") == "entrance" else "no")
    if kind in ("no", "exit", "emergency", "garage"):
        return None
    return 0 if kind in ("main", "staircase", "home") else 1


def count(text: str, most: float) -> float:
    """The largest figure of a value such as `9`, `5;9`, `9,12` or `5-9`; 0 if it makes no sense."""
    text = text.strip()
    if _HALF_STOREY.fullmatch(text):
        text = text.replace(",", ".")
    elif _THOUSANDS.fullmatch(text):
        text = text[0] + text[2:]
    # A dash after a figure makes a range, and any other a basement.
    figures = re.findall(r"(?:(?<![\d\s])\s*-)?\d+(?:\.\d+)?", text)
    largest = max((float(each) for each in figures if "-" not in each), default=0.0)
    return largest if largest <= most else 0


def stated_storeys(tags: Tags) -> float:
    """The storeys that the tags give; 0 if none."""
    return count(tags.get("building:levels") or tags.get("levels", ""), MAX_STOREYS)


def storeys_by_height(tags: Tags) -> int:
    """The storeys that fit in the tagged height; 0 if there is none."""
    height = round(height_in_metres(tags) or 0, 1)
    return max(int(height / _STOREY_M), 1) if 0 < height <= MAX_STOREYS * _STOREY_M else 0


def stated_flats(tags: Tags) -> int:
    """The flats that the tags give; 0 if none."""
    return round(count(tags.get("building:flats") or tags.get("flats", ""), _MAX_FLATS))


def stated_places(tags: Tags) -> float:
    """The pupils, seats or beds that the tags give; 0 if none."""
    keys = ("capacity", "capacity:students", "capacity:pupils", "capacity:persons", "beds")
    return next(filter(None, (count(tags.get(key, ""), _MAX_PLACES) for key in keys)), 0)


def numbered_flats(values: Iterable[str]) -> int:
    """The count of flats numbered as in `1-20;22`; 0 unless they run from 1 without a gap."""
    numbers: set[int] = set()
    for value in values:
        for first, last in re.findall(r"(\d+)(?:\s*[-–—]\s*(\d+))?", value):
            if int(last or first) > _MAX_FLATS:
                return 0
            numbers.update(range(int(first), int(last or first) + 1))
    return len(numbers) if numbers == set(range(1, len(numbers) + 1)) else 0


def name_of(tags: Tags) -> str:
    """A building's address, which is what a cable journal gives, or else its name."""
    if number := tags.get("addr:housenumber"):
        street = tags.get("addr:street") or tags.get("addr:place")
        return f"{street}, {number}" if street else tags.get("name", number)
    return tags.get("short_name") or tags.get("name", "")
