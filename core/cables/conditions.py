"""What must be built in a certain way, or be checked by hand, for a sizing to hold."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

from ..i18n import tr
from .ampacity import rating_system
from .protection import LEAST_PEN_MM2
from .records import Catalogue, SizedLine


def list_conditions(
    lines: Sequence[SizedLine], catalogue: Catalogue, names: Sequence[str], most: int | None = None
) -> list[str]:
    """One sentence for each condition, which names at most `most` of its lines."""

    def named(concerns: Callable[[SizedLine], bool]) -> str:
        found = [name for name, line in zip(names, lines) if concerns(line)]
        shown = found[:most]
        return "; ".join(shown if shown == found else [*shown, f"… ({len(found)})"])

    conditions = []
    if split := named(lambda line: line.ok and line.is_split):
        conditions.append(
            tr(
                "On these lines each cable has its own fuse, and must feed its own section of the "
                "switchboard with an equal share of the load: {lines}.",
                lines=split,
            )
        )
    if thin := named(_may_have_thin_pen):
        conditions.append(
            tr(
                "These lines are thinner than a PEN conductor may be (10 mm² Cu, 16 mm² Al), so "
                "they need separate N and PE cores: {lines}.",
                lines=thin,
            )
        )
    if overflowing := named(lambda line: line.overflows_trench):
        conditions.append(
            tr(
                "Along these lines more cables run together than the {most} that they are rated "
                "among. Lay the rest in further trenches, 0.5 m away or more: {lines}.",
                most=max(line.cables_in_trench for line in lines),
                lines=overflowing,
            )
        )
    tabulated = rating_system(catalogue.standard).group_sizes[-1]
    if crowded := named(lambda line: line.cables_in_trench > tabulated):
        conditions.append(
            tr(
                "The table of grouping factors ends at {most} cables in a trench, and was "
                "extrapolated for these lines: {lines}.",
                most=tabulated,
                lines=crowded,
            )
        )
    return conditions


def _may_have_thin_pen(line: SizedLine) -> bool:
    cable = line.cable
    return cable.pen_mm2 is None and cable.section_mm2 < LEAST_PEN_MM2[cable.material]
