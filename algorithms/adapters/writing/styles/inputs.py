"""How a design's inputs look: quiet, so that the network stands out."""

from __future__ import annotations

from qgis.core import QgsFields, QgsWkbTypes

from .palette import INK, WHITE
from .qml import fill, label, line, marker, plain_style
from .vectors import vector_style

# A fill and a stroke by parameter, from the top of the map down. Any other lies below.
_COLOURS = {
    "CONSUMERS": (INK, WHITE),
    "FIXED_SITES": ("#fff3c4", INK),
    "EXISTING": ("#fff3c4", INK),
    "BUILDINGS": ("#cfc6bd", "#7d746b"),
    "OBSTACLES": ("#b9c7b0", "#7c8f72"),
    "LAYERS": ("#20808080", "#9aa0a6"),
    "STREETS": ("#c3c6cb", "#c3c6cb"),
    "AREAS": ("#ece6d3", "#c9bf9f"),
    "PLOTS": ("#e6efd9", "#9db383"),
}
_OTHER = ("#00ffffff", "#8aa4c0")
INPUT_ORDER = tuple(_COLOURS)


def input_style(parameter: str, shape: QgsWkbTypes.Type, listed: QgsFields) -> str | None:
    """None for a table, or for geometries of several kinds."""
    colour, stroke = _COLOURS.get(parameter, _OTHER)
    fields, kinds = set(listed.names()), QgsWkbTypes.GeometryType
    kind, is_consumers = QgsWkbTypes.geometryType(shape), parameter == "CONSUMERS"
    names = label('"name"', INK, priority=5) if is_consumers and "name" in fields else ""
    if kind == kinds.PointGeometry:
        if is_consumers and {"estimated", "load_kw", "calc_kw"} <= fields:
            return vector_style(parameter, [])
        sign = marker("square", 2.4, colour, stroke) if is_consumers else None
        return plain_style([sign or marker("circle", 2, colour, stroke, 0.15)], names)
    if kind == kinds.LineGeometry:
        if parameter == "STREETS":
            return plain_style([line(2, stroke, metres='"width"' if "width" in fields else "")])
        return plain_style([line(0.3, stroke)])
    if kind == kinds.PolygonGeometry:
        return plain_style(
            [fill(*_COLOURS["BUILDINGS"] if is_consumers else (colour, stroke))], names
        )
    return None
