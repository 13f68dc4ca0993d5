"""consumersfrombuildings: switchboards with their loads, from a layer of buildings or a map."""

from __future__ import annotations

from ..core.errors import CableRouteError
from ..core.i18n import tr
from ..core.loads.norm import find_cooker
from .adapters.files.osm_file import osm_credit
from .adapters.inputs.buildings import consumers_of_layer, consumers_of_map
from .adapters.inputs.loads import is_words, read_pooling
from .adapters.inputs.osm_district import read_district
from .adapters.outputs.consumers import describe_consumers, write_consumers
from .adapters.outputs.outputs import Outputs
from .adapters.run import Run
from .adapters.settings.inputs import MapInputs
from .adapters.settings.loads import BuildingSettings, NormSettings
from .adapters.settings.outputs import ConsumerOutputs
from .adapters.settings.steps import BuildingsStep
from .base import CableRouteAlgorithm, Group


class ConsumersFromBuildings(CableRouteAlgorithm):
    """Makes consumers with their loads from buildings."""

    ID = "consumersfrombuildings"
    GROUP = Group.STEPS
    SETTINGS = (
        BuildingsStep.BUILDINGS,
        MapInputs.OSM.but(optional=True),
        *(each.but(layer="BUILDINGS") for each in BuildingSettings.ALL),
        *BuildingsStep.ALL,
        MapInputs.EXTENT,
        *NormSettings.ALL,
        *ConsumerOutputs.ALL,
        ConsumerOutputs.CONSUMERS.but(optional=False),
    )
    FIRST_PAGE = "BUILDINGS OSM USE FLATS STOREYS COOKER STREETS EXTENT"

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
            consumers = consumers_of_map(district, cooker, pooling, progress.part(0.4, 0.95))
            outputs.summarise(osm_credit())
        else:
            consumers = consumers_of_layer(run, pooling, progress.part(0, 0.95))
        write_consumers(outputs, consumers)
        outputs.summarise(*describe_consumers(consumers, pooling))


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
