"""An assumption, and how far it can be relied on."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple

from ...i18n import short_number, tr


class Standing(Enum):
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
    """The texts are in the user's language."""

    subject: str
    value: str
    source: str
    standing: Standing


def plain(value: float) -> str:
    """Up to three decimals, so that an input reads as it was given."""
    return short_number(value, 3)


def several(values: Iterable[float]) -> str:
    return " / ".join(map(plain, sorted(set(values))))
