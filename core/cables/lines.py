"""A line to be sized, and the same line with its cables and the figures of its checks."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

from .catalogue import Cable

OK = "ok"


class Winding(Enum):
    """A transformer's vector group."""

    DELTA_STAR = "Δ/Yn"
    STAR_STAR = "Y/Yn"


@dataclass(frozen=True)
class Transformer:
    """One transformer, as the source of a fault.

    `fault_impedance_ohm` is Zt/3; None takes the handbook's value for the rating.
    """

    rating_kva: float = 630.0
    winding: Winding = Winding.DELTA_STAR
    fault_impedance_ohm: float | None = None
    # The real one is not known. This one stands in for it in the fault check, and is no fact.
    is_assumed: bool = False


@dataclass(frozen=True)
class Demand:
    """A line to be sized. `length_m` includes the lead-in but no slack."""

    name: str
    load_kw: float
    cos_phi: float
    length_m: float
    category: int = 3
    substation: str = ""
    transformer: Transformer = Transformer()
    # It holds one feeder whatever its category: the other is drawn apart, or is missing.
    single: bool = False
    phases: str = ""  # that it needs; empty where none are stated
    generation_kw: float = 0.0  # of a line to one consumer, which is sized with no network

    @property
    def feeders(self) -> int:
        """The number of feeders: two for categories I and II, either able to carry it all."""
        return 1 if self.category == 3 or self.single else 2


@dataclass(frozen=True)
class Derating:
    """The factors on a catalogue's ampacity."""

    cores: float
    soil_temperature: float
    soil_resistivity: float
    grouping: float
    pipes: float = 1.0

    @property
    def total(self) -> float:
        """The product of all the factors."""
        soil = self.soil_temperature * self.soil_resistivity
        return self.cores * soil * self.grouping * self.pipes


@dataclass(frozen=True)
class PostFault:
    """A line of two feeders with one of them out. The ampacity includes the permitted overload."""

    current_a: float
    ampacity_a: float
    drop_pct: float | None


@dataclass(frozen=True)
class SizedLine:
    """A line with its cables. Currents, ampacities, losses and costs are for all of them together.

    `drop_pct`, `loss_kw` and `loss_cost` are None where the line cannot carry the load at any
    voltage, and `fuse_a` where no fuse is large enough, or the one that stands is not known.
    """

    demand: Demand
    cable: Cable
    # Every cable laid, in both feeders where there are two; all share the load in normal service.
    parallel: int
    # Sets of three fuses at the substation. `fuse_a` and `fault_a` are for one set.
    fuses: int
    # Of one cable, with slack.
    cable_length_m: float
    # In the fullest trench along the line, its own included.
    cables_in_trench: int
    derating: Derating
    # Of one cable, at `temperature`.
    r_ohm_km: float
    temperature: float
    current_a: float
    ampacity_a: float
    drop_pct: float | None
    loss_kw: float | None
    post_fault: PostFault | None
    fuse_a: float | None
    fault_a: float
    # The current that melts the fuse within 5 s.
    melting_a: float | None
    cable_cost: float
    # The present value over the line's life.
    loss_cost: float | None
    # Names from checks.py, which also words them for users.
    failures: tuple[str, ...] = ()
    governed_by: str = ""
    # More cables run together than one trench may hold, so the rating counts on further ones.
    overflows_trench: bool = False
    # The three-phase fault current at its start, which a fuse there must be able to break.
    max_fault_a: float = 0.0
    # How many of its two ends are terminations, and so have the end allowance.
    terminations: int = 2
    rise_pct: float | None = None  # at its far end; None where nothing on its feeder generates
    is_fuse_known: bool = True
    # Where its own fuses are not known: the largest that would protect all that they guard, or 0.
    largest_fuse_a: float | None = None

    @property
    def ok(self) -> bool:
        """Whether it passes every check."""
        return not self.failures

    @property
    def status(self) -> str:
        """The names of the checks that fail, or “ok”."""
        return ", ".join(self.failures) or OK

    @property
    def section_mm2(self) -> float:
        """The section of one phase conductor."""
        return self.cable.section_mm2

    @property
    def x_ohm_km(self) -> float:
        """The reactance of one cable."""
        return self.cable.x_ohm_km

    @property
    def losses(self) -> complex:
        """The losses at peak load, in kW + j·kvar."""
        return (self.loss_kw or 0.0) * complex(1, self.x_ohm_km / self.r_ohm_km)

    @property
    def total_cable_m(self) -> float:
        """The metres of all its cables together."""
        return self.parallel * self.cable_length_m

    @property
    def fuse_current_a(self) -> float:
        """The most that one set of its fuses carries, in any service."""
        alone = self.post_fault.current_a * self.demand.feeders if self.post_fault else 0.0
        return max(self.current_a, alone) / max(self.fuses, 1)

    @property
    def no_fuse_would_do(self) -> bool:
        """Whether its fuses are not known, and none could both carry its load and protect it."""
        largest = self.largest_fuse_a
        return largest is not None and (not largest or largest < self.fuse_current_a)

    @property
    def is_split(self) -> bool:
        """Whether each cable of a feeder has its own fuse and section of the switchboard."""
        return self.fuses > self.demand.feeders
