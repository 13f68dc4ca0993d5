"""extendnetwork: what is drawn stays, and the rest is designed: connections and reinforcement."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ..core.extension.extend import extend
from ..core.finish.finishing import finish
from ..core.grid import CostGrid
from ..core.i18n import first_few, tr
from ..core.network.amended import join_amended
from ..core.network.model import Network
from .adapters.files.vectors import read_features, read_required
from .adapters.inputs.applicants import as_new, with_applicants
from .adapters.inputs.design import read_design_rules
from .adapters.inputs.network_ground import surface_reaching
from .adapters.layers.features import Features
from .adapters.outputs.connections import write_options
from .adapters.outputs.design import write_design
from .adapters.outputs.outputs import Outputs
from .adapters.outputs.settings import described
from .adapters.run import Run
from .adapters.saved.earlier import with_moves_followed
from .adapters.saved.given import drawn_from, numbered, read_given, read_layers
from .adapters.saved.restoring import restore
from .adapters.saved.saving import save_design
from .adapters.settings import bundles
from .adapters.settings.cables import FeederSettings
from .adapters.settings.inputs import DrawnLineSettings, ExtensionInputs, NetworkInputs
from .adapters.settings.outputs import ConnectionOutputs, DesignOutputs
from .adapters.settings.setting import with_dialog_defaults
from .base import CableRouteAlgorithm, Group


class ExtendNetwork(CableRouteAlgorithm):
    """Connects new consumers to a given network, reinforces it, and carries out amendments."""

    ID = "extendnetwork"
    GROUP = Group.DESIGN
    SETTINGS = with_dialog_defaults(
        *NetworkInputs.ALL,
        DrawnLineSettings.AS_BUILT,
        *ExtensionInputs.ALL,
        *bundles.LOADS,
        *DrawnLineSettings.ALL,
        *bundles.GROUND,
        FeederSettings.SCHEME,
        *bundles.SIZING,
        *bundles.EXTENSION_SEARCH,
        *bundles.CONDITIONS,
        *DesignOutputs.ALL,
        ConnectionOutputs.OPTIONS,
    )
    FIRST_PAGE = (
        "SAVED LINES SUBSTATIONS CONSUMERS AS_BUILT NEW_CONSUMERS VIA REINFORCE LOAD STANDARD"
    )

    def displayName(self) -> str:
        return tr("Extend or amend a network")

    def shortHelpString(self) -> str:
        return tr(
            "Keeps what is drawn, and designs the rest. It connects new consumers at the least "
            "cost of the whole work, with the reinforcement that they need, and ranks the other "
            "ways. With no new consumer, it reinforces the network as it stands.\n\n"
            "To amend a saved design, move a substation or a cabinet, or set “reroute” to 1 on a "
            "line and give points for it to pass. Everything else keeps its route and its mark."
        )

    def keywords(self) -> str:
        return tr("connect, applicant, new consumer, extend, reinforce, amend, reroute")

    def complete(self, run: Run) -> None:
        restore(run)

    def compute(self, run: Run, outputs: Outputs) -> None:
        progress, designed = run.progress, 0.6 if outputs.wants("DRAWINGS") else 0.9
        layers, via = read_layers(run), read_features(run, "VIA")
        old_consumers = len(layers.consumers)
        applicants = read_required(run, "NEW_CONSUMERS") if run.is_given("NEW_CONSUMERS") else None
        if applicants:
            layers = layers._replace(consumers=with_applicants(run, layers.consumers, applicants))
        added = [layer for layer in (applicants, via) if layer]
        drawing, surface, ground, rules = read_given(
            run, layers, partial(surface_reaching, added=added)
        )
        drawing = with_moves_followed(run, as_new(drawing, old_consumers), layers, surface.frame)
        joined, dropped = join_amended(drawing, progress.part(0.1, 0.15))
        given = numbered(run, joined)
        rules = read_design_rules(run, rules, ground, len(given.unfed))
        passes = via.with_geometry().points(surface.frame) if via else None
        _warn_of_omissions(run, given, ground.grid, via)
        # The report repeats what the run has warned of so far; it lists failures by itself.
        warnings = list(run.warnings)

        network, extension = extend(
            given,
            ground,
            rules,
            progress.part(0.15, designed - 0.1),
            passes,
            reinforce=ExtensionInputs.REINFORCE.read(run),
        )
        drawn = drawn_from(layers, joined, network)
        rest = progress.part(designed - 0.1, designed)
        design = finish(network, ground, rules, rest, drawing.rounding_m)
        design = replace(
            design,
            extension=replace(extension, dropped=dropped),
            problems=[*joined.problems, *design.problems],
        )
        design = described(run, design, warnings)

        write_options(outputs, surface.frame, design.network, extension.options)
        rest = progress.part(designed, 1)
        write_design(run, outputs, surface, layers.consumers, design, rest, drawn)
        save_design(run, outputs, surface, design, drawn)


def _warn_of_omissions(run: Run, given: Network, grid: CostGrid, via: Features | None) -> None:
    """Warn of what was asked for, or might be expected, and will not be done."""
    unfed = [given.consumers[index] for index in given.unfed]
    if gaps := [each.name for each in unfed if not each.state.is_built]:
        run.progress.warn(
            tr(
                "Existing consumers that no line reaches are gaps in the drawing, and are not "
                "connected: {names}. Draw their lines, or set their “state” to “new”.",
                names=first_few(gaps),
            )
        )
    placed = [each for each in unfed if each.state.is_built and np.isfinite(each.point).all()]
    if outside := [each.name for each in placed if not grid.contains(each.point[None])[0]]:
        run.progress.warn(
            tr(
                "New consumers that lie outside the surface: {names}. Give a {cost} that covers "
                "them, or the layers to make one from.",
                names=first_few(outside),
                cost=run.label("COST"),
            )
        )
    if via and not any(span.reroute for span in given.spans):
        run.progress.warn(
            tr(
                "The points of {parameter} are not used, as no line is to be laid anew. Set "
                "“reroute” to 1 on the lines that should pass them.",
                parameter=run.label("VIA"),
            )
        )
