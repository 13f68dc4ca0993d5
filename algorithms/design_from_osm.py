"""designfromosm: from an OpenStreetMap extract and an outline to a whole design."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..core.buildings.switchboards import LENGTH_M, MOST_KW
from ..core.errors import CableRouteError
from ..core.i18n import short_number, tr
from ..core.loads.buildings import ELECTRIC_FROM_STOREYS
from ..core.loads.norm import cooker_label
from ..core.loads.pooling import Pooling
from .adapters.parameters.osm import osm_credit
from .adapters.parameters.osm_design import COOKERS, osm_design_parameters, passed_on
from .adapters.reading.buildings import Settlement, settle_map
from .adapters.reading.loads import read_pooling
from .adapters.reading.osm_district import read_district
from .adapters.reading.osm_inputs import map_inputs
from .adapters.run import Run
from .adapters.writing.consumers import consumer_outputs, describe_consumers, write_consumers
from .adapters.writing.outputs import Outputs
from .base import CableRouteAlgorithm, Group
from .design_network import DesignNetwork


class DesignFromOsm(CableRouteAlgorithm):
    ID = "designfromosm"
    GROUP = Group.DESIGN

    def displayName(self) -> str:
        return tr("Design from OpenStreetMap")

    def shortHelpString(self) -> str:
        return tr(
            "Makes a whole design from a map: give an OpenStreetMap extract, and outline the "
            "buildings to be fed. It works out their loads by СП 256, sites the substations, lays "
            "and sizes branching feeders, and writes the documents and a design file to edit and "
            "check again.\n\n"
            "It is a first draft. Most loads are estimates, the map has no buried services, and "
            "the default prices are placeholders. The report lists what was assumed."
        )

    def keywords(self) -> str:
        return tr("design, OpenStreetMap, OSM, map, district, substation, cable, loads")

    def definitions(self) -> list[Any]:
        return [
            *osm_design_parameters(DesignNetwork().definitions()),
            *consumer_outputs(optional=True),
        ]

    def compute(self, run: Run, outputs: Outputs) -> None:
        progress, pooling, cooker = run.progress, read_pooling(run), COOKERS[run.option("COOKERS")]
        district = read_district(run, progress.part(0, 0.03), run.positive("CELL_SIZE"))
        settlement = settle_map(district, cooker, pooling, progress.part(0.03, 0.06))
        described = describe_consumers(settlement, pooling)
        if not settlement.switchboards:
            advice = tr("Nothing within the outline needs feeding. Draw it round other buildings.")
            raise CableRouteError(f"{advice} {described[-1]}")
        for line in (osm_credit(), *described, *_assumptions(settlement, cooker, pooling)):
            run.assume(line)
        progress.warn(
            tr(
                "The map has no buried services: no pipes, heat mains or cables. Check the routes "
                "against a survey before anything is built."
            )
        )
        derived = map_inputs(run, district, settlement, progress.part(0.06, 0.08))
        designer = DesignNetwork().create()
        parameters = {**passed_on(run, designer), **derived}
        designer.compute(run.handed_to(designer, parameters, progress.part(0.08, 1)), outputs)
        write_consumers(outputs, settlement)
        outputs.summarise(osm_credit())


def _assumptions(settlement: Settlement, cooker: str, pooling: Pooling) -> Iterator[str]:
    if any(each.load.estimated for each in settlement.switchboards):
        yield tr(
            "Where the map gives no flats or places, they are estimated from the footprint and "
            "the storeys. Each consumer's “basis” has the arithmetic."
        )
    if any(each.load.flats for each in settlement.switchboards):
        by_height = tr(
            "gas cookers, and electric ones from {count} storeys", count=ELECTRIC_FROM_STOREYS
        )
        yield tr(
            "Dwellings are taken to have {cookers}, the usual number of lifts, and no electric "
            "heating or built-in shops. The regional factor is {factor}.",
            cookers=cooker_label(cooker) if cooker else by_height,
            factor=short_number(pooling.region_factor),
        )
    yield tr(
        "Switchboards are taken to stand at an entrance or towards the street, one for about "
        "{length} m of a building or {load} kW.",
        length=LENGTH_M,
        load=MOST_KW,
    )
