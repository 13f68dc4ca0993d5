"""Independent pieces of work on threads. Processes would start new copies of QGIS."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Callable, TypeVar

from .progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")

# Each piece may hold a fine grid of a few hundred megabytes.
_MAX_THREADS = 4


def map_threaded(
    work: Callable[[Item], Result], items: Sequence[Item], threads: int, progress: Progress
) -> list[Result]:
    """The results in the items' order. `work` must check for a cancel itself."""
    if threads <= 1 or len(items) <= 1:
        return [work(item) for item in progress.each(items)]
    pool = ThreadPoolExecutor(min(threads, _MAX_THREADS))
    try:
        return [future.result() for future in progress.each([pool.submit(work, i) for i in items])]
    finally:
        pool.shutdown(cancel_futures=True)
