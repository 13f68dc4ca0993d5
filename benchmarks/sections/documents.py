"""How the time of the report and of the workbook grows with a branching design."""

from __future__ import annotations

from pathlib import Path

from harness import Figures, Table, measure, timed


def table() -> Table:
    yield "Consumers", "Report, s", "Report, MB", "Workbook, s"
    for zones in (1, 15, 150):
        row = measure(documents, zones)
        yield 100 * zones, *(f"{row[key]:.2f}" for key in ("report", "megabytes", "workbook"))


def documents(folder: Path, zones: str) -> Figures:
    from cableroute.core.documents.report.html import render_report
    from cableroute.core.documents.tables.collection import schedule_sheets
    from cableroute.core.tables.writing import encode_sheets
    from support.street_designs import town

    design = town(int(zones))
    report, html = timed(lambda: render_report(design))
    workbook, _ = timed(lambda: encode_sheets(schedule_sheets(design, ".xlsx"), ".xlsx"))
    return {"report": report, "megabytes": len(html.encode()) / 1e6, "workbook": workbook}
