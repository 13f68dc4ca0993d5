"""What the report of a large check starts with: substations and feeders, the worst first."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from ...cables import checks
from ...cables.findings import share_of_limit
from ...cables.lines import OK
from ...finish.design import Design
from ...i18n import short_number, tr
from ...tables.writing import Column, Record, Sheet
from ..tables.columns import without_empty
from .maps import Maps
from .markup import Markup, join, long_table, note, tag

# Judgements of what reads well.
_FEW_CONSUMERS, _FIRST_ROWS = 60, 10
_TRANSFORMER = "transformer"


def is_large_check(design: Design) -> bool:
    """Whether a network was only checked, and is too large to be taken in line by line."""
    is_check = design.search is None and design.extension is None
    return is_check and len(design.network.consumers) > _FEW_CONSUMERS


def rankings(design: Design, maps: Maps) -> Markup:
    """The substations and the feeders by their worst figure, and the map of the drops."""
    network, spans_of = design.network, defaultdict(list)
    for span, head in enumerate(network.heads):
        spans_of[head].append(span)
    substations = [_substation_row(design, index) for index in range(len(network.substations))]
    feeders = [
        {
            "from": _link(design, network.substation_of(head)),
            "mark": network.spans[head].mark,
            "consumers": len(set(network.consumers_beyond[head])),
            **_figures(design, spans, {}, []),
        }
        for head, spans in spans_of.items()
    ]
    worst = sorted(range(len(substations)), key=lambda i: _rank(substations[i]))[:_FIRST_ROWS]
    rules = design.checked.rules
    explained = tr(
        "The worst figure is the one nearest to its limit, or furthest beyond it. The limits are "
        "a drop of {drop} %, a line's ampacity as it is laid, and {loading} % of the transformers.",
        drop=short_number(rules.sizing.max_drop_pct),
        loading=short_number(100 * rules.transformers.max_loading),
    )
    return join(
        [
            tag("h2", tr("Substations, the worst first")),
            _ranked(substations),
            tag("h2", tr("Feeders, the worst first")) if feeders else "",
            _ranked(feeders) if feeders else "",
            note(explained),
            tag("section", tag("h2", tr("Voltage drop")), maps.by_drop(worst), class_="whole"),
        ]
    )


def _link(design: Design, substation: int) -> str:
    name = design.network.substations[substation].name
    is_one_of_several = len(design.network.substations) > 1
    return tag("a", name, href=f"#zone{substation + 1}") if is_one_of_several else name


def _substation_row(design: Design, index: int) -> Record:
    network, choice = design.network, design.checked.transformers[index]
    shares = {_TRANSFORMER: (choice.loading or 0.0) / design.checked.rules.transformers.max_loading}
    failed = [_TRANSFORMER] if choice.is_overloaded else []
    row = _figures(design, network.zone_spans[index], shares, failed)
    if not row["failures"] and design.checked.substation_status(index) != OK:
        row["result"] = tr("flagged")
    return {
        "from": _link(design, index),
        "consumers": len(network.members(index)),
        _TRANSFORMER: choice.loading and 100 * choice.loading,
        **row,
    }


def _figures(
    design: Design, spans: Sequence[int], own_shares: dict[str, float], own_failures: list[str]
) -> dict[str, str | float | None]:
    """The worst figures of some spans, and of their substation if its own are given."""
    sizing, lines = design.checked.rules.sizing, [design.checked.lines[span] for span in spans]
    shares = {
        check: max((share_of_limit(line, check, sizing) for line in lines), default=0.0)
        for check in checks.CHECKS
    }
    shares.update(own_shares)
    worst = max(shares, key=shares.__getitem__)
    failures = [*own_failures, *dict.fromkeys(check for line in lines for check in line.failures)]
    labels = {
        name: tr("transformer") if name == _TRANSFORMER else checks.check_label(name)
        for name in (worst, *failures)
    }
    failed = ", ".join(labels[name] for name in failures)
    return {
        checks.DROP: shares[checks.DROP] * sizing.max_drop_pct,
        checks.RISE: max(shares[checks.RISE], 0) * sizing.max_rise_pct or None,
        checks.HEATING: 100 * shares[checks.HEATING],
        "worst": labels[worst] if shares[worst] else None,
        "share": 100 * shares[worst],
        "result": tr("FAILS: {checks}", checks=failed) if failures else tr("passes"),
        "failures": " ".join(failures),
    }


def _rank(row: Record) -> tuple[bool, float]:
    return not row["failures"], -float(row["share"] or 0)


def _ranked(rows: Sequence[Record]) -> Markup:
    columns = [
        Column("from", tr("Substation")),
        Column("mark", tr("Feeder")),
        Column("consumers", tr("Consumers, pcs"), 0),
        Column(checks.DROP, tr("Largest drop, %"), 2),
        Column(checks.RISE, tr("Largest rise, %"), 2),
        Column(checks.HEATING, tr("Loading of a line, %"), 0),
        Column(_TRANSFORMER, tr("Loading of the transformers, %"), 0),
        Column("worst", tr("Worst figure")),
        Column("share", tr("Of its limit, %"), 0),
        Column("result", tr("Result")),
    ]
    ranked = sorted(rows, key=_rank)
    return long_table(
        without_empty(Sheet("", columns, ranked), ("mark", checks.RISE, _TRANSFORMER)),
        _FIRST_ROWS,
        lambda row: [*str(row["failures"]).split(), "result"] if row["failures"] else [],
    )
