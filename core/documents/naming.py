"""What the documents call the parts of a design, so that they all agree."""

from __future__ import annotations

import re
from collections import Counter

from ..cables.records import Cable
from ..i18n import short_number, tr
from ..network.records import NodeKind, SpanKind
from .records import Design

_CORES_BY_SECTION = re.compile(r"\d+\s*[xх×*]\s*\d", re.IGNORECASE)
_MOST_NAMES = 3


def line_marks(design: Design) -> list[str]:
    """The marking of each of `network.all_spans`.

    A span that leaves a busbar bears its feeder's: W3, or W2.3 at the second of several
    substations. The feeder's further spans are W3-1, W3-2 and so on.
    """
    network = design.network
    marks = [""] * len(network.all_spans)
    for substation, spans in enumerate(design.zone_spans):
        seen: Counter[int] = Counter()
        for span in spans:
            feeder = network.feeder_numbers[span]
            # A tie may start on a busbar, and then belongs to no feeder of its own.
            place = seen[feeder] or int(span >= len(network.spans))
            mark = feeder_mark(design, substation, feeder)
            marks[span] = f"{mark}-{place}" if place else mark
            seen[feeder] = place + 1
    return marks


def feeder_mark(design: Design, substation: int, feeder: int) -> str:
    return tr("W{number}", number=_numbered(design, substation, feeder))


def cable_marks(mark: str, parallel: int) -> list[str]:
    """The cables of one span share its marking, and add a letter (ПУЭ 2.3.23)."""
    if parallel == 1:
        return [mark]
    letters = tr("ABCDEFGHJKLMNPQRSTUVWXYZ")
    return [mark + (letters[n] if n < len(letters) else f"/{n + 1}") for n in range(parallel)]


def node_names(design: Design) -> list[str]:
    """Substations and consumers go by their names. Cabinets are DC1 … and joints J1 …"""
    network = design.network
    names = [each.name for each in network.substations]
    names += [""] * (len(network.nodes) - len(names))
    for substation, spans in enumerate(design.zone_spans):
        seen: Counter[bool] = Counter()
        for node in (network.spans[span].end for span in spans if span < len(network.spans)):
            kind, fed = network.nodes[node].kind, network.consumers_at[node]
            if kind is NodeKind.CONSUMER and fed:
                names[node] = _together([network.consumers[each].name for each in fed])
                continue
            is_cabinet = kind is NodeKind.CABINET
            seen[is_cabinet] += 1
            number = _numbered(design, substation, seen[is_cabinet])
            names[node] = (
                tr("DC{number}", number=number) if is_cabinet else tr("J{number}", number=number)
            )
    return names


def span_kind_label(design: Design, span: int) -> str:
    if span >= len(design.network.spans):
        return tr("open tie")
    kind = design.network.kind_of(span)
    if kind is SpanKind.RADIAL:
        return tr("radial")
    return tr("trunk") if kind is SpanKind.TRUNK else tr("service")


def cable_type(cable: Cable) -> str:
    """The catalogue's name, with the section where the name does not tell it."""
    section = short_number(cable.section_mm2)
    if _CORES_BY_SECTION.search(cable.name) or section in re.findall(r"[\d.,]+", cable.name):
        return cable.name
    return tr("{cable}, {section} mm²", cable=cable.name, section=section)


def cable_name_parts(cable: Cable) -> tuple[str, str]:
    """The make, and the cores with their section: АВБШв and 4х95."""
    if found := _CORES_BY_SECTION.search(cable.name):
        return cable.name[: found.start()].rstrip(" -"), cable.name[found.start() :]
    return cable.name, short_number(cable.section_mm2)


def coordinates_note(design: Design) -> str:
    crs = design.placement.crs_name
    return tr("Coordinates are in {crs}.", crs=crs) if crs else tr("The data have no CRS.")


def cables_label(name: str, parallel: int) -> str:
    return f"{parallel} × {name}" if parallel > 1 else name


def _numbered(design: Design, substation: int, number: int) -> str:
    return f"{substation + 1}.{number}" if len(design.network.substations) > 1 else str(number)


def _together(names: list[str]) -> str:
    return "; ".join(names) if len(names) <= _MOST_NAMES else f"{names[0]}; … ({len(names)})"
