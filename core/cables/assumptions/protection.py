"""What is assumed of fuses and of the single-phase fault."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ...i18n import format_number, tr
from ..faults import transformer_impedance
from ..records import FuseRule, SizingOptions, Splitting, Transformer, Winding
from .records import Assumption, Standing, plain


def of_protection(
    options: SizingOptions, transformers: Iterable[Transformer]
) -> Iterator[Assumption]:
    yield Assumption(
        tr("Fuse"),
        tr(
            "The smallest gG fuse that carries the load current, or the post-fault one; at most "
            "{share} % of its own cables' ampacity in normal service",
            share=format_number(100 * options.fuse_rule.value),
        ),
        {
            FuseRule.AMPACITY: "СП 256.1325800, 12.4, 12.6",
            FuseRule.OVERLOAD: tr("IEC 60364-4-43, 433.1"),
            FuseRule.SHORT_CIRCUIT_ONLY: "ПУЭ 3.1.9, 3.1.10",
        }[options.fuse_rule],
        Standing.NORM if options.fuse_rule is FuseRule.OVERLOAD else Standing.INTERPRETATION,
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
    if not options.check_fault:
        return
    yield Assumption(
        tr("Single-phase fault"),
        tr("Melts the fuse within 5 s, wherever it is on the line"),
        tr("ПУЭ 1.7.79, 3.1.8; ГОСТ IEC 60269-1, table 3"),
        Standing.NORM,
    )
    yield Assumption(
        tr("Fault current"),
        tr("Phase voltage / (Zt/3 + loop + contacts), with hot conductors"),
        tr("Design handbooks"),
        Standing.SECONDARY,
    )
    is_usual = options.contact_resistance_ohm == SizingOptions().contact_resistance_ohm
    yield Assumption(
        tr("Contact resistance"),
        tr("{value} mΩ", value=plain(1000 * options.contact_resistance_ohm)),
        tr("Design handbooks") if is_usual else "",
        Standing.SECONDARY if is_usual else Standing.INPUT,
    )
    for transformer in sorted(set(transformers), key=lambda each: each.rating_kva):
        is_given = transformer.fault_impedance_ohm is not None
        yield Assumption(
            tr(
                "Zt/3 of a {rating:g} kVA {winding} transformer",
                rating=transformer.rating_kva,
                winding=transformer.winding.value,
            ),
            tr(
                "{value} mΩ",
                value=format_number(1000 * transformer_impedance(transformer, options.voltage), 1),
            ),
            "" if is_given else tr("Design handbooks"),
            Standing.INPUT if is_given else _impedance_standing(transformer),
        )


def _impedance_standing(transformer: Transformer) -> Standing:
    # For 100 kVA Δ/Yn the retellings give a figure that the nameplate contradicts.
    is_small = transformer.winding is Winding.DELTA_STAR and transformer.rating_kva < 160
    return Standing.UNCONFIRMED if is_small else Standing.SECONDARY
