"""What the substations of a network carry, and whether they can back their consumers up."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..i18n import format_number, tr
from ..loads.load import Load
from ..network.model import Consumer, Network, Problem, Substation
from .circuits import Service
from .records import SizedLine
from .selection import Selection
from .transformer import TransformerChoice, TransformerOptions, pick_transformer

# Kinds of problem, which are also values of a substation's `status`.
UNKNOWN_TRANSFORMER = "unknown_transformer"
WEAK_RESERVE = "weak_reserve"
ONE_SOURCE = "one_source"
OVERLOAD = "overload"


def equip(
    given: Substation, loads: Sequence[Load], options: TransformerOptions, losses: complex = 0j
) -> TransformerChoice:
    """A substation's transformers: those that are given, or else the least that carry its load.

    An existing substation has one unless it says otherwise. Where its rating is not known either,
    the least are only assumed, since they give the least fault current.
    """
    rating = given.rating_kva or options.rating_kva
    count = given.transformers or (1 if given.is_existing and rating else None)
    choice = pick_transformer(loads, replace(options, rating_kva=rating), count, losses)
    is_assumed = given.is_existing and not rating
    return replace(choice, transformer=replace(choice.transformer, is_assumed=is_assumed))


def with_losses(
    network: Network,
    substation: int,
    held: TransformerChoice,
    lines: Sequence[SizedLine],
    options: TransformerOptions,
) -> TransformerChoice:
    """The transformers that are held, with the losses of the lines; larger ones if those tip it."""
    losses = _losses(network, substation, lines)
    needed = equip(network.substations[substation], network.loads_of(substation), options, losses)
    # Never smaller again, or two sets of cables could call for each other's transformers for ever.
    larger = max(held, needed, key=lambda each: (each.count, each.transformer.rating_kva))
    return replace(needed, transformer=larger.transformer, count=larger.count)


class Takeover(NamedTuple):
    """After a fault, a substation feeds another's consumers through a tie."""

    substation: int
    consumers: set[int]
    losses: complex  # on the way to them, kW + j·kvar


def substation_problems(
    network: Network,
    choices: Sequence[TransformerChoice],
    lines: Sequence[SizedLine],
    selections: Sequence[Selection],
    options: TransformerOptions,
) -> list[list[Problem]]:
    """For each substation, what keeps it from passing although it carries its own load."""
    takeovers = list(_takeovers(network, selections))
    on_loop = {consumer for each in takeovers for consumer in each.consumers}

    def post_fault_kva(takeover: Takeover) -> float:
        fed = sorted({*network.members(takeover.substation), *takeover.consumers})
        peak = options.pooling.peak(network.consumers[each].load for each in fed)
        return abs(peak + _losses(network, takeover.substation, lines) + takeover.losses)

    def problems(index: int) -> Iterator[Problem]:
        substation, choice = network.substations[index], choices[index]
        name, installed = substation.name, choice.installed_kva
        peak = max((post_fault_kva(t) for t in takeovers if t.substation == index), default=0.0)
        if installed is None:
            yield Problem(UNKNOWN_TRANSFORMER, substation.point, _explain_unknown(name, choice))
        elif peak > options.post_fault_loading * installed:
            detail = _explain_weak_reserve(name, choice, peak / installed, options)
            yield Problem(WEAK_RESERVE, substation.point, detail)
        # Transformers are picked in pairs for categories I and II, so a lone one was given.
        for each in network.members(index) if choice.count == 1 else ():
            consumer = network.consumers[each]
            if _lacks_second_source(network, consumer, is_on_loop=each in on_loop):
                inlet = network.nodes[consumer.nodes[0]].point
                yield Problem(ONE_SOURCE, inlet, _explain_one_source(consumer, name))

    return [list(problems(index)) for index in range(len(choices))]


def _losses(network: Network, substation: int, lines: Sequence[SizedLine]) -> complex:
    return sum((lines[span].losses for span in network.zone_spans[substation]), 0j)


def _takeovers(network: Network, selections: Sequence[Selection]) -> Iterator[Takeover]:
    for bench, trial, _ in selections:
        for state, flow, live in zip(bench.circuit.states, trial.flows, bench.live):
            if state.service is not Service.LOOP:
                continue
            consumers: set[int] = set()
            losses = 0j
            for step, (link, node) in enumerate(zip(state.links, state.nodes)):
                if network.nodes[node].substation != state.busbar:
                    consumers.update(network.consumers_at[node])
                    ohms = trial.offers[link].impedance * bench.lengths[link] / live[step]
                    losses += 3 * flow.currents[step] ** 2 * ohms / 1000
            if consumers:
                yield Takeover(state.busbar, consumers, losses)


def _lacks_second_source(network: Network, consumer: Consumer, is_on_loop: bool) -> bool:
    """A loop to another substation is switched by hand, which is enough for category II alone."""
    sources = {network.nodes[node].substation for node in consumer.nodes}
    category = consumer.load.category
    return len(sources) == 1 and (category == 1 or (category == 2 and not is_on_loop))


def _explain_unknown(name: str, assumed: TransformerChoice) -> str:
    return tr(
        "The transformers of {name} are not known, so neither its loading nor its fuses' breaking "
        "capacity is checked. The fault currents assume {rating:g} kVA, the least that would "
        "carry this load. Fill in its fields “trafos” and “trafo_kva”.",
        name=name,
        rating=assumed.transformer.rating_kva,
    )


def _explain_weak_reserve(
    name: str, choice: TransformerChoice, loading: float, options: TransformerOptions
) -> str:
    return tr(
        "When {name} takes over another substation's consumers through a tie, its {transformers} "
        "carry {loading} %, and {limit} % is allowed after a fault. Take a larger transformer, or "
        "back those consumers up from elsewhere.",
        name=name,
        transformers=choice.label,
        loading=format_number(100 * loading),
        limit=format_number(100 * options.post_fault_loading),
    )


def _explain_one_source(consumer: Consumer, substation: str) -> str:
    if consumer.load.category == 1:
        return tr(
            "{consumer} is of category I, and the one transformer of {substation} is its only "
            "source (ПУЭ 1.2.19). Add a transformer, or a line from another substation.",
            consumer=consumer.name,
            substation=substation,
        )
    return tr(
        "{consumer} is of category II, and the one transformer of {substation} is its only source "
        "(ПУЭ 1.2.20). Add a transformer or a tie to another substation, or confirm that a spare "
        "can replace it within a day (РД 34.20.185, 4.1.11).",
        consumer=consumer.name,
        substation=substation,
    )
