"""Layers as a plan and as single-line diagrams, to be drawn in CAD in a survey's metres."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from enum import Enum
from typing import NamedTuple, TypeVar

import numpy as np
from qgis.core import QgsGeometry, QgsUnitTypes
from qgis.PyQt.QtGui import QTransform
from shapely import wkb
from shapely.geometry import LineString, Point
from shapely.geometry.base import BaseGeometry
from shapely.ops import substring

from ....core.cables.lines import OK
from ....core.cables.transformer import OVERLOAD
from ....core.documents.drawing.circuit import (
    DiagramNode,
    DiagramSpan,
    SubstationCircuit,
    length_label,
)
from ....core.documents.drawing.ink import Box, LineIndex
from ....core.documents.drawing.pens import Pen
from ....core.documents.drawing.plan import (
    NODE_PENS,
    PlanCrossing,
    PlanLine,
    Sign,
    cable_line,
    crossing_texts,
)
from ....core.documents.naming import cables_label, natural, with_state
from ....core.errors import CableRouteError
from ....core.geometry.lines import line_length
from ....core.geometry.shapes import parts_of
from ....core.grid import Floats, Points
from ....core.i18n import tr
from ....core.network.model import Laying, NodeKind, SpanKind, State
from ....core.tables.numbers import parse_number
from ..layers.crs import crs_name, is_on_earth, is_true_to_scale
from ..layers.features import Features
from ..layers.fields import stripped
from ..layers.frame import Frame, measuring_frame
from ..run import Run
from .loads import phases_in
from .network_fields import LAYING_WORDS, STATE_WORDS, meaning

_Choice = TypeVar("_Choice", bound=Enum)
_TOUCHING = 1.0  # mm of paper: so near is a crossing on a cable, and a cable's end on a site


def drawing_frame(run: Run, cables: Features) -> Frame:
    """The drawing's CRS: that asked for; else the cables' if it is a survey's; else local UTM."""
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
    frame = measuring_frame(run.transforms, cables.coverage())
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
        """The feature's own name; empty where it has none."""
        return self.layer.own_name(self.place)

    @property
    def is_failing(self) -> bool:
        """Whether it is a cable that was checked, and failed."""
        is_checked = bool(self.text("cable")) and self.state is not State.REMOVED
        return is_checked and self.text("status") not in ("", OK)

    @property
    def state(self) -> State:
        """What the work does to it."""
        state = meaning(self.text("state"), STATE_WORDS) or State.NEW
        return State.EXISTING if state is State.NEW and self.count("existing") else state

    @property
    def end(self) -> tuple[NodeKind, str, State]:
        """The kind, the name and the state of a cable's far node."""
        usual = State.NEW if self.state.is_built else State.EXISTING
        state = meaning(self.text("to_state"), STATE_WORDS) or usual
        return self.choice("to_kind", NodeKind.CONSUMER), self.text("to_name") or self.name, state

    def choice(self, field: str, usual: _Choice) -> _Choice:
        """The member of an enum that a field names, or else the usual one."""
        return next((each for each in type(usual) if each.value == self.text(field)), usual)

    def text(self, field: str) -> str:
        """A field's value as text; empty for NULL."""
        return stripped(self.layer.attribute(self.place, field))

    def number(self, field: str) -> float | None:
        """A field's number; None where it holds none."""
        try:
            return parse_number(self.layer.attribute(self.place, field))
        except ValueError:
            return None

    def count(self, field: str) -> int:
        """A field's whole number; 0 where it holds none."""
        return max(int(self.number(field) or 0), 0)


def on_plan(layer: Features | None, frame: Frame, scale: float) -> list[PlanFeature]:
    """A layer's features in the plan's millimetres, less those with no geometry."""
    if layer is None:
        return []
    # A drawing with no place on Earth may be in feet or millimetres.
    unit, found = 1000 / scale / abs(frame.axes[0, 0]), []
    for index in layer.progress.quiet().each(range(len(layer))):
        if (shape := _readable(layer.geometry_in(index, frame), unit)) is not None:
            found.append(PlanFeature(layer, index, list(parts_of(shape))))
    if missing := len(layer) - len(found):
        layer.progress.warn(
            tr(
                "Features of “{layer}” left out for lack of a geometry: {count}.",
                layer=layer.name,
                count=missing,
            )
        )
    return found


def cables_on_plan(run: Run, layer: Features, frame: Frame, scale: float) -> list[PlanFeature]:
    """The cables in the plan's millimetres. There must be some."""
    cables = on_plan(layer, frame, scale)
    if not cables:
        raise CableRouteError(
            tr("Layer “{layer}” has no lines to draw. Give the design's cables.", layer=layer.name)
        )
    start = cables[0].parts[0][0] * scale / 1000
    if run.is_given("CRS") and not is_true_to_scale(frame.crs, start):
        layer.progress.warn(
            tr(
                "{crs} is not true to scale here: lengths measured in the drawing will be wrong.",
                crs=crs_name(frame.crs),
            )
        )
    return cables


def labelled_cable(cable: PlanFeature, scale: float) -> PlanLine:
    """A cable's line. Routes and hand-drawn lines will do: a label says what the fields tell."""
    count, kind = cable.count("parallel") or 1, cable.text("cable")
    drawn = sum(map(line_length, cable.parts)) * scale / 1000
    length = max(cable.number("cable_m") or 0, 0) / count or drawn
    words = [
        cable.text("mark"),
        f"{cables_label(kind, count)}," if kind else "",
        length_label(length),
    ]
    line = cable_line(
        cable.parts,
        cable.choice("kind", SpanKind.RADIAL),
        cable.state,
        meaning(cable.text("laying"), LAYING_WORDS) or Laying.BURIED,
        is_open=bool(cable.count("is_open")),
        is_failing=cable.is_failing,
    )
    label = with_state(" ".join(filter(None, words)), cable.state, cable.text("was"))
    return line._replace(labels=[label])


def labelled_trench(trench: PlanFeature) -> PlanLine:
    """A trench's line, labelled with its type and its number of cables."""
    count = trench.count("cables")
    words = [trench.text("section"), tr("{count} cables", count=count) if count > 1 else ""]
    label = ", ".join(filter(None, words))
    return PlanLine(Pen.TRENCH, trench.parts, [label] if label else [])


def turning_points(trenches: Sequence[PlanFeature]) -> list[Sign]:
    """The setting-out points, numbered by the trenches' field and so as in the design's table."""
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
        edited[0].layer.progress.warn(
            tr(
                "Trenches whose vertices no longer match their numbers, and have no setting-out "
                "points: {count}.",
                count=len(edited),
            )
        )
    return list(found.values())


def substation_name(key: str) -> str:
    """A substation's name, where the layer has only its number."""
    return tr("TS-{number}", number=key) if key.isdigit() else key


def substation_signs(sites: Sequence[PlanFeature]) -> Iterator[Sign]:
    """The signs of the substations."""
    for place, site in enumerate(sites, 1):
        name = site.name or substation_name(site.text("substation") or str(place))
        yield from _signs(Pen.SUBSTATION, site, with_state(name, site.state, site.text("was")))


def node_signs(
    cables: Sequence[PlanFeature], consumers: Sequence[PlanFeature] | None
) -> Iterator[Sign]:
    """The signs at the cables' far ends. Consumers, where given, stand for their switchboards."""
    for cable in (each for each in cables if each.state is not State.REMOVED):
        kind, name, state = cable.end
        pen = NODE_PENS.get(kind, Pen.SWITCHBOARD)
        if not cable.count("is_open") and (consumers is None or pen is not Pen.SWITCHBOARD):
            yield Sign(pen, cable.parts[-1][-1], name, state)
    for consumer in consumers or ():
        yield from _signs(Pen.SWITCHBOARD, consumer, consumer.name)


def read_crossings(
    crossings: Sequence[PlanFeature], cables: Sequence[PlanLine], scale: float
) -> Iterator[PlanCrossing]:
    """The crossings. The layer holds no more than a point, so the pipes are centred on that."""
    parts = LineIndex([part for cable in cables for part in cable.parts if len(part) > 1])
    for place, each in enumerate(crossings, 1):
        point, pipes = each.parts[0][0], each.count("pipes")
        metres = max(each.number("pipe_m") or 0, 0) if pipes else 0.0
        texts = crossing_texts(
            each.count("number") or place, pipes, metres, each.number("run_m") or 0
        )
        line = _stretch_round(point, 1000 * metres / scale, parts)
        yield PlanCrossing(point, line, *texts, is_flagged=each.text("status") not in ("", OK))


def _stretch_round(point: Floats, length: float, parts: LineIndex) -> Points:
    """The stretch of a cable that has a point in its middle."""
    near = parts.near(Box.around(point[0], point[1], _TOUCHING, _TOUCHING))
    at = Point(point)
    line = min((LineString(parts.lines[index]) for index in near), key=at.distance, default=None)
    if line is None or not length or line.distance(at) > _TOUCHING:
        return np.empty((0, 2))
    middle = line.project(at)
    return np.array(substring(line, max(middle - length / 2, 0), middle + length / 2).coords)


def _signs(pen: Pen, feature: PlanFeature, name: str) -> Iterator[Sign]:
    """A sign at each point, or else the feature's outline. The first bears the name."""
    if outline := [part for part in feature.parts if len(part) > 1]:
        yield Sign(pen, np.array(Box.holding(outline[0]).centre), name, feature.state, outline)
        name = ""
    for index, part in enumerate(part for part in feature.parts if len(part) == 1):
        yield Sign(pen, part[0], "" if index else name, feature.state)


def _readable(geometry: QgsGeometry, unit: float) -> BaseGeometry | None:
    if geometry.isEmpty() or not geometry.boundingBox().isFinite():
        return None
    geometry.transform(QTransform.fromScale(unit, unit))
    return wkb.loads(bytes(geometry.asWkb()))


def read_circuits(
    cables: Sequence[PlanFeature], sites: Sequence[PlanFeature]
) -> list[SubstationCircuit]:
    """The circuits that the layers CABLES and SITES hold. Lines that name no nodes hold none:
    routes, drawn lines, and results of earlier releases.
    """
    layer = cables[0].layer
    if min(layer.field_index(name) for name in ("from_node", "to_node", "substation")) < 0:
        return []
    spans = [each for each in cables if each.state is not State.REMOVED]
    spans.sort(key=lambda each: (each.count("is_open"), natural(each.text("mark"))))
    by_number = {e.count("substation"): e for e in sites if e.state is not State.REMOVED}
    if (busbars := _busbars(spans, by_number)) is None:
        layer.progress.warn(
            tr(
                "The diagram is left out: the nodes of “{layer}” do not lead from the substations. "
                "Run “Check a network” on the edited lines, and export its cables and substations.",
                layer=layer.name,
            )
        )
        return []
    ends = {each.count("to_node"): _end(each) for each in spans if not each.count("is_open")}
    for number, node in busbars.items():
        site = by_number.get(number)
        name, state = (site.name, site.state) if site else ("", State.NEW)
        ends[node] = DiagramNode(node, NodeKind.BUSBAR, name or substation_name(str(number)), state)
    zones = defaultdict(list)
    for span in spans:
        zones[span.count("substation")].append(span)
    return [_circuit(ends[busbars[n]], by_number.get(n), zones[n], ends) for n in sorted(zones)]


def _busbars(spans: list[PlanFeature], sites: dict[int, PlanFeature]) -> dict[int, int] | None:
    """The node of each substation's busbar; None unless the spans make a tree from each.

    It is the node that nothing feeds, and it bears the substation's number or stands on its site.
    """
    fed = Counter(each.count("to_node") for each in spans if not each.count("is_open"))
    busbars: dict[int, int] = {}
    for span in (each for each in spans if each.count("from_node") not in fed):
        number, node = span.count("substation"), span.count("from_node")
        site = sites.get(number)
        is_on_site = site and math.dist(site.parts[0][0], span.parts[0][0]) < _TOUCHING
        if not (node == number or is_on_site) or busbars.setdefault(number, node) != node:
            return None
    is_whole = all(each.count("substation") in busbars for each in spans)
    is_numbered = 0 not in (*fed, *busbars.values())
    return busbars if is_whole and is_numbered and max(fed.values(), default=1) == 1 else None


def _end(span: PlanFeature) -> DiagramNode:
    kind, name, state = span.end
    is_double = kind is NodeKind.CABINET and span.count("feeders") > 1
    return DiagramNode(span.count("to_node"), kind, name, state, is_double)


def _circuit(
    busbar: DiagramNode,
    site: PlanFeature | None,
    cables: list[PlanFeature],
    ends: dict[int, DiagramNode],
) -> SubstationCircuit:
    spans = [_span(each, ends) for each in cables]
    if site is None:
        sections = max(span.feeders for span in spans)
        return SubstationCircuit(busbar, spans, sections, cables[0].number("trafo_kva"), None, None)
    count, rating, peak = (
        site.count("trafos") or 1,
        site.number("trafo_kva"),
        site.number("peak_kva"),
    )
    load = peak / rating if rating and peak is not None else None  # in transformers
    own = [site.number(name) for name in ("t1_kva", "t2_kva")] if count > 1 else [peak]
    is_backed_up = count > 1 and any(span.feeders > 1 for span in spans)
    return SubstationCircuit(
        busbar,
        spans,
        transformers=count,
        rating_kva=rating,
        peak_kw=site.number("peak_kw"),
        peak_kva=peak,
        was=site.text("was"),
        is_overloaded=OVERLOAD in site.text("status"),
        loadings=[kva / rating for kva in own if rating and kva is not None],
        post_fault_loading=load / (count - 1) if load is not None and is_backed_up else None,
    )


def _span(span: PlanFeature, ends: dict[int, DiagramNode]) -> DiagramSpan:
    parallel = span.count("parallel") or 1
    return DiagramSpan(
        mark=span.text("mark"),
        start=ends[span.count("from_node")],
        end=ends.get(span.count("to_node")) or _end(span),
        cable=span.text("cable"),
        parallel=parallel,
        length_m=(span.number("cable_m") or 0) / parallel,
        feeders=span.count("feeders") or 1,
        fuses=span.count("fuses"),
        fuse_a=span.number("fuse_a"),
        section=span.count("busbar_no"),
        phases=phases_in(span.text("phase")) or "",
        load_kw=span.number("load_kw"),
        current_a=span.number("current_a"),
        drop_pct=span.number("drop_pct"),
        fault_a=span.number("fault_a"),
        is_failing=span.is_failing,
        is_tie=bool(span.count("is_open")),
        state=span.state,
        was=span.text("was"),
    )
