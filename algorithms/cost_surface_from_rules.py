"""costsurfacefromrules: a cost surface from any layers and a table of rules."""

from __future__ import annotations

from ..core.i18n import tr
from .adapters.files.vectors import read_layer_list
from .adapters.inputs import rules
from .adapters.inputs import surface as drawing
from .adapters.outputs.outputs import Outputs
from .adapters.run import Run
from .adapters.settings.ground import RasterSettings
from .adapters.settings.outputs import StepOutputs
from .adapters.settings.steps import RuleSurfaceStep
from .base import CableRouteAlgorithm, Group


class CostSurfaceFromRules(CableRouteAlgorithm):
    """Prices the ground by a table of rules over any layers."""

    ID = "costsurfacefromrules"
    GROUP = Group.SURFACES
    SETTINGS = (
        RuleSurfaceStep.LAYERS,
        RuleSurfaceStep.RULES,
        *RasterSettings.ALL,
        *RuleSurfaceStep.ALL,
        StepOutputs.OUTPUT,
    )
    FIRST_PAGE = "LAYERS RULES BASE_COST CELL_SIZE EXTENT"

    def displayName(self) -> str:
        return tr("Layers and rules: cost surface")

    def shortHelpString(self) -> str:
        return tr(
            "Makes a cost surface from any layers, such as a utility survey. Each row of a table "
            "picks features and gives them a width, a clearance and a price; later rows lie over "
            "earlier ones.\n"
            "A table with the clearances of ПУЭ comes with the plugin. Its prices are "
            "placeholders, so copy it and enter your own: {path}",
            path=rules.SURVEY_RULES,
        )

    def keywords(self) -> str:
        return tr("cost, surface, rules, utility survey, clearance, pipes, railway, ПУЭ")

    def compute(self, run: Run, outputs: Outputs) -> None:
        book = rules.read_rule_book(run)
        layers = read_layer_list(run, "LAYERS")
        names = ", ".join(layer.features.name for layer in layers)
        matches = rules.match_rules(book, layers, run.progress.part(0, 0.2))
        rules.warn_of_idle_rules(book, matches, names, run.progress)
        rules.warn_of_unused_features(matches, run.progress)

        inputs = [layer.features.coverage() for layer in layers] + drawing.read_cover(run)
        margin = drawing.margin_round(run, matches.groups)
        surface = drawing.blank_surface(run, inputs, margin)
        drawing.draw(surface, matches.groups, run.progress.part(0.2, 0.9))
        outputs.raster("OUTPUT", surface.grid.cost, surface)
        outputs.summarise(rules.rules_summary(book, matches), *drawing.surface_summary(surface))
