"""The documents: their title, the scale and paper of the sheets, and the title block."""

from __future__ import annotations

from ....core.documents.drawing.page import A1, PAPERS
from ..run import Run
from .kinds import (
    ChoiceInput,
    FlagInput,
    TextInput,
    WholeInput,
)
from .setting import Phrase as tr
from .setting import Section, Subject

_BLANK = tr("For the title block. Empty: left blank.")


class _TitleInput(TextInput):
    """A text that is saved with the project's title in its place, where it is left empty."""

    def saved(self, run: Run) -> str | None:
        return run.text(self.name) or run.project_title or None


class SheetSettings(Section, subject=Subject.TITLE_BLOCK, listed=False):
    """The title of the works, and how the drawings are laid out."""

    TITLE = _TitleInput(
        tr("Title of the report"),
        tr("The name of the works. Empty: the title of the QGIS project."),
    )
    SCALE = WholeInput(
        tr("Scale of the plan, 1:"),
        tr("A plan that is too large for the paper is split over sheets."),
        500,
        minimum=100,
        maximum=100_000,
    )
    PAPER = ChoiceInput(
        tr("Largest sheet"),
        tr("A plan or a diagram takes smaller paper where that needs no more sheets."),
        PAPERS.index(A1),
        options={paper: paper.name for paper in PAPERS},
    )
    LAYOUTS = FlagInput(
        tr("Add the drawings to the project as layouts"),
        tr("To adjust and print them in QGIS. Their layers are saved beside the PDF file."),
        False,
    )


class TitleBlockSettings(Section, subject=Subject.TITLE_BLOCK, listed=False):
    """What is written in the title block. Each fills the field of `Titles` that has its name."""

    DESIGNATION = TextInput(tr("Designation of the drawings"), _BLANK)
    ORGANISATION = TextInput(tr("Design organisation"), _BLANK)
    AUTHOR = TextInput(tr("Designed by"), _BLANK)
    CHECKER = TextInput(tr("Checked by"), _BLANK)
    STANDARDS_CHECKER = TextInput(tr("Standards checked by"), _BLANK)
    CHIEF_ENGINEER = TextInput(tr("Chief engineer of the project"), _BLANK)
