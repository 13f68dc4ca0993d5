"""Substations in, and routes and trenches out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....core.grid import Indices
from ....core.i18n import format_number, tr
from ....core.progress import Progress
from ....core.routing.access import warn_of_lead_ins
from ....core.routing.routes import Route, Terminals, connect
from ..run import Run
from ..settings.layer_fields import ROUTE_FIELDS
from ..writing.attributes import FeatureRow
from ..writing.consumers import write_unreached
from ..writing.outputs import LINE, Outputs
from .consumers import warn_of_unconnected
from .features import Features, read_required
from .step_ground import StepGround
from .substation_keys import distinct_keys, match_substations


@dataclass(frozen=True)
class TerminalLayers:
    """The consumers and substations of a run."""

    consumers: Features
    substations: Features
    keys: list[Any]  # what each substation is called in the outputs
    feeds: Indices | None

    def connect(self, outputs: Outputs, ground: StepGround, progress: Progress) -> Terminals:
        """Land both layers, and write the consumers that cannot be connected."""
        grid, frame = ground.surface
        points = self.consumers.points(frame), self.substations.points(frame)
        terminals = connect(ground.engine, ground.terrain, *points, self.feeds, progress)
        warn_of_unconnected(self.substations, terminals.substations.reasons)
        progress = self.consumers.run.progress
        warn_of_lead_ins(grid, terminals.substations, self.substations.short_name, progress)
        warn_of_lead_ins(grid, terminals.consumers, self.consumers.short_name, progress)
        unnamed = [] if self.feeds is None else np.flatnonzero(self.feeds < 0).tolist()
        reasons = dict.fromkeys(unnamed, tr("its SUBSTATION_FIELD is empty"))
        landings = terminals.consumers
        reasons = {**landings.reasons, **reasons}
        write_unreached(outputs, frame, self.consumers, landings.points, reasons)
        return terminals

    @property
    def key_type(self) -> type:
        return (
            int
            if all(isinstance(key, int) and abs(key) < 2**31 for key in self.keys if key)
            else str
        )

    def write_routes(self, outputs: Outputs, ground: StepGround, routes: Sequence[Route]) -> None:
        columns = {**ROUTE_FIELDS.columns(), "substation": self.key_type}
        if ground.land is None:
            del columns["trespass_m"]
        rows = []
        for route, trespass in zip(routes, ground.trespasses(routes, self.consumers)):
            values = {
                "substation": self.keys[route.substation],
                "length_m": route.length,
                "lead_in_m": route.lead_in,
                "cost": route.cost,
                "traced_by": route.traced_by.value,
                "trespass_m": trespass,
            }
            rows.append(FeatureRow(route.line, values, route.consumer))
        outputs.layer("ROUTES", LINE, ground.surface.frame, columns, rows, self.consumers)
        outputs.summarise(
            tr(
                "Routes: {length} m, of which lead-ins {lead_in} m.",
                length=format_number(sum(route.length for route in routes), 1),
                lead_in=format_number(sum(route.lead_in for route in routes), 1),
            )
        )


def read_terminal_layers(run: Run) -> TerminalLayers:
    consumers, substations = read_required(run, "CONSUMERS"), read_required(run, "SUBSTATIONS")
    field = run.text("SUBSTATION_FIELD")
    if not field:
        return TerminalLayers(consumers, substations, distinct_keys(substations), None)
    return TerminalLayers(consumers, substations, *match_substations(consumers, substations, field))
