"""Layers as things to draw in CAD: in a survey's metres, and with their labels."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from qgis.core import QgsGeometry, QgsUnitTypes
from qgis.PyQt.QtGui import QTransform
from shapely import wkb
from shapely.geometry.base import BaseGeometry

from ....core.cables.records import OK
from ....core.documents.drawing.pens import Pen
from ....core.documents.drawing.plan import (
    CABLE_PENS,
    NODE_PENS,
    Route,
    Sign,
    Sleeve,
    crossing_texts,
    stretches_at,
)
from ....core.documents.naming import cables_label
from ....core.errors import CableRouteError
from ....core.geometry.lines import line_length
from ....core.grid import Points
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


class PlanFeature(NamedTuple):
    """A feature of one of our own layers. Any field may be missing, or edited."""

    layer: Features
    place: int
    parts: Sequence[Points] = ()  # in the plan's millimetres

    @property
    def name(self) -> str:
        return self.layer.own_name(self.place)

    @property
    def end_name(self) -> str:
        return self.text("to_name") or self.name

    @property
    def is_failing(self) -> bool:
        return self.text("status") not in ("", OK) and bool(self.text("cable"))

    def text(self, field: str) -> str:
        value = self.layer.attribute(self.place, field)
        return "" if value is None else str(value).strip()

    def number(self, field: str) -> float | None:
        try:
            return parse_number(self.layer.attribute(self.place, field))
        except ValueError:
            return None

    def count(self, field: str) -> int:
        return max(int(self.number(field) or 0), 0)


def on_plan(layer: Features | None, frame: Frame, scale: float) -> list[PlanFeature]:
    if layer is None:
        return []
    # A drawing with no place on Earth may be in feet or millimetres.
    unit, found = 1000 / scale / abs(frame.axes[0, 0]), []
    for index in layer.run.progress.quiet().each(range(len(layer))):
        if (shape := _readable(layer.geometry_in(index, frame), unit)) is not None:
            found.append(PlanFeature(layer, index, list(parts_of(shape))))
    if missing := len(layer) - len(found):
        layer.run.progress.warn(
            tr(
                "Features of “{layer}” left out for lack of a geometry: {count}.",
                layer=layer.name,
                count=missing,
            )
        )
    return found


def cables_on_plan(layer: Features, frame: Frame, scale: float) -> list[PlanFeature]:
    cables = on_plan(layer, frame, scale)
    if not cables:
        raise CableRouteError(
            tr("Layer “{layer}” has no lines to draw. Give the design's cables.", layer=layer.name)
        )
    start = cables[0].parts[0][0] * scale / 1000
    if layer.run.is_given("CRS") and not is_true_to_scale(frame.crs, start):
        layer.run.progress.warn(
            tr(
                "{crs} is not true to scale here: lengths measured in the drawing will be wrong.",
                crs=crs_name(frame.crs),
            )
        )
    return cables


def cable_route(cable: PlanFeature, scale: float) -> Route:
    """Routes and hand-drawn lines will do too: a label says what the fields tell."""
    count, kind = cable.count("parallel") or 1, cable.text("cable")
    drawn = sum(map(line_length, cable.parts)) * scale / 1000
    length = max(cable.number("cable_m") or 0, 0) / count or drawn
    words = [
        cable.text("mark"),
        f"{cables_label(kind, count)}," if kind else "",
        tr("L={length} m", length=format_number(length, 1)),
    ]
    pen = Pen.TIE if cable.count("is_open") else CABLE_PENS.get(cable.text("kind"), Pen.CABLE)
    label = " ".join(filter(None, words))
    return Route(Pen.FAILING if cable.is_failing else pen, cable.parts, [label])


def trench_route(trench: PlanFeature) -> Route:
    count = trench.count("cables")
    words = [trench.text("section"), tr("{count} cables", count=count) if count > 1 else ""]
    label = ", ".join(filter(None, words))
    return Route(Pen.TRENCH, trench.parts, [label] if label else [])


def turning_points(trenches: Sequence[PlanFeature]) -> list[Sign]:
    """By the field that numbers each vertex, so that they agree with the design's table."""
    found: dict[str, Sign] = {}
    edited = []
    for trench in trenches:
        numbers, vertices = trench.text("vertices").split(), np.concatenate(trench.parts)
        if len(numbers) == len(vertices):
            found.update(
                {n: Sign(Pen.TURN, at, n) for n, at in zip(numbers, vertices) if n.isdigit()}
            )
        elif numbers:
            edited.append(trench)
    if edited:
        edited[0].layer.run.progress.warn(
            tr(
                "Trenches whose vertices no longer match their numbers, and have no setting-out "
                "points: {count}.",
                count=len(edited),
            )
        )
    return list(found.values())


def substation_name(key: str) -> str:
    return tr("TS-{number}", number=key) if key.isdigit() else key


def substation_signs(sites: Sequence[PlanFeature]) -> Iterator[Sign]:
    for place, site in enumerate(sites, 1):
        name = site.name or substation_name(site.text("substation") or str(place))
        yield from _signs(Pen.SUBSTATION, site, name)


def node_signs(
    cables: Sequence[PlanFeature], consumers: Sequence[PlanFeature] | None
) -> Iterator[Sign]:
    """At the far ends of the cables. Consumers, where given, stand for their switchboards."""
    for cable in cables:
        pen = NODE_PENS.get(cable.text("to_kind"), Pen.SWITCHBOARD)
        if not cable.count("is_open") and (consumers is None or pen is not Pen.SWITCHBOARD):
            yield Sign(pen, cable.parts[-1][-1], cable.end_name)
    for consumer in consumers or ():
        yield from _signs(Pen.SWITCHBOARD, consumer, consumer.name)


def sleeves(
    crossings: Sequence[PlanFeature], cables: Sequence[Route], scale: float
) -> Iterator[Sleeve]:
    """The layer holds no more than a point, so its pipes are centred on that."""
    points = np.reshape([each.parts[0][0] for each in crossings], (-1, 2))
    metres = [max(each.number("pipe_m") or 0, 0) * bool(each.count("pipes")) for each in crossings]
    lines = stretches_at(cables, points, np.multiply(metres, 1000 / scale))
    for place, (each, point, length, line) in enumerate(zip(crossings, points, metres, lines), 1):
        number, run_m = each.count("number") or place, each.number("run_m") or 0
        texts = crossing_texts(number, each.count("pipes"), length, run_m)
        yield Sleeve(point, line, *texts, each.text("status") not in ("", OK))


def _signs(pen: Pen, feature: PlanFeature, name: str) -> Iterator[Sign]:
    """A sign at each point, or else the feature's outline. The first bears the name."""
    if outline := [part for part in feature.parts if len(part) > 1]:
        yield Sign(pen, (outline[0].min(axis=0) + outline[0].max(axis=0)) / 2, name, outline)
        name = ""
    for index, part in enumerate(part for part in feature.parts if len(part) == 1):
        yield Sign(pen, part[0], "" if index else name)


def _readable(geometry: QgsGeometry, unit: float) -> BaseGeometry | None:
    if geometry.isEmpty() or not geometry.boundingBox().isFinite():
        return None
    geometry.transform(QTransform.fromScale(unit, unit))
    return wkb.loads(bytes(geometry.asWkb()))
