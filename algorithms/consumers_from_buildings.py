"""consumersfrombuildings: switchboards with their loads, from a layer of buildings or a map."""

from __future__ import annotations

from typing import Any

from ..core.errors import CableRouteError
from ..core.i18n import tr
from ..core.loads.norm import find_cooker
from .adapters.parameters import declare
from .adapters.parameters.design import with_first_page
from .adapters.parameters.loads import building_parameters, norm_parameters
from .adapters.parameters.osm import extent_parameter, osm_credit, osm_parameter
from .adapters.reading.building_facts import is_words
from .adapters.reading.buildings import settle_layer, settle_map
from .adapters.reading.loads import read_pooling
from .adapters.reading.osm_district import read_district
from .adapters.run import Run
from .adapters.writing.consumers import consumer_outputs, describe_consumers, write_consumers
from .adapters.writing.outputs import Outputs
from .base import CableRouteAlgorithm, Group

_FIRST_PAGE = ("BUILDINGS", "OSM", "USE", "FLATS", "STOREYS", "COOKER", "STREETS", "EXTENT")


class ConsumersFromBuildings(CableRouteAlgorithm):
    ID = "consumersfrombuildings"
    GROUP = Group.STEPS

    def displayName(self) -> str:
        return tr("Consumers from buildings")

    def shortHelpString(self) -> str:
        return tr(
            "Makes the switchboards of a layer of buildings, or of an OpenStreetMap extract, with "
            "their loads and reliability categories by СП 256. What the data state is kept; the "
            "rest is estimated from each building's size, and marked. Garages, sheds and ruins "
            "get none.\n\n"
            "Correct the layer as you see fit, then give it to “Design a network” and leave the "
            "load empty."
        )

    def keywords(self) -> str:
        return tr("consumers, buildings, loads, flats, switchboards, OpenStreetMap, СП 256")

    def definitions(self) -> list[Any]:
        inputs = with_first_page(
            _FIRST_PAGE,
            declare.features(
                "BUILDINGS",
                tr("Buildings"),
                tr("Their outlines. Give these or an OpenStreetMap file."),
                [declare.POLYGONS],
                optional=True,
            ),
            osm_parameter(optional=True),
            *building_parameters("BUILDINGS"),
            declare.expression(
                "LOAD",
                tr("Known load, kW"),
                tr("Of a whole building. Where it is not empty, it holds instead of the tables."),
                "BUILDINGS",
                optional=True,
            ),
            declare.features(
                "STREETS",
                tr("Streets"),
                tr("A switchboard stands at the wall that faces the nearest one."),
                [declare.LINES, declare.POLYGONS],
                optional=True,
            ),
            declare.features(
                "ENTRANCES",
                tr("Entrances"),
                tr("Points on the walls. A switchboard stands at one, where its building has any."),
                [declare.POINTS],
                optional=True,
            ),
            extent_parameter(),
            *norm_parameters(),
        )
        return [*inputs, *consumer_outputs(optional=False)]

    def compute(self, run: Run, outputs: Outputs) -> None:
        if run.is_given("BUILDINGS") == run.is_given("OSM"):
            raise CableRouteError(
                tr(
                    "Give either {buildings} or {osm}.",
                    buildings=run.label("BUILDINGS"),
                    osm=run.label("OSM"),
                )
            )
        pooling, progress = read_pooling(run), run.progress
        if run.is_given("OSM"):
            cooker = _cooker_of_map(run)
            district = read_district(run, progress.part(0, 0.4))
            settlement = settle_map(district, cooker, pooling, progress.part(0.4, 0.95))
            outputs.summarise(osm_credit())
        else:
            settlement = settle_layer(run, pooling, progress.part(0, 0.95))
        write_consumers(outputs, settlement)
        outputs.summarise(*describe_consumers(settlement, pooling))


def _cooker_of_map(run: Run) -> str:
    """One word for all buildings, since a map has no fields to choose from."""
    for name in ("USE", "FLATS", "STOREYS", "PLACES", "LIFTS", "LOAD", "STREETS", "ENTRANCES"):
        if run.is_given(name):
            run.progress.warn(
                tr(
                    "{parameter} goes with a layer of buildings, and is not used.",
                    parameter=run.label(name),
                )
            )
    text = run.text("COOKER").strip(" '\"")
    cooker = find_cooker(text) if text else ""
    if cooker is None or (text and not is_words(text)):
        raise CableRouteError(
            tr(
                "With a map, {parameter} must be one word: gas, solid or electric.",
                parameter=run.label("COOKER"),
            )
        )
    return cooker
