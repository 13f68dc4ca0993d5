"""A block's whole design on a stock QGIS, beside the same with each optional package."""

from __future__ import annotations

from pathlib import Path

import pytest
from cases import BLOCKS, NUMBA, SKFMM, case_files
from harness import Figures, Table, measure, warm

from support.engines import hide_packages
from support.layers import run

STOCK = 0


def table() -> Table:
    yield "Block", "numba, s", "scikit-fmm, s", "Stock, s", "Stock to scikit-fmm", "Costs differ, %"
    for case in BLOCKS:
        rows = [measure(design, case, engine) for engine in (NUMBA, SKFMM, STOCK)]
        times, costs = ([row[key] for row in rows] for key in ("seconds", "cost"))
        figures = times[2] / times[1], 100 * (max(costs) / min(costs) - 1)
        yield case, *(f"{each:.1f}" for each in times), *(f"{each:.2f}" for each in figures)


def design(_: Path, case: str, engine: str) -> Figures:
    if int(engine) == STOCK:
        hide_packages(pytest.MonkeyPatch())
    inputs = {**case_files(case), "LOAD": "load_kw", "ENGINE": int(engine)}
    figures = warm(lambda: run("designnetwork", **inputs), 1)
    return {**figures, "cost": figures["result"]["TOTAL_COST"]}
