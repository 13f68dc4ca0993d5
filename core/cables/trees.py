"""Finds the cheapest cables for a whole tree, or for trees that ties join."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate

from .budgets import Budgets
from .checks import HEATING, POST_FAULT_HEATING
from .frontier import Aim, Priced, cheapest_within
from .offers import Offer
from .protection import Fuses
from .trial import BIT, Bench, Duty, Trial

# Dearer than any cable, so that a later tier is taken only where no earlier one will do.
_TIER_COST = 1e11
# The first pick only finds the voltages near the answer. Each that fails holds more in reserve.
_ROUGH = Aim(1, 1, 1 / 16)
_SAFE = Aim(0.97, 0.995, 1 / 64)
_ROUNDS = (Aim(1, 1, 1 / 256), Aim(0.999, 0.999, 1 / 256), Aim(0.995, 0.995, 1 / 256), _SAFE)
# An answer so much dearer than the first pick has paid for more than that pick's error.
_WORTH_TRYING = 1.03
_HALVINGS = 5
# With at most so many spans to size, the answer is proved or bettered by trials.
PROVED_SPANS = 8
# The most spans in all of those trials.
_PROOF_WORK = 20_000


def cheapest_tree(bench: Bench, offers: Sequence[Sequence[Offer]]) -> Trial:
    """A check that even the strongest cables fail is let off, and the rest are still met."""
    strongest = bench.run([min(each, key=_weakness) for each in offers])
    if all(len(each) == 1 for each in offers):
        return strongest
    search = _Search(bench, offers, strongest)
    found = search.by_rounds()
    return search.by_trials(found) if sum(len(o) > 1 for o in offers) <= PROVED_SPANS else found


def _weakness(offer: Offer) -> tuple[bool, float]:
    return offer.thin_pen, abs(offer.impedance)


class _Search:
    def __init__(self, bench: Bench, offers: Sequence[Sequence[Offer]], strongest: Trial) -> None:
        self._bench, self._offers, self._strongest = bench, offers, strongest

    def by_rounds(self) -> Trial:
        """Currents and fuses depend a little on the cables. So each round picks by those of the
        last trial, and its pick is put to an exact trial in turn.
        """
        hoped = self._strongest
        first, is_bound = self._pick(hoped.duties, hoped, hoped.fuses, _ROUGH)
        if not (is_bound or self._bench.watt_price or self._needless_failures(first)):
            return first
        tried, duties = [first], first.duties
        for aim in _ROUNDS:
            last = tried[-1]
            duties = [Duty(*map(max, old, new)) for old, new in zip(duties, last.duties)]
            # Stronger cables can bring a fuse down a size, and the weaker ones up again.
            fuses = max((each.fuses for each in tried), key=lambda f: sum(map(sum, f.guards)))
            tried.append(self._pick(duties, last, fuses, aim)[0])
            if not self._needless_failures(tried[-1]):
                break
        best = min(tried, key=self._rank)
        if self._rank(best) > (0, _WORTH_TRYING * self._cost(first)):
            return self._by_lower_currents(best)
        return best

    def _by_lower_currents(self, best: Trial) -> Trial:
        """A current just past a fuse or an ampacity is dear. Less drop may keep it below."""
        hoped, low, high = self._strongest, 0.0, 1.0
        for _ in range(_HALVINGS):
            aim = Aim((low + high) / 2, _SAFE.loop, _SAFE.grain)
            trial = self._pick(hoped.duties, hoped, hoped.fuses, aim)[0]
            if self._needless_failures(trial) and (0, self._cost(trial)) < self._rank(best):
                high = aim.drop
            else:
                low = aim.drop
            best = min(best, trial, key=self._rank)
        return best

    def _pick(
        self, duties: Sequence[Duty], near: Trial, fuses: Fuses, aim: Aim
    ) -> tuple[Trial, bool]:
        """The trial of the cheapest offers that seem to pass, and whether a budget bound them."""
        menus, is_bound = [self._menu(link, duty) for link, duty in enumerate(duties)], False
        for number, state in enumerate(self._bench.circuit.states):
            budgets = Budgets(self._bench, near, number, fuses)
            places = cheapest_within(budgets, [menus[link] for link in state.links], aim)
            is_bound |= places is not None
            # A later state may only strengthen what this one needs.
            for link, place in zip(state.links, places or ()):
                menus[link] = menus[link][place:]
        return self._bench.run([menu[0].offer for menu in menus]), is_bound

    def by_trials(self, best: Trial) -> Trial:
        """Branch and bound. Spans not yet decided have their strongest cables, which can only
        help the others, and count at their cheapest.
        """
        bench, chosen = self._bench, list(self._strongest.offers)
        menus = [self._menu(link, duty) for link, duty in enumerate(self._strongest.duties)]
        to_beat = float("inf") if self._needless_failures(best) else self._cost(best) - 1e-3
        work = _PROOF_WORK // sum(len(state.links) for state in bench.circuit.states)
        free = [link for link, menu in enumerate(menus) if len(menu) > 1]
        for link, menu in enumerate(menus):
            if len(menu) == 1:
                chosen[link] = menu[0].offer

        def passing(link: int, offer: Offer) -> Trial | None:
            nonlocal work
            work -= 1
            trial = bench.run([*chosen[:link], offer, *chosen[link + 1 :]])
            return None if self._needless_failures(trial) else trial

        def descend(depth: int, spent: float) -> None:
            nonlocal best, to_beat
            link = free[depth]
            for cost, offer in menus[link]:
                if work <= 0 or spent + cost + rest[depth + 1] >= to_beat:
                    break
                if trial := passing(link, offer):
                    if self._cost(trial) < to_beat:
                        best, to_beat = trial, self._cost(trial) - 1e-3
                    if depth + 1 < len(free):
                        chosen[link] = offer
                        descend(depth + 1, spent + cost)
                        chosen[link] = self._strongest.offers[link]

        for link in free:
            if sum(menu[0].cost for menu in menus) >= to_beat:
                return best
            while len(menus[link]) > 1 and not passing(link, menus[link][0].offer):
                menus[link] = menus[link][1:]
        # The dearest decisions first, as they cut off the most.
        free.sort(key=lambda link: -bench.lengths[link] * self._strongest.duties[link].normal)
        rest = [*accumulate((menus[link][0].cost for link in free[::-1]), initial=0.0)][::-1]
        if free:
            descend(0, sum(menu[0].cost for menu in menus) - rest[0])
        return best

    def _menu(self, link: int, duty: Duty) -> list[Priced]:
        """The offers that best bear a duty, the cheapest first, less those that gain nothing."""
        offers = self._offers[link]
        failures = list(map(duty.failures, offers))
        fewest = min(failures)
        able = [offer for offer, failed in zip(offers, failures) if failed == fewest]
        if fewest & (BIT[HEATING] | BIT[POST_FAULT_HEATING]):
            able = [max(able, key=lambda offer: offer.ampacity)]
        priced = [Priced(self._price(link, offer, duty), offer) for offer in able]
        priced.sort(key=lambda each: each.cost)
        menu = priced[:1]
        for each in priced[1:]:
            last, offer = menu[-1].offer, each.offer
            if (
                offer.impedance.real < last.impedance.real
                or offer.impedance.imag < last.impedance.imag
                or offer.ampacity > last.ampacity
                or abs(offer.worst_loop) < abs(last.worst_loop)
            ):
                menu.append(each)
        return menu

    def _price(self, link: int, offer: Offer, duty: Duty) -> float:
        return self._bench.cost(link, offer, duty) + _TIER_COST * offer.tier

    def _cost(self, trial: Trial) -> float:
        return sum(map(self._price, range(len(trial.offers)), trial.offers, trial.duties))

    def _rank(self, trial: Trial) -> tuple[int, float]:
        return self._needless_failures(trial), self._cost(trial)

    def _needless_failures(self, trial: Trial) -> int:
        """How many spans fail a check that they pass among the strongest cables."""
        pairs = zip(trial.failures, self._strongest.failures)
        return sum(bool(failures & ~let_off) for failures, let_off in pairs)
