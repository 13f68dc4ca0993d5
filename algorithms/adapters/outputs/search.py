"""What the search saw on its way to a design: its rasters, and the centres of loads."""

from __future__ import annotations

from ....core.district.job import DistrictPlan
from ....core.finish.design import Design
from ....core.i18n import format_number, tr
from ..layers.frame import Surface
from ..settings.layer_fields import LOAD_CENTRE_FIELDS
from .attributes import FeatureRow
from .outputs import POINT, Outputs


def describe_plan(plan: DistrictPlan) -> list[str]:
    """What the end of the log says of a district plan."""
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


def write_search(outputs: Outputs, surface: Surface, design: Design) -> None:
    """Write the rasters and the centres of loads, and sum up the sites in the log."""
    search = design.search
    if search is None:
        return
    outputs.raster("COST_SURFACE", design.grid.cost, surface)
    outputs.raster("CUMULATIVE", search.cumulative, surface)
    centres = [
        FeatureRow(site.load_centre.point, {"substation": number, "cost": site.load_centre.cost})
        for number, site in enumerate(search.sites, 1)
        if site.load_centre
    ]
    outputs.layer("LOAD_CENTRE", POINT, surface.frame, LOAD_CENTRE_FIELDS.columns(), centres)
    if search.plan is not None:
        outputs.summarise(*describe_plan(search.plan))
    else:
        for substation, choice in zip(design.network.substations, design.checked.transformers):
            x, y = surface.frame.to_crs(substation.point)
            outputs.summarise(
                tr(
                    "Substation: {transformers} at {x:.10g}, {y:.10g}, for {load} kW.",
                    transformers=choice.label,
                    x=x,
                    y=y,
                    load=format_number(choice.peak_kw, 1),
                )
            )
    if search.free_cost is not None:
        cost = format_number(search.free_cost)
        outputs.summarise(tr("From the best sites the design would cost {cost}.", cost=cost))
