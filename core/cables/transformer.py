"""Picks the transformers of a substation from the loads that it feeds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ..i18n import format_number, tr
from ..loads.pooling import Pooling
from ..loads.records import Load
from ..loads.shares import is_by_norm
from ..progress import Progress
from .records import Demand, Transformer, Winding

RATINGS_KVA = (100.0, 160.0, 250.0, 400.0, 630.0, 1000.0, 1600.0)


Loads = Sequence[Load]


@dataclass(frozen=True)
class TransformerOptions:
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
    """Where nothing `fits`, this is the largest that the options allow."""

    transformer: Transformer
    count: int
    # The plain sum of the loads, and their coincident peak.
    load_kw: float
    peak_kw: float
    peak_kva: float
    fits: bool
    # It feeds category I or II, so one transformer must carry the peak alone.
    backed_up: bool = False

    @property
    def loading(self) -> float:
        """In normal service, as a share of the installed rating."""
        return self.peak_kva / (self.count * self.transformer.rating_kva)

    @property
    def post_fault_loading(self) -> float | None:
        left = (self.count - 1) * self.transformer.rating_kva
        return self.peak_kva / left if self.backed_up else None

    @property
    def label(self) -> str:
        rating = f"{self.transformer.rating_kva:g}"
        return tr("{count} × {rating} kVA", count=self.count, rating=rating)


def pick_transformer(
    loads: Loads, options: TransformerOptions, count: int | None = None
) -> TransformerChoice:
    """One transformer where that will do; two for categories I and II, or for a larger load.

    `count` is the number that a substation has, where that is given.
    """
    total = sum(load.load_kw for load in loads)
    peak = options.pooling.peak(loads)
    backed_up = _needs_backup(loads) and count != 1
    counts = (count,) if count else (2,) if backed_up else (1, 2)
    offers = [(n, rating) for n in counts for rating in _ratings(options)]
    enough = [
        offer for offer in offers if abs(peak) <= _permitted_kva(*offer, backed_up, options) + 1e-9
    ]
    count, rating = enough[0] if enough else offers[-1]
    transformer = Transformer(rating, options.winding, options.fault_impedance_ohm)
    return TransformerChoice(
        transformer, count, total, peak.real, abs(peak), bool(enough), backed_up
    )


def substation_capacity_kw(loads: Loads, options: TransformerOptions) -> float:
    """The kW within which a zone made of these loads finds its transformers.

    It limits the pooled load where the norm's tables serve, and else the plain sum.
    """
    permitted = _permitted_kva(2, _ratings(options)[-1], _needs_backup(loads), options)
    if is_by_norm(loads, options.pooling) and (peak := options.pooling.peak(loads)):
        return permitted * peak.real / abs(peak)
    peak_kw = permitted * min((load.cos_phi for load in loads if load.load_kw), default=1.0)
    largest = min(max((load.load_kw for load in loads), default=0.0), peak_kw)
    return largest + (peak_kw - largest) / options.pooling.coincidence


def assign_transformers(
    demands: Sequence[Demand],
    options: TransformerOptions,
    progress: Progress,
    loads: Loads | None = None,
) -> tuple[list[Demand], dict[str, TransformerChoice]]:
    """The demands with their substations' transformers, and the choice for each substation.

    Without `loads`, one for each demand, the demands are bare kilowatts.
    """
    zones: dict[str, list[Load]] = {}
    for index, demand in enumerate(demands):
        load = loads[index] if loads else Load(demand.load_kw, demand.cos_phi, demand.category)
        zones.setdefault(demand.substation, []).append(load)
    choices = {name: pick_transformer(zone, options) for name, zone in zones.items()}
    for name, choice in choices.items():
        if not choice.fits:
            progress.warn(explain_overload(name, choice))
    return [replace(d, transformer=choices[d.substation].transformer) for d in demands], choices


def explain_overload(substation: str, choice: TransformerChoice) -> str:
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
