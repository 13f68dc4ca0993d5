"""A substation's transformers: picking them, their loading, and whether they back up."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ..i18n import format_number, tr
from ..loads.load import Load
from ..loads.pooling import Pooling, is_by_norm
from ..network.model import Consumer, Network, Problem, Substation
from .circuits import ServiceMode
from .lines import Demand, SizedLine, Transformer, Winding
from .phase_flow import LEAST_LOAD
from .trial import SizedCircuit

# Kinds of problem, which are also values of a substation's `status`.
UNKNOWN_TRANSFORMER = "unknown_transformer"
WEAK_RESERVE = "weak_reserve"
ONE_SOURCE = "one_source"
OVERLOAD = "overload"

RATINGS_KVA = (100.0, 160.0, 250.0, 400.0, 630.0, 1000.0, 1600.0)
_ROUNDING = 1e-9

# Tuning. The room that a plan leaves for the lines' losses, as a share of the load, before there
# are any lines. A judgement: within a drop of 5 %, they seldom lose more.
_ROOM_FOR_LOSSES = 0.04

Loads = Sequence[Load]


@dataclass(frozen=True)
class TransformerOptions:
    """How transformers are picked, and how far they may be loaded."""

    # None: the smallest that will do.
    rating_kva: float | None = None
    max_rating_kva: float = 1000.0
    winding: Winding = Winding.DELTA_STAR
    fault_impedance_ohm: float | None = None
    pooling: Pooling = field(default_factory=Pooling)
    max_loading: float = 0.9
    # Of the one transformer left when the other fails.
    post_fault_loading: float = 1.4


@dataclass(frozen=True)
class TransformerChoice:
    """The transformers of a substation, and their load.

    If none is large enough, `fits` is false and these are the largest allowed.
    """

    transformer: Transformer
    count: int
    # The plain sum of the consumers' loads, and their coincident peak.
    load_kw: float
    peak_kw: float
    # What the transformers carry: that peak with the losses in the lines, or a greater export.
    peak_kva: float
    fits: bool
    # It feeds category I or II, so one transformer must carry the peak alone.
    backed_up: bool = False

    @property
    def is_known(self) -> bool:
        """Whether the rating is known: an existing substation may state none."""
        return not self.transformer.is_assumed

    @property
    def is_overloaded(self) -> bool:
        """Whether the transformers are known, and too small for the load."""
        return self.is_known and not self.fits

    @property
    def installed_kva(self) -> float | None:
        """The rating of all the transformers together; None if not known."""
        return self.count * self.transformer.rating_kva if self.is_known else None

    @property
    def loading(self) -> float | None:
        """The load in normal service, as a share of the installed rating."""
        return self.peak_kva / self.installed_kva if self.installed_kva else None

    @property
    def post_fault_loading(self) -> float | None:
        """The loading with one transformer out, where the other must carry it all."""
        left = (self.count - 1) * self.transformer.rating_kva
        return self.peak_kva / left if self.backed_up and self.is_known else None

    @property
    def label(self) -> str:
        """The transformers in words, such as “2 × 630 kVA”."""
        if not self.is_known:
            return tr("transformers not known")
        rating = f"{self.transformer.rating_kva:g}"
        return tr("{count} × {rating} kVA", count=self.count, rating=rating)


def pick_transformer(
    loads: Loads,
    options: TransformerOptions,
    count: int | None = None,
    losses: complex | None = None,
) -> TransformerChoice:
    """One transformer where that will do; two for categories I and II, or for a larger load.

    `count` is the number that a substation has, where that is given. `losses` are those of its
    lines, in kW + j·kvar. Until they are known, the loads fit only if they leave room for them.
    """
    peak = options.pooling.peak(loads)
    generation = sum(load.generation_kw for load in loads)
    peak_kva = max(abs(peak + (losses or 0)), abs(generation - LEAST_LOAD * peak))
    backed_up = _needs_backup(loads) and count != 1
    counts = (count,) if count else (2,) if backed_up else (1, 2)
    permitted = {
        (number, rating): _permitted_kva(number, rating, backed_up, options) + _ROUNDING
        for number in counts
        for rating in _ratings(options)
    }
    largest = list(permitted)[-1]
    count, rating = next((key for key, kva in permitted.items() if peak_kva <= kva), largest)
    room = _ROOM_FOR_LOSSES if losses is None else 0.0
    return TransformerChoice(
        Transformer(rating, options.winding, options.fault_impedance_ohm),
        count,
        load_kw=sum(load.load_kw for load in loads),
        peak_kw=peak.real,
        peak_kva=peak_kva,
        fits=peak_kva * (1 + room) <= permitted[largest],
        backed_up=backed_up,
    )


def substation_capacity_kw(loads: Loads, options: TransformerOptions, count: int = 2) -> float:
    """The kW of loads like these that `count` of the largest transformers can carry.

    It limits the pooled load where the norm's tables serve, and else the plain sum.
    """
    permitted = _permitted_kva(
        count, _ratings(options)[-1], count > 1 and _needs_backup(loads), options
    )
    permitted /= 1 + _ROOM_FOR_LOSSES
    if is_by_norm(loads, options.pooling) and (peak := options.pooling.peak(loads)):
        return permitted * peak.real / abs(peak)
    peak_kw = permitted * min((load.cos_phi for load in loads if load.load_kw), default=1.0)
    largest = min(max((load.load_kw for load in loads), default=0.0), peak_kw)
    return largest + (peak_kw - largest) / options.pooling.coincidence


@dataclass(frozen=True)
class LinesToSize:
    """Lines that each run from a substation to one consumer, and the transformers behind them."""

    demands: Sequence[Demand]
    loads: Loads
    ratings_kva: Sequence[float]  # of each line's transformer; 0: as the options say
    options: TransformerOptions

    def with_transformers(self) -> list[Demand]:
        """The demands, each with the transformer of its substation."""
        rated = list(self.demands)
        for members, choice in self._substations([0j] * len(rated)):
            for index in members:
                rated[index] = replace(rated[index], transformer=choice.transformer)
        return rated

    def overloads(self, lines: Sequence[SizedLine]) -> list[str]:
        """A sentence for each substation that cannot carry these lines and their losses."""
        return [
            explain_overload(self.demands[members[0]].substation, choice)
            for members, choice in self._substations([line.losses for line in lines])
            if choice.is_overloaded
        ]

    def _substations(
        self, losses: Sequence[complex]
    ) -> Iterator[tuple[list[int], TransformerChoice]]:
        zones: dict[tuple[str, float], list[int]] = {}
        for index, (demand, rating) in enumerate(zip(self.demands, self.ratings_kva)):
            zones.setdefault((demand.substation, rating), []).append(index)
        for (_, rating), members in zones.items():
            options = replace(self.options, rating_kva=rating or self.options.rating_kva)
            loads, lost = [self.loads[i] for i in members], sum(losses[i] for i in members)
            yield members, pick_transformer(loads, options, losses=lost)


def explain_overload(substation: str, choice: TransformerChoice) -> str:
    """An overload in words, with what would help."""
    return tr(
        "Substation {name}: a peak of {peak} kVA is too much for {transformers}. Allow larger "
        "transformers, or share the load among more substations.",
        name=substation or "—",
        peak=format_number(choice.peak_kva),
        transformers=choice.label,
    )


def _needs_backup(loads: Loads) -> bool:
    return any(load.category < 3 for load in loads)


def _ratings(options: TransformerOptions) -> list[float]:
    if options.rating_kva:
        return [options.rating_kva]
    smaller = [rating for rating in RATINGS_KVA if rating < options.max_rating_kva]
    return [*smaller, options.max_rating_kva]


def permitted_kva(choice: TransformerChoice, options: TransformerOptions) -> float:
    """The greatest peak that a substation's transformers may carry."""
    return _permitted_kva(choice.count, choice.transformer.rating_kva, choice.backed_up, options)


def _permitted_kva(
    count: int, rating: float, backed_up: bool, options: TransformerOptions
) -> float:
    normal = count * options.max_loading
    return rating * (min(normal, (count - 1) * options.post_fault_loading) if backed_up else normal)


def equip(
    given: Substation, loads: Loads, options: TransformerOptions, losses: complex = 0j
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
    selections: Sequence[SizedCircuit],
    options: TransformerOptions,
) -> list[list[Problem]]:
    """For each substation, what keeps it from passing although it carries its own load."""
    takeovers = list(_takeovers(network, selections))
    on_loop = {consumer for each in takeovers for consumer in each.consumers}

    def post_fault_kva(takeover: Takeover) -> float:
        fed = sorted({*network.members(takeover.substation), *takeover.consumers})
        loads = [network.consumers[each].load for each in fed]
        peak = options.pooling.peak([*loads, *network.undrawn_loads(takeover.substation)])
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


def _takeovers(network: Network, selections: Sequence[SizedCircuit]) -> Iterator[Takeover]:
    for checker, trial, _ in selections:
        for state, flow, live in zip(checker.circuit.states, trial.flows, checker.live):
            if state.service is not ServiceMode.LOOP:
                continue
            consumers: set[int] = set()
            losses = 0j
            for step, (link, node) in enumerate(zip(state.links, state.nodes)):
                if network.nodes[node].substation != state.busbar:
                    consumers.update(network.consumers_at[node])
                    ohms, neutral = trial.cable_sets[link].impedance, trial.cable_sets[link].neutral
                    watts = flow.loss(step, ohms.real, neutral.real) * ohms / ohms.real
                    losses += watts * checker.lengths[link] / live[step] / 1000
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
