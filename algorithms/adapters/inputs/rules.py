"""A rule table applied to layers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsExpression

from ....core.crossings.norms import ALONGSIDE
from ....core.errors import CableRouteError
from ....core.grid import Floats, Mask
from ....core.i18n import tr
from ....core.progress import Progress
from ....core.resources import RESOURCES
from ....core.surface.features import KIND_WORDS, Kind, kind_of
from ....core.surface.paint import FORBIDDEN, Overlay
from ....core.surface.rules import (
    COLUMNS,
    CostRule,
    name_in_rules,
    parse_length,
    parse_price,
    read_rules,
)
from ....core.tables.reading import Table
from ..files.tables import read_table, read_table_file
from ..files.vectors import NamedLayer, read_layer_list
from ..layers.areas import FOOTWAY_SCALE, OutlineUse, as_roads, with_areas
from ..layers.features import Features
from ..run import Run
from .surface import PricedGroup, PricedLayer, are_polygons, parse_each

OSM_RULES = RESOURCES / "rules" / "osm.csv"
SURVEY_RULES = RESOURCES / "rules" / "utility_survey.csv"


class RuleBook(NamedTuple):
    """A rule table's rules, with the table, by which messages name their rows."""

    table: Table
    rules: list[CostRule]


class RuleMatches(NamedTuple):
    """What the rules took, and the rules and features that found no match."""

    groups: list[PricedGroup]  # in the order of drawing
    without_layer: list[CostRule]
    without_features: list[CostRule]
    left_over: list[tuple[Features, int]]  # each layer, and how many of its features no rule took


def read_rule_book(run: Run, shipped: Path = OSM_RULES) -> RuleBook:
    """The RULES, with their expressions checked; where none are given, a shipped table."""
    table = read_table(run, "RULES", COLUMNS, fractions=True) or read_table_file(shipped, COLUMNS)
    rules = read_rules(table)
    for rule in rules:
        for column, text in rule.expressions.items():
            expression = QgsExpression(text)
            if expression.hasParserError():
                problem = tr(
                    "“{text}” is neither a value nor a QGIS expression: {reason}. Correct it.",
                    text=text,
                    reason=expression.parserErrorString().strip(),
                )
                raise table.error(rule.row, column, problem)
    return RuleBook(table, rules)


def survey_groups(run: Run) -> list[PricedGroup]:
    """A design's LAYERS, priced by their RULES."""
    if not run.is_given("LAYERS"):
        if run.is_given("RULES"):
            run.progress.warn(tr("RULES are given without LAYERS, so they are not used."))
        return []
    book = read_rule_book(run, SURVEY_RULES)
    matches = match_rules(book, read_layer_list(run, "LAYERS"), run.progress.quiet())
    # Most of a map's objects are of no concern to a cable.
    if not any(rule.takes("multipolygons") and rule.where for rule in book.rules):
        warn_of_unused_features(matches, run.progress)
    for rule in book.rules:
        if not rule.kind and (text := rule.row.cells.get("kind")):
            problem = tr(
                "“{value}” is unknown, so crossings of these features are not checked. "
                "Use one of: {choices}.",
                value=text,
                choices=", ".join(KIND_WORDS),
            )
            run.progress.warn(str(book.table.error(rule.row, "kind", problem)))
    if not any(priced.kind for group in matches.groups for priced in group.layers):
        run.progress.warn(
            tr(
                "Table “{table}” does not say what the layers are, so their crossings are not "
                "checked. Add a column “kind”, with one of: {choices}.",
                table=book.table.name,
                choices=", ".join(KIND_WORDS),
            )
        )
    return matches.groups


def match_rules(book: RuleBook, layers: Sequence[NamedLayer], progress: Progress) -> RuleMatches:
    """Apply each rule to the layers that it names."""
    names = [name_in_rules(layer.names, book.rules) for layer in layers]
    for (layer, own_names, _), name in zip(layers, names):
        if name not in own_names:
            layer.progress.info(
                tr("Layer “{layer}” is taken for “{name}”.", layer=layer.name, name=name)
            )
    taken = [np.zeros(len(layer.features), dtype=bool) for layer in layers]
    matches = RuleMatches([], [], [], [])
    for rule in progress.each(book.rules):
        parts = []
        for (layer, _, drawing), name, seen in zip(layers, names, taken):
            if any(map(rule.takes, (name, *drawing))):
                chosen = _chosen(book.table, rule, layer)
                seen |= chosen
                features = [layer.features[index] for index in np.flatnonzero(chosen)]
                parts.append((replace(layer, features=features), name))
        if not parts:
            matches.without_layer.append(rule)
        elif not any(part.features for part, _ in parts):
            matches.without_features.append(rule)
        else:
            meant = _as_meant(rule, parts)
            priced_layers = [_prices(book.table, rule, *part) for part in meant if part[0].features]
            matches.groups.append(PricedGroup(priced_layers, rule.overlay))
    matches.left_over.extend(
        (layer, int((~seen).sum())) for (layer, *_), seen in zip(layers, taken)
    )
    return matches


def warn_of_idle_rules(
    book: RuleBook, matches: RuleMatches, layers: str, progress: Progress
) -> None:
    """Warn of rules that took nothing, all at once: a general table has many."""
    if matches.without_layer:
        progress.warn(
            tr(
                "Table “{table}”: these rules match nothing, since they name none of the layers "
                "({layers}): {rows}.",
                table=book.table.name,
                layers=layers,
                rows=_rows(matches.without_layer),
            )
        )
    if matches.without_features:
        progress.warn(
            tr(
                "Table “{table}”: these rules match nothing, since no feature meets their "
                "condition: {rows}.",
                table=book.table.name,
                rows=_rows(matches.without_features),
            )
        )


def warn_of_unused_features(matches: RuleMatches, progress: Progress) -> None:
    """Warn of the layers and features that no rule took."""
    for layer, count in matches.left_over:
        if count and count == len(layer):
            progress.warn(
                tr(
                    "No rule uses layer “{layer}”, so it is not on the surface. "
                    "Add a rule for it, or rename it to match one.",
                    layer=layer.name,
                )
            )
        elif count:
            progress.warn(
                tr(
                    "Layer “{layer}”: features that meet no rule are left out "
                    "({count} of {total}).",
                    layer=layer.name,
                    count=count,
                    total=len(layer),
                )
            )


def rules_summary(book: RuleBook, matches: RuleMatches) -> str:
    """The log's line on the rules and features that were used."""
    return tr(
        "Rules applied: {used} of {total}. Features drawn: {features}.",
        used=len(matches.groups),
        total=len(book.rules),
        features=sum(len(layer) - count for layer, count in matches.left_over),
    )


def _rows(rules: Sequence[CostRule]) -> str:
    return ", ".join(
        tr("row {row} ({layer})", row=rule.row.number, layer=rule.layer.split("|")[0].strip())
        for rule in rules
    )


@contextmanager
def _blaming(table: Table, rule: CostRule, column: str) -> Iterator[None]:
    try:
        yield
    except CableRouteError as error:
        raise table.error(rule.row, column, str(error)) from None


def _chosen(table: Table, rule: CostRule, layer: Features) -> Mask:
    if not rule.where or not layer.features:
        return np.ones(len(layer), dtype=bool)
    with _blaming(table, rule, "where"):
        return np.array([_is_true(value) for value in layer.values(rule.where)])


def _is_true(value: Any) -> bool:
    """As QGIS's own filters judge a value."""
    return value.lower() not in ("", "0", "false") if isinstance(value, str) else bool(value)


def _as_meant(rule: CostRule, named: Sequence[tuple[Features, str]]) -> list[tuple[Features, str]]:
    """A rule's layers with their kinds, and with areas for a survey's outlines and kerbs.

    A ring main, a loop of track or a wall stays a line.
    """
    is_strip = rule.overlay is not Overlay.REPLACE and bool(rule.width or rule.clearance)
    layers, kinds = [layer for layer, _ in named], [_kind(rule, name) for _, name in named]
    paved: dict[float, list[int]] = defaultdict(list)
    for index, (layer, name) in enumerate(named):
        kind = kind_of(kinds[index])
        if is_strip or kind in ALONGSIDE:
            continue
        is_street = rule.cost != FORBIDDEN and (bool(rule.width) or kind is Kind.ROAD)
        if is_street and (kind is Kind.ROAD or _is_footway(name)):
            paved[1.0 if kind is Kind.ROAD else FOOTWAY_SCALE].append(index)
        elif layer.is_cad:
            layers[index] = with_areas(
                layer, OutlineUse.STREETS if is_street else OutlineUse.OBSTACLES
            )
    for scale, indices in paved.items():
        for index, layer in zip(indices, as_roads([layers[each] for each in indices], scale)):
            layers[index] = layer
    return list(zip(layers, kinds))


def _is_footway(layer: str) -> bool:
    return any(rule.takes(layer) and rule.takes("footways") for rule in _shipped_rules())


def _kind(rule: CostRule, layer: str) -> str:
    """In a table without kinds, that of the shipped rule for the same features."""
    if rule.kind is not None:
        return rule.kind
    alike = (each for each in _shipped_rules() if each.where in ("", rule.where))
    return next((each.kind or "" for each in alike if each.takes(layer)), "")


@cache
def _shipped_rules() -> list[CostRule]:
    tables = (read_table_file(path, COLUMNS) for path in (SURVEY_RULES, OSM_RULES))
    return [rule for table in tables for rule in read_rules(table)]


def _prices(table: Table, rule: CostRule, layer: Features, kind: str) -> PricedLayer:
    def amounts(column: str, parse: Callable[..., float]) -> Floats:
        amount = getattr(rule, column)
        if not isinstance(amount, str):
            return np.full(len(layer), amount)
        with _blaming(table, rule, column):
            return parse_each(layer, amount, parse)

    def warn_of_blanks(column: str, values: Floats, outcome: str) -> None:
        if count := int(np.isnan(values).sum()):
            problem = tr(
                "The value is empty for {count} of {total} features of layer “{layer}”. {outcome}",
                count=count,
                total=len(layer),
                layer=layer.name,
                outcome=outcome,
            )
            layer.progress.warn(str(table.error(rule.row, column, problem)))

    prices = amounts("cost", parse_price)
    widths, clearances = amounts("width", parse_length), amounts("clearance", parse_length)
    drawn = layer.drawn_widths()
    widths = np.where(drawn > 0, np.fmax(widths, drawn), widths)
    widths[are_polygons(layer)] = 0
    warn_of_blanks("cost", prices, tr("The rule passes them by."))
    for column, lengths in (("width", widths), ("clearance", clearances)):
        warn_of_blanks(column, lengths, tr("Zero is used; coalesce() sets another default."))
    return PricedLayer(
        layer, prices, np.nan_to_num(widths), np.nan_to_num(clearances), kind, rule.is_cramped
    )
