"""Reads what the user says of the sheets: their scale and paper, titles and notes."""

from __future__ import annotations

import re
from pathlib import Path

from ....core.documents.drawing.drawing_set import SheetOptions
from ....core.documents.drawing.page import Titles
from ....core.errors import CableRouteError
from ....core.i18n import tr
from ....core.tables.decoding import decode, find_encoding
from ..files.loading import warn_of_encoding
from ..run import Run
from ..settings.sheets import SheetSettings, TitleBlockSettings

_MOST_NOTE_BYTES = 100_000
# The sheets number the notes themselves.
_NUMBER = re.compile(r"^\d{1,2}[.)]\s+")
# How the files of word processors begin.
_DOCUMENTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"{\\rtf", b"%PDF")


def read_sheet_options(run: Run, title: str) -> SheetOptions:
    """The scale and paper of the drawings, what their title block says, and the user's notes."""
    texts = (each.name for each in TitleBlockSettings.ALL if each.name != "REVISION")
    titles = Titles(
        site=title,
        revision=TitleBlockSettings.REVISION.read(run),
        **{name.lower(): run.text(name).strip() for name in texts},
    )
    scale, paper = SheetSettings.SCALE.read(run), SheetSettings.PAPER.read(run)
    return SheetOptions(scale, paper, titles, _read_notes(run))


def _read_notes(run: Run) -> list[str]:
    if not run.is_given("NOTES"):
        return []
    path = Path(SheetSettings.NOTES.read(run))
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_NOTE_BYTES + 1)
    except OSError as error:
        raise CableRouteError(
            tr(
                "The notes “{path}” cannot be read: {reason}. Check the path.",
                path=path,
                reason=error.strerror,
            )
        ) from None
    encoding = find_encoding(data)
    text = decode(data, encoding).lstrip("\ufeff")
    if len(data) > _MOST_NOTE_BYTES or data.startswith(_DOCUMENTS) or "\0" in text:
        raise CableRouteError(
            tr("“{file}” is not a short text. Save the notes as plain text (.txt).", file=path.name)
        )
    warn_of_encoding(run.progress, path.name, encoding)
    return [_NUMBER.sub("", line.strip()) for line in text.splitlines() if line.strip()]
