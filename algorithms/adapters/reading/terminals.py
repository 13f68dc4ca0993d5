"""The consumers and substations of the single steps, and which substation feeds each consumer."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ....core.grid import Indices
from ..run import Run
from .features import Features, read_required
from .substation_keys import distinct_keys, match_substations


@dataclass(frozen=True)
class TerminalLayers:
    """The consumers and substations of a run."""

    consumers: Features
    substations: Features
    keys: list[Any]  # what each substation is called in the outputs
    feeds: Indices | None

    @property
    def key_type(self) -> type:
        return (
            int
            if all(isinstance(key, int) and abs(key) < 2**31 for key in self.keys if key)
            else str
        )


def read_terminal_layers(run: Run) -> TerminalLayers:
    """The two layers, matched by SUBSTATION_FIELD where it is given."""
    consumers, substations = read_required(run, "CONSUMERS"), read_required(run, "SUBSTATIONS")
    field = run.text("SUBSTATION_FIELD")
    if not field:
        return TerminalLayers(consumers, substations, distinct_keys(substations), None)
    return TerminalLayers(consumers, substations, *match_substations(consumers, substations, field))
