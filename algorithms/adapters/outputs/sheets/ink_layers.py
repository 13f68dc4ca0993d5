"""Ink as QGIS layers, which the maps of the layouts show: text, signs, lines and ground."""

from __future__ import annotations

import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np
from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsCoordinateReferenceSystem,
    QgsFields,
    QgsFillSymbol,
    QgsGeometry,
    QgsLineSymbol,
    QgsNullSymbolRenderer,
    QgsPalLayerSettings,
    QgsPointXY,
    QgsProperty,
    QgsRendererCategory,
    QgsSymbol,
    QgsTextFormat,
    QgsUnitTypes,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor, QFont, QFontInfo, QFontMetricsF

from .....core.documents.drawing.ink import CENTRE, LEFT, RIGHT, Box, Figure, Ink
from .....core.documents.drawing.lettering import EM, width_of
from .....core.documents.drawing.page import PAPERS, DrawingSet
from .....core.documents.drawing.pens import WHITE, Look, Pen, looks
from .....core.errors import CableRouteError
from .....core.grid import Floats, Points
from .....core.i18n import tr
from .....core.progress import Progress
from ...layers.fields import new_field
from ..formats import LayerContent

# All of one set of widths. Windows and macOS have the first.
FAMILIES = ("Arial", "Liberation Sans", "Arimo")
POINTS_PER_MM = 72 / 25.4
_MEASURING_SIZE = 1000


class Typeface:
    """The font of the sheets. The core measures text in Arial, so a wider font is set smaller."""

    def __init__(self) -> None:
        found = (name for name in FAMILIES if QFontInfo(QFont(name)).family() == name)
        self.family = next(found, QFontInfo(QFont(FAMILIES[0])).family())
        measured = QFont(self.family)
        measured.setPixelSize(_MEASURING_SIZE)
        self._metrics = QFontMetricsF(measured)
        self._shares: dict[str, float] = {}
        if not self.family or not self._metrics.inFontUcs4(ord("Ж")):
            raise CableRouteError(
                tr(
                    "QGIS finds no font with Cyrillic letters for the drawings. Install Arial or "
                    "Liberation Sans."
                )
            )

    def size(self, lines: Iterable[str], height: float) -> float:
        """The font's size in millimetres, at which no line is wider than the core took it to be."""
        return EM * height * min(map(self._share, lines), default=1.0)

    def font(self, size: float) -> QFont:
        """The font at a size in millimetres."""
        font = QFont(self.family)
        font.setPointSizeF(size * POINTS_PER_MM)
        return font

    def format(self, size: float) -> QgsTextFormat:
        """Black text at a size in millimetres."""
        text_format = QgsTextFormat()
        text_format.setFont(QFont(self.family))
        text_format.setSize(size * POINTS_PER_MM)
        text_format.setSizeUnit(QgsUnitTypes.RenderUnit.RenderPoints)
        text_format.setColor(QColor("black"))
        return text_format

    def _share(self, line: str) -> float:
        if line not in self._shares:
            width = EM * self._metrics.horizontalAdvance(line) / _MEASURING_SIZE
            self._shares[line] = min(1.0, width_of(line, 1) / width) if width else 1.0
        return self._shares[line]


class InkLayer(Enum):
    """A layer of ink. They are listed from the top of a map to its bottom."""

    TEXT = "text"
    SIGNS = "signs"
    LINES = "lines"
    GROUND = "ground"


_ALIGNMENTS = {LEFT: "Left", CENTRE: "Center", RIGHT: "Right"}
_TEXT_FIELDS = {
    "text": str,
    "x": float,
    "y": float,
    "size_pt": float,
    "align": str,
    "rotation": float,
    "colour": str,
    "masked": int,
}
_WKB_LINE, _WKB_POLYGON = 2, 3
_DOT = 0.25  # mm: the shortest dash


def ink_tables(
    inks: Sequence[tuple[Ink, Floats]],
    unit: float,
    crs: QgsCoordinateReferenceSystem,
    typeface: Typeface,
    progress: Progress,
) -> dict[InkLayer, LayerContent]:
    """The features of some inks, each of which comes with the coordinates of its origin. A
    millimetre of ink is `unit` of them.
    """
    kinds, styles = QgsWkbTypes.Type, looks()
    tables = {
        InkLayer.TEXT: LayerContent(kinds.Point, crs, _fields(_TEXT_FIELDS), [], []),
        InkLayer.SIGNS: LayerContent(kinds.Polygon, crs, _fields({"pen": str}), [], []),
        InkLayer.LINES: LayerContent(kinds.LineString, crs, _fields({"pen": str}), [], []),
        InkLayer.GROUND: LayerContent(kinds.Polygon, crs, _fields({"pen": str}), [], []),
    }
    for ink, origin in inks:
        for figure in progress.quiet().each([*ink.figures, *_circles(ink)]):
            area = InkLayer.GROUND if figure.pen.value < Pen.TRENCH.value else InkLayer.SIGNS
            table = tables[area if figure.is_area else InkLayer.LINES]
            table.geometries.append(_geometry([origin + unit * p for p in figure.parts], figure))
            table.values.append([" ".join([figure.pen.name.lower(), *map(str, figure.dashes)])])
        for text in ink.texts:
            x, y = (origin + unit * np.array([text.x, text.y])).tolist()
            size = float(POINTS_PER_MM * typeface.size([text.text], text.height))
            look = _ALIGNMENTS[text.align], -float(text.degrees) % 360, styles[text.pen].colour
            tables[InkLayer.TEXT].geometries.append(QgsGeometry.fromPointXY(QgsPointXY(x, y)))
            tables[InkLayer.TEXT].values.append([text.text, x, y, size, *look, int(text.is_masked)])
    return tables


def style_ink(layer: QgsVectorLayer, part: InkLayer, typeface: Typeface) -> None:
    """Give a layer of ink the looks of its pens."""
    if part is InkLayer.TEXT:
        layer.setRenderer(QgsNullSymbolRenderer())
        layer.setLabeling(QgsVectorLayerSimpleLabeling(_labels(typeface)))
        layer.setLabelsEnabled(True)
        return
    categories, styles = [], looks()
    # A pen's name may be followed by dashes of the survey's own.
    for used in sorted(layer.uniqueValues(layer.fields().indexOf("pen"))):
        name, *dashes = used.split()
        pen = Pen[name.upper()]
        own = tuple(max(float(each), _DOT) for each in dashes)
        look = styles[pen]._replace(dashes=own or styles[pen].dashes)
        symbol = _line(look) if part is InkLayer.LINES else _fill(look)
        symbol.symbolLayer(0).setRenderingPass(pen.value)
        # Else the dashes would start at the edge of a map, and not leave room for their letters.
        symbol.setClipFeaturesToExtent(not dashes)
        categories.append(QgsRendererCategory(used, symbol, look.name))
    renderer = QgsCategorizedSymbolRenderer("pen", categories)
    renderer.setUsingSymbolLevels(True)
    layer.setRenderer(renderer)


def _labels(typeface: Typeface) -> QgsPalLayerSettings:
    """Each stands where its fields say, and the Move Label tool rewrites them."""
    settings = QgsPalLayerSettings()
    settings.fieldName = "text"
    text_format = typeface.format(1)
    background = text_format.background()
    background.setFillColor(QColor(WHITE))
    text_format.setBackground(background)
    settings.setFormat(text_format)
    settings.displayAll = True
    settings.obstacleSettings().setIsObstacle(False)
    properties, keys = settings.dataDefinedProperties(), QgsPalLayerSettings.Property
    for key, field in (
        (keys.PositionX, "x"),
        (keys.PositionY, "y"),
        (keys.Size, "size_pt"),
        (keys.Hali, "align"),
        (keys.LabelRotation, "rotation"),
        (keys.Color, "colour"),
        (keys.ShapeDraw, "masked"),
        (keys.ZIndex, "masked"),
    ):
        properties.setProperty(key, QgsProperty.fromField(field))
    properties.setProperty(keys.Vali, QgsProperty.fromValue("Half"))
    return settings


def _line(look: Look) -> QgsSymbol:
    dashes = {"use_custom_dash": "1", "customdash": ";".join(map(str, look.dashes))}
    return QgsLineSymbol.createSimple(
        {
            "line_color": look.colour,
            "line_width": str(look.width),
            "joinstyle": "round",
            "capstyle": "flat" if look.dashes else "round",
            **(dashes if look.dashes else {}),
        }
    )


def _fill(look: Look) -> QgsSymbol:
    return QgsFillSymbol.createSimple(
        {
            "color": look.fill or WHITE,
            "style": "solid" if look.fill else "no",
            "outline_color": look.colour,
            "outline_width": str(look.width),
            "joinstyle": "round",
        }
    )


def _fields(columns: dict[str, type]) -> QgsFields:
    fields = QgsFields()
    for name, kind in columns.items():
        fields.append(new_field(name, kind))
    return fields


def _circles(ink: Ink) -> Iterator[Figure]:
    for circle in ink.circles:
        turns = np.linspace(0, 2 * np.pi, 49 if circle.radius > 2 else 17)
        ring = circle.radius * np.column_stack([np.cos(turns), np.sin(turns)])
        ring[-1] = ring[0]
        yield Figure(circle.pen, [np.add(ring, (circle.x, circle.y))], circle.is_area)


def _geometry(parts: Sequence[Points], figure: Figure) -> QgsGeometry:
    polygon = struct.pack("<BII", 1, _WKB_POLYGON, len(parts))
    head = polygon if figure.is_area else struct.pack("<BI", 1, _WKB_LINE)
    body = (struct.pack("<I", len(part)) + part.astype("<f8").tobytes() for part in parts)
    geometry = QgsGeometry()
    geometry.fromWkb(head + b"".join(body))
    return geometry


# The sheets' own ink lies in one set of layers, in metres of paper, with the sheets in a row.
PAPER_UNIT = 0.001
_PAGE_STEP = PAPER_UNIT * (PAPERS[-1].width + 100)


class SheetContent(NamedTuple):
    """A set of sheets with its ink as tables of features, ready to be shown by layouts."""

    drawings: DrawingSet
    paper: Mapping[InkLayer, LayerContent]
    plan: Mapping[InkLayer, LayerContent]


def page_origin(index: int) -> Floats:
    """Where a sheet lies in the layers of paper."""
    return np.array([index * _PAGE_STEP, 0.0])


def content_of(
    drawings: DrawingSet, crs: QgsCoordinateReferenceSystem, progress: Progress
) -> SheetContent:
    """The layers of a set of sheets."""
    typeface, georeference, no_crs = (
        Typeface(),
        drawings.georeference,
        QgsCoordinateReferenceSystem(),
    )
    inks = [(page.ink, page_origin(index)) for index, page in enumerate(drawings.pages)]
    views = [page.view.on_plan for page in drawings.pages if page.view]
    shown = Box.holding(np.reshape(views, (-1, 2)))
    crs = crs if georeference.is_in_crs else no_crs
    return SheetContent(
        drawings,
        ink_tables(inks, PAPER_UNIT, no_crs, typeface, progress),
        ink_tables(
            [(drawings.plan.near(shown), georeference.origin)],
            georeference.unit,
            crs,
            typeface,
            progress,
        ),
    )
