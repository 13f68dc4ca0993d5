"""What the search saw on its way to a design: its rasters, and the centres of loads."""

from __future__ import annotations

from typing import Any

from ....core.district.records import Plan
from ....core.finish.design import Design
from ....core.i18n import format_number, tr
from ..parameters import declare, shared
from ..parameters.district import describe_plan
from ..reading.frame import Surface
from .attributes import Row
from .outputs import POINT, Outputs


def search_outputs() -> list[Any]:
    return [
        shared.load_centre_output(),
        shared.cumulative_output(),
        declare.raster_output(
            "COST_SURFACE", tr("Cost surface"), tr("The prices that the design was made on.")
        ),
    ]


def write_search(outputs: Outputs, surface: Surface, design: Design, plan: Plan | None) -> None:
    search = design.search
    if search is None:
        return
    outputs.raster("COST_SURFACE", design.grid.cost, surface)
    outputs.raster("CUMULATIVE", search.cumulative, surface)
    centres = [
        Row(site.load_centre.point, {"substation": number, "cost": site.load_centre.cost})
        for number, site in enumerate(search.sites, 1)
        if site.load_centre
    ]
    outputs.layer("LOAD_CENTRE", POINT, surface.frame, {"substation": int, "cost": float}, centres)
    if plan is not None:
        outputs.summarise(*describe_plan(plan))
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
