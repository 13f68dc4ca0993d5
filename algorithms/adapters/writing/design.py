"""The outputs of a design, found or drawn."""

from __future__ import annotations

from typing import Any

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
from ..designs.saving import design_output, save_design
from ..parameters import declare, shared
from ..parameters.sheets import drawings_output
from ..reading.features import Features
from ..reading.frame import Surface
from .cable_fields import summarise_cables
from .crossings import crossings_output, write_crossings
from .network_layers import DrawnFrom, network_outputs, write_network
from .outputs import Outputs
from .sheets.drawings import write_drawings
from .trenches import trenches_output, write_trenches
from .unreached import write_unreached

_TABLES = "XLSX (*.xlsx);;CSV (*.csv)"


def design_outputs() -> list[Any]:
    return [
        design_output(),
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
        *network_outputs(),
        crossings_output(),
        shared.unreached_output(),
        declare.file_output(
            "REPORT",
            tr("Report"),
            tr("One printable page with the map, the checks, the schedule and the assumptions."),
            "HTML (*.html)",
        ),
        declare.file_output(
            "SCHEDULE",
            tr("Cable schedule"),
            tr(
                "One row for each line. As XLSX it also holds the bill of quantities, the cable "
                "journal, the specification and the other working tables."
            ),
            _TABLES,
        ),
        drawings_output(),
        declare.file_output(
            "BILL",
            tr("Bill of quantities"),
            tr("Every priced item with its quantity and amount, as a file of its own."),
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
    outputs: Outputs,
    surface: Surface,
    consumers: Features,
    design: Design,
    progress: Progress,
    drawn: DrawnFrom | None = None,
) -> None:
    network, sized = design.network, design.checked.lines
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
    write_drawings(consumers.run, outputs, design, surface.frame.crs, progress.part(0.1, 1))
    save_design(outputs, consumers.run, surface, design, drawn)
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
