"""The report's first page: what it is, whether the design passes, and what it costs."""

from __future__ import annotations

import configparser
import datetime
import math

from ...cables.checks import explain_failures
from ...cables.conditions import list_conditions
from ...cables.transformer import explain_overload
from ...i18n import format_number, short_number, tr
from ...resources import RESOURCES
from ...tables.sheet import Column, Record, Sheet
from ..naming import cable_type, cables_label, line_marks
from ..records import Design, Search
from .markup import Markup, bullets, facts, join, note, table, tag


def title_block(design: Design, today: datetime.date) -> Markup:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(RESOURCES.parent / "metadata.txt", encoding="utf-8")
    made = tr(
        "Calculated on {date:%Y-%m-%d} with Cable Route {version}",
        date=today,
        version=metadata["general"]["version"],
    )
    blanks = [tag("td", text) for text in (tr("name"), tr("signature"), tr("date"))]
    roles = [tag("tr", tag("th", role), *blanks) for role in (tr("Designed by"), tr("Checked by"))]
    kind = tag("p", tr("Low-voltage cable network: design calculation"), class_="kind")
    heading = tag("div", kind, tag("h1", design.title), note(made))
    return tag("header", heading, tag("table", *roles, class_="signatures"))


def verdict(design: Design) -> Markup:
    """Whether the design passes, then everything that does not."""
    failing = _failing_lines(design)
    overloads = [
        explain_overload(substation.name, choice)
        for substation, choice in zip(design.network.substations, design.checked.transformers)
        if not choice.fits
    ]
    faults = [
        (tr("Lines that fail a check"), len(failing.rows), table(failing, lambda row: ("mark",))),
        (tr("Consumers not connected"), len(design.network.unfed), table(_unreached(design))),
        (tr("Overloaded substations"), len(overloads), bullets(overloads)),
    ]
    faults = [fault for fault in faults if fault[1]]
    if faults:
        headline = tr("The design does not pass.")
        detail = " ".join(f"{title}: {format_number(count)}." for title, count, _ in faults)
    else:
        headline = tr("The design passes every check that was made.")
        detail = tr("All consumers are connected. What was not checked is listed at the end.")
    if not design.checked.rules.sizing.check_fault:
        detail += " " + tr("The single-phase fault check, which the norms require, was turned off.")
    parts = [
        tag("p", tag("strong", headline), " ", detail, class_="verdict" + " bad" * bool(faults))
    ]
    for title, _, content in faults:
        parts += [tag("h3", title), content]
    if notes := [
        *design.notes,
        *list_conditions(design.checked.lines, design.checked.rules.catalogue, line_marks(design)),
    ]:
        parts += [tag("h3", tr("Notes")), bullets(notes)]
    return join(parts)


def totals(design: Design) -> Markup:
    sized = design.checked.lines
    network, new = design.network, len(design.new_transformers)
    fed = [each for each in network.consumers if each.nodes]
    drops = [math.inf if line.drop_pct is None else line.drop_pct for line in sized]
    worst = max(drops, default=0.0)
    dug = sum(trench.trenches * trench.length for trench in design.trenches)
    quantities = [
        (tr("Consumers connected"), f"{len(fed)} / {len(network.consumers)}"),
        (tr("Connected load, kW"), format_number(sum(e.load.load_kw for e in fed), 1)),
        (tr("Substations, new / existing"), f"{new} / {len(network.substations) - new}"),
        (tr("Length of trenches, m"), format_number(dug)),
        (tr("Length of cable, m"), format_number(sum(line.total_cable_m for line in sized))),
        (
            tr("Largest drop / limit, %"),
            f"{format_number(worst, 2) if worst < math.inf else '∞'} / "
            f"{short_number(design.checked.rules.sizing.max_drop_pct)}",
        ),
    ]
    costs = [
        (tr("Losses at peak load, kW"), format_number(sum(e.loss_kw or 0 for e in sized), 1)),
        (tr("Cost of trenches"), format_number(design.trench_cost)),
        (tr("Cost of cable"), format_number(design.cable_cost)),
        (tr("Cost of substations"), format_number(design.substation_cost)),
        (tag("strong", tr("Total cost")), tag("strong", format_number(design.total_cost))),
    ]
    caveat = tr("Costs are in the currency of the prices given.")
    if design.checked.rules.catalogue.shipped:
        caveat += " " + tr("Default prices are placeholders, the cables' among them.")
    return join([tag("div", facts(quantities), facts(costs), class_="pair"), note(caveat)])


def savings(design: Design, search: Search) -> Markup:
    columns = [
        Column("item", tr("Compared with")),
        Column("other", tr("That way"), 0),
        Column("own", tr("This design"), 0),
        Column("saving", tr("Saving"), 0),
        Column("share", tr("Saving, %"), 1),
    ]
    network = design.trench_cost + design.cable_cost
    rows = [_saving(tr("A separate trench for each line"), search.separate_cost, network)]
    notes = [
        tr(
            "Separate trenches: the cost of trenches and cable if each line took its own "
            "least-cost route from the same substation, and paid for the whole of its trench."
        )
    ]
    sited = [
        (zone.load_centre.cost, zone.routes_cost)
        for zone in search.sites
        if zone.load_centre and math.isfinite(zone.load_centre.cost)
    ]
    if sited:
        at_centre, at_site = map(sum, zip(*sited))
        rows.append(_saving(tr("A substation at the centre of loads"), at_centre, at_site))
        notes.append(
            tr(
                "Centre of loads: the cost of trenches and cable with a separate trench for each "
                "line, from each new substation's site and from the permitted place nearest to "
                "the centre of its loads."
            )
        )
        if len(sited) == 1 and math.isclose(at_centre, at_site):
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


def _failing_lines(design: Design) -> Sheet:
    columns = [
        Column("mark", tr("Line")),
        Column("what", tr("Consumer and cable")),
        Column("reason", tr("What fails, and what would help")),
    ]
    rows: list[Record] = [
        {
            "mark": mark,
            "what": _stacked(
                line.demand.name,
                cables_label(cable_type(line.cable), line.parallel),
            ),
            "reason": _stacked(*explain_failures(line, design.checked.rules.sizing)),
        }
        for mark, line in zip(line_marks(design), design.checked.lines)
        if not line.ok
    ]
    return Sheet("", columns, rows)


def _stacked(*texts: str) -> Markup:
    return join(tag("div", text) for text in texts)


def _unreached(design: Design) -> Sheet:
    columns = [
        Column("to", tr("Consumer")),
        Column("load", tr("Load, kW"), 1),
        Column("reason", tr("Reason")),
    ]
    rows: list[Record] = [
        {"to": each.name, "load": each.load.load_kw, "reason": each.reason}
        for each in design.network.consumers
        if not each.nodes
    ]
    return Sheet("", columns, rows)
