"""plandistrict: how many substations, where, and whom each feeds."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..core.district.job import DistrictPlan
from ..core.district.plan import land_consumers
from ..core.district.pooled import PooledLoads, plan_pooled
from ..core.i18n import format_number, tr
from ..core.routing.access import require_landed, warn_of_lead_ins
from .adapters.files.vectors import read_required
from .adapters.inputs.loads import read_loads, read_pooling
from .adapters.inputs.options import read_district_options
from .adapters.inputs.sites import ExistingLayer, read_existing
from .adapters.inputs.steps import read_step_ground
from .adapters.layers.features import Features
from .adapters.layers.frame import Frame
from .adapters.outputs.attributes import FeatureRow
from .adapters.outputs.consumers import write_unreached
from .adapters.outputs.design import describe_plan
from .adapters.outputs.outputs import POINT, Outputs
from .adapters.run import Run
from .adapters.settings import bundles
from .adapters.settings.cables import SolvingSettings
from .adapters.settings.inputs import MainInputs
from .adapters.settings.layer_fields import ASSIGNED_FIELDS, PLANNED_SITE_FIELDS
from .adapters.settings.loads import BuildingSettings, NormSettings
from .adapters.settings.sites import DistrictSettings
from .adapters.settings.steps import PlanningOutputs, PlanningStep
from .base import CableRouteAlgorithm, Group

# For the choice of engine, a judgement of how many whole fields the plan takes: so many for each
# consumer, so many besides, and at most so many, since the consumers' windows are small.
_SOLVES_EACH, _SOLVES_BESIDES, _MAX_SOLVES = 3, 20, 400


class PlanDistrict(CableRouteAlgorithm):
    """Chooses the substations of a district, and each consumer's substation."""

    ID = "plandistrict"
    GROUP = Group.STEPS
    SETTINGS = (
        *MainInputs.ALL,
        PlanningStep.LOAD,
        *BuildingSettings.ALL,
        *NormSettings.ALL,
        *PlanningStep.ALL,
        DistrictSettings.EXISTING,
        DistrictSettings.SPARE_CAPACITY,
        *bundles.STEP_SITES,
        DistrictSettings.TIME_LIMIT,
        *SolvingSettings.ALL,
        *PlanningOutputs.ALL,
    )
    FIRST_PAGE = (
        "COST CONSUMERS LOAD CAPACITY COUNT SUBSTATION_COST MAX_LENGTH EXISTING "
        "SPARE_CAPACITY ALLOWED SITE_CLEARANCE MAX_SITE_COST"
    )

    def displayName(self) -> str:
        return tr("Plan a district")

    def shortHelpString(self) -> str:
        return tr(
            "Chooses how many substations there are, where they stand and whom each feeds, by the "
            "cost of substations and of routes over the real ground. It keeps to the capacity, the "
            "longest feeder and the limits on sites, and uses existing substations where that "
            "pays. To route the plan, give its two layers to either routing step, with the field "
            "“substation”."
        )

    def keywords(self) -> str:
        return tr("district, substations, zones, capacity, facility location, connection")

    def compute(self, run: Run, outputs: Outputs) -> None:
        consumers = read_required(run, "CONSUMERS")
        loads = read_loads(run, consumers)
        options = read_district_options(run)
        solves = min(_SOLVES_EACH * len(consumers) + _SOLVES_BESIDES, _MAX_SOLVES)
        ground = read_step_ground(run, solves)
        (grid, frame), terrain = ground.surface, ground.terrain
        existing = read_existing(run, frame, options.capacity)
        points = consumers.points(frame)
        permitted = ground.permitted(points, options.max_length)
        landings = land_consumers(terrain, points, permitted, existing.substations)
        require_landed(landings, consumers.label)
        warn_of_lead_ins(grid, landings, consumers.short_name, run.progress)
        plan = plan_pooled(
            ground.engine,
            terrain,
            landings,
            PooledLoads(loads, read_pooling(run)),
            permitted,
            existing.substations,
            options,
            run.progress,
            label=consumers.label,
        )
        plan = replace(plan, routes=ground.priced(plan.routes))
        new = np.flatnonzero(plan.existing < 0).tolist()
        sites = plan.terminals.substations.points
        ground.warn_of_sites({tr("TS-{number}", number=i + 1): sites[i] for i in new})
        existing.warn_of(plan, grid)
        reasons = {**landings.reasons, **plan.reasons}
        write_unreached(outputs, frame, consumers, landings.points, reasons)
        _write_sites(outputs, frame, plan, existing)
        _write_assigned(outputs, frame, plan, consumers)
        routes = sum(route.cost for route in plan.routes)
        total = routes + len(new) * options.substation_cost
        outputs.number("TOTAL_COST", total)
        outputs.number("ROUTES_COST", routes)
        outputs.number("GAP", 100 * plan.gap)
        outputs.summarise(
            *describe_plan(plan.summary),
            tr(
                "Solver's gap: {gap} %. No choice among the candidate sites is cheaper by more "
                "than that, at the estimated costs of routes.",
                gap=format_number(100 * plan.gap, 2),
            ),
            tr(
                "Total cost: {cost}, of which routes {routes}.",
                cost=format_number(total),
                routes=format_number(routes),
            ),
        )


def _write_sites(
    outputs: Outputs, frame: Frame, plan: DistrictPlan, existing: ExistingLayer
) -> None:
    feeds = [route.substation for route in plan.routes]
    counts, costs = np.bincount(feeds), np.bincount(feeds, [route.cost for route in plan.routes])
    rows = []
    for index, source in enumerate(plan.existing.tolist()):
        values = {
            "substation": index + 1,
            "load_kw": plan.loads[index],
            "existing": source >= 0,
            "name": existing.name(source) or None,
            "consumers": counts[index],
            "cost": costs[index],
        }
        rows.append(FeatureRow(plan.terminals.substations.points[index], values))
    outputs.layer("SITES", POINT, frame, PLANNED_SITE_FIELDS.columns(), rows)


def _write_assigned(
    outputs: Outputs, frame: Frame, plan: DistrictPlan, consumers: Features
) -> None:
    rows = [
        FeatureRow(
            plan.terminals.consumers.points[route.consumer],
            {"substation": route.substation + 1, "length_m": route.length, "cost": route.cost},
            route.consumer,
        )
        for route in plan.routes
    ]
    outputs.layer("ASSIGNED", POINT, frame, ASSIGNED_FIELDS.columns(), rows, consumers)
