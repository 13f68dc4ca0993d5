"""What is assumed of the ampacity and its factors."""

from __future__ import annotations

from collections.abc import Iterator

from ...i18n import tr
from ..ampacity import (
    rating_system,
    soil_resistivity_factor,
    soil_temperature_factor,
)
from ..records import Catalogue, SizingOptions, Standard
from .records import Assumption, Standing, plain, several


def of_heating(catalogue: Catalogue, options: SizingOptions) -> Iterator[Assumption]:
    standard, system = catalogue.standard, rating_system(catalogue.standard)
    is_iec = standard is Standard.IEC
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
            temperature=plain(system.soil_temperature),
            resistivity=plain(system.soil_resistivity),
        ),
        tables if catalogue.shipped else catalogue.name,
        Standing.NORM if catalogue.shipped else Standing.INPUT,
    )
    core_factors = {cable.core_factor for cable in catalogue.cables}
    if core_factors != {1.0}:
        yield Assumption(
            tr("Factor for four loaded cores"),
            several(core_factors),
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
            temperature=plain(system.soil_temperature if soil is None else soil),
            factor=several(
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
            resistivity=plain(options.soil_resistivity or system.soil_resistivity),
            factor=plain(soil_resistivity_factor(standard, options.soil_resistivity)),
        ),
        tr("IEC 60364-5-52, table B.52.16") if is_iec else tr("ПУЭ table 1.3.23"),
        Standing.INPUT,
    )
    yield Assumption(
        tr("Cables in one trench"),
        tr(
            "{gap} mm apart; the fullest stretch over 10 m long sets the factor",
            gap=plain(options.cable_gap_mm),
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
