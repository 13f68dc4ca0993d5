"""How long a cancelled run goes on."""

from __future__ import annotations

import threading
import time
from pathlib import Path

from harness import Figures, Table, measure, timed
from qgis.core import QgsProcessingException
from town import town_inputs

from support.layers import Log, run


def table() -> Table:
    yield "Job", "Longest wait, seconds"
    yield (
        "`sitesubstation`, 9 million cells, 100 consumers",
        f"{measure(cancel, 3000, 100)['seconds']:.2f}",
    )


def cancel(folder: Path, side: str, consumers: str) -> Figures:
    """The longest wait after a cancel, over moments spread through a run."""
    inputs = town_inputs(folder, side, consumers)
    whole, waits = timed(lambda: run("sitesubstation", **inputs).values)[0], []
    for share in (0.005, 0.02, 0.05, 0.3, 0.6, 0.8, 0.9):
        log = Log()
        threading.Timer(share * whole, log.cancel).start()
        started = time.perf_counter()
        try:
            run("sitesubstation", log=log, **inputs)
        except QgsProcessingException:
            waits.append(time.perf_counter() - started - share * whole)
    return {"seconds": max(waits)}
