"""Declares the parameters of fuses and of the fault check."""

from __future__ import annotations

from ....core.cables.protection import MELTING_CURRENT_A
from ....core.cables.records import SizingOptions
from ....core.i18n import tr
from . import declare
from .declare import Parameter


def protection_parameters() -> list[Parameter]:
    usual = SizingOptions()
    return [
        declare.flag(
            "CHECK_FAULT",
            tr("Check the single-phase fault"),
            tr("A fault at the far end must melt the line's gG fuse within 5 s (ПУЭ 1.7.79)."),
            usual.check_fault,
        ),
        declare.option(
            "FAULT_METHOD",
            tr("Method for the single-phase fault"),
            tr(
                "The handbook adds the magnitudes of the impedances, and usually gives the lower "
                "current near a substation."
            ),
            [tr("Handbook: Zt/3 + loop + contacts"), tr("Symmetrical components")],
        ),
        declare.number(
            "CONTACT_RESISTANCE",
            tr("Contact resistance, Ω"),
            tr(
                "Added to the fault loop by the handbook's method. It often decides the section "
                "of a large cable."
            ),
            usual.contact_resistance_ohm,
            maximum=1,
            decimals=3,
        ),
        declare.number(
            "ARC_RESISTANCE",
            tr("Resistance of contacts and arc, Ω"),
            tr("Added to the fault loop by the method of symmetrical components."),
            usual.arc_resistance_ohm,
            maximum=1,
            decimals=3,
        ),
        declare.number(
            "SYSTEM_FAULT_MVA",
            tr("Short-circuit power of the supply, MVA (0: unlimited)"),
            tr("On the transformer's high-voltage side, as the utility states it."),
            usual.system_fault_mva,
            decimals=0,
        ),
        declare.number(
            "BREAKING_CAPACITY",
            tr("Breaking capacity of the fuses, kA"),
            tr("It must cover a three-phase fault just behind the fuse (ПУЭ 3.1.3)."),
            usual.breaking_capacity_ka,
            maximum=1000,
            decimals=1,
        ),
        declare.number(
            "FUSE_MARGIN",
            tr("Margin of a fuse over its load, %"),
            tr("In normal service, for short peaks and for growth. No norm gives a figure."),
            usual.fuse_margin_pct,
            maximum=100,
            decimals=0,
        ),
        declare.number(
            "MIN_FUSE",
            tr("Smallest fuse at a substation, A"),
            tr(
                "It should be two sizes above the fuse at the building's inlet, which often makes "
                "it 63–100 A."
            ),
            usual.min_fuse_a,
            maximum=max(MELTING_CURRENT_A),
            decimals=0,
        ),
        declare.option(
            "FUSE_RULE",
            tr("Largest fuse"),
            tr("How large a fuse may be against the cable's ampacity."),
            [
                tr("The ampacity"),
                tr("91 % of it: overload protection by IEC 60364-4-43"),
                tr("300 % of it: short-circuit protection only"),
                tr("The ampacity; for a backed-up cable, its post-fault ampacity"),
            ],
        ),
        declare.option(
            "SEPARATE_FUSES",
            tr("A fuse for each parallel cable"),
            tr(
                "Each such cable must feed its own section of the switchboard, with an equal "
                "share of the load."
            ),
            [
                tr("Where one fuse cannot protect them all"),
                tr("Never"),
                tr("Wherever it saves cable"),
            ],
        ),
    ]
