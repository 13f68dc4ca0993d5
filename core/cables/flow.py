"""Resistance, load flow and the cost of losses for one balanced three-phase line."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..loads.pooling import reactive_power
from .records import Cable, Economics, Insulation, Material

TEMPERATURE_COEFFICIENT = {Material.ALUMINIUM: 0.00403, Material.COPPER: 0.00393}
# ГОСТ 31996, table 18.
TEMPERATURE_LIMIT = {Insulation.PVC: 70.0, Insulation.XLPE: 90.0}
_HOURS_A_YEAR = 8760


class Flow(NamedTuple):
    """Where the line cannot carry the load, the current is that at the sending voltage."""

    current_a: float
    drop_pct: float | None
    loss_kw: float | None


def resistance_at(cable: Cable, temperature: float) -> float:
    """Ω/km."""
    return cable.r_ohm_km * (1 + TEMPERATURE_COEFFICIENT[cable.material] * (temperature - 20))


def solve_flow(load_kw: float, cos_phi: float, impedance: complex, voltage: float) -> Flow:
    """The exact flow to a constant-power load, from a line-to-line sending voltage.

    The far voltage V solves V⁴ − (U² − 2(PR + QX))·V² + |S|²|Z|² = 0; the larger root is stable.
    """
    power = 1000 * complex(load_kw, reactive_power(load_kw, cos_phi))
    product = power.conjugate() * impedance
    half = voltage**2 / 2 - product.real
    if half < abs(product):
        return Flow(abs(power) / (math.sqrt(3) * voltage), None, None)
    far_voltage = math.sqrt(half + math.sqrt(half**2 - abs(product) ** 2))
    current = abs(power) / (math.sqrt(3) * far_voltage)
    loss_kw = 3 * impedance.real * current * current / 1000
    return Flow(current, 100 * (1 - far_voltage / voltage), loss_kw)


def loss_hours(peak_hours: float) -> float:
    """τ: the hours at peak load that lose as much as a year of the real load."""
    return min((0.124 + peak_hours / 10_000) ** 2, 1.0) * _HOURS_A_YEAR


def price_of_lost_kw(economics: Economics) -> float:
    """The present value of one kilowatt of peak loss, paid for at the end of each year."""
    rate = economics.discount_pct / 100
    annuity = (1 - (1 + rate) ** -economics.years) / rate if rate else economics.years
    return loss_hours(economics.peak_hours) * economics.energy_price * annuity
