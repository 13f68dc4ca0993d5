"""gG fuses, their ratings along a feeder, and the PEN conductor."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from .circuits import Circuit, Fusing, Service
from .records import Cable, Insulation, Material, SizingOptions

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
_CLEARING_TIME_S = 5.0
# ПУЭ table 1.7.7, A·√s/mm².
_WITHSTAND = {
    (Material.ALUMINIUM, Insulation.PVC): 76,
    (Material.ALUMINIUM, Insulation.XLPE): 94,
    (Material.COPPER, Insulation.PVC): 115,
    (Material.COPPER, Insulation.XLPE): 143,
}
# Keeps a current of exactly 100 A from taking the next fuse through rounding.
_ROUNDING = 1e-9


class Fuses(NamedTuple):
    own: list[bool]  # for each link, whether it starts with fuses
    guards: list[list[int]]  # for each step of each state, the nearest fuse before its far end


def smallest_fuse(current_a: float) -> int:
    """The place of the smallest fuse that carries a current: a fault melts it most easily."""
    return bisect_left(RATINGS_A, current_a - _ROUNDING)


def largest_fuse_withstood(cable: Cable) -> float:
    """The rating whose slowest permitted clearing does not yet overheat a cable."""
    heat = _WITHSTAND[cable.material, cable.insulation] * cable.section_mm2
    most = heat / math.sqrt(_CLEARING_TIME_S)
    return max((fuse for fuse, melting in MELTING_CURRENT_A.items() if melting <= most), default=0)


def rate_fuses(
    circuit: Circuit, currents: Sequence[Sequence[float]], options: SizingOptions
) -> Fuses:
    """The smallest fuses that carry `currents`, given for one fuse at each step of each state,
    and that are selective with the fuses of the services beyond.
    """
    links, states = circuit
    fusing = [link.fusing for link in links]
    least = smallest_fuse(options.min_fuse_a)
    rating = [least if each is Fusing.AT_BUSBAR else 0 for each in fusing]
    for state, carried in zip(states, currents):
        # A fault elsewhere is rare and brief, and its load needs no margin on top.
        margin = 1 + options.fuse_margin_pct / 100 if state.service is Service.NORMAL else 1
        for link, current in zip(state.links, carried):
            if fusing[link] is not Fusing.NONE:
                fuse = smallest_fuse(current * margin)
                rating[link] = max(rating[link], fuse)
    if len(links) == 1:
        return Fuses([True], [rating] * len(states))
    for state in states:
        needed = [rating[link] for link in state.links]
        for step in range(len(needed) - 1, -1, -1):
            link, need = state.links[step], needed[step]
            if fusing[link] is not Fusing.NONE:
                rating[link] = need
            if fusing[link] is Fusing.AT_CABINET and need + SELECTIVE_STEPS < NO_FUSE:
                need += SELECTIVE_STEPS
            if step and need > needed[state.before[step]]:
                needed[state.before[step]] = need
    own = [each is not Fusing.NONE for each in fusing]

    def guards(steps: Sequence[int], before: Sequence[int]) -> list[int]:
        found = [rating[steps[0]]]
        for link, up in zip(steps[1:], before[1:]):
            if fusing[link] is Fusing.WHERE_SELECTIVE:
                own[link] &= rating[link] + SELECTIVE_STEPS <= found[up]
            found.append(rating[link] if own[link] else found[up])
        return found

    # A trunk keeps its fuses only if they are selective in every state.
    for state in states[1:]:
        guards(state.links, state.before)
    return Fuses(own, [guards(state.links, state.before) for state in states])


def least_pen_section(cable: Cable) -> float:
    """ПУЭ 1.7.131 and table 1.7.5."""
    phase = cable.section_mm2
    by_phase = min(phase, 16.0) if phase <= 35 else phase / 2
    return max(by_phase, LEAST_PEN_MM2[cable.material])
