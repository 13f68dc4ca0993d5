"""The report's title block, and the design's totals."""

from __future__ import annotations

import datetime
import math

from ...finish.design import Design
from ...i18n import format_number, short_number, tr
from ...network.model import NodeKind
from ...resources import plugin_version
from .markup import Markup, facts, join, note, tag


def title_block(design: Design, today: datetime.date) -> Markup:
    made = tr(
        "Calculated on {date:%Y-%m-%d} with Cable Route {version}",
        date=today,
        version=plugin_version(),
    )
    blanks = [tag("td", text) for text in (tr("name"), tr("signature"), tr("date"))]
    roles = [tag("tr", tag("th", role), *blanks) for role in (tr("Designed by"), tr("Checked by"))]
    kind = tag("p", tr("Low-voltage cable network: design calculation"), class_="kind")
    heading = tag("div", kind, tag("h1", design.title), note(made))
    return tag("header", heading, tag("table", *roles, class_="signatures"))


def totals(design: Design) -> Markup:
    caveat = tr("Costs are in the currency of the prices given.")
    if design.checked.rules.catalogue.shipped:
        caveat += " " + tr("Default prices are placeholders, the cables' among them.")
    else:
        caveat += " " + tr("Default prices are placeholders.")
    if not design.prices.is_itemised:
        caveat += " " + tr("The bill shows what is only counted; ITEMISED prices that too.")
    pair = tag("div", facts(_network(design)), facts(_costs(design)), class_="pair")
    return join([pair, note(caveat)])


def _network(design: Design) -> list[tuple[str, str]]:
    network, checked, new = design.network, design.checked, len(design.new_transformers)
    fed = [each.load for each in network.consumers if each.nodes]
    about = "≈\u00a0" * any(load.estimated for load in fed)
    zones, kinds = range(len(network.substations)), [node.kind for node in network.nodes]
    drops = [math.inf if line.drop_pct is None else line.drop_pct for line in checked.lines]
    worst = max(drops[: len(network.tree)], default=0.0)
    taps = kinds.count(NodeKind.CABINET), kinds.count(NodeKind.JOINT)
    feeders = sum(len(network.spans_from[zone]) for zone in zones)
    peak = sum(choice.peak_kw for choice in checked.transformers)
    return [
        (tr("Consumers connected"), _both(len(fed), len(network.consumers))),
        (tr("Connected load, kW"), about + format_number(sum(e.load_kw for e in fed), 1)),
        (tr("Design load of the substations, kW"), about + format_number(peak, 1)),
        (tr("Substations, new / existing"), _both(new, len(zones) - new)),
        (tr("Feeders / outgoing ways"), _both(feeders, sum(map(checked.ways, zones)))),
        *[(tr("Cabinets / tee joints"), _both(*taps))] * any(taps),
        *[(tr("Open ties"), format_number(len(network.ties)))] * bool(network.ties),
        (
            tr("Largest drop / limit, %"),
            f"{format_number(worst, 2) if worst < math.inf else '∞'} / "
            f"{short_number(checked.rules.sizing.max_drop_pct)}",
        ),
    ]


def _costs(design: Design) -> list[tuple[str, str]]:
    lines, fittings = design.checked.lines, design.fittings_cost
    dug = sum(trench.trenches * trench.length for trench in design.trenches)
    return [
        (tr("Losses at peak load, kW"), format_number(sum(e.loss_kw or 0 for e in lines), 1)),
        (tr("Length of trenches, m"), format_number(dug)),
        (tr("Length of cable, m"), format_number(sum(line.total_cable_m for line in lines))),
        (tr("Cost of trenches"), format_number(design.trench_cost)),
        (tr("Cost of cable"), format_number(design.cable_cost)),
        (tr("Cost of substations"), format_number(design.substation_cost)),
        *[(tr("Cost of fittings and other work"), format_number(fittings))] * bool(fittings),
        (tag("strong", tr("Total cost")), tag("strong", format_number(design.total_cost))),
    ]


def _both(first: int, second: int) -> str:
    return f"{format_number(first)} / {format_number(second)}"
