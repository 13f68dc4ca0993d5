"""costsurfacefromimage: a cost surface from a grey map, the published method's own input."""

from __future__ import annotations

from ..core.errors import CableRouteError
from ..core.i18n import tr
from ..core.surface.grey import GreyScale, grey_prices
from .adapters.files.rasters import open_raster, read_grey
from .adapters.inputs.surface import surface_summary
from .adapters.outputs.outputs import Outputs
from .adapters.run import Run
from .adapters.settings.outputs import StepOutputs
from .adapters.settings.steps import GreyMapStep
from .base import CableRouteAlgorithm, Group


class CostSurfaceFromImage(CableRouteAlgorithm):
    """Prices the ground by the greys of a picture."""

    ID = "costsurfacefromimage"
    GROUP = Group.SURFACES
    SETTINGS = (*GreyMapStep.ALL, StepOutputs.OUTPUT)
    FIRST_PAGE = "IMAGE WHITE_COST DARK_COST FORBIDDEN_BELOW"

    def displayName(self) -> str:
        return tr("Grey map: cost surface")

    def shortHelpString(self) -> str:
        return tr(
            "Makes a cost surface from a georeferenced picture in which light ground is cheap, "
            "dark ground is dear and black is forbidden. Each pixel becomes one cell.\n"
            "Colours count by their lightness. Transparent and no-data pixels are forbidden."
        )

    def keywords(self) -> str:
        return tr("cost, surface, image, picture, grey, scan, weight map")

    def compute(self, run: Run, outputs: Outputs) -> None:
        scale = GreyScale(
            GreyMapStep.WHITE_COST.read(run),
            GreyMapStep.DARK_COST.read(run),
            GreyMapStep.FORBIDDEN_BELOW.read(run),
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
