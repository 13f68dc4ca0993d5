"""Prices and lengths as they stand in rules and attributes."""

from __future__ import annotations

import re

from ..i18n import tr
from ..tables.numbers import parse_number
from .paint import FORBIDDEN

_FORBIDDEN_WORDS = ("forbidden", "запрещено", "запрет")
_METRES_IN = {
    **dict.fromkeys(("m", "м", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("cm", "см"), 0.01),
    **dict.fromkeys(("mm", "мм"), 0.001),
    **dict.fromkeys(("km", "км"), 1000.0),
    **dict.fromkeys(("ft", "feet"), 0.3048),
}
_WITH_UNIT = re.compile(rf"(.*?\d)\s*({'|'.join(_METRES_IN)})\.?")
_FEET_AND_INCHES = re.compile(r"""(\d+(?:\.\d+)?)'\s*(?:(\d+(?:\.\d+)?)")?""")


class OutOfRange(ValueError):
    """A number, but not one that can be used."""


def parse_price(value: object, decimal_mark: str | None = None) -> float:
    """A positive number, or the word `forbidden`; ValueError, with text for the user, if not."""
    if isinstance(value, str) and value.strip().lower() in _FORBIDDEN_WORDS:
        return FORBIDDEN
    price = parse_number(value, decimal_mark)
    if price <= 0:
        raise OutOfRange(
            tr("The price is {price:g}. Give a price above zero, or “forbidden”.", price=price)
        )
    return price


def parse_length(value: object, decimal_mark: str | None = None) -> float:
    """Metres, from a number or from text such as `3,5 м`, `250 mm` or `9'6"`."""
    unit = 1.0
    if isinstance(value, str):
        text = value.strip().lower()
        if imperial := _FEET_AND_INCHES.fullmatch(text):
            return (float(imperial[1]) + float(imperial[2] or 0) / 12) * _METRES_IN["ft"]
        if measured := _WITH_UNIT.fullmatch(text):
            value, unit = measured[1], _METRES_IN[measured[2]]
    metres = parse_number(value, decimal_mark) * unit
    if metres < 0:
        raise OutOfRange(tr("The length is {metres:g} m. Give zero or more.", metres=metres))
    return metres
