"""gG fuses, the PEN conductor and the single-phase fault current."""

from __future__ import annotations

import math

from .flow import TEMPERATURE_LIMIT, resistance_at
from .records import Cable, Material, SizingOptions, Transformer, Winding

# ГОСТ IEC 60269-1, table 3: each rating, and the current that melts it within 5 s. The 35 A size
# is left out, as Russian ranges do not stock it.
MELTING_CURRENT_A = {
    16: 65, 20: 85, 25: 110, 32: 150, 40: 190, 50: 250, 63: 320, 80: 425, 100: 580, 125: 715,
    160: 950, 200: 1250, 250: 1650, 315: 2200, 400: 2840, 500: 3800, 630: 5100,
}  # fmt: skip
# ПУЭ 1.7.131.
LEAST_PEN_MM2 = {Material.ALUMINIUM: 16.0, Material.COPPER: 10.0}
# Handbook values of Zt in ohms, by rating in kVA, for oil transformers with a 400 V winding.
_ZT_OHM = {
    Winding.DELTA_STAR: {
        100: 0.226, 160: 0.141, 250: 0.090, 400: 0.056, 630: 0.042, 1000: 0.029, 1600: 0.017,
    },
    Winding.STAR_STAR: {
        100: 0.800, 160: 0.487, 250: 0.312, 400: 0.195, 630: 0.129, 1000: 0.081, 1600: 0.054,
    },
}  # fmt: skip
_SERVED_BY_400_V = (360.0, 420.0)
# Keeps a current of exactly 100 A from taking the next fuse through rounding.
_ROUNDING = 1e-9


def smallest_fuse(current_a: float) -> int | None:
    """The smallest fuse that carries a current: also the one that a fault melts most easily."""
    return next((fuse for fuse in MELTING_CURRENT_A if fuse >= current_a - _ROUNDING), None)


def least_pen_section(cable: Cable) -> float:
    """ПУЭ 1.7.131 and table 1.7.5."""
    phase = cable.section_mm2
    by_phase = min(phase, 16.0) if phase <= 35 else phase / 2
    return max(by_phase, LEAST_PEN_MM2[cable.material])


def transformer_impedance(transformer: Transformer, voltage: float) -> float:
    """Zt/3 in ohms. A rating that the handbook lacks is scaled from the nearest one."""
    if transformer.fault_impedance_ohm is not None:
        return transformer.fault_impedance_ohm
    table = _ZT_OHM[transformer.winding]
    nearest = min(table, key=lambda rating: abs(math.log(rating / transformer.rating_kva)))
    impedance = table[nearest] / 3 * nearest / transformer.rating_kva
    if _SERVED_BY_400_V[0] <= voltage <= _SERVED_BY_400_V[1]:
        return impedance
    return impedance * (voltage / 380) ** 2


def fault_current(
    cable: Cable, length_m: float, joined: int, transformer: Transformer, options: SizingOptions
) -> float:
    """The least phase-to-PEN fault current through the one fuse of `joined` parallel cables."""
    # A cooler conductor may be assumed for the drop, but a fault finds it at full load.
    hot = max(TEMPERATURE_LIMIT[cable.insulation], options.conductor_temperature or 0.0)
    phase = resistance_at(cable, hot)
    pen = phase * max(1.0, cable.section_mm2 / (cable.pen_mm2 or cable.section_mm2))
    loop = math.hypot(phase + pen, 2 * cable.x_ohm_km) * length_m / 1000
    impedance = (
        transformer_impedance(transformer, options.voltage)
        + options.contact_resistance_ohm
        + loop * _worst_share(joined)
    )
    return options.voltage / math.sqrt(3) / impedance


def _worst_share(joined: int) -> float:
    """The most of one cable's loop impedance that a fault anywhere on joined cables meets.

    A fault at the fraction x of one cable is fed from both ends, through x − x²(n − 1)/n. For
    three cables and more that peaks short of the far end, at x = n / (2(n − 1)).
    """
    return 1.0 if joined == 1 else joined / (4 * (joined - 1))
