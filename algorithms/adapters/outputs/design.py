"""The outputs of a design, found or drawn, and what its search saw on the way."""

from __future__ import annotations

import numpy as np

from ....core.documents.pandapower import pandapower_json
from ....core.documents.report.html import render_report
from ....core.documents.setting_out import setting_out
from ....core.documents.tables.bill import bill_sheet
from ....core.documents.tables.collection import schedule_sheets
from ....core.finish.design import Design, PlanSummary
from ....core.i18n import format_number, tr
from ....core.progress import Progress
from ....core.tables.writing import encode_sheets
from ..inputs.sheets import read_sheet_options
from ..layers.features import Features
from ..layers.frame import Surface
from ..run import Run
from ..settings.layer_fields import LOAD_CENTRE_FIELDS
from .attributes import FeatureRow
from .consumers import write_unreached
from .network_layers import DrawnFrom, summarise_cables, write_network
from .outputs import POINT, Outputs
from .routes import write_crossings, write_trenches
from .sheets.drawings import write_drawings


def write_design(
    run: Run,
    outputs: Outputs,
    surface: Surface,
    consumers: Features,
    design: Design,
    progress: Progress,
    drawn: DrawnFrom | None = None,
) -> None:
    """Write a design's layers, documents and figures. `run` is the one that made it."""
    options = read_sheet_options(run, design.title)
    network, totals = design.network, design.totals
    reasons = {index: network.consumers[index].reason for index in network.unfed}
    points = np.array([consumer.point for consumer in network.consumers])
    write_unreached(outputs, surface.frame, consumers, points, reasons)
    turns = setting_out(design)
    write_trenches(outputs, surface.frame, design.trenches, turns)
    write_network(outputs, surface.frame, design, consumers, drawn)
    write_crossings(outputs, surface.frame, design.crossings)

    outputs.file(
        "REPORT", lambda _: render_report(design, progress.part(0, 0.1), options.titles).encode()
    )
    outputs.file(
        "SCHEDULE",
        lambda path: encode_sheets(schedule_sheets(design, path.suffix, turns), path.suffix),
    )
    outputs.file("BILL", lambda path: encode_sheets([bill_sheet(design)], path.suffix))
    outputs.file("PANDAPOWER", lambda _: pandapower_json(design).encode())
    write_drawings(run, outputs, design, options, surface.frame, progress.part(0.1, 1))
    outputs.number("TOTAL_COST", design.total_cost)
    outputs.number("TRENCHES_COST", design.trench_cost)
    outputs.number("CABLES_COST", design.cable_cost)
    outputs.number("FAILED_LINES", design.verdict.failing_lines)
    outputs.summarise(
        *summarise_cables(totals.lines, totals.cable_m, design.cable_cost),
        tr(
            "Total cost: {cost}, of which substations {substations}.",
            cost=format_number(design.total_cost),
            substations=format_number(design.substation_cost),
        ),
        design.verdict.text,
    )


def describe_plan(plan: PlanSummary) -> list[str]:
    """What the end of the log says of a district plan."""
    lines = [
        tr(
            "Substations: {new} new, {existing} existing. Loads from {least} to {most} kW; the "
            "longest route is {length} m.",
            new=int((~plan.is_existing).sum()),
            existing=int(plan.is_existing.sum()),
            least=format_number(plan.loads.min(), 1),
            most=format_number(plan.loads.max(), 1),
            length=format_number(plan.longest_route_m, 1),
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
