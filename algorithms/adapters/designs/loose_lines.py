"""What a check could not take as drawn stays so in a saved design, for the user to mend."""

from __future__ import annotations

from ....core.cables.checks import UNKNOWN_CABLE
from ....core.finish.design import Design
from ..reading.drawn_network import is_set
from ..reading.frame import Frame
from ..reading.geometry import to_geometry
from ..reading.lines import read_drawn_lines
from ..writing.attributes import fitted
from ..writing.formats import Layer
from ..writing.network_layers import DrawnFrom
from ..writing.styles.network import UNJOINED

# What the next check reads of a line. The rest of our fields would be stale.
_READ_AGAIN = ("parallel", "from_node", "to_node", "to_kind")


def without_guesses(cables: Layer, drawn: DrawnFrom, design: Design) -> Layer:
    """Else the next check would take a stand-in cable, or a loop's opening, for the user's own."""
    network, lines, names = design.network, drawn.lines, cables.fields.names()
    values = [list(row) for row in cables.values]
    for index, (span, source) in enumerate(zip(network.spans, drawn.sources)):
        row = values[index]
        if UNKNOWN_CABLE in design.checked.lines[index].failures:
            row[names.index("cable")], row[names.index("parallel")] = span.cable, span.parallel
        if span.is_open:
            mark = lines.attribute(source, lines.run.text("OPEN_FIELD") or "is_open")
            row[names.index("is_open")] = int(is_set(lines, source, mark))
    return cables._replace(values=values)


def with_loose_lines(cables: Layer, drawn: DrawnFrom, frame: Frame) -> Layer:
    """They stay among a saved design's cables, where the user can mend the gap."""
    lines, run = drawn.lines, drawn.lines.run
    loose = sorted(set(range(len(lines))) - set(drawn.sources))
    if not loose:
        return cables
    parts = read_drawn_lines(lines, frame, run.progress.quiet())
    named_by = {"cable": run.text("CABLE_FIELD"), "is_open": run.text("OPEN_FIELD")}
    names = cables.fields.names()
    # Our fields follow the user's, from this one on.
    ours = set(names[names.index("substation") :]) - {*named_by, *_READ_AGAIN}
    geometries, values = list(cables.geometries), list(cables.values)
    for index in loose:
        row = [
            None if name in (*ours, "fid") else lines.attribute(index, named_by.get(name) or name)
            for name in names
        ]
        row[names.index("status")] = UNJOINED
        for part in (part for part in parts[index] if len(part) > 1):
            geometries.append(to_geometry(frame, part))
            values.append(list(map(fitted, cables.fields, row)))
    return cables._replace(geometries=geometries, values=values)
