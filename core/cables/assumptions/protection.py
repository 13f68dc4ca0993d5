"""What is assumed of fuses."""

from __future__ import annotations

from collections.abc import Iterator

from ...i18n import format_number, tr
from ..records import FuseRule, SizingOptions, Splitting
from .records import Assumption, Standing, plain


def of_fuses(options: SizingOptions) -> Iterator[Assumption]:
    yield Assumption(
        tr("Fuse"),
        tr(
            "The smallest gG fuse that carries the load current plus {margin} %, and the "
            "post-fault current; at a substation, at least {least} A",
            margin=plain(options.fuse_margin_pct),
            least=plain(options.min_fuse_a),
        ),
        tr("ПУЭ 3.1.4; СП 256.1325800, 12.4. Neither sets a margin or a least rating"),
        Standing.INPUT,
    )
    rule = options.fuse_rule
    yield Assumption(
        tr("Largest fuse"),
        tr("The ampacity of each cable that it protects; of a backed-up one, the post-fault one")
        if rule is FuseRule.POST_FAULT_AMPACITY
        else tr(
            "{share} % of the ampacity, in normal service, of each cable that it protects",
            share=format_number(100 * rule.share),
        ),
        {
            FuseRule.OVERLOAD: tr("IEC 60364-4-43, 433.1"),
            FuseRule.SHORT_CIRCUIT_ONLY: "ПУЭ 3.1.9, 3.1.10",
        }.get(rule, "СП 256.1325800, 12.6"),
        Standing.NORM if rule is FuseRule.OVERLOAD else Standing.INTERPRETATION,
    )
    yield Assumption(
        tr("Fuses in series"),
        tr(
            "Two sizes apart (1.6 : 1). A cabinet fuses its services, and an onward trunk where "
            "that is selective; a joint fuses nothing"
        ),
        "IEC 60269-2",
        Standing.SECONDARY,
    )
    yield Assumption(
        tr("Fuses of parallel cables"),
        tr("One for all the cables of a feeder")
        if options.splitting is Splitting.NEVER
        else tr(
            "One for all the cables of a feeder; where each has its own, it feeds its own section "
            "of the switchboard with an equal share of the load"
        ),
        "",
        Standing.INPUT,
    )
    yield Assumption(
        tr("Breaking capacity of the fuses"),
        tr(
            "{capacity} kA, against a bolted three-phase fault behind one transformer of a "
            "typical nameplate, with cold conductors",
            capacity=plain(options.breaking_capacity_ka),
        ),
        "ПУЭ 3.1.3",
        Standing.INPUT,
    )
