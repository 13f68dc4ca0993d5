"""The rule table, which says what features cost, and the prices and lengths in its cells."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Union

from ..errors import CableRouteError
from ..i18n import tr
from ..tables.numbers import AmbiguousNumber, parse_number
from ..tables.reading import Row, Table
from .features import kind_word
from .paint import FORBIDDEN, Overlay

COLUMNS = ("layer", "where", "width", "clearance", "cost")
_YES = ("1", "yes", "true", "да", "истина", "+")
# Layers such as «Подписи зданий» and «Дорожные знаки» are about a thing, and do not draw it.
_ABOUT_A_THING = re.compile(
    r"\b(подпис|надпис|текст|номер|назван|выноск|размер|разметк|отметк|знак|отмостк|огражден"
    r"|вход|ввод|откос|красн|зон|text|label|anno|dim|sign|marking)"
)

# A number, or the text of an expression that gives one for each feature.
Amount = Union[float, str]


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


@dataclass(frozen=True)
class CostRule:
    """One row of a rule table: the features that it takes, and their price."""

    row: Row
    layer: str
    where: str
    width: Amount
    clearance: Amount
    cost: Amount
    overlay: Overlay
    kind: str | None = None  # a key of KIND_WORDS, or empty; None where the table does not say
    is_cramped: bool = False

    @property
    def expressions(self) -> dict[str, str]:
        """The cells that QGIS has to evaluate, by column."""
        cells = {column: getattr(self, column) for column in COLUMNS[1:]}
        return {column: text for column, text in cells.items() if isinstance(text, str) and text}

    def takes(self, layer_name: str) -> bool:
        """Whether `layer` lists a name. Its names stand between bars, and `*` is any text."""
        plain = _plain(layer_name)
        return any(re.fullmatch(_pattern(name), plain) for name in self.layer.split("|"))


def read_rules(table: Table) -> list[CostRule]:
    """The rules, the lowest first. A row that begins with # is a comment."""
    rules = [_rule(table, row) for row in table.rows if not _is_comment(row)]
    if not rules:
        raise CableRouteError(
            tr("Table “{table}” has no rules. Add a row under its header.", table=table.name)
        )
    return rules


def name_in_rules(names: Sequence[str], rules: Sequence[CostRule]) -> str:
    """Of a layer's names, the first that some rule asks for.

    Failing that, the name in the rule whose `words` come earliest in one of them, or the first.
    """
    specific = [rule for rule in rules if rule.layer != "*"]
    asked = (name for name in names if any(rule.takes(name) for rule in specific))
    by_words = (_name_by_words(name, specific) for name in names)
    return next(filter(None, chain(asked, by_words)), names[0])


def _name_by_words(name: str, rules: Sequence[CostRule]) -> str:
    # CAD puts the name of an attached drawing before those of its layers.
    own = " ".join(re.findall(r"[^\W\d_]+", _plain(re.split(r"\$\d+\$|\|", name)[-1])))
    found = [
        (match.start(), -match.end(), rule.layer.split("|")[0].strip())
        for rule in rules
        for words in filter(None, map(_plain, rule.row.cells.get("words", "").split("|")))
        if (match := re.search(rf"\b{_pattern(words, any_text='[^ ]*')}\b", own))
    ]
    return min(found)[2] if found and not _ABOUT_A_THING.search(own) else ""


def _pattern(name: str, any_text: str = ".*") -> str:
    return any_text.join(map(re.escape, _plain(name).split("*")))


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]+", " ", name.casefold().replace("ё", "е")).strip()


def _is_comment(row: Row) -> bool:
    return next(iter(row.cells.values())).startswith("#") or row.cells["layer"].startswith("#")


def _rule(table: Table, row: Row) -> CostRule:
    if not row.cells["layer"]:
        raise table.error(row, "layer", tr("The cell is empty. Name a layer, or enter * for all."))
    if not row.cells["cost"]:
        raise table.error(row, "cost", tr("The cell is empty. Enter a price, or “forbidden”."))
    return CostRule(
        row,
        row.cells["layer"],
        row.cells["where"],
        _amount(table, row, "width", parse_length),
        _amount(table, row, "clearance", parse_length),
        _amount(table, row, "cost", parse_price),
        _overlay(table, row),
        kind_word(row.cells["kind"]) or "" if "kind" in row.cells else None,
        row.cells.get("cramped", "").casefold() in _YES,
    )


def _amount(table: Table, row: Row, column: str, parse: Callable[..., float]) -> Amount:
    text = row.cells[column]
    if text in ("", "-", "–", "—") and column != "cost":
        return 0.0
    try:
        return parse(text, table.decimal_mark)
    except (AmbiguousNumber, OutOfRange) as problem:
        raise table.error(row, column, str(problem)) from None
    except ValueError:
        return text


def _overlay(table: Table, row: Row) -> Overlay:
    text = row.cells.get("overlay", "")
    try:
        return Overlay(text.lower() or Overlay.REPLACE.value)
    except ValueError:
        choices = ", ".join(overlay.value for overlay in Overlay)
        problem = tr("“{value}” is unknown. Use one of: {choices}.", value=text, choices=choices)
        raise table.error(row, "overlay", problem) from None


class OutOfRange(ValueError):
    """The error for a number that is no usable price or length."""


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
