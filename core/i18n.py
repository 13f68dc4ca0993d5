"""Translation of everything that users read.

The catalogues are JSON and not Qt's, because the core has no Qt and a git clone has no build step.
"""

from __future__ import annotations

import json
from collections.abc import Iterable
from itertools import islice

from .resources import RESOURCES

_SOURCE_LANGUAGE = "en"
_language = _SOURCE_LANGUAGE
_catalogue: dict[str, str] = {}


def set_language(locale: str) -> None:
    """Follow a locale such as `ru_RU`; one that has no catalogue gives English."""
    global _language, _catalogue
    code = locale[:2].lower()
    catalogue: dict[str, str] = {}
    for path in sorted((RESOURCES / "translations").glob("*/*.json")):
        if path.parent.name == code:
            catalogue.update(json.loads(path.read_text(encoding="utf-8")))
    _language, _catalogue = (code if catalogue else _SOURCE_LANGUAGE), catalogue


def language() -> str:
    """The code of the current language, such as `ru`."""
    return _language


def tr(text: str, /, **values: object) -> str:
    """Translate a literal and fill in its `{placeholders}`."""
    translated = _catalogue.get(text, text)
    if not values:
        return translated
    local = {name: _Figure(v) if isinstance(v, float) else v for name, v in values.items()}
    return translated.format(**local)


class _Figure(float):
    """A number that takes the current language's decimal mark, whatever its format."""

    def __format__(self, specification: str) -> str:
        text = format(float(self), specification)
        return text.replace(".", ",") if _language == "ru" else text


def quoted(text: object) -> str:
    """A text in the current language's quotation marks."""
    return f"«{text}»" if _language == "ru" else f"“{text}”"


def format_number(value: float, decimals: int = 0) -> str:
    """Write a number as the current language does: 12,345.6 or 12 345,6."""
    text = f"{value:,.{decimals}f}".replace("inf", "∞")
    return text.replace(",", "\u00a0").replace(".", ",") if _language == "ru" else text


def short_number(value: float, decimals: int = 2) -> str:
    """A number as `format_number` writes it, without trailing zeros."""
    return format_number(value, decimals).rstrip("0").rstrip(".,")


def format_price(price: float) -> str:
    """A price, with decimals only where they matter."""
    return format_number(price, 0 if price >= 100 or price == round(price) else 2)


def first_few(names: Iterable[str], most: int = 5, separator: str = "; ") -> str:
    """The first names of a list that may be long, and “…” if there are more."""
    shown = list(islice(names, most + 1))
    return separator.join(shown if len(shown) <= most else [*shown[:most], "…"])
