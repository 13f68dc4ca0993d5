"""Every assumption behind a sizing, with its source, for the report."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..i18n import format_number, tr
from .ampacity import (
    overload_factor,
    rating_system,
    soil_resistivity_factor,
    soil_temperature_factor,
)
from .checks import post_fault_limit
from .flow import TEMPERATURE_LIMIT, loss_hours
from .protection import transformer_impedance
from .records import (
    Catalogue,
    FuseRule,
    Insulation,
    SizingOptions,
    Splitting,
    Standard,
    Transformer,
    Winding,
)
from .transformer import TransformerOptions

# РД 34.20.185, 5.2.4.
_MOST_DROP_PCT = 6.0


class Assumption(NamedTuple):
    """All four are in the user's language."""

    subject: str
    value: str
    source: str
    status: str


def list_assumptions(
    options: SizingOptions,
    catalogue: Catalogue,
    transformer_options: TransformerOptions | None = None,
    transformers: Iterable[Transformer] = (),
) -> list[Assumption]:
    """`transformers` are those that the lines were sized with."""
    return [
        *_of_cables(catalogue, options),
        *_of_drop(catalogue, options),
        *_of_heating(catalogue, options),
        *_of_protection(options, transformers),
        *_of_reliability(catalogue, options),
        *(_of_substation(transformer_options) if transformer_options else ()),
        *_of_costs(catalogue, options),
        Assumption(
            tr("Not checked"),
            tr(
                "Selectivity and breaking capacity of fuses; motor starting; unbalance and "
                "harmonics; ducts longer than 10 m; economic current density"
            ),
            "ПУЭ 1.3.16, 1.3.17, 1.3.25",
            tr("left to the designer"),
        ),
    ]


def _of_cables(catalogue: Catalogue, options: SizingOptions) -> Iterator[Assumption]:
    yield Assumption(tr("Cable catalogue"), catalogue.name, "", _input())
    if catalogue.shipped:
        yield Assumption(
            tr("Conductor resistance"),
            tr("Greatest value at 20 °C"),
            tr("ГОСТ 22483, table 4"),
            _norm(),
        )
        yield Assumption(tr("Reactance"), tr("0.08 Ω/km"), tr("IEC 60364-5-52, annex G"), _norm())
    yield Assumption(
        tr("Cable length"),
        tr("Route and lead-in, plus {slack} % of slack", slack=_plain(options.slack_pct)),
        tr("ПУЭ 2.3.15 requires slack, but gives no figure"),
        _input(),
    )
    yield Assumption(
        tr("Parallel cables"),
        tr("Only where fewer will not do; at most {most} in a feeder", most=options.max_parallel),
        "IEC 60364-4-43, 433.4",
        _interpretation(),
    )


def _of_drop(catalogue: Catalogue, options: SizingOptions) -> Iterator[Assumption]:
    yield Assumption(
        tr("Load"),
        tr(
            "Balanced, three-phase, of constant power; {voltage} V at the substation's busbar",
            voltage=_plain(options.voltage),
        ),
        "",
        _input(),
    )
    yield Assumption(
        tr("Limit of voltage drop"),
        tr("{limit} % of the busbar voltage", limit=_plain(options.max_drop_pct)),
        tr("РД 34.20.185, 5.2.4: 4–6 % from substation to building"),
        _input() if options.max_drop_pct <= _MOST_DROP_PCT else tr("design input, beyond the norm"),
    )
    given = options.conductor_temperature
    temperatures = [TEMPERATURE_LIMIT[each] for each in _insulations(catalogue)]
    yield Assumption(
        tr("Conductor temperature for drop and losses"),
        f"{_several(temperatures if given is None else [given])} °C",
        tr("The insulation's limit: ГОСТ 31996, table 18") if given is None else "",
        _interpretation() if given is None else _input(),
    )


def _of_heating(catalogue: Catalogue, options: SizingOptions) -> Iterator[Assumption]:
    standard, system = catalogue.standard, rating_system(catalogue.standard)
    is_iec = standard is Standard.IEC
    tables = (
        tr("IEC 60364-5-52, tables B.52.4 and B.52.5, method D2")
        if is_iec
        else tr("ГОСТ 31996, tables 19–22")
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
        _norm() if catalogue.shipped else _input(),
    )
    core_factors = {cable.core_factor for cable in catalogue.cables}
    if core_factors != {1.0}:
        yield Assumption(
            tr("Factor for four loaded cores"),
            _several(core_factors),
            tr("ГОСТ 31996, note to tables 19–22; applied to every line")
            if catalogue.shipped
            else catalogue.name,
            _interpretation() if catalogue.shipped else _input(),
        )
    soil = options.soil_temperature
    yield Assumption(
        tr("Soil temperature"),
        tr(
            "{temperature} °C, factor {factor}",
            temperature=_plain(system.soil_temperature if soil is None else soil),
            factor=_several(
                soil_temperature_factor(standard, each, soil) for each in _insulations(catalogue)
            ),
        ),
        tr("IEC 60364-5-52, table B.52.15") if is_iec else tr("The formula behind ПУЭ table 1.3.3"),
        _input(),
    )
    yield Assumption(
        tr("Thermal resistivity of the soil"),
        tr(
            "{resistivity} K·m/W, factor {factor}",
            resistivity=_plain(options.soil_resistivity or system.soil_resistivity),
            factor=_plain(soil_resistivity_factor(standard, options.soil_resistivity)),
        ),
        tr("IEC 60364-5-52, table B.52.16") if is_iec else tr("ПУЭ table 1.3.23"),
        _input(),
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
        _interpretation(),
    )
    most = options.max_cables_in_trench
    yield Assumption(
        tr("Most cables in a trench"),
        tr("{most}; the rest lie in further trenches, 0.5 m away or more", most=most)
        if most
        else tr("Any number; past {most} the factor is extrapolated", most=system.group_sizes[-1]),
        tr("ПУЭ 2.3.25 recommends six"),
        _input(),
    )


def _of_protection(
    options: SizingOptions, transformers: Iterable[Transformer]
) -> Iterator[Assumption]:
    yield Assumption(
        tr("Fuse"),
        tr(
            "The smallest gG fuse that carries the load current; at most {share} % of the ampacity",
            share=format_number(100 * options.fuse_rule.value),
        ),
        {
            FuseRule.AMPACITY: "СП 256.1325800, 12.4, 12.6",
            FuseRule.OVERLOAD: "IEC 60364-4-43, 433.1",
            FuseRule.SHORT_CIRCUIT_ONLY: "ПУЭ 3.1.9, 3.1.10",
        }[options.fuse_rule],
        _norm() if options.fuse_rule is FuseRule.OVERLOAD else _interpretation(),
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
        _input(),
    )
    if not options.check_fault:
        yield Assumption(
            tr("Single-phase fault"),
            tr("Not checked, though the norms require it"),
            "ПУЭ 1.7.79; РД 34.20.185, 5.1.2",
            tr("left to the designer"),
        )
        return
    yield Assumption(
        tr("Single-phase fault"),
        tr("Melts the fuse within 5 s, wherever it is on the line"),
        tr("ПУЭ 1.7.79, 3.1.8; ГОСТ IEC 60269-1, table 3"),
        _norm(),
    )
    yield Assumption(
        tr("Fault current"),
        tr("Phase voltage / (Zt/3 + loop + contacts), with hot conductors"),
        tr("Design handbooks"),
        _secondary(),
    )
    is_usual = options.contact_resistance_ohm == SizingOptions().contact_resistance_ohm
    yield Assumption(
        tr("Contact resistance"),
        tr("{value} mΩ", value=_plain(1000 * options.contact_resistance_ohm)),
        tr("Design handbooks") if is_usual else "",
        _secondary() if is_usual else _input(),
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
            _input() if is_given else _impedance_status(transformer),
        )


def _impedance_status(transformer: Transformer) -> str:
    # For 100 kVA Δ/Yn the retellings give a figure that the nameplate contradicts.
    is_small = transformer.winding is Winding.DELTA_STAR and transformer.rating_kva < 160
    return tr("unconfirmed") if is_small else _secondary()


def _of_reliability(catalogue: Catalogue, options: SizingOptions) -> Iterator[Assumption]:
    yield Assumption(
        tr("Reliability categories I and II"),
        tr(
            "Two feeders in one trench share the load, and either can carry it alone. The "
            "independence of their sources is not checked"
        ),
        "ПУЭ 1.2.19, 1.2.20; СП 256.1325800, 12.6",
        _interpretation(),
    )
    yield Assumption(
        tr("Limit of post-fault voltage drop"),
        tr("{limit} % of the busbar voltage", limit=_plain(post_fault_limit(options))),
        tr("РД 34.20.185, 5.2.2 allows 5 points more than in normal service"),
        _interpretation(),
    )
    if catalogue.standard is Standard.GOST:
        factors = (overload_factor(catalogue.standard, each) for each in _insulations(catalogue))
        yield Assumption(
            tr("Post-fault overload of a cable"), _several(factors), "ГОСТ 31996, 10.9", _norm()
        )


def _of_substation(options: TransformerOptions) -> Iterator[Assumption]:
    yield Assumption(
        tr("Peak load of a substation"),
        tr("The largest load plus {factor} of each other one", factor=_plain(options.coincidence)),
        tr("СП 256.1325800, 7.2.19; table 7.13 gives 0.9 between dwellings"),
        _input(),
    )
    yield Assumption(
        tr("Loading of a transformer"),
        tr("At most {share} %", share=_plain(100 * options.max_loading)),
        "",
        _input(),
    )
    yield Assumption(
        tr("Post-fault loading of a transformer"),
        tr("At most {share} %", share=_plain(100 * options.post_fault_loading)),
        tr("140 % is common practice; РД 34.20.185, 4.3.13 allows 170–180 %"),
        tr("unconfirmed"),
    )


def _of_costs(catalogue: Catalogue, options: SizingOptions) -> Iterator[Assumption]:
    economics = options.economics
    yield Assumption(
        tr("Cable prices"),
        tr("Roubles per metre, for comparison only")
        if catalogue.shipped
        else tr("The catalogue's"),
        "" if catalogue.shipped else catalogue.name,
        _placeholder() if catalogue.shipped else _input(),
    )
    yield Assumption(
        tr("Choice of section"),
        tr("Least cost of cable and losses")
        if options.by_lifetime_cost
        else tr("Least cost of cable"),
        "",
        _input(),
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
        _placeholder()
        if economics.energy_price == SizingOptions().economics.energy_price
        else _input(),
    )
    yield Assumption(
        tr("Hours of peak losses"),
        tr(
            "{hours} h a year, for {peak} h of peak load",
            hours=format_number(loss_hours(economics.peak_hours)),
            peak=format_number(economics.peak_hours),
        ),
        tr("τ = (0.124 + Tmax / 10 000)² · 8760 h"),
        _secondary(),
    )


def _insulations(catalogue: Catalogue) -> set[Insulation]:
    return {cable.insulation for cable in catalogue.cables}


def _plain(value: float) -> str:
    """Up to three decimals, without trailing zeros."""
    return format_number(value, 3).rstrip("0").rstrip(".,")


def _several(values: Iterable[float]) -> str:
    return " / ".join(map(_plain, sorted(set(values))))


def _norm() -> str:
    return tr("norm")


def _interpretation() -> str:
    return tr("our reading of the norm")


def _secondary() -> str:
    return tr("secondary source")


def _input() -> str:
    return tr("design input")


def _placeholder() -> str:
    return tr("placeholder")
