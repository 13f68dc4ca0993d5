"""A CAD drawing as it is printed: the lines, dashes and text of the layers that are on.

It comes as a plain table of lines, which a design file can hold as it does any other input.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from osgeo import ogr
from qgis.core import QgsFeature, QgsFields, QgsGeometry, QgsLineString

from ....core.documents.drawing.lettering import PITCH, width_of
from ....core.geometry.lines import line_length, points_along
from ....core.grid import Floats, Points
from ....core.progress import Progress
from ..layers.features import Features
from ..layers.fields import new_field
from ..layers.gdal_files import gdal_messages
from ..layers.sources import Source
from ..run import Run
from . import cad


class PrintedLine(NamedTuple):
    """A row of that table, in metres. A text's line runs through its middle, from end to end."""

    line: Points
    cad_layer: str
    text: str = ""
    text_height: float = 0.0
    dashes: str = ""  # each dash and its gap
    is_filled: int = 0
    anchor: int = 0  # of a text that is not yet laid out, as GDAL numbers them


_FIELDS = {"cad_layer": str, "text": str, "dashes": str, "is_filled": int}
_STYLE = re.compile(r'[(,](\w+):("(?:\\.|[^"\\])*"|[^,)]*)')
# By the anchor of a label in GDAL's styles, in threes: how far its text's top is over the point,
# as a share of the text's height. The fourth is a baseline with room for tails.
_ABOVE = (1.0, 0.5, 0.0, 1.0)
_NARROWEST = 0.7  # a text that is narrower is made lower, but by no more than this
_EXACT_M = 0.005
_MOST_LETTERS = 1000  # along one line


class _Letter(NamedTuple):
    """The text in a line type, such as В for water: its place in the pattern, and its height."""

    text: str
    share: float
    height: float  # as a share of the pattern's length


def is_printed(source: Source | Features) -> bool:
    """Whether a layer is such a table."""
    return set(_FIELDS) <= set(source.fields.names())


def printed(run: Run, source: Source, path: Path, unit: float) -> Features:
    """The table of a drawing's file, one of whose units is so many metres."""
    data, fields = path.read_bytes(), QgsFields()
    with gdal_messages():
        rows = list(_rows(path, data, run.progress.quiet()))
    told = cad.decoded_texts(data, {text for row in rows for text in (row.cad_layer, row.text)})
    for name, kind in _FIELDS.items():
        fields.append(new_field(name, kind))
    features: list[QgsFeature] = []
    for row in rows:
        for line in _laid_out(row, told[row.text]) if row.text else [row]:
            feature = QgsFeature(fields, len(features) + 1)
            shape = QgsGeometry(QgsLineString(*(unit * line.line).T.tolist()))
            # GDAL gives even the dot of a level ninety vertices.
            feature.setGeometry(shape.simplify(_EXACT_M) if len(line.line) > 20 else shape)
            dashes = " ".join(f"{unit * float(each):g}" for each in line.dashes.split())
            feature.setAttributes([told[row.cad_layer], line.text, dashes, line.is_filled])
            features.append(feature)
    return Features(
        source.name, source.crs, fields, features, run.scope(), run.progress, run.transforms
    )


def _rows(path: Path, data: bytes, progress: Progress) -> Iterator[PrintedLine]:
    """With their texts not yet decoded, and so not yet measured: see `_laid_out`."""
    splines, letters = cad.beyond_gdal(data, progress)[0], _letters(data, progress)
    before = ""
    for entity in cad.entities(path, progress, DXF_MERGE_BLOCK_GEOMETRIES="FALSE"):
        layer, classes = entity.GetField("Layer") or "", entity.GetField("SubClasses") or ""
        # A block's attribute on layer 0 shows on that of its block, which comes before it.
        layer = before = before if layer == "0" and "Attribute" in classes and before else layer
        words = entity.GetStyleString() or ""
        style = {key: value.strip('"') for key, value in _STYLE.findall(words)}
        # GDAL makes what is frozen or off transparent.
        is_hidden = (style.get("c") or style.get("fc") or "")[7:] == "00"
        is_elsewhere = entity.GetField("PaperSpace") or layer.lower() == "defpoints"
        if is_hidden or is_elsewhere or "Wipeout" in classes:
            continue
        shape = splines.get(entity.GetField("EntityHandle"), entity.GetGeometryRef())
        parts = [each for each in _parts(shape) if np.isfinite(each).all()]
        if words.startswith("LABEL"):
            if parts and (text := entity.GetField("Text")):
                yield _label(parts[0][0], layer, text, style)
            continue
        is_solid = words.startswith("BRUSH") and entity.GetField("Text") in (None, "SOLID")
        dashes = style.get("p", "").replace("g", "")
        own = (entity.GetField("Linetype") or "bylayer").lower()
        letter = letters.get(("layer", layer.lower()) if own == "bylayer" else ("type", own))
        for part in parts:
            line = part if len(part) > 1 else part.repeat(2, axis=0)
            yield PrintedLine(
                line, layer, dashes=dashes, is_filled=int(is_solid and len(parts) == 1)
            )
            if letter and (period := sum(map(float, dashes.split()))):
                yield from _along(line, layer, letter, period)


def _parts(shape: ogr.Geometry) -> Iterator[Points]:
    for index in range(shape.GetGeometryCount()):
        yield from _parts(shape.GetGeometryRef(index))
    if not shape.GetGeometryCount() and (points := shape.GetPoints()):
        yield np.array(points)[:, :2]


def _label(point: Floats, layer: str, text: str, style: dict[str, str]) -> PrintedLine:
    def number(key: str, usual: float) -> float:
        return float(style[key].rstrip("g")) if key in style else usual

    turn, anchor = math.radians(number("a", 0)), int(number("p", 7))
    height = number("s", 1) * min(max(number("w", 100) / 100, _NARROWEST), 1)
    return _text(
        np.add(point, (number("dx", 0), number("dy", 0))), turn, layer, text, height, anchor
    )


def _text(
    point: Floats, turn: float, layer: str, text: str, height: float, anchor: int
) -> PrintedLine:
    """Until it is laid out, a text's line is one unit long, and starts at its anchor."""
    line = np.array([point, np.add(point, (math.cos(turn), math.sin(turn)))])
    return PrintedLine(line, layer, text, height, anchor=anchor)


def _laid_out(row: PrintedLine, text: str) -> Iterator[PrintedLine]:
    """Each line of a text, in its place round the anchor."""
    (point, end), height, lines = row.line, row.text_height, text.splitlines()
    ahead = end - point
    up = ahead[::-1] * (-1, 1)
    level, side = divmod((row.anchor - 1) % 12, 3)
    top = _ABOVE[level] * height * (1 + PITCH * (len(lines) - 1))
    for number, line in enumerate(each.strip() for each in lines):
        width = width_of(line, height)
        start = point + up * (top - height * (0.5 + PITCH * number)) - ahead * width * side / 2
        if width > 0:
            yield PrintedLine(np.array([start, start + width * ahead]), row.cad_layer, line, height)


def _along(line: Points, layer: str, letter: _Letter, period: float) -> Iterator[PrintedLine]:
    height = letter.height * period
    distances = np.arange(letter.share * period, line_length(line) - height, period)[:_MOST_LETTERS]
    for start, end in zip(points_along(line, distances), points_along(line, distances + height)):
        x, y = end - start
        yield _text(start, math.atan2(y, x), layer, letter.text, height, anchor=4)


def _letters(data: bytes, progress: Progress) -> dict[tuple[str, str], _Letter]:
    """The first text of each line type that has one, which GDAL leaves out.

    By the type's name, and by that of each layer that takes it.
    """
    found = {}
    for record in cad.records(data, "LTYPE", progress):
        steps, kinds = np.abs(record.numbers(b"49")), record.numbers(b"74")
        places = [index for index, kind in enumerate(kinds) if kind]
        if record.text(b"9") and places and (period := steps.sum()):
            start = steps[: places[0] + 1].sum() + record.numbers(b"44")[0]
            height = record.numbers(b"46")[0] / period
            found["type", record.text(b"2").lower()] = _Letter(
                record.text(b"9"), start / period, height
            )
    for record in cad.records(data, "LAYER", progress) if found else ():
        if letter := found.get(("type", record.text(b"6").lower())):
            found["layer", record.text(b"2").lower()] = letter
    return found
