"""Proves a small tree's cables the cheapest, or finds cheaper ones, by branch and bound.

Spans not yet decided have their strongest cables, which can only help the others, and count at
their cheapest.
"""

from __future__ import annotations

import math
from itertools import accumulate

from .menus import Menus
from .offers import Offer
from .trial import Trial

# The most spans in all the trials of a network, about a second's work. Its trees share them.
_MOST_WORK = 60_000
_SAME_COST = 1e-3


def cheapest_by_trials(menus: Menus, found: Trial) -> Trial:
    return _Proof(menus, found).search()


class _Proof:
    def __init__(self, menus: Menus, found: Trial) -> None:
        self._judge, self._best = menus, found
        self._to_beat = math.inf if menus.needless_failures(found) else menus.cost(found)
        self._menus = menus.under(menus.strongest.duties)
        self._chosen = list(menus.strongest.offers)
        states = menus.bench.circuit.states
        self._trials_left = _MOST_WORK // menus.bench.trees // sum(len(s.links) for s in states)
        # The dearest decisions first, as they cut off the most.
        lengths, duties = menus.bench.lengths, menus.strongest.duties
        self._order = sorted(
            (link for link, menu in enumerate(self._menus) if len(menu) > 1),
            key=lambda link: -lengths[link] * duties[link].normal,
        )
        self._rest: list[float] = []

    def search(self) -> Trial:
        for link, menu in enumerate(self._menus):
            if len(menu) == 1:
                self._chosen[link] = menu[0].offer
        for link in self._order:
            if not self._could_win(self._least()):
                return self._best
            menu = self._menus[link]
            while len(menu) > 1 and not self._passes(link, menu[0].offer):
                del menu[0]
        cheapest = (self._menus[link][0].cost for link in reversed(self._order))
        self._rest = [*accumulate(cheapest, initial=0.0)][::-1]
        self._descend(0, self._least() - self._rest[0])
        return self._best

    def _least(self) -> float:
        return sum(menu[0].cost for menu in self._menus)

    def _could_win(self, cost: float) -> bool:
        return self._trials_left > 0 and cost < self._to_beat - _SAME_COST

    def _descend(self, depth: int, spent: float) -> None:
        if depth == len(self._order):
            return
        link = self._order[depth]
        undecided = self._chosen[link]
        for cost, offer in self._menus[link]:
            if not self._could_win(spent + cost + self._rest[depth + 1]):
                break
            if self._passes(link, offer):
                self._chosen[link] = offer
                self._descend(depth + 1, spent + cost)
        self._chosen[link] = undecided

    def _passes(self, link: int, offer: Offer) -> bool:
        """Whatever passes is a whole choice, and is kept if it is the cheapest yet."""
        self._trials_left -= 1
        trial = self._judge.bench.run([*self._chosen[:link], offer, *self._chosen[link + 1 :]])
        failures, cost = self._judge.rank(trial)
        if not failures and cost < self._to_beat - _SAME_COST:
            self._best, self._to_beat = trial, cost
        return not failures
