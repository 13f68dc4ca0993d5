"""costsurface: a cost surface from streets, priced areas and obstacles."""

from __future__ import annotations

from ..core.i18n import tr
from .adapters.inputs.ground import build_surface
from .adapters.inputs.surface import read_cover, surface_summary
from .adapters.outputs.outputs import Outputs
from .adapters.run import Run
from .adapters.settings.ground import GroundSettings, RasterSettings, SurfaceSettings
from .adapters.settings.outputs import StepOutputs
from .adapters.settings.steps import RuleSurfaceStep
from .base import CableRouteAlgorithm, Group


class CostSurface(CableRouteAlgorithm):
    """Prices the ground by streets, areas and obstacles."""

    ID = "costsurface"
    GROUP = Group.SURFACES
    SETTINGS = (
        *SurfaceSettings.ALL,
        *RasterSettings.ALL,
        RuleSurfaceStep.COVER,
        GroundSettings.BUILDINGS,
        StepOutputs.OUTPUT,
    )
    FIRST_PAGE = (
        "STREETS STREET_COST STREET_WIDTH AREAS AREA_COST OBSTACLES CLEARANCE BASE_COST "
        "CELL_SIZE EXTENT"
    )

    def displayName(self) -> str:
        return tr("Streets and obstacles: cost surface")

    def shortHelpString(self) -> str:
        return tr(
            "Makes the raster on which substations are sited and cables routed: the price of one "
            "metre of trench in each cell.\n"
            "Streets lie over areas, and obstacles over both; within a layer the dearer feature "
            "wins. Obstacles and their clearance become no-data, however thin they are."
        )

    def keywords(self) -> str:
        return tr("cost, surface, raster, weight map, streets, buildings, obstacles")

    def compute(self, run: Run, outputs: Outputs) -> None:
        surface = build_surface(run, run.progress.part(0, 0.9), read_cover(run))
        outputs.raster("OUTPUT", surface.grid.cost, surface)
        outputs.summarise(*surface_summary(surface))
