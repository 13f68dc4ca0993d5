"""Sheets as QGIS layouts, and those as a PDF file.

A layout has maps of the ink, with the title block's texts and the tables as items.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsLayoutExporter,
    QgsLayoutFrame,
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsLayoutItemManualTable,
    QgsLayoutItemMap,
    QgsLayoutItemPage,
    QgsLayoutPoint,
    QgsLayoutRenderContext,
    QgsLayoutSize,
    QgsMemoryProviderUtils,
    QgsPrintLayout,
    QgsProject,
    QgsRectangle,
    QgsTableCell,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QBuffer, QIODevice, QMarginsF, QSizeF, Qt
from qgis.PyQt.QtGui import QPageLayout, QPageSize, QPainter, QPdfWriter

from .....core.documents.drawing.ink import CENTRE, LEFT, RIGHT, Box
from .....core.documents.drawing.page import (
    CELL_MARGIN,
    Georeference,
    Page,
    PageTable,
    PageText,
    Paper,
)
from .....core.documents.drawing.pens import Pen, looks
from .....core.grid import Floats
from .....core.i18n import tr
from .....core.progress import Progress
from ..formats import LayerContent
from .ink_layers import PAPER_UNIT, InkLayer, SheetContent, Typeface, page_origin, style_ink

_ALIGNMENTS = {
    LEFT: Qt.AlignmentFlag.AlignLeft,
    CENTRE: Qt.AlignmentFlag.AlignHCenter,
    RIGHT: Qt.AlignmentFlag.AlignRight,
}


class LayoutLayers(NamedTuple):
    """The layers that a layout's maps show, the top one first."""

    paper: Sequence[QgsVectorLayer]
    plan: Sequence[QgsVectorLayer]
    georeference: Georeference


def new_layout(project: QgsProject) -> QgsPrintLayout:
    """An empty layout that is exported as vectors, with its text as text."""
    layout = QgsPrintLayout(project)
    context = layout.renderContext()
    context.setTextRenderFormat(Qgis.TextRenderFormat.AlwaysText)
    context.setFlag(QgsLayoutRenderContext.Flag.FlagForceVectorOutput, True)
    layout.setCustomProperty("forceVector", True)
    layout.setCustomProperty("pdfTextFormat", 1)
    return layout


def add_page(
    layout: QgsPrintLayout, page: Page, index: int, sources: LayoutLayers, typeface: Typeface
) -> None:
    """Add a sheet to a layout. `index` is its place in the whole set."""
    layout.undoStack().blockCommands(True)
    paper = QgsLayoutItemPage(layout)
    paper.setPageSize(QgsLayoutSize(page.paper.width, page.paper.height))
    layout.pageCollection().addPage(paper)
    sheet = _LayoutPage(layout, page, typeface)
    if page.view:
        on_sheet, on_plan = page.view
        origin, unit, _ = sources.georeference
        plan = sheet.add_map(tr("Plan"), on_sheet, sources.plan, on_plan, origin, unit)
        # QGIS georeferences an export by this map, and would take a frame's.
        layout.setReferenceMap(plan)
    whole = Box(0, 0, page.paper.width, page.paper.height)
    frame = sheet.add_map(page.title, whole, sources.paper, whole, page_origin(index), PAPER_UNIT)
    # It covers the sheet, and would take every click.
    frame.setLocked(True)
    for table in page.tables:
        sheet.add_table(table)
    for field in page.fields:
        sheet.add_field(field)
    layout.undoStack().blockCommands(False)


class _LayoutPage:
    """The layout's last page."""

    def __init__(self, layout: QgsPrintLayout, page: Page, typeface: Typeface) -> None:
        self._layout, self._page, self._typeface = layout, page, typeface

    def add_map(
        self,
        name: str,
        box: Box,
        layers: Sequence[QgsVectorLayer],
        shown: Box,
        origin: Floats,
        unit: float,
    ) -> QgsLayoutItemMap:
        item = QgsLayoutItemMap(self._layout)
        item.setId(name)
        item.setBackgroundEnabled(False)
        # A map must have a CRS. Layers that have none are drawn in any just as they are.
        crs = layers[0].crs()
        item.setCrs(crs if crs.isValid() else QgsCoordinateReferenceSystem("EPSG:3857"))
        item.setLayers(layers)
        item.setKeepLayerSet(True)
        self._place(item, box)
        item.zoomToExtent(QgsRectangle(*(np.tile(origin, 2) + unit * np.array(shown)).tolist()))
        self._layout.addLayoutItem(item)
        return item

    def add_field(self, field: PageText) -> None:
        item = QgsLayoutItemLabel(self._layout)
        item.setText(_literal("\n".join(field.lines)))
        size = self._typeface.size(field.lines, field.height)
        if hasattr(item, "setTextFormat"):  # QGIS 3.24
            item.setTextFormat(self._typeface.format(size))
        else:
            item.setFont(self._typeface.font(size))
        item.setHAlign(_ALIGNMENTS[field.align])
        item.setVAlign(Qt.AlignmentFlag.AlignVCenter)
        self._place(item, field.box)
        self._layout.addLayoutItem(item)

    def add_table(self, table: PageTable) -> None:
        """QGIS adds the margins and the rules to the sizes of its columns and rows."""
        item, rule = QgsLayoutItemManualTable.create(self._layout), looks()[Pen.THIN].width
        self._layout.addMultiFrame(item)
        item.setCellMargin(CELL_MARGIN)
        item.setGridStrokeWidth(rule)
        item.setBackgroundColor(Qt.GlobalColor.transparent)
        usual = self._typeface.size([], table.height)
        item.setContentTextFormat(self._typeface.format(usual))
        rows = []
        for row in table.rows:
            rows.append([QgsTableCell("\n".join(cell.lines)) for cell in row])
            for cell, made in zip(row, rows[-1]):
                made.setHorizontalAlignment(_ALIGNMENTS[cell.align])
                if (size := self._typeface.size(cell.lines, cell.height)) != usual:
                    made.setTextFormat(self._typeface.format(size))
        item.setTableContents(rows)
        item.setColumnWidths([width - 2 * CELL_MARGIN - rule for width in table.widths])
        item.setRowHeights([height - 2 * CELL_MARGIN - rule for height in table.heights])
        frame = QgsLayoutFrame(self._layout, item)
        box = table.box.grown(rule / 2, rule / 2)
        # A frame that is a hair too short drops its last row.
        self._place(frame, box._replace(bottom=box.bottom - 1))
        item.addFrame(frame)

    def _place(self, item: QgsLayoutItem, box: Box) -> None:
        item.attemptResize(QgsLayoutSize(box.width, box.height))
        corner = QgsLayoutPoint(box.left, self._page.paper.height - box.top)
        item.attemptMove(corner, page=self._layout.pageCollection().pageCount() - 1)


def _literal(text: str) -> str:
    """A label would evaluate [% … %] and $CURRENT_DATE in the user's text."""
    return text.replace("[%", "[% '[' %]%").replace("$CURRENT_DATE", "[% '$' %]CURRENT_DATE")


# QGIS rounds a font's size to whole dots.
_DOTS_PER_INCH = 1200


def encode_pdf(content: SheetContent, progress: Progress) -> bytes:
    """The PDF file. Each sheet is a short-lived layout in a project of its own, so that this can
    run in any thread, and takes the same time and memory for a sheet however many there are.
    """
    drawings, typeface = content.drawings, Typeface()
    file = QBuffer()
    file.open(QIODevice.OpenModeFlag.WriteOnly)
    writer, painter, project = QPdfWriter(file), QPainter(), QgsProject()
    writer.setResolution(_DOTS_PER_INCH)
    writer.setTitle(drawings.title)
    writer.setCreator("Cable Route")
    try:
        paper, plan = (
            [_in_memory(project, part, table, typeface) for part, table in tables.items()]
            for tables in (content.paper, content.plan)
        )
        sources = LayoutLayers(paper, plan, drawings.georeference)
        for index, page in enumerate(progress.each(drawings.pages)):
            writer.setPageLayout(_page_layout(page.paper))
            if index:
                writer.newPage()
            else:
                painter.begin(writer)
            layout = new_layout(project)
            try:
                add_page(layout, page, index, sources, typeface)
                QgsLayoutExporter(layout).renderPage(painter, 0)
            finally:
                sip.delete(layout)
    finally:
        if painter.isActive():
            painter.end()
        # Qt's objects must end in the thread that made them, which Python's collector may not.
        sip.delete(project)
    return bytes(file.data())


def _in_memory(
    project: QgsProject, part: InkLayer, table: LayerContent, typeface: Typeface
) -> QgsVectorLayer:
    layer = QgsMemoryProviderUtils.createMemoryLayer(part.value, table.fields, table.kind)
    layer.setCrs(table.crs)
    table.pour_into(layer.dataProvider())
    layer.dataProvider().createSpatialIndex()
    style_ink(layer, part, typeface)
    project.addMapLayer(layer, False)
    return layer


def _page_layout(paper: Paper) -> QPageLayout:
    size = QPageSize(QSizeF(*sorted(paper[1:])), QPageSize.Unit.Millimeter)
    turns = QPageLayout.Orientation
    return QPageLayout(
        size, turns.Landscape if paper.width > paper.height else turns.Portrait, QMarginsF()
    )
