"""Shared trenches and whole designs on the real blocks."""

from __future__ import annotations

from pathlib import Path

from cases import BLOCKS, NUMBA, case_files, score
from harness import Figures, Table, measure, timed, warm

from support.layers import run
from support.shared_data import case_reference, shared


def table() -> Table:
    designs = "Design, numba, s", "Design, scikit-fmm, s"
    yield "Block", "Separate trenches", "Reference", "`sharetrenches`", *designs
    for case in BLOCKS:
        row = measure(block, case)
        costs = row["reference"]["separate"], row["reference"]["shared"], row["shared"]
        times = f"{row['seconds']:.1f}", f"{row['skfmm']:.1f}"
        yield case, *(f"{cost:,.0f}" for cost in costs), *times


def block(folder: Path, case: str) -> Figures:
    """Shared trenches from the case's substation, and the time of a whole design."""
    files = {name: str(folder / f"{name}.gpkg") for name in ("ROUTES", "TRENCHES")}
    given = str(shared(f"data/cases/{case}/substation.geojson"))
    run("sharetrenches", **case_files(case), **files, SUBSTATIONS=given, MAX_CABLES=0, ENGINE=NUMBA)
    cost = score(case, files["TRENCHES"])["cost"] + 1500 * score(case, files["ROUTES"])["length_m"]
    design = warm(lambda: run("designnetwork", **case_files(case), LOAD="load_kw"))
    slower = timed(lambda: run("designnetwork", **case_files(case), LOAD="load_kw", ENGINE=1))
    return {
        "skfmm": slower[0],
        "shared": cost,
        "reference": case_reference(case)["trenches"],
        "seconds": design["seconds"],
    }
