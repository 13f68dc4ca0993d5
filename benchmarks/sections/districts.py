"""Whole real districts."""

from __future__ import annotations

from pathlib import Path

from cases import DISTRICT, case_files, score
from harness import Figures, Table, measure, timed

from support import real_feeders
from support.layers import run
from support.shared_data import shared


def table() -> Table:
    yield "Job", "Result", "Seconds", "Peak memory, GB"
    row = measure(plan, DISTRICT)
    result = f"routes {row['cost']:,.0f}; gap {row['gap']:.2f} %"
    job = f"`plandistrict`, {DISTRICT}, COUNT 14, CAPACITY 1000"
    yield job, result, f"{row['seconds']:.0f}", f"{row['peak_gb']:.2f}"
    row = measure(osm_surface, "volgograd_centre")
    job = "`costsurfacefromosm`, volgograd_centre"
    result = f"{row['cells'] / 1e6:.1f} million cells"
    yield job, result, f"{row['seconds']:.0f}", f"{row['peak_gb']:.2f}"
    for scheme in (0, 1):
        row = measure(district, "volgograd_centre", scheme)
        result = (
            "{sites} substations, {cables} spans, {failed:.0f} failing, {unreached} unreached; "
            "cost {cost:,.0f}"
        )
        cells = f"{row['cells'] / 1e6:.1f} million cells"
        job = f"`designnetwork`, volgograd_centre, {cells}, SCHEME {scheme}"
        yield job, result.format(**row), f"{row['seconds']:.0f}", f"{row['peak_gb']:.2f}"


def plan(folder: Path, case: str) -> Figures:
    inputs = {"COST": case_files(case)["COST"], "ROUTES": str(folder / "routes.gpkg")}
    options = {"LOAD": "load_kw", "COUNT": 14, "CAPACITY": 1000}
    seconds, planned = timed(lambda: run("plandistrict", **case_files(case), **options))
    layers = {"CONSUMERS": planned.layer("ASSIGNED"), "SUBSTATIONS": planned.layer("SITES")}
    run("traceroutes", **inputs, **layers, SUBSTATION_FIELD="substation")
    return {
        "seconds": seconds,
        "cost": score(case, inputs["ROUTES"])["cost"],
        "gap": planned["GAP"],
    }


def osm_surface(_: Path, name: str) -> Figures:
    extract = str(shared(f"data/districts/{name}.osm.pbf"))
    seconds, result = timed(lambda: run("costsurfacefromosm", OSM=extract))
    surface = result.layer("OUTPUT")
    return {"seconds": seconds, "cells": surface.width() * surface.height()}


def district(_: Path, name: str, scheme: str) -> Figures:
    """With all outputs but DESIGN and DRAWINGS. Some stay in build/bench to be looked at."""
    inputs, kept = real_feeders.district(name), Path(f"build/bench/scheme{scheme}").resolve()
    kept.mkdir(parents=True, exist_ok=True)
    files = {key: str(kept / f"{key.lower()}.gpkg") for key in ("SITES", "CABLES", "TRENCHES")}
    files.update(REPORT=str(kept / "report.html"), COST_SURFACE=str(kept / "cost.tif"))
    seconds, result = timed(lambda: run("designnetwork", **inputs, **files, SCHEME=int(scheme)))
    surface = result.layer("COST_SURFACE")
    return {
        "seconds": seconds,
        "cells": surface.width() * surface.height(),
        "cost": result["TOTAL_COST"],
        "failed": result["FAILED_LINES"],
        **{name.lower(): len(result.rows(name)) for name in ("SITES", "CABLES", "UNREACHED")},
    }
