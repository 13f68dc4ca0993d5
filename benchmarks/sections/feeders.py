"""Branching feeders on the published Schutterwald network, by the outside scorer."""

from __future__ import annotations

from pathlib import Path

from harness import Figures, Table, measure, timed

from support.layers import run
from support.real_feeders import SCHUTTERWALD, ZONES, schutterwald
from support.shared_data import scorer, shared


def table() -> Table:
    scored = "Published cost", "Cost", "Share", "Ways", "Worst drop, %", "Trunk off public land, m"
    yield "Zone", "Consumers", *scored, "Seconds"
    rows = []
    for name in ZONES:
        rows.append(measure(zone, name))
        yield _cells(name, rows[-1:])
    yield _cells("All", rows)


def _cells(name: str, rows: list[Figures]) -> list[object]:
    total = {key: sum(row[key] for row in rows) for key in rows[0]}
    return [
        name,
        total["consumers"],
        f"{total['published']:,}",
        f"{total['cost']:,}",
        f"{total['cost'] / total['published']:.3f}",
        max(row["ways"] for row in rows),
        f"{max(row['max_drop_pct'] for row in rows):.2f}",
        f"{total['trunk_off_public_m']:.1f}",
        f"{total['seconds']:.1f}",
    ]


def zone(folder: Path, name: str) -> Figures:
    """The time includes the second design, which compares the fixed site with the best."""
    cables, case, score = str(folder / "cables.gpkg"), shared(SCHUTTERWALD), scorer("network").score
    seconds = timed(lambda: run("designnetwork", **schutterwald(name), CABLES=cables))[0]
    published = score(case, name)[0]["cost"]
    return {**score(case, name, cables)[0], "published": published, "seconds": seconds}
