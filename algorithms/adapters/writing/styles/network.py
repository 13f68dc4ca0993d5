"""How a network's layers look, and the form in which its cables are edited."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsExpression

from .....core.cables.checks import CHECKS, OTHER_CHECKS, check_label
from .....core.i18n import tr
from ..attributes import Row
from .forms import Entry, form
from .palette import AMBER, BLUE, GREEN, INK, PASSES, PURPLE, RED, WHITE, red_if_failing
from .qml import Rule, label, line, marker, plain_style, ruled_style

# Values of `status` on lines that no check has passed or failed.
EDITED, UNJOINED = "edited", "unjoined"
_MOST_FAILURES = 2  # in a label
# Lesser labels appear from this scale on.
_IS_CLOSE = "@map_scale < 800"
# Under 10 mm on the map. A trunk with a joint at each house has dozens of such spans.
_IS_SHORT = "length($geometry) < @map_scale / 100"
_CABLE = """concat(if("parallel" > 1, "parallel" || ' × ', ''), "cable")"""
# Elsewhere several cables lie on one line.
_FAR_END = "end_point($geometry)"


def cables_style(_: Sequence[Row]) -> str:
    """For lines that were sized one by one."""
    return ruled_style(
        [Rule(tr("Passes the checks"), PASSES, [line(0.45, BLUE)]), _failing_line()],
        label(
            f"concat({_CABLE}, if({PASSES}, '', {_failures()}))",
            BLUE,
            at=_FAR_END,
            priority=8,
            colour_by=red_if_failing(BLUE),
        ),
    )


def spans_style(catalogue: Sequence[str]) -> str:
    """For a design's cables, which the user edits and checks again.

    Every kind has a rule, since a loaded layer keeps its style when a run refreshes it.
    """
    kinds = {
        "service": (tr("Service"), line(0.3, BLUE)),
        "radial": (tr("Line of one consumer"), line(0.5, BLUE)),
        "trunk": (tr("Trunk"), line(0.9, BLUE)),
    }
    rules = [
        Rule(title, f'{PASSES} AND "is_open" IS NOT 1 AND "kind" = \'{kind}\'', [stroke])
        for kind, (title, stroke) in kinds.items()
    ]
    is_open = f'{PASSES} AND "is_open" = 1'
    is_unchecked = f"coalesce(\"status\", '{EDITED}') IN ('{EDITED}', '{UNJOINED}')"
    unchecked = [line(1.2, WHITE), line(0.7, PURPLE, dashed=True)]
    rules += [
        Rule(tr("Open in normal service"), is_open, [line(0.6, BLUE, dashed=True)]),
        Rule(tr("Edited or not joined: check it"), is_unchecked, unchecked),
        _failing_line(),
    ]
    is_lesser = f"\"kind\" = 'service' OR \"kind\" = 'trunk' AND {_IS_SHORT}"
    is_minor = f"{PASSES} AND ({is_lesser}) AND NOT {_IS_CLOSE}"
    middle = "line_interpolate_point($geometry, length($geometry) / 2)"
    labels = label(
        f"if({is_minor}, '', concat({_CABLE}, if({PASSES} OR {is_unchecked}, '', {_failures()})))",
        BLUE,
        at=f"if(\"kind\" = 'trunk', {middle}, {_FAR_END})",
        priority=8,
        colour_by=f"if({is_unchecked}, '{PURPLE}', {red_if_failing(BLUE)})",
    )
    return ruled_style(rules, labels, _cables_form(catalogue))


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


def _failing_line() -> Rule:
    return Rule(tr("Fails a check"), "ELSE", [line(1.7, WHITE), line(1.1, RED)])


def _cables_form(catalogue: Sequence[str]) -> str:
    cables = [(tr("(let the check size it)"), None), *zip(catalogue, catalogue)]
    editable = [
        Entry("cable", tr("Cable"), cables),
        Entry("parallel", tr("Cables in parallel")),
        Entry("is_open", tr("Open in normal service"), [(tr("no"), 0), (tr("yes"), 1)]),
    ]
    results = ("mark", "status", "load_kw", "current_a", "ampacity_a", "drop_pct", "fuse_a")
    groups = {tr("Yours to change"): editable, tr("At the last check"): list(map(Entry, results))}
    return form(groups, on_edit={"status": f"'{EDITED}'"})


def nodes_style(_: Sequence[Row]) -> str:
    """Busbars and consumers have signs in other layers."""
    is_cabinet = "\"kind\" = 'cabinet'"
    return ruled_style(
        [
            Rule(tr("Joint"), "\"kind\" = 'joint'", [marker("circle", 1.6, BLUE, WHITE, 0.2)]),
            Rule(tr("Cabinet"), is_cabinet, [marker("square", 2.6, WHITE, BLUE, 0.55)]),
        ],
        label(f"if({is_cabinet}, \"name\", '')", INK, distance=2, priority=8),
    )


def supply_style(_: Sequence[Row]) -> str:
    drop = """concat(format_number("drop_pct", 1), ' %')"""
    return ruled_style(
        [
            Rule(tr("Passes the checks"), PASSES, [marker("circle", 2, GREEN, WHITE, 0.2)]),
            Rule(tr("Fails a check"), "ELSE", [marker("circle", 3, RED, WHITE)]),
        ],
        label(f"if({_IS_CLOSE}, {drop}, '')", GREEN, priority=4, colour_by=red_if_failing(GREEN)),
    )


def problems_style(_: Sequence[Row]) -> str:
    return plain_style(
        [marker("triangle", 4.4, AMBER, INK, 0.35), marker("line", 1.6, INK, INK, 0.5)],
        label(f"if({_IS_CLOSE}, wordwrap(\"detail\", 40), '')", INK, distance=3, priority=9),
    )


def crossings_style(_: Sequence[Row]) -> str:
    angle = """concat(round("angle_deg"), '°')"""
    return ruled_style(
        [
            Rule(tr("Passes the checks"), PASSES, [marker("diamond", 2, WHITE, INK, 0.25)]),
            Rule(tr("Fails a check"), "ELSE", [marker("diamond", 3, RED, WHITE)]),
        ],
        label(f"if({PASSES}, '', {angle})", RED, distance=2, priority=6),
    )
