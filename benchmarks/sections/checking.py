"""The whole of checknetwork on a drawn town, with its cables to be sized and then named."""

from __future__ import annotations

import time
from pathlib import Path
from typing import Any

import numpy as np
from harness import Figures, Table, measure

from support.layers import memory_layer, point_layer, run, save_layer

_FEEDERS, _HOUSES, _ZONES_IN_ROW = 6, 25, 10
_LAYERS = ("SITES", "CABLES", "TRENCHES", "SUPPLY", "NODES", "PROBLEMS", "CROSSINGS", "UNREACHED")


def table() -> Table:
    yield "Consumers", "Cables", "Outputs", "Seconds", "CPU seconds", "Peak memory, GB"
    for cables, wanted in (("named", "layers"), ("sized", "layers"), ("sized", "documents")):
        for consumers in (1500, 15_000):
            row = measure(check, consumers, cables, wanted)
            seconds = (f"{row[key]:.1f}" for key in ("seconds", "cpu_seconds"))
            yield consumers, cables, wanted, *seconds, f"{row['peak_gb']:.2f}"


def check(folder: Path, consumers: str, cables: str, wanted: str) -> Figures:
    """From GeoPackages to every layer, and with “documents” the report and the tables too."""
    inputs = drawn_town(folder, int(consumers), cables == "named")
    outputs: dict[str, str | None] = {name: str(folder / f"{name}.gpkg") for name in _LAYERS}
    if wanted == "layers":
        outputs.update(dict.fromkeys(("REPORT", "SCHEDULE", "BILL", "PANDAPOWER")))
    started, cpu = time.perf_counter(), time.process_time()
    run("checknetwork", LOAD="kw", **inputs, **outputs)
    return {"seconds": time.perf_counter() - started, "cpu_seconds": time.process_time() - cpu}


def drawn_town(folder: Path, consumers: int, is_named: bool) -> dict[str, Any]:
    """Six feeders leave each substation in two trenches, and turn into streets of 25 houses.

    The trunks are long enough for drop and fault to decide their sections.
    """
    random = np.random.default_rng(0)
    zones = np.arange(consumers // (_FEEDERS * _HOUSES))
    sites = np.column_stack([900.0 * (zones % _ZONES_IN_ROW), 300.0 * (zones // _ZONES_IN_ROW)])
    sites += (500_000, 5_000_000)
    lines, houses = [], []
    for site in sites:
        for feeder in range(_FEEDERS):
            east, street = (-1, 1)[feeder % 2], 70.0 * (feeder // 2 - 1)
            path = [site, *np.add(site, [(30 * east, 0), (30 * east, street)])]
            for house in range(_HOUSES):
                tap = path[-1] + (east * random.uniform(8, 18), 0)
                houses.append(np.add(tap, (0, (-1) ** house * random.uniform(8, 25))))
                lines += [([*path, tap], "185"), ([tap, houses[-1]], "16")]
                path = [tap]
    rows = [
        (
            "LINESTRING({})".format(", ".join(f"{x} {y}" for x, y in line)),
            {"cable": section if is_named else ""},
        )
        for line, section in lines
    ]
    layers = {
        "LINES": memory_layer("LineString", rows),
        "SUBSTATIONS": point_layer(sites.tolist()),
        "CONSUMERS": point_layer(houses, kw=random.uniform(1, 4, len(houses)).tolist()),
    }
    return {name: save_layer(layer, folder / f"{name}_in.gpkg") for name, layer in layers.items()}
