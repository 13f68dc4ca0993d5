"""gG fuses, their ratings along a feeder, the PEN conductor, and fault currents."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from .catalogue import Cable, Insulation, Material
from .circuits import UNKNOWN_FUSE, Circuit, Fusing, ServiceMode
from .flow import TEMPERATURE_LIMIT, resistance_at
from .lines import Transformer, Winding
from .options import FaultMethod, SizingOptions

# ГОСТ IEC 60269-1, table 3: each rating, and the current that melts it within 5 s. The 35 A size
# is left out, as Russian ranges do not stock it.
MELTING_CURRENT_A = {
    16: 65, 20: 85, 25: 110, 32: 150, 40: 190, 50: 250, 63: 320, 80: 425, 100: 580, 125: 715,
    160: 950, 200: 1250, 250: 1650, 315: 2200, 400: 2840, 500: 3800, 630: 5100,
}  # fmt: skip
# ПУЭ 1.7.131.
LEAST_PEN_MM2 = {Material.ALUMINIUM: 16.0, Material.COPPER: 10.0}
# Fuses go by their place in this series. The last stands for a current that none carries.
RATINGS_A = (*MELTING_CURRENT_A, math.inf)
NO_FUSE = len(MELTING_CURRENT_A)
# IEC 60269-2's ratio of 1.6 is two places, though 250 / 160 falls just short of it.
SELECTIVE_STEPS = 2
_SELECTIVE_RATIO = 250 / 160
# A little steeper than the table's last steps.
_MELTING_POWER = 1.4
_CLEARING_TIME_S = 5.0
# ПУЭ table 1.7.7, A·√s/mm². Paper stands a hotter fault than PVC, and is taken as PVC.
_WITHSTAND = {
    (Material.ALUMINIUM, Insulation.PVC): 76,
    (Material.ALUMINIUM, Insulation.XLPE): 94,
    (Material.COPPER, Insulation.PVC): 115,
    (Material.COPPER, Insulation.XLPE): 143,
    (Material.ALUMINIUM, Insulation.PAPER): 76,
    (Material.COPPER, Insulation.PAPER): 115,
}
# Keeps a current of exactly 100 A from taking the next fuse through rounding.
_ROUNDING = 1e-9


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


class Fuses(NamedTuple):
    """The fuses of a circuit. A rating is infinite where no fuse carries the current."""

    own: list[bool]  # for each link, whether it starts with fuses
    guards: list[list[float]]  # for each step of each state, the nearest fuse before its far end


def smallest_fuse(current_a: float) -> int:
    """The place of the smallest fuse that carries a current: a fault melts it most easily."""
    return bisect_left(RATINGS_A, current_a - _ROUNDING)


@lru_cache(maxsize=256)
def melting_current(rating: float) -> float:
    """What melts a fuse within 5 s; 0 where there is no fuse, or it is not known.

    A rating that the table lacks counts as the next larger, and past its end the last step goes on.
    """
    if rating in (UNKNOWN_FUSE, math.inf):
        return 0.0
    listed = RATINGS_A[min(smallest_fuse(rating), NO_FUSE - 1)]
    return MELTING_CURRENT_A[int(listed)] * max(rating / listed, 1.0) ** _MELTING_POWER


def is_selective(fuse: float, before: float) -> bool:
    """Whether a fuse melts before the one that feeds it, as far as the two are known."""
    if before in (UNKNOWN_FUSE, math.inf) or fuse == UNKNOWN_FUSE:
        return True
    if fuse in RATINGS_A and before in RATINGS_A:
        return smallest_fuse(fuse) + SELECTIVE_STEPS <= smallest_fuse(before)
    return fuse * _SELECTIVE_RATIO <= before


@lru_cache(maxsize=256)
def largest_inlet(fuse: float) -> float | None:
    """The largest usual rating of a device that is selective with the fuse before it."""
    return max(
        (each for each in (6, 10, *MELTING_CURRENT_A) if is_selective(each, fuse)), default=None
    )


def largest_fuse_withstood(cable: Cable) -> float:
    """The rating whose slowest permitted clearing does not yet overheat a cable."""
    heat = _WITHSTAND[cable.material, cable.insulation] * cable.section_mm2
    most = heat / math.sqrt(_CLEARING_TIME_S)
    return max((fuse for fuse, melting in MELTING_CURRENT_A.items() if melting <= most), default=0)


def rate_fuses(
    circuit: Circuit, currents: Sequence[Sequence[float]], options: SizingOptions
) -> Fuses:
    """The smallest fuses that carry `currents`, given for one fuse at each step of each state,
    and that are selective with the fuses of the services beyond. Fuses that are kept stay.
    """
    links, states = circuit
    fusing = [link.fusing for link in links]
    least = smallest_fuse(options.min_fuse_a)
    rating = [least if each is Fusing.AT_BUSBAR else 0 for each in fusing]
    for state, carried in zip(states, currents):
        # A fault elsewhere is rare and brief, and its load needs no margin on top.
        margin = 1 + options.fuse_margin_pct / 100 if state.service is ServiceMode.NORMAL else 1
        for link, current in zip(state.links, carried):
            if fusing[link] is not Fusing.NONE:
                fuse = smallest_fuse(current * margin)
                rating[link] = max(rating[link], fuse)
    kept = {at: link.kept_fuse_a for at, link in enumerate(links) if link.kept_fuse_a is not None}
    if len(links) == 1:
        return Fuses([True], [[kept.get(0, RATINGS_A[rating[0]])]] * len(states))
    for state in states:
        needed = [rating[link] for link in state.links]
        for step in range(len(needed) - 1, -1, -1):
            link = state.links[step]
            need = smallest_fuse(kept[link]) if kept.get(link) else needed[step]
            if fusing[link] is not Fusing.NONE:
                rating[link] = need
            if fusing[link] is Fusing.AT_CABINET and need + SELECTIVE_STEPS < NO_FUSE:
                need += SELECTIVE_STEPS
            if step and need > needed[state.before[step]]:
                needed[state.before[step]] = need
    own = [each is not Fusing.NONE for each in fusing]
    amperes = [kept.get(link, RATINGS_A[place]) for link, place in enumerate(rating)]

    def guards(steps: Sequence[int], before: Sequence[int]) -> list[float]:
        found = [amperes[steps[0]]]
        for link, up in zip(steps[1:], before[1:]):
            if fusing[link] is Fusing.WHERE_SELECTIVE and link not in kept:
                is_below = rating[link] + SELECTIVE_STEPS <= smallest_fuse(found[up])
                own[link] &= is_below or found[up] == UNKNOWN_FUSE
            found.append(amperes[link] if own[link] else found[up])
        return found

    # A trunk keeps its fuses only if they are selective in every state.
    for state in states[1:]:
        guards(state.links, state.before)
    return Fuses(own, [guards(state.links, state.before) for state in states])


def least_pen_section(cable: Cable) -> float:
    """The thinnest PEN conductor that a cable may have (ПУЭ 1.7.131 and table 1.7.5)."""
    phase = cable.section_mm2
    by_phase = min(phase, 16.0) if phase <= 35 else phase / 2
    return max(by_phase, LEAST_PEN_MM2[cable.material])


def has_thin_pen(cable: Cable) -> bool:
    """Whether a cable's PEN conductor is listed, and is thinner than a new line's may be."""
    return cable.pen_mm2 is not None and cable.pen_mm2 < least_pen_section(cable)


class FaultSource(NamedTuple):
    """What feeds a single-phase fault, which draws `volts` / |`ohms` + the cables' loops|."""

    volts: float
    ohms: complex


def fault_source(transformer: Transformer, options: SizingOptions) -> FaultSource:
    """A transformer and its supply as the source of a single-phase fault.

    With symmetrical components, every impedance is a third of its 2·Z1 + Z0.
    """
    system = 2 * _system_impedance(options) / 3
    if options.fault_method is FaultMethod.HANDBOOK:
        own = transformer_impedance(transformer, options.voltage)
        ohms = own + abs(system) + options.contact_resistance_ohm
        return FaultSource(options.voltage / math.sqrt(3), ohms)
    summed = sequence_impedance(transformer, options) + system + options.arc_resistance_ohm
    return FaultSource(_winding_voltage(options.voltage) / math.sqrt(3), summed)


def loop_impedance(cable: Cable, options: SizingOptions) -> complex:
    """The Ω/km of a phase and the PEN; a real number by the handbook, which adds magnitudes."""
    # A cooler conductor may be assumed for the drop, but a fault finds it at full load.
    hot = max(TEMPERATURE_LIMIT[cable.insulation], options.conductor_temperature or 0.0)
    # A catalogue's Z0 may count on the earth and the sheath, which a fault check must not.
    of_pen = cable.section_mm2 / (cable.pen_mm2 or cable.section_mm2)
    both = 1 + max(1.0, of_pen, cable.neutral_ohm_km.real / cable.r_ohm_km)
    reactance = cable.x_ohm_km + max(cable.x_ohm_km, cable.neutral_ohm_km.imag)
    if options.fault_method is FaultMethod.HANDBOOK:
        return math.hypot(both * resistance_at(cable, hot), reactance)
    return complex(both * FAULT_HEATING * cable.r_ohm_km, reactance)


def three_phase_fault(transformer: Transformer, cables: complex, options: SizingOptions) -> float:
    """The current of a bolted fault behind cold cables of the given impedance."""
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


@lru_cache(maxsize=64)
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
