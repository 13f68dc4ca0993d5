"""checknetwork: from drawn or edited lines to a checked design and its documents."""

from __future__ import annotations

from dataclasses import replace

from ..core.finish.finishing import finish
from ..core.i18n import tr
from ..core.network.joining import join
from .adapters.inputs.network_ground import surface_under
from .adapters.outputs.design import write_design
from .adapters.outputs.outputs import Outputs
from .adapters.outputs.settings import described
from .adapters.run import Run
from .adapters.saved.given import drawn_from, numbered, read_given, read_layers
from .adapters.saved.restoring import restore
from .adapters.saved.saving import save_design
from .adapters.settings import bundles
from .adapters.settings.inputs import DrawnLineSettings, NetworkInputs
from .adapters.settings.outputs import DesignOutputs
from .base import CableRouteAlgorithm, Group


class CheckNetwork(CableRouteAlgorithm):
    """Checks and completes a drawn or saved network."""

    ID = "checknetwork"
    GROUP = Group.DESIGN
    SETTINGS = (
        *NetworkInputs.ALL,
        *bundles.LOADS,
        *DrawnLineSettings.ALL,
        *bundles.GROUND,
        *bundles.SIZING,
        *bundles.CONDITIONS,
        *DesignOutputs.ALL,
    )
    FIRST_PAGE = "SAVED LINES SUBSTATIONS CONSUMERS LOAD CABLE_FIELD COST CABLE_TYPE STANDARD"

    def displayName(self) -> str:
        return tr("Check a network")

    def shortHelpString(self) -> str:
        return tr(
            "Checks a network as it is drawn: a design that you have edited, a drawing by hand or "
            "from CAD, or an existing network. It keeps the cables that are named, sizes the "
            "rest, and writes the same layers and documents as “Design a network”.\n\n"
            "Gaps, islands, closed loops and unknown cables are shown as points in the layer of "
            "problems, and the rest is still checked. Give the cost surface to price the trenches."
        )

    def keywords(self) -> str:
        return tr("check, verify, edit, existing network, voltage drop, load flow, report")

    def complete(self, run: Run) -> None:
        restore(run)

    def compute(self, run: Run, outputs: Outputs) -> None:
        progress, checked = run.progress, 0.3 if outputs.wants("DRAWINGS") else 0.8
        layers = read_layers(run)
        drawing, surface, ground, rules = read_given(run, layers, surface_under)
        warnings = list(run.warnings)

        joined = join(drawing, progress.part(0.1, 0.15))
        network = numbered(run, joined)
        design = finish(network, ground, rules, progress.part(0.15, checked), drawing.rounding_m)
        design = replace(design, problems=[*joined.problems, *design.problems])
        design = described(run, design, warnings)

        drawn, rest = drawn_from(layers, joined, network), progress.part(checked, 1)
        write_design(run, outputs, surface, layers.consumers, design, rest, drawn)
        save_design(run, outputs, surface, design, drawn)
