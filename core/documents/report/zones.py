"""The report's table of substations."""

from __future__ import annotations

import numpy as np

from ...cables import checks
from ...cables.lines import OK
from ...finish.design import Design, SiteComparison
from ...finish.totals import LineTotals
from ...grid import Floats
from ...i18n import format_number, tr
from ...tables.writing import Column, Record, Sheet
from ..naming import with_state
from ..tables.columns import without_empty
from .markup import Markup, join, table, tag


def zone_table(design: Design, indices: range) -> Markup:
    """Of several, each links to its own page."""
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
    loading, alone = choice.loading, choice.post_fault_loading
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
        "loading": loading and 100 * loading,
        "post_fault": alone and 100 * alone,
        "max_fault": fault and fault / 1000,
        "drop": LineTotals.of(lines).greatest_drop_pct if lines else None,
        "saving": _saving(design.search.sites[index]) if design.search else None,
        "faulty": " ".join(key for key, is_faulty in faulty.items() if is_faulty),
    }


def _saving(site: SiteComparison) -> float | None:
    centre = site.load_centre.cost if site.load_centre else 0.0
    return round(100 * (1 - site.site_cost / centre), 1) + 0.0 if 0 < centre < np.inf else None
