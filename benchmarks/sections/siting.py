"""The fields and the site of one district, beside other tools."""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from cases import DISTRICT, case_files, map_points
from harness import Figures, Table, measure, timed, warm

from support.layers import run
from support.shared_data import case_grid, case_points


def table() -> Table:
    yield "Job", "Seconds", "Times as fast as the scikit-fmm loop"
    loop = measure(fields, DISTRICT, "skfmm")["seconds"]

    def row(job: str, seconds: float) -> Sequence[str]:
        return job, f"{seconds:.2f}", f"{loop / seconds:.1f}"

    yield row("96 fields: a loop over scikit-fmm", loop)
    yield row(
        "96 fields: a loop over scikit-image's MCP", measure(fields, DISTRICT, "mcp")["seconds"]
    )
    yield row(
        "96 fields: a loop over GRASS `r.cost -k`", measure(fields, DISTRICT, "grass")["seconds"]
    )
    for threads, cores in ((1, "one core"), (2, "two cores")):
        yield row(
            f"96 fields: numba engine, {cores}", measure(fields, DISTRICT, threads)["seconds"]
        )
    with tempfile.TemporaryDirectory() as cache:
        cold = measure(siting, DISTRICT, 2, 0, NUMBA_CACHE_DIR=cache)
        cached = measure(siting, DISTRICT, 2, 3, NUMBA_CACHE_DIR=cache)
    yield row("**All of `sitesubstation`, numba, warm**", cached["seconds"])
    yield row("The same, first run of a QGIS session", cached["first"])
    yield row("The same, cold: first run ever, compiling", cold["first"])
    yield row("All of `sitesubstation`, scikit-fmm", measure(siting, DISTRICT, 1, 0)["first"])


def fields(folder: Path, case: str, tool: str) -> Figures:
    """A field from every consumer."""
    import peers

    from cableroute.core.fields.numba_engine import NumbaEngine
    from cableroute.core.progress import Progress

    grid = case_grid(case)
    cells = grid.cells_at(case_points(case)[0])
    if tool == "grass":
        grass = peers.Grass(case_files(case)["COST"], folder)
        return {"seconds": grass.time_fields(map_points(case, "consumers"))}
    if tool.isdigit():
        engine = NumbaEngine(threads=int(tool))
        return warm(lambda: engine.summed_fields(grid, cells, np.ones(len(cells)), Progress()))
    loop = {"skfmm": peers.skfmm_loop, "mcp": peers.mcp_loop}[tool]
    return {"seconds": timed(lambda: loop(grid.cost, cells))[0]}


def siting(folder: Path, case: str, engine: str, repeats: str) -> Figures:
    files = {"CUMULATIVE": str(folder / "sum.tif"), "SITE": str(folder / "site.gpkg")}
    inputs = {**case_files(case), **files, "LOAD": "load_kw", "ENGINE": int(engine)}
    return warm(lambda: run("sitesubstation", **inputs), int(repeats))
