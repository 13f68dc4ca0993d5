"""What is assumed of fault currents."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ...i18n import format_number, tr
from ..faults import FAULT_HEATING, sequence_impedance, transformer_impedance
from ..records import FaultMethod, SizingOptions, Transformer, Winding
from .records import Assumption, Standing, plain


def of_faults(options: SizingOptions, transformers: Iterable[Transformer]) -> Iterator[Assumption]:
    power = options.system_fault_mva
    yield Assumption(
        tr("Short-circuit power of the supply"),
        tr("{power} MVA", power=plain(power)) if power else tr("Unlimited"),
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
    by_handbook = options.fault_method is FaultMethod.HANDBOOK
    yield from _by_handbook(options) if by_handbook else _by_components(options)
    for transformer in sorted(set(transformers), key=lambda each: each.rating_kva):
        ohms = transformer_impedance(transformer, options.voltage)
        if not by_handbook:
            ohms = abs(sequence_impedance(transformer, options))
        is_given = transformer.fault_impedance_ohm is not None
        if transformer.is_assumed:
            yield Assumption(
                tr("A transformer that is not known"),
                tr("{rating:g} kVA, for the fault check alone", rating=transformer.rating_kva),
                tr("The least that would carry the load"),
                Standing.PLACEHOLDER,
            )
        yield Assumption(
            tr(
                "Zt/3 of a {rating:g} kVA {winding} transformer",
                rating=transformer.rating_kva,
                winding=transformer.winding.value,
            ),
            tr("{value} mΩ", value=format_number(1000 * ohms, 1)),
            "" if is_given else tr("Design handbooks"),
            Standing.INPUT if is_given else _impedance_standing(transformer, by_handbook),
        )


def _by_handbook(options: SizingOptions) -> Iterator[Assumption]:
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


def _by_components(options: SizingOptions) -> Iterator[Assumption]:
    yield Assumption(
        tr("Fault current"),
        tr(
            "√3·U / |2·Z1 + Z0| at the transformer's rated voltage, with {factor} times the "
            "cables' resistance at 20 °C",
            factor=plain(FAULT_HEATING),
        ),
        tr("Retellings of ГОСТ 28249-93; the factor was not checked against its text"),
        Standing.UNCONFIRMED,
    )
    is_usual = options.arc_resistance_ohm == SizingOptions().arc_resistance_ohm
    yield Assumption(
        tr("Resistance of contacts and arc"),
        tr("{value} mΩ", value=plain(1000 * options.arc_resistance_ohm)),
        tr("Design handbooks") if is_usual else "",
        Standing.SECONDARY if is_usual else Standing.INPUT,
    )


def _impedance_standing(transformer: Transformer, by_handbook: bool) -> Standing:
    is_delta = transformer.winding is Winding.DELTA_STAR
    # For 100 kVA Δ/Yn the retellings give a Zt that the nameplate contradicts. Z0 of Y/Yn has no
    # source but its agreement with Zt.
    is_doubtful = is_delta and transformer.rating_kva < 160 if by_handbook else not is_delta
    return Standing.UNCONFIRMED if is_doubtful else Standing.SECONDARY
