"""Resistance, load flow and the cost of losses in a balanced three-phase network."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..grid import Floats, Mask, NDArray
from ..loads.load import PHASES
from .catalogue import Cable, Insulation, Material
from .options import Economics

TEMPERATURE_COEFFICIENT = {Material.ALUMINIUM: 0.00403, Material.COPPER: 0.00393}
# ГОСТ 31996, table 18; for paper up to 3 kV, ПУЭ 1.3.12, unconfirmed.
TEMPERATURE_LIMIT = {Insulation.PVC: 70.0, Insulation.XLPE: 90.0, Insulation.PAPER: 80.0}
_HOURS_A_YEAR = 8760
_ROOT_3 = math.sqrt(3)
# Four or five sweeps settle a sound feeder; one on the edge of collapse takes many.
_MOST_SWEEPS = 200
_SETTLED = 1e-8


class Phasors(NamedTuple):
    """A flow by phase: a row for each span, and a column for each phase."""

    volts: NDArray[np.complex128]  # to the neutral, at its far end
    amps: NDArray[np.complex128]
    sizes: Floats  # of those voltages, times √3
    used: Mask  # by the consumers beyond it


class LoadFlow(NamedTuple):
    """The powers, voltages and currents of each span of a tree.

    A span that cannot carry its load has no voltage, nor has any beyond it; their currents are
    those at the busbar's voltage. By phase, the figures are those of each span's worst.
    """

    delivered: list[complex]  # VA at its far end: its design load and the losses beyond
    voltages: list[float]  # line to line, at its far end; 0 for none
    currents: list[float]
    phasors: Phasors | None = None

    def voltages_on(self, step: int, phases: str) -> list[float]:
        """The voltages at a span's far end, for a consumer on some phases."""
        if self.phasors is None:
            return [self.voltages[step]]
        return [float(self.phasors.sizes[step, PHASES.index(each)]) for each in phases or PHASES]

    def loss(self, step: int, ohms: float, neutral_ohms: float) -> float:
        """The watts that a span of these resistances loses."""
        if self.phasors is None:
            return 3 * ohms * self.currents[step] ** 2
        amps = self.phasors.amps[step].tolist()
        return ohms * sum(abs(each) ** 2 for each in amps) + neutral_ohms * abs(sum(amps)) ** 2


def resistance_at(cable: Cable, temperature: float) -> float:
    """A core's resistance at a temperature, in Ω/km."""
    return cable.r_ohm_km * (1 + TEMPERATURE_COEFFICIENT[cable.material] * (temperature - 20))


def solve_flow(
    before: Sequence[int], loads: Sequence[complex], impedances: Sequence[complex], voltage: float
) -> LoadFlow:
    """The exact flow to constant-power loads, in kW + j·kvar, from a line-to-line voltage.

    Along a span fed at U, the far voltage V solves V⁴ − (U² − 2(PR + QX))·V² + |S|²|Z|² = 0; the
    larger root is stable. Sweeps outwards for the voltages and inwards for the losses alternate.
    """
    design = [1000 * load for load in loads]
    delivered, steps = design, range(len(design))
    squares = [voltage * voltage] * (len(design) + 1)  # the last is the busbar's
    for _ in range(_MOST_SWEEPS):
        for step in steps:
            product = delivered[step].conjugate() * impedances[step]
            half, size = squares[before[step]] / 2 - product.real, abs(product)
            is_live = squares[step] and half >= size
            squares[step] = half + math.sqrt(half * half - size * size) if is_live else 0.0
        previous, delivered = delivered, design.copy()
        for step in steps[:0:-1]:
            if squares[step]:
                power = delivered[step]
                # Far from its voltage's own load, a loss would feed on itself span after span.
                size = min(abs(power), 2 * abs(previous[step]))
                lost = impedances[step] * (size * size / squares[step])
                delivered[before[step]] += power - design[step] + lost
        if abs(delivered[0] - previous[0]) <= _SETTLED * abs(delivered[0]):
            break
    voltages = [math.sqrt(square) for square in squares[:-1]]
    currents = [abs(s) / (_ROOT_3 * (far or voltage)) for s, far in zip(delivered, voltages)]
    return LoadFlow(delivered, voltages, currents)


def drop_pct(far_voltage: float, voltage: float) -> float | None:
    """The drop from the busbar's voltage; None where the far end has no voltage."""
    return 100 * (1 - far_voltage / voltage) if far_voltage else None


def rise_pct(far_voltage: float, voltage: float) -> float:
    """The rise over the busbar's voltage; infinite where the generation cannot be carried."""
    return 100 * (far_voltage / voltage - 1)


def finite(rise: float | None) -> float | None:
    """A rise for a table or a field, which hold no infinity."""
    return None if rise == math.inf else rise


def greatest_drop(drops: Iterable[float | None]) -> float:
    """The greatest of some drops; infinite if a line cannot carry its load, and so has none."""
    return max((math.inf if drop is None else drop for drop in drops), default=0.0)


def loss_hours(peak_hours: float) -> float:
    """τ: the hours at peak load that lose as much as a year of the real load."""
    return min((0.124 + peak_hours / 10_000) ** 2, 1.0) * _HOURS_A_YEAR


def price_of_lost_kw(economics: Economics) -> float:
    """The present value of one kilowatt of peak loss, paid for at the end of each year."""
    rate = economics.discount_pct / 100
    annuity = (1 - (1 + rate) ** -economics.years) / rate if rate else economics.years
    return loss_hours(economics.peak_hours) * economics.energy_price * annuity
