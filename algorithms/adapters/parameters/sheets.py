"""The parameters of the drawings: scale, paper, and what is written in the title block."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterString

from ....core.documents.drawing.drawing_set import SheetOptions
from ....core.documents.drawing.page import A1, PAPERS
from ....core.documents.drawing.title_block import Titles
from ....core.i18n import tr
from ..run import Run
from . import declare


def scale_parameter(help_text: str) -> declare.Parameter:
    label = tr("Scale of the plan, 1:")
    return declare.number(
        "SCALE", label, help_text, 500, minimum=100, maximum=100_000, integer=True
    )


def sheet_parameters() -> list[declare.Parameter]:
    layouts = declare.flag(
        "LAYOUTS",
        tr("Add the drawings to the project as layouts"),
        tr("To adjust and print them in QGIS. Their layers are saved beside the PDF file."),
        False,
    )
    layouts.setGuiDefaultValueOverride(True)
    blank = tr("For the title block. Empty: left blank.")
    return [
        scale_parameter(tr("A plan that is too large for the paper is split over sheets.")),
        declare.option(
            "PAPER",
            tr("Largest sheet"),
            tr("A plan or a diagram takes smaller paper where that needs no more sheets."),
            [paper.name for paper in PAPERS],
            PAPERS.index(A1),
        ),
        layouts,
        *(
            declare.with_help(QgsProcessingParameterString(name, label, optional=True), blank)
            for name, label in _title_labels().items()
        ),
    ]


def drawings_output() -> declare.Parameter:
    return declare.file_output(
        "DRAWINGS",
        tr("Drawings"),
        tr("The working sheets: general data, plan, single-line diagrams and tables."),
        "PDF (*.pdf)",
        create=False,
    )


def read_sheet_options(run: Run, title: str) -> SheetOptions:
    titles = {name.lower(): run.text(name).strip() for name in _title_labels()}
    return SheetOptions(
        run.integer("SCALE"), PAPERS[run.option("PAPER")], Titles(site=title, **titles)
    )


def _title_labels() -> dict[str, str]:
    return {
        "DESIGNATION": tr("Designation of the drawings"),
        "ORGANISATION": tr("Design organisation"),
        "AUTHOR": tr("Designed by"),
        "CHECKER": tr("Checked by"),
        "STANDARDS_CHECKER": tr("Standards checked by"),
        "CHIEF_ENGINEER": tr("Chief engineer of the project"),
    }
