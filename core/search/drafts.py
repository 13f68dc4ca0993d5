"""Whole networks, each searched once, and the choice among them by their bills.

A district plan takes one price for every substation and for each metre of a consumer's line. The
bill has transformers and cables that come in steps, and among a few substations a step can decide.
So a small design is made again with one substation more or fewer, where that may pay.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from ..cables.transformer import TransformerChoice, pick_transformer
from ..effort import COUNTS_COMPARED_UP_TO
from ..errors import CableRouteError
from ..finish.design import Design
from ..finish.finishing import priced
from ..i18n import format_number, tr
from ..loads.load import Load
from ..network.marks import unmarked
from ..network.model import Network, NetworkBuilder
from ..progress import Progress
from .brief import Brief
from .further_trenches import uncrowded
from .lead_ins import by_cheapest_walls
from .radial import radial_network, without_loops
from .zone_design import ZoneDesign, design_zones
from .zoning import Zone, Zoning, make_zones

# Tuning. What another count may save is reckoned generously: these bound what was seen in windows
# of the benchmark districts. The cables, the fittings and this share of the trenches cost as one
# over the count, to these powers: with one substation more, and with one fewer.
_TRENCHES, _FALLS, _RISES = 0.3, 0.9, 0.35
# It is tried where that comes to this share of the total.
_WORTH_TRYING = 0.01


class _Rank(NamedTuple):
    """How good a network is: the less the better, field by field."""

    unfed: int
    failing: int  # consumers and substations
    extra_ways: int
    cost: float


@dataclass(frozen=True, eq=False)
class DraftNetwork:
    """The network that one search found, with its elements in the search's own order."""

    brief: Brief
    zoning: Zoning
    zones: Sequence[Zone]  # as they came out: moved and split
    designs: dict[Zone, ZoneDesign]  # of each zone, if it had its own
    network: Network
    progress: Progress  # for pricing it

    @property
    def count(self) -> int:
        """Its sited substations."""
        return sum(zone.given < 0 for zone in self.zones)

    @cached_property
    def design(self) -> Design:
        """It, sized and priced."""
        return priced(self.network, self.brief.ground, self.brief.rules, self.progress)

    @cached_property
    def rank(self) -> _Rank:
        """Where cables are chosen by their lifetime cost, so are networks."""
        checked, rules, cost = self.design.checked, self.brief.rules, self.design.total_cost
        if rules.electrical.sizing.by_lifetime_cost:
            cost += sum(line.loss_cost or 0.0 for line in checked.lines)
        failing = sum(bool(each and each.failures) for each in checked.supply)
        most = rules.max_ways * rules.feeders.is_branching
        extra = (checked.ways(i) - most * e.count for i, e in enumerate(checked.transformers))
        return _Rank(
            len(self.network.unfed),
            failing + len(checked.overloads),
            sum(max(each, 0) for each in extra) if most else 0,
            cost,
        )


def best_draft(brief: Brief, progress: Progress) -> DraftNetwork:
    """The best network found for a brief."""
    rules, sizing = brief.rules, brief.rules.electrical.sizing
    if not sizing.by_lifetime_cost:
        return _of_best_count(brief, progress)
    # The searches see thicker cables but not their losses, so theirs need not be the better plan.
    electrical = replace(rules.electrical, sizing=replace(sizing, by_lifetime_cost=False))
    by_price = replace(brief, rules=replace(rules, electrical=electrical))
    own = _of_best_count(brief, progress.part(0, 0.5))
    plain = _of_best_count(by_price, progress.part(0.5, 1).silent())
    plain = replace(plain, brief=replace(plain.brief, rules=rules))
    return min(own, plain, key=lambda each: each.rank)


def _of_best_count(brief: Brief, progress: Progress) -> DraftNetwork:
    is_open = not (brief.district.count or brief.fixed_sites)
    zoning = make_zones(brief, progress.part(0, 0.35))
    is_open &= len(zoning.zones) <= COUNTS_COMPARED_UP_TO
    done = 0.7 if is_open else 1.0
    first = best = _draft(brief, zoning, progress.part(0.35, done))
    rest, tried = progress.part(done, 1).silent(), [first]
    for step in (1, -1) if is_open else ():
        while best is first or step * (best.count - first.count) > 0:
            rival = _rival(brief, best, best.count + step, rest.part(0, 0.6))
            rest = rest.part(0.6, 1) if rival else rest
            tried += [rival] if rival and rival.rank[:-1] <= best.rank[:-1] else []
            if rival is None or rival.rank >= best.rank:
                break
            best = rival
    for each in sorted(tried, key=lambda each: each.count) if len(tried) > 1 else ():
        progress.info(
            tr(
                "New substations: {count}. With so many the design costs about {cost}.",
                count=each.count,
                cost=format_number(each.design.total_cost),
            )
        )
    progress.advance(1.0)
    return best


def _rival(brief: Brief, best: DraftNetwork, count: int, progress: Progress) -> DraftNetwork | None:
    """The design with so many new substations; None where that cannot be, or cannot pay."""
    if not 0 < count <= COUNTS_COMPARED_UP_TO + 1:
        return None
    if not _may_pay(best, _evenly_loaded(best, count)):
        return None
    rules = replace(brief.rules, district=replace(brief.rules.district, count=count))
    try:
        zoning = make_zones(counted := replace(brief, rules=rules), progress.part(0, 0.4))
    except CableRouteError:
        return None
    # One substation is made to take everyone, however far.
    limits = best.zoning.max_lengths
    fed = [e for zone in zoning.zones for e in zone.routes if e.length <= limits[e.consumer]]
    holds = all(brief.can_feed(zone.given, zone.members) for zone in zoning.zones)
    holds &= len(fed) >= sum(len(zone.members) for zone in best.zones)
    if not (holds and _may_pay(best, [z.transformers(brief) for z in zoning.zones if z.given < 0])):
        return None
    return _draft(counted, zoning, progress.part(0.4, 1))


def _evenly_loaded(draft: DraftNetwork, count: int) -> list[TransformerChoice]:
    """The cheapest that so many new substations could be, for a draft's load."""
    brief, options = draft.brief, draft.brief.rules.electrical.transformers
    zones = [[brief.loads[i] for i in zone.members] for zone in draft.zones if zone.given < 0]
    # Loads pool less in parts than in the whole.
    peak = options.pooling.peak(load for zone in zones for load in zone)
    category = max((min(load.category for load in zone) for zone in zones), default=3)
    share = Load(peak.real / count, peak.real / abs(peak) if peak else 1.0, category)
    return [pick_transformer([share], options)] * count


def _may_pay(draft: DraftNetwork, new: Sequence[TransformerChoice]) -> bool:
    """Whether a design with these new substations may cost less than a draft."""
    design, zones = draft.design, len(draft.zones)
    bill = sum(design.prices.substation(each.count, each.transformer.rating_kva) for each in new)
    lines = draft.rank.cost - design.substation_cost - (1 - _TRENCHES) * design.trench_cost
    ratio = zones / (zones + len(new) - draft.count)
    saving = (
        design.substation_cost - bill + lines * (1 - ratio ** (_FALLS if ratio < 1 else _RISES))
    )
    is_possible = ratio < 1 or zones > draft.count or all(each.fits for each in new)
    return is_possible and saving > _WORTH_TRYING * draft.rank.cost


def _draft(brief: Brief, zoning: Zoning, progress: Progress) -> DraftNetwork:
    """Lay the lines of some zones."""
    brief, zoning = by_cheapest_walls(brief, zoning, progress.part(0, 0.1))
    options, zones, designs = brief.rules.feeders, zoning.zones, {}
    quiet, progress = progress.quiet(), progress.part(0.1, 1)
    if not options.is_branching and (options.sites_tried == 1 or zoning.is_district):
        network = radial_network(brief, zoning, zones, progress)
    else:
        designs = {each.zone: each for each in design_zones(brief, zoning, progress)}
        zones = list(designs)
        builder = NetworkBuilder([zone.substation(brief) for zone in zones], brief.consumers)
        for busbar, (zone, each) in enumerate(designs.items()):
            builder.merge(unmarked(each.design.network), [busbar], zone.members.tolist())
        network = builder.build()
        if not options.is_branching:
            network = without_loops(brief, zoning, zones, network, quiet)
    cables = [line.parallel for each in designs.values() for line in each.design.checked.lines]
    network = uncrowded(brief, network, cables, zoning.max_lengths, quiet)
    return DraftNetwork(brief, zoning, zones, designs, network, quiet)
