"""The outputs of designnetwork."""

from __future__ import annotations

from typing import Any

from ....core.district.records import Plan
from ....core.documents.naming import line_marks
from ....core.documents.pandapower import pandapower_json
from ....core.documents.records import Design
from ....core.documents.report.html import render_report
from ....core.documents.tables.bill import bill_sheet
from ....core.documents.tables.schedule import schedule_sheet
from ....core.i18n import format_number, tr
from ....core.pricing import price_line
from ....core.progress import Progress
from ....core.tables.writing import encode_sheets
from ..parameters import declare, shared
from ..parameters.district import describe_plan
from ..reading.consumers import write_unreached
from ..reading.design import DesignInputs
from ..reading.frame import Frame
from ..reading.terminals import ROUTE_COLUMNS
from .attributes import Row
from .cable_fields import CABLE_COLUMNS, cable_values, summarise_cables
from .outputs import LINE, POINT, Outputs
from .trenches import trenches_output, write_trenches

_TABLES = "XLSX (*.xlsx);;CSV (*.csv)"


def design_outputs() -> list[Any]:
    return [
        declare.layer_output(
            "SITES",
            tr("Substations"),
            tr("Each substation with its load and its transformers."),
            declare.POINTS,
        ),
        declare.layer_output(
            "CABLES",
            tr("Cables"),
            tr(
                "The lines with their cables, currents, drops, fuses and the outcome of the checks."
            ),
            declare.LINES,
        ),
        trenches_output(),
        shared.unreached_output(),
        shared.load_centre_output(),
        shared.cumulative_output(),
        declare.raster_output(
            "COST_SURFACE", tr("Cost surface"), tr("The prices that the design was made on.")
        ),
        declare.file_output(
            "REPORT",
            tr("Report"),
            tr("One printable page with the map, the checks, the schedule and the assumptions."),
            "HTML (*.html)",
        ),
        declare.file_output(
            "SCHEDULE",
            tr("Cable schedule"),
            tr("One row for each line. As XLSX it also holds the bill of quantities."),
            _TABLES,
        ),
        declare.file_output(
            "BILL",
            tr("Bill of quantities"),
            tr("Cable by type and trench by ground price, as a file of its own."),
            _TABLES,
            create=False,
        ),
        declare.file_output(
            "PANDAPOWER",
            tr("pandapower network"),
            tr("The network as JSON, for a load flow of your own."),
            "JSON (*.json)",
            create=False,
        ),
        declare.number_output("TOTAL_COST", tr("Total cost")),
        declare.number_output("TRENCHES_COST", tr("Cost of the trenches")),
        declare.number_output("CABLES_COST", tr("Cost of the cables")),
        declare.number_output("FAILED_LINES", tr("Lines that fail a check")),
    ]


def write_design(
    outputs: Outputs, inputs: DesignInputs, design: Design, plan: Plan | None, progress: Progress
) -> None:
    surface, sized = inputs.surface, design.checked.lines
    reasons = {index: design.network.consumers[index].reason for index in design.network.unfed}
    write_unreached(outputs, surface.frame, inputs.consumers, inputs.brief.consumers, reasons)
    outputs.raster("COST_SURFACE", design.grid.cost, surface)
    if design.search:
        outputs.raster("CUMULATIVE", design.search.cumulative, surface)
    _write_sites(outputs, surface.frame, design, plan)
    write_trenches(outputs, surface.frame, design.trenches)
    _write_cables(outputs, inputs, design)

    def sheets() -> list[Any]:
        return [schedule_sheet(design), bill_sheet(design)]

    outputs.file("REPORT", lambda _: render_report(design, progress).encode())
    outputs.file("SCHEDULE", lambda path: encode_sheets(sheets(), path.suffix))
    outputs.file("BILL", lambda path: encode_sheets([bill_sheet(design)], path.suffix))
    outputs.file(
        "PANDAPOWER",
        lambda _: pandapower_json(
            sized, design.checked.rules.sizing.voltage, design.title
        ).encode(),
    )
    outputs.number("TOTAL_COST", design.total_cost)
    outputs.number("TRENCHES_COST", design.trench_cost)
    outputs.number("CABLES_COST", design.cable_cost)
    outputs.number("FAILED_LINES", sum(not line.ok for line in sized))
    outputs.summarise(
        *summarise_cables(sized),
        tr(
            "Total cost: {cost}, of which substations {substations}.",
            cost=format_number(design.total_cost),
            substations=format_number(design.substation_cost),
        ),
    )


def _write_sites(outputs: Outputs, frame: Frame, design: Design, plan: Plan | None) -> None:
    columns = {
        "substation": int,
        "name": str,
        "existing": int,
        "load_kw": float,
        "peak_kva": float,
        "trafos": int,
        "trafo_kva": float,
        "status": str,
    }
    sites, centres = [], []
    for number, zone in enumerate(design.network.substations, 1):
        choice = design.checked.transformers[number - 1]
        values = {
            "substation": number,
            "name": zone.name,
            "existing": zone.is_existing,
            "load_kw": choice.load_kw,
            "peak_kva": choice.peak_kva,
            "trafos": choice.count,
            "trafo_kva": choice.transformer.rating_kva,
            "status": "ok" if choice.fits else "overload",
        }
        sites.append(Row(zone.point, values))
        if design.search and (centre := design.search.sites[number - 1].load_centre):
            centres.append(Row(centre.point, {"substation": number, "cost": centre.cost}))
    outputs.layer("SITES", POINT, frame, columns, sites)
    outputs.layer("LOAD_CENTRE", POINT, frame, {"substation": int, "cost": float}, centres)
    if plan is not None:
        outputs.summarise(*describe_plan(plan))
        return
    [zone], [choice] = design.network.substations, design.checked.transformers
    x, y = frame.to_crs(zone.point)
    outputs.summarise(
        tr(
            "Substation: {transformers} at {x:.10g}, {y:.10g}, for {load} kW.",
            transformers=choice.label,
            x=x,
            y=y,
            load=format_number(choice.load_kw, 1),
        )
    )


def _write_cables(outputs: Outputs, inputs: DesignInputs, design: Design) -> None:
    columns = {"substation": int, "mark": str, **ROUTE_COLUMNS, **CABLE_COLUMNS}
    network = design.network
    rows = [
        Row(
            span.line,
            {
                "substation": network.substation_of(index) + 1,
                "mark": mark,
                "length_m": span.length,
                "lead_in_m": span.lead_in_m,
                "cost": price_line(design.grid, span.line),
                **cable_values(line),
            },
            network.consumers_at[span.end][0],
        )
        for index, (span, line, mark) in enumerate(
            zip(network.spans, design.checked.lines, line_marks(design))
        )
    ]
    outputs.layer("CABLES", LINE, inputs.surface.frame, columns, rows, inputs.consumers)
