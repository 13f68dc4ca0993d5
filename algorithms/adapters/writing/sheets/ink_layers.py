"""Ink as QGIS layers, which the maps of the layouts show: text, signs, lines and ground."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence
from enum import Enum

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
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from .....core.documents.drawing.ink import CENTRE, LEFT, RIGHT, Figure, Ink
from .....core.documents.drawing.pens import WHITE, Look, Pen, looks
from .....core.grid import Floats, Points
from .....core.progress import Progress
from ..attributes import new_field
from ..formats import Layer
from .fonts import POINTS_PER_MM, Typeface


class Part(Enum):
    """From the top of a map to its bottom."""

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


def ink_tables(
    inks: Sequence[tuple[Ink, Floats]],
    unit: float,
    crs: QgsCoordinateReferenceSystem,
    typeface: Typeface,
    progress: Progress,
) -> dict[Part, Layer]:
    """Each ink comes with the coordinates of its origin; a millimetre of it is `unit` of them."""
    kinds, styles = QgsWkbTypes.Type, looks()
    tables = {
        Part.TEXT: Layer(kinds.Point, crs, _fields(_TEXT_FIELDS), [], []),
        Part.SIGNS: Layer(kinds.Polygon, crs, _fields({"pen": str}), [], []),
        Part.LINES: Layer(kinds.LineString, crs, _fields({"pen": str}), [], []),
        Part.GROUND: Layer(kinds.Polygon, crs, _fields({"pen": str}), [], []),
    }
    for ink, origin in inks:
        for figure in progress.quiet().each([*ink.figures, *_circles(ink)]):
            area = Part.GROUND if figure.pen.value < Pen.TRENCH.value else Part.SIGNS
            table = tables[area if figure.is_area else Part.LINES]
            table.geometries.append(_geometry([origin + unit * p for p in figure.parts], figure))
            table.values.append([figure.pen.name.lower()])
        for text in ink.texts:
            x, y = (origin + unit * np.array([text.x, text.y])).tolist()
            size = float(POINTS_PER_MM * typeface.size([text.text], text.height))
            look = _ALIGNMENTS[text.align], -float(text.degrees) % 360, styles[text.pen].colour
            tables[Part.TEXT].geometries.append(QgsGeometry.fromPointXY(QgsPointXY(x, y)))
            tables[Part.TEXT].values.append([text.text, x, y, size, *look, int(text.is_masked)])
    return tables


def style(layer: QgsVectorLayer, part: Part, typeface: Typeface) -> None:
    if part is Part.TEXT:
        layer.setRenderer(QgsNullSymbolRenderer())
        layer.setLabeling(QgsVectorLayerSimpleLabeling(_labels(typeface)))
        layer.setLabelsEnabled(True)
        return
    used = layer.uniqueValues(layer.fields().indexOf("pen"))
    categories = []
    for pen, look in looks().items():
        if pen.name.lower() in used:
            symbol = _line(look) if part is Part.LINES else _fill(look)
            symbol.symbolLayer(0).setRenderingPass(pen.value)
            categories.append(QgsRendererCategory(pen.name.lower(), symbol, look.name))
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
