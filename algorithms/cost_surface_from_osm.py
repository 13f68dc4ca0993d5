"""costsurfacefromosm: a cost surface from a raw OpenStreetMap file."""

from __future__ import annotations

from ..core.i18n import tr
from .adapters.files.osm_file import LAYERS, osm_credit
from .adapters.inputs import rules
from .adapters.inputs import surface as drawing
from .adapters.inputs.osm import read_osm
from .adapters.outputs.outputs import Outputs
from .adapters.run import Run
from .adapters.settings.ground import RasterSettings
from .adapters.settings.inputs import MapInputs
from .adapters.settings.outputs import StepOutputs
from .base import CableRouteAlgorithm, Group


class CostSurfaceFromOsm(CableRouteAlgorithm):
    """Prices the ground by the tags of a map."""

    ID = "costsurfacefromosm"
    GROUP = Group.SURFACES
    SETTINGS = (MapInputs.OSM, MapInputs.RULES, *RasterSettings.ALL, StepOutputs.OUTPUT)
    FIRST_PAGE = "OSM RULES BASE_COST CELL_SIZE EXTENT"

    def displayName(self) -> str:
        return tr("OpenStreetMap: cost surface")

    def shortHelpString(self) -> str:
        return tr(
            "Makes a cost surface from a raw OpenStreetMap extract: roads, footways, car parks, "
            "green space, trees, water, tracks and buildings. Archways stay passable; bridges and "
            "tunnels are left out. Buried services are not on this map, so check the routes "
            "against a survey.\n"
            "The prices are placeholders. To enter your own, copy this table: {path}",
            path=rules.OSM_RULES,
        )

    def keywords(self) -> str:
        return tr("cost, surface, OpenStreetMap, OSM, PBF, import")

    def compute(self, run: Run, outputs: Outputs) -> None:
        book = rules.read_rule_book(run)
        surface, layers = read_osm(run, book.rules, run.progress.part(0, 0.3))
        matches = rules.match_rules(book, layers, run.progress.part(0.3, 0.5))
        # No district has everything that the shipped table knows.
        if run.is_given("RULES") or not matches.groups:
            rules.warn_of_idle_rules(book, matches, ", ".join(LAYERS), run.progress)
        drawing.draw(surface, matches.groups, run.progress.part(0.5, 0.9))
        outputs.raster("OUTPUT", surface.grid.cost, surface)
        outputs.summarise(
            osm_credit(),
            rules.rules_summary(book, matches),
            *drawing.surface_summary(surface),
        )
