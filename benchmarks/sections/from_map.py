"""designfromosm with its defaults, on each whole extract."""

from __future__ import annotations

from pathlib import Path

from harness import Figures, Table, measure, timed

from support.layers import run
from support.shared_data import shared

DISTRICTS = ("nalchik", "petersburg", "volgograd_centre")


def table() -> Table:
    yield (
        *("Extract", "Switchboards", "Not fed", "Substations", "Lines", "Failing"),
        *("Places flagged", "Seconds", "Peak memory, GB"),
    )
    for name in DISTRICTS:
        row = measure(design, name)
        counts = ("consumers", "unreached", "sites", "cables", "failed", "problems")
        yield name, *(row[key] for key in counts), f"{row['seconds']:.0f}", f"{row['peak_gb']:.2f}"


def design(folder: Path, name: str) -> Figures:
    """With the report, the workbook and the design file, but no drawings."""
    extract, saved = str(shared(f"data/districts/{name}.osm.pbf")), str(folder / "design.gpkg")
    seconds, result = timed(lambda: run("designfromosm", OSM=extract, DESIGN=saved))
    counted = ("CONSUMERS", "UNREACHED", "SITES", "CABLES", "PROBLEMS")
    return {
        "seconds": seconds,
        "failed": int(result["FAILED_LINES"]),
        **{output.lower(): len(result.rows(output)) for output in counted},
    }
