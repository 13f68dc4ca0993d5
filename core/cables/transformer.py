"""Picks the transformers of a substation from the loads that it feeds."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from ..i18n import format_number, tr
from ..loads.load import Load
from ..loads.pooling import Pooling, is_by_norm
from .records import Demand, SizedLine, Transformer, Winding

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
    # What the transformers carry: that peak, and the losses in the lines.
    peak_kva: float
    fits: bool
    # It feeds category I or II, so one transformer must carry the peak alone.
    backed_up: bool = False

    @property
    def is_known(self) -> bool:
        """False for an existing substation whose rating nobody has stated."""
        return not self.transformer.is_assumed

    @property
    def is_overloaded(self) -> bool:
        return self.is_known and not self.fits

    @property
    def installed_kva(self) -> float | None:
        return self.count * self.transformer.rating_kva if self.is_known else None

    @property
    def loading(self) -> float | None:
        """In normal service, as a share of the installed rating."""
        return self.peak_kva / self.installed_kva if self.installed_kva else None

    @property
    def post_fault_loading(self) -> float | None:
        """With one transformer out, where the other must carry it all."""
        left = (self.count - 1) * self.transformer.rating_kva
        return self.peak_kva / left if self.backed_up and self.is_known else None

    @property
    def label(self) -> str:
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
    peak_kva = abs(peak + (losses or 0))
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
class RadialLines:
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


def _permitted_kva(
    count: int, rating: float, backed_up: bool, options: TransformerOptions
) -> float:
    normal = count * options.max_loading
    return rating * (min(normal, (count - 1) * options.post_fault_loading) if backed_up else normal)
