"""Puts one choice of cables through every check, and words the outcome for users."""

from __future__ import annotations

from typing import NamedTuple

from ..i18n import format_number, tr
from .ampacity import derate, overload_factor
from .flow import TEMPERATURE_LIMIT, price_of_lost_kw, resistance_at, solve_flow
from .protection import MELTING_CURRENT_A, fault_current, least_pen_section, smallest_fuse
from .records import Cable, Demand, PostFault, SizedLine, SizingOptions, Standard

PEN = "pen"
HEATING = "heating"
DROP = "drop"
POST_FAULT_HEATING = "post_fault_heating"
POST_FAULT_DROP = "post_fault_drop"
FUSE = "fuse"
FAULT = "fault"
# Where two checks call for the same cable, the earlier one is said to govern.
CHECKS = (PEN, HEATING, DROP, POST_FAULT_HEATING, POST_FAULT_DROP, FUSE, FAULT)
# The other values of `governed_by`.
MINIMUM = "minimum"
LIFETIME_COST = "lifetime_cost"
GROUPING = "grouping"

_ROUNDING = 1e-9


class Choice(NamedTuple):
    """The cables of one feeder. Split ones have a fuse and a section of the switchboard each."""

    cable: Cable
    parallel: int
    split: bool = False


def check_choice(
    demand: Demand,
    choice: Choice,
    neighbours: int,
    standard: Standard | None,
    options: SizingOptions,
) -> SizedLine:
    """Work a line out with `neighbours` cables of other lines beside it."""
    cable, laid = choice.cable, choice.parallel * demand.feeders
    length = demand.length_m * (1 + options.slack_pct / 100)
    temperature = options.conductor_temperature
    if temperature is None:
        temperature = TEMPERATURE_LIMIT[cable.insulation]
    resistance = resistance_at(cable, temperature)
    impedance = complex(resistance, cable.x_ohm_km) * length / 1000

    flow = solve_flow(demand.load_kw, demand.cos_phi, impedance / laid, options.voltage)
    in_trench = _in_one_trench(neighbours + laid, options)
    derating = derate(cable, standard, in_trench, options)
    ampacity = laid * cable.ampacity_a * derating.total

    # A fuse sees one feeder at its fullest: with the other one, if there is one, out of service.
    alone, post_fault = flow, None
    if demand.feeders > 1:
        alone = solve_flow(
            demand.load_kw, demand.cos_phi, impedance / choice.parallel, options.voltage
        )
        loaded = _in_one_trench(neighbours + choice.parallel, options)
        ampacity_alone = (
            choice.parallel * cable.ampacity_a * derate(cable, standard, loaded, options).total
        )
        overload = overload_factor(standard, cable.insulation)
        post_fault = PostFault(alone.current_a, overload * ampacity_alone, alone.drop_pct)
    circuits = choice.parallel if choice.split else 1
    fuses = circuits * demand.feeders
    fuse = smallest_fuse(alone.current_a / circuits)
    fault = fault_current(cable, length, choice.parallel // circuits, demand.transformer, options)
    melting = MELTING_CURRENT_A[fuse] if fuse else None

    failed = {
        PEN: cable.pen_mm2 is not None and _over(least_pen_section(cable), cable.pen_mm2),
        HEATING: _over(flow.current_a, ampacity),
        DROP: _over(flow.drop_pct, options.max_drop_pct),
        POST_FAULT_HEATING: post_fault and _over(post_fault.current_a, post_fault.ampacity_a),
        POST_FAULT_DROP: post_fault and _over(post_fault.drop_pct, post_fault_limit(options)),
        # It stays in place in normal service, when the other feeder warms the trench.
        FUSE: _over(fuse, options.fuse_rule.value * ampacity / fuses),
        FAULT: options.check_fault and melting and _over(melting, fault),
    }
    kw_price = price_of_lost_kw(options.economics)
    return SizedLine(
        demand=demand,
        cable=cable,
        parallel=laid,
        fuses=fuses,
        cable_length_m=length,
        cables_in_trench=in_trench,
        derating=derating,
        r_ohm_km=resistance,
        temperature=temperature,
        current_a=flow.current_a,
        ampacity_a=ampacity,
        drop_pct=flow.drop_pct,
        loss_kw=flow.loss_kw,
        post_fault=post_fault,
        fuse_a=fuse,
        fault_a=fault,
        melting_a=melting,
        cable_cost=laid * length * cable.price_per_m,
        loss_cost=None if flow.loss_kw is None else flow.loss_kw * kw_price,
        failures=tuple(check for check in CHECKS if failed[check]),
        overflows_trench=in_trench < neighbours + laid,
    )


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
        else:
            text = _explain_protection(check, line)
        label = check_label(check)
        explanations.append(f"{label[0].upper()}{label[1:]}: {text}")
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


def _in_one_trench(cables: int, options: SizingOptions) -> int:
    """Further trenches take the cables past the limit, and any line may lie in a full one."""
    return min(cables, options.max_cables_in_trench or cables)


def _over(value: float | None, limit: float) -> bool:
    return value is None or value > limit + _ROUNDING
