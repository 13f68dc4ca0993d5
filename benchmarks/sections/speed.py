"""Whole designs on a stock QGIS: beside the first release, and with ten times the consumers."""

from __future__ import annotations

import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
from cases import BLOCKS, case_files
from harness import Figures, Table, measure
from town import town_inputs

from support.engines import hide_packages
from support.layers import run
from support.package import ROOT
from support.shared_data import shared

RELEASE = "0c16939"
# The side of the made-up town in cells, and its consumers: ten times as many on the same ground.
TOWNS = ((949, 100), (949, 1000))


def table() -> Table:
    yield "Job", "Processor seconds", "Compared with", "Its seconds", "Ratio", "Cost to its cost"
    with tempfile.TemporaryDirectory() as scratch:
        release = _unpacked_release(Path(scratch))
        for job, name in (*((block, case) for case in BLOCKS), (district, "nalchik")):
            yield _row(name, measure(job, name), RELEASE, measure(job, name, root=release))
    few, many = (measure(town, *each) for each in TOWNS)
    yield _row("Town, 1,000 consumers", many, "100 consumers", few)


def _row(name: str, own: Figures, other_name: str, other: Figures) -> tuple[str, ...]:
    seconds = (f"{each['cpu_seconds']:.1f}" for each in (own, other))
    ratios = (f"{own[key] / other[key]:.2f}" for key in ("cpu_seconds", "cost"))
    return name, next(seconds), other_name, next(seconds), *ratios


def _unpacked_release(scratch: Path) -> Path:
    """Its checkout, with this section in it and the shared data beside it."""
    root = scratch / "release"
    root.mkdir()
    packed = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if packed.returncode:
        pytest.skip(f"git has no commit {RELEASE} here")
    subprocess.run(["tar", "-x"], cwd=root, input=packed.stdout, check=True)
    (scratch / "shared").symlink_to(shared("data").parent)
    shutil.copy(__file__, root / "benchmarks/sections")
    return root


def block(_: Path, case: str) -> Figures:
    return _on_stock("designnetwork", **case_files(case), LOAD="load_kw")


def district(_: Path, name: str) -> Figures:
    return _on_stock("designfromosm", OSM=str(shared(f"data/districts/{name}.osm.pbf")))


def town(folder: Path, side: str, consumers: str) -> Figures:
    inputs = {**town_inputs(folder, side, consumers), "ENGINE": 0}
    return _on_stock("designnetwork", **inputs, LOAD="10", SCHEME=1)


def _on_stock(algorithm: str, **inputs: object) -> Figures:
    hide_packages(pytest.MonkeyPatch())
    return {"cost": run(algorithm, **inputs)["TOTAL_COST"]}
