"""The report's title block, and the design's totals."""

from __future__ import annotations

import datetime

from ...finish.design import Design
from ...i18n import format_number, short_number, tr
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
    totals, limit = design.totals, design.checked.rules.sizing.max_drop_pct
    about, existing = "≈\u00a0" if totals.is_estimated else "", totals.existing_substations
    figures = [
        (tr("Consumers connected"), _both(totals.fed, totals.fed + totals.unfed)),
        (tr("Connected load, kW"), about + format_number(totals.load_kw, 1)),
        (tr("Design load of the substations, kW"), about + format_number(totals.peak_kw, 1)),
        (tr("Substations, new / existing"), _both(totals.substations - existing, existing)),
        (tr("Feeders / outgoing ways"), _both(totals.feeders, totals.ways)),
    ]
    if totals.cabinets or totals.joints:
        figures.append((tr("Cabinets / tee joints"), _both(totals.cabinets, totals.joints)))
    if totals.ties:
        figures.append((tr("Open ties"), format_number(totals.ties)))
    drop = f"{format_number(totals.lines.greatest_drop_pct, 2)} / {short_number(limit)}"
    return [*figures, (tr("Largest drop / limit, %"), drop)]


def _costs(design: Design) -> list[tuple[str, str]]:
    totals, loss = design.totals, design.totals.lines.loss_kw
    figures = [
        (tr("Losses at peak load, kW"), "—" if loss is None else format_number(loss, 1)),
        (tr("Length of trenches, m"), format_number(totals.trench_m)),
        (tr("Length of cable, m"), format_number(totals.cable_m)),
        (tr("Cost of trenches"), format_number(design.trench_cost)),
        (tr("Cost of cable"), format_number(design.cable_cost)),
        (tr("Cost of substations"), format_number(design.substation_cost)),
    ]
    if design.fittings_cost:
        figures.append((tr("Cost of fittings and other work"), format_number(design.fittings_cost)))
    total = tag("strong", tr("Total cost")), tag("strong", format_number(design.total_cost))
    return [*figures, total]


def _both(first: int, second: int) -> str:
    return f"{format_number(first)} / {format_number(second)}"
