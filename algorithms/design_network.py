"""designnetwork: from consumers and layers to a whole design and its documents."""

from __future__ import annotations

from dataclasses import replace

from ..core.finish.design import Search
from ..core.finish.finishing import finish
from ..core.i18n import tr
from ..core.search.alignment_cost import alignment_cost
from ..core.search.design import Shown, design
from .adapters.inputs.design import read_inputs
from .adapters.outputs.design import write_design, write_search
from .adapters.outputs.outputs import Outputs
from .adapters.outputs.settings import described
from .adapters.run import Run
from .adapters.saved.restoring import recall_assumptions
from .adapters.saved.saving import save_design
from .adapters.settings import bundles
from .adapters.settings.cables import FeederSettings
from .adapters.settings.inputs import MainInputs
from .adapters.settings.outputs import DesignOutputs, SearchOutputs
from .base import CableRouteAlgorithm, Group


class DesignNetwork(CableRouteAlgorithm):
    """Sites the substations, lays and sizes the cables, and writes the documents."""

    ID = "designnetwork"
    GROUP = Group.DESIGN
    SETTINGS = (
        MainInputs.CONSUMERS,
        *bundles.LOADS,
        *bundles.GROUND,
        FeederSettings.SCHEME,
        *bundles.SIZING,
        *bundles.SEARCH,
        *bundles.CONDITIONS,
        *DesignOutputs.ALL,
        *SearchOutputs.ALL,
    )
    FIRST_PAGE = (
        "CONSUMERS LOAD COS_PHI CATEGORY BUILDINGS STREETS OBSTACLES COST SCHEME CABLE_TYPE "
        "MAX_DROP STANDARD"
    )

    def displayName(self) -> str:
        return tr("Design a network")

    def shortHelpString(self) -> str:
        return tr(
            "Makes a whole design in one step: it sites the substation, lays the cables in shared "
            "trenches, picks the transformer, and sizes and checks every line. Where the load or "
            "the distances are too much for one substation, it plans several.\n\n"
            "Give the switchboards with their loads, and either streets, areas and obstacles or a "
            "ready cost surface. You get the layers, a report, a cable schedule and a bill of "
            "quantities. All default prices are placeholders: enter your own."
        )

    def keywords(self) -> str:
        return tr("design, network, substation, cable, report, schedule, bill of quantities")

    def complete(self, run: Run) -> None:
        recall_assumptions(run)

    def compute(self, run: Run, outputs: Outputs) -> None:
        progress, designed = run.progress, 0.6 if outputs.wants("DRAWINGS") else 0.95
        given, ground, rules, consumers, surface = read_inputs(run, progress.part(0, 0.05))
        seen: list[Search] = []
        shown = Shown(*map(outputs.wants, ("LOAD_CENTRE", "REPORT", "CUMULATIVE")))
        searching = progress.part(0.05, designed - 0.03)
        network = design(given, ground, rules, searching, seen.append, shown)
        # The report repeats what the run has warned of so far; it lists failures by itself.
        warnings = list(run.warnings)
        found = finish(network, ground, rules, progress.part(designed - 0.03, designed))
        search = seen[0]
        if shown.report and rules.alignment and ground.surroundings:
            search = replace(
                search, alignment_cost=alignment_cost(found, rules.engine, progress.quiet())
            )
        finished = described(run, replace(found, search=search), warnings)
        write_search(outputs, surface, finished)
        write_design(run, outputs, surface, consumers, finished, progress.part(designed, 1))
        save_design(run, outputs, surface, finished)
