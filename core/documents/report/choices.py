"""What a design's choices save or cost: its routes, its sites, and the rule for fuses."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from ...cables.checked import fuse_rule_costs
from ...cables.checks import FUSE
from ...cables.options import FuseRule
from ...finish.design import Design, Search
from ...i18n import format_number, tr
from ...prices import Item
from ...progress import Progress
from ...tables.writing import Column, Record, Sheet
from ..naming import cable_type, cables_label
from .markup import Markup, facts, join, long_table, note, table, tag
from .summary import place_text

_FIRST_ROWS = 12


def savings(design: Design, search: Search) -> Markup:
    """What the design saves on separate trenches, and on substations at the centres of loads."""
    columns = [
        Column("item", tr("Compared with")),
        Column("other", tr("That way"), 0),
        Column("own", tr("This design"), 0),
        Column("saving", tr("Saving"), 0),
        Column("share", tr("Saving, %"), 1),
    ]
    taps = [each for each in design.quantities if each.item in (Item.CABINET, Item.JOINT)]
    network = design.trench_cost + design.cable_cost
    network += sum(each.amount * design.prices.of(each.item) for each in taps)
    rows = [_saving(tr("A separate trench for each line"), search.separate_cost, network)]
    notes = [
        tr(
            "Separate trenches: the cost of trenches and cable if each line took its own "
            "least-cost route from the same substation, and paid for the whole of its trench."
        )
    ]
    if taps:
        notes.append(tr("This design's figure includes its cabinets and tee joints."))
    if search.alignment_cost:
        notes.append(
            tr(
                "Following streets and walls adds about {amount}, or {share} % of the total. That "
                "is estimated from what the same lines would save by cutting corners. For the "
                "exact figure, design again with ALIGNMENT 0.",
                amount=format_number(float(f"{search.alignment_cost:.2g}")),
                share=_share(search.alignment_cost, design.total_cost),
            )
        )
    sited = [
        (zone.load_centre.cost, zone.site_cost)
        for zone in search.sites
        if zone.load_centre and math.isfinite(zone.load_centre.cost)
    ]
    if sited:
        at_centre, at_site = map(sum, zip(*sited))
        rows.append(_saving(tr("A substation at the centre of loads"), at_centre, at_site))
        notes.append(
            tr(
                "Centre of loads: the cost of the finished network from each new substation's "
                "site, and an estimate of it from the permitted place nearest to the centre of "
                "its loads."
            )
            if any(zone.finished_cost is not None for zone in search.sites)
            else tr(
                "Centre of loads: the cost of trenches and cable with a separate trench for each "
                "line, from each new substation's site and from the permitted place nearest to "
                "the centre of its loads."
            )
        )
        if search.free_cost is not None:
            notes.append(tr("The sites were fixed, not searched for."))
        elif len(sited) == 1 and math.isclose(at_centre, at_site):
            notes.append(
                tr(
                    "The site found is no cheaper than the centre of loads, "
                    "so the substation stands there."
                )
            )
        elif any(centre < site for centre, site in sited):
            notes.append(
                tr(
                    "A site can cost more than the centre of loads where that keeps its lines "
                    "short enough, or because cables come in steps that siting does not see."
                )
            )
    return join([table(Sheet("", columns, rows)), *map(note, notes)])


def _saving(item: str, other: float, own: float) -> Record:
    # Of the figures as printed, so that the row adds up and shows no "-0".
    saving = round(other) - round(own)
    share = round(100 * saving / other, 1) + 0.0 if other else None
    return {"item": item, "other": other, "own": own, "saving": saving, "share": share}


def fixed_sites(design: Design, search: Search) -> Markup:
    """What the user's own sites cost over the best; empty unless the sites were fixed."""
    if search.free_cost is None or search.free_sites is None:
        return Markup()
    more = round(design.total_cost) - round(search.free_cost)
    amount, share = format_number(abs(more)), _share(abs(more), search.free_cost)
    if more > 0:
        outcome = tr(
            "At the fixed sites the design costs {amount} more than at the best that were found "
            "({share} %).",
            amount=amount,
            share=share,
        )
    elif more < 0:
        outcome = tr(
            "At the fixed sites the design costs {amount} less than at the best that were found "
            "({share} %). The search keeps to the rules for sites, and does not try every place.",
            amount=amount,
            share=share,
        )
    else:
        outcome = tr("At the fixed sites the design costs the same as at the best that were found.")
    costs = [
        (tr("Total cost at the fixed sites"), format_number(design.total_cost)),
        (tr("Total cost at the best sites found"), format_number(search.free_cost)),
    ]
    columns = [
        Column("place", tr("Best site found (east; north)")),
        Column("from", tr("Nearest substation of this design")),
        Column("distance", tr("Distance, m"), 0),
    ]
    own = design.network.substations
    points = np.array([each.point for each in own])
    rows: list[Record] = []
    for site in search.free_sites:
        distances = np.hypot(*(points - site).T)
        name, place = own[distances.argmin()].name, place_text(design, site)
        rows.append({"place": place, "from": name, "distance": distances.min()})
    sites = long_table(Sheet("", columns, rows), _FIRST_ROWS)
    return join([tag("p", outcome), tag("div", facts(costs), class_="pair"), sites])


def fuse_rule(design: Design, progress: Progress) -> Markup:
    """What the rule for fuses costs in cable; empty unless it governs some."""
    lines, rule = design.checked.lines, design.checked.rules.sizing.fuse_rule
    governed = sum(line.governed_by == FUSE for line in lines)
    if not governed or rule is FuseRule.SHORT_CIRCUIT_ONLY:
        return Markup()
    costs = fuse_rule_costs(design.checked, progress)
    outcome = tr(
        "Lines whose cable is set by the rule for fuses: {count} of {total}. On the same routes "
        "the cables cost {amount} more ({share} %) than if fuses guarded only against faults "
        "(FUSE_RULE 2). The assumptions give the rule and its standing.",
        count=format_number(governed),
        total=format_number(len(lines)),
        amount=format_number(round(sum(costs))),
        share=_share(sum(costs), design.cable_cost - sum(costs)),
    )
    sheet = _by_feeder(design, costs)
    return join([tag("p", outcome), long_table(sheet, _FIRST_ROWS) if sheet.rows else ""])


def _by_feeder(design: Design, costs: list[float]) -> Sheet:
    """Not span by span: a thicker trunk lets the spans beyond it be thinner."""
    network, lines, names = design.network, design.checked.lines, design.network.node_marks
    feeders = defaultdict(list)
    for span, number in enumerate(each.feeder for each in network.spans):
        feeders[network.substation_of(span), number].append(span)
    extras = {feeder: round(sum(costs[s] for s in spans)) for feeder, spans in feeders.items()}
    rows: list[Record] = []
    for feeder in sorted(filter(extras.get, feeders), key=lambda feeder: -extras[feeder]):
        head = feeders[feeder][0]
        rows.append(
            {
                "mark": design.network.feeder_mark(*feeder),
                "to": names[network.spans[head].end],
                "cable": cables_label(cable_type(lines[head].cable), lines[head].parallel),
                "cost": sum(lines[span].cable_cost for span in feeders[feeder]),
                "extra": extras[feeder],
            }
        )
    columns = [
        Column("mark", tr("Feeder")),
        Column("to", tr("To")),
        Column("cable", tr("First cable")),
        Column("cost", tr("Cost of cable"), 0),
        Column("extra", tr("Of it, due to the rule"), 0),
    ]
    return Sheet("", columns, rows)


def _share(part: float, whole: float) -> str:
    return format_number(round(100 * part / whole, 1) + 0.0 if whole else 0.0, 1)
