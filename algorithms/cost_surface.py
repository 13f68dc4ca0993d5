"""A cost surface from streets, priced areas and obstacles."""

from __future__ import annotations

from typing import Any

from ..core.i18n import tr
from .adapters.parameters import declare, land
from .adapters.reading.surfaces.drawing import (
    cover_parameter,
    read_cover,
    surface_output,
    surface_summary,
)
from .adapters.reading.surfaces.streets import build_surface, surface_parameters
from .adapters.run import Run
from .adapters.writing.outputs import Outputs
from .base import CableRouteAlgorithm, Group


class CostSurface(CableRouteAlgorithm):
    ID = "costsurface"
    GROUP = Group.SURFACES

    def displayName(self) -> str:
        return tr("Cost surface from streets and obstacles")

    def shortHelpString(self) -> str:
        return tr(
            "Makes the raster on which substations are sited and cables routed: the price of one "
            "metre of trench in each cell.\n"
            "Streets lie over areas, and obstacles over both; within a layer the dearer feature "
            "wins. Obstacles and their clearance become no-data, however thin they are."
        )

    def keywords(self) -> str:
        return tr("cost, surface, raster, weight map, streets, buildings, obstacles")

    def definitions(self) -> list[Any]:
        return [
            *surface_parameters(),
            cover_parameter(),
            *declare.advanced(land.buildings_parameter()),
            surface_output(),
        ]

    def compute(self, run: Run, outputs: Outputs) -> None:
        surface = build_surface(run, run.progress.part(0, 0.9), read_cover(run))
        outputs.raster("OUTPUT", surface.grid.cost, surface)
        outputs.summarise(*surface_summary(surface))
