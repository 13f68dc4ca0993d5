"""The output DRAWINGS."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem

from .....core.documents.drawing.drawing_set import draw_set
from .....core.errors import CableRouteError
from .....core.finish.design import Design
from .....core.i18n import tr
from .....core.progress import Progress
from ...reading.options import read_sheet_options
from ...run import Run
from ...settings.sheets import SheetSettings
from ..outputs import Outputs
from ..staging import Staging
from .content import content_of
from .editable import EditableSheets
from .pdf import encode_pdf


def write_drawings(
    run: Run,
    outputs: Outputs,
    design: Design,
    crs: QgsCoordinateReferenceSystem,
    progress: Progress,
) -> None:
    if not outputs.wants("DRAWINGS"):
        return
    drawings = draw_set(design, read_sheet_options(run, design.title), progress.part(0, 0.25))
    content = content_of(drawings, crs, progress)
    data = encode_pdf(content, progress.part(0.3, 1))
    editable = EditableSheets(content) if SheetSettings.LAYOUTS.read(run) else None

    def write(staging: Staging, path: Path) -> None:
        if path.suffix.lower() != ".pdf":
            raise CableRouteError(
                tr("The name of {output} must end with .pdf.", output=run.label("DRAWINGS"))
            )
        staging.put(path, data)
        if editable:
            editable.stage(staging, path)

    outputs.staged_file("DRAWINGS", write)
    if editable:
        outputs.afterwards(editable.add_to)
    if drawings.left_out:
        run.progress.warn(
            tr(
                "Labels left off the plan for lack of room: {count}. Choose a larger scale.",
                count=drawings.left_out,
            )
        )
    outputs.summarise(tr("Sheets drawn: {count}.", count=len(drawings.pages)))
