"""Substations in, and routes and trenches out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....core.fields.engine import Engine
from ....core.grid import Indices
from ....core.i18n import format_number, tr
from ....core.progress import Progress
from ....core.routing.access import Terrain
from ....core.routing.routes import Route, Terminals, connect
from ..parameters import declare
from ..run import Run
from ..writing.attributes import Row
from ..writing.outputs import LINE, Outputs
from ..writing.unreached import write_unreached
from .consumers import warn_of_lead_ins, warn_of_unconnected
from .features import Features, read_required
from .frame import Frame, Surface
from .substation_keys import distinct_keys, match_substations


def substation_parameters() -> list[declare.Parameter]:
    return [
        declare.features(
            "SUBSTATIONS",
            tr("Substations"),
            tr("One point or polygon for each substation; it may stand inside a building."),
            [declare.POINTS, declare.POLYGONS],
        ),
        declare.field(
            "SUBSTATION_FIELD",
            tr("Field that names each consumer's substation"),
            tr(
                "Its values are looked up in the substations' field of the same name, or else in "
                "“substation”, “name” or their feature ids. Empty: the cheapest to reach."
            ),
            "CONSUMERS",
        ),
    ]


def routes_output() -> declare.Parameter:
    return declare.layer_output(
        "ROUTES",
        tr("Routes"),
        tr("One line for each consumer, from its substation, with its length and cost."),
        declare.LINES,
    )


@dataclass(frozen=True)
class Network:
    """The consumers and substations of a run."""

    consumers: Features
    substations: Features
    keys: list[Any]  # what each substation is called in the outputs
    feeds: Indices | None

    def connect(
        self, outputs: Outputs, engine: Engine, surface: Surface, progress: Progress
    ) -> Terminals:
        """Land both layers, and write the consumers that cannot be connected."""
        grid, frame = surface
        terrain = Terrain(grid, self.consumers.run.number("MAX_LEAD_IN"), progress)
        points = self.consumers.points(frame), self.substations.points(frame)
        terminals = connect(engine, terrain, *points, self.feeds, progress)
        warn_of_unconnected(self.substations, terminals.substations.reasons)
        warn_of_lead_ins(self.substations, grid, terminals.substations)
        warn_of_lead_ins(self.consumers, grid, terminals.consumers)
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

    def write_routes(self, outputs: Outputs, frame: Frame, routes: Sequence[Route]) -> None:
        columns = {"substation": self.key_type, **ROUTE_COLUMNS, "traced_by": str}
        rows = [
            Row(route.line, route_values(route, self.keys[route.substation]), route.consumer)
            for route in routes
        ]
        outputs.layer("ROUTES", LINE, frame, columns, rows, self.consumers)
        outputs.summarise(
            tr(
                "Routes: {length} m, of which lead-ins {lead_in} m.",
                length=format_number(sum(route.length for route in routes), 1),
                lead_in=format_number(sum(route.lead_in for route in routes), 1),
            )
        )


ROUTE_COLUMNS = {"length_m": float, "lead_in_m": float, "cost": float}


def route_values(route: Route, substation: Any) -> dict[str, Any]:
    return {
        "substation": substation,
        "length_m": route.length,
        "lead_in_m": route.lead_in,
        "cost": route.cost,
        "traced_by": route.traced_by.value,
    }


def read_network(run: Run) -> Network:
    consumers, substations = read_required(run, "CONSUMERS"), read_required(run, "SUBSTATIONS")
    field = run.text("SUBSTATION_FIELD")
    if not field:
        return Network(consumers, substations, distinct_keys(substations), None)
    return Network(consumers, substations, *match_substations(consumers, substations, field))
