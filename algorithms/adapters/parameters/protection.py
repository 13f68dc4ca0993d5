"""Declares the parameters of fuses and of the fault check."""

from __future__ import annotations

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
        declare.number(
            "CONTACT_RESISTANCE",
            tr("Contact resistance, Ω"),
            tr(
                "Added to the fault loop. The default is a handbook's figure, and often decides "
                "the section of a large cable."
            ),
            usual.contact_resistance_ohm,
            maximum=1,
            decimals=3,
        ),
        declare.option(
            "FUSE_RULE",
            tr("Largest fuse"),
            tr("How large a fuse may be against the cable's ampacity."),
            [
                tr("The ampacity"),
                tr("91 % of it: overload protection by IEC 60364-4-43"),
                tr("300 % of it: short-circuit protection only"),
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
