"""`make bench`: prints the tables of docs/benchmarks.md. Name sections to run only those."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
DATA = HERE.parents[1] / "shared" / "data"
BLOCKS = ["nalchik_block", "petersburg_block", "volgograd_block"]
DISTRICT = "nalchik_district"
Table = Iterator[Sequence[Any]]


def measure(*arguments: object, **environment: str) -> dict[str, Any]:
    command = [sys.executable, str(HERE / "measures.py"), *map(str, arguments)]
    done = subprocess.run(
        command, capture_output=True, text=True, env={**os.environ, **environment}
    )
    if done.returncode:
        sys.exit(f"{' '.join(command)} failed:\n{done.stderr}")
    return json.loads(done.stdout.splitlines()[-1])


def siting() -> Table:
    yield "Job", "Seconds", "Times as fast as the scikit-fmm loop"
    loop = measure("fields", DISTRICT, "skfmm")["seconds"]

    def row(job: str, seconds: float) -> Sequence[str]:
        return job, f"{seconds:.2f}", f"{loop / seconds:.1f}"

    yield row("96 fields: a loop over scikit-fmm", loop)
    yield row(
        "96 fields: a loop over scikit-image's MCP", measure("fields", DISTRICT, "mcp")["seconds"]
    )
    yield row(
        "96 fields: a loop over GRASS `r.cost -k`", measure("fields", DISTRICT, "grass")["seconds"]
    )
    for threads, cores in ((1, "one core"), (2, "two cores")):
        yield row(
            f"96 fields: numba engine, {cores}", measure("fields", DISTRICT, threads)["seconds"]
        )
    with tempfile.TemporaryDirectory() as cache:
        cold = measure("siting", DISTRICT, 2, 0, NUMBA_CACHE_DIR=cache)
        cached = measure("siting", DISTRICT, 2, 3, NUMBA_CACHE_DIR=cache)
    yield row("**All of `sitesubstation`, numba, warm**", cached["seconds"])
    yield row("The same, first run of a QGIS session", cached["first"])
    yield row("The same, cold: first run ever, compiling", cold["first"])
    yield row("All of `sitesubstation`, scikit-fmm", measure("siting", DISTRICT, 1, 0)["first"])


def routes() -> Table:
    yield "Block", "Tool", "Cost", "Vertices", "Forbidden m", "Corner slips", "Seconds"
    for case in BLOCKS:
        for tool, row in measure("routes", case)["rows"].items():
            figures = row["vertices"], f"{row['forbidden_m']:.1f}", row["corner_slips"]
            yield case, tool, f"{row['cost']:,.0f}", *figures, f"{row['seconds']:.2f}"


def blocks() -> Table:
    designs = "Design, numba, s", "Design, scikit-fmm, s"
    yield "Block", "Separate trenches", "Reference", "`sharetrenches`", *designs
    for case in BLOCKS:
        row = measure("block", case)
        costs = row["reference"]["separate"], row["reference"]["shared"], row["shared"]
        times = f"{row['seconds']:.1f}", f"{row['skfmm']:.1f}"
        yield case, *(f"{cost:,.0f}" for cost in costs), *times


def growth() -> Table:
    yield "Cells", "Consumers", "Seconds", "Peak memory, GB"
    for side, consumers in ((949, 10), (949, 100), (949, 1000), (3000, 10), (3000, 100)):
        row = measure("growth", side, consumers)
        yield (
            f"{side**2 / 1e6:.1f} million",
            consumers,
            f"{row['seconds']:.1f}",
            f"{row['peak_gb']:.2f}",
        )


def cancelling() -> Table:
    yield "Job", "Longest wait, seconds"
    yield (
        "`sitesubstation`, 9 million cells, 100 consumers",
        f"{measure('cancel', 3000, 100)['seconds']:.2f}",
    )


def districts() -> Table:
    yield "Job", "Result", "Seconds", "Peak memory, GB"
    row = measure("plan", DISTRICT)
    result = f"routes {row['cost']:,.0f}; gap {row['gap']:.2f} %"
    job = f"`plandistrict`, {DISTRICT}, COUNT 14, CAPACITY 1000"
    yield job, result, f"{row['seconds']:.0f}", f"{row['peak_gb']:.2f}"
    row = measure("osm_surface", "volgograd_centre")
    job = "`costsurfacefromosm`, volgograd_centre"
    result = f"{row['cells'] / 1e6:.1f} million cells"
    yield job, result, f"{row['seconds']:.0f}", f"{row['peak_gb']:.2f}"
    row = measure("district", "volgograd_centre")
    result = "{sites} substations, {cables} lines, {failed:.0f} failing, {unreached} unreached"
    job = f"`designnetwork`, volgograd_centre, {row['cells'] / 1e6:.1f} million cells"
    yield job, result.format(**row), f"{row['seconds']:.0f}", f"{row['peak_gb']:.2f}"


def crossings() -> Table:
    yield "Layer", "Cell, m", "Median angle", "Least angle"
    for layer, cell in (("rail", 1), ("tram", 0.25), ("tram", 1), ("heat", 1), ("water", 1)):
        row = measure("crossings", layer, cell)
        yield layer, cell, f"{row['median']:.0f}°", f"{row['least']:.0f}°"


ON_REAL_DATA = [siting, routes, blocks, districts]
ON_MADE_DATA = [growth, cancelling, crossings]

if __name__ == "__main__":
    for section in ON_REAL_DATA + ON_MADE_DATA:
        if sys.argv[1:] and section.__name__ not in sys.argv[1:]:
            continue
        print(f"\n## {section.__name__.capitalize()}\n")
        if section in ON_REAL_DATA and not DATA.is_dir():
            print("Skipped: the real districts are absent from ../shared/data.")
            continue
        for index, cells in enumerate(section()):
            print("|", " | ".join(map(str, cells)), "|", flush=True)
            if index == 0:
                print("|" + "---|" * len(cells))
