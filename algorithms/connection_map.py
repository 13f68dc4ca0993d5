"""connectionmap: what a network can still take, and what connecting to it would cost."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..core.extension.capacity import connection_costs, spare_capacity
from ..core.finish.finishing import finish
from ..core.finish.verdict import Grade
from ..core.i18n import format_number, short_number, tr
from ..core.loads.load import USUAL_COS_PHI, Load
from ..core.network.joining import join
from .adapters.inputs.design import read_design_rules
from .adapters.inputs.network_ground import MAP_REACH_M, surface_to_map
from .adapters.outputs.connections import write_spare
from .adapters.outputs.outputs import Outputs
from .adapters.run import Run
from .adapters.saved.given import numbered, read_given, read_layers
from .adapters.saved.restoring import restore
from .adapters.settings.inputs import ConnectionMapInputs, ExtensionInputs, NetworkInputs
from .adapters.settings.outputs import ConnectionOutputs
from .adapters.settings.setting import Subject
from .adapters.settings.sheets import SheetSettings
from .base import CableRouteAlgorithm, Group
from .extend_network import ExtendNetwork

_NOT_FOR_A_MAP = {"NEW_CONSUMERS", "VIA", *(each.name for each in SheetSettings.ALL)}


class ConnectionMap(CableRouteAlgorithm):
    """Maps a network's spare capacity, and the cost of connecting a load anywhere near it."""

    ID = "connectionmap"
    GROUP = Group.DESIGN
    SETTINGS = (
        *NetworkInputs.ALL,
        ConnectionMapInputs.NEW_LOAD,
        *(
            setting
            for setting in ExtendNetwork.SETTINGS
            if setting.subject not in (Subject.OUTPUTS, Subject.TITLE_BLOCK)
            and setting.name not in _NOT_FOR_A_MAP
        ),
        ConnectionOutputs.CONNECTION_COST,
        ConnectionOutputs.SPARE,
    )
    FIRST_PAGE = "SAVED LINES SUBSTATIONS CONSUMERS NEW_LOAD AS_BUILT REINFORCE LOAD STANDARD"

    def displayName(self) -> str:
        return tr("Map the cost of connecting")

    def shortHelpString(self) -> str:
        return tr(
            "Answers before anyone applies. It shows the kilowatts that each busbar, cabinet and "
            "tap can still take, and in every cell about what connecting a given load there would "
            "cost, with the reinforcement that it needs.\n\n"
            "The load is three-phase, of category III. With no extent or ready surface, the map "
            "reaches {metres} m round the network. For an exact answer, run “Extend or amend a "
            "network”.",
            metres=MAP_REACH_M,
        )

    def keywords(self) -> str:
        return tr("connection, cost, map, spare capacity, hosting capacity, headroom")

    def complete(self, run: Run) -> None:
        restore(run)

    def compute(self, run: Run, outputs: Outputs) -> None:
        progress, load = run.progress, Load(ConnectionMapInputs.NEW_LOAD.read(run), USUAL_COS_PHI)
        drawing, surface, ground, rules = read_given(run, read_layers(run), surface_to_map)
        rules = read_design_rules(run, rules, ground, 0)
        joined = join(drawing, progress.part(0.1, 0.15))
        network = numbered(run, joined)
        design = finish(network, ground, rules, progress.part(0.15, 0.3), drawing.rounding_m)
        design = replace(design, problems=[*joined.problems, *design.problems])
        if design.verdict.grade is not Grade.PASSES:
            progress.warn(
                tr(
                    "The network as it is given needs a look: run “Check a network”. {grounds}",
                    grounds=design.verdict.grounds,
                )
            )

        write_spare(outputs, surface.frame, design.network, spare_capacity(design, load.cos_phi))
        if outputs.wants("CONNECTION_COST"):
            reinforce = ExtensionInputs.REINFORCE.read(run)
            costs = connection_costs(design, rules, load, reinforce, progress.part(0.3, 0.95))
            outputs.raster("CONNECTION_COST", costs, surface)
            if len(reached := costs[np.isfinite(costs)]):
                outputs.summarise(
                    tr(
                        "Connecting {load} kW costs from {least} to {most}.",
                        load=short_number(load.load_kw),
                        least=format_number(reached.min()),
                        most=format_number(reached.max()),
                    )
                )
