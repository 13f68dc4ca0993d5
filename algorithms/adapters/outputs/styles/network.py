"""How a network's layers look."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsExpression

from .....core.cables.checks import CHECKS, OTHER_CHECKS, check_label
from .....core.cables.transformer import OVERLOAD
from .....core.documents.naming import with_state
from .....core.i18n import tr
from .....core.network.model import State
from ..attributes import FeatureRow
from .forms import EDITED, UNJOINED, cables_form
from .qml import (
    StyleRule,
    label,
    line,
    marker,
    markers_along,
    plain_style,
    ruled_style,
    with_form,
)

INK, WHITE, GOLD, AMBER = "#1b2631", "#ffffff", "#ffc914", "#ff9f1a"
BLUE, PURPLE, GREEN = "#0b4fa8", "#6a3d9a", "#1d7a3c"
RED = "#d7191c"  # kept for what fails
GREY = "#7a7a7a"  # and for what is there already

PASSES = "\"status\" = 'ok'"
# Results of the single steps and of earlier releases lack these fields.
_FIELD = "attribute($currentfeature, '{}')".format
STATE = f"coalesce({_FIELD('state')}, if({_FIELD('existing')} = 1, 'existing', 'new'))"
WAS, IS_OVERHEAD = _FIELD("was"), f"{_FIELD('laying')} = 'overhead'"
IS_EXISTING, IS_REMOVED = f"{STATE} = 'existing'", f"{STATE} = 'removed'"
IS_BUILT = f"{STATE} NOT IN ('existing', 'removed')"


def _red_if_failing(colour: str) -> str:
    return f"if({PASSES}, '{colour}', '{RED}')"


_MOST_FAILURES = 2  # in a label
# Lesser labels appear from this scale on.
_IS_CLOSE = "@map_scale < 800"
# Under 10 mm on the map. A trunk with a joint at each house has dozens of such spans.
_IS_SHORT = "length($geometry) < @map_scale / 100"
_CABLE = """concat(if("parallel" > 1, "parallel" || ' × ', ''), "cable")"""
# Elsewhere several cables lie on one line.
_FAR_END = "end_point($geometry)"


def cables_style(_: Sequence[FeatureRow]) -> str:
    """The style of lines that were sized one by one."""
    return ruled_style(
        [StyleRule(tr("Passes the checks"), PASSES, [line(0.45, BLUE)]), _failing_line("ELSE")],
        label(
            f"concat({_CABLE}, if({PASSES}, '', {_failures()}))",
            BLUE,
            at=_FAR_END,
            priority=8,
            colour_by=_red_if_failing(BLUE),
        ),
    )


def spans_style(catalogue: Sequence[str]) -> str:
    """The style and the form of a design's cables, which the user edits and checks again. Every
    kind has a rule, since a loaded layer keeps its style when a run refreshes it.
    """
    kinds = {
        "service": (tr("Service"), line(0.3, BLUE)),
        "radial": (tr("Line of one consumer"), line(0.5, BLUE)),
        "trunk": (tr("Trunk"), line(0.9, BLUE)),
    }
    is_closed, is_open = f'{PASSES} AND "is_open" IS NOT 1', f'{PASSES} AND "is_open" = 1'
    status = f"coalesce(\"status\", if({IS_REMOVED}, '', '{EDITED}'))"
    is_unchecked = f"{status} IN ('{EDITED}', '{UNJOINED}')"
    fails = f"NOT {IS_REMOVED} AND {status} NOT IN ('ok', '{EDITED}', '{UNJOINED}')"
    arrows = markers_along(marker("arrowhead", 2.2, INK, INK, 0.25), 10)
    crosses = markers_along(marker("cross2", 2.2, INK, INK, 0.35), 7)
    rules = [
        StyleRule(tr("Existing line"), f"{is_closed} AND {IS_EXISTING}", [line(0.25, GREY)]),
        StyleRule(
            tr("Existing open tie"), f"{is_open} AND {IS_EXISTING}", [line(0.25, GREY, dashed=True)]
        ),
        StyleRule(tr("To be removed"), IS_REMOVED, [line(0.25, GREY), crosses]),
        *(
            StyleRule(title, f"{is_closed} AND {IS_BUILT} AND \"kind\" = '{kind}'", [stroke])
            for kind, (title, stroke) in kinds.items()
        ),
        StyleRule(
            tr("Open in normal service"),
            f"{is_open} AND {IS_BUILT}",
            [line(0.6, BLUE, dashed=True)],
        ),
        StyleRule(
            tr("Edited or not joined: check it"),
            is_unchecked,
            [line(1.2, WHITE), line(0.7, PURPLE, dashed=True)],
        ),
        _failing_line(fails),
        StyleRule(tr("Overhead line"), IS_OVERHEAD, [arrows]),
    ]
    is_lesser = f"\"kind\" = 'service' OR \"kind\" = 'trunk' AND {_IS_SHORT}"
    is_minor = f"{PASSES} AND ({is_lesser}) AND NOT {_IS_CLOSE}"
    middle = "line_interpolate_point($geometry, length($geometry) / 2)"
    labels = label(
        f"if({is_minor}, '', concat({_with_work(_CABLE)}, if({fails}, {_failures()}, '')))",
        BLUE,
        at=f"if(\"kind\" = 'trunk' OR {IS_REMOVED}, {middle}, {_FAR_END})",
        priority=8,
        colour_by=f"if({is_unchecked}, '{PURPLE}', if({fails}, '{RED}', {_grey_if_old(BLUE)}))",
    )
    return with_form(ruled_style(rules, labels), cables_form(catalogue))


def _grey_if_old(colour: str) -> str:
    return f"if({IS_BUILT}, '{colour}', '{GREY}')"


def _with_work(name: str) -> str:
    """An expression: a name, which says so if the thing replaces another or is to be removed."""

    def said(state: State, was: str = "") -> str:
        return QgsExpression.quotedString(with_state("%1", state, was))

    return (
        f"CASE WHEN {IS_REMOVED} THEN format({said(State.REMOVED)}, {name}) "
        f"WHEN {STATE} != 'replaced' THEN {name} "
        f"WHEN length({WAS}) > 0 THEN format({said(State.REPLACED, '%2')}, {name}, {WAS}) "
        f"ELSE format({said(State.REPLACED)}, {name}) END"
    )


def _failures() -> str:
    """An expression: the checks that `status` names, in the user's words, a line for each."""
    pairs = (
        QgsExpression.quotedString(text)
        for key in (*CHECKS, *OTHER_CHECKS)
        for text in (key, check_label(key))
    )
    words = f"coalesce(map_get(map({', '.join(pairs)}), @element), @element)"
    failed = "string_to_array(\"status\", ', ')"
    listed = f"array_foreach(array_slice({failed}, 0, {_MOST_FAILURES - 1}), '\\n' || {words})"
    return (
        f"array_to_string({listed}, '') || if(array_length({failed}) > {_MOST_FAILURES}, '…', '')"
    )


def _failing_line(condition: str) -> StyleRule:
    return StyleRule(tr("Fails a check"), condition, [line(1.7, WHITE), line(1.1, RED)])


def nodes_style(_: Sequence[FeatureRow]) -> str:
    """Cabinets and joints. Busbars and consumers have signs in other layers."""
    is_joint, is_cabinet = "\"kind\" = 'joint'", "\"kind\" = 'cabinet'"
    joint, cabinet = (
        marker("circle", 1.6, BLUE, WHITE, 0.2),
        marker("square", 2.6, WHITE, BLUE, 0.55),
    )
    old_joint, old_cabinet = (
        marker("circle", 1.3, GREY, WHITE, 0.2),
        marker("square", 2.6, WHITE, GREY),
    )
    name = _with_work('"name"')
    return ruled_style(
        [
            StyleRule(tr("Existing joint"), f"{is_joint} AND NOT {IS_BUILT}", [old_joint]),
            StyleRule(tr("Existing cabinet"), f"{is_cabinet} AND NOT {IS_BUILT}", [old_cabinet]),
            StyleRule(tr("Joint"), f"{is_joint} AND {IS_BUILT}", [joint]),
            StyleRule(tr("Cabinet"), f"{is_cabinet} AND {IS_BUILT}", [cabinet]),
        ],
        label(
            f"if({is_cabinet}, {name}, '')",
            INK,
            distance=2,
            priority=8,
            colour_by=_grey_if_old(INK),
        ),
    )


def sites_style(rows: Sequence[FeatureRow]) -> str:
    """Stars, with their names or else their numbers."""
    fields = {field for row in rows for field in row.values}
    name = f"concat({QgsExpression.quotedString(tr('Substation'))}, ' ', \"substation\")"
    if any(row.values.get("name") for row in rows):
        name = f'coalesce("name", {name})'
    name, colour = _with_work(name), _grey_if_old(INK)
    if "status" in fields:
        fails = f"NOT {IS_REMOVED} AND \"status\" IS NOT 'ok'"
        overload = QgsExpression.quotedString("\n" + tr("overload"))
        name = f"concat({name}, if(\"status\" LIKE '%{OVERLOAD}%', {overload}, ''))"
        colour = f"if({fails}, '{RED}', {colour})"
    names = label(
        name, INK, points=10, distance=3.5, priority=10, colour_by=colour, is_barrier=True
    )
    star, old_star = marker("star", 7.5, GOLD, INK, 0.4), marker("star", 7.5, "#dcdcdc", GREY, 0.25)
    if not fields & {"state", "existing"}:
        return plain_style([star], names)
    rules = [
        StyleRule(tr("Existing substation"), IS_EXISTING, [old_star]),
        StyleRule(tr("To be removed"), IS_REMOVED, [old_star, marker("cross2", 6, INK, INK, 0.4)]),
        StyleRule(tr("Substation"), IS_BUILT, [star]),
    ]
    return ruled_style(rules, names)


def supply_style(_: Sequence[FeatureRow]) -> str:
    """A dot for each consumer, with its drop at close range."""
    drop = """concat(format_number("drop_pct", 1), ' %')"""
    new, old = marker("circle", 2, GREEN, WHITE, 0.2), marker("circle", 1.6, GREY, WHITE, 0.2)
    return ruled_style(
        [
            StyleRule(tr("Existing, and passes the checks"), f"{PASSES} AND NOT {IS_BUILT}", [old]),
            StyleRule(tr("Passes the checks"), f"{PASSES} AND {IS_BUILT}", [new]),
            StyleRule(tr("To be removed"), IS_REMOVED, [old, marker("cross2", 2.6, INK, INK)]),
            StyleRule(tr("Fails a check"), "ELSE", [marker("circle", 3, RED, WHITE)]),
        ],
        label(
            f"if({_IS_CLOSE} AND NOT {IS_REMOVED}, {drop}, '')",
            GREEN,
            priority=4,
            colour_by=_red_if_failing(GREEN),
        ),
    )


def problems_style(_: Sequence[FeatureRow]) -> str:
    """Warning signs, with their text at close range."""
    return plain_style(
        [marker("triangle", 4.4, AMBER, INK, 0.35), marker("line", 1.6, INK, INK, 0.5)],
        label(f"if({_IS_CLOSE}, wordwrap(\"detail\", 40), '')", INK, distance=3, priority=9),
    )


def crossings_style(_: Sequence[FeatureRow]) -> str:
    """Diamonds, red and with their angle where they are flagged."""
    angle = """concat(round("angle_deg"), '°')"""
    return ruled_style(
        [
            StyleRule(tr("Passes the checks"), PASSES, [marker("diamond", 2, WHITE, INK, 0.25)]),
            StyleRule(tr("Fails a check"), "ELSE", [marker("diamond", 3, RED, WHITE)]),
        ],
        label(f"if({PASSES}, '', {angle})", RED, distance=2, priority=6),
    )
