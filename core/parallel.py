"""Work on several threads. Processes would start new copies of QGIS."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import Callable, TypeVar

from .progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")

# Each piece may hold a fine grid of a few hundred megabytes.
_MAX_THREADS = 4
# How often a waiting thread looks for a cancel.
POLL_SECONDS = 0.05


def map_threaded(
    work: Callable[[Item], Result], items: Sequence[Item], threads: int, progress: Progress
) -> list[Result]:
    """The result of `work` for each item, in order. It must check for a cancel itself."""
    if threads <= 1 or len(items) <= 1:
        return [work(item) for item in progress.each(items)]
    pool = ThreadPoolExecutor(min(threads, _MAX_THREADS))
    try:
        return [future.result() for future in progress.each([pool.submit(work, i) for i in items])]
    finally:
        pool.shutdown(cancel_futures=True)


class OrderedJobs:
    """Numbered jobs that start in order on threads. One may wait for all those before it."""

    def __init__(self, jobs: int, threads: int) -> None:
        self.threads = min(threads, jobs)
        self._finished = [False] * jobs
        self._started = self._finished_in_order = 0
        self._stopped = False
        self._changed = threading.Condition()
        # For the jobs: it is cancelled as soon as the caller is, or another job fails.
        self.progress = Progress(is_cancelled=lambda: self._stopped)

    def run(self, work: Callable[[int, int], None], progress: Progress) -> None:
        """Call `work(job, thread)` for every job. No thread outlives the call."""
        progress.advance(0.0)
        with ThreadPoolExecutor(max(self.threads, 1)) as pool:
            try:
                running = {pool.submit(self._serve, work, each) for each in range(self.threads)}
                while running:
                    ended, running = wait(running, POLL_SECONDS, FIRST_EXCEPTION)
                    for thread in ended:
                        thread.result()
                    progress.advance(sum(self._finished) / len(self._finished))
            finally:
                with self._changed:
                    self._stopped = True
                    self._changed.notify_all()

    def wait_for_turn(self, job: int) -> None:
        """Wait until all earlier jobs have finished."""
        with self._changed:
            self._changed.wait_for(lambda: self._stopped or self._finished_in_order == job)
        self.progress.check()

    def _serve(self, work: Callable[[int, int], None], thread: int) -> None:
        jobs = len(self._finished)
        while True:
            with self._changed:
                job = self._started
                if self._stopped or job == jobs:
                    return
                self._started += 1
            work(job, thread)
            with self._changed:
                self._finished[job] = True
                while self._finished_in_order < jobs and self._finished[self._finished_in_order]:
                    self._finished_in_order += 1
                self._changed.notify_all()
