"""Sizes the cables of any line layer."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from enum import IntEnum
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ..core.cables.nearness import SAME_TRENCH_M, shared_stretches
from ..core.cables.records import Demand, SizedLine, SizingOptions, Transformer
from ..core.cables.sizing import size_lines
from ..core.cables.transformer import assign_transformers
from ..core.errors import CableRouteError
from ..core.grid import Points
from ..core.i18n import format_number, tr
from ..core.tables.numbers import parse_number
from .adapters import parameters as declare
from .adapters import sizing
from .adapters.attributes import Row
from .adapters.features import Features, plain, read_required
from .adapters.frame import Frame, measuring_frame
from .adapters.outputs import Outputs
from .adapters.run import Run
from .adapters.sizing_parameters import load_parameters, sizing_parameters
from .base import CableRouteAlgorithm, Group

_ROUTE_COLUMNS = {"substation": int, "lead_in_m": float, "cost": float}


class LengthSource(IntEnum):
    LONGER = 0
    GEOMETRY = 1
    FIELD = 2


class SizeCables(CableRouteAlgorithm):
    ID = "sizecables"
    GROUP = Group.STEPS

    def displayName(self) -> str:
        return tr("Size cables")

    def shortHelpString(self) -> str:
        return tr(
            "Picks the cheapest cable for each line that passes the checks of voltage drop, "
            "heating and fuse protection, with cables in parallel where one will not do. Each "
            "line runs from a substation to one consumer, and may be drawn by hand. Lines that "
            "run together are derated as cables in one trench.\n\n"
            "The field “governed_by” names the check that decided the cable. The field “status” "
            "is “ok”, or lists the checks that fail."
        )

    def keywords(self) -> str:
        return tr("cable,section,voltage drop,ampacity,fuse,fault,losses")

    def definitions(self) -> list[Any]:
        return [
            declare.features(
                "ROUTES",
                tr("Lines to size"),
                tr(
                    "One line for each consumer, from its substation: traced routes, or your own "
                    "drawing."
                ),
                [declare.LINES],
            ),
            *load_parameters("ROUTES"),
            *sizing_parameters(Transformer().rating_kva),
            *declare.advanced(
                declare.field(
                    "TRANSFORMER_FIELD",
                    tr("Field with each line's transformer rating, kVA"),
                    tr(
                        "For lines from different substations. Where it is empty, the common "
                        "rating applies."
                    ),
                    "ROUTES",
                ),
                declare.number(
                    "TRENCH_DISTANCE",
                    tr("Lines share a trench within, m"),
                    tr(
                        "Lines nearer than this for more than 10 m heat one another. 0: each line "
                        "has its own trench."
                    ),
                    SAME_TRENCH_M,
                    maximum=10,
                ),
                declare.number(
                    "MAX_CABLES",
                    tr("Most cables that heat one another (0: any)"),
                    tr(
                        "Further cables are taken to lie in another trench. ПУЭ 2.3.25 recommends "
                        "six in one."
                    ),
                    SizingOptions().max_cables_in_trench,
                    integer=True,
                ),
                declare.option(
                    "LENGTH_SOURCE",
                    tr("Length of a line"),
                    tr(
                        "Matters where the field “length_m” and the geometry disagree, as after a "
                        "route was edited."
                    ),
                    [
                        tr("The longer of the two"),
                        tr("From the geometry"),
                        tr("From the field “length_m”"),
                    ],
                ),
            ),
            declare.layer_output(
                "CABLES",
                tr("Cables"),
                tr(
                    "The lines with their cables, currents, drops, fuses and the outcome of the "
                    "checks."
                ),
                declare.LINES,
                optional=False,
            ),
        ]

    def compute(self, run: Run, outputs: Outputs) -> None:
        options, catalogue = sizing.read_sizing_options(run), sizing.read_catalogue(run)
        routes = read_required(run, "ROUTES")
        frame = measuring_frame(run, routes.coverage())
        drawn = [
            _parts(routes, i, frame) for i in run.progress.part(0, 0.1).each(range(len(routes)))
        ]
        demands = _with_transformers(routes, _demands(routes, _lengths(routes, drawn)))
        distance = run.number("TRENCH_DISTANCE")
        stretches = shared_stretches(drawn, distance, run.progress.part(0.1, 0.5))
        lines = size_lines(demands, stretches, catalogue, options, run.progress.part(0.5, 1))
        _write_cables(outputs, routes, frame, lines)
        outputs.summarise(
            tr("Catalogue: {name}.", name=catalogue.name), *sizing.summarise_cables(lines)
        )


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


def _lengths(routes: Features, drawn_lines: Sequence[Sequence[Points]]) -> list[float]:
    """Metres with the lead-in, which is part of both a route's geometry and its `length_m`."""
    source = LengthSource(routes.run.option("LENGTH_SOURCE"))
    lengths, disputed = [], []
    for index, parts in enumerate(drawn_lines):
        drawn = float(sum(np.linalg.norm(np.diff(part, axis=0), axis=1).sum() for part in parts))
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
        routes.run.progress.warn(
            tr(
                "{feature} is drawn {drawn} m long, but its “length_m” is {stated} m. Such lines: "
                "{count}. The longer length was taken; {parameter} changes that.",
                feature=routes.label(index),
                drawn=format_number(drawn, 1),
                stated=format_number(stated, 1),
                count=len(disputed),
                parameter=routes.run.label("LENGTH_SOURCE"),
            )
        )
    return lengths


def _are_alike(stated: float, drawn: float) -> bool:
    """Within what rounding and a change of CRS make of one line's length."""
    return math.isclose(stated, drawn, rel_tol=0.01, abs_tol=0.1)


def _stated_length(routes: Features, index: int) -> float | None:
    value = _attribute(routes, index, "length_m")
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


def _attribute(routes: Features, index: int, name: str) -> Any:
    column = routes.field_index(name)
    return plain(routes.features[index][column]) if column >= 0 else None


def _demands(routes: Features, lengths: Sequence[float]) -> list[Demand]:
    demands = []
    for index, (load, length) in enumerate(zip(sizing.read_loads(routes), lengths)):
        substation = _attribute(routes, index, "substation")
        zone = "" if substation is None else str(substation)
        demands.append(
            Demand(routes.label(index), load.load_kw, load.cos_phi, length, load.category, zone)
        )
    return demands


def _with_transformers(routes: Features, demands: list[Demand]) -> list[Demand]:
    run = routes.run
    options = sizing.read_transformer_options(run)
    ratings = np.zeros(len(routes))
    if run.is_given("TRANSFORMER_FIELD"):
        ratings = routes.numbers(
            "TRANSFORMER_FIELD", lambda kva: kva > 0, tr("a rating in kVA"), if_null=0
        )
    result: dict[int, Demand] = {}
    for rating in np.unique(ratings).tolist():
        members = np.flatnonzero(ratings == rating).tolist()
        rated = replace(options, rating_kva=rating or options.rating_kva)
        assigned, _ = assign_transformers([demands[i] for i in members], rated, run.progress)
        result.update(zip(members, assigned))
    return [result[index] for index in range(len(demands))]


def _write_cables(
    outputs: Outputs, routes: Features, frame: Frame, lines: Sequence[SizedLine]
) -> None:
    """The lines as they were drawn, with every field of ROUTES."""
    kind, geometries = _of_one_kind([feature.geometry() for feature in routes.features])
    absent = {name: type_ for name, type_ in _ROUTE_COLUMNS.items() if routes.field_index(name) < 0}
    rows = [
        Row(geometry, {"length_m": line.demand.length_m, **sizing.cable_values(line)}, index)
        for index, (geometry, line) in enumerate(zip(geometries, lines))
    ]
    outputs.layer(
        "CABLES",
        kind,
        frame,
        {**absent, "length_m": float, **sizing.CABLE_COLUMNS},
        rows,
        routes,
        # An earlier sizing is replaced, but a user's own `status` or `cable` is kept beside ours.
        replace=routes.field_index("governed_by") >= 0,
        crs=routes.crs,
    )


def _of_one_kind(geometries: list[QgsGeometry]) -> tuple[QgsWkbTypes.Type, list[QgsGeometry]]:
    """A layer from CAD can mix kinds of line, which most formats refuse."""
    kinds = {geometry.wkbType() for geometry in geometries if not geometry.isEmpty()}
    kind = kinds.pop() if len(kinds) == 1 else QgsWkbTypes.Type.MultiLineString
    return kind, [
        QgsGeometry() if each.isEmpty() else each.coerceToType(kind)[0] for each in geometries
    ]
