"""Reads what a plan is drawn on: BACKGROUND, or else the drawings among the survey's LAYERS."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np
from qgis.core import QgsLineString
from shapely import wkb

from ....core.documents.drawing.ink import Circle, Figure, Ink, Text
from ....core.documents.drawing.lettering import width_of
from ....core.documents.drawing.pens import Pen
from ....core.geometry.shapes import parts_of
from ....core.grid import Points
from ....core.tables.numbers import parse_number
from ..files.cad_background import is_printed
from ..files.vectors import read_printed
from ..layers.features import Features
from ..layers.fields import plain
from ..layers.frame import Frame
from ..run import Run

_RED_LINES = re.compile(r"красн\w*[\s_-]*лин|лин\w*[\s_-]*красн|red[\s_-]*line", re.IGNORECASE)
# In millimetres of paper: what has no size of its own.
_TEXT_HEIGHT, _POINT_RADIUS, _DOT_RADIUS = 2.0, 0.55, 0.15


def read_background(run: Run, frame: Frame, scale: float) -> Ink:
    """The background in the frame's plane, and so in metres. It is to be drawn at a scale."""
    given = next(filter(run.is_given, ("BACKGROUND", "LAYERS")), None)
    layers = read_printed(run, given) if given else []
    ink = Ink()
    for layer in (each.features for each in layers):
        (_add_printed if is_printed(layer) else _add_features)(ink, layer, frame, scale / 1000)
    return ink


def _pen(layer: str) -> Pen:
    return Pen.RED_LINE if _RED_LINES.search(layer) else Pen.SURVEY


def _parts(layer: Features, index: int, frame: Frame) -> Sequence[Points]:
    geometry = layer.geometry_in(index, frame)
    if geometry.isEmpty() or not geometry.boundingBox().isFinite():
        return []
    data = bytes(geometry.asWkb())
    # Shapely is slow over the many short lines of a survey.
    if isinstance(geometry.constGet(), QgsLineString):
        return [frame.to_plane(np.frombuffer(data, offset=9).reshape(-1, 2))]
    return [frame.to_plane(part) for part in parts_of(wkb.loads(data))]


def _add_printed(ink: Ink, layer: Features, frame: Frame, millimetre: float) -> None:
    columns = [layer.field_index(name) for name in ("cad_layer", "text", "dashes", "is_filled")]
    for index in layer.progress.quiet().each(range(len(layer))):
        values = layer.features[index].attributes()
        name, text, dashes, is_filled = (plain(values[column]) or "" for column in columns)
        name, text = str(name), str(text)
        for line in _parts(layer, index, frame):
            (x, y), (east, north) = line.mean(axis=0).tolist(), (line[-1] - line[0]).tolist()
            if text:
                height, turn = math.hypot(east, north) / width_of(text, 1), math.atan2(north, east)
                ink.texts.append(
                    Text(_pen(name), text, x, y, height, degrees=math.degrees(turn), layer=name)
                )
            elif len(line) < 3 and not (east or north):
                ink.circles.append(Circle(_pen(name), x, y, _DOT_RADIUS * millimetre, layer=name))
            elif is_filled and len(line) > 3:
                ink.figures.append(Figure(Pen.SURVEY_FILL, [line], True, layer=name))
            else:
                ink.figures.append(Figure(_pen(name), [line], layer=name, dashes=_dashes(dashes)))


def _dashes(text: object) -> tuple[float, ...]:
    try:
        steps = tuple(abs(parse_number(each, ".")) for each in str(text).split())
    except ValueError:
        return ()
    return steps[: len(steps) // 2 * 2] if any(steps[1::2]) else ()


def _add_features(ink: Ink, layer: Features, frame: Frame, millimetre: float) -> None:
    """A layer of a map: in outline, with what its features are called."""
    for index in layer.progress.quiet().each(range(len(layer))):
        name, parts = layer.cad_layer(index) or layer.name, _parts(layer, index, frame)
        for part in parts:
            if len(part) > 1:
                ink.figures.append(Figure(_pen(name), [part], layer=name))
            else:
                x, y = part[0].tolist()
                ink.circles.append(Circle(_pen(name), x, y, _POINT_RADIUS * millimetre, layer=name))
        text = layer.own_name(index) or str(layer.attribute(index, "text") or "")
        if parts and text:
            east = frame.to_plane(frame.origin + np.array([1.0, 0.0]))
            east, height = east / np.hypot(*east), _TEXT_HEIGHT * millimetre
            middle = (parts[0].min(axis=0) + parts[0].max(axis=0)) / 2
            if len(parts[0]) == 1:
                middle = middle + east * (width_of(text, height) + height) / 2
            turn = math.degrees(math.atan2(east[1], east[0]))
            x, y = middle.tolist()
            ink.texts.append(Text(_pen(name), text, x, y, height, degrees=turn, layer=name))
