"""Spans as sizing sees them: what each must carry, in every state of service."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from ..loads.load import Load
from .catalogue import Cable
from .lines import Demand, Transformer
from .options import SizingOptions
from .phase_flow import PhaseLoads, spread_over_phases

# As a rating it asks nothing of a cable, and any fault melts it: so no line fails on it.
UNKNOWN_FUSE = 0.0


class Fusing(Enum):
    """Whether a span starts with fuses."""

    NONE = 0
    WHERE_SELECTIVE = 1
    AT_CABINET = 2
    AT_BUSBAR = 3


class CircuitSpan(NamedTuple):
    """One span of a circuit, with all that its cables depend on."""

    span: int  # its place among all that are sized together
    demand: Demand
    fusing: Fusing = Fusing.AT_BUSBAR
    terminations: int = 2
    in_pipes: bool = False
    on_loop: bool = False
    # To be kept: the cable, and how many of it make one feeder.
    given: tuple[Cable, int] | None = None
    # Checks that it fails whatever its cable.
    failures: tuple[str, ...] = ()
    is_overhead: bool = False
    is_existing: bool = False
    is_trunk: bool = False
    # The fuses that stand at its start and stay: their rating, or UNKNOWN_FUSE. None: to be chosen.
    kept_fuse_a: float | None = None
    kept_fuses: int = 1  # sets of them, in one feeder
    renewal: float | None = None  # as a span's

    @property
    def is_fused(self) -> bool:
        """Whether it starts with fuses, whatever the other spans get."""
        return self.fusing in (Fusing.AT_BUSBAR, Fusing.AT_CABINET) or self.kept_fuse_a is not None

    @property
    def is_backed_up(self) -> bool:
        """Whether it takes over another's load after a fault."""
        return (
            self.on_loop
            or self.demand.feeders > 1
            or (self.demand.category < 3 and not self.failures)
        )

    def cable_length(self, options: SizingOptions) -> float:
        """The metres of one cable, with its slack and the allowance at its ends."""
        laid = self.demand.length_m * (1 + options.slack_pct / 100)
        return laid + self.terminations * options.end_allowance_m


class ServiceMode(Enum):
    """Normal service, or the kind of fault after which a feeder must still work."""

    NORMAL = 0
    # One feeder of each pair is out, and consumers with two nodes draw all at this one.
    ONE_FEEDER = 1
    # The head of a loop is out, and its open point closed.
    LOOP = 2


class CircuitState(NamedTuple):
    """One feeder in one state of service: a tree of steps, each after the one that feeds it."""

    service: ServiceMode
    transformer: Transformer
    links: Sequence[int]  # each step's place in the circuit
    before: Sequence[int]  # the step that feeds it; -1 for the first
    loads: Sequence[complex]  # its design load, kW + j·kvar
    nodes: Sequence[int] = ()  # of the network, at its far end
    busbar: int = 0  # the node that feeds it
    by_phase: PhaseLoads | None = None  # the same loads, where they are not balanced
    exports: PhaseLoads | None = None  # in normal service: at full generation and least load


class Circuit(NamedTuple):
    """Spans that must be sized together: a feeder, or feeders joined by ties.

    The states of normal service come first.
    """

    links: Sequence[CircuitSpan]
    states: Sequence[CircuitState]


def radial_circuit(index: int, demand: Demand) -> Circuit:
    """The circuit of a line from a busbar to one consumer."""
    load = Load(
        demand.load_kw, demand.cos_phi, phases=demand.phases, generation_kw=demand.generation_kw
    )
    by_phase, exports = spread_over_phases([-1], [load.power], [[(load, 1.0)]], [[]])
    normal = CircuitState(
        ServiceMode.NORMAL, demand.transformer, [0], [-1], [load.power], (), 0, by_phase, exports
    )
    states = [normal]
    if demand.feeders > 1:
        states.append(normal._replace(service=ServiceMode.ONE_FEEDER, exports=None))
    return Circuit([CircuitSpan(index, demand)], states)
