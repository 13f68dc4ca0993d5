"""The prices of what is neither ground nor cable, and of losses."""

from __future__ import annotations

from ....core.cables.options import SizingOptions
from ....core.district.job import SUBSTATION_COST
from .kinds import (
    FlagInput,
    NumberInput,
    OptionalInput,
    TableInput,
    WholeInput,
)
from .setting import Phrase as tr
from .setting import Section, Subject

_USUAL = SizingOptions()


class PriceSettings(Section, subject=Subject.PRICES):
    """The prices of substations and fittings."""

    SUBSTATION_COST = NumberInput(
        tr("Cost of a new substation"),
        tr(
            "In the currency of the cost surface, with its medium-voltage supply. The dearer it "
            "is, the fewer are built. The default is a placeholder: enter your own."
        ),
        SUBSTATION_COST,
    )
    ITEMISED = FlagInput(
        tr("Itemise the prices"),
        tr(
            "Price a substation by its transformers, a trench by its cables, and ways, fuses, "
            "terminations, pipes, cover and laying too. A cost of a new substation other than the "
            "default still holds."
        ),
        False,
    )
    PRICES = TableInput(
        tr("Table of prices"),
        tr(
            "Your own copy of the plugin's resources/prices.csv, as CSV or XLSX. It turns "
            "itemising on. Empty: the shipped prices, which are placeholders."
        ),
    )
    CABINET_COST = OptionalInput(tr("Cost of a cabinet"), tr("Empty: by the table of prices."))
    JOINT_COST = OptionalInput(tr("Cost of a tee joint"), tr("Empty: by the table of prices."))
    WAY_COST = OptionalInput(
        tr("Cost of an outgoing way"),
        tr("One set of fuses at a substation. Empty: by the table if itemised, else nothing."),
    )


class LossSettings(Section, subject=Subject.PRICES, listed=False):
    """What losses cost over a cable's life."""

    LIFETIME_COST = FlagInput(
        tr("Choose by lifetime cost"),
        tr("Take a larger section where the losses that it saves pay for it."),
        _USUAL.by_lifetime_cost,
    )
    ENERGY_PRICE = NumberInput(
        tr("Price of losses, per kWh"),
        tr("In the catalogue's currency. The default is a placeholder."),
        _USUAL.economics.energy_price,
    )
    PEAK_HOURS = NumberInput(
        tr("Hours of peak load, h a year"),
        tr("The year's energy divided by the peak load (Tmax). The default is a placeholder."),
        _USUAL.economics.peak_hours,
        maximum=8760,
        decimals=0,
    )
    LIFETIME = WholeInput(
        tr("Service life, years"),
        tr("The time over which losses are counted."),
        _USUAL.economics.years,
        minimum=1,
        maximum=100,
    )
    DISCOUNT_RATE = NumberInput(
        tr("Discount rate, % a year"),
        tr("Net of the growth in the price of energy."),
        _USUAL.economics.discount_pct,
        maximum=100,
    )
