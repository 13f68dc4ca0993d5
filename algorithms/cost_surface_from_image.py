"""A cost surface from a grey map, the published method's own input."""

from __future__ import annotations

from typing import Any

from ..core.errors import CableRouteError
from ..core.i18n import tr
from ..core.surface.grey import WHITE, GreyScale, grey_prices
from .adapters.parameters import declare
from .adapters.reading.rasters import open_raster
from .adapters.reading.surfaces.drawing import BASE_COST, surface_output, surface_summary
from .adapters.reading.surfaces.image import read_grey
from .adapters.run import Run
from .adapters.writing.outputs import Outputs
from .base import CableRouteAlgorithm, Group


class CostSurfaceFromImage(CableRouteAlgorithm):
    ID = "costsurfacefromimage"
    GROUP = Group.SURFACES

    def displayName(self) -> str:
        return tr("Cost surface from a grey map")

    def shortHelpString(self) -> str:
        return tr(
            "Makes a cost surface from a georeferenced picture in which light ground is cheap, "
            "dark ground is dear and black is forbidden. Each pixel becomes one cell.\n"
            "Colours count by their lightness. Transparent and no-data pixels are forbidden."
        )

    def keywords(self) -> str:
        return tr("cost, surface, image, picture, grey, scan, weight map")

    def definitions(self) -> list[Any]:
        return [
            declare.raster(
                "IMAGE", tr("Grey map"), tr("A georeferenced grey, RGB or paletted image.")
            ),
            declare.number(
                "WHITE_COST",
                tr("Price of white, per m"),
                tr("One metre of trench on white ground. The default is a placeholder."),
                BASE_COST,
            ),
            declare.number(
                "DARK_COST",
                tr("Price of the darkest passable grey, per m"),
                tr(
                    "Lighter greys are priced evenly between this and white. "
                    "The default is a placeholder."
                ),
                12000,
            ),
            declare.number(
                "FORBIDDEN_BELOW",
                tr("Forbidden below grey level, 0–254"),
                tr(
                    "Black is 0 and white is 255, whatever the image's depth. The default allows "
                    "for the impure black of scans and JPEG files; 0 forbids nothing."
                ),
                32,
                maximum=WHITE - 1,
                decimals=0,
            ),
            surface_output(),
        ]

    def compute(self, run: Run, outputs: Outputs) -> None:
        scale = GreyScale(
            run.positive("WHITE_COST"), run.positive("DARK_COST"), run.number("FORBIDDEN_BELOW")
        )
        if scale.dark_cost < scale.white_cost:
            run.progress.warn(tr("Dark ground is priced below white. Check the two prices."))
        image = open_raster(run, "IMAGE")
        surface = image.surface(grey_prices(read_grey(image, run.progress.part(0, 0.8)), scale))
        if not surface.grid.passable.any():
            raise CableRouteError(
                tr(
                    "All of image “{layer}” is black, transparent or no-data. Draw passable "
                    "ground in opaque white or grey, or lower {parameter}.",
                    layer=image.name,
                    parameter=run.label("FORBIDDEN_BELOW"),
                )
            )
        outputs.raster("OUTPUT", surface.grid.cost, surface)
        outputs.summarise(*surface_summary(surface))
