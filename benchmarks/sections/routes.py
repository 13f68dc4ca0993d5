"""Routes on the real blocks, beside other tools'."""

from __future__ import annotations

from pathlib import Path

from cases import BLOCKS, NUMBA, case_files, map_points, score
from harness import Figures, Table, measure, timed, warm

from support.layers import run
from support.shared_data import case_grid, case_points, scorer, shared


def table() -> Table:
    yield "Block", "Tool", "Cost", "Vertices", "Forbidden m", "Corner slips", "Seconds"
    for case in BLOCKS:
        for tool, row in measure(routes, case)["rows"].items():
            figures = row["vertices"], f"{row['forbidden_m']:.1f}", row["corner_slips"]
            yield case, tool, f"{row['cost']:,.0f}", *figures, f"{row['seconds']:.2f}"


def routes(folder: Path, case: str) -> Figures:
    """Each tool's routes from the case's own substation, and ours from our own site too."""
    import peers

    grid, inputs = case_grid(case), {**case_files(case), "ROUTES": str(folder / "routes.gpkg")}
    [source], targets = (
        grid.cells_at(case_points(case, n)[0]) for n in ("substation", "consumers")
    )
    given = str(shared(f"data/cases/{case}/substation.geojson"))
    rows = {}
    for name, engine in (("Cable Route, numba", NUMBA), ("Cable Route, scikit-fmm", 1)):
        timing = warm(lambda e=engine: run("traceroutes", **inputs, SUBSTATIONS=given, ENGINE=e), 1)
        rows[name] = {**score(case, inputs["ROUTES"]), "seconds": timing["seconds"]}
    seconds, sited = timed(lambda: run("sitesubstation", **case_files(case), ENGINE=NUMBA))
    more, _ = timed(
        lambda: run("traceroutes", **inputs, SUBSTATIONS=sited.layer("SITE"), ENGINE=NUMBA)
    )
    rows["Cable Route, numba, with siting"] = {
        **score(case, inputs["ROUTES"]),
        "seconds": seconds + more,
    }
    grass = peers.Grass(inputs["COST"], folder)
    path, seconds = grass.routes(map_points(case, "substation")[0], map_points(case, "consumers"))
    rows["GRASS `r.cost -k`, `r.path`"] = {**score(case, path), "seconds": seconds}
    for name, trace in (
        ("scikit-image MCP", peers.mcp_routes),
        ("scikit-fmm, descent", peers.skfmm_routes),
    ):
        seconds, lines = timed(lambda t=trace: t(grid, source, targets))
        rows[name] = {**scorer().score(grid.cost, (0, 1, 0, 0, 0, 1), lines), "seconds": seconds}
    return {"rows": rows}
