"""The time of DRAWINGS alone: laying the sheets out, and printing them."""

from __future__ import annotations

import time
from pathlib import Path
from unittest import mock

from cases import DISTRICT, case_files
from harness import Figures, Table, measure, timed

from support.layers import Log, run
from support.real_feeders import district, houses

CASES = {
    "Petersburg block": lambda: {**case_files("petersburg_block"), "LOAD": "load_kw"},
    "117 houses": houses,
    "Nalchik district": lambda: {**case_files(DISTRICT), "LOAD": "load_kw"},
    "All of Volgograd centre": lambda: district("volgograd_centre"),
}


def table() -> Table:
    yield "Design", "Spans", "Sheets", "Seconds", "A sheet, s", "Longest wait for a cancel, s", "MB"
    for case in CASES:
        row = measure(sheets, case)
        times = (
            f"{row['seconds']:.1f}",
            f"{row['seconds'] / row['sheets']:.2f}",
            f"{row['wait']:.1f}",
        )
        yield case, row["spans"], row["sheets"], *times, f"{row['megabytes']:.1f}"


def sheets(folder: Path, case: str) -> Figures:
    from cableroute.algorithms.adapters.outputs import design

    write, figures, checks = design.write_drawings, {}, []

    class Watched(Log):
        def isCanceled(self) -> bool:
            checks.append(time.perf_counter())
            return False

    def watched(*arguments: object) -> None:
        checks[:], started = [time.perf_counter()], time.process_time()
        figures["seconds"] = timed(lambda: write(*arguments))[0]
        figures["cpu_seconds"] = time.process_time() - started
        figures["wait"] = max(after - before for before, after in zip(checks, checks[1:]))

    path = folder / "drawings.pdf"
    with mock.patch.object(design, "write_drawings", watched):
        result = run("designnetwork", Watched(), **CASES[case](), SCHEME=1, DRAWINGS=str(path))
    return {
        **figures,
        "spans": result.layer("CABLES").featureCount(),
        "sheets": path.read_bytes().count(b"/Type /Page\n"),
        "megabytes": path.stat().st_size / 1e6,
    }
