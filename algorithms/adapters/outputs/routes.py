"""The routes of the single steps, and the consumers that get none."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....core.i18n import format_number, tr
from ....core.progress import Progress
from ....core.routing.access import warn_of_lead_ins
from ....core.routing.routes import Route, Terminals, connect
from ..inputs.consumers import warn_of_unconnected
from ..inputs.step_ground import StepGround
from ..inputs.terminals import TerminalLayers
from ..settings.layer_fields import ROUTE_FIELDS
from .attributes import FeatureRow
from .consumers import write_unreached
from .outputs import LINE, Outputs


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
