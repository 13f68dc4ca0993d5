"""What the documents call the parts of a design, so that they all agree."""

from __future__ import annotations

import re
from collections import Counter

from ..cables.records import Cable
from ..i18n import short_number, tr
from .records import Design

_CORES_BY_SECTION = re.compile(r"\d\s*[xх×*]\s*\d", re.IGNORECASE)


def line_marks(design: Design) -> list[str]:
    """Each line's marking: W3, or W2.3 for the third line of the second of several zones."""
    seen: Counter[int] = Counter()
    marks = []
    for line in design.lines:
        zone = line.route.substation
        seen[zone] += 1
        number = f"{zone + 1}.{seen[zone]}" if len(design.zones) > 1 else str(seen[zone])
        marks.append(tr("W{number}", number=number))
    return marks


def cable_type(cable: Cable) -> str:
    """The catalogue's name, with the section where the name does not tell it."""
    section = short_number(cable.section_mm2)
    if _CORES_BY_SECTION.search(cable.name) or section in re.findall(r"[\d.,]+", cable.name):
        return cable.name
    return tr("{cable}, {section} mm²", cable=cable.name, section=section)


def cables_label(name: str, parallel: int) -> str:
    return f"{parallel} × {name}" if parallel > 1 else name
