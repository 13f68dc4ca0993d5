"""The parameters that shape a district plan, and what the log says of one."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ....core.district.records import SUBSTATION_COST, TIME_LIMIT, DistrictOptions, Existing, Plan
from ....core.grid import CostGrid
from ....core.i18n import format_number, tr
from ..reading.consumers import warn_of_lead_ins
from ..reading.features import Features, read_features
from ..reading.frame import Frame
from ..run import Run
from . import declare


def capacity_parameter(default: float | None = 1000, if_empty: str = "") -> declare.Parameter:
    """Optional where it has no default; `if_empty` then says what holds."""
    return declare.number(
        "CAPACITY",
        tr("Capacity of a new substation, kW"),
        tr("The most that its consumers may draw: pooled by the tables, or else their plain sum.")
        + " "
        + (if_empty or tr("0: any load.")),
        default,
    )


def count_parameter(if_zero: str = "") -> declare.Parameter:
    return declare.number(
        "COUNT",
        tr("Number of new substations"),
        tr("Exactly this many are built; existing substations are not counted.")
        + " "
        + (if_zero or tr("0: as many as pay, which may be none.")),
        0,
        maximum=10_000,
        integer=True,
    )


def substation_cost_parameter() -> declare.Parameter:
    return declare.number(
        "SUBSTATION_COST",
        tr("Cost of a new substation"),
        tr(
            "In the currency of the cost surface, with its medium-voltage supply. The dearer it "
            "is, the fewer are built. The default is a placeholder: enter your own."
        ),
        SUBSTATION_COST,
    )


def max_length_parameter(default: float | None = None) -> declare.Parameter:
    return declare.number(
        "MAX_LENGTH",
        tr("Longest feeder, m"),
        tr("The limit on each least-cost route, with its lead-ins. 0: no limit."),
        default,
    )


def existing_parameters() -> list[declare.Parameter]:
    return [
        declare.features(
            "EXISTING",
            tr("Existing substations"),
            tr(
                "One point or polygon for each; it may stand inside a building. They cost nothing, "
                "and are used where that pays."
            ),
            [declare.POINTS, declare.POLYGONS],
            optional=True,
        ),
        declare.expression(
            "SPARE_CAPACITY",
            tr("Spare capacity of an existing substation, kW"),
            tr("The load that each can still take on. Empty: as much as a new substation."),
            "EXISTING",
            optional=True,
        ),
    ]


def time_limit_parameter() -> declare.Parameter:
    return declare.number(
        "TIME_LIMIT",
        tr("Time limit of the solver, s"),
        tr(
            "When it is up, the best plan so far is taken. The time for fields and routes "
            "comes on top."
        ),
        TIME_LIMIT,
        decimals=0,
    )


def read_district_options(run: Run, default_capacity: float = math.inf) -> DistrictOptions:
    """`default_capacity` holds where CAPACITY is empty or zero."""
    return DistrictOptions(
        capacity=run.number("CAPACITY") or default_capacity,
        count=run.integer("COUNT"),
        substation_cost=run.number("SUBSTATION_COST"),
        max_length=run.limit("MAX_LENGTH"),
        time_limit=run.number("TIME_LIMIT"),
        room=run.number("SITE_CLEARANCE"),
    )


@dataclass(frozen=True)
class ExistingLayer:
    features: Features | None  # None where EXISTING is not given
    substations: Existing

    def name(self, index: int) -> str:
        """Its own name, or else its feature id."""
        if self.features is None or index < 0:
            return ""
        return self.features.short_name(index)

    def warn_of(self, plan: Plan, grid: CostGrid) -> None:
        """Warn of each substation that cannot be used, or whose lead-in is doubtful."""
        if self.features is None:
            return
        warn = self.features.run.progress.warn
        for index, reason in sorted(plan.unusable.items()):
            warn(
                tr(
                    "{feature} is not used: {reason}.",
                    feature=self.features.label(index),
                    reason=reason,
                )
            )
        warn_of_lead_ins(self.features, grid, plan.terminals.substations, plan.existing)


def read_existing(run: Run, frame: Frame, capacity: float) -> ExistingLayer:
    """`capacity` is the spare capacity of each where SPARE_CAPACITY is empty."""
    features = read_features(run, "EXISTING")
    if features is None:
        return ExistingLayer(None, Existing())
    if not len(features):
        run.progress.warn(
            tr(
                "Layer “{layer}” has no existing substations, or none is selected.",
                layer=features.name,
            )
        )
    if run.text("SPARE_CAPACITY"):
        spare = features.numbers("SPARE_CAPACITY", lambda kw: kw >= 0, tr("a number, zero or more"))
    else:
        spare = np.full(len(features), capacity)
        run.progress.warn(
            tr(
                "{parameter} is empty, so each existing substation is taken to have as much to "
                "spare as a new one.",
                parameter=run.label("SPARE_CAPACITY"),
            )
        )
    return ExistingLayer(features, Existing(features.points(frame), spare))


def describe_plan(plan: Plan) -> list[str]:
    """Lines for the summary at the end of the log."""
    lines = [
        tr(
            "Substations: {new} new, {existing} existing. Loads from {least} to {most} kW; the "
            "longest route is {length} m.",
            new=int((plan.existing < 0).sum()),
            existing=int((plan.existing >= 0).sum()),
            least=format_number(plan.loads.min(), 1),
            most=format_number(plan.loads.max(), 1),
            length=format_number(max(route.length for route in plan.routes), 1),
        ),
        tr(
            "Solver's gap: {gap} %. No choice among the candidate sites is cheaper by more than "
            "that, at the estimated costs of routes.",
            gap=format_number(100 * plan.gap, 2),
        ),
    ]
    if plan.timed_out:
        lines.append(tr("The clock cut a search short, so another run may give another plan."))
    return lines
