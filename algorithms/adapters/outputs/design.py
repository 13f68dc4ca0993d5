"""The outputs of a design, found or drawn."""

from __future__ import annotations

import numpy as np

from ....core.documents.pandapower import pandapower_json
from ....core.documents.report.html import render_report
from ....core.documents.setting_out import setting_out
from ....core.documents.tables.bill import bill_sheet
from ....core.documents.tables.collection import schedule_sheets
from ....core.finish.design import Design
from ....core.i18n import format_number, tr
from ....core.progress import Progress
from ....core.tables.writing import encode_sheets
from ..layers.features import Features
from ..layers.frame import Surface
from ..run import Run
from .cable_fields import summarise_cables
from .consumers import write_unreached
from .network_layers import DrawnFrom, write_network
from .outputs import Outputs
from .route_layers import write_crossings, write_trenches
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
    network, totals = design.network, design.totals
    reasons = {index: network.consumers[index].reason for index in network.unfed}
    points = np.array([consumer.point for consumer in network.consumers])
    write_unreached(outputs, surface.frame, consumers, points, reasons)
    write_trenches(outputs, surface.frame, design.trenches, setting_out(design))
    write_network(outputs, surface.frame, design, consumers, drawn)
    write_crossings(outputs, surface.frame, design.crossings)

    outputs.file("REPORT", lambda _: render_report(design, progress.part(0, 0.1)).encode())
    outputs.file(
        "SCHEDULE", lambda path: encode_sheets(schedule_sheets(design, path.suffix), path.suffix)
    )
    outputs.file("BILL", lambda path: encode_sheets([bill_sheet(design)], path.suffix))
    outputs.file("PANDAPOWER", lambda _: pandapower_json(design).encode())
    write_drawings(run, outputs, design, surface.frame.crs, progress.part(0.1, 1))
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
