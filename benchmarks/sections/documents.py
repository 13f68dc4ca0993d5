"""How the time of the report and of the workbook grows with a branching design."""

from __future__ import annotations

from pathlib import Path

from harness import Figures, Table, measure, timed


def table() -> Table:
    yield "Consumers", "Report, s", "Of it, the fuse rule's sizing, s", "Report, MB", "Workbook, s"
    for zones in (1, 15, 150):
        row = measure(documents, zones)
        keys = ("report", "sizing", "megabytes", "workbook")
        yield 100 * zones, *(f"{row[key]:.2f}" for key in keys)


def documents(folder: Path, zones: str) -> Figures:
    from cableroute.core.cables.checked import fuse_rule_costs
    from cableroute.core.documents.report.html import render_report
    from cableroute.core.documents.tables.collection import schedule_sheets
    from cableroute.core.progress import Progress
    from cableroute.core.tables.writing import encode_sheets
    from support.street_designs import town

    design = town(int(zones))
    report, html = timed(lambda: render_report(design))
    workbook, _ = timed(lambda: encode_sheets(schedule_sheets(design, ".xlsx"), ".xlsx"))
    sizing, _ = timed(lambda: fuse_rule_costs(design.checked, Progress()))
    megabytes = len(html.encode()) / 1e6
    return {"report": report, "sizing": sizing, "megabytes": megabytes, "workbook": workbook}
