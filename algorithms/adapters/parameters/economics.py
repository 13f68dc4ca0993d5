"""Declares the parameters of the lifetime cost."""

from __future__ import annotations

from ....core.cables.records import Economics, SizingOptions
from ....core.i18n import tr
from . import declare
from .declare import Parameter


def economic_parameters() -> list[Parameter]:
    usual = Economics()
    return [
        declare.flag(
            "LIFETIME_COST",
            tr("Choose by lifetime cost"),
            tr("Take a larger section where the losses that it saves pay for it."),
            SizingOptions().by_lifetime_cost,
        ),
        declare.number(
            "ENERGY_PRICE",
            tr("Price of losses, per kWh"),
            tr("In the catalogue's currency. The default is a placeholder."),
            usual.energy_price,
        ),
        declare.number(
            "PEAK_HOURS",
            tr("Hours of peak load, h a year"),
            tr("The year's energy divided by the peak load (Tmax). The default is a placeholder."),
            usual.peak_hours,
            maximum=8760,
            decimals=0,
        ),
        declare.number(
            "LIFETIME",
            tr("Service life, years"),
            tr("The time over which losses are counted."),
            usual.years,
            minimum=1,
            maximum=100,
            integer=True,
        ),
        declare.number(
            "DISCOUNT_RATE",
            tr("Discount rate, % a year"),
            tr("Net of the growth in the price of energy."),
            usual.discount_pct,
            maximum=100,
        ),
    ]
