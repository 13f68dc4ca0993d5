"""Factors on the ampacity of a buried cable, each from the catalogue's own system."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .catalogue import AmpacityStandard, Cable, Insulation, piped_share
from .flow import TEMPERATURE_LIMIT
from .lines import Derating
from .options import SizingOptions

# ПУЭ 1.3.17: a worse-cooled stretch sets the rating once it is longer than this.
GOVERNING_LENGTH_M = 10.0


@dataclass(frozen=True, eq=False)
class RatingSystem:
    """The reference soil and the tables of factors of one standard."""

    soil_temperature: float
    soil_resistivity: float
    resistivity_factors: dict[float, float]
    group_sizes: tuple[int, ...]
    # By the least clear gap, in millimetres, that a row holds for.
    grouping_factors: dict[float, tuple[float, ...]]


# ПУЭ tables 1.3.23 and 1.3.26.
_GOST = RatingSystem(
    soil_temperature=15.0,
    soil_resistivity=1.2,
    resistivity_factors={0.8: 1.05, 1.2: 1.0, 2.0: 0.87, 3.0: 0.75},
    group_sizes=(1, 2, 3, 4, 5, 6),
    grouping_factors={
        100: (1.0, 0.90, 0.85, 0.80, 0.78, 0.75),
        200: (1.0, 0.92, 0.87, 0.84, 0.82, 0.81),
        300: (1.0, 0.93, 0.90, 0.87, 0.86, 0.85),
    },
)
# IEC 60364-5-52 tables B.52.16 and B.52.18, direct burial. The row for a gap of one diameter
# serves for 100 mm, since no 0.4 kV cable is thicker.
_IEC = RatingSystem(
    soil_temperature=20.0,
    soil_resistivity=2.5,
    resistivity_factors={0.7: 1.62, 1.0: 1.50, 1.5: 1.28, 2.0: 1.12, 2.5: 1.0, 3.0: 0.90},
    group_sizes=(1, 2, 3, 4, 5, 6, 7, 8, 9, 12, 16, 20),
    grouping_factors={
        100: (1.0, 0.80, 0.70, 0.60, 0.55, 0.55, 0.51, 0.48, 0.46, 0.42, 0.38, 0.35),
        125: (1.0, 0.85, 0.75, 0.70, 0.65, 0.60, 0.59, 0.57, 0.55, 0.51, 0.47, 0.44),
        250: (1.0, 0.90, 0.80, 0.75, 0.70, 0.70, 0.67, 0.65, 0.63, 0.59, 0.56, 0.53),
        500: (1.0, 0.90, 0.85, 0.80, 0.80, 0.80, 0.76, 0.75, 0.74, 0.71, 0.68, 0.66),
    },
)
# IEC 60364-5-52 table B.52.16, ducts.
_IEC_DUCT_RESISTIVITY = {0.7: 1.20, 1.0: 1.18, 1.5: 1.10, 2.0: 1.05, 2.5: 1.0, 3.0: 0.96}
# ГОСТ 31996 rates cables in air at this temperature.
_AIR_C = 25.0
# ГОСТ 31996, 10.9.
_GOST_OVERLOAD = {Insulation.PVC: 1.13, Insulation.XLPE: 1.17}


def rating_system(standard: AmpacityStandard | None) -> RatingSystem:
    """A standard's factors. A catalogue that names none is derated by the Russian ones."""
    return _IEC if standard is AmpacityStandard.IEC else _GOST


def derate(
    cable: Cable,
    standard: AmpacityStandard | None,
    cables_in_trench: int,
    options: SizingOptions,
    in_pipes: bool = False,
) -> Derating:
    """The factors on a cable's ampacity where it lies."""
    return Derating(
        cable.core_factor,
        soil_temperature_factor(standard, cable.insulation, options.soil_temperature),
        soil_resistivity_factor(standard, options.soil_resistivity),
        grouping_factor(standard, cables_in_trench, options.cable_gap_mm),
        pipe_factor(cable, standard, options) if in_pipes else 1.0,
    )


def derate_in_air(cable: Cable) -> Derating:
    """The factors on an overhead line. A cable that is rated for the ground keeps the lower of
    that rating and its other one.
    """
    in_air = min(1.0, (cable.piped_ampacity_a or math.inf) / cable.ampacity_a)
    return Derating(cable.core_factor, 1.0, 1.0, 1.0, in_air)


def pipe_factor(cable: Cable, standard: AmpacityStandard | None, options: SizingOptions) -> float:
    """The rating in a buried pipe over that in the same soil, where the pipe's is the lower."""
    resistivity = options.soil_resistivity
    factor = piped_share(cable, standard) / soil_resistivity_factor(standard, resistivity)
    if standard is AmpacityStandard.IEC:
        ducts = _IEC_DUCT_RESISTIVITY
        return min(1.0, factor * np.interp(resistivity or 2.5, [*ducts], [*ducts.values()]).item())
    # ПУЭ 1.3.16: as in air that is as warm as the soil. The soil's own factor does the rest.
    limit = TEMPERATURE_LIMIT[cable.insulation]
    return min(1.0, factor * math.sqrt((limit - _GOST.soil_temperature) / (limit - _AIR_C)))


def overload_factor(standard: AmpacityStandard | None, insulation: Insulation) -> float:
    """What a cable may carry after a fault, over its rating. Only ГОСТ 31996 allows more."""
    return _GOST_OVERLOAD.get(insulation, 1.0) if standard is AmpacityStandard.GOST else 1.0


def soil_temperature_factor(
    standard: AmpacityStandard | None, insulation: Insulation, soil_temperature: float | None
) -> float:
    """The factor for soil of another temperature than the standard's."""
    if soil_temperature is None:
        return 1.0
    limit = TEMPERATURE_LIMIT[insulation]
    rise = max(limit - soil_temperature, 0) / (limit - rating_system(standard).soil_temperature)
    # Two decimals, as the tables print it.
    return round(math.sqrt(rise), 2)


def soil_resistivity_factor(standard: AmpacityStandard | None, resistivity: float | None) -> float:
    """The factor for soil of another thermal resistivity than the standard's."""
    if resistivity is None:
        return 1.0
    factors = rating_system(standard).resistivity_factors
    return float(np.interp(resistivity, list(factors), list(factors.values())))


@lru_cache(maxsize=1024)
def grouping_factor(standard: AmpacityStandard | None, cables: int, gap_mm: float) -> float:
    """The factor for cables in one trench.

    Past the table's end, each doubling of the cables costs what the table's last one did.
    """
    system = rating_system(standard)
    rows = system.grouping_factors
    factors = rows[max((gap for gap in rows if gap <= gap_mm), default=min(rows))]
    most = system.group_sizes[-1]
    if cables <= most:
        return float(np.interp(cables, system.group_sizes, factors))
    last_doubling = factors[-1] / float(np.interp(most / 2, system.group_sizes, factors))
    return factors[-1] * last_doubling ** math.log2(cables / most)
