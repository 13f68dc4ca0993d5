"""How tidy the plans of six windows are with ALIGNMENT and without, and what that costs."""

from __future__ import annotations

import time
from pathlib import Path

from harness import Figures, Table, measure

from support.layers import run
from support.shared_data import scorer, shared

WINDOWS = (
    ("nalchik", "384990,385290,4814280,4814600 [EPSG:32638]"),
    ("nalchik", "385720,386080,4814300,4814680 [EPSG:32638]"),
    ("volgograd_centre", "463918,464258,5396885,5397165 [EPSG:32638]"),
    ("volgograd_centre", "464050,464400,5396280,5396600 [EPSG:32638]"),
    ("petersburg", "350580,350800,6646930,6647220 [EPSG:32636]"),
    ("petersburg", "351140,351440,6647020,6647280 [EPSG:32636]"),
)
_SCORES = ("aligned_share", "square_share", "oblique_bends_per_100m")


def table() -> Table:
    yield (
        *("Window", "Aligned share", "Square crossings", "Oblique bends in 100 m"),
        *("Crowded trenches", "Total, millions", "Dearer by, %", "Processor seconds"),
    )
    for window, (name, _) in enumerate(WINDOWS):
        rows = [measure(design, window, percent) for percent in (0, 25)]
        shown = [(key, ".2f") for key in _SCORES] + [("crowded", "d"), ("millions", ".2f")]
        pairs = [" → ".join(format(row[key], form) for row in rows) for key, form in shown]
        dearer = 100 * (rows[1]["millions"] / rows[0]["millions"] - 1)
        yield name, *pairs, f"{dearer:.1f}", " → ".join(f"{r['cpu_seconds']:.1f}" for r in rows)


def design(folder: Path, window: str, percent: str) -> Figures:
    """designfromosm on the numpy engine, with its layers alone."""
    name, extent = WINDOWS[int(window)]
    trenches, started = str(folder / "trenches.gpkg"), time.process_time()
    result = run(
        "designfromosm",
        OSM=str(shared(f"data/districts/{name}.osm.pbf")),
        EXTENT=extent,
        ALIGNMENT=int(percent),
        TRENCHES=trenches,
        ENGINE=3,
        REPORT=None,
        SCHEDULE=None,
    )
    return {
        "cpu_seconds": time.process_time() - started,
        "millions": result["TOTAL_COST"] / 1e6,
        "crowded": sum(row["problem"] == "crowded_trench" for row in result.rows("PROBLEMS")),
        **scorer("plan").score(trenches, shared(f"data/districts/{name}.gpkg")),
    }
