"""One measurement, in a process of its own so that memory and start-up are its own.

measures.py NAME [ARGUMENT...]     prints a line of JSON
"""

from __future__ import annotations

import json
import os
import resource
import statistics
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any, Callable

import numpy as np
import session
from qgis.core import QgsProcessingException

from cableroute.algorithms.adapters.reading.surfaces.rules import SURVEY_RULES
from support.crossings import axis_at, crossing_angle, routes_across
from support.layers import Log, memory_layer, point_layer, run, save_raster
from support.shared_data import case_grid, case_points, case_reference, scorer, shared
from support.surfaces import EXTENT

NUMBA = 2
Figures = dict[str, Any]


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def warm(work: Callable[[], Any], repeats: int = 3) -> Figures:
    """The first run, and the median of those after it."""
    first, result = timed(work)
    later = [timed(work)[0] for _ in range(repeats)]
    return {"first": first, "seconds": statistics.median(later or [first]), "result": result}


def case_files(case: str) -> Figures:
    folder = shared(f"data/cases/{case}")
    return {"COST": str(folder / "cost.tif"), "CONSUMERS": str(folder / "consumers.geojson")}


def score(case: str, lines: str | Path) -> Figures:
    tool = scorer()
    return tool.score(*tool.read_cost(case_files(case)["COST"]), tool.read_lines(lines))


def map_points(case: str, layer: str) -> np.ndarray:
    features = json.loads(shared(f"data/cases/{case}/{layer}.geojson").read_text("utf-8"))
    return np.array([feature["geometry"]["coordinates"] for feature in features["features"]])


def siting(folder: Path, case: str, engine: str, repeats: str) -> Figures:
    files = {"CUMULATIVE": str(folder / "sum.tif"), "SITE": str(folder / "site.gpkg")}
    inputs = {**case_files(case), **files, "LOAD": "load_kw", "ENGINE": int(engine)}
    return warm(lambda: run("sitesubstation", **inputs), int(repeats))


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


def crossings(_: Path, layer: str, cell: str) -> Figures:
    """Two routes at each of 25 bearings."""
    angles = []
    for bearing in np.linspace(0, 90, 25, endpoint=False):
        axis = axis_at(bearing)
        inputs: Figures = {"LAYERS": [memory_layer("LineString", [(axis.wkt, {})], name=layer)]}
        inputs.update(RULES=str(SURVEY_RULES), EXTENT=EXTENT, CELL_SIZE=float(cell))
        surface = run("costsurfacefromrules", **inputs)
        lines = routes_across(surface, bearing)
        angles += [crossing_angle(line, axis) for line in lines]
    return {"least": min(angles), "median": statistics.median(angles)}


def town_inputs(folder: Path, side: str, consumers: str) -> Figures:
    from town import make_town

    cost, points = make_town(int(side), int(consumers))
    raster = save_raster(folder / "town.tif", cost)
    return {"COST": raster, "CONSUMERS": point_layer(points), "ENGINE": NUMBA}


def growth(folder: Path, side: str, consumers: str) -> Figures:
    inputs = town_inputs(folder, side, consumers)
    return warm(lambda: run("sitesubstation", **inputs).values, 1)


def cancel(folder: Path, side: str, consumers: str) -> Figures:
    """The longest wait after a cancel, over moments spread through a run."""
    inputs = town_inputs(folder, side, consumers)
    whole, waits = timed(lambda: run("sitesubstation", **inputs).values)[0], []
    for share in (0.005, 0.02, 0.05, 0.3, 0.6, 0.8, 0.9):
        log = Log()
        threading.Timer(share * whole, log.cancel).start()
        started = time.perf_counter()
        try:
            run("sitesubstation", log=log, **inputs)
        except QgsProcessingException:
            waits.append(time.perf_counter() - started - share * whole)
    return {"seconds": max(waits)}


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


def district(_: Path, name: str) -> Figures:
    """From the layers to every output, which stay in build/bench to be looked at."""
    package, kept = shared(f"data/districts/{name}.gpkg"), Path("build/bench").resolve()
    kept.mkdir(parents=True, exist_ok=True)
    tables = {"CONSUMERS": "consumers", "STREETS": "streets", "EXTENT": "extent"}
    inputs = {key: f"{package}|layername={table}" for key, table in tables.items()}
    files = {key: str(kept / f"{key.lower()}.gpkg") for key in ("SITES", "CABLES", "TRENCHES")}
    files.update(REPORT=str(kept / "report.html"), COST_SURFACE=str(kept / "cost.tif"))
    obstacles = [f"{package}|layername=buildings"]
    seconds, result = timed(
        lambda: run("designnetwork", **inputs, **files, OBSTACLES=obstacles, LOAD="load_kw")
    )
    surface = result.layer("COST_SURFACE")
    return {
        "seconds": seconds,
        "cells": surface.width() * surface.height(),
        "failed": result["FAILED_LINES"],
        **{name.lower(): len(result.rows(name)) for name in ("SITES", "CABLES", "UNREACHED")},
    }


if __name__ == "__main__":
    session.start_qgis()
    with tempfile.TemporaryDirectory() as scratch:
        figures = globals()[sys.argv[1]](Path(scratch), *sys.argv[2:])
    figures.pop("result", None)
    figures["peak_gb"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    print(json.dumps(figures), flush=True)
    # QGIS can crash when Python frees its objects at exit.
    os._exit(0)
