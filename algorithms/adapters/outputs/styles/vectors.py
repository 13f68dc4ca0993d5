"""How each vector output looks, and a design's inputs: those are quiet, so the network stands out.

Expressions use only fields of up to ten letters, which a Shapefile keeps whole.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from qgis.core import QgsExpression, QgsFields, QgsWkbTypes

from .....core.i18n import tr
from ..attributes import FeatureRow
from .connections import options_style, spare_style
from .forms import form_of
from .network import (
    BLUE,
    INK,
    PURPLE,
    RED,
    WHITE,
    cables_style,
    crossings_style,
    nodes_style,
    problems_style,
    sites_style,
    supply_style,
)
from .qml import (
    StyleRule,
    fill,
    label,
    label_barrier,
    line,
    marker,
    plain_style,
    ruled_style,
    with_form,
)

_ZONE_COLOURS = (BLUE, "#e68a00", "#1b9e77", PURPLE, "#8c564b", "#e377c2", "#17becf", "#7f7f00")
# Fewest cables, most cables, width and colour.
_TRENCH_CLASSES = (
    (1, 1, 1.3, "#f6cf8d"),
    (2, 3, 1.9, "#f0a848"),
    (4, 6, 2.6, "#d9791a"),
    (7, None, 3.4, "#9c4a06"),
)


def vector_style(output: str, rows: Sequence[FeatureRow]) -> str | None:
    """The QML of an output; None for one that has no style, such as a table."""
    style = _STYLES.get(output)
    return with_form(style(rows), form_of(output)) if style else None


def _load_centres(_: Sequence[FeatureRow]) -> str:
    """The cross is wider than a site's star, which may stand right on it."""
    return plain_style(
        [marker("circle", 3.6, WHITE, PURPLE, 0.5), marker("cross", 9, PURPLE, PURPLE, 0.35)]
    )


def _runners_up(_: Sequence[FeatureRow]) -> str:
    return plain_style(
        [marker("star", 4.5, WHITE, INK)], label('"rank"', INK, distance=2.2, priority=7)
    )


def _unreached(_: Sequence[FeatureRow]) -> str:
    return plain_style(
        [marker("circle", 4.4, RED, WHITE), marker("cross2", 2, WHITE, WHITE, 0.5)],
        label('wordwrap("reason", 30)', RED, distance=3, priority=9),
    )


def _consumers(_: Sequence[FeatureRow]) -> str:
    is_estimate = '"estimated" = 1 AND abs("load_kw" - "calc_kw") < 0.05'
    unit = QgsExpression.quotedString(" " + tr("kW"))
    figure = 'round("load_kw", if("load_kw" < 10, 1, 0))'
    text = f"concat(if({is_estimate}, '≈', ''), {figure}, {unit})"
    return ruled_style(
        [
            StyleRule(tr("Estimated load"), is_estimate, [marker("circle", 2.4, WHITE, INK, 0.4)]),
            StyleRule(tr("Load from the data"), "ELSE", [marker("square", 2.2, INK, WHITE)]),
        ],
        label(text, INK, points=7, priority=3),
    )


def _skipped(_: Sequence[FeatureRow]) -> str:
    return plain_style([marker("cross2", 1.8, "#808080", "#808080")])


def _assigned(rows: Sequence[FeatureRow]) -> str:
    rules = [
        StyleRule(name, condition, [marker("circle", 2.8, colour, WHITE)])
        for name, condition, colour in _zones(rows)
    ]
    return ruled_style(rules) if rules else plain_style([marker("circle", 2.8, BLUE, WHITE)])


def _routes(rows: Sequence[FeatureRow]) -> str:
    rules = [
        StyleRule(name, condition, [line(0.5, colour)]) for name, condition, colour in _zones(rows)
    ]
    return ruled_style(rules) if len(rules) > 2 else plain_style([line(0.5, BLUE)])


def _zones(rows: Sequence[FeatureRow]) -> list[tuple[str, str, str]]:
    """A legend's text, a condition and a colour for each substation, and for later edits."""
    keys: list[Any] = sorted({row.values.get("substation") for row in rows} - {None})
    zones = [
        (
            tr("Fed from {substation}", substation=key),
            f'"substation" = {QgsExpression.quotedString(str(key))}',
            _ZONE_COLOURS[index % len(_ZONE_COLOURS)],
        )
        for index, key in enumerate(keys)
    ]
    return [*zones, (tr("Others"), "ELSE", "#808080")] if zones else []


def _trenches(_: Sequence[FeatureRow]) -> str:
    rules = []
    for fewest, most, width, colour in _TRENCH_CLASSES:
        span = str(fewest) if most == fewest else f"{fewest}–{most}" if most else f"≥ {fewest}"
        condition = f'"cables" >= {fewest}' + (f' AND "cables" <= {most}' if most else "")
        rules.append(StyleRule(tr("Cables: {span}", span=span), condition, [line(width, colour)]))
    return ruled_style(rules, label_barrier())


_STYLES: dict[str, Callable[[Sequence[FeatureRow]], str]] = {
    "UNREACHED": _unreached,
    "PROBLEMS": problems_style,
    "SITE": sites_style,
    "SITES": sites_style,
    "SPARE": spare_style,
    "LOAD_CENTRE": _load_centres,
    "ALTERNATIVES": _runners_up,
    "ASSIGNED": _assigned,
    "SUPPLY": supply_style,
    "CONSUMERS": _consumers,
    "SKIPPED": _skipped,
    "NODES": nodes_style,
    "CROSSINGS": crossings_style,
    "CABLES": cables_style,
    "ROUTES": _routes,
    "TRENCHES": _trenches,
    "OPTIONS": options_style,
}
COST_FIELD = "CUMULATIVE"
# Outputs from the top of the map down. Any other, which is a cost surface or a table, lies below.
DRAWING_ORDER = (*_STYLES, COST_FIELD)
# Those that the panel of layers shows with a count of features, and with their legends.
COUNTED, UNFOLDED = (
    ("UNREACHED", "PROBLEMS"),
    ("CABLES", "ROUTES", "ASSIGNED", "CONSUMERS", "SPARE", "CONNECTION_COST"),
)


# A fill and a stroke by parameter, from the top of the map down. Any other lies below.
_COLOURS = {
    "CONSUMERS": (INK, WHITE),
    "FIXED_SITES": ("#fff3c4", INK),
    "EXISTING": ("#fff3c4", INK),
    "BUILDINGS": ("#cfc6bd", "#7d746b"),
    "OBSTACLES": ("#b9c7b0", "#7c8f72"),
    "LAYERS": ("#20808080", "#9aa0a6"),
    "STREETS": ("#c3c6cb", "#c3c6cb"),
    "AREAS": ("#ece6d3", "#c9bf9f"),
    "PLOTS": ("#e6efd9", "#9db383"),
}
_OTHER = ("#00ffffff", "#8aa4c0")
INPUT_ORDER = tuple(_COLOURS)


def input_style(parameter: str, shape: QgsWkbTypes.Type, listed: QgsFields) -> str | None:
    """The QML of an input; None for a table, or for geometries of several kinds."""
    look = _input_look(parameter, shape, listed)
    return look and with_form(look, form_of(parameter) if parameter == "CONSUMERS" else "")


def _input_look(parameter: str, shape: QgsWkbTypes.Type, listed: QgsFields) -> str | None:
    colour, stroke = _COLOURS.get(parameter, _OTHER)
    fields, kinds = set(listed.names()), QgsWkbTypes.GeometryType
    kind, is_consumers = QgsWkbTypes.geometryType(shape), parameter == "CONSUMERS"
    names = label('"name"', INK, priority=5) if is_consumers and "name" in fields else ""
    if kind == kinds.PointGeometry:
        if is_consumers and {"estimated", "load_kw", "calc_kw"} <= fields:
            return _consumers([])
        sign = marker("square", 2.4, colour, stroke) if is_consumers else None
        return plain_style([sign or marker("circle", 2, colour, stroke, 0.15)], names)
    if kind == kinds.LineGeometry:
        if parameter == "STREETS":
            return plain_style([line(2, stroke, metres='"width"' if "width" in fields else "")])
        if "highway" in fields:
            street = line(1.4, _COLOURS["STREETS"][1])
            others = StyleRule(tr("Others"), "ELSE", [line(0.3, stroke)])
            return ruled_style(
                [others, StyleRule(tr("Streets"), '"highway" IS NOT NULL', [street])]
            )
        return plain_style([line(0.3, stroke)])
    if kind == kinds.PolygonGeometry:
        return plain_style(
            [fill(*_COLOURS["BUILDINGS"] if is_consumers else (colour, stroke))], names
        )
    return None
