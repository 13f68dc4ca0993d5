"""checknetwork on two utilities' networks as built: its drops against theirs, and its time."""

from __future__ import annotations

import time
from pathlib import Path

import pytest
from harness import Figures, Table, measure
from qgis.core import QgsVectorLayer

from support.built_networks import BY_PHASE, IDS, built_network, compared
from support.engines import hide_packages
from support.layers import memory_layer, run, save_layer

_CASES = [
    ("tapejara", "cables", "ids"),
    ("manchester", "cables", "ids"),
    ("tapejara", "cables", "circuits"),
    ("manchester", "cables", "circuits"),
    ("manchester", "segments", "circuits"),
]
_FIGURES = ("consumers", "agree", "problems", "fail", "pass_wrongly", "pass_unflagged")
_COPY_STEP_M = 3000


def table() -> Table:
    failing = "Truly fail", "Of them pass", "With no flag on the feeder"
    yield "Network", "Given", "Consumers", "Drops agree", "Problems", *failing, "CPU seconds"
    for case, lines, given in _CASES:
        row = measure(check, case, lines, given)
        yield (
            f"{case}, {lines}",
            given,
            *(row[key] for key in _FIGURES),
            f"{row['cpu_seconds']:.1f}",
        )
    row = measure(tenfold, "tapejara")
    yield "tapejara, ten times", "ids", row["consumers"], *[""] * 5, f"{row['cpu_seconds']:.1f}"


def check(_: Path, case: str, lines: str, given: str) -> Figures:
    """By phase, on a stock QGIS, with every layer, the report and the tables."""
    figures = _timed({**built_network(case, lines), **(IDS if given == "ids" else {})})
    return {**figures, **compared(figures["result"], case, by_phase=True)}


def tenfold(folder: Path, case: str) -> Figures:
    """The same on ten copies of a network, side by side."""
    parameters = {**built_network(case), **IDS}
    for name, kind in (("LINES", "LineString"), ("SUBSTATIONS", "Point"), ("CONSUMERS", "Point")):
        layer, rows = QgsVectorLayer(parameters[name]), []
        for copy in range(10):
            for feature in layer.getFeatures():
                geometry, values = feature.geometry(), feature.attributeMap()
                geometry.translate(_COPY_STEP_M * (copy % 4), _COPY_STEP_M * 2 * (copy // 4))
                values.update(
                    {key: f"{values[key]}.{copy}" for key in {"zone", "name"} & {*values}}
                )
                rows.append((geometry.asWkt(), {k: v for k, v in values.items() if k != "fid"}))
        copies = memory_layer(kind, rows, layer.crs().authid(), origin=(0, 0))
        parameters[name] = save_layer(copies, folder / f"{name}.gpkg")
    return {**_timed(parameters), "consumers": len(rows)}


def _timed(parameters: dict[str, object]) -> Figures:
    hide_packages(pytest.MonkeyPatch())
    started = time.process_time()
    result = run("checknetwork", **parameters, **BY_PHASE)
    return {"result": result, "cpu_seconds": time.process_time() - started}
