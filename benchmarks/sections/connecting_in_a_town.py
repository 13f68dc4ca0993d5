"""One applicant, and the map of costs, where all 65 zones of Tapejara are given."""

from __future__ import annotations

from pathlib import Path

from harness import Figures, Table, measure

from sections.connections import on_stock
from support import tapejara_jobs

_JOB = "T1_34-applicant"


def table() -> Table:
    yield "Run", "Cost at the applicant", "CPU seconds", "Peak memory, GB"
    runs = {
        "`extendnetwork`, to layers": measure(connect, "layers"),
        "The same, with the report, the schedule and the design file": measure(connect, "all"),
        "`connectionmap`": measure(map_all),
    }
    for name, row in runs.items():
        yield name, f"{row['cost']:,.0f}", f"{row['cpu_seconds']:.1f}", f"{row['peak_gb']:.2f}"


def connect(folder: Path, wanted: str) -> Figures:
    inputs = tapejara_jobs.job_inputs(_JOB, folder, in_all_zones=True)
    outputs = (
        {"DESIGN": str(folder / "design.gpkg")}
        if wanted == "all"
        else {"REPORT": None, "SCHEDULE": None}
    )
    seconds, result = on_stock("extendnetwork", **inputs, **outputs)
    return {"cost": result["TOTAL_COST"], "cpu_seconds": seconds}


def map_all(folder: Path) -> Figures:
    inputs = tapejara_jobs.map_inputs(_JOB, folder, in_all_zones=True)
    seconds, result = on_stock("connectionmap", **inputs)
    return {
        "cost": tapejara_jobs.mapped_cost(_JOB, result["CONNECTION_COST"]),
        "cpu_seconds": seconds,
    }
