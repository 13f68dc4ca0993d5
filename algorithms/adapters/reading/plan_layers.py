"""Layers as things to draw in CAD: in a survey's metres, and with their labels."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from qgis.core import QgsGeometry, QgsUnitTypes
from qgis.PyQt.QtGui import QTransform
from shapely import wkb
from shapely.geometry import Point
from shapely.geometry.base import BaseGeometry

from ....core.cables.records import OK
from ....core.documents.drawing.cad_plan import Drawn
from ....core.documents.naming import cables_label
from ....core.errors import CableRouteError
from ....core.i18n import format_number, tr
from ....core.surface.shapes import parts_of
from ....core.tables.numbers import parse_number
from ..run import Run
from .crs import crs_name, is_on_earth, is_true_to_scale
from .features import Features
from .frame import Frame, measuring_frame


def drawing_frame(run: Run, cables: Features) -> Frame:
    """The CRS that was asked for; else the cables' own if it is a survey's; else local UTM."""
    asked = run.crs("CRS")
    if asked.isValid():
        if asked.mapUnits() != QgsUnitTypes.DistanceUnit.DistanceMeters:
            raise CableRouteError(
                tr(
                    "{parameter} must be in metres, and {crs} is not. Choose the survey's CRS, or "
                    "leave it empty.",
                    parameter=run.label("CRS"),
                    crs=crs_name(asked),
                )
            )
        return Frame(asked, np.zeros(2), np.eye(2))
    frame = measuring_frame(run, cables.coverage())
    if is_on_earth(cables.crs) and frame.crs != cables.crs:
        run.progress.warn(
            tr(
                "The coordinates of {crs} are not metres on the ground, so the drawing is in "
                "{utm}. To fit it to a survey, set {parameter}.",
                crs=crs_name(cables.crs),
                utm=crs_name(frame.crs),
                parameter=run.label("CRS"),
            )
        )
    return frame


def read_cables(layer: Features, frame: Frame) -> list[Drawn]:
    """Routes and hand-drawn lines will do too: a label says what the fields tell."""
    cables = []
    for index, shape in _shapes(layer, frame):
        count = int(_number(layer, index, "parallel") or 1)
        length = (_number(layer, index, "cable_m") or 0) / count or shape.length
        kind = _text(layer, index, "cable")
        words = [
            _text(layer, index, "mark"),
            f"{cables_label(kind, count)}," if kind else "",
            tr("L={length} m", length=format_number(length, 1)),
        ]
        is_failing = _text(layer, index, "status") not in ("", OK) and bool(kind)
        cables.append(Drawn(shape, " ".join(filter(None, words)), is_failing))
    if not cables:
        raise CableRouteError(
            tr("Layer “{layer}” has no lines to draw. Give the design's cables.", layer=layer.name)
        )
    if not is_true_to_scale(frame.crs, next(parts_of(cables[0].shape))[0]) and layer.run.is_given(
        "CRS"
    ):
        layer.run.progress.warn(
            tr(
                "{crs} is not true to scale here: lengths measured in the drawing will be wrong.",
                crs=crs_name(frame.crs),
            )
        )
    return cables


def read_trenches(layer: Features, frame: Frame) -> list[Drawn]:
    trenches = []
    for index, shape in _shapes(layer, frame):
        count = int(_number(layer, index, "cables") or 1)
        trenches.append(Drawn(shape, tr("{count} cables", count=count) if count > 1 else ""))
    return trenches


def read_substations(layer: Features, frame: Frame) -> list[Drawn]:
    substations = []
    for place, (index, shape) in enumerate(_shapes(layer, frame), 1):
        key = _text(layer, index, "substation") or str(place)
        name = tr("TS-{number}", number=key) if key.isdigit() else key
        substations.append(Drawn(shape, layer.own_name(index) or name))
    return substations


def read_named(layer: Features, frame: Frame) -> list[Drawn]:
    return [Drawn(shape, layer.own_name(index)) for index, shape in _shapes(layer, frame)]


def far_ends(layer: Features, frame: Frame) -> list[Drawn]:
    """Switchboards from the cables alone, which run from the substation and keep their names."""
    return [
        Drawn(Point(list(parts_of(shape))[-1][-1]), layer.own_name(index))
        for index, shape in _shapes(layer, frame, warn=False)
    ]


def _shapes(layer: Features, frame: Frame, warn: bool = True) -> Iterator[tuple[int, BaseGeometry]]:
    # A drawing with no place on Earth may be in feet or millimetres.
    unit, missing = 1 / abs(frame.axes[0, 0]), 0
    for index in layer.run.progress.quiet().each(range(len(layer))):
        geometry = layer.geometry_in(index, frame)
        shape = _readable(geometry, unit)
        if shape is None:
            missing += 1
        else:
            yield index, shape
    if missing and warn:
        layer.run.progress.warn(
            tr(
                "Features of “{layer}” left out for lack of a geometry: {count}.",
                layer=layer.name,
                count=missing,
            )
        )


def _readable(geometry: QgsGeometry, unit: float) -> BaseGeometry | None:
    if geometry.isEmpty() or not geometry.boundingBox().isFinite():
        return None
    geometry.transform(QTransform.fromScale(unit, unit))
    return wkb.loads(bytes(geometry.asWkb()))


def _text(layer: Features, index: int, field: str) -> str:
    value = layer.attribute(index, field)
    return "" if value is None else str(value).strip()


def _number(layer: Features, index: int, field: str) -> float | None:
    """None unless it is at least 1, as counts and lengths of cable are."""
    try:
        number = parse_number(layer.attribute(index, field))
    except ValueError:
        return None
    return number if number >= 1 else None
