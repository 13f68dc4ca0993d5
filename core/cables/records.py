"""What cable sizing takes and gives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

OK = "ok"


class Material(Enum):
    ALUMINIUM = "Al"
    COPPER = "Cu"


class Insulation(Enum):
    PVC = "PVC"
    XLPE = "XLPE"


class Standard(Enum):
    """The system that a catalogue's ampacities, and so all their factors, belong to."""

    GOST = "GOST"
    IEC = "IEC"


class Winding(Enum):
    DELTA_STAR = "Δ/Yn"
    STAR_STAR = "Y/Yn"


class FuseRule(Enum):
    """How large a fuse may be."""

    AMPACITY = 0
    OVERLOAD = 1
    SHORT_CIRCUIT_ONLY = 2
    # As the first, but a backed-up cable counts at its post-fault ampacity.
    POST_FAULT_AMPACITY = 3

    @property
    def share(self) -> float:
        """The largest fuse rating, as a share of the ampacity."""
        return {FuseRule.OVERLOAD: 1.45 / 1.6, FuseRule.SHORT_CIRCUIT_ONLY: 3.0}.get(self, 1.0)


class FaultMethod(Enum):
    """How the single-phase fault current is found."""

    HANDBOOK = 0
    SYMMETRICAL_COMPONENTS = 1


class Paralleling(Enum):
    """When a feeder gets cables in parallel, and how many."""

    WHERE_NEEDED = 0
    FEWEST = 1
    WHERE_CHEAPER = 2


class Splitting(Enum):
    """When parallel cables may each have their own fuse and section of the switchboard."""

    LAST_RESORT = 0
    NEVER = 1
    WHERE_CHEAPER = 2


@dataclass(frozen=True)
class Cable:
    """A row of a catalogue. The resistance is at 20 °C; `core_factor` multiplies the ampacity."""

    name: str
    section_mm2: float
    material: Material
    r_ohm_km: float
    x_ohm_km: float
    ampacity_a: float
    price_per_m: float
    insulation: Insulation = Insulation.PVC
    core_factor: float = 1.0
    pen_mm2: float | None = None
    # In a buried pipe; None where the catalogue does not say.
    piped_ampacity_a: float | None = None


@dataclass(frozen=True)
class Catalogue:
    """`standard` is None where a user's table names none."""

    name: str
    cables: tuple[Cable, ...]
    standard: Standard | None = None
    shipped: bool = False

    @property
    def insulations(self) -> set[Insulation]:
        return {cable.insulation for cable in self.cables}


@dataclass(frozen=True)
class Transformer:
    """`fault_impedance_ohm` is Zt/3; None takes the handbook's value for the rating."""

    rating_kva: float = 630.0
    winding: Winding = Winding.DELTA_STAR
    fault_impedance_ohm: float | None = None
    # The real one is not known. This one stands in for it in the fault check, and is no fact.
    is_assumed: bool = False


@dataclass(frozen=True)
class Economics:
    """What losses cost. The defaults are placeholders."""

    energy_price: float = 6.0
    peak_hours: float = 4000.0
    years: int = 30
    discount_pct: float = 10.0


@dataclass(frozen=True)
class SizingOptions:
    voltage: float = 380.0
    max_drop_pct: float = 5.0
    # How many points more a line may drop while one of its two feeders is out.
    post_fault_extra_drop_pct: float = 5.0
    slack_pct: float = 2.0
    # More cable at each termination: at a busbar, a cabinet or a consumer, but not at a joint.
    end_allowance_m: float = 0.0
    # None: the insulation's limit.
    conductor_temperature: float | None = None
    # None: the soil that the catalogue's ampacities are stated for.
    soil_temperature: float | None = None
    soil_resistivity: float | None = None
    cable_gap_mm: float = 100.0
    # 0: any number.
    max_cables_in_trench: int = 6
    # The two feeders of categories I and II lie in trenches of their own.
    separate_trenches: bool = False
    # In one feeder.
    max_parallel: int = 4
    # In a whole design, more cables cost more in trench than they save in metal.
    paralleling: Paralleling = Paralleling.FEWEST
    check_fault: bool = True
    fault_method: FaultMethod = FaultMethod.HANDBOOK
    # In the fault loop: the first by the handbook, the second by symmetrical components.
    contact_resistance_ohm: float = 0.03
    arc_resistance_ohm: float = 0.015
    # The short-circuit power of the supply; 0: unlimited.
    system_fault_mva: float = 0.0
    breaking_capacity_ka: float = 50.0
    fuse_rule: FuseRule = FuseRule.AMPACITY
    # A fuse's rating exceeds its current in normal service by at least this.
    fuse_margin_pct: float = 10.0
    # At a substation.
    min_fuse_a: float = 32.0
    splitting: Splitting = Splitting.LAST_RESORT
    by_lifetime_cost: bool = False
    economics: Economics = Economics()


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

    @property
    def feeders(self) -> int:
        """Categories I and II get two feeders, either able to carry the load alone."""
        return 1 if self.category == 3 or self.single else 2


class Stretch(NamedTuple):
    """A length of trench, and the indices of the lines in it. A plain pair will do.

    Nearness on a drawing is not transitive, so a stretch found there holds `only_for` one line.
    """

    lines: Sequence[int]
    length_m: float
    only_for: int | None = None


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
    voltage, and `fuse_a` where no fuse is large enough.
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

    @property
    def ok(self) -> bool:
        return not self.failures

    @property
    def status(self) -> str:
        return ", ".join(self.failures) or OK

    @property
    def section_mm2(self) -> float:
        return self.cable.section_mm2

    @property
    def x_ohm_km(self) -> float:
        return self.cable.x_ohm_km

    @property
    def losses(self) -> complex:
        """At peak load, in kW + j·kvar."""
        return (self.loss_kw or 0.0) * complex(1, self.x_ohm_km / self.r_ohm_km)

    @property
    def total_cable_m(self) -> float:
        return self.parallel * self.cable_length_m

    @property
    def is_split(self) -> bool:
        """Whether each cable of a feeder has its own fuse and section of the switchboard."""
        return self.fuses > self.demand.feeders
