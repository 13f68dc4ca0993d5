"""How time and memory grow with the ground and the consumers."""

from __future__ import annotations

from pathlib import Path

from harness import Figures, Table, measure, warm
from town import town_inputs

from support.layers import run


def table() -> Table:
    yield "Cells", "Consumers", "Seconds", "Peak memory, GB"
    for side, consumers in ((949, 10), (949, 100), (949, 1000), (3000, 10), (3000, 100)):
        row = measure(growth, side, consumers)
        yield (
            f"{side**2 / 1e6:.1f} million",
            consumers,
            f"{row['seconds']:.1f}",
            f"{row['peak_gb']:.2f}",
        )


def growth(folder: Path, side: str, consumers: str) -> Figures:
    inputs = town_inputs(folder, side, consumers)
    return warm(lambda: run("sitesubstation", **inputs).values, 1)
