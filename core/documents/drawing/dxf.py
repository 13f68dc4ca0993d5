"""Ink as DXF: the plan full size at the survey's coordinates, and the diagrams beside it.

The format is DXF 2000 in the Russian code page, with CAD's escapes for all other letters. Later
releases are UTF-8, but GDAL, and so QGIS, reads them by the code page all the same. GDAL's own
writer garbles Cyrillic names of layers, and QgsDxfExport loses what its code page lacks.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...grid import Floats, Points
from ...progress import Progress
from ...tables.writing import printable
from .circuit import SubstationCircuit, spans_leaving
from .diagram import diagram_panels
from .ink import Box, Ink
from .labelling import label_plan
from .pens import Pen, looks
from .plan import RADII, Plan, draw_plan

_METRES = 6
_LONGEST_NAME = 100
_NOT_IN_LAYER_NAMES = re.compile(r'[<>/\\":;?*|,=`^]')
# The letters that start a code in a text. Empty braces part the halves of \U+0041 and of %%d.
_LITERAL = {"\\": "\\\\{}", "{": "\\{", "}": "\\}", "^": "^ ", "%": "%{}"}
_LONGEST_VALUE = 250
_MIDDLE_CENTRE = 5
_SPACES = ("*Model_Space", "*Paper_Space")
_VIEW_ASPECT = 1.5


class DxfLayer(NamedTuple):
    """A layer of a CAD drawing, with the look that its entities take."""

    name: str
    colour: int  # AutoCAD's index
    lineweight: int  # hundredths of a millimetre
    dashes: tuple[float, ...] = ()  # each dash and its gap, in the units of the drawing

    @property
    def line_type(self) -> str:
        """The name of its pattern of dashes."""
        return (
            "_".join(["CR", *(f"{each:g}" for each in self.dashes)])
            if self.dashes
            else "Continuous"
        )


class Dxf:
    """A DXF file in the making. A layer is written only if something is drawn on it."""

    def __init__(self) -> None:
        self._handles = (f"{number:X}" for number in itertools.count(1))
        self._spaces = [next(self._handles) for _ in _SPACES]
        self._plot_style = next(self._handles)
        self._names = {"0", "defpoints"}
        self._used: dict[DxfLayer, None] = {}
        self._entities: list[str] = []

    def layer(
        self, name: str, colour: int, lineweight: int, dashes: tuple[float, ...] = ()
    ) -> DxfLayer:
        """A new layer, under the nearest name that CAD accepts and that is still free."""
        stem = _NOT_IN_LAYER_NAMES.sub("_", printable(name))[:_LONGEST_NAME].strip() or "_"
        names = (f"{stem} {n}" if n > 1 else stem for n in itertools.count(1))
        free = next(each for each in names if each.casefold() not in self._names)
        self._names.add(free.casefold())
        return DxfLayer("".join(map(_in_code_page, free)), colour, lineweight, dashes)

    def polyline(self, layer: DxfLayer, line: Points, width: float = 0.0) -> None:
        """Add a polyline, which is closed if it ends where it starts."""
        is_ring = len(line) > 3 and bool((line[0] == line[-1]).all())
        vertices = (line[:-1] if is_ring else line).tolist()
        head = _tags(100, "AcDbPolyline", 90, len(vertices), 70, int(is_ring), 43, width)
        body = "".join(f" 10\n{x:.4f}\n 20\n{y:.4f}\n" for x, y in vertices)
        self._add("LWPOLYLINE", layer, head + body)

    def circle(self, layer: DxfLayer, centre: Floats, radius: float) -> None:
        """Add a circle."""
        self._add("CIRCLE", layer, _tags(100, "AcDbCircle", *_point(10, centre), 40, radius))

    def text(
        self, layer: DxfLayer, text: str, point: Floats, height: float, degrees: float, align: int
    ) -> None:
        """Add a line of text: as MTEXT, because GDAL does not decode the escapes in a TEXT."""
        chunks = [""]
        for letter in printable(text):
            written = _LITERAL.get(letter) or _in_code_page(letter)
            if len(chunks[-1] + written) > _LONGEST_VALUE:
                chunks.append("")
            chunks[-1] += written
        body = _tags(100, "AcDbMText", *_point(10, point), 40, height, 41, 0.0)
        body += _tags(71, _MIDDLE_CENTRE + align, 72, 1) + "".join(_tags(3, c) for c in chunks[:-1])
        direction = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
        body += _tags(1, chunks[-1], 7, "Standard", *_point(11, direction))
        self._add("MTEXT", layer, body)

    def encode(self, low: Floats, high: Floats) -> bytes:
        """The file, which opens showing the box between two corners."""
        sections = {
            "CLASSES": _plot_style_classes(),
            "TABLES": "".join(self._tables(low, high)),
            "BLOCKS": "".join(self._blocks()),
            "ENTITIES": "".join(self._entities),
            "OBJECTS": self._objects(),
        }
        header = _tags(
            *(9, "$ACADVER", 1, "AC1015", 9, "$DWGCODEPAGE", 3, "ANSI_1251"),
            *(9, "$INSUNITS", 70, _METRES, 9, "$MEASUREMENT", 70, 1),
            *(9, "$EXTMIN", *_point(10, low), 9, "$EXTMAX", *_point(10, high)),
            *(9, "$HANDSEED", 5, next(self._handles)),
        )
        text = "".join(
            _tags(0, "SECTION", 2, name) + content + _tags(0, "ENDSEC")
            for name, content in {"HEADER": header, **sections}.items()
        )
        return (text + _tags(0, "EOF")).replace("\n", "\r\n").encode("cp1251")

    def _add(self, kind: str, layer: DxfLayer, body: str) -> None:
        self._used[layer] = None
        self._entities.append(self._entity(kind, self._spaces[0], layer.name) + body)

    def _entity(self, kind: str, space: str, layer: str) -> str:
        return _tags(0, kind, 5, next(self._handles), 330, space, 100, "AcDbEntity", 8, layer)

    def _tables(self, low: Floats, high: Floats) -> Iterator[str]:
        (x, y), (width, height) = (low + high) / 2, high - low
        view = _tags(
            *(10, 0.0, 20, 0.0, 11, 1.0, 21, 1.0, 12, x, 22, y),
            *(14, 1.0, 24, 1.0, 15, 10.0, 25, 10.0, 16, 0.0, 26, 0.0, 36, 1.0),
            *(40, max(height, width / _VIEW_ASPECT), 41, _VIEW_ASPECT, 42, 50.0, 72, 1000),
        )
        layers = {
            each.name: _tags(62, each.colour, 6, each.line_type, 370, each.lineweight)
            + _tags(390, self._plot_style)
            for each in (DxfLayer("0", 7, 25), *self._used)
        }
        font = _tags(40, 0.0, 41, 1.0, 50, 0.0, 71, 0, 42, 2.5, 3, "arial.ttf", 4, "")
        line_types = dict.fromkeys(("ByBlock", "ByLayer", "Continuous"), _pattern(()))
        line_types.update({each.line_type: _pattern(each.dashes) for each in self._used})
        yield self._table("VPORT", "Viewport", {"*Active": view})
        yield self._table("LTYPE", "Linetype", line_types)
        yield self._table("LAYER", "Layer", layers)
        yield self._table("STYLE", "TextStyle", {"Standard": font})
        yield self._table("VIEW", "View", {})
        yield self._table("UCS", "UCS", {})
        yield self._table("APPID", "RegApp", {"ACAD": ""})
        yield self._table("DIMSTYLE", "DimStyle", {"Standard": ""})
        yield self._table("BLOCK_RECORD", "Block", dict.fromkeys(_SPACES, ""), self._spaces)

    def _table(
        self, kind: str, subclass: str, records: dict[str, str], handles: Sequence[str] = ()
    ) -> str:
        own = next(self._handles)
        text = _tags(0, "TABLE", 2, kind, 5, own, 330, 0, 100, "AcDbSymbolTable", 70, len(records))
        # Group 5 means something else in a dimension style.
        handle_code = 105 if kind == "DIMSTYLE" else 5
        if kind == "DIMSTYLE":
            text += _tags(100, "AcDbDimStyleTable")
        for (name, body), handle in zip(records.items(), handles or self._handles):
            text += _tags(0, kind, handle_code, handle, 330, own, 100, "AcDbSymbolTableRecord")
            text += _tags(100, f"AcDb{subclass}TableRecord", 2, name, 70, 0) + body
        return text + _tags(0, "ENDTAB")

    def _blocks(self) -> Iterator[str]:
        for name, space in zip(_SPACES, self._spaces):
            yield self._entity("BLOCK", space, "0")
            yield _tags(100, "AcDbBlockBegin", 2, name, 70, 0, *_point(10, np.zeros(2)), 3, name)
            yield _tags(1, "") + self._entity("ENDBLK", space, "0") + _tags(100, "AcDbBlockEnd")

    def _objects(self) -> str:
        """The least that AutoCAD asks for: groups, and the plot style that layers point to."""
        root, groups, styles = itertools.islice(self._handles, 3)
        return _tags(
            *(0, "DICTIONARY", 5, root, 330, 0, 100, "AcDbDictionary", 281, 1),
            *(3, "ACAD_GROUP", 350, groups, 3, "ACAD_PLOTSTYLENAME", 350, styles),
            *(0, "DICTIONARY", 5, groups, 330, root, 100, "AcDbDictionary", 281, 1),
            *(0, "ACDBDICTIONARYWDFLT", 5, styles, 330, root, 100, "AcDbDictionary", 281, 1),
            *(3, "Normal", 350, self._plot_style),
            *(100, "AcDbDictionaryWithDefault", 340, self._plot_style),
            *(0, "ACDBPLACEHOLDER", 5, self._plot_style, 330, styles),
        )


def _pattern(dashes: Sequence[float]) -> str:
    steps = (_tags(49, float(-each if n % 2 else each), 74, 0) for n, each in enumerate(dashes))
    return _tags(3, "", 72, 65, 73, len(dashes), 40, float(sum(dashes))) + "".join(steps)


def _plot_style_classes() -> str:
    return "".join(
        _tags(0, "CLASS", 1, kind, 2, name, 3, "ObjectDBX Classes", 90, 0, 280, 0, 281, 0)
        for kind, name in (
            ("ACDBDICTIONARYWDFLT", "AcDbDictionaryWithDefault"),
            ("ACDBPLACEHOLDER", "AcDbPlaceHolder"),
        )
    )


def _in_code_page(letter: str) -> str:
    # An escape has four digits, so a letter beyond them becomes the replacement sign.
    return letter if letter.encode("cp1251", "ignore") else f"\\U+{min(ord(letter), 0xFFFD):04X}"


def _point(code: int, point: Floats) -> tuple[float, ...]:
    return code, float(point[0]), code + 10, float(point[1]), code + 20, 0.0


def _tags(*codes_and_values: object) -> str:
    return "".join(
        f"{code:>3}\n{value:.4f}\n" if isinstance(value, float) else f"{code:>3}\n{value}\n"
        for code, value in zip(codes_and_values[::2], codes_and_values[1::2])
    )


_BACKGROUND_COLOURS = (8, 33, 63, 133, 193, 23, 103, 163)
# In millimetres of paper.
_TRENCH_WIDTH, _GAP, _UNLIMITED = 1.2, 20.0, 1e9


@dataclass(frozen=True)
class CadPlan:
    """What goes into the DXF file."""

    plan: Plan
    circuits: Sequence[SubstationCircuit]
    # Each layer's name, and its lines and points, in the plan's millimetres.
    backgrounds: Sequence[tuple[str, Sequence[Points]]]
    scale: float  # 500 for 1:500


def encode_plan(cad: CadPlan, progress: Progress) -> tuple[bytes, int]:
    """The DXF file, and how many of its labels found no clear place."""
    dxf, metres = Dxf(), cad.scale / 1000
    layers = {
        pen: dxf.layer(
            look.name,
            look.cad_colour,
            25 if pen is Pen.TRENCH else round(100 * look.width),
            tuple(metres * dash for dash in look.dashes),
        )
        for pen, look in looks().items()
    }
    for (name, parts), colour in zip(cad.backgrounds, itertools.cycle(_BACKGROUND_COLOURS)):
        layer = dxf.layer(name, colour, 13)
        for part in progress.quiet().each(parts):
            if len(part) == 1:
                dxf.circle(layer, metres * part[0], metres * RADII[Pen.TURN])
            else:
                dxf.polyline(layer, metres * part)
    anywhere = cad.plan.bounds.grown(_UNLIMITED, _UNLIMITED)
    labels, crowded = label_plan(cad.plan, anywhere, progress.part(0, 0.8), for_cad=True)
    shown = cad.plan.bounds.grown(*[20 * cad.plan.text_height] * 2)
    diagrams = _diagrams(cad.circuits, _clear_of(cad, shown), progress.part(0.8, 1))
    for ink in (draw_plan(cad.plan), labels, diagrams):
        _write(dxf, ink, layers, metres)
    low, high = metres * np.reshape(shown, (2, 2))
    return dxf.encode(low, high), crowded


def _clear_of(cad: CadPlan, shown: Box) -> tuple[float, float]:
    """A point to the right of all that the plan holds."""
    rights = (float(part[:, 0].max()) for _, parts in cad.backgrounds for part in parts)
    return max([shown.right, *rights]) + 5 * _GAP, shown.top


def _diagrams(
    circuits: Sequence[SubstationCircuit], corner: tuple[float, float], progress: Progress
) -> Ink:
    """A row for each substation."""
    ink, leaving, top = Ink(), spans_leaving(circuits), corner[1]
    for circuit in progress.each(circuits):
        left, panels = corner[0], diagram_panels(circuit, leaving, _UNLIMITED, _UNLIMITED)
        for panel in panels:
            ink.add(panel.ink, left, top)
            left += panel.width + _GAP
        top -= max(panel.height for panel in panels) + _GAP
    return ink


def _write(dxf: Dxf, ink: Ink, layers: Mapping[Pen, DxfLayer], metres: float) -> None:
    for figure in (each for each in ink.figures if each.pen is not Pen.BLANK):
        width = metres * _TRENCH_WIDTH if figure.pen is Pen.TRENCH else 0.0
        for part in figure.parts:
            dxf.polyline(layers[figure.pen], metres * part, width)
    for each in ink.circles:
        dxf.circle(layers[each.pen], metres * np.array([each.x, each.y]), metres * each.radius)
    for text in ink.texts:
        point, height = metres * np.array([text.x, text.y]), metres * text.height
        dxf.text(layers[text.pen], text.text, point, height, text.degrees, text.align)
