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
from .adapters.files.osm_file import osm_credit
from .adapters.inputs.buildings import BuildingConsumers, consumers_of_map
from .adapters.inputs.loads import read_pooling
from .adapters.inputs.osm_district import read_district
from .adapters.outputs.consumers import describe_consumers, write_consumers
from .adapters.outputs.osm_inputs import map_inputs
from .adapters.outputs.outputs import Outputs
from .adapters.run import Run
from .adapters.settings.cables import CableSettings
from .adapters.settings.ground import GroundSettings, RasterSettings, SurfaceSettings
from .adapters.settings.inputs import MainInputs, MapInputs
from .adapters.settings.loads import BuildingSettings, LoadSettings, PhaseSettings
from .adapters.settings.outputs import ConsumerOutputs
from .adapters.settings.setting import with_dialog_defaults
from .adapters.settings.sheets import SheetSettings
from .adapters.settings.sites import DistrictSettings
from .base import CableRouteAlgorithm, Group
from .design_network import DesignNetwork

# What designnetwork takes, and is made here from the map.
_FROM_THE_MAP = (
    *MainInputs.ALL,
    *LoadSettings.ALL,
    *BuildingSettings.ALL,
    *GroundSettings.ALL,
    *SurfaceSettings.ALL,
    DistrictSettings.WEIGHT,
    DistrictSettings.EXISTING,
    *MapInputs.ALL,
)
# The rest. No script is older than this algorithm, so it has the dialog's defaults.
_LEFT_OUT = {each.name for each in (*_FROM_THE_MAP, *PhaseSettings.ALL)}
_PASSED_ON = with_dialog_defaults(
    *(each for each in DesignNetwork.SETTINGS if each.name not in _LEFT_OUT)
)


class DesignFromOsm(CableRouteAlgorithm):
    """Makes designnetwork's inputs from a map, and runs it on them."""

    ID = "designfromosm"
    GROUP = Group.DESIGN
    SETTINGS = (
        MapInputs.OSM,
        MapInputs.AREA,
        MapInputs.EXTENT,
        MapInputs.USE_EXISTING,
        MapInputs.COOKERS,
        CableSettings.CABLE_TYPE,
        SheetSettings.TITLE,
        *MapInputs.ALL,
        # They are read from the consumers that are made here, which no dialog can show.
        *(each.but(layer="") for each in PhaseSettings.ALL),
        *_PASSED_ON,
        *ConsumerOutputs.ALL,
    )
    FIRST_PAGE = "OSM AREA EXTENT USE_EXISTING COOKERS CABLE_TYPE TITLE STANDARD"

    def displayName(self) -> str:
        return tr("Draft from OpenStreetMap")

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

    def compute(self, run: Run, outputs: Outputs) -> None:
        progress, pooling, cooker = run.progress, read_pooling(run), MapInputs.COOKERS.read(run)
        district = read_district(run, progress.part(0, 0.03), RasterSettings.CELL_SIZE.read(run))
        consumers = consumers_of_map(district, cooker, pooling, progress.part(0.03, 0.06))
        described = describe_consumers(consumers, pooling)
        if not consumers.switchboards:
            advice = tr("Nothing within the outline needs feeding. Draw it round other buildings.")
            raise CableRouteError(f"{advice} {described[-1]}")
        for line in (osm_credit(), *described, *_assumptions(consumers, cooker, pooling)):
            run.assume(line)
        progress.warn(
            tr(
                "The map has no buried services: no pipes, heat mains or cables. Check the routes "
                "against a survey before anything is built."
            )
        )
        derived = map_inputs(run, district, consumers, progress.part(0.06, 0.08))
        designer = DesignNetwork().create()
        parameters = {**_passed_on(run, designer), **derived}
        designer.compute(run.handed_to(designer, parameters, progress.part(0.08, 1)), outputs)
        write_consumers(outputs, consumers)
        outputs.summarise(osm_credit())


def _passed_on(run: Run, designer: DesignNetwork) -> dict[str, Any]:
    """The values that designnetwork takes over, with the defaults that differ from its own."""
    values = {}
    for name, theirs in designer.settings.items():
        ours = run.algorithm.settings.get(name)
        # It has parameters of these two names too, but they mean other things.
        if ours is None or name in ("EXTENT", "CONSUMERS"):
            continue
        if run.is_given(name):
            values[name] = run.parameters[name]
        elif ours.default != theirs.default:
            values[name] = ours.default
    return values


def _assumptions(consumers: BuildingConsumers, cooker: str, pooling: Pooling) -> Iterator[str]:
    if any(each.load.estimated for each in consumers.switchboards):
        yield tr(
            "Where the map gives no flats or places, they are estimated from the footprint and "
            "the storeys. Each consumer's “basis” has the arithmetic."
        )
    if any(each.load.flats for each in consumers.switchboards):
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
