"""Puts a long trunk's sections in order, the thickest first, and gives a loop one section.

The very cheapest choice often alternates between two sections, to use up the last of the drop.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import accumulate

from .circuits import Service
from .menus import Menus
from .trial import Trial

# What a trunk that only ever thins may cost over the cheapest, for a whole feeder.
_TAPER_PREMIUM = 0.01
# The cheapest loop is thickest in the middle, which both its ends must feed through.
_LEVEL_PREMIUM = 0.05


def levelled(menus: Menus, found: Trial) -> Trial:
    links = menus.bench.circuit.links
    loop = {place for place, link in enumerate(links) if link.on_loop and not link.given}
    used = {(found.offers[link].cable, found.offers[link].parallel): link for link in sorted(loop)}
    trials = (
        menus.bench.run(
            [
                menus.like(i, found.offers[model]) if i in loop else o
                for i, o in enumerate(found.offers)
            ]
        )
        for model in used.values()
    )
    return _if_worth(menus, min(trials, key=menus.rank, default=found), found, _LEVEL_PREMIUM)


def tapered(menus: Menus, found: Trial) -> Trial:
    """Each section keeps its metres, to the next node, and moving it nearer only lowers drops."""
    bench, offers = menus.bench, list(found.offers)
    ohms = [offer.impedance.real for offer in offers]
    thinner = []
    for run in _runs(menus, found):
        ordered = sorted(run, key=ohms.__getitem__)
        if ordered == run:
            continue
        ends = [*accumulate(bench.lengths[link] for link in ordered)]
        place, start = 0, 0.0
        for link in run:
            while place + 1 < len(run) and ends[place] <= start + 1e-6:
                place += 1
            offers[link] = menus.like(link, found.offers[ordered[place]])
            start += bench.lengths[link]
        thinner += [
            (link, menus.like(link, offers[after]))
            for link, after in zip(run, run[1:])
            if offers[link].cable != offers[after].cable
        ]
    if offers == list(found.offers):
        return found
    best = bench.run(offers)
    # What the order and the rounding gained may let a section end a span sooner.
    for link, offer in thinner[::-1]:
        if menus.cost(best) > menus.cost(found):
            trial = bench.run([*best.offers[:link], offer, *best.offers[link + 1 :]])
            best = min(best, trial, key=menus.rank)
    return _if_worth(menus, best, found, _TAPER_PREMIUM)


def _if_worth(menus: Menus, tidy: Trial, found: Trial, premium: float) -> Trial:
    cables = sum(map(menus.bench.cost, range(len(found.offers)), found.offers, found.duties))
    failures, cost = menus.rank(tidy)
    is_as_good = failures <= menus.needless_failures(found)
    return tidy if is_as_good and cost <= menus.cost(found) + premium * cables else found


def _runs(menus: Menus, found: Trial) -> Iterator[list[int]]:
    """Spans to be sized that follow one another along the greatest load, with as many cables."""
    links = menus.bench.circuit.links
    laid = [
        None if link.given or link.on_loop else (link.demand.feeders, o.parallel)
        for link, o in zip(links, found.offers)
    ]
    for state in menus.bench.circuit.states:
        if state.service is Service.NORMAL:
            runs: dict[int, list[int]] = {}
            for step in sorted(range(len(state.links)), key=lambda s: (-abs(state.loads[s]), s)):
                link, before = state.links[step], state.before[step]
                goes_on = before in runs and laid[link] and laid[link] == laid[state.links[before]]
                runs[step] = [*runs.pop(before), link] if goes_on else [link]
            yield from runs.values()
