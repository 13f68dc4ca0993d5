"""What is assumed of prices and of the cost of losses."""

from __future__ import annotations

from collections.abc import Iterator

from ...i18n import format_number, tr
from ..flow import loss_hours
from ..records import Catalogue, SizingOptions
from .records import Assumption, Standing, plain


def of_costs(catalogue: Catalogue, options: SizingOptions) -> Iterator[Assumption]:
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
            price=plain(economics.energy_price),
            years=economics.years,
            rate=plain(economics.discount_pct),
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
