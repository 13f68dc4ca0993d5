"""Ink as DXF: a file's layers, blocks and layouts, and what is drawn in them.

The format is DXF 2000 in the Russian code page, with CAD's escapes for all other letters. Later
releases are UTF-8, but GDAL, and so QGIS, reads them by the code page all the same. GDAL's own
writer garbles Cyrillic names of layers, and QgsDxfExport loses what its code page lacks.
"""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...grid import Floats, Points
from ...progress import Progress
from ...tables.writing import printable
from .ink import Box, Ink, Text
from .pens import BLACK, Pen, looks

_METRES = 6
_LONGEST_NAME = 100
_NOT_IN_LAYER_NAMES = re.compile(r'[<>/\\":;?*|,=`^]')
# The letters that start a code in a text. Empty braces part the halves of \U+0041 and of %%d.
_LITERAL = {"\\": "\\\\{}", "{": "\\{", "}": "\\}", "^": "^ ", "%": "%{}"}
_LONGEST_VALUE = 250
_MIDDLE_CENTRE = 5
# Flags: of a polyline, of viewports, and of a layout.
_DASHES_RUN_ON, _ALWAYS_SET, _LOCKED = 128, 32768, 32768 + 16384
_PLOT_FLAGS, _OF_MODEL = 688, 1024
_VIEW_ASPECT = 1.5


class DxfLayer(NamedTuple):
    """A layer of a CAD drawing, with the look that its entities take."""

    name: str
    colour: int  # AutoCAD's index
    lineweight: int  # hundredths of a millimetre
    dashes: tuple[float, ...] = ()  # each dash and its gap, in the units of the drawing


_ZERO = DxfLayer("0", 7, 25)


@dataclass
class DxfBlock:
    """Where entities are drawn: model space, a layout's paper, or a sign that is inserted."""

    name: str
    handle: str
    entities: list[str] = field(default_factory=list)
    # Of model space and of paper: the layout's name, its handle, and the size of the sheet.
    layout: str = ""
    layout_handle: str = ""
    size: tuple[float, float] = (420.0, 297.0)


class Dxf:
    """A DXF file in the making. A layer is written only if something is drawn on it."""

    def __init__(self, *, is_in_metres: bool = True) -> None:
        self._handles = (f"{number:X}" for number in itertools.count(1))
        self._units = _METRES if is_in_metres else 0
        self._plot_style = next(self._handles)
        self._names = {"0", "defpoints"}
        self._used: dict[DxfLayer, None] = {}
        self._patterns: dict[tuple[float, ...], str] = {(): "Continuous"}
        self.model = self._space("*Model_Space", "Model")
        self._papers: list[DxfBlock] = []
        self._signs: list[DxfBlock] = []

    def block(self, name: str) -> DxfBlock:
        """A new block. Its name must be as a layer's."""
        self._signs.append(DxfBlock(name, next(self._handles)))
        return self._signs[-1]

    def layout(self, name: str, width: float, height: float) -> DxfBlock:
        """A new layout, of so many millimetres."""
        number = str(len(self._papers) - 1) if self._papers else ""
        paper = self._space(f"*Paper_Space{number}", "".join(map(_in_code_page, name)))
        paper.size = width, height
        self._papers.append(paper)
        # The first viewport of a layout is the view of its paper.
        whole = Box(0, 0, width, height)
        self.viewport(paper, whole, np.array(whole.centre), height)
        return paper

    def _space(self, name: str, layout: str) -> DxfBlock:
        return DxfBlock(name, next(self._handles), [], layout, next(self._handles))

    def layer(
        self, name: str, colour: int, lineweight: int, dashes: tuple[float, ...] = ()
    ) -> DxfLayer:
        """A new layer, under the nearest name that CAD accepts and that is still free."""
        stem = _NOT_IN_LAYER_NAMES.sub("_", printable(name))[:_LONGEST_NAME].strip() or "_"
        names = (f"{stem} {n}" if n > 1 else stem for n in itertools.count(1))
        free = next(each for each in names if each.casefold() not in self._names)
        self._names.add(free.casefold())
        return DxfLayer("".join(map(_in_code_page, free)), colour, lineweight, dashes)

    def polyline(
        self,
        block: DxfBlock,
        layer: DxfLayer,
        line: Points,
        width: float,
        dashes: tuple[float, ...],
    ) -> None:
        """Add a polyline, which is closed if it ends where it starts."""
        is_ring = len(line) > 3 and bool((line[0] == line[-1]).all())
        vertices = (line[:-1] if is_ring else line).tolist()
        own = _tags(6, self._line_type(dashes)) if dashes != layer.dashes else ""
        flags = int(is_ring) + (_DASHES_RUN_ON if dashes else 0)
        head = _tags(100, "AcDbPolyline", 90, len(vertices), 70, flags, 43, width)
        self._add(block, "LWPOLYLINE", layer, own + head + _vertices(vertices))

    def fill(self, block: DxfBlock, layer: DxfLayer, ring: Points) -> None:
        """Add a solid hatch within a closed line."""
        head = _tags(100, "AcDbHatch", *_point(10, np.zeros(2)), 210, 0.0, 220, 0.0, 230, 1.0)
        head += _tags(2, "SOLID", 70, 1, 71, 0, 91, 1, 92, 3, 72, 0, 73, 1, 93, len(ring) - 1)
        tail = _tags(97, 0, 75, 0, 76, 1, 98, 0)
        self._add(block, "HATCH", layer, head + _vertices(ring[:-1].tolist()) + tail)

    def circle(self, block: DxfBlock, layer: DxfLayer, centre: Floats, radius: float) -> None:
        """Add a circle."""
        body = _tags(100, "AcDbCircle", *_point(10, centre), 40, radius)
        self._add(block, "CIRCLE", layer, body)

    def insert(self, sign: DxfBlock, layer: DxfLayer, point: Floats, size: float) -> None:
        """Add a block to model space."""
        body = _tags(100, "AcDbBlockReference", 2, sign.name, *_point(10, point))
        self._add(self.model, "INSERT", layer, body + _tags(41, size, 42, size, 43, size))

    def viewport(self, paper: DxfBlock, box: Box, centre: Floats, height: float) -> None:
        """Add a locked view to a layout, of so much of model space round a point."""
        number = 1 + sum(each.startswith("  0\nVIEWPORT") for each in paper.entities)
        body = _tags(
            *(100, "AcDbViewport", *_point(10, np.array(box.centre))),
            *(40, float(box.width), 41, float(box.height), 68, number, 69, number),
            *(12, float(centre[0]), 22, float(centre[1]), 16, 0.0, 26, 0.0, 36, 1.0),
            *(*_point(17, np.zeros(2)), 42, 50.0, 45, float(height), 72, 1000),
            *(90, _LOCKED if number > 1 else _ALWAYS_SET, 1, "", 281, 0, 71, 1, 74, 0),
        )
        self._add(paper, "VIEWPORT", _ZERO, body)

    def text(self, block: DxfBlock, layer: DxfLayer, text: Text) -> None:
        """Add a line of text: as MTEXT, because GDAL does not decode the escapes in a TEXT."""
        chunks = [""]
        for letter in printable(text.text):
            written = _LITERAL.get(letter) or _in_code_page(letter)
            if len(chunks[-1] + written) > _LONGEST_VALUE:
                chunks.append("")
            chunks[-1] += written
        body = _tags(100, "AcDbMText", 10, text.x, 20, text.y, 30, 0.0, 40, text.height, 41, 0.0)
        body += _tags(71, _MIDDLE_CENTRE + text.align, 72, 1) + "".join(
            _tags(3, c) for c in chunks[:-1]
        )
        direction = np.array([math.cos(turn := math.radians(text.degrees)), math.sin(turn)])
        body += _tags(1, chunks[-1], 7, "Standard", *_point(11, direction))
        self._add(block, "MTEXT", layer, body)

    def encode(self, low: Floats, high: Floats) -> bytes:
        """The file, which opens showing the box between two corners."""
        if not self._papers:
            self.layout("Layout1", *self.model.size)
        sections = {
            "CLASSES": _classes(),
            "TABLES": "".join(self._tables(low, high)),
            "BLOCKS": "".join(self._blocks()),
            "ENTITIES": "".join([*self.model.entities, *self._papers[0].entities]),
            "OBJECTS": self._objects(),
        }
        header = _tags(
            *(9, "$ACADVER", 1, "AC1015", 9, "$DWGCODEPAGE", 3, "ANSI_1251"),
            *(9, "$INSUNITS", 70, self._units, 9, "$MEASUREMENT", 70, 1),
            *(9, "$PSLTSCALE", 70, 0, 9, "$TILEMODE", 70, 1),
            *(9, "$EXTMIN", *_point(10, low), 9, "$EXTMAX", *_point(10, high)),
            *(9, "$HANDSEED", 5, next(self._handles)),
        )
        text = "".join(
            _tags(0, "SECTION", 2, name) + content + _tags(0, "ENDSEC")
            for name, content in {"HEADER": header, **sections}.items()
        )
        return (text + _tags(0, "EOF")).replace("\n", "\r\n").encode("cp1251")

    def _add(self, block: DxfBlock, kind: str, layer: DxfLayer, body: str) -> None:
        self._used[layer] = None
        block.entities.append(self._entity(kind, block, layer.name) + body)

    def _entity(self, kind: str, block: DxfBlock, layer: str) -> str:
        head = _tags(0, kind, 5, next(self._handles), 330, block.handle, 100, "AcDbEntity")
        return head + (_tags(67, 1) if block.name.startswith("*Paper") else "") + _tags(8, layer)

    def _line_type(self, dashes: tuple[float, ...]) -> str:
        return self._patterns.setdefault(dashes, "_".join(["CR", *(f"{e:g}" for e in dashes)]))

    def _tables(self, low: Floats, high: Floats) -> Iterator[str]:
        (x, y), (width, height) = (low + high) / 2, high - low
        view = _tags(
            *(10, 0.0, 20, 0.0, 11, 1.0, 21, 1.0, 12, x, 22, y),
            *(14, 1.0, 24, 1.0, 15, 10.0, 25, 10.0, 16, 0.0, 26, 0.0, 36, 1.0),
            *(40, max(height, width / _VIEW_ASPECT), 41, _VIEW_ASPECT, 42, 50.0, 72, 1000),
        )
        layers = {
            each.name: _tags(62, each.colour, 6, self._line_type(each.dashes), 370, each.lineweight)
            + _tags(390, self._plot_style)
            for each in (_ZERO, *self._used)
        }
        font = _tags(40, 0.0, 41, 1.0, 50, 0.0, 71, 0, 42, 2.5, 3, "arial.ttf", 4, "")
        line_types = dict.fromkeys(("ByBlock", "ByLayer"), _pattern(()))
        line_types.update({name: _pattern(dashes) for dashes, name in self._patterns.items()})
        yield self._table("VPORT", "Viewport", {"*Active": view})
        yield self._table("LTYPE", "Linetype", line_types)
        yield self._table("LAYER", "Layer", layers)
        yield self._table("STYLE", "TextStyle", {"Standard": font})
        yield self._table("VIEW", "View", {})
        yield self._table("UCS", "UCS", {})
        yield self._table("APPID", "RegApp", {"ACAD": ""})
        yield self._table("DIMSTYLE", "DimStyle", {"Standard": ""})
        blocks = [self.model, *self._papers, *self._signs]
        records = {each.name: _tags(340, each.layout_handle or 0) for each in blocks}
        yield self._table("BLOCK_RECORD", "Block", records, [each.handle for each in blocks])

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
            text += _tags(100, f"AcDb{subclass}TableRecord", 2, name)
            text += body if kind == "BLOCK_RECORD" else _tags(70, 0) + body
        return text + _tags(0, "ENDTAB")

    def _blocks(self) -> Iterator[str]:
        """The entities of model space and of the first layout have a section of their own."""
        for block in (self.model, *self._papers, *self._signs):
            yield self._entity("BLOCK", block, "0") + _tags(100, "AcDbBlockBegin", 2, block.name)
            yield _tags(70, 0, *_point(10, np.zeros(2)), 3, block.name, 1, "")
            if block is not self.model and block is not self._papers[0]:
                yield from block.entities
            yield self._entity("ENDBLK", block, "0") + _tags(100, "AcDbBlockEnd")

    def _objects(self) -> str:
        """The least that AutoCAD asks for: groups, layouts, and the plot style of the layers."""
        root, groups, styles, layouts = itertools.islice(self._handles, 4)
        spaces = [self.model, *self._papers]
        return _tags(
            *(0, "DICTIONARY", 5, root, 330, 0, 100, "AcDbDictionary", 281, 1),
            *(3, "ACAD_GROUP", 350, groups, 3, "ACAD_LAYOUT", 350, layouts),
            *(3, "ACAD_PLOTSTYLENAME", 350, styles),
            *(0, "DICTIONARY", 5, groups, 330, root, 100, "AcDbDictionary", 281, 1),
            *(0, "ACDBDICTIONARYWDFLT", 5, styles, 330, root, 100, "AcDbDictionary", 281, 1),
            *(3, "Normal", 350, self._plot_style),
            *(100, "AcDbDictionaryWithDefault", 340, self._plot_style),
            *(0, "ACDBPLACEHOLDER", 5, self._plot_style, 330, styles),
            *(0, "DICTIONARY", 5, layouts, 330, root, 100, "AcDbDictionary", 281, 1),
            *(tag for each in spaces for tag in (3, each.layout, 350, each.layout_handle)),
        ) + "".join(_layout(space, tab, layouts) for tab, space in enumerate(spaces))


def _layout(space: DxfBlock, tab: int, owner: str) -> str:
    """To be printed whole, at 1:1, with no margins."""
    width, height = map(float, space.size)
    corners = (10, 0.0, 20, 0.0, 11, width, 21, height)
    return _tags(
        *(0, "LAYOUT", 5, space.layout_handle, 330, owner, 100, "AcDbPlotSettings"),
        *(1, "", 2, "none_device", 4, "", 6, "", 40, 0.0, 41, 0.0, 42, 0.0, 43, 0.0),
        *(44, width, 45, height, 46, 0.0, 47, 0.0, 48, 0.0, 49, 0.0, 140, 0.0, 141, 0.0),
        *(142, 1.0, 143, 1.0, 70, _PLOT_FLAGS + (0 if tab else _OF_MODEL), 72, 1, 73, 0, 74, 5),
        *(7, "", 75, 16, 147, 1.0, 148, 0.0, 149, 0.0),
        *(100, "AcDbLayout", 1, space.layout, 70, 0, 71, tab, *corners, *_point(12, np.zeros(2))),
        *(*_point(14, np.zeros(2)), *_point(15, np.array(space.size)), 146, 0.0),
        *(*_point(13, np.zeros(2)), *_point(16, np.eye(2)[0]), *_point(17, np.eye(2)[1])),
        *(76, 0, 330, space.handle),
    )


def _vertices(points: Sequence[Sequence[float]]) -> str:
    return "".join(f" 10\n{x:.4f}\n 20\n{y:.4f}\n" for x, y in points)


def _pattern(dashes: Sequence[float]) -> str:
    steps = (_tags(49, float(-each if n % 2 else each), 74, 0) for n, each in enumerate(dashes))
    return _tags(3, "", 72, 65, 73, len(dashes), 40, float(sum(dashes))) + "".join(steps)


def _classes() -> str:
    return "".join(
        _tags(0, "CLASS", 1, kind, 2, name, 3, "ObjectDBX Classes", 90, 0, 280, 0, 281, 0)
        for kind, name in (
            ("ACDBDICTIONARYWDFLT", "AcDbDictionaryWithDefault"),
            ("ACDBPLACEHOLDER", "AcDbPlaceHolder"),
            ("LAYOUT", "AcDbLayout"),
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


_TRENCH_WIDTH = 1.2  # mm of paper
_CIRCLE = np.exp(2j * np.pi * (np.arange(17) % 16) / 16).view(float).reshape(-1, 2)


class InkWriter:
    """Draws ink in a file: on a layer for each pen, and the background on its author's layers.

    A millimetre of the plan is `unit` in model space.
    """

    def __init__(self, dxf: Dxf, unit: float, colours: Sequence[int] = ()) -> None:
        self._dxf, self._looks = dxf, looks()
        self._layers = {
            pen: dxf.layer(
                look.name,
                look.cad_colour,
                25 if pen is Pen.TRENCH else round(100 * look.width),
                _scaled(look.dashes, unit),
            )
            for pen, look in self._looks.items()
        }
        # The background's layers take these colours in turn, or else that of their pen.
        self._colours = itertools.cycle(colours)
        self._own: dict[str, DxfLayer] = {}

    def layer_of(self, pen: Pen, own: str = "") -> DxfLayer:
        """The layer of a pen; or the background's own layer of that name."""
        if own and own not in self._own:
            colour = next(self._colours, self._looks[pen].cad_colour)
            self._own[own] = self._dxf.layer(own, colour, 13)
        return self._own[own] if own else self._layers[pen]

    def write(
        self,
        ink: Ink,
        block: DxfBlock,
        unit: float,
        origin: ArrayLike = (0.0, 0.0),
        progress: Progress | None = None,
        *,
        is_filled: bool = False,
    ) -> None:
        """Add ink at so many units to a millimetre. With `is_filled`, solid signs are hatched."""
        dxf, origin = self._dxf, np.asarray(origin)
        solid = {pen for pen, look in self._looks.items() if is_filled and look.fill == BLACK}
        for figure in (progress or Progress()).each(
            [e for e in ink.figures if e.pen is not Pen.BLANK]
        ):
            layer = self.layer_of(figure.pen, figure.layer)
            width = unit * _TRENCH_WIDTH if figure.pen is Pen.TRENCH else 0.0
            dashes = _scaled(figure.dashes or self._looks[figure.pen].dashes, unit)
            for part in figure.parts:
                dxf.polyline(block, layer, origin + unit * part, width, dashes)
            if figure.is_area and figure.pen in solid:
                dxf.fill(block, layer, origin + unit * figure.parts[0])
        for circle in ink.circles:
            layer = self.layer_of(circle.pen, circle.layer)
            centre = origin + unit * np.array([circle.x, circle.y])
            dxf.circle(block, layer, centre, unit * circle.radius)
            if circle.is_area and circle.pen in solid:
                dxf.fill(block, layer, centre + unit * circle.radius * _CIRCLE)
        east, north = origin.tolist()
        for text in ink.texts:
            x, y, height = east + unit * text.x, north + unit * text.y, float(unit * text.height)
            placed = text._replace(x=float(x), y=float(y), height=height)
            dxf.text(block, self.layer_of(text.pen, text.layer), placed)


def _scaled(dashes: Sequence[float], unit: float) -> tuple[float, ...]:
    return tuple(round(unit * dash, 3) for dash in dashes)
