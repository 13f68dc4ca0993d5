"""The report's tables of substations and of their lines."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...cables import checks
from ...grid import Floats
from ...i18n import format_number, short_number, tr
from ...tables.sheet import Column, Record, Sheet
from ..records import Design, SiteComparison
from .markup import Markup, join, note, table, tag

_LAYING = ("mark", "from", "to", "cable", "parallel", "route", "lead_in", "length", "all_cables")
_LOADING = ("mark", "load", "cos_phi", "current", "in_trench", "derating", "ampacity", "drop")
_PROTECTION = ("fuse", "fault", "melting", "governed_by", "status")
_POST_FAULT = (
    "mark",
    "to",
    "category",
    "post_fault_current",
    "post_fault_ampacity",
    "post_fault_drop",
)
# The figures that each check compares.
_FIGURES = {
    checks.PEN: ("cable",),
    checks.HEATING: ("current", "ampacity"),
    checks.DROP: ("drop",),
    checks.POST_FAULT_HEATING: ("post_fault_current", "post_fault_ampacity"),
    checks.POST_FAULT_DROP: ("post_fault_drop",),
    checks.FUSE: ("fuse",),
    checks.FAULT: ("fault", "melting"),
}


def zone_table(design: Design, indices: range) -> Markup:
    rows = [_zone_row(design, index) for index in indices]
    post_fault = [Column("post_fault", tr("One alone, %"), 0)]
    columns = [
        Column("from", tr("Substation")),
        Column("place", tr("Coordinates (east; north)")),
        Column("transformers", tr("Transformers")),
        Column("lines", tr("Lines, pcs"), 0),
        Column("load", tr("Load, kW"), 0),
        Column("peak", tr("Peak, kVA"), 0),
        Column("loading", tr("Loading, %"), 0),
        *(post_fault if any(row["post_fault"] for row in rows) else ()),
        Column("drop", tr("Largest drop, %"), 2),
        Column("saving", tr("Saving on the centre of loads, %"), 1),
    ]
    return table(Sheet("", columns, rows), lambda row: str(row["faulty"]).split())


def line_tables(design: Design, schedule: Sheet, heading: str) -> Markup:
    """The schedule of one zone, cut into tables that fit an upright page."""
    # Which checks fail shows in the figures, and is spelt out on the first page.
    rows: list[Record] = [
        {**row, "fuse": _fuses(row), "status": tr("FAILS") if row["failures"] else row["status"]}
        for row in schedule.rows
    ]
    parts = [
        tag(heading, schedule.title),
        table(schedule.only(_LAYING), _at_fault),
        tag(heading, tr("Checks of the lines")),
        table(_with_symbols(replace(schedule, rows=rows).only(_LOADING + _PROTECTION)), _at_fault),
    ]
    if backed_up := [row for row in rows if row["post_fault_current"] is not None]:
        limit = short_number(checks.post_fault_limit(design.checked.rules.sizing))
        parts += [
            tag(heading, tr("With one of two feeders out (limit of drop {limit} %)", limit=limit)),
            table(replace(schedule, rows=backed_up).only(_POST_FAULT), _at_fault),
        ]
    return join(parts)


def symbols_note() -> Markup:
    return note(
        tr(
            "P: load. Ib: load current. n: cables in the fullest trench. k: all derating factors "
            "together. Iz: derated ampacity of all the line's cables. ΔU: voltage drop. In: rating "
            "of the gG fuse, with the number of sets where there are several; each is held against "
            "its share of Iz. Ik: least single-phase fault current through one fuse. I5: current "
            "that melts it in 5 s."
        )
    )


def _with_symbols(sheet: Sheet) -> Sheet:
    headings = {
        "mark": tr("Line"),
        "load": tr("P, kW"),
        "current": tr("Ib, A"),
        "in_trench": "n",
        "derating": "k",
        "ampacity": tr("Iz, A"),
        "drop": "ΔU,\u00a0%",
        "fuse": tr("In, A"),
        "fault": tr("Ik, A"),
        "melting": tr("I5, A"),
    }
    columns = [c._replace(heading=headings.get(c.key, c.heading)) for c in sheet.columns]
    return replace(sheet, columns=columns)


def _fuses(row: Record) -> str | float | None:
    rating, sets = row["fuse"], row["fuse_sets"]
    return rating if rating is None or sets == 1 else f"{sets}×{rating:g}"


def _at_fault(row: Record) -> list[str]:
    failures = str(row["failures"]).split()
    return [key for check in failures for key in ("mark", "status", *_FIGURES.get(check, ()))]


def _zone_row(design: Design, index: int) -> Record:
    zone = design.network.substations[index]
    choice = design.checked.transformers[index]
    lines = [design.checked.lines[span] for span in design.zone_spans[index]]
    drops = [line.drop_pct for line in lines if line.drop_pct is not None]
    faulty = {
        "from": not (choice.fits and all(line.ok for line in lines)),
        "loading": not choice.fits,
        "post_fault": not choice.fits and choice.backed_up,
        "drop": any(checks.DROP in line.failures for line in lines),
    }
    alone = choice.post_fault_loading
    return {
        "from": zone.name,
        "place": _coordinates(design, zone.point),
        "transformers": tr("existing") if zone.is_existing else choice.label,
        "lines": len(design.network.spans_from[index]),
        "load": choice.load_kw,
        "peak": choice.peak_kva,
        # What else an existing substation feeds is not known.
        "loading": None if zone.is_existing else 100 * choice.loading,
        "post_fault": None if zone.is_existing or not alone else 100 * alone,
        "drop": max(drops, default=None) if len(drops) == len(lines) else None,
        "saving": _saving(design.search.sites[index]) if design.search else None,
        "faulty": " ".join(key for key, is_faulty in faulty.items() if is_faulty),
    }


def _saving(site: SiteComparison) -> float | None:
    centre = site.load_centre.cost if site.load_centre else 0.0
    return round(100 * (1 - site.routes_cost / centre), 1) + 0.0 if 0 < centre < np.inf else None


def _coordinates(design: Design, point: Floats) -> str:
    placement = design.placement
    decimals = 6 if placement.is_in_degrees else 1
    place = placement.coordinates(point)
    return "; ".join(format_number(value, decimals) for value in place)
