"""The fuses, and the check of the single-phase fault."""

from __future__ import annotations

from ....core.cables.options import FaultMethod, FuseRule, SizingOptions, Splitting
from ....core.cables.protection import MELTING_CURRENT_A
from .kinds import (
    ChoiceInput,
    FlagInput,
    NumberInput,
    PositiveInput,
)
from .setting import Phrase as tr
from .setting import Section, Subject

_USUAL = SizingOptions()


class ProtectionSettings(Section, subject=Subject.PROTECTION, listed=False):
    """How faults are worked out and fuses chosen."""

    CHECK_FAULT = FlagInput(
        tr("Check the single-phase fault"),
        tr("A fault at the far end must melt the line's gG fuse within 5 s (ПУЭ 1.7.79)."),
        _USUAL.check_fault,
    )
    FAULT_METHOD = ChoiceInput(
        tr("Method for the single-phase fault"),
        tr(
            "The handbook adds the magnitudes of the impedances, and usually gives the lower "
            "current near a substation."
        ),
        options={
            FaultMethod.HANDBOOK: tr("Handbook: Zt/3 + loop + contacts"),
            FaultMethod.SYMMETRICAL_COMPONENTS: tr("Symmetrical components"),
        },
    )
    CONTACT_RESISTANCE = NumberInput(
        tr("Contact resistance, Ω"),
        tr(
            "Added to the fault loop by the handbook's method. It often decides the section of a "
            "large cable."
        ),
        _USUAL.contact_resistance_ohm,
        maximum=1,
        decimals=3,
    )
    ARC_RESISTANCE = NumberInput(
        tr("Resistance of contacts and arc, Ω"),
        tr("Added to the fault loop by the method of symmetrical components."),
        _USUAL.arc_resistance_ohm,
        maximum=1,
        decimals=3,
    )
    SYSTEM_FAULT_MVA = NumberInput(
        tr("Short-circuit power of the supply, MVA (0: unlimited)"),
        tr("On the transformer's high-voltage side, as the utility states it."),
        _USUAL.system_fault_mva,
        decimals=0,
    )
    BREAKING_CAPACITY = PositiveInput(
        tr("Breaking capacity of the fuses, kA"),
        tr("It must cover a three-phase fault just behind the fuse (ПУЭ 3.1.3)."),
        _USUAL.breaking_capacity_ka,
        maximum=1000,
        decimals=1,
    )
    FUSE_MARGIN = NumberInput(
        tr("Margin of a fuse over its load, %"),
        tr("In normal service, for short peaks and for growth. No norm gives a figure."),
        _USUAL.fuse_margin_pct,
        maximum=100,
        decimals=0,
    )
    MIN_FUSE = NumberInput(
        tr("Smallest fuse at a substation, A"),
        tr(
            "It should be two sizes above the fuse at the building's inlet, which often makes it "
            "63–100 A."
        ),
        _USUAL.min_fuse_a,
        maximum=max(MELTING_CURRENT_A),
        decimals=0,
    )
    FUSE_RULE = ChoiceInput(
        tr("Largest fuse"),
        tr("How large a fuse may be against the cable's ampacity."),
        options={
            FuseRule.AMPACITY: tr("The ampacity"),
            FuseRule.OVERLOAD: tr("91 % of it: overload protection by IEC 60364-4-43"),
            FuseRule.SHORT_CIRCUIT_ONLY: tr("300 % of it: short-circuit protection only"),
            FuseRule.POST_FAULT_AMPACITY: tr(
                "The ampacity; for a backed-up cable, its post-fault ampacity"
            ),
        },
    )
    SEPARATE_FUSES = ChoiceInput(
        tr("A fuse for each parallel cable"),
        tr(
            "Each such cable must feed its own section of the switchboard, with an equal share of "
            "the load."
        ),
        options={
            Splitting.LAST_RESORT: tr("Where one fuse cannot protect them all"),
            Splitting.NEVER: tr("Never"),
            Splitting.WHERE_CHEAPER: tr("Wherever it saves cable"),
        },
    )
