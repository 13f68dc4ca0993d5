"""The rule table: which features cost what."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Union

from ..crossings.kinds import kind_word
from ..errors import CableRouteError
from ..i18n import tr
from ..tables.numbers import AmbiguousNumber
from ..tables.reading import Row, Table
from .paint import Overlay
from .values import OutOfRange, parse_length, parse_price

COLUMNS = ("layer", "where", "width", "clearance", "cost")
_YES = ("1", "yes", "true", "да", "истина", "+")
# Layers such as «Подписи зданий» and «Дорожные знаки» are about a thing, and do not draw it.
_ABOUT_A_THING = re.compile(
    r"\b(подпис|надпис|текст|номер|назван|выноск|размер|разметк|отметк|знак|отмостк|огражден"
    r"|вход|ввод|откос|красн|зон|text|label|anno|dim|sign|marking)"
)

# A number, or the text of an expression that gives one for each feature.
Amount = Union[float, str]


@dataclass(frozen=True)
class Rule:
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
        """`layer` lists names between bars, in which `*` stands for any text."""
        plain = _plain(layer_name)
        return any(re.fullmatch(_pattern(name), plain) for name in self.layer.split("|"))


def read_rules(table: Table) -> list[Rule]:
    """The rules, the lowest first. A row that begins with # is a comment."""
    rules = [_rule(table, row) for row in table.rows if not _is_comment(row)]
    if not rules:
        raise CableRouteError(
            tr("Table “{table}” has no rules. Add a row under its header.", table=table.name)
        )
    return rules


def name_in_rules(names: Sequence[str], rules: Sequence[Rule]) -> str:
    """Of a layer's names, the first that some rule asks for.

    Failing that, the name in the rule whose `words` come earliest in one of them, or the first.
    """
    specific = [rule for rule in rules if rule.layer != "*"]
    asked = (name for name in names if any(rule.takes(name) for rule in specific))
    by_words = (_name_by_words(name, specific) for name in names)
    return next(filter(None, chain(asked, by_words)), names[0])


def _name_by_words(name: str, rules: Sequence[Rule]) -> str:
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


def _rule(table: Table, row: Row) -> Rule:
    if not row.cells["layer"]:
        raise table.error(row, "layer", tr("The cell is empty. Name a layer, or enter * for all."))
    if not row.cells["cost"]:
        raise table.error(row, "cost", tr("The cell is empty. Enter a price, or “forbidden”."))
    return Rule(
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
