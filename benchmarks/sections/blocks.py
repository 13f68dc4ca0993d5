"""Shared trenches on the real blocks."""

from __future__ import annotations

from pathlib import Path

from cases import BLOCKS, NUMBA, case_files, score
from harness import Figures, Table, measure

from support.layers import run
from support.shared_data import case_reference, shared


def table() -> Table:
    yield "Block", "Separate trenches", "Reference", "`sharetrenches`"
    for case in BLOCKS:
        row = measure(block, case)
        costs = row["reference"]["separate"], row["reference"]["shared"], row["shared"]
        yield case, *(f"{cost:,.0f}" for cost in costs)


def block(folder: Path, case: str) -> Figures:
    """Shared trenches from the case's substation."""
    files = {name: str(folder / f"{name}.gpkg") for name in ("ROUTES", "TRENCHES")}
    given = str(shared(f"data/cases/{case}/substation.geojson"))
    run("sharetrenches", **case_files(case), **files, SUBSTATIONS=given, MAX_CABLES=0, ENGINE=NUMBA)
    cost = score(case, files["TRENCHES"])["cost"] + 1500 * score(case, files["ROUTES"])["length_m"]
    return {"shared": cost, "reference": case_reference(case)["trenches"]}
