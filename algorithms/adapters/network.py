"""Substations in, and routes and trenches out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.errors import CableRouteError
from ...core.fields.engine import Engine
from ...core.grid import Indices
from ...core.i18n import format_number, tr
from ...core.progress import Progress
from ...core.routing.access import Terrain
from ...core.routing.routes import Route, Terminals, connect
from ...core.tables.numbers import parse_number
from . import parameters as declare
from .attributes import Row
from .consumers import warn_of_enclosed, warn_of_unconnected, write_unreached
from .features import Features, read_required
from .frame import Frame, Surface
from .outputs import LINE, Outputs
from .run import Run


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
        warn_of_enclosed(self.substations, terminals.substations)
        warn_of_enclosed(self.consumers, terminals.consumers)
        unnamed = [] if self.feeds is None else np.flatnonzero(self.feeds < 0).tolist()
        reasons = dict.fromkeys(unnamed, tr("its SUBSTATION_FIELD is empty"))
        write_unreached(outputs, frame, self.consumers, terminals.consumers, reasons)
        return terminals

    @property
    def key_type(self) -> type:
        return int if all(isinstance(key, int) and abs(key) < 2**31 for key in self.keys) else str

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
    candidates = _naming_columns(substations, field)
    if not field:
        return Network(consumers, substations, candidates[0], None)
    wanted = [_comparable(value) for value in consumers.values(field)]
    keys = max(candidates, key=lambda keys: len(set(map(_comparable, keys)) & set(wanted)))
    index_of = {_comparable(key): index for index, key in enumerate(keys)}
    for consumer, key in enumerate(wanted):
        if key and key not in index_of:
            raise CableRouteError(
                tr(
                    "{feature} names substation “{value}”, but layer “{layer}” has only: {known}. "
                    "Correct the value, or give each substation a name of its own in a field "
                    "“{field}”.",
                    feature=consumers.label(consumer),
                    value=consumers.values(field)[consumer],
                    layer=substations.name,
                    known=", ".join(map(str, keys[:15])) + ", …" * (len(keys) > 15),
                    field=field,
                )
            )
    return Network(consumers, substations, keys, np.array([index_of.get(k, -1) for k in wanted]))


def _naming_columns(substations: Features, field: str) -> list[list[Any]]:
    """The columns that tell all substations apart, the likeliest first; last, their ids."""
    columns = [
        [int(v) if isinstance(v, float) and v.is_integer() else v for v in substations.values(name)]
        for name in (field, "substation", "name")
        if name and substations.fields.lookupField(name) >= 0
    ]
    distinct = [
        column for column in columns if len(set(map(_comparable, column)) - {""}) == len(column)
    ]
    return [*distinct, [feature.id() for feature in substations.features]]


def _comparable(value: Any) -> str:
    """1, 1.0 and "1" name one substation, and so do "ТП-1" and "тп-1 "."""
    try:
        return repr(parse_number(value))
    except ValueError:
        return "" if value is None else str(value).strip().casefold()
