"""The drawings: a PDF file, a DXF file, and on request layouts in the user's project."""

from __future__ import annotations

import itertools
from dataclasses import replace
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsLayerTreeGroup, QgsProject, QgsVectorLayer

from .....core.documents.drawing.cad_set import encode_set
from .....core.documents.drawing.drawing_set import SheetOptions, draw_set
from .....core.documents.drawing.page import DrawingSet
from .....core.errors import CableRouteError
from .....core.finish.design import Design
from .....core.i18n import tr
from .....core.progress import Progress
from ...inputs.background import read_background
from ...layers.frame import Frame
from ...layers.sources import bare_layer
from ...run import Run
from ...settings.sheets import SheetSettings
from ..formats import write_layer
from ..outputs import Outputs
from ..staging import Staging
from .ink_layers import InkLayer, SheetContent, Typeface, content_of, style_ink
from .layouts import LayoutLayers, add_page, encode_pdf, new_layout


def write_drawings(
    run: Run,
    outputs: Outputs,
    design: Design,
    options: SheetOptions,
    frame: Frame,
    progress: Progress,
) -> None:
    """Write a design's sheets, if they are asked for."""
    if not (outputs.wants("DRAWINGS") or outputs.wants("DRAWINGS_DXF")):
        return
    options = replace(options, background=read_background(run, frame, options.scale))
    drawings = draw_set(design, options, progress.part(0, 0.25))

    def as_dxf(path: Path) -> bytes:
        check_suffix(run, "DRAWINGS_DXF", path, ".dxf")
        if not drawings.georeference.is_in_crs:
            run.progress.warn(
                tr(
                    "The design's CRS is not true to scale, so the plan in the DXF file is in "
                    "metres of its own. To fit it to a survey, design in the survey's CRS."
                )
            )
        return encode_set(drawings, progress.part(0.25, 0.3))

    outputs.file("DRAWINGS_DXF", as_dxf)
    if outputs.wants("DRAWINGS"):
        _write_pdf(run, outputs, drawings, frame.crs, progress.part(0.3, 1))
    if drawings.left_out:
        run.progress.warn(
            tr(
                "Labels left off the plan for lack of room: {count}. Choose a larger scale.",
                count=drawings.left_out,
            )
        )
    outputs.summarise(tr("Sheets drawn: {count}.", count=len(drawings.pages)))


def check_suffix(run: Run, output: str, path: Path, suffix: str) -> None:
    """Raise unless the file of an output has the suffix of its format."""
    if path.suffix.lower() != suffix:
        raise CableRouteError(
            tr(
                "The name of {output} must end with {suffix}.",
                output=run.label(output),
                suffix=suffix,
            )
        )


def _write_pdf(
    run: Run,
    outputs: Outputs,
    drawings: DrawingSet,
    crs: QgsCoordinateReferenceSystem,
    progress: Progress,
) -> None:
    content = content_of(drawings, crs, progress)
    data = encode_pdf(content, progress)
    editable = EditableSheets(content) if SheetSettings.LAYOUTS.read(run) else None

    def write(staging: Staging, path: Path) -> None:
        check_suffix(run, "DRAWINGS", path, ".pdf")
        staging.put(path, data)
        if editable:
            editable.stage(staging, path)

    outputs.staged_file("DRAWINGS", write)
    if editable:
        outputs.afterwards(editable.add_to)


# QGIS takes ever longer to add an item to a layout that has many.
_MOST_PAGES = 20


class EditableSheets:
    """The sheets as layouts of the project, with their layers in a GeoPackage of their own."""

    def __init__(self, content: SheetContent) -> None:
        self._drawings = content.drawings
        self._tables = {"plan": content.plan, "sheets": content.paper}
        self._path = Path()

    def stage(self, staging: Staging, pdf: Path) -> None:
        """Stage the GeoPackage under a new name, as the user may have adjusted an earlier one."""
        suffixes = (f"-{n}.gpkg" if n > 1 else ".gpkg" for n in itertools.count(1))
        paths = (pdf.with_name(f"{pdf.stem}-layouts{suffix}") for suffix in suffixes)
        self._path = next(path for path in paths if not path.exists())
        with staging.for_gdal(self._path) as staged:
            for prefix, tables in self._tables.items():
                for part, table in tables.items():
                    write_layer(staged, table, f"{prefix}_{part.value}", "")

    def add_to(self, project: QgsProject) -> None:
        """Add the layers and the layouts to a project. Only the main thread may."""
        pages, typeface, root = self._drawings.pages, Typeface(), project.layerTreeRoot()
        manager = project.layoutManager()
        taken = {name.split(":")[0] for name in (each.name() for each in manager.layouts())}
        names = (tr("Drawings") + (f" {n}" if n > 1 else "") for n in itertools.count(1))
        name = next(each for each in names if each not in taken and not root.findGroup(each))
        # Unticked: the layouts show these layers whatever the canvas does.
        group = root.addGroup(name)
        group.setItemVisibilityChecked(False)
        group.setExpanded(False)
        plan = self._load(project, group.addGroup(tr("Plan")), "plan", typeface)
        paper = self._load(project, group.addGroup(tr("Frames and diagrams")), "sheets", typeface)
        sources = LayoutLayers(paper, plan, self._drawings.georeference)
        for first in range(0, len(pages), _MOST_PAGES):
            layout, part = new_layout(project), pages[first : first + _MOST_PAGES]
            is_whole = len(part) == len(pages)
            layout.setName(name if is_whole else f"{name}: {first + 1}–{first + len(part)}")
            for index, page in enumerate(part, first):
                add_page(layout, page, index, sources, typeface)
            manager.addLayout(layout)

    def _load(
        self, project: QgsProject, group: QgsLayerTreeGroup, prefix: str, typeface: Typeface
    ) -> list[QgsVectorLayer]:
        names = {
            InkLayer.TEXT: tr("Text"),
            InkLayer.SIGNS: tr("Signs"),
            InkLayer.LINES: tr("Line work"),
            InkLayer.GROUND: tr("Filled areas"),
        }
        layers = []
        for part, table in self._tables[prefix].items():
            source = f"{self._path}|layername={prefix}_{part.value}"
            layers.append(layer := bare_layer(source, names[part]))
            layer.setCrs(table.crs)
            style_ink(layer, part, typeface)
            project.addMapLayer(layer, False)
            group.addLayer(layer).setExpanded(False)
        return layers
