"""Takes a measurement in a process of its own, so that memory and start-up are its own."""

from __future__ import annotations

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Callable

import pytest

Figures = dict[str, Any]
# The heading, then the rows.
Table = Iterator[Sequence[Any]]


def measure(
    job: Callable[..., Figures], *arguments: object, root: Path | None = None, **environment: str
) -> Figures:
    """The figures of `job(scratch_folder, *arguments)`, with `peak_gb` and `cpu_seconds`.

    The job runs in a new QGIS, and gets its arguments as text. `root` is another checkout to run.
    """
    name = f"{job.__module__.removeprefix('sections.')}.{job.__name__}"
    folder = root / "benchmarks" if root else Path(__file__).parent
    command = [sys.executable, str(folder / "run.py"), name, *map(str, arguments)]
    done = subprocess.run(
        command, capture_output=True, text=True, env={**os.environ, **environment}
    )
    if done.returncode:
        sys.exit(f"{' '.join(command)} failed:\n{done.stderr}")
    figures = json.loads(done.stdout.splitlines()[-1])
    if "skipped" in figures:  # Its data is absent.
        pytest.skip(figures["skipped"])
    return figures


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def warm(work: Callable[[], Any], repeats: int = 3) -> Figures:
    """The first run, and the median of those after it."""
    first, result = timed(work)
    later = [timed(work)[0] for _ in range(repeats)]
    return {"first": first, "seconds": statistics.median(later or [first]), "result": result}
