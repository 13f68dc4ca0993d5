"""The PDF file. Each sheet is a short-lived layout in a project of its own, so that this can run
in any thread, and takes the same time and memory for a sheet however many there are.
"""

from __future__ import annotations

from qgis.core import QgsLayoutExporter, QgsMemoryProviderUtils, QgsProject, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QBuffer, QIODevice, QMarginsF, QSizeF
from qgis.PyQt.QtGui import QPageLayout, QPageSize, QPainter, QPdfWriter

from .....core.documents.drawing.page import Paper
from .....core.progress import Progress
from ..formats import Layer
from .content import Content
from .fonts import Typeface
from .ink_layers import Part, style
from .layouts import Sources, add_page, new_layout

# QGIS rounds a font's size to whole dots.
_DOTS_PER_INCH = 1200


def encode_pdf(content: Content, progress: Progress) -> bytes:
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
        sources = Sources(paper, plan, drawings.site)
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


def _in_memory(project: QgsProject, part: Part, table: Layer, typeface: Typeface) -> QgsVectorLayer:
    layer = QgsMemoryProviderUtils.createMemoryLayer(part.value, table.fields, table.kind)
    layer.setCrs(table.crs)
    table.pour_into(layer.dataProvider())
    layer.dataProvider().createSpatialIndex()
    style(layer, part, typeface)
    project.addMapLayer(layer, False)
    return layer


def _page_layout(paper: Paper) -> QPageLayout:
    size = QPageSize(QSizeF(*sorted(paper[1:])), QPageSize.Unit.Millimeter)
    turns = QPageLayout.Orientation
    return QPageLayout(
        size, turns.Landscape if paper.width > paper.height else turns.Portrait, QMarginsF()
    )
