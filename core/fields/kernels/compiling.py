"""Turns functions into kernels: compiled on first use, cached on disk, run without the GIL."""

from __future__ import annotations

import shutil
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, Callable

import numba
from numba import types

from ...parallel import POLL_SECONDS
from ...progress import Progress
from ..kernel_cache import cache_folder

if numba.config.DISABLE_JIT:
    raise ImportError("NUMBA_DISABLE_JIT is set")

# Kernels allocate nothing, so they do without numba's counting of references.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_lock = threading.Lock()

# For functions that only kernels call.
helper = numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)


def reads(element: Any, dimensions: int = 1) -> Any:
    """The type of a C-contiguous array that a kernel only reads."""
    return types.Array(element, dimensions, "C", readonly=True)


def writes(element: Any, dimensions: int = 1) -> Any:
    """The type of a C-contiguous array that a kernel may change."""
    return types.Array(element, dimensions, "C")


class Kernel:
    """A function with one signature, so that no call can start another compilation."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self._function, self._arguments = function, arguments
        self._compiled: Any = None

    def __call__(self, *arguments: Any) -> Any:
        return (self._compiled or self.load())(*arguments)

    def prepare(self, progress: Progress) -> None:
        """Load in another thread, so that a cancel need not wait for the compiler."""
        if self._compiled is None:
            loader = ThreadPoolExecutor(1)
            loading = loader.submit(self.load)
            loader.shutdown(wait=False)
            while not wait([loading], POLL_SECONDS).done:
                progress.check()
            loading.result()

    def load(self) -> Any:
        """The compiled function, from the cache if it is there."""
        with _lock:
            if self._compiled is None:
                self._compiled = self._through_cache() or self._compile(self._dispatcher())
        return self._compiled

    def _through_cache(self) -> Any:
        folder = cache_folder()
        if folder is None:
            return None
        own_folder = folder / self._function.__name__
        dispatcher = self._dispatcher()
        # Numba has only a global setting, which it reads when caching is switched on.
        setting, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(own_folder)
        try:
            try:
                dispatcher.enable_caching()
            finally:
                numba.config.CACHE_DIR = setting
            return self._compile(dispatcher)
        except Exception:  # A damaged file or a full disk. A fault of ours recurs without a cache.
            shutil.rmtree(own_folder, ignore_errors=True)
            return None

    def _dispatcher(self) -> Any:
        return numba.njit(**_OPTIONS)(self._function)

    def _compile(self, dispatcher: Any) -> Any:
        dispatcher.compile(self._arguments)
        dispatcher.disable_compile()
        return dispatcher


def kernel(*arguments: Any) -> Callable[[Callable[..., Any]], Kernel]:
    """Declare a kernel by the types of its arguments."""
    return lambda function: Kernel(function, arguments)
