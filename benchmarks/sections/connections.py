"""Applicants and growths on Tapejara's built network, against an outside scorer's references."""

from __future__ import annotations

import time
from pathlib import Path
from typing import Any

import pytest
from harness import Figures, Table, measure

from support import tapejara_jobs
from support.engines import hide_packages
from support.layers import Result, run

_NUMPY = 3


def table() -> Table:
    yield "Job", "Reference", "Cost", "Share", "Worst drop, %", "Map to cost", "CPU seconds"
    for kind in ("applicant", "growth"):
        rows = {job: measure(solve, job) for job in tapejara_jobs.jobs() if job.endswith(kind)}
        for job, row in rows.items():
            mapped = f"{row['mapped'] / row['cost']:.2f}" if "mapped" in row else "—"
            yield job, *_costs(row), f"{row['max_drop_pct']:.2f}", mapped, f"{row['cpu']:.1f}"
        sums = {key: sum(row[key] for row in rows.values()) for key in ("reference", "cost")}
        yield f"All {kind}s", *_costs(sums), "", "", ""


def _costs(row: Figures) -> list[str]:
    reference, cost = row["reference"], row["cost"]
    return [f"{reference:,.0f}", f"{cost:,.0f}", f"{cost / reference:.3f}"]


def solve(folder: Path, job: str) -> Figures:
    """A job in its own zone, with the design file and the default documents."""
    design = folder / "design.gpkg"
    seconds, _ = on_stock(
        "extendnetwork", **tapejara_jobs.job_inputs(job, folder), DESIGN=str(design)
    )
    figures = {**tapejara_jobs.score(job, design), "cpu": seconds}
    if job.endswith("applicant"):
        _, mapped = on_stock("connectionmap", **tapejara_jobs.map_inputs(job, folder))
        figures["mapped"] = tapejara_jobs.mapped_cost(job, mapped["CONNECTION_COST"])
    return figures


def on_stock(algorithm: str, **parameters: Any) -> tuple[float, Result]:
    """The processor seconds of a run with no optional package and a dialog's outputs."""
    hide_packages(pytest.MonkeyPatch())
    started = time.process_time()
    result = run(algorithm, **parameters, ENGINE=_NUMPY, BILL=None, PANDAPOWER=None)
    return time.process_time() - started, result
