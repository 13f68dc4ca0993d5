"""sharetrenches: routes that share trenches where that pays."""

from __future__ import annotations

from ..core.i18n import format_number, tr
from ..core.network.trenches import Cabling
from ..core.routing.routes import least_cost_routes
from ..core.trenches.radial import lay_in_shared_trenches
from .adapters.inputs.steps import read_step_ground, read_terminal_layers
from .adapters.outputs.outputs import Outputs
from .adapters.outputs.routes import connect_terminals, write_routes, write_trenches
from .adapters.run import Run
from .adapters.settings.cables import FeederSettings, SolvingSettings
from .adapters.settings.ground import LandSettings
from .adapters.settings.inputs import MainInputs, SubstationInputs
from .adapters.settings.outputs import DesignOutputs, StepOutputs
from .adapters.settings.steps import SharingStep
from .base import CableRouteAlgorithm, Group


class ShareTrenches(CableRouteAlgorithm):
    """Routes each consumer's cable so that digging and cable together cost least."""

    ID = "sharetrenches"
    GROUP = Group.STEPS
    SETTINGS = (
        *MainInputs.ALL,
        *SubstationInputs.ALL,
        *LandSettings.ALL,
        *SharingStep.ALL,
        *SolvingSettings.ALL,
        StepOutputs.ROUTES,
        DesignOutputs.TRENCHES,
        DesignOutputs.UNREACHED,
        DesignOutputs.TOTAL_COST,
    )
    FIRST_PAGE = (
        "COST CONSUMERS SUBSTATIONS SUBSTATION_FIELD PUBLIC_LAND PLOTS CABLE_COST MAX_CABLES"
    )

    def displayName(self) -> str:
        return tr("Route cables in shared trenches")

    def shortHelpString(self) -> str:
        return tr(
            "Lays a cable from a substation to each consumer so that the trenches, each stretch "
            "counted once, and the cable together cost as little as it can find. A route's “cost” "
            "is that of a trench of its own; the total counts shared stretches once."
        )

    def keywords(self) -> str:
        return tr("trench, shared, cable, route, Steiner tree")

    def compute(self, run: Run, outputs: Outputs) -> None:
        layers = read_terminal_layers(run)
        count, cable_price = len(layers.consumers), SharingStep.CABLE_COST.read(run)
        ground = read_step_ground(run, 10 + len(layers.substations) + 4 * count)
        (grid, frame), engine, open_to_trunks = ground.surface, ground.engine, ground.terrain.grid
        terminals = connect_terminals(layers, outputs, ground, run.progress.part(0, 0.1))
        separate = least_cost_routes(engine, open_to_trunks, terminals, run.progress.part(0.1, 0.3))
        cabling = Cabling.uniform(count, cable_price, FeederSettings.MAX_CABLES.read(run))
        routes, trenches = lay_in_shared_trenches(
            engine, open_to_trunks, terminals, separate, cabling, run.progress.part(0.3, 1), grid
        )
        write_routes(layers, outputs, ground, routes)
        write_trenches(outputs, frame, trenches)
        total = sum(trench.cost for trench in trenches) + sum(
            cable_price * r.length for r in routes
        )
        outputs.number("TOTAL_COST", total)
        apart = sum(route.digging_cost(grid) + cable_price * route.length for route in separate)
        outputs.summarise(
            tr(
                "Total cost: {cost}. With a trench for each cable it would be {separate}.",
                cost=format_number(total),
                separate=format_number(apart),
            )
        )
