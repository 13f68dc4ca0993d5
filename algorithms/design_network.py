"""designnetwork: from consumers and layers to a whole design and its documents."""

from __future__ import annotations

from dataclasses import replace

from ..core.design.design import make_design
from ..core.i18n import tr
from .adapters.designs.restoring import recall_assumptions
from .adapters.reading.design import read_inputs
from .adapters.run import Run
from .adapters.settings import bundles
from .adapters.settings.cables import FeederSettings
from .adapters.settings.inputs import MainInputs
from .adapters.settings.outputs import DesignOutputs, SearchOutputs
from .adapters.writing.design import write_design
from .adapters.writing.outputs import Outputs
from .adapters.writing.search import write_search
from .adapters.writing.settings import describe_settings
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
        "CONSUMERS LOAD COS_PHI CATEGORY BUILDINGS STREETS STREET_COST STREET_WIDTH "
        "AREAS AREA_COST OBSTACLES COST SCHEME CABLE_TYPE MAX_DROP"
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
        inputs = read_inputs(run, run.progress.part(0, 0.05))
        # The report repeats what the inputs were warned of; it lists failures by itself.
        input_warnings = list(run.warnings)
        designed = 0.6 if outputs.wants("DRAWINGS") else 0.95
        design, plan = make_design(inputs.brief, run.progress.part(0.05, designed))
        before = len(run.warnings)
        for note in design.notes:
            run.progress.warn(note)
        if plan is not None:
            inputs.existing.warn_of(plan, design.grid)
        design = replace(
            design,
            settings=describe_settings(run, inputs, plan),
            notes=[*input_warnings, *run.warnings[before:]],
        )
        write_search(outputs, inputs.surface, design, plan)
        write_design(
            outputs, inputs.surface, inputs.consumers, design, run.progress.part(designed, 1)
        )
