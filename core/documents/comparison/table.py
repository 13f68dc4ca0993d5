"""The figures of several designs, and the settings in which they differ."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...finish.verdict import Grade
from ...i18n import tr
from ...tables.writing import Column, Record, Sheet, Value
from .snapshot import Snapshot

# A design with any of these is not fit to be built as it is.
FAULTS = ("unfed", "failed_lines", "overloaded")


class ComparedSetting(NamedTuple):
    """One design's value of a setting."""

    label: str
    text: str
    identity: str  # tells apart two layers or tables of one name


class ComparedDesign(NamedTuple):
    """One of the designs that are compared."""

    name: str
    made_by: str
    snapshot: Snapshot
    settings: Mapping[str, ComparedSetting]
    is_edited: bool  # since its snapshot

    @property
    def verdict(self) -> str:
        """The headline of its verdict."""
        verdict = self.snapshot.verdict
        return verdict.headline if verdict else tr("Saved by an earlier release: check it again.")


def figure_columns() -> list[Column]:
    """The figures of a snapshot that are compared."""
    return [
        Column("total_cost", tr("Total cost"), 0),
        Column("trench_cost", tr("Cost of the trenches"), 0),
        Column("cable_cost", tr("Cost of the cables"), 0),
        Column("substation_cost", tr("Cost of the substations"), 0),
        Column("fittings_cost", tr("Cost of the other items"), 0),
        Column("trench_m", tr("Length of trench, m"), 1),
        Column("cable_m", tr("Length of cable, m"), 1),
        Column("worst_drop_pct", tr("Worst voltage drop, %"), 2),
        Column("loss_kw", tr("Losses at the peak, kW"), 2),
        Column("peak_kw", tr("Peak load of the substations, kW"), 1),
        Column("substations", tr("Substations"), 0),
        Column("ways", tr("Outgoing ways in all"), 0),
        Column("fed", tr("Consumers that are fed"), 0),
        Column("unfed", tr("Consumers that are not fed"), 0),
        Column("failed_lines", tr("Lines that fail a check"), 0),
        Column("overloaded", tr("Overloaded substations"), 0),
        Column("problems", tr("Places that need a look"), 0),
    ]


def differing_settings(designs: Sequence[ComparedDesign]) -> list[tuple[Column, list[str | None]]]:
    """Each setting that differs, with each design's text: None if its algorithm lacks it."""
    differing = []
    for name in dict.fromkeys(name for design in designs for name in design.settings):
        values = [design.settings.get(name) for design in designs]
        variants = list(dict.fromkeys(value[1:] for value in values if value))
        if len(variants) < 2:
            continue
        is_clear = len({text for text, _ in variants}) == len(variants)
        texts = [
            None
            if value is None
            else value.text
            if is_clear
            else tr("{name}, variant {n}", name=value.text, n=variants.index(value[1:]) + 1)
            for value in values
        ]
        label = next(value.label for value in values if value)
        differing.append((Column(name, f"{label} ({name})"), texts))
    return differing


def comparison_sheet(designs: Sequence[ComparedDesign]) -> Sheet:
    """A row for each design."""
    settings = differing_settings(designs)
    columns = [Column("design", tr("Design")), *figure_columns(), Column("verdict", tr("Verdict"))]
    columns += (each for each, _ in settings)
    rows: list[Record] = []
    for index, design in enumerate(designs):
        texts: dict[str, Value] = {column.key: values[index] for column, values in settings}
        figures = design.snapshot.figures
        rows.append({"design": design.name, **figures, "verdict": design.verdict, **texts})
    return Sheet(tr("Comparison of designs"), columns, rows, notes=cautions(designs))


def cautions(designs: Sequence[ComparedDesign]) -> list[str]:
    """What makes the figures less comparable than they look."""
    listed = []
    for design in designs:
        if (verdict := design.snapshot.verdict) and verdict.grade is Grade.FAILS:
            listed.append(
                tr(
                    "“{design}” is not fit to build as it is. {grounds}",
                    design=design.name,
                    grounds=verdict.grounds,
                )
            )
        if design.is_edited:
            listed.append(
                tr(
                    "The layers of “{design}” were edited after it was saved. It is shown as it "
                    "was before: check it to compare the edits.",
                    design=design.name,
                )
            )
    if len({design.snapshot.figures.get("fed") for design in designs}) > 1:
        listed.append(tr("The designs feed different numbers of consumers."))
    return listed
