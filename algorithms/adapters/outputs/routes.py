"""The layers along routes that need no network: routes, trenches, crossings and sized lines."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ....core.cables.lines import SizedLine
from ....core.crossings.finding import Crossing
from ....core.documents.setting_out import SettingOut
from ....core.finish.trench_types import trench_label
from ....core.i18n import format_number, tr
from ....core.network.trenches import Trench
from ....core.progress import Progress
from ....core.routing.access import warn_of_lead_ins
from ....core.routing.routes import Route, Terminals, connect
from ..inputs.consumers import warn_of_unconnected
from ..inputs.steps import StepGround, TerminalLayers
from ..layers.features import Features
from ..layers.frame import Frame
from ..settings.layer_fields import CROSSING_FIELDS, ROUTE_FIELDS, SIZED_LINE_FIELDS, TRENCH_FIELDS
from .attributes import FeatureRow
from .consumers import write_unreached
from .network_layers import cable_values
from .outputs import LINE, POINT, Outputs


def connect_terminals(
    layers: TerminalLayers, outputs: Outputs, ground: StepGround, progress: Progress
) -> Terminals:
    """Land both layers, and write the consumers that cannot be connected."""
    grid, frame = ground.surface
    points = layers.consumers.points(frame), layers.substations.points(frame)
    terminals = connect(ground.engine, ground.terrain, *points, layers.feeds, progress)
    warn_of_unconnected(layers.substations, terminals.substations.reasons)
    progress = layers.consumers.progress
    warn_of_lead_ins(grid, terminals.substations, layers.substations.short_name, progress)
    warn_of_lead_ins(grid, terminals.consumers, layers.consumers.short_name, progress)
    unnamed = [] if layers.feeds is None else np.flatnonzero(layers.feeds < 0).tolist()
    reasons = dict.fromkeys(unnamed, tr("its SUBSTATION_FIELD is empty"))
    landings = terminals.consumers
    reasons = {**landings.reasons, **reasons}
    write_unreached(outputs, frame, layers.consumers, landings.points, reasons)
    return terminals


def write_routes(
    layers: TerminalLayers, outputs: Outputs, ground: StepGround, routes: Sequence[Route]
) -> None:
    """Write ROUTES, and their length to the log."""
    columns = {**ROUTE_FIELDS.columns(), "substation": layers.key_type}
    if ground.land is None:
        del columns["trespass_m"]
    rows = []
    for route, trespass in zip(routes, ground.trespasses(routes, layers.consumers)):
        values = {
            "substation": layers.keys[route.substation],
            "length_m": route.length,
            "lead_in_m": route.lead_in,
            "cost": route.cost,
            "traced_by": route.traced_by.value,
            "trespass_m": trespass,
        }
        rows.append(FeatureRow(route.line, values, route.consumer))
    outputs.layer("ROUTES", LINE, ground.surface.frame, columns, rows, layers.consumers)
    outputs.summarise(
        tr(
            "Routes: {length} m, of which lead-ins {lead_in} m.",
            length=format_number(sum(route.length for route in routes), 1),
            lead_in=format_number(sum(route.lead_in for route in routes), 1),
        )
    )


def write_trenches(
    outputs: Outputs, frame: Frame, trenches: Sequence[Trench], points: SettingOut | None = None
) -> None:
    """Write TRENCHES. Those of a design come with its setting-out points."""
    values: list[dict[str, Any]] = [
        {
            "cables": each.cables,
            "trenches": each.trenches,
            "length_m": each.length,
            "cost": each.cost,
        }
        for each in trenches
    ]
    columns = TRENCH_FIELDS.columns("section", "vertices")
    if points is not None:
        columns = TRENCH_FIELDS.columns()
        vertices = np.concatenate([np.empty((0, 2)), *(each.line for each in trenches)])
        numbers = (str(number or "-") for number in points.numbers_at(vertices))
        for row, each in zip(values, trenches):
            row["section"] = trench_label(each)
            row["vertices"] = " ".join(itertools.islice(numbers, len(each.line)))
    rows = [FeatureRow(each.line, row) for each, row in zip(trenches, values)]
    outputs.layer("TRENCHES", LINE, frame, columns, rows)
    outputs.summarise(
        tr(
            "Trenches: {length} m, costing {cost}.",
            length=format_number(sum(each.trenches * each.length for each in trenches)),
            cost=format_number(sum(each.cost for each in trenches)),
        )
    )


def write_crossings(outputs: Outputs, frame: Frame, crossings: Sequence[Crossing]) -> None:
    """Write CROSSINGS, and count them and their pipes in the summary."""
    rows = []
    for each in crossings:
        values = {
            "number": each.number,
            "kind": each.feature.kind.value,
            "name": each.feature.name,
            "angle_deg": round(each.angle_deg, 1),
            "depth_m": each.depth_m,
            "gap_m": each.gap_m,
            "pipes": each.pipes,
            "spares": each.spare_pipes,
            "pipe_m": each.pipe_m,
            "run_m": each.run_m,
            "clause": each.clause,
            "status": each.status,
        }
        rows.append(FeatureRow(each.point, values))
    outputs.layer("CROSSINGS", POINT, frame, CROSSING_FIELDS.columns(), rows)
    if crossings:
        metres = format_number(sum(each.pipes * each.pipe_m for each in crossings))
        outputs.summarise(
            tr("Crossings: {count}, with {metres} m of pipe.", count=len(crossings), metres=metres)
        )


def write_cables(
    outputs: Outputs, routes: Features, frame: Frame, lines: Sequence[SizedLine]
) -> None:
    """Write CABLES of sizecables: the lines as they were drawn, with every field of ROUTES."""
    kind, geometries = _of_one_kind([feature.geometry() for feature in routes.features])
    own = [name for name in ("substation", "lead_in_m", "cost") if routes.field_index(name) >= 0]
    rows = [
        FeatureRow(geometry, {"length_m": line.demand.length_m, **cable_values(line)}, index)
        for index, (geometry, line) in enumerate(zip(geometries, lines))
    ]
    outputs.layer(
        "CABLES",
        kind,
        frame,
        SIZED_LINE_FIELDS.columns(*own),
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
