"""The names of the checks, and their outcome in words for users."""

from __future__ import annotations

from ..i18n import format_number, tr
from .protection import MELTING_CURRENT_A, least_pen_section
from .records import SizedLine, SizingOptions

PEN = "pen"
HEATING = "heating"
DROP = "drop"
POST_FAULT_HEATING = "post_fault_heating"
POST_FAULT_DROP = "post_fault_drop"
FUSE = "fuse"
FAULT = "fault"
SELECTIVITY = "selectivity"
BREAKING = "breaking_capacity"
BACKUP = "backup"
UNKNOWN_CABLE = "unknown_cable"
# Where two checks call for the same cable, the earlier one is said to govern.
CHECKS = (PEN, HEATING, DROP, POST_FAULT_HEATING, POST_FAULT_DROP, FUSE, FAULT)
# No choice of a section mends these.
OTHER_CHECKS = (SELECTIVITY, BREAKING, BACKUP, UNKNOWN_CABLE)
# The other values of `governed_by`.
MINIMUM = "minimum"
LIFETIME_COST = "lifetime_cost"
GROUPING = "grouping"
GIVEN = "given"


def post_fault_limit(options: SizingOptions) -> float:
    """The most that a line may drop, in percent, with one of its two feeders out."""
    return options.max_drop_pct + options.post_fault_extra_drop_pct


def check_label(name: str) -> str:
    """A value of `governed_by`, or one of a line's failures, in the user's language."""
    return {
        PEN: tr("PEN section"),
        HEATING: tr("heating"),
        DROP: tr("voltage drop"),
        POST_FAULT_HEATING: tr("post-fault heating"),
        POST_FAULT_DROP: tr("post-fault voltage drop"),
        FUSE: tr("fuse rating"),
        FAULT: tr("single-phase fault"),
        SELECTIVITY: tr("selectivity"),
        BREAKING: tr("breaking capacity"),
        BACKUP: tr("second feeder"),
        UNKNOWN_CABLE: tr("unknown cable"),
        GIVEN: tr("given in the layer"),
        MINIMUM: tr("cheapest in the catalogue"),
        LIFETIME_COST: tr("lifetime cost"),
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
            "the {fuse} A fuse that the feeder needs does not protect this cable. Take a larger "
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
        "{fault} A does not melt the {fuse} A fuse within 5 s, which takes {melting} A. Shorten "
        "the line, take a larger transformer, or use a circuit breaker.",
        fault=format_number(line.fault_a),
        fuse=line.fuse_a,
        melting=format_number(line.melting_a or 0),
    )


def _explain_other(check: str, line: SizedLine, options: SizingOptions) -> str:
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
        "its cable is not in the catalogue, so the figures are for {cable} in its place.",
        cable=line.cable.name,
    )
