"""Which engine runs a job."""

from __future__ import annotations

from enum import IntEnum

from .engine import Engine


class EngineChoice(IntEnum):
    """In the order of the ENGINE parameter."""

    AUTOMATIC = 0
    SKFMM = 1
    NUMBA = 2


def choose_engine(choice: EngineChoice, cells: int, solves: int) -> Engine:
    """The engine for a job of about `solves` fields of `cells` cells each."""
    if choice != EngineChoice.SKFMM:
        from .numba_engine import NumbaEngine

        return NumbaEngine()
    from .skfmm_engine import SkfmmEngine

    return SkfmmEngine()
