"""The time of a whole design for the 117 private houses of Volgograd."""

from __future__ import annotations

from pathlib import Path

import pytest
from harness import Figures, Table, measure, warm

from support.engines import hide_packages
from support.layers import run
from support.real_feeders import houses


def table() -> Table:
    yield "SCHEME", "Land", "Cost", "numba, warm, s", "numba, first run, s", "Stock QGIS, s"
    for scheme in (0, 1):
        for land in ("any", "streets"):
            fast, stock = (measure(design, scheme, land, kind) for kind in ("numba", "stock"))
            times = fast["seconds"], fast["first"], stock["first"]
            yield scheme, land, f"{fast['cost']:,.0f}", *(f"{each:.1f}" for each in times)


def design(_: Path, scheme: str, land: str, kind: str) -> Figures:
    if kind == "stock":
        hide_packages(pytest.MonkeyPatch())
    inputs = {**houses(public_land=land == "streets"), "SCHEME": int(scheme)}
    figures = warm(lambda: run("designnetwork", **inputs), 0 if kind == "stock" else 3)
    return {**figures, "cost": figures["result"]["TOTAL_COST"]}
