"""sitesubstation: the best site for one substation."""

from __future__ import annotations

from ..core.i18n import format_number, tr
from ..core.routing.access import require_landed, warn_of_lead_ins
from ..core.siting.search import ZoneSiting, repriced, site_zone
from .adapters.files.vectors import read_required
from .adapters.inputs.consumers import read_amounts, require_weight
from .adapters.inputs.steps import read_step_ground
from .adapters.layers.frame import Frame
from .adapters.outputs.attributes import FeatureRow
from .adapters.outputs.consumers import write_unreached
from .adapters.outputs.outputs import POINT, Outputs
from .adapters.run import Run
from .adapters.settings import bundles
from .adapters.settings.cables import SolvingSettings
from .adapters.settings.inputs import MainInputs
from .adapters.settings.layer_fields import ALTERNATIVE_FIELDS, BEST_SITE_FIELDS, LOAD_CENTRE_FIELDS
from .adapters.settings.steps import SitingOutputs, SitingStep
from .base import CableRouteAlgorithm, Group


class SiteSubstation(CableRouteAlgorithm):
    """Sites one substation at the minimum of the cumulative raster."""

    ID = "sitesubstation"
    GROUP = Group.STEPS
    SETTINGS = (
        *MainInputs.ALL,
        SitingStep.WEIGHT,
        SitingStep.LOAD,
        *bundles.STEP_SITES,
        *SitingStep.ALL,
        *SolvingSettings.ALL,
        *SitingOutputs.ALL,
    )
    FIRST_PAGE = "COST CONSUMERS WEIGHT LOAD ALLOWED SITE_CLEARANCE MAX_SITE_COST"

    def displayName(self) -> str:
        return tr("Site a substation")

    def shortHelpString(self) -> str:
        return tr(
            "Finds the place from which routes to all consumers cost least over the real ground. "
            "It sums the cost fields of the consumers, and ranks the leading minima of that sum by "
            "the exact cost of routes from each. The classical centre of loads is priced the same "
            "way, for comparison."
        )

    def keywords(self) -> str:
        return tr("substation, site, location, centre of loads, fast marching")

    def compute(self, run: Run, outputs: Outputs) -> None:
        consumers = read_required(run, "CONSUMERS")
        weights = read_amounts(run, consumers, "WEIGHT")
        loads = read_amounts(run, consumers, "LOAD") if run.text("LOAD") else weights
        count = 1 + SitingStep.RUNNERS_UP.read(run)
        ground = read_step_ground(run, len(consumers) + 10 * count)
        (grid, frame), engine, terrain = ground.surface, ground.engine, ground.terrain
        points = consumers.points(frame)
        permitted = ground.permitted(points)
        landings = terrain.land_together(points, permitted)
        require_landed(landings, consumers.label)
        require_weight(run, weights, landings)
        warn_of_lead_ins(grid, landings, consumers.short_name, run.progress)
        members = landings.landed
        siting = site_zone(
            engine, terrain, landings, members, weights, loads, permitted, run.progress, count
        )
        if ground.land is not None:
            siting = repriced(
                siting, engine, terrain, grid, landings, weights, run.progress.quiet()
            )
        ground.warn_of_sites({tr("TS-{number}", number=1): siting.sites[0].point})
        write_unreached(outputs, frame, consumers, landings.points, landings.reasons)
        if run.text("WEIGHT"):
            outputs.summarise(tr("In the costs below, each route is multiplied by its weight."))
        outputs.raster("CUMULATIVE", siting.cumulative, ground.surface)
        _write_sites(
            outputs, frame, siting, float(loads[members].sum()) if run.text("LOAD") else None
        )


def _write_sites(outputs: Outputs, frame: Frame, siting: ZoneSiting, load: float | None) -> None:
    (best, *others), centre = siting.sites, siting.load_centre
    saving = centre.cost - best.cost
    share = 100 * saving / centre.cost if centre.cost else 0.0
    site = {
        "substation": 1,
        "load_kw": load,
        "cost": best.cost,
        "saving": saving,
        "saving_pct": share,
    }
    outputs.layer("SITE", POINT, frame, BEST_SITE_FIELDS.columns(), [FeatureRow(best.point, site)])
    rows = [FeatureRow(centre.point, {"substation": 1, "cost": centre.cost})]
    outputs.layer("LOAD_CENTRE", POINT, frame, LOAD_CENTRE_FIELDS.columns(), rows)
    rows = [
        FeatureRow(
            other.point, {"rank": rank, "cost": other.cost, "extra_cost": other.cost - best.cost}
        )
        for rank, other in enumerate(others, 2)
    ]
    outputs.layer("ALTERNATIVES", POINT, frame, ALTERNATIVE_FIELDS.columns(), rows)
    outputs.number("SITE_COST", best.cost)
    outputs.number("LOAD_CENTRE_COST", centre.cost)
    x, y = frame.to_crs(best.point)
    outputs.summarise(
        tr(
            "Site: {x:.10g}, {y:.10g}. Its routes cost {cost}.",
            x=x,
            y=y,
            cost=format_number(best.cost),
        ),
        tr(
            "From the centre of loads they cost {cost}: the saving is {saving} ({share} %).",
            cost=format_number(centre.cost),
            saving=format_number(saving),
            share=format_number(share, 1),
        ),
    )
