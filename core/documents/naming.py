"""What the documents call the parts of a design, so that they all agree."""

from __future__ import annotations

import re

from ..cables.catalogue import Cable
from ..finish.design import Design
from ..i18n import short_number, tr
from ..network.model import State

_CORES_BY_SECTION = re.compile(r"\d+\s*[xх×*]\s*\d", re.IGNORECASE)
# “2 × АВБШв 4х95” is two cables, and “4х95” is one.
_SO_MANY = re.compile(r"(\d{1,2})\s*[xх×*]\s*([^\d\s].*|\d+\s*[xх×*].*)")


def cable_marks(mark: str, parallel: int) -> list[str]:
    """The cables of one span share its marking, and add a letter (ПУЭ 2.3.23)."""
    if parallel == 1:
        return [mark]
    letters = tr("A B C D E F G H J K L M N P Q R S T U V W X Y Z").split()
    return [mark + (letters[n] if n < len(letters) else f"/{n + 1}") for n in range(parallel)]


def with_state(name: str, state: State, was: str = "") -> str:
    """A name, with what the work does to the thing unless it is simply new."""
    if state is State.EXISTING:
        return tr("{name} (existing)", name=name)
    if state is State.REMOVED:
        return tr("{name} (to be removed)", name=name).strip()
    if state is State.REPLACED and was:
        return tr("{name} (replaces {was})", name=name, was=was)
    return tr("{name} (replacement)", name=name) if state is State.REPLACED else name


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


def cables_of_label(label: str) -> tuple[int, str]:
    """The number of cables and their name, from what `cables_label` writes or a user types."""
    found = _SO_MANY.fullmatch(label)
    return (int(found[1]), found[2]) if found else (1, label)
