"""What the documents call the parts of a design, so that they all agree."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

from ..cables.catalogue import Cable
from ..finish.design import Design
from ..i18n import short_number, tr
from ..network.model import State
from ..tables.writing import Sheet

_CORES_BY_SECTION = re.compile(r"\d+\s*[xх×*]\s*\d", re.IGNORECASE)
# “2 × АВБШв 4х95” is two cables, and “4х95” is one.
_SO_MANY = re.compile(r"(\d{1,2})\s*[xх×*]\s*([^\d\s].*|\d+\s*[xх×*].*)")


def cable_marks(mark: str, parallel: int) -> list[str]:
    """The cables of one span share its marking, and add a letter (ПУЭ 2.3.23)."""
    if parallel == 1:
        return [mark]
    letters = tr("A B C D E F G H J K L M N P Q R S T U V W X Y Z").split()
    return [mark + (letters[n] if n < len(letters) else f"/{n + 1}") for n in range(parallel)]


def natural(text: str) -> list[tuple[int, str]]:
    """A key that sorts W2 before W10."""
    return [(int(digits or 0), rest) for digits, rest in re.findall(r"(\d*)(\D*)", text)]


def listed_marks(marks: Iterable[str]) -> str:
    """W1, W2, W3, W7 gives W1…W3, W7."""
    runs: list[list[str]] = []
    for mark in sorted(marks, key=natural):
        if runs and mark == re.sub(r"\d+$", lambda last: str(int(last[0]) + 1), runs[-1][-1]):
            runs[-1].append(mark)
        else:
            runs.append([mark])
    return ", ".join(f"{run[0]}…{run[-1]}" if len(run) > 2 else ", ".join(run) for run in runs)


def crossing_name(number: object) -> str:
    """A crossing's number, as plans and lists write it."""
    return tr("X{number}", number=number)


def with_crossing_names(crossings: Sheet) -> Sheet:
    """The table of crossings, with their numbers as on the plan. A workbook keeps them numbers."""
    rows = [{**row, "number": crossing_name(row["number"])} for row in crossings.rows]
    return replace(crossings, rows=list(rows))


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
    """The sentence that names the coordinate system."""
    if crs := design.placement.own_name or design.placement.crs_name:
        return tr("Coordinates are in {crs}.", crs=crs)
    return tr("Coordinates are those of the plan of the site.")


def part_note(design: Design) -> str:
    """What a document says where it shows only the zones that the work touches."""
    if design.whole is None:
        return ""
    return tr(
        "Only the zones that the work touches are shown: {count} of {total}.",
        count=len(design.network.substations),
        total=len(design.whole.network.substations),
    )


def cables_label(name: str, parallel: int) -> str:
    """A cable's name, after its number where several lie in parallel."""
    return f"{parallel} × {name}" if parallel > 1 else name


def cables_of_label(label: str) -> tuple[int, str]:
    """The number of cables and their name, from what `cables_label` writes or a user types."""
    found = _SO_MANY.fullmatch(label)
    return (int(found[1]), found[2]) if found else (1, label)
