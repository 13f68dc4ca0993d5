"""The names of the checks, and their outcome and conditions in words for users."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Callable

from ..i18n import format_number, tr
from .ampacity import rating_system
from .catalogue import Catalogue
from .lines import SizedLine
from .options import SizingOptions, post_fault_limit
from .protection import LEAST_PEN_MM2, MELTING_CURRENT_A, least_pen_section

PEN = "pen"
HEATING = "heating"
DROP = "drop"
RISE = "rise"
POST_FAULT_HEATING = "post_fault_heating"
POST_FAULT_DROP = "post_fault_drop"
FUSE = "fuse"
FAULT = "fault"
FUSE_OVERLOAD = "fuse_overload"
SELECTIVITY = "selectivity"
BREAKING = "breaking_capacity"
BACKUP = "backup"
UNKNOWN_CABLE = "unknown_cable"
# Where two checks call for the same cable, the earlier one is said to govern.
CHECKS = (PEN, HEATING, DROP, RISE, POST_FAULT_HEATING, POST_FAULT_DROP, FUSE, FAULT)
# No choice of a section mends these.
OTHER_CHECKS = (FUSE_OVERLOAD, SELECTIVITY, BREAKING, BACKUP, UNKNOWN_CABLE)
# The other values of `governed_by`.
MINIMUM = "minimum"
LIFETIME_COST = "lifetime_cost"
GROUPING = "grouping"
GIVEN = "given"
TRUNK_SECTION = "trunk_section"
MAX_SECTIONS = "max_sections"
EVEN_SECTIONS = "even_sections"
OTHER_CURRENT = "other_current"
# Of a consumer alone: its own device is too large for the line's fuse.
INLET = "inlet"


def check_label(name: str) -> str:
    """A value of `governed_by`, or one of a line's failures, in the user's language."""
    return {
        PEN: tr("PEN section"),
        HEATING: tr("heating"),
        DROP: tr("voltage drop"),
        RISE: tr("voltage rise"),
        POST_FAULT_HEATING: tr("post-fault heating"),
        POST_FAULT_DROP: tr("post-fault voltage drop"),
        FUSE: tr("fuse rating"),
        FAULT: tr("single-phase fault"),
        FUSE_OVERLOAD: tr("load on the fuse"),
        SELECTIVITY: tr("selectivity"),
        BREAKING: tr("breaking capacity"),
        BACKUP: tr("second feeder"),
        UNKNOWN_CABLE: tr("unknown cable"),
        GIVEN: tr("given in the layer"),
        MINIMUM: tr("cheapest in the catalogue"),
        LIFETIME_COST: tr("lifetime cost"),
        TRUNK_SECTION: tr("least section of a trunk"),
        MAX_SECTIONS: tr("number of sections"),
        EVEN_SECTIONS: tr("even sections along the trunk"),
        OTHER_CURRENT: tr("current of another line"),
        INLET: tr("selectivity of the inlet"),
        GROUPING: tr("cables in the trench"),
    }[name]


def explain_failures(line: SizedLine, options: SizingOptions) -> list[str]:
    """For each check that a line fails, its figures and what would help."""
    explanations = []
    for check in line.failures:
        state = line.post_fault if check in (POST_FAULT_HEATING, POST_FAULT_DROP) else None
        if check in (HEATING, POST_FAULT_HEATING):
            text = tr(
                "{current} A exceeds the ampacity of {ampacity} A. Divide the load, or allow "
                "more or larger cables.",
                current=format_number((state or line).current_a),
                ampacity=format_number((state or line).ampacity_a),
            )
        elif check in (DROP, POST_FAULT_DROP):
            limit = post_fault_limit(options) if state else options.max_drop_pct
            text = _explain_drop((state or line).drop_pct, limit)
        elif check == RISE:
            text = tr(
                "{rise} % at full generation exceeds the limit of {limit} %. Take a larger cable, "
                "spread the generation over the phases, or limit it.",
                rise=format_number(line.rise_pct or 0, 2),
                limit=format_number(options.max_rise_pct, 2),
            )
        elif check in OTHER_CHECKS:
            text = _explain_other(check, line, options)
        else:
            text = _explain_protection(check, line)
        label = check_label(check)
        explanations.append(f"{label[0].upper()}{label[1:]}: {text}")
    if line.governed_by == GIVEN and set(line.failures) & set(CHECKS):
        explanations.append(tr("Its cable is named in the layer: clear the name to have it sized."))
    return explanations


def _explain_drop(drop_pct: float | None, limit: float) -> str:
    if drop_pct is None:
        return tr("the line cannot carry this load at all. Move the substation nearer.")
    return tr(
        "{drop} % exceeds the limit of {limit} %. Move the substation nearer, or allow more or "
        "larger cables.",
        drop=format_number(drop_pct, 2),
        limit=format_number(limit, 2),
    )


def _explain_protection(check: str, line: SizedLine) -> str:
    if check == PEN:
        return tr(
            "the conductor must be at least {least:g} mm². Add such a cable to the catalogue.",
            least=least_pen_section(line.cable),
        )
    if check == FUSE and line.fuse_a:
        return tr(
            "the feeder's {fuse:g} A fuse does not protect this cable. Take a larger "
            "cable, give it a fuse of its own in a cabinet, or divide the load.",
            fuse=line.fuse_a,
        )
    if check == FUSE:
        return tr(
            "no gG fuse, up to {largest} A, lies between the load current and the ampacity. "
            "Divide the load, or use a circuit breaker.",
            largest=max(MELTING_CURRENT_A),
        )
    return tr(
        "{fault} A does not melt the {fuse:g} A fuse within 5 s, which takes {melting} A. Shorten "
        "the line, take a larger transformer, or use a circuit breaker.",
        fault=format_number(line.fault_a),
        fuse=line.fuse_a or 0,
        melting=format_number(line.melting_a or 0),
    )


def _explain_other(check: str, line: SizedLine, options: SizingOptions) -> str:
    if check == FUSE_OVERLOAD:
        return tr(
            "{current} A exceeds the {fuse:g} A of the fuse that stands there. Divide the load, or "
            "fit a larger fuse and enter it in “fuse_a”.",
            current=format_number(line.fuse_current_a),
            fuse=line.fuse_a or 0,
        )
    if check == SELECTIVITY:
        return tr(
            "no fuse before this one can be two sizes larger, so both may melt. Give this load a "
            "line of its own."
        )
    if check == BREAKING:
        return tr(
            "a three-phase fault draws {fault} kA, and the fuses break {capacity} kA. Take fuses "
            "that break more.",
            fault=format_number(line.max_fault_a / 1000, 1),
            capacity=format_number(options.breaking_capacity_ka, 1),
        )
    if check == BACKUP:
        return tr(
            "categories I and II need two equal feeders. Make “parallel” even, or draw a second "
            "line."
        )
    return tr(
        "its cable is not known, so the figures are for {cable} in its place.",
        cable=line.cable.name,
    )


def _named(
    lines: Sequence[SizedLine],
    names: Sequence[str],
    most: int | None,
    concerns: Callable[[SizedLine], bool],
) -> str:
    found = [name for name, line in zip(names, lines) if concerns(line)]
    shown = found[:most]
    return "; ".join(shown if shown == found else [*shown, f"… ({len(found)})"])


def building_conditions(
    lines: Sequence[SizedLine], names: Sequence[str], most: int | None = None
) -> list[str]:
    """How some lines must be built for their checks to hold, naming at most `most` of each."""
    named = partial(_named, lines, names, most)
    conditions = []
    if split := named(lambda line: line.ok and line.is_split):
        conditions.append(
            tr(
                "On these lines each cable has its own fuse, and must feed its own section of the "
                "switchboard with an equal share of the load: {lines}.",
                lines=split,
            )
        )
    if thin := named(_may_have_thin_pen):
        conditions.append(
            tr(
                "These lines are thinner than a PEN conductor may be (10 mm² Cu, 16 mm² Al), so "
                "they need separate N and PE cores: {lines}.",
                lines=thin,
            )
        )
    if overflowing := named(lambda line: line.overflows_trench):
        conditions.append(
            tr(
                "Along these lines more cables run together than the {most} that they are rated "
                "among. Lay the rest in further trenches, 0.5 m away or more: {lines}.",
                most=max(line.cables_in_trench for line in lines),
                lines=overflowing,
            )
        )
    return conditions


def list_conditions(
    lines: Sequence[SizedLine], catalogue: Catalogue, names: Sequence[str], most: int | None = None
) -> list[str]:
    """One sentence for each condition, which names at most `most` of its lines."""
    conditions = building_conditions(lines, names, most)
    tabulated = rating_system(catalogue.standard).group_sizes[-1]
    if crowded := _named(lines, names, most, lambda line: line.cables_in_trench > tabulated):
        conditions.append(
            tr(
                "The table of grouping factors ends at {most} cables in a trench, and was "
                "extrapolated for these lines: {lines}.",
                most=tabulated,
                lines=crowded,
            )
        )
    return conditions


def _may_have_thin_pen(line: SizedLine) -> bool:
    cable = line.cable
    return (
        cable.in_stock
        and cable.pen_mm2 is None
        and cable.section_mm2 < LEAST_PEN_MM2[cable.material]
    )
