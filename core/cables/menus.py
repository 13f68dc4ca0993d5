"""What each span of a tree may take, and how choices for the whole tree compare."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from .checks import DROP, HEATING, POST_FAULT_HEATING
from .offers import Offer
from .trial import BIT, Bench, Duty, Trial

# Dearer than any cable, so that a later tier is taken only where no earlier one will do.
_TIER_COST = 1e11
_TOO_HOT = BIT[HEATING] | BIT[POST_FAULT_HEATING]


class Priced(NamedTuple):
    cost: float
    offer: Offer


class Menus:
    """A check that even the strongest cables fail is let off, and the rest are still met."""

    def __init__(self, bench: Bench, offers: Sequence[Sequence[Offer]]) -> None:
        self.bench, self._offers = bench, offers
        # Many spans share one list of offers.
        lists = {id(each): each for each in offers}
        best = {key: min(each, key=_weakness) for key, each in lists.items()}
        # No choice has lower currents, and so none has smaller fuses.
        self.strongest = bench.run([best[id(each)] for each in offers])
        self._let_off = self.strongest.failures
        self._has_all_tiers = False
        if any(offer.tier for offer in self.strongest.offers):
            able = map(self._able, offers, self.strongest.duties)
            plain = bench.run([min(each, key=_weakness) for each in able])
            self._has_all_tiers = self.needless_failures(plain) > 0
            if not self._has_all_tiers:
                self.strongest = plain

    @property
    def is_hopeless(self) -> bool:
        """Whether it takes cables in parallel, and even the most of them leave too much drop."""
        return self._has_all_tiers and any(failed & BIT[DROP] for failed in self._let_off)

    def under(self, duties: Sequence[Duty]) -> list[list[Priced]]:
        """For each span, the offers that best bear its duty, the cheapest first."""
        return [self._menu(link, duty) for link, duty in enumerate(duties)]

    def like(self, link: int, offer: Offer) -> Offer:
        """Another span's offer as this one would lay it."""
        own = self._offers[link]
        alike = (o for o in own if o.cable is offer.cable and o.parallel == offer.parallel)
        return next(alike, own[0])

    def cost(self, trial: Trial) -> float:
        cables = sum(map(self.bench.cost, range(len(trial.offers)), trial.offers, trial.duties))
        return cables + _TIER_COST * sum(offer.tier for offer in trial.offers)

    def needless_failures(self, trial: Trial) -> int:
        """How many spans fail a check that they pass among the strongest cables."""
        return sum(
            bool(failed & ~let_off) for failed, let_off in zip(trial.failures, self._let_off)
        )

    def rank(self, trial: Trial) -> tuple[int, float]:
        return self.needless_failures(trial), self.cost(trial)

    def _menu(self, link: int, duty: Duty) -> list[Priced]:
        price, ohm = self.bench.prices(link, duty)
        priced = [
            Priced(price * o.price + ohm * o.impedance.real + _TIER_COST * o.tier, o)
            for o in self._able(self._offers[link], duty)
        ]
        if ohm:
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

    def _able(self, offers: Sequence[Offer], duty: Duty) -> list[Offer]:
        able, fewest = [offers[0]], duty.failures(offers[0])
        for offer in offers[1:]:
            if offer.tier > able[0].tier and not (fewest or self._has_all_tiers):
                break
            failures = duty.failures(offer)
            if failures < fewest:
                able, fewest = [offer], failures
            elif failures == fewest:
                able.append(offer)
        return [max(able, key=lambda offer: offer.ampacity)] if fewest & _TOO_HOT else able


def _weakness(offer: Offer) -> tuple[bool, float]:
    return offer.thin_pen, abs(offer.impedance)
