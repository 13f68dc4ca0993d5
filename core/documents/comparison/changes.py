"""What changed between two states of a network, line by line."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from shapely.geometry import LineString

from ...finish.design import Design, Extension
from ...geometry.lines import line_length
from ...grid import Points
from ...i18n import format_number, short_number, tr
from ...network.model import Network, Span, State
from ...tables.writing import Column, Record, Sheet
from ..naming import cables_label

# In metres: a saved design's routes are known to the centimetre.
_SAME_ROUTE = 0.03


class ComparedLine(NamedTuple):
    """What is compared of a span. An empty cable, or no fuse, is one that is not known."""

    mark: str
    to: str
    cables: str
    state: State
    is_open: bool
    fuse_a: float | None  # of its own
    route: Points


def lines_of(design: Design) -> list[ComparedLine]:
    """A design's spans, with the cables and fuses that its check gave them."""
    return [
        each._replace(
            cables=cables_label(line.cable.name, line.parallel)
            if span.state.is_built
            else each.cables,
            fuse_a=line.fuse_a if line.fuses else None,
        )
        for each, span, line in zip(
            _as_given(design.network), design.network.spans, design.checked.lines
        )
    ]


def lines_before(extension: Extension) -> list[ComparedLine]:
    """The spans that an extension was given, the loose ones among them."""
    return [*_as_given(extension.before), *(_compared(span, "") for span in extension.dropped)]


def _as_given(network: Network) -> list[ComparedLine]:
    return [_compared(span, network.nodes[span.end].mark) for span in network.spans]


def _compared(span: Span, to: str) -> ComparedLine:
    cables, fuse = cables_label(span.cable, span.parallel), None if span.fuses == 0 else span.fuse_a
    return ComparedLine(span.mark, to, cables, span.state, span.is_open, fuse, span.line)


def changes_sheet(before: Sequence[ComparedLine], after: Sequence[ComparedLine]) -> Sheet:
    """A row for each line that is new, changed or gone. Both lists are in one plane."""
    columns = [
        Column("mark", tr("Line")),
        Column("to", tr("To")),
        Column("change", tr("What changed")),
        Column("before", tr("Before")),
        Column("after", tr("After")),
    ]
    earlier = _matched(before, after)
    cut = [before[old] for new, old in earlier.items() if _is_part(after[new], before[old])]
    rows = []
    for index, line in enumerate(after):
        if index in earlier:
            old = before[earlier[index]]
            rows.append(_row(old, line, list(_differences(old, line))))
        elif whole := next((each for each in cut if _is_part(line, each)), None):
            part = tr("the part of {mark} beyond a new node", mark=whole.mark)
            rows.append(_row(None, line, [part, *_equipment_changes(whole, line)]))
        else:
            rows.append(_row(None, line, [tr("added")]))
    for index in sorted(set(range(len(before))) - set(earlier.values())):
        gone = tr("dropped") if before[index].state is State.NEW else tr("to be removed")
        rows.append(_row(before[index], None, [gone]))
    return Sheet(tr("What changed, line by line"), columns, [row for row in rows if row["change"]])


def _matched(before: Sequence[ComparedLine], after: Sequence[ComparedLine]) -> dict[int, int]:
    """The earlier line of each later one that has any: by its mark, or else by its route.

    A mark that was given up may have gone to quite another line.
    """
    by_mark = {line.mark: index for index, line in enumerate(before) if line.mark}
    matched = {}
    for index, line in enumerate(after):
        old = by_mark.get(line.mark)
        if old is not None and (line.to == before[old].to or _lies_on(line, before[old])):
            matched[index] = old
    taken = set(matched.values())
    left = {(line.to, *_ends(line)): i for i, line in enumerate(before) if i not in taken}
    for index, line in enumerate(after):
        if index not in matched and (key := (line.to, *_ends(line))) in left:
            matched[index] = left.pop(key)
    return matched


def _ends(line: ComparedLine) -> list[float]:
    return list(line.route[[0, -1]].round().ravel())


def _lies_on(line: ComparedLine, other: ComparedLine) -> bool:
    if line.route.shape == other.route.shape and abs(line.route - other.route).max() < _SAME_ROUTE:
        return True
    return bool(LineString(other.route).buffer(_SAME_ROUTE).covers(LineString(line.route)))


def _is_part(line: ComparedLine, whole: ComparedLine) -> bool:
    is_shorter = line_length(line.route) < line_length(whole.route) - 2 * _SAME_ROUTE
    is_other_work = line.state is State.NEW and whole.state is not State.NEW
    return is_shorter and not is_other_work and _lies_on(line, whole)


def _differences(old: ComparedLine, new: ComparedLine) -> Iterator[str]:
    if old.mark and old.mark != new.mark:
        yield tr("was marked {mark}", mark=old.mark)
    if _is_part(new, old):
        yield tr("cut by a new node")
    elif not (_lies_on(new, old) and _lies_on(old, new)):
        yield tr("another route")
    elif np.hypot(*(new.route[0] - old.route[0])) > 2 * _SAME_ROUTE:
        yield tr("fed from its other end")
    yield from _equipment_changes(old, new)
    if old.fuse_a and new.fuse_a and old.fuse_a != new.fuse_a:
        ratings = {"old": short_number(old.fuse_a), "new": short_number(new.fuse_a)}
        yield tr("fuses of {new} A for {old} A", **ratings)


def _equipment_changes(old: ComparedLine, new: ComparedLine) -> Iterator[str]:
    if old.state is State.EXISTING and new.state.is_built:
        yield tr("replaced")
    elif old.state.is_built and new.state is State.EXISTING:
        yield tr("now existing")
    elif old.cables and old.cables != new.cables:
        yield tr("another cable")
    if old.is_open != new.is_open:
        yield tr("opened") if new.is_open else tr("closed")


def _row(old: ComparedLine | None, new: ComparedLine | None, changes: Sequence[str]) -> Record:
    [*_, last] = filter(None, (old, new))
    if not changes:
        return {"change": ""}
    sides = {"before": old and _described(old), "after": new and _described(new)}
    return {"mark": last.mark, "to": last.to, "change": "; ".join(changes), **sides}


def _described(line: ComparedLine) -> str:
    length = tr("{length} m", length=format_number(line_length(line.route), 1))
    return f"{line.cables}, {length}" if line.cables else length
