"""Measures the lines that sizecables is given, which may be drawn by hand."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from qgis.core import QgsWkbTypes

from ....core.errors import CableRouteError
from ....core.geometry.lines import line_length
from ....core.grid import Points
from ....core.i18n import format_number, tr
from ....core.progress import Progress
from ....core.tables.numbers import parse_number
from ..run import Run
from ..settings.steps import LengthSource, SizingStep
from .features import Features
from .frame import Frame


def read_drawn_lines(routes: Features, frame: Frame, progress: Progress) -> list[list[Points]]:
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
    if value is None or not str(value).strip():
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
