"""Branching feeders against a line for each consumer, on the real blocks."""

from __future__ import annotations

from pathlib import Path

from cases import BLOCKS, case_files
from harness import Figures, Table, measure, timed

from support.layers import run

_LIMITS = (8, 0)


def table() -> Table:
    branching = [f"SCHEME 1, MAX_WAYS {most}" for most in _LIMITS]
    yield "Block", "SCHEME 0: cost (ways)", *branching, "Seconds, SCHEME 1"
    for case in BLOCKS:
        rows = [measure(block, case, 0, 0), *(measure(block, case, 1, most) for most in _LIMITS)]
        costs = (f"{row['cost']:,.0f} ({row['ways']})" for row in rows)
        yield case, *costs, f"{rows[1]['seconds']:.1f}"


def block(_: Path, case: str, scheme: str, most: str) -> Figures:
    inputs = {**case_files(case), "LOAD": "load_kw", "SCHEME": int(scheme), "MAX_WAYS": int(most)}
    seconds, result = timed(lambda: run("designnetwork", **inputs))
    ways = sum(row["ways"] for row in result.rows("SITES"))
    return {"seconds": seconds, "cost": result["TOTAL_COST"], "ways": ways}
