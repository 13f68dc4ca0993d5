"""The settings of cable sizing."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

from ..i18n import tr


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
class Economics:
    """What losses cost. The defaults are placeholders."""

    energy_price: float = 6.0
    peak_hours: float = 4000.0
    years: int = 30
    discount_pct: float = 10.0


@dataclass(frozen=True)
class SizingOptions:
    """The limits and assumptions that cables and fuses are sized by."""

    voltage: float = 380.0
    max_drop_pct: float = 5.0
    # How many points more a line may drop while one of its two feeders is out.
    post_fault_extra_drop_pct: float = 5.0
    # At full generation and least load.
    max_rise_pct: float = 3.0
    # What any one private house may draw through a new service.
    house_power_kw: float = 0.0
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
    # Of a trunk that is sized, in mm²; and the most sections among new cables, 0 for any.
    min_trunk_mm2: float = 0.0
    max_sections: int = 0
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


def post_fault_limit(options: SizingOptions) -> float:
    """The most that a line may drop, in percent, with one of its two feeders out."""
    return options.max_drop_pct + options.post_fault_extra_drop_pct


def paralleling_label(rule: Paralleling) -> str:
    """A rule for parallel cables, in the user's language."""
    return {
        Paralleling.WHERE_NEEDED: tr("Where one will not do: the cheapest set"),
        Paralleling.FEWEST: tr("Where one will not do: as few as possible"),
        Paralleling.WHERE_CHEAPER: tr("Wherever they cost less than one"),
    }[rule]
