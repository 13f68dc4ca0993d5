"""The number of substations that a design takes, beside one more and one fewer."""

from __future__ import annotations

from pathlib import Path

from harness import Figures, Table, measure
from qgis.core import QgsProcessingException

from sections.alignment import WINDOWS
from support.layers import run
from support.shared_data import shared


def table() -> Table:
    yield "Window", "Substations", "Total, millions", "One fewer, %", "One more, %"
    for name, extent in WINDOWS:
        own = measure(design, name, extent, 0)
        others = [
            measure(design, name, extent, count)["cost"] if count else None
            for count in (own["sites"] - 1, own["sites"] + 1)
        ]
        dearer = (f"{100 * (each / own['cost'] - 1):+.1f}" if each else "—" for each in others)
        yield name, own["sites"], f"{own['cost'] / 1e6:.2f}", *dearer


def design(_: Path, name: str, extent: str, count: str) -> Figures:
    """No cost where that COUNT is refused, or leaves a consumer unfed."""
    inputs = {"OSM": str(shared(f"data/districts/{name}.osm.pbf")), "EXTENT": extent}
    try:
        result = run("designfromosm", **inputs, COUNT=int(count), REPORT=None, CUMULATIVE=None)
    except QgsProcessingException:
        return {"cost": None}
    cost = None if int(count) and result.rows("UNREACHED") else result["TOTAL_COST"]
    return {"cost": cost, "sites": len(result.rows("SITES"))}
