"""Drawn lines as they are sized: their vertices, lengths and loads, and any earlier result."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from qgis.core import QgsWkbTypes

from ....core.cables.lines import Demand
from ....core.cables.transformer import LinesToSize
from ....core.errors import CableRouteError
from ....core.geometry.lines import line_length
from ....core.grid import Points
from ....core.i18n import format_number, short_number, tr
from ....core.network.model import SpanKind
from ....core.progress import Progress
from ....core.tables.numbers import parse_number
from ..files.vectors import read_numbers
from ..layers.features import Features
from ..layers.fields import stripped
from ..layers.frame import Frame
from ..run import Run
from ..settings.steps import LengthSource, SizingStep
from .loads import read_loads
from .options import read_transformer_options

_SAME_CURRENT = 0.005


def read_drawn_lines(routes: Features, frame: Frame, progress: Progress) -> list[list[Points]]:
    """The vertices of each part of each feature, in the plane."""
    return [_parts(routes, index, frame) for index in progress.each(range(len(routes)))]


def _parts(routes: Features, index: int, frame: Frame) -> list[Points]:
    """A line's parts in metres, unrepaired: a repair would merge a stretch that doubles back."""
    geometry = routes.geometry_in(index, frame)
    if geometry.isEmpty():
        return []
    if geometry.type() != QgsWkbTypes.GeometryType.LineGeometry:
        raise CableRouteError(
            tr("{feature} is not a line. Select the lines only.", feature=routes.label(index))
        )
    parts = geometry.asMultiPolyline() if geometry.isMultipart() else [geometry.asPolyline()]
    return [frame.to_plane(np.array([(p.x(), p.y()) for p in part])) for part in parts if part]


def read_lengths(
    run: Run, routes: Features, drawn_lines: Sequence[Sequence[Points]]
) -> list[float]:
    """Metres with the lead-in, which is part of both a route's geometry and its `length_m`."""
    source = SizingStep.LENGTH_SOURCE.read(run)
    lengths, disputed = [], []
    for index, parts in enumerate(drawn_lines):
        drawn = sum(map(line_length, parts), 0.0)
        stated = (
            None if parts and source is LengthSource.GEOMETRY else _stated_length(routes, index)
        )
        if stated is None and not (parts and math.isfinite(drawn)):
            raise CableRouteError(
                tr(
                    "{feature} has no geometry. Draw the line, give it a “length_m”, or delete it.",
                    feature=routes.label(index),
                )
            )
        if stated is None:
            lengths.append(drawn)
        elif not parts or source is LengthSource.FIELD or _are_alike(stated, drawn):
            lengths.append(stated)
        else:
            lengths.append(max(stated, drawn))
            disputed.append((index, stated, drawn))
    if disputed:
        index, stated, drawn = disputed[0]
        routes.progress.warn(
            tr(
                "{feature} is drawn {drawn} m long, but its “length_m” is {stated} m. Such lines: "
                "{count}. The longer length was taken; {parameter} changes that.",
                feature=routes.label(index),
                drawn=format_number(drawn, 1),
                stated=format_number(stated, 1),
                count=len(disputed),
                parameter=run.label("LENGTH_SOURCE"),
            )
        )
    return lengths


def _are_alike(stated: float, drawn: float) -> bool:
    """Within what rounding and a change of CRS make of one line's length."""
    return math.isclose(stated, drawn, rel_tol=0.01, abs_tol=0.1)


def _stated_length(routes: Features, index: int) -> float | None:
    value = routes.attribute(index, "length_m")
    if not stripped(value):
        return None
    try:
        length = parse_number(value)
    except ValueError:
        length = -1
    if length < 0:
        raise CableRouteError(
            tr(
                "{feature}: its “length_m” is “{value}”. Enter a length in metres, or clear it.",
                feature=routes.label(index),
                value=value,
            )
        )
    return length


def read_radial_lines(run: Run, routes: Features, lengths: Sequence[float]) -> LinesToSize:
    """Each line's load and length, and the rating of its transformer where a field gives one."""
    demands, loads = [], read_loads(run, routes)
    for index, (load, length) in enumerate(zip(loads, lengths)):
        substation = routes.attribute(index, "substation")
        zone = "" if substation is None else str(substation)
        demands.append(
            Demand(routes.label(index), load.load_kw, load.cos_phi, length, load.category, zone)
        )
    ratings = [0.0] * len(routes)
    if run.is_given("TRANSFORMER_FIELD"):
        wanted = tr("a rating in kVA")
        ratings = read_numbers(
            run, routes, "TRANSFORMER_FIELD", lambda kva: kva > 0, wanted, if_null=0
        ).tolist()
    return LinesToSize(demands, loads, ratings, read_transformer_options(run))


def require_radial(routes: Features, drawn: Sequence[Sequence[Points]]) -> None:
    """Refuses our own branching networks. Of a drawing that may be one, it only warns."""
    if routes.field_index("from_node") >= 0:
        for index in range(len(routes)):
            if routes.attribute(index, "kind") in (SpanKind.TRUNK.value, SpanKind.SERVICE.value):
                raise CableRouteError(
                    tr(
                        "{feature} is part of a branching feeder, whose spans cannot be sized one "
                        "by one. Use “Check a network” (checknetwork): it sizes the lines whose "
                        "field “cable” is empty.",
                        feature=routes.label(index),
                    )
                )
    ends = {
        index: [tuple(point.round(1)) for point in (parts[0][0], parts[-1][-1])]
        for index, parts in enumerate(drawn)
        if parts
    }
    leading_to = defaultdict(set)
    for first, last in ends.values():
        leading_to[first].add(last)
        leading_to[last].add(first)
    # A line to one consumer has an end from which no other line goes on.
    links = [index for index, own in ends.items() if all(len(leading_to[end]) > 1 for end in own)]
    if links:
        routes.progress.warn(
            tr(
                "{feature} joins other lines at both ends, but each line is sized as if it ran "
                "from a substation to one consumer. For a branching network use “Check a "
                "network” (checknetwork).",
                feature=routes.label(links[0]),
            )
        )


def warn_of_changes(run: Run, routes: Features, demands: Sequence[Demand], voltage: float) -> None:
    """Warn where this run takes the lines of an earlier result otherwise than that did."""
    if routes.field_index("governed_by") < 0:
        return
    indices = range(len(demands))
    feeders, ratings, currents, drops = (
        [_number(routes, index, field) for index in indices]
        for field in ("feeders", "trafo_kva", "current_a", "drop_pct")
    )
    if lost := [i for i in indices if feeders[i] > demands[i].feeders]:
        run.progress.warn(
            tr(
                "Lines that had two feeders, for category I or II, and are now sized for category "
                "III: {count}. The first: {feature}. To keep them, set {parameter} to the "
                "expression 4 - feeders.",
                count=len(lost),
                feature=routes.label(lost[0]),
                parameter=run.label("CATEGORY"),
            )
        )
    before = [math.sqrt(3) * voltage * (1 - d / 100) * a / 1000 for d, a in zip(drops, currents)]
    now = [demand.load_kw / demand.cos_phi for demand in demands]
    if other := [i for i in indices if abs(before[i] - now[i]) > _SAME_CURRENT * now[i]]:
        first = demands[other[0]]
        run.progress.warn(
            tr(
                "Lines that were sized for another power factor, load or voltage: {count}. The "
                "first: {feature}, which drew {before} kVA, and now {load} kW at a power factor "
                "of {cos_phi}. Check {parameter}.",
                count=len(other),
                feature=routes.label(other[0]),
                before=format_number(before[other[0]], 1),
                load=format_number(first.load_kw, 1),
                cos_phi=short_number(first.cos_phi),
                parameter=run.label("COS_PHI"),
            )
        )
    if moved := [i for i in indices if abs(ratings[i] - demands[i].transformer.rating_kva) > 0]:
        run.progress.warn(
            tr(
                "Lines that were sized behind another transformer: {count}. The first: {feature}, "
                "with {before} kVA then and {now} kVA now. To keep them, set {parameter} to "
                "“trafo_kva”.",
                count=len(moved),
                feature=routes.label(moved[0]),
                before=short_number(ratings[moved[0]]),
                now=short_number(demands[moved[0]].transformer.rating_kva),
                parameter=run.label("TRANSFORMER_FIELD"),
            )
        )


def _number(routes: Features, index: int, field: str) -> float:
    """NaN where there is none, which differs from nothing."""
    try:
        return parse_number(routes.attribute(index, field), ",")
    except ValueError:
        return math.nan
