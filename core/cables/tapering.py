"""Puts a long trunk's sections in order, the thickest first.

The very cheapest choice often alternates between two sections, to use up the last of the drop.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import accumulate

from .circuits import Service
from .menus import Menus
from .trial import Trial

# What a trunk that only ever thins may cost over the cheapest, for a whole feeder.
TAPER_PREMIUM = 0.01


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
    limit = menus.cost(found) + TAPER_PREMIUM * sum(
        map(bench.cost, range(len(offers)), found.offers, found.duties)
    )
    # What the order and the rounding gained may let a section end a span sooner.
    for link, offer in thinner[::-1]:
        if menus.cost(best) > menus.cost(found):
            trial = bench.run([*best.offers[:link], offer, *best.offers[link + 1 :]])
            best = min(best, trial, key=menus.rank)
    failures, cost = menus.rank(best)
    return best if failures <= menus.needless_failures(found) and cost <= limit else found


def _runs(menus: Menus, found: Trial) -> Iterator[list[int]]:
    """Spans to be sized that follow one another along the greatest load, with as many cables."""
    links = menus.bench.circuit.links
    laid = [
        None if link.given else (link.demand.feeders, o.parallel)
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
