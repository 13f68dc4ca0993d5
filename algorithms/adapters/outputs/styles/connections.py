"""How the ways to connect a consumer look, and the spare capacity of a network."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsExpression

from .....core.cables.checks import DROP, FUSE_OVERLOAD, HEATING, POST_FAULT_HEATING, check_label
from .....core.cables.transformer import OVERLOAD
from .....core.i18n import tr
from ..attributes import FeatureRow
from .network import GREEN, GREY, INK, PURPLE, RED, WHITE
from .qml import StyleRule, label, line, marker, ruled_style

_quoted = QgsExpression.quotedString
# The least kilowatts of each class, and its colour. 15 and 150 kW part applicants in practice.
_SPARE_CLASSES = ((0, RED), (5, "#f08a24"), (15, "#f2d230"), (50, "#8cc63f"), (150, GREEN))


def options_style(_: Sequence[FeatureRow]) -> str:
    """A green band under the way that was taken, and the others dashed, each with its cost."""
    is_out = '"rank" IS NULL'
    rules = [
        StyleRule(tr("Ruled out"), is_out, [line(0.4, RED, dashed=True)]),
        StyleRule(tr("A dearer way"), '"rank" > 1', [line(0.5, PURPLE, dashed=True)]),
        StyleRule(tr("The way that was taken"), '"rank" = 1', [line(3.5, "#8059c47a")]),
    ]
    reason = 'wordwrap("reason", 30)'
    ranked = f"""concat("rank", ': ', format_number("cost", 0), '\\n' || {reason})"""
    return ruled_style(
        rules,
        label(
            f"if({is_out}, {reason}, {ranked})",
            PURPLE,
            # At the point of connection: all the ways of a consumer end together.
            at="start_point($geometry)",
            priority=9,
            colour_by=f"""if({is_out}, '{RED}', if("rank" = 1, '{GREEN}', '{PURPLE}'))""",
        ),
    )


def spare_style(_: Sequence[FeatureRow]) -> str:
    """Dots from red to green, with their kilowatts, and at close range with what limits them."""
    rules = [StyleRule(tr("Not known"), '"spare_kw" IS NULL', [marker("circle", 3, WHITE, GREY)])]
    for (least, colour), (most, _colour) in zip(_SPARE_CLASSES, [*_SPARE_CLASSES[1:], (0, "")]):
        span = f"{least}–{most}" if most else f"≥ {least}"
        condition = f'"spare_kw" >= {least}' + (f' AND "spare_kw" < {most}' if most else "")
        rules.append(StyleRule(f"{span} {tr('kW')}", condition, [marker("circle", 3, colour, INK)]))
    limits = {key: check_label(key) for key in (DROP, HEATING, POST_FAULT_HEATING, FUSE_OVERLOAD)}
    limits[OVERLOAD] = tr("transformers")
    pairs = ", ".join(_quoted(text) for pair in limits.items() for text in pair)
    kilowatts = f"""floor("spare_kw") || {_quoted(" " + tr("kW"))}"""
    limit = f"""if(@map_scale < 1500, '\\n' || map_get(map({pairs}), "limited_by"), '')"""
    is_shown = """"kind" != 'joint' OR @map_scale < 3000"""
    named = """if("kind" = 'busbar', "name" || '\\n', '')"""
    text = f"if({is_shown}, concat({named}, {kilowatts}, {limit}), '')"
    return ruled_style(rules, label(text, INK, distance=2, priority=8))
