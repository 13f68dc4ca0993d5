"""How time and memory grow with the ground and the consumers."""

from __future__ import annotations

from pathlib import Path

from harness import Figures, Table, measure, warm
from town import town_inputs

from support.layers import run


def table() -> Table:
    yield "Consumers", "0.9 million cells, s", "9 million cells, s", "Ratio", "Peak memory, GB"
    for consumers in (10, 100):
        small, large = (measure(growth, side, consumers) for side in (949, 3000))
        times = small["seconds"], large["seconds"], large["seconds"] / small["seconds"]
        memory = f"{small['peak_gb']:.2f} and {large['peak_gb']:.2f}"
        yield consumers, *(f"{each:.1f}" for each in times), memory
    many = measure(growth, 949, 1000)
    yield 1000, f"{many['seconds']:.1f}", "", "", f"{many['peak_gb']:.2f}"


def growth(folder: Path, side: str, consumers: str) -> Figures:
    inputs = town_inputs(folder, side, consumers)
    return warm(lambda: run("sitesubstation", **inputs).values, 3 if int(side) < 1000 else 1)
