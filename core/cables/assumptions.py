"""Every assumption behind a sizing, with its source, and what it leaves to the designer."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

from ..i18n import format_number, short_number, tr
from ..loads.load import Load
from .ampacity import (
    overload_factor,
    rating_system,
    soil_resistivity_factor,
    soil_temperature_factor,
)
from .catalogue import AmpacityStandard, Cable, Catalogue, Insulation
from .flow import TEMPERATURE_LIMIT, loss_hours
from .lines import Transformer, Winding
from .options import (
    FaultMethod,
    FuseRule,
    SizingOptions,
    Splitting,
    paralleling_label,
    post_fault_limit,
)
from .phase_flow import LEAST_LOAD
from .protection import FAULT_HEATING, sequence_impedance, transformer_impedance
from .transformer import TransformerOptions

# РД 34.20.185, 5.2.4.
_MOST_DROP_PCT = 6.0


class Standing(Enum):
    """How far an assumption can be relied on."""

    NORM = auto()
    RECOMMENDED = auto()
    INTERPRETATION = auto()
    SECONDARY = auto()
    UNCONFIRMED = auto()
    INPUT = auto()
    BEYOND_NORM = auto()
    PLACEHOLDER = auto()

    @property
    def label(self) -> str:
        """The standing in the user's language."""
        return {
            Standing.NORM: tr("norm"),
            Standing.RECOMMENDED: tr("recommended value"),
            Standing.INTERPRETATION: tr("our reading of the norm"),
            Standing.SECONDARY: tr("secondary source"),
            Standing.UNCONFIRMED: tr("unconfirmed"),
            Standing.INPUT: tr("design input"),
            Standing.BEYOND_NORM: tr("design input, beyond the norm"),
            Standing.PLACEHOLDER: tr("placeholder"),
        }[self]


class Assumption(NamedTuple):
    """One row of the report's table of assumptions, in the user's language."""

    subject: str
    value: str
    source: str
    standing: Standing


def _plain(value: float) -> str:
    """Up to three decimals, so that an input reads as it was given."""
    return short_number(value, 3)


def _several(values: Iterable[float]) -> str:
    return " / ".join(map(_plain, sorted(set(values))))


def list_assumptions(
    options: SizingOptions,
    catalogue: Catalogue,
    transformer_options: TransformerOptions | None = None,
    transformers: Iterable[Transformer] = (),
) -> list[Assumption]:
    """What a sizing assumes. `transformers` are those that the lines were sized with."""
    return [
        *_of_cables(catalogue, options),
        *_of_drop(catalogue, options),
        *_of_heating(catalogue, options),
        *_of_fuses(options),
        *_of_faults(options, transformers),
        *_of_reliability(catalogue, options),
        *(_of_substation(transformer_options) if transformer_options else ()),
        *_of_costs(catalogue, options),
    ]


def line_assumptions(cables: Iterable[Cable], has_overhead: bool) -> Iterator[Assumption]:
    """What is assumed of the cables that come from other catalogues, and of overhead lines."""
    others = [cable for cable in set(cables) if cable.standard and not cable.in_stock]
    if any(cable.insulation is Insulation.PAPER for cable in others):
        yield Assumption(
            tr("Paper-insulated cables"),
            tr("The ampacity of four cores, at 80 °C; no overload after a fault"),
            tr("Retellings of ПУЭ 1.3.12 and tables 1.3.16, 1.3.18"),
            Standing.UNCONFIRMED,
        )
    if any(cable.is_bundled for cable in others):
        yield Assumption(
            tr("Bundled conductors"),
            tr("The ampacity in air at 25 °C, the reactance, and the neutral's resistance"),
            tr("Retellings of ГОСТ 31946"),
            Standing.UNCONFIRMED,
        )
    if has_overhead:
        yield Assumption(
            tr("Overhead lines"),
            tr("No factors for soil or for neighbours. Poles, sags and clearances are not checked"),
            "",
            Standing.INTERPRETATION,
        )


def phase_assumptions(loads: Sequence[Load], options: SizingOptions) -> Iterator[Assumption]:
    """What is assumed of loads on fewer than three phases, and of generation."""
    if any(load.is_uneven for load in loads):
        yield Assumption(
            tr("Loads by phase"),
            tr(
                "Between phase and neutral, shared evenly among a consumer's phases. The neutral "
                "alone carries the return, unless the catalogue gives Z0. The worst phase counts"
            ),
            "",
            Standing.INTERPRETATION,
        )
    if any(load.generation_kw for load in loads):
        yield Assumption(
            tr("Least load"),
            tr("{share:g} % of the peak, with all generation at cos φ 1", share=100 * LEAST_LOAD),
            "РД 34.20.185, 5.2.3",
            Standing.RECOMMENDED,
        )
        yield Assumption(
            tr("Limit of voltage rise"),
            tr("{limit} % of the busbar voltage", limit=_plain(options.max_rise_pct)),
            tr("No Russian norm that sets it is known"),
            Standing.INPUT,
        )


def list_unchecked(options: SizingOptions, has_backed_up_lines: bool) -> list[str]:
    """What a sizing leaves to the designer."""
    unchecked = []
    if not options.check_fault:
        unchecked.append(
            tr(
                "The single-phase fault, though the norms require it (ПУЭ 1.7.79; "
                "РД 34.20.185, 5.1.2)."
            )
        )
    unchecked += [
        tr(
            "Selectivity with the devices at the transformer, and at inlets that have no "
            "“inlet_a”; the cables' withstand of a three-phase fault."
        ),
        tr(
            "Voltage deviation at the appliances, with the drop in the transformer; motor "
            "starting; unbalance in the transformer, and harmonics."
        ),
        tr("Heating in pipes other than those of the listed crossings."),
        tr("Economic current density (ПУЭ 1.3.25)."),
    ]
    if has_backed_up_lines:
        unchecked.append(
            tr(
                "For categories I and II: the independence of the medium-voltage feeds, and the "
                "changeover (ПУЭ 1.2.19, 1.2.20)."
            )
        )
    return unchecked


def _of_cables(catalogue: Catalogue, options: SizingOptions) -> Iterator[Assumption]:
    yield Assumption(tr("Cable catalogue"), catalogue.name, "", Standing.INPUT)
    if catalogue.shipped:
        yield Assumption(
            tr("Conductor resistance"),
            tr("Greatest value at 20 °C"),
            tr("ГОСТ 22483, table 4"),
            Standing.NORM,
        )
        yield Assumption(
            tr("Reactance"), tr("0.08 Ω/km"), tr("IEC 60364-5-52, annex G"), Standing.RECOMMENDED
        )
    yield Assumption(
        tr("Cable length"),
        tr("Route and lead-in, plus {slack} % of slack", slack=_plain(options.slack_pct)),
        tr("ПУЭ 2.3.15 requires slack, but gives no figure"),
        Standing.INPUT,
    )
    if options.end_allowance_m:
        yield Assumption(
            tr("Allowance at each termination"),
            tr("{metres} m; none at a joint", metres=_plain(options.end_allowance_m)),
            "",
            Standing.INPUT,
        )
    yield Assumption(
        tr("Parallel cables"),
        tr(
            "{rule}; at most {most} in a feeder. Their ampacities add up",
            rule=paralleling_label(options.paralleling),
            most=options.max_parallel,
        ),
        tr("IEC 60364-4-43, 433.4, for the sum of ampacities"),
        Standing.INPUT,
    )


def _of_drop(catalogue: Catalogue, options: SizingOptions) -> Iterator[Assumption]:
    yield Assumption(
        tr("Load"),
        tr(
            "Of constant power, and balanced unless it has a PHASE; {voltage} V at the "
            "substation's busbar",
            voltage=_plain(options.voltage),
        ),
        "",
        Standing.INPUT,
    )
    yield Assumption(
        tr("Limit of voltage drop"),
        tr("{limit} % of the busbar voltage", limit=_plain(options.max_drop_pct)),
        tr("РД 34.20.185, 5.2.4: 4–6 % from substation to building"),
        Standing.INPUT if options.max_drop_pct <= _MOST_DROP_PCT else Standing.BEYOND_NORM,
    )
    given = options.conductor_temperature
    temperatures = [TEMPERATURE_LIMIT[each] for each in catalogue.insulations]
    yield Assumption(
        tr("Conductor temperature for drop and losses"),
        f"{_several(temperatures if given is None else [given])} °C",
        tr("The insulation's limit: ГОСТ 31996, table 18") if given is None else "",
        Standing.INTERPRETATION if given is None else Standing.INPUT,
    )


def _of_heating(catalogue: Catalogue, options: SizingOptions) -> Iterator[Assumption]:
    standard, system = catalogue.standard, rating_system(catalogue.standard)
    is_iec = standard is AmpacityStandard.IEC
    tables = (
        tr("IEC 60364-5-52, tables B.52.4 and B.52.5, method D2")
        if is_iec
        else tr("ГОСТ 31996, tables 19–22. СП 256.1325800, 12.6 refers to IEC 60364-5-52 instead")
    )
    yield Assumption(
        tr("Ampacity"),
        tr(
            "The catalogue's, taken to be for one buried cable in soil of {temperature} °C and "
            "{resistivity} K·m/W",
            temperature=_plain(system.soil_temperature),
            resistivity=_plain(system.soil_resistivity),
        ),
        tables if catalogue.shipped else catalogue.name,
        Standing.NORM if catalogue.shipped else Standing.INPUT,
    )
    core_factors = {cable.core_factor for cable in catalogue.listed}
    if core_factors != {1.0}:
        yield Assumption(
            tr("Factor for four loaded cores"),
            _several(core_factors),
            tr("ГОСТ 31996, note to tables 19–22; applied to every line")
            if catalogue.shipped
            else catalogue.name,
            Standing.INTERPRETATION if catalogue.shipped else Standing.INPUT,
        )
    soil = options.soil_temperature
    yield Assumption(
        tr("Soil temperature"),
        tr(
            "{temperature} °C, factor {factor}",
            temperature=_plain(system.soil_temperature if soil is None else soil),
            factor=_several(
                soil_temperature_factor(standard, each, soil) for each in catalogue.insulations
            ),
        ),
        tr("IEC 60364-5-52, table B.52.15") if is_iec else tr("The formula behind ПУЭ table 1.3.3"),
        Standing.INPUT,
    )
    yield Assumption(
        tr("Thermal resistivity of the soil"),
        tr(
            "{resistivity} K·m/W, factor {factor}",
            resistivity=_plain(options.soil_resistivity or system.soil_resistivity),
            factor=_plain(soil_resistivity_factor(standard, options.soil_resistivity)),
        ),
        tr("IEC 60364-5-52, table B.52.16") if is_iec else tr("ПУЭ table 1.3.23"),
        Standing.INPUT,
    )
    yield Assumption(
        tr("Cables in one trench"),
        tr(
            "{gap} mm apart; the fullest stretch over 10 m long sets the factor",
            gap=_plain(options.cable_gap_mm),
        ),
        tr("IEC 60364-5-52, table B.52.18; ПУЭ 1.3.17")
        if is_iec
        else tr("ПУЭ 1.3.17 and table 1.3.26, applied to plastic cables by РД 34.20.185, 5.1.3"),
        Standing.INTERPRETATION,
    )
    yield Assumption(
        tr("Cables in pipes"),
        tr("Past 10 m in one stretch, the rating in a buried pipe, where that is lower"),
        tr("IEC 60364-5-52, method D1; ПУЭ 1.3.17")
        if is_iec
        else tr("ПУЭ 1.3.16, 1.3.17: as in air at the soil's temperature"),
        Standing.INTERPRETATION,
    )
    most = options.max_cables_in_trench
    yield Assumption(
        tr("Most cables in a trench"),
        tr("{most}; the rest lie in further trenches, 0.5 m away or more", most=most)
        if most
        else tr("Any number; past {most} the factor is extrapolated", most=system.group_sizes[-1]),
        tr("ПУЭ 2.3.25 recommends six"),
        Standing.INPUT,
    )


def _of_fuses(options: SizingOptions) -> Iterator[Assumption]:
    yield Assumption(
        tr("Fuse"),
        tr(
            "The smallest gG fuse that carries the load current plus {margin} %, and the "
            "post-fault current; at a substation, at least {least} A",
            margin=_plain(options.fuse_margin_pct),
            least=_plain(options.min_fuse_a),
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
            capacity=_plain(options.breaking_capacity_ka),
        ),
        "ПУЭ 3.1.3",
        Standing.INPUT,
    )


def _of_faults(options: SizingOptions, transformers: Iterable[Transformer]) -> Iterator[Assumption]:
    power = options.system_fault_mva
    yield Assumption(
        tr("Short-circuit power of the supply"),
        tr("{power} MVA", power=_plain(power)) if power else tr("Unlimited"),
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
        tr("{value} mΩ", value=_plain(1000 * options.contact_resistance_ohm)),
        tr("Design handbooks") if is_usual else "",
        Standing.SECONDARY if is_usual else Standing.INPUT,
    )


def _by_components(options: SizingOptions) -> Iterator[Assumption]:
    yield Assumption(
        tr("Fault current"),
        tr(
            "√3·U / |2·Z1 + Z0| at the transformer's rated voltage, with {factor} times the "
            "cables' resistance at 20 °C",
            factor=_plain(FAULT_HEATING),
        ),
        tr("Retellings of ГОСТ 28249-93; the factor was not checked against its text"),
        Standing.UNCONFIRMED,
    )
    is_usual = options.arc_resistance_ohm == SizingOptions().arc_resistance_ohm
    yield Assumption(
        tr("Resistance of contacts and arc"),
        tr("{value} mΩ", value=_plain(1000 * options.arc_resistance_ohm)),
        tr("Design handbooks") if is_usual else "",
        Standing.SECONDARY if is_usual else Standing.INPUT,
    )


def _impedance_standing(transformer: Transformer, by_handbook: bool) -> Standing:
    is_delta = transformer.winding is Winding.DELTA_STAR
    # For 100 kVA Δ/Yn the retellings give a Zt that the nameplate contradicts. Z0 of Y/Yn has no
    # source but its agreement with Zt.
    is_doubtful = is_delta and transformer.rating_kva < 160 if by_handbook else not is_delta
    return Standing.UNCONFIRMED if is_doubtful else Standing.SECONDARY


def _of_reliability(catalogue: Catalogue, options: SizingOptions) -> Iterator[Assumption]:
    yield Assumption(
        tr("Reliability categories I and II"),
        tr("Two feeders in separate trenches share the load, and either can carry it alone")
        if options.separate_trenches
        else tr("Two feeders in one trench share the load, and either can carry it alone"),
        "ПУЭ 1.2.19, 1.2.20; СП 256.1325800, 12.6",
        Standing.INTERPRETATION,
    )
    yield Assumption(
        tr("Open loops"),
        tr("Checked when fed from each end alone; a loop backs up category II, but not I"),
        "РД 34.20.185, 4.3.9",
        Standing.INTERPRETATION,
    )
    yield Assumption(
        tr("Limit of post-fault voltage drop"),
        tr("{limit} % of the busbar voltage", limit=_plain(post_fault_limit(options))),
        tr("РД 34.20.185, 5.2.2: ±10 % at the appliance, against ±5 % in normal service"),
        Standing.INTERPRETATION,
    )
    if catalogue.standard is AmpacityStandard.GOST:
        factors = (overload_factor(catalogue.standard, each) for each in catalogue.insulations)
        yield Assumption(
            tr("Post-fault overload of a cable"),
            _several(factors),
            "ГОСТ 31996, 10.9",
            Standing.NORM,
        )


def _of_substation(options: TransformerOptions) -> Iterator[Assumption]:
    yield Assumption(
        tr("Peak load of a substation"),
        tr(
            "By the tables of loads where use and flats are known, with a regional factor of "
            "{region}; otherwise the largest load plus {factor} of each other one",
            region=_plain(options.pooling.region_factor),
            factor=_plain(options.pooling.coincidence),
        ),
        tr("СП 256.1325800, 7.2.19; table 7.13 gives 0.9 between dwellings"),
        Standing.INPUT,
    )
    yield Assumption(
        tr("Loading of a transformer"),
        tr(
            "At most {share} %, with the losses in the lines",
            share=_plain(100 * options.max_loading),
        ),
        "",
        Standing.INPUT,
    )
    yield Assumption(
        tr("Post-fault loading of a transformer"),
        tr(
            "At most {share} %, with the whole peak on one of two",
            share=_plain(100 * options.post_fault_loading),
        ),
        tr("140 % is common practice; РД 34.20.185, 4.3.13 allows 170–180 %"),
        Standing.UNCONFIRMED
        if options.post_fault_loading == TransformerOptions().post_fault_loading
        else Standing.INPUT,
    )


def _of_costs(catalogue: Catalogue, options: SizingOptions) -> Iterator[Assumption]:
    economics = options.economics
    yield Assumption(
        tr("Cable prices"),
        tr("Roubles per metre, for comparison only")
        if catalogue.shipped
        else tr("The catalogue's"),
        "" if catalogue.shipped else catalogue.name,
        Standing.PLACEHOLDER if catalogue.shipped else Standing.INPUT,
    )
    yield Assumption(
        tr("Choice of section"),
        tr("Least cost of cable and losses")
        if options.by_lifetime_cost
        else tr("Least cost of cable"),
        "",
        Standing.INPUT,
    )
    yield Assumption(
        tr("Cost of losses"),
        tr(
            "{price} per kWh; years: {years}; discount rate {rate} %",
            price=_plain(economics.energy_price),
            years=economics.years,
            rate=_plain(economics.discount_pct),
        ),
        "",
        Standing.PLACEHOLDER
        if economics.energy_price == SizingOptions().economics.energy_price
        else Standing.INPUT,
    )
    yield Assumption(
        tr("Hours of peak losses"),
        tr(
            "{hours} h a year, for {peak} h of peak load",
            hours=format_number(loss_hours(economics.peak_hours)),
            peak=format_number(economics.peak_hours),
        ),
        tr("τ = (0.124 + Tmax / 10 000)² · 8760 h"),
        Standing.SECONDARY,
    )
