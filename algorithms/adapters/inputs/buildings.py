"""Reads buildings, from a layer or from OpenStreetMap, and makes their switchboards."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from shapely.geometry import GeometryCollection
from shapely.geometry.base import BaseGeometry

from ....core.buildings.building import Approaches, Building, Entrance, MapObject, Switchboard
from ....core.buildings.estimates import block_if_too_large, complete, with_kind
from ....core.buildings.from_map import approaches_of, buildings_of, from_tags
from ....core.buildings.switchboards import make_switchboards
from ....core.buildings.tags import DWELLING, kind_of_word
from ....core.errors import CableRouteError
from ....core.geometry.shapes import parts_of
from ....core.i18n import first_few, tr
from ....core.loads.buildings import BuildingFacts
from ....core.loads.norm import Norm, folded
from ....core.loads.pooling import Pooling
from ....core.progress import Progress
from ....core.surface.osm_tags import unpack_tags
from ....core.tables.reading import SHAPEFILE_NAME_LENGTH
from ..files.vectors import read_features, read_required
from ..layers.features import Features
from ..layers.fields import stripped
from ..layers.frame import Frame, measuring_frame
from ..run import Run
from .loads import FIELDS, is_words, read_counts, read_facts
from .osm_district import OsmDistrict, chosen_buildings, read_extent, within

_MAX_BUILDINGS = 500_000
# Fields that are read as OpenStreetMap's tags, by the names that exports and users give them.
_TAG_FIELDS = {
    "building": ("building", "building type", "type", "class", "тип"),
    "building:levels": (
        *("building levels", "levels", "storeys", "floors", "num floors"),
        *("этажность", "этажей"),
    ),
    "building:flats": ("building flats", "flats", "квартир", "квартиры"),
    "addr:street": ("addr street",),
    "addr:housenumber": ("addr housenumber",),
    "building:use": ("building use",),
    **{key: (key,) for key in ("amenity", "shop", "office", "tourism", "healthcare", "capacity")},
    **{key: (key,) for key in ("power", "ruins", "abandoned", "height")},
}
# Fields that hold many tags each.
_PACKED_FIELDS = ("other tags", "all tags", "tags")
# And those that serve for a parameter that is left empty.
_USUAL_FIELDS = {
    "USE": ("use", "назначение"),
    "COOKER": ("cooker", "плиты"),
    "PLACES": ("places", "мест"),
    "LIFTS": ("lifts", "лифтов"),
    "LOAD": ("load kw",),
}


@dataclass(frozen=True, eq=False)
class BuildingConsumers:
    """The buildings that were read, and the switchboards of those to be fed."""

    frame: Frame
    buildings: list[Building]  # all that were read
    chosen: list[int]  # those within the outline
    switchboards: list[Switchboard]
    layer: Features | None = None  # whose features the buildings are


def consumers_of_map(
    district: OsmDistrict, cooker: str, pooling: Pooling, progress: Progress
) -> BuildingConsumers:
    """The consumers of a map's buildings. An empty `cooker` leaves it to their heights."""
    buildings = [
        replace(each, facts=each.facts._replace(cooker=cooker))
        for each in buildings_of(district.mapped, pooling.norm, progress.part(0, 0.3))
    ]
    chosen = chosen_buildings(district, buildings, progress)
    unplaced = BuildingConsumers(district.frame, buildings, chosen, [])
    approaches = approaches_of(district.mapped)
    return _with_switchboards(district.name, unplaced, approaches, pooling, progress.part(0.3, 1))


def consumers_of_layer(run: Run, pooling: Pooling, progress: Progress) -> BuildingConsumers:
    """The consumers of the layer in BUILDINGS."""
    layer = read_required(run, "BUILDINGS", _MAX_BUILDINGS)
    frame = measuring_frame(run.transforms, layer.coverage())
    buildings = _read_buildings(run, layer, frame, pooling.norm)
    chosen = within(buildings, read_extent(run, frame, layer.crs))
    doors = (
        point
        for shape in _shapes(run, "ENTRANCES", frame)
        for part in parts_of(shape)
        for point in part
    )
    approaches = Approaches(list(map(Entrance, doors)), _shapes(run, "STREETS", frame))
    unplaced = BuildingConsumers(frame, buildings, chosen, [], layer)
    return _with_switchboards(layer.name, unplaced, approaches, pooling, progress.part(0.2, 1))


def _with_switchboards(
    source: str,
    read: BuildingConsumers,
    approaches: Approaches,
    pooling: Pooling,
    progress: Progress,
) -> BuildingConsumers:
    if not read.chosen:
        raise CableRouteError(
            tr(
                "“{source}” has no buildings within the outline. Check the outline and its CRS.",
                source=source,
            )
        )
    buildings = complete(read.buildings, pooling.norm, progress.part(0, 0.3))
    swallowed = [buildings[index] for index in read.chosen if buildings[index].is_swallowed]
    if swallowed:
        progress.warn(
            tr(
                "Buildings that get no load because they lie within a far larger outline: {count}. "
                "The output SKIPPED has them as “nested”. If that outline is a plot or a quarter, "
                "delete it from “{source}”.",
                count=len(swallowed),
                source=source,
            )
        )
    loaded = [index for index in read.chosen if not buildings[index].no_load]
    switchboards = make_switchboards(buildings, loaded, approaches, pooling, progress.part(0.3, 1))
    return replace(read, buildings=buildings, switchboards=switchboards)


def _shapes(run: Run, parameter: str, frame: Frame) -> list[BaseGeometry]:
    layer = read_features(run, parameter)
    return [] if layer is None else [each for each in layer.shapes(frame) if each is not None]


def _read_buildings(run: Run, layer: Features, frame: Frame, norm: Norm) -> list[Building]:
    """What the parameters say of a building wins over what its fields suggest."""
    usual = {
        name: field
        for name, names in _USUAL_FIELDS.items()
        if not run.text(name).strip() and (field := _field_named(layer, names))
    }
    expressions = {name: usual.get(name) or run.text(name) for name in FIELDS}
    stated = read_facts(run, layer, {**expressions, "USE": ""}, norm)
    kilowatts = read_counts(run, layer, "LOAD", usual.get("LOAD") or run.text("LOAD"))
    words, tags = _use_words(layer, expressions["USE"].strip(), norm), _tags(layer, usual.values())
    buildings = []
    unknown: dict[str, None] = {}
    for index, shape in enumerate(layer.shapes(frame)):
        outline = MapObject(GeometryCollection() if shape is None else shape, tags[index])
        building = block_if_too_large(from_tags(outline, norm), norm)
        word, built = words[index], tags[index].get("building", "")
        # A field such as `type` may name a row of the table of uses, which no tag does.
        if not (word or kind_of_word(built)) and norm.find_use(built):
            word = built
        use, kind = norm.find_use(word), kind_of_word(word)
        # “Residential” leaves it to the size whether it is a house or a block.
        if kind := use.key if use and kind != DWELLING else kind:
            blank = replace(building, facts=building.facts._replace(use=None), no_load=None)
            building = with_kind(replace(blank, is_dwelling=False), kind, norm)
        elif word.lower() not in ("", "yes"):
            unknown[word] = None
        name = layer.own_name(index) or building.name
        building, load_kw = _with_stated(building, stated[index]), kilowatts[index]
        # A field that no parameter names gives way to stated flats, as it does in a design.
        if "LOAD" in usual and (building.facts.flats or not load_kw):
            load_kw = None
        buildings.append(replace(building, name=name, load_kw=load_kw))
    if unknown:
        run.progress.warn(
            tr(
                "Layer “{layer}”: these uses are not known, so they are guessed from the "
                "buildings' size: {words}. Known are: {known}.",
                layer=layer.name,
                words=first_few(unknown, separator=", "),
                known=", ".join(norm.uses),
            )
        )
    return buildings


def _with_stated(building: Building, stated: BuildingFacts) -> Building:
    known = {name: value for name, value in stated._asdict().items() if value and name != "use"}
    return replace(building, facts=building.facts._replace(**{**known, "lifts": stated.lifts}))


def _use_words(layer: Features, expression: str, norm: Norm) -> list[str]:
    # QGIS would take a bare word for the name of a field.
    is_use = norm.find_use(expression) or (is_words(expression) and kind_of_word(expression))
    if not expression or (layer.field_index(expression) < 0 and is_use):
        return [expression] * len(layer)
    return [stripped(each) for each in layer.values(expression)]


def _tags(layer: Features, also_read: Iterable[str]) -> list[dict[str, str]]:
    fields = {
        tag: name for tag, names in _TAG_FIELDS.items() if (name := _field_named(layer, names))
    }
    packed = _field_named(layer, _PACKED_FIELDS)
    if read := list(filter(None, [*also_read, *fields.values(), packed])):
        layer.progress.info(
            tr(
                "Where no parameter says otherwise, these fields are read: {fields}.",
                fields=", ".join(read),
            )
        )
    rows = list(map(unpack_tags, layer.values(packed) if packed else [None] * len(layer)))
    for tag, name in fields.items():
        is_own = _spelt(name) == _spelt(tag)
        for tags, value in zip(rows, layer.values(name)):
            if value not in (None, "") and (is_own or tag not in tags):
                tags[tag] = str(value)
    return rows


def _field_named(layer: Features, names: Sequence[str]) -> str:
    """The field with the first of these names, whole or as a Shapefile cuts it; empty if none."""
    own = {_spelt(name): name for name in layer.fields.names()}
    cut = SHAPEFILE_NAME_LENGTH
    spellings = (
        spelling
        for name in names
        for spelling in (name, name[:cut], name.encode()[:cut].decode(errors="ignore"))
    )
    return next((str(own[each]) for each in spellings if each in own), "")


def _spelt(name: str) -> str:
    return folded(re.sub("[:.]", " ", name))
