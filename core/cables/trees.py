"""Finds the cheapest cables for a whole tree, or for trees that ties join."""

from __future__ import annotations

from collections.abc import Sequence

from .budgets import Budgets
from .frontier import Aim, cheapest_within
from .menus import Menus
from .offers import Offer
from .proof import cheapest_by_trials
from .protection import Fuses
from .tapering import levelled, tapered
from .trial import Bench, Duty, Trial

# The first pick only finds the voltages near the answer. Each that fails holds more in reserve.
_ROUGH = Aim(1, 1, 1 / 16)
_SAFE = Aim(0.97, 0.995, 1 / 64)
_ROUNDS = (Aim(1, 1, 1 / 256), Aim(0.999, 0.999, 1 / 256), Aim(0.995, 0.995, 1 / 256), _SAFE)
# An answer so much dearer than the first pick has paid for more than that pick's error.
_WORTH_TRYING = 1.03
_HALVINGS = 5
# With at most so many spans to size, the answer is proved or bettered by trials.
PROVED_SPANS = 12


def cheapest_tree(bench: Bench, offers: Sequence[Sequence[Offer]]) -> Trial:
    free = sum(len(each) > 1 for each in offers)
    if not free:
        return bench.run([each[0] for each in offers])
    menus = Menus(bench, offers)
    found = _by_rounds(menus)
    if free <= PROVED_SPANS:
        return cheapest_by_trials(menus, found)
    return tapered(menus, levelled(menus, found))


def _by_rounds(menus: Menus) -> Trial:
    """Currents and fuses depend a little on the cables. So each round picks by those of the last
    trial, and its pick is put to an exact trial in turn.
    """
    hoped = menus.strongest
    first, is_bound = _pick(menus, hoped.duties, hoped, hoped.fuses, _ROUGH)
    is_final = not (is_bound or menus.bench.watt_price or menus.needless_failures(first))
    if is_final or menus.is_hopeless:
        return first
    tried, duties = [first], first.duties
    for aim in _ROUNDS:
        duties = [Duty(*map(max, old, new)) for old, new in zip(duties, tried[-1].duties)]
        # Stronger cables can bring a fuse down a size, and weaker ones up again.
        fuses = max((each.fuses for each in tried), key=lambda f: sum(map(sum, f.guards)))
        tried.append(_pick(menus, duties, tried[-1], fuses, aim)[0])
        if not menus.needless_failures(tried[-1]):
            break
    best = min(tried, key=menus.rank)
    if menus.rank(best) > (0, _WORTH_TRYING * menus.cost(first)):
        return _by_lower_currents(menus, best)
    return best


def _by_lower_currents(menus: Menus, best: Trial) -> Trial:
    """A current just past a fuse or an ampacity is dear. Less drop may keep it below."""
    hoped, low, high = menus.strongest, 0.0, 1.0
    for _ in range(_HALVINGS):
        aim = _SAFE._replace(drop=(low + high) / 2)
        trial = _pick(menus, hoped.duties, hoped, hoped.fuses, aim)[0]
        if menus.needless_failures(trial) and (0, menus.cost(trial)) < menus.rank(best):
            high = aim.drop
        else:
            low = aim.drop
        best = min(best, trial, key=menus.rank)
    return best


def _pick(
    menus: Menus, duties: Sequence[Duty], near: Trial, fuses: Fuses, aim: Aim
) -> tuple[Trial, bool]:
    """The trial of the cheapest offers that seem to pass, and whether a budget bound them."""
    left, is_bound = menus.under(duties), False
    for number, state in enumerate(menus.bench.circuit.states):
        budgets = Budgets(menus.bench, near, number, fuses)
        places = cheapest_within(budgets, [left[link] for link in state.links], aim)
        is_bound |= places is not None
        # A later state may only strengthen what this one needs.
        for link, place in zip(state.links, places or ()):
            left[link] = left[link][place:]
    return menus.bench.run([menu[0].offer for menu in left]), is_bound
