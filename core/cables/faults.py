"""Fault currents: the least single-phase one, and the greatest three-phase one."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from .flow import TEMPERATURE_LIMIT, resistance_at
from .records import Cable, FaultMethod, SizingOptions, Transformer, Winding

# Handbook values of Zt in ohms, by rating in kVA, for oil transformers with a 400 V winding.
_ZT_OHM = {
    Winding.DELTA_STAR: {
        100: 0.226, 160: 0.141, 250: 0.090, 400: 0.056, 630: 0.042, 1000: 0.029, 1600: 0.017,
    },
    Winding.STAR_STAR: {
        100: 0.800, 160: 0.487, 250: 0.312, 400: 0.195, 630: 0.129, 1000: 0.081, 1600: 0.054,
    },
}  # fmt: skip
# Typical nameplates of ТМ and ТМГ: the short-circuit voltage in percent, and load losses in kW.
_NAMEPLATES = {
    100: (4.5, 1.97), 160: (4.5, 2.65), 250: (4.5, 3.7), 400: (4.5, 5.5), 630: (5.5, 7.6),
    1000: (5.5, 10.8), 1600: (6.0, 16.5),
}  # fmt: skip
# Handbook values of Z0 in milliohms for Y/Yn, unconfirmed. They reproduce its Zt above.
_STAR_STAR_Z0 = {
    100: 254 + 582j, 160: 151 + 367j, 250: 96.5 + 235j, 400: 55.6 + 149j, 630: 30.2 + 95.8j,
    1000: 19.6 + 60.6j,
}  # fmt: skip
_SERVED_BY_400_V = (360.0, 420.0)
# With symmetrical components, on the resistance at 20 °C: the fault itself heats the cable.
FAULT_HEATING = 1.5


class Source(NamedTuple):
    """A single-phase fault draws `volts` / |`ohms` + the loops of the cables on its way|."""

    volts: float
    ohms: complex


def fault_source(transformer: Transformer, options: SizingOptions) -> Source:
    """With symmetrical components, every impedance is a third of its 2·Z1 + Z0."""
    system = 2 * _system_impedance(options) / 3
    if options.fault_method is FaultMethod.HANDBOOK:
        own = transformer_impedance(transformer, options.voltage)
        ohms = own + abs(system) + options.contact_resistance_ohm
        return Source(options.voltage / math.sqrt(3), ohms)
    summed = sequence_impedance(transformer, options) + system + options.arc_resistance_ohm
    return Source(_winding_voltage(options.voltage) / math.sqrt(3), summed)


def loop_impedance(cable: Cable, options: SizingOptions) -> complex:
    """Of a phase and the PEN, in Ω/km. The handbook adds magnitudes, so its figure is real."""
    # A cooler conductor may be assumed for the drop, but a fault finds it at full load.
    hot = max(TEMPERATURE_LIMIT[cable.insulation], options.conductor_temperature or 0.0)
    both = 1 + max(1.0, cable.section_mm2 / (cable.pen_mm2 or cable.section_mm2))
    if options.fault_method is FaultMethod.HANDBOOK:
        return math.hypot(both * resistance_at(cable, hot), 2 * cable.x_ohm_km)
    return complex(both * FAULT_HEATING * cable.r_ohm_km, 2 * cable.x_ohm_km)


def three_phase_fault(transformer: Transformer, cables: complex, options: SizingOptions) -> float:
    """A bolted fault behind cold cables of the given impedance."""
    source = _positive_sequence(transformer, options.voltage) + _system_impedance(options)
    return _winding_voltage(options.voltage) / math.sqrt(3) / abs(source + cables)


def transformer_impedance(transformer: Transformer, voltage: float) -> float:
    """The handbook's Zt/3 in ohms. A rating that it lacks is scaled from the nearest one."""
    if transformer.fault_impedance_ohm is not None:
        return transformer.fault_impedance_ohm
    table = _ZT_OHM[transformer.winding]
    nearest, scale = _nearest(table, transformer, voltage)
    return table[nearest] / 3 * scale


def sequence_impedance(transformer: Transformer, options: SizingOptions) -> complex:
    """(2·Z1 + Z0) / 3 of a transformer. A given Zt/3 sets its magnitude."""
    positive = zero = _positive_sequence(transformer, options.voltage)
    if transformer.winding is Winding.STAR_STAR:
        nearest, scale = _nearest(_STAR_STAR_Z0, transformer, options.voltage)
        zero = _STAR_STAR_Z0[nearest] / 1000 * scale
    impedance, given = (2 * positive + zero) / 3, transformer.fault_impedance_ohm
    return impedance if given is None else impedance * given / abs(impedance)


def worst_share(joined: int) -> float:
    """The most of one cable's loop impedance that a fault anywhere on joined cables meets.

    A fault at the fraction x of one cable is fed from both ends, through x − x²(n − 1)/n. For
    three cables and more that peaks short of the far end, at x = n / (2(n − 1)).
    """
    return 1.0 if joined == 1 else joined / (4 * (joined - 1))


def _positive_sequence(transformer: Transformer, voltage: float) -> complex:
    nearest, scale = _nearest(_NAMEPLATES, transformer, voltage)
    percent, losses_kw = _NAMEPLATES[nearest]
    whole, active = percent / 100, losses_kw / nearest
    return complex(active, math.sqrt(whole**2 - active**2)) * 400**2 / (1000 * nearest) * scale


def _system_impedance(options: SizingOptions) -> complex:
    if not options.system_fault_mva:
        return 0j
    return 1j * _winding_voltage(options.voltage) ** 2 / (1e6 * options.system_fault_mva)


def _winding_voltage(voltage: float) -> float:
    return 400.0 if _SERVED_BY_400_V[0] <= voltage <= _SERVED_BY_400_V[1] else voltage * 400 / 380


def _nearest(ratings: Iterable[int], transformer: Transformer, voltage: float) -> tuple[int, float]:
    """The nearest of a table's ratings, and the factor on its impedances."""
    nearest = min(ratings, key=lambda rating: abs(math.log(rating / transformer.rating_kva)))
    return nearest, nearest / transformer.rating_kva * (_winding_voltage(voltage) / 400) ** 2
