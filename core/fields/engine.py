"""What an engine does, and which one runs a job.

The rest of the core knows only `Engine`. One that needs a package is imported when it is wanted.
"""

from __future__ import annotations

import importlib
import sys
from contextlib import suppress
from enum import IntEnum
from typing import Protocol

import numpy as np

from ..dependencies import install_advice, is_installed
from ..errors import CableRouteError
from ..grid import Cells, CostGrid, Floats, Points
from ..i18n import tr
from ..progress import Progress
from . import kernel_cache
from .numpy_engine import NumpyEngine
from .tracing import VertexLegs


class Engine(Protocol):
    """Solves the first-order upwind eikonal equation on the four-point stencil.

    A field is 0 on its source cells, which must be passable, and inf where it does not reach.
    """

    name: str
    # How many calls can usefully run at once in threads.
    threads: int

    def field(
        self, grid: CostGrid, sources: Cells, progress: Progress, limit: float = np.inf
    ) -> Floats:
        """The cost of reaching each cell from the nearest source; inf beyond `limit`."""

    def summed_fields(
        self, grid: CostGrid, sources: Cells, weights: Floats, progress: Progress
    ) -> Floats:
        """The weighted sum of each source's own field; inf where any of them does not reach."""

    def sampled_fields(
        self, grid: CostGrid, sources: Cells, targets: Cells, progress: Progress
    ) -> Floats:
        """Each source's own field at each target, as a (sources, targets) matrix."""

    def descend(self, grid: CostGrid, field: Floats, starts: Cells) -> list[Cells]:
        """From each start, the cells down to a source of the field: see `tracing.descend`."""

    def price_segments(self, grid: CostGrid, starts: Points, ends: Points) -> Floats:
        """The cost of each straight segment: see `line_costs.price_segments`."""

    def relax_vertices(
        self,
        grid: CostGrid,
        vertices: Points,
        spokes: VertexLegs,
        turns: int,
        cheapest: float,
        progress: Progress,
    ) -> Points:
        """The vertices, moved to where their legs cost least: see `tracing.relax_vertices`."""


class EngineChoice(IntEnum):
    """The engine that the user asks for, in the order of the ENGINE parameter."""

    AUTOMATIC = 0
    SKFMM = 1
    NUMBA = 2
    NUMPY = 3


# Of those that need a package: the one to install, our module and its class.
_ENGINES = {
    EngineChoice.SKFMM: ("scikit-fmm", f"{__package__}.skfmm_engine", "SkfmmEngine"),
    EngineChoice.NUMBA: ("numba", f"{__package__}.numba_engine", "NumbaEngine"),
}
# Rough times. Only their ratios matter, and those hold from one machine to another.
_SECONDS_SAVED_A_CELL = 3e-7
_SECONDS_TO_LOAD = 0.4
_SECONDS_TO_COMPILE = 3.0

# What this session's jobs have lost by running on scikit-fmm.
_forgone_seconds = 0.0


def choose_engine(choice: EngineChoice, cells: int, solves: int) -> Engine:
    """The engine for a job of about `solves` fields of `cells` cells each."""
    if choice == EngineChoice.NUMPY:
        return NumpyEngine()
    if choice != EngineChoice.AUTOMATIC:
        return _load(choice)
    candidates = [EngineChoice.SKFMM, EngineChoice.NUMBA]
    if is_installed("numba") and _numba_pays(float(cells) * solves * _SECONDS_SAVED_A_CELL):
        candidates.reverse()
    for candidate in candidates:
        with suppress(CableRouteError):
            return _load(candidate)
    return NumpyEngine()


def speed_hint() -> str:
    """How to make runs faster; empty where numba is there already."""
    if is_installed("numba"):
        return ""
    hint = tr("Hint: with the package numba, runs are several times as fast.")
    return f"{hint} {install_advice(['numba'])}"


def _load(choice: EngineChoice) -> Engine:
    package, module, name = _ENGINES[choice]
    try:
        return getattr(importlib.import_module(module), name)()
    except Exception as error:  # A broken install can raise anything.
        problem = tr(
            "The chosen engine cannot be loaded ({cause}). "
            "Set the engine to Automatic, or install {package}.",
            cause=f"{package}: {error}",
            package=package,
        )
        raise CableRouteError(f"{problem}\n{install_advice([package])}") from error


def _numba_pays(saving: float) -> bool:
    """Whether numba saves more seconds than its start takes.

    Earlier jobs count too. Otherwise a user who repeats a job just too small for that would never
    start numba, and never build its cache.
    """
    global _forgone_seconds
    if _ENGINES[EngineChoice.NUMBA][1] in sys.modules:
        return True
    _forgone_seconds += saving
    if kernel_cache.is_built():
        return _forgone_seconds >= _SECONDS_TO_LOAD
    # A later session must load the cache, so it gains only what the job saves beyond that.
    all_sessions = kernel_cache.add_forgone_seconds(max(saving - _SECONDS_TO_LOAD, 0.0))
    return max(all_sessions, _forgone_seconds - _SECONDS_TO_LOAD) >= _SECONDS_TO_COMPILE
