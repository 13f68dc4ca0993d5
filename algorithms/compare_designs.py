"""comparedesigns: saved designs side by side."""

from __future__ import annotations

from pathlib import Path

from ..core.documents.comparison.page import render_comparison
from ..core.documents.comparison.table import cautions, comparison_sheet
from ..core.errors import CableRouteError
from ..core.i18n import format_number, tr
from ..core.tables.writing import encode_sheets
from .adapters.outputs.outputs import Outputs
from .adapters.run import Run
from .adapters.saved.comparing import read_compared
from .adapters.settings.steps import ComparingStep
from .base import CableRouteAlgorithm, Group

_MOST_DESIGNS = 50


class CompareDesigns(CableRouteAlgorithm):
    """Compares design files."""

    ID = "comparedesigns"
    GROUP = Group.DESIGN
    SETTINGS = ComparingStep.ALL
    FIRST_PAGE = "DESIGNS"

    def displayName(self) -> str:
        return tr("Compare designs")

    def shortHelpString(self) -> str:
        return tr(
            "Sets saved designs side by side: their costs, lengths, worst voltage drops and "
            "losses, the settings that differ, and their plans at one scale.\n\n"
            "A design is shown as it was saved. To compare your edits, check them first, and "
            "save that check as a design file."
        )

    def keywords(self) -> str:
        return tr("compare, variants, options, design, cost")

    def compute(self, run: Run, outputs: Outputs) -> None:
        files = ComparingStep.DESIGNS.read(run)
        if not 0 < len(files) <= _MOST_DESIGNS:
            raise CableRouteError(
                tr(
                    "{parameter}: choose from one to {most} files.",
                    parameter=run.label("DESIGNS"),
                    most=_MOST_DESIGNS,
                )
            )
        designs = read_compared([Path(file).resolve() for file in files], run.progress)
        for caution in cautions(designs):
            run.progress.warn(caution)
        outputs.file("REPORT", lambda _: render_comparison(designs).encode())
        outputs.file("TABLE", lambda path: encode_sheets([comparison_sheet(designs)], path.suffix))
        for design in designs:
            cost = format_number(design.snapshot.figures.get("total_cost") or 0)
            costs = tr("“{design}” costs {cost}.", design=design.name, cost=cost)
            outputs.summarise(f"{costs} {design.verdict}")
