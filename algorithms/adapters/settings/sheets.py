"""The documents: their title, the scale and paper of the sheets, and the title block."""

from __future__ import annotations

from ....core.documents.drawing.page import A1, PAPERS
from ..run import Run
from .kinds import (
    BackgroundInput,
    ChoiceInput,
    FileInput,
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
    BACKGROUND = BackgroundInput(
        tr("Background of the plan"),
        tr(
            "Drawings or layers, drawn in grey with their text. They change no price. Empty: the "
            "drawings among the survey's layers."
        ),
    )
    NOTES = FileInput(
        tr("Your general notes"),
        tr("A text file with a note on each line. They follow the general notes."),
        file_filter="TXT (*.txt);;* (*.*)",
    )
    CRS_NAME = TextInput(
        tr("Name of the coordinate system"),
        tr("As the documents are to state it, such as МСК-50. Empty: the code of the CRS."),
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
    STAGE = TextInput(tr("Stage of the design"), tr("Empty: working documents."))
    DATE = TextInput(
        tr("Date of the drawings"),
        tr("Written beside the signatures, and in the row of a revision. Empty: left blank."),
    )
    REVISION = WholeInput(
        tr("Number of the revision"),
        tr("Above 0, each sheet is marked as replaced, in its title block and in the list."),
        0,
        maximum=999,
    )
    REVISION_DOCUMENT = TextInput(tr("Number of the permit for the revision"), _BLANK)
