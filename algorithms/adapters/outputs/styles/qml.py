"""Writes QGIS's style format, QML. Whatever is left out takes QGIS's default.

Writing plain text is quick, and safe in Processing's background thread.
Sizes are millimetres, and colours are "#rrggbb" or "#aarrggbb".
"""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from qgis.core import QgsApplication, QgsMapLayer
from qgis.PyQt.QtCore import QT_VERSION
from qgis.PyQt.QtXml import QDomDocument

# QGIS drops this on saving a style, so a file that has it holds none of the user's work.
SIGNATURE = "<!-- Written by Cable Route -->"

_NORMAL_WEIGHT = 400 if QT_VERSION >= 0x060000 else 50  # Qt 6 changed the scale
_LOOKS = "Symbology|Labeling"
_GEOMETRY_TYPES = {"marker": 0, "line": 1, "fill": 2}


class Stroke(NamedTuple):
    """One layer of a symbol."""

    kind: str  # marker, line or fill
    xml: str


class StyleRule(NamedTuple):
    """An entry of a layer's legend, and the features that it draws."""

    label: str
    condition: str  # an expression, or ELSE
    symbol: Sequence[Stroke]  # from the bottom up


class RampStop(NamedTuple):
    """A raster's value, and its colour."""

    value: float
    colour: str
    label: str = ""


def marker(shape: str, size: float, colour: str, outline: str, width: float = 0.3) -> Stroke:
    """A marker, by QGIS's name for its shape."""
    settings = options(
        name=shape, size=size, color=colour, outline_color=outline, outline_width=width
    )
    return Stroke("marker", tag("layer", settings, class_="SimpleMarker"))


def line(width: float, colour: str, metres: str = "", *, dashed: bool = False) -> Stroke:
    """A line. `metres` is an expression for a width on the ground; the legend keeps `width`."""
    pattern = {"line_style": "dash", "capstyle": "flat"} if dashed else {"capstyle": "round"}
    settings = options(line_width=width, line_color=colour, joinstyle="round", **pattern)
    if metres:
        millimetres = f"({metres}) * 1000 / @map_scale"
        settings += _override("data_defined_properties", "outlineWidth", millimetres)
    return Stroke("line", tag("layer", settings, class_="SimpleLine"))


def markers_along(sign: Stroke, step: float) -> Stroke:
    """A marker repeated along a line, and turned with it."""
    settings = options(placement="interval", interval=step, offset_along_line=step / 4, rotate=1)
    symbol = tag("symbol", sign.xml, name="@0@0", type="marker")
    return Stroke("line", tag("layer", settings + symbol, class_="MarkerLine"))


def fill(colour: str, outline: str) -> Stroke:
    """A fill with a thin outline."""
    settings = options(color=colour, outline_color=outline, outline_width=0.2)
    return Stroke("fill", tag("layer", settings, class_="SimpleFill"))


def label(
    expression: str,
    colour: str,
    *,
    points: float = 8,
    distance: float = 1.5,
    priority: int = 5,
    at: str = "",
    colour_by: str = "",
    is_barrier: bool = False,
) -> str:
    """Text with a white halo, round a point. `at` and `colour_by` are expressions.

    Other labels keep off the signs of a barrier.
    """
    halo = tag("text-buffer", bufferDraw=1, bufferSize=0.7, bufferColor="#ffffff")
    font = {"fontFamily": _font_family(), "fontWeight": _NORMAL_WEIGHT, "fontSize": points}
    text = tag("text-style", halo, fieldName=expression, isExpression=1, textColor=colour, **font)
    placement = tag(
        "placement",
        placement=0,
        dist=distance,
        distUnits="MM",
        priority=priority,
        geometryGeneratorEnabled=int(bool(at)),
        geometryGenerator=at,
        geometryGeneratorType="PointGeometry",
    )
    settings = text + placement + tag("rendering", drawLabels=1, obstacle=int(is_barrier))
    if colour_by:
        settings += _override("dd_properties", "Color", colour_by)
    return tag("labeling", tag("settings", settings), type="simple")


def label_barrier() -> str:
    """Labelling with no labels, so that other layers' labels keep off where they can."""
    rendering = tag("rendering", drawLabels=0, obstacle=1, obstacleFactor=1)
    text = tag("text-style", fontFamily=_font_family())
    return tag("labeling", tag("settings", text + tag("placement") + rendering), type="simple")


def plain_style(symbol: Sequence[Stroke], labels: str = "") -> str:
    """A style of one symbol."""
    symbols = tag("symbols", _symbol(0, symbol))
    return _vector_style(tag("renderer-v2", symbols, type="singleSymbol"), symbol, labels)


def ruled_style(rules: Sequence[StyleRule], labels: str = "") -> str:
    """A style of rules. Later ones are drawn over earlier ones."""
    listed = "".join(
        tag("rule", key=f"rule{index}", symbol=index, label=rule.label, filter=rule.condition)
        for index, rule in enumerate(rules)
    )
    symbols = "".join(_symbol(index, rule.symbol) for index, rule in enumerate(rules))
    content = tag("rules", listed, key="root") + tag("symbols", symbols)
    renderer = tag("renderer-v2", content, type="RuleRenderer")
    return _vector_style(renderer, rules[0].symbol, labels)


def raster_style(
    stops: Sequence[RampStop], opacity: float, *, smooth: bool, no_data: str = ""
) -> str:
    """A smooth ramp through the stops, or classes that each end at a stop."""
    items = "".join(
        tag("item", value=stop.value, color=stop.colour, alpha=255, label=stop.label)
        for stop in stops
    )
    whole_numbers = options(decimals=0, show_thousand_separator="true")
    legend = tag(
        "rampLegendSettings",
        tag("numericFormat", whole_numbers, id="basic"),
        useContinuousLegend=1,
        orientation=2,
    )
    low, high = stops[0].value, stops[-1 if smooth else -2].value
    shader = tag(
        "colorrampshader",
        items + legend,
        colorRampType="INTERPOLATED" if smooth else "DISCRETE",
        minimumValue=low,
        maximumValue=high,
    )
    pipe = tag(
        "rasterrenderer",
        tag("rastershader", shader),
        type="singlebandpseudocolor",
        band=1,
        opacity=opacity,
        nodataColor=no_data,
        classificationMin=low,
        classificationMax=high,
    )
    if smooth:
        resampling = tag("resampling", enabled="true", zoomedInResamplingMethod="bilinear")
        pipe += tag("provider", resampling) + tag("resamplingStage", "provider")
    return _document(tag("pipe", pipe), styleCategories="Symbology")


def apply_style(layer: QgsMapLayer, style: str) -> None:
    """Give a loaded layer a style."""
    document = QDomDocument()
    document.setContent(style)
    layer.importNamedStyle(document)
    layer.triggerRepaint()


def _vector_style(renderer: str, symbol: Sequence[Stroke], labels: str) -> str:
    geometry = tag("layerGeometryType", str(_GEOMETRY_TYPES[symbol[0].kind]))
    return _document(
        renderer + labels + geometry,
        styleCategories=_LOOKS,
        labelsEnabled=int(bool(labels)),
    )


def _font_family() -> str:
    """QGIS warns of a missing font unless one is named."""
    return str(QgsApplication.font().family())


def _symbol(number: int, strokes: Sequence[Stroke]) -> str:
    # A rule-based renderer draws in the order of these passes.
    layers = "".join(each.xml.replace("<layer", f'<layer pass="{number}"', 1) for each in strokes)
    return tag("symbol", layers, name=number, type=strokes[0].kind)


def _document(content: str, **attributes: object) -> str:
    root = tag("qgis", content, version="3.22.0", **attributes)
    return f"<!DOCTYPE qgis>\n{SIGNATURE}\n{root}"


def _override(element: str, setting: str, expression: str) -> str:
    option = options(setting, active="true", type=3, expression=expression)
    properties = tag("Option", option, type="Map", name="properties")
    return tag(element, tag("Option", properties, type="Map"))


def options(title: str = "", /, **values: object) -> str:
    """A map of named settings, as QML writes it."""
    settings = "".join(
        tag("Option", type="QString", name=name, value=value) for name, value in values.items()
    )
    return tag("Option", settings, type="Map", name=title)


def tag(element: str, content: str = "", /, **attributes: object) -> str:
    """An XML element with escaped attributes. A name such as `class_` loses its underscore."""
    listed = "".join(
        f' {name.rstrip("_")}="{html.escape(str(value))}"' for name, value in attributes.items()
    )
    return f"<{element}{listed}>{content}</{element}>\n"


# How QGIS spells NULL in a list of values.
_NULL = "{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"


Choices = Sequence[tuple[str, object]]  # each with its text


class FormField(NamedTuple):
    """A field of an attribute form."""

    field: str
    title: str
    choices: Choices
    is_editable: bool


def form(
    entries: Sequence[FormField],
    groups: Mapping[str, Sequence[str]] | None = None,
    *,
    on_edit: Mapping[str, str] | None = None,
    on_adding: Mapping[str, str] | None = None,
) -> str:
    """An attribute form. It shows the fields of `groups`, or else all that the layer has.

    `on_edit` and `on_adding` have the expressions that the fields of a changed or new feature take.
    """
    key = tag("field", tag("editWidget", type="Hidden"), name="fid")
    parts = {
        "fieldConfiguration": [
            key,
            *(tag("field", _value_list(e), name=e.field) for e in entries if e.choices),
        ],
        "aliases": [tag("alias", field=e.field, name=e.title) for e in entries],
        "defaults": [
            tag("default", field=field, expression=expression, applyOnUpdate=int(on_update))
            for on_update, expressions in ((True, on_edit), (False, on_adding))
            for field, expression in (expressions or {}).items()
        ],
        "editable": [tag("field", name=e.field, editable=int(e.is_editable)) for e in entries],
    }
    listed = "".join(tag(name, "".join(items)) for name, items in parts.items())
    return listed + _form_layout(groups) if groups else listed


def with_form(style: str, form: str) -> str:
    """A vector layer's style, with an attribute form."""
    if not form:
        return style
    categories = f'styleCategories="{_LOOKS}'
    style = style.replace(categories, f"{categories}|Fields|Forms|AttributeTable", 1)
    return style.replace("</qgis>", f"{form}</qgis>")


def _form_layout(groups: Mapping[str, Sequence[str]]) -> str:
    boxes = "".join(
        tag(
            "attributeEditorContainer",
            "".join(tag("attributeEditorField", name=field, showLabel=1) for field in fields),
            name=title,
            groupBox=1,
            columnCount=1,
            showLabel=1,
        )
        for title, fields in groups.items()
    )
    layout = tag("editorlayout", "tablayout").replace("\n", "") + tag("attributeEditorForm", boxes)
    # The attribute table starts with these, and QGIS adds the rest.
    shown = (field for fields in groups.values() for field in fields)
    columns = "".join(tag("column", name=field, type="field", width=-1) for field in shown)
    return layout + tag("attributetableconfig", tag("columns", columns))


def _value_list(entry: FormField) -> str:
    items = "".join(
        options(**{text: _NULL if value is None else value}) for text, value in entry.choices
    )
    config = tag("Option", tag("Option", items, type="List", name="map"), type="Map")
    return tag("editWidget", tag("config", config), type="ValueMap")
