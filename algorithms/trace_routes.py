"""traceroutes: one line for each consumer."""

from __future__ import annotations

import numpy as np

from ..core.errors import CableRouteError
from ..core.grid import Floats
from ..core.i18n import format_number, tr
from ..core.routing.routes import TracedBy, least_cost_routes
from ..core.routing.sobel import sobel_routes
from .adapters.files.rasters import open_raster
from .adapters.inputs.steps import read_step_ground, read_terminal_layers
from .adapters.layers.frame import Surface
from .adapters.outputs.outputs import Outputs
from .adapters.outputs.routes import connect_terminals, write_routes
from .adapters.run import Run
from .adapters.settings.cables import SolvingSettings
from .adapters.settings.ground import LandSettings
from .adapters.settings.inputs import MainInputs, SubstationInputs
from .adapters.settings.outputs import DesignOutputs, StepOutputs
from .adapters.settings.steps import TracingStep
from .base import CableRouteAlgorithm, Group


class TraceRoutes(CableRouteAlgorithm):
    """Traces each consumer's own least-cost route."""

    ID = "traceroutes"
    GROUP = Group.STEPS
    SETTINGS = (
        *MainInputs.ALL,
        *SubstationInputs.ALL,
        *LandSettings.ALL,
        *TracingStep.ALL,
        *SolvingSettings.ALL,
        StepOutputs.ROUTES,
        DesignOutputs.UNREACHED,
        DesignOutputs.TOTAL_COST,
        StepOutputs.TOTAL_LENGTH,
    )
    FIRST_PAGE = "COST CONSUMERS SUBSTATIONS SUBSTATION_FIELD PUBLIC_LAND PLOTS"

    def displayName(self) -> str:
        return tr("Trace routes")

    def shortHelpString(self) -> str:
        return tr(
            "Gives each consumer its own least-cost line from a substation: straight legs, few "
            "bends, and clear of forbidden ground except on its lead-ins. The cost of a route is "
            "the exact sum of the prices along the line."
        )

    def keywords(self) -> str:
        return tr("cable, route, least cost path, Sobel, lead-in")

    def compute(self, run: Run, outputs: Outputs) -> None:
        layers = read_terminal_layers(run)
        ground = read_step_ground(run, 10 + len(layers.substations))
        surface, engine, grid = ground.surface, ground.engine, ground.terrain.grid
        is_sobel = TracingStep.METHOD.read(run) is TracedBy.SOBEL
        cumulative = _read_cumulative(run, surface) if is_sobel else None
        terminals = connect_terminals(layers, outputs, ground, run.progress.part(0, 0.3))
        tracing = run.progress.part(0.3, 1)
        if cumulative is None:
            routes = least_cost_routes(engine, grid, terminals, tracing)
        else:
            routes = sobel_routes(engine, grid, cumulative, terminals, tracing)
            stalled = sum(route.traced_by is not TracedBy.SOBEL for route in routes)
            outputs.summarise(
                tr("Descents that stalled and were finished by least cost: {count}.", count=stalled)
            )
        routes = ground.priced(routes)
        write_routes(layers, outputs, ground, routes)
        total = sum(route.cost for route in routes)
        outputs.number("TOTAL_COST", total)
        outputs.number("TOTAL_LENGTH", sum(route.length for route in routes))
        outputs.summarise(tr("Total cost: {cost}.", cost=format_number(total)))


def _read_cumulative(run: Run, surface: Surface) -> Floats:
    if run.is_given("CUMULATIVE"):
        raster = open_raster(run, "CUMULATIVE")
        corners = np.array([[0.0, 0.0], surface.grid.size])
        shift = surface.frame.to_plane(raster.frame.to_crs(corners)) - corners
        values = raster.values()
        if values.shape == surface.grid.shape and (abs(shift) < surface.grid.cell_size / 100).all():
            return values
    raise CableRouteError(
        tr(
            "Sobel descent needs {parameter} on the same cells as the cost surface. "
            "Give the one that sitesubstation made from this surface.",
            parameter=run.label("CUMULATIVE"),
        )
    )
