"""The report's first page: the title block, the verdict, the totals and the substations."""

from __future__ import annotations

import datetime

import numpy as np

from ...cables import checks
from ...cables.checks import list_conditions
from ...cables.findings import Finding
from ...cables.lines import OK
from ...finish.design import Design, SiteComparison
from ...finish.totals import LineTotals
from ...finish.verdict import Grade
from ...grid import Floats
from ...i18n import first_few, format_number, short_number, tr
from ...resources import plugin_version
from ...tables.writing import Column, Record, Sheet
from ..drawing.page import Titles
from ..naming import cable_type, cables_label, with_state
from ..tables.collection import flags_sheet
from ..tables.columns import without_empty
from .markup import Markup, bullets, facts, join, long_table, note, table, tag

_MOST_NAMED, _MOST_IN_A_NOTE = 12, 150
_FIRST_ROWS, _FIRST_OLD_ROWS = 20, 4


def title_block(design: Design, titles: Titles, today: datetime.date) -> Markup:
    """The report's heading, with the names of the sheets' title block and blanks for the rest."""
    made = tr(
        "Calculated on {date:%Y-%m-%d} with Cable Route {version}",
        date=today,
        version=plugin_version(),
    )
    signers = [(tr("Designed by"), titles.author), (tr("Checked by"), titles.checker)]
    others = (tr("Standards"), titles.standards_checker), (tr("Chief eng."), titles.chief_engineer)
    signers += (each for each in others if each[1])

    def cell(text: str, blank: str) -> Markup:
        return tag("td", text, class_="filled") if text else tag("td", blank)

    roles = [
        tag(
            "tr",
            tag("th", role),
            cell(name, tr("name")),
            cell("", tr("signature")),
            cell(titles.date, tr("date")),
        )
        for role, name in signers
    ]
    revision = tr("Rev. {number}", number=titles.revision) if titles.revision else ""
    origin = " · ".join(filter(None, (titles.organisation, titles.designation, revision)))
    kind = tag("p", tr("Low-voltage cable network: design calculation"), class_="kind")
    heading = tag("div", kind, tag("h1", design.title), note(origin) if origin else "", note(made))
    return tag("header", heading, tag("table", *roles, class_="signatures"))


def totals(design: Design) -> Markup:
    """The design's main figures and its costs, side by side."""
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


def verdict_box(design: Design, overview: Markup) -> Markup:
    """The report's first part: the verdict, any overview, all that is behind it, and the notes."""
    checked, verdict, flags = design.checked, design.verdict, flags_sheet(design)
    detail = verdict.grounds
    if verdict.grade is Grade.PASSES:
        detail += " " + tr("What was not checked is listed at the end.")
    headline = tag("strong", verdict.headline)
    parts = [tag("p", headline, " ", detail, class_=f"verdict {verdict.grade.value}")]
    parts.append(overview)
    as_before = design.failing_as_before
    old: list[Finding] = []
    new: list[Finding] = []
    for each in checked.findings:
        (old if as_before.issuperset([each.span, *each.others]) else new).append(each)
    if new:
        failing = long_table(_failing_lines(design, new), _FIRST_ROWS, lambda row: ("mark",))
        parts += [tag("h3", tr("Lines that fail a check")), failing]
    if old:
        failing = long_table(_failing_lines(design, old), _FIRST_OLD_ROWS)
        parts += [tag("h3", tr("Lines that failed before the work, and are no worse")), failing]
    if verdict.unfed:
        parts += [tag("h3", tr("Consumers not connected")), long_table(_unfed(design), _FIRST_ROWS)]
    if verdict.overloaded:
        parts += [tag("h3", tr("Overloaded substations")), bullets(checked.overloads)]
    if verdict.flagged:
        parts += [tag("h3", flags.title), long_table(flags, _FIRST_ROWS), *map(note, flags.notes)]
    conditions = list_conditions(
        checked.lines, checked.rules.catalogue, design.network.span_marks, _MOST_IN_A_NOTE
    )
    if notes := [*dict.fromkeys(design.notes), *conditions]:
        parts += [tag("h3", tr("Notes")), bullets(notes)]
    return join(parts)


def _failing_lines(design: Design, findings: list[Finding]) -> Sheet:
    columns = [
        Column("mark", tr("Line")),
        Column("what", tr("Route and cable")),
        Column("reason", tr("What fails, and what would help")),
    ]
    marks, names = design.network.span_marks, design.network.node_marks
    rows: list[Record] = []
    for index, line, others in findings:
        span = design.network.spans[index]
        reasons = checks.explain_failures(line, design.checked.rules.sizing)
        if others:
            reasons.append(
                tr(
                    "Other lines that fail with it: {count} ({lines}).",
                    count=len(others),
                    lines=first_few((marks[each] for each in others), _MOST_NAMED, ", "),
                )
            )
        cables = cables_label(cable_type(line.cable), line.parallel)
        what = _stacked(f"{names[span.start]} → {names[span.end]}", cables)
        rows.append({"mark": marks[index], "what": what, "reason": _stacked(*reasons)})
    return Sheet("", columns, rows)


def _stacked(*texts: str) -> Markup:
    return join(tag("div", text) for text in texts)


def _unfed(design: Design) -> Sheet:
    columns = [
        Column("to", tr("Consumer")),
        Column("load", tr("Load, kW"), 1),
        Column("reason", tr("Reason")),
    ]
    rows: list[Record] = [
        {"to": each.name, "load": each.load.load_kw, "reason": each.reason}
        for each in (design.network.consumers[index] for index in design.network.unfed)
    ]
    return Sheet("", columns, rows)


def zone_table(design: Design, indices: range) -> Markup:
    """The table of some substations. Of several, each links to its own page."""
    rows = [_zone_row(design, index) for index in indices]
    if len(rows) > 1:
        rows = [
            {**row, "from": tag("a", str(row["from"]), href=f"#zone{index + 1}")}
            for index, row in zip(indices, rows)
        ]
    columns = [
        Column("from", tr("Substation")),
        Column("place", tr("Coordinates (east; north)")),
        Column("transformers", tr("Transformers")),
        Column("lines", tr("Lines, pcs"), 0),
        Column("ways", tr("Ways, pcs"), 0),
        Column("load", tr("Load, kW"), 0),
        Column("peak", tr("Peak, kVA"), 0),
        Column("loading", tr("Loading, %"), 0),
        Column("post_fault", tr("One alone, %"), 0),
        Column("drop", tr("Largest drop, %"), 2),
        Column("max_fault", tr("Three-phase fault, kA"), 1),
        Column("saving", tr("Saving on the centre of loads, %"), 1),
    ]
    # A single saving has a table of its own.
    if len(design.network.substations) == 1:
        columns.pop()
    sheet = without_empty(Sheet("", columns, rows), ("loading", "post_fault", "saving"))
    return table(sheet, lambda row: str(row["faulty"]).split())


def place_text(design: Design, point: Floats) -> str:
    """A point's coordinates, east and north."""
    placement = design.placement
    decimals = 6 if placement.is_in_degrees else 1
    return "; ".join(format_number(value, decimals) for value in placement.coordinates(point))


def _zone_row(design: Design, index: int) -> Record:
    zone = design.network.substations[index]
    choice = design.checked.transformers[index]
    lines = [design.checked.lines[span] for span in design.network.zone_spans[index]]
    is_ok = design.checked.substation_status(index) == OK
    faulty = {
        "from": not (is_ok and all(line.ok for line in lines)),
        "loading": choice.is_overloaded,
        "post_fault": choice.is_overloaded and choice.backed_up,
        "drop": any(checks.DROP in line.failures for line in lines),
    }
    shares = [
        100 * e / choice.transformer.rating_kva for e in design.checked.transformer_kva(index)
    ]
    loading, alone = " / ".join(map(format_number, shares)), choice.post_fault_loading
    fault = design.checked.busbar_fault_a(index)
    transformers = [tr("existing"), choice.label]
    if not zone.is_existing:
        transformers = [with_state(choice.label, zone.state, zone.was)]
    return {
        "from": zone.name,
        "place": place_text(design, zone.point),
        "transformers": join(tag("div", text) for text in transformers),
        "lines": len(design.network.spans_from[index]),
        "ways": design.checked.ways(index),
        "load": choice.load_kw,
        "peak": choice.peak_kva,
        "loading": loading if choice.is_known else None,
        "post_fault": alone and 100 * alone,
        "max_fault": fault and fault / 1000,
        "drop": LineTotals.of(lines).greatest_drop_pct if lines else None,
        "saving": _saving(design.search.sites[index]) if design.search else None,
        "faulty": " ".join(key for key, is_faulty in faulty.items() if is_faulty),
    }


def _saving(site: SiteComparison) -> float | None:
    centre = site.load_centre.cost if site.load_centre else 0.0
    return round(100 * (1 - site.site_cost / centre), 1) + 0.0 if 0 < centre < np.inf else None
