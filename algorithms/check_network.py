"""checknetwork: from drawn or edited lines to a checked design and its documents."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..core.finish.finishing import finish
from ..core.grid import CostGrid
from ..core.i18n import tr
from ..core.limits import MAX_DRAWN
from ..core.network.joining import join
from ..core.network.marks import unmarked
from .adapters.files.vectors import read_required
from .adapters.inputs.conditions import (
    has_ground,
    read_cost_surface,
    read_electrical_rules,
    read_ground,
    read_rules,
)
from .adapters.inputs.drawn_network import DrawnLayers, read_drawing
from .adapters.inputs.loads import read_loads
from .adapters.inputs.surface import new_frame
from .adapters.layers.features import Features
from .adapters.layers.frame import Surface, measuring_frame
from .adapters.outputs.design import write_design
from .adapters.outputs.network_layers import DrawnFrom
from .adapters.outputs.outputs import Outputs
from .adapters.outputs.settings import described
from .adapters.run import Run
from .adapters.saved.earlier import was_branching, with_saved_results
from .adapters.saved.restoring import NETWORK, restore
from .adapters.saved.saving import save_design
from .adapters.settings import bundles
from .adapters.settings.cables import FeederSettings
from .adapters.settings.ground import RasterSettings
from .adapters.settings.inputs import DrawnLineSettings, NetworkInputs
from .adapters.settings.outputs import DesignOutputs
from .base import CableRouteAlgorithm, Group

# Even ground needs no fine cells, and a town's network would not fit in them.
_CELLS_ACROSS_OPEN_GROUND = 500
_MARGIN_M = 20.0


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
    FIRST_PAGE = "SAVED LINES SUBSTATIONS CONSUMERS LOAD CABLE_FIELD COST CABLE_TYPE"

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
        drawn = [read_required(run, name, MAX_DRAWN) for name in NETWORK]
        layers = with_saved_results(run, DrawnLayers(*drawn))
        loads, electrical = read_loads(run, layers.consumers), read_electrical_rules(run)
        surface = _read_surface(run, drawn)
        ground = read_ground(run, surface)
        rules = read_rules(run, surface, ground, electrical)
        drawing = read_drawing(run, layers, loads, surface.frame, FeederSettings.TAPS.read(run))
        warnings = list(run.warnings)

        joined = join(drawing, progress.part(0.1, 0.15))
        network = (
            unmarked(joined.network) if DrawnLineSettings.RENUMBER.read(run) else joined.network
        )
        rules = replace(rules, is_branching=was_branching(run))
        design = finish(network, ground, rules, progress.part(0.15, checked), drawing.rounding_m)
        design = replace(design, problems=[*joined.problems, *design.problems])
        design = described(run, design, warnings)

        drawn_from = DrawnFrom(layers.lines, joined.sources, layers.substations, joined.loose_lines)
        rest = progress.part(checked, 1)
        write_design(run, outputs, surface, layers.consumers, design, rest, drawn_from)
        save_design(run, outputs, surface, design, drawn_from)


def _read_surface(run: Run, layers: list[Features]) -> Surface:
    covered = [layer.coverage() for layer in layers]
    if has_ground(run):
        return read_cost_surface(run, covered, run.progress.part(0, 0.1))
    run.progress.info(
        tr("No cost surface is given, so every trench is priced as open ground (BASE_COST).")
    )
    extent = covered[0].extent
    corners = np.array(
        [[extent.xMinimum(), extent.yMinimum()], [extent.xMaximum(), extent.yMaximum()]]
    )
    across = math.dist(*measuring_frame(run.transforms, covered[0]).to_plane(corners))
    # The borders of land are as exact as the cells.
    has_land = run.is_given("PUBLIC_LAND") or run.is_given("PLOTS")
    cell = max(
        RasterSettings.CELL_SIZE.read(run), 0 if has_land else across / _CELLS_ACROSS_OPEN_GROUND
    )
    frame, shape = new_frame(run, covered, cell, _MARGIN_M)
    return Surface(CostGrid(np.full(shape, RasterSettings.BASE_COST.read(run)), cell, cell), frame)
