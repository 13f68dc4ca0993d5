"""How an opened design looks: our own styles, with the stored symbols and labels if they are plain.

A stored style is never loaded whole. It may bring a form's code, actions, virtual fields, joins,
pictures from any address, and expressions that read anything.
"""

from __future__ import annotations

from collections.abc import Iterator

from qgis.core import QgsExpression, QgsVectorLayer
from qgis.PyQt.QtXml import QDomDocument, QDomElement

from ..layers import databases
from ..layers.fields import plain
from ..outputs.attributes import FeatureRow
from ..outputs.styles.network import spans_style
from ..outputs.styles.qml import apply_style
from ..outputs.styles.vectors import vector_style
from .file import DesignFile
from .vetting import is_self_contained

_TAKEN = ("renderer-v2", "labeling")
# By element and attribute: the only values that need no picture, font file or other layer.
_PLAIN_VALUES = {
    ("renderer-v2", "type"): (
        *("singleSymbol", "categorizedSymbol", "graduatedSymbol", "RuleRenderer", "nullSymbol"),
    ),
    ("layer", "class"): (
        *("SimpleMarker", "FilledMarker", "EllipseMarker"),
        *("SimpleLine", "MarkerLine", "HashLine", "ArrowLine"),
        *("SimpleFill", "CentroidFill", "LinePatternFill", "PointPatternFill"),
    ),
    ("background", "shapeType"): ("", "0", "1", "2", "3"),  # 4 is an SVG file
    ("text-style", "allowHtml"): ("", "0"),
}
# A label's settings by which an expression could choose an SVG file.
_PICTURE_SETTINGS = ("ShapeKind", "ShapeSVGFile")
_CAPTIONS = ("label", "description")
_MAP_VARIABLES = ("map_scale",)


def stored_styles(design: DesignFile) -> dict[str, str]:
    """The default style of each table, as text that is not to be trusted."""
    with databases.connect(design.path) as database:
        if not databases.columns(database, databases.STYLES_TABLE):
            return {}
        query = "SELECT f_table_name, styleQML FROM layer_styles WHERE useAsDefault"
        return {str(table): str(style) for table, style in database.execute(query)}


def result_style(output: str, layer: QgsVectorLayer, stored: str) -> str | None:
    """Our style for a result. The cables' form lists the same catalogue as the stored one."""
    if output == "CABLES":
        return spans_style(_listed_cables(_parsed(stored).documentElement()))
    names = layer.fields().names()
    rows = [
        FeatureRow(feature.geometry(), dict(zip(names, map(plain, feature.attributes()))))
        for feature in layer.getFeatures()
    ]
    return vector_style(output, rows)


def apply_vetted(layer: QgsVectorLayer, ours: str | None, stored: str) -> None:
    """Style a layer as `ours` says, but with the stored symbols and labels where they are plain."""
    if ours is None:
        return
    document, theirs = _parsed(ours), _parsed(stored)
    root, other = document.documentElement(), theirs.documentElement()
    for name in _TAKEN:
        part = other.firstChildElement(name)
        if not part.isNull() and _is_plain(part):
            root.removeChild(root.firstChildElement(name))
            root.appendChild(document.importNode(part, True))
    if not other.isNull():
        root.setAttribute("labelsEnabled", "0" if other.attribute("labelsEnabled") == "0" else "1")
    apply_style(layer, document.toString(-1))


def _listed_cables(style: QDomElement) -> list[str]:
    fields = _within(style.firstChildElement("fieldConfiguration"))
    lists = [it for it in fields if it.tagName() == "field" and it.attribute("name") == "cable"]
    options = [option for field in lists for option in _within(field)]
    names = [
        it.attribute("name") for it in options if it.attribute("name") == it.attribute("value")
    ]
    return [name for name in names if name]


def _is_plain(part: QDomElement) -> bool:
    for element in _within(part):
        attributes = element.attributes()
        nodes = [attributes.item(index) for index in range(attributes.count())]
        values = {node.nodeName(): node.nodeValue() for node in nodes}
        values[""] = element.text().strip()
        for name, value in values.items():
            allowed = _PLAIN_VALUES.get((element.tagName(), name), (value,))
            if value not in allowed or not (name in _CAPTIONS or _is_plain_text(value)):
                return False
    return True


def _is_plain_text(text: str) -> bool:
    """Expressions lie in dozens of attributes, so every text is taken for one."""
    if "<" in text and not (symbol := _parsed(text).documentElement()).isNull():
        return _is_plain(symbol)
    if not any(sign in text for sign in "(@$"):
        return text not in _PICTURE_SETTINGS
    # QGIS joins the filters of rules, so halves of an expression could make a whole one.
    is_fragment = "(" in text and QgsExpression(text).hasParserError()
    return not is_fragment and is_self_contained(text, _MAP_VARIABLES)


def _within(element: QDomElement) -> Iterator[QDomElement]:
    """An element and all below it, in the order of the text."""
    waiting = [element]
    while waiting:
        yield (each := waiting.pop())
        child = each.lastChildElement()
        while not child.isNull():
            waiting.append(child)
            child = child.previousSiblingElement()


def _parsed(text: str) -> QDomDocument:
    document = QDomDocument()
    document.setContent(text)
    return document
