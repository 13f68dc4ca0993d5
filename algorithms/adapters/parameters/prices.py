"""Declares the prices of what is neither ground nor cable, and reads them."""

from __future__ import annotations

from ....core.district.records import SUBSTATION_COST
from ....core.i18n import tr
from ....core.prices import COLUMNS, Item, Prices, prices_from_table, shipped_prices
from ..reading.tables import read_table, table_parameter
from ..run import Run
from . import declare


def price_parameters() -> list[declare.Parameter]:
    """They go with SUBSTATION_COST."""
    flag = declare.flag(
        "ITEMISED",
        tr("Itemise the prices"),
        tr(
            "Price a substation by its transformers, a trench by its cables, and ways, fuses, "
            "terminations, pipes, cover and laying too. A cost of a new substation other than "
            "the default still holds."
        ),
        False,
    )
    flag.setGuiDefaultValueOverride(True)
    from_table = tr("Empty: by the table of prices.")
    return declare.advanced(
        flag,
        table_parameter(
            "PRICES",
            tr("Table of prices"),
            tr(
                "Your own copy of the plugin's resources/prices.csv, as CSV or XLSX. It turns "
                "itemising on. Empty: the shipped prices, which are placeholders."
            ),
            optional=True,
        ),
        declare.number("CABINET_COST", tr("Cost of a cabinet"), from_table, None),
        declare.number("JOINT_COST", tr("Cost of a tee joint"), from_table, None),
        declare.number(
            "WAY_COST",
            tr("Cost of an outgoing way"),
            tr("One set of fuses at a substation. Empty: by the table if itemised, else nothing."),
            None,
        ),
    )


def read_prices(run: Run) -> Prices:
    own = read_table(run, "PRICES", COLUMNS)
    table = shipped_prices() if own is None else prices_from_table(own)
    if table.missing:
        run.progress.warn(
            tr(
                "Table “{table}” has no price for these items, so they keep the shipped "
                "placeholders: {items}.",
                table=table.name,
                items=", ".join(item.value for item in table.missing),
            )
        )
    is_itemised = own is not None or run.flag("ITEMISED")

    def given_or_listed(name: str, item: Item) -> float:
        return run.number(name) if run.is_given(name) else table.price(item)

    # Dialogs and models pass the default as if it had been typed, so only another value is a wish.
    flat = run.number("SUBSTATION_COST")
    return Prices(
        cabinet=given_or_listed("CABINET_COST", Item.CABINET),
        joint=given_or_listed("JOINT_COST", Item.JOINT),
        way=given_or_listed("WAY_COST", Item.WAY) if is_itemised else run.number("WAY_COST"),
        flat_substation=None if is_itemised and flat == SUBSTATION_COST else flat,
        table=table,
        is_itemised=is_itemised,
    )
