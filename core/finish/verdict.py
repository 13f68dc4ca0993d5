"""The one verdict on a design, which the log and every document repeat."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum

from ..cables.checked import CheckedNetwork, explain_low_category
from ..cables.lines import SizedLine
from ..cables.options import SizingOptions
from ..cables.phases import is_doubt_only, short_of_phases
from ..cables.transformer import LinesToSize
from ..i18n import first_few, format_number, tr
from ..loads.load import PHASES, Load
from ..network.model import Laying, Problem
from ..progress import Progress


class Grade(Enum):
    """How a design stands: green, amber or red."""

    PASSES = "good"
    FLAGGED = "flagged"
    FAILS = "bad"


@dataclass(frozen=True)
class Verdict:
    """Whether a design passes, from the counts of what is wrong with it."""

    failing_lines: int
    unfed: int
    overloaded: int  # substations
    flagged: int  # places
    has_load: bool  # with none, every check passes and proves nothing
    # What even a design that passes rests on, in the user's language.
    reservations: Sequence[str] = ()
    # Of the failing lines and the overloaded substations: those that an extension found so.
    lines_as_before: int = 0
    overloaded_as_before: int = 0

    @property
    def grade(self) -> Grade:
        """Green, amber or red. Any failure outweighs the flagged places."""
        if self.failing_lines or self.unfed or self.overloaded or not self.has_load:
            return Grade.FAILS
        return Grade.FLAGGED if self.flagged else Grade.PASSES

    @property
    def headline(self) -> str:
        """The verdict in one sentence."""
        return {
            Grade.PASSES: tr("The design passes every check that was made."),
            Grade.FLAGGED: tr("The design needs attention before it is signed."),
            Grade.FAILS: tr("The design does not pass."),
        }[self.grade]

    @property
    def grounds(self) -> str:
        """The sentences that follow the headline."""
        return " ".join([self.findings, *self.reservations])

    @property
    def findings(self) -> str:
        """What the checks found, in counts."""
        counts = {
            tr("Lines that fail a check"): (self.failing_lines, self.lines_as_before),
            tr("Consumers not connected"): (self.unfed, 0),
            tr("Overloaded substations"): (self.overloaded, self.overloaded_as_before),
            tr("Flagged places"): (self.flagged, 0),
        }
        found = [f"{what}: {_counted(*each)}." for what, each in counts.items() if any(each)]
        if not self.has_load:
            found.append(tr("The network carries no load, so its checks prove nothing."))
        if not found:
            found.append(tr("Every line passes. All consumers are connected."))
        return " ".join(found)

    @property
    def text(self) -> str:
        """The headline with its grounds."""
        return f"{self.headline} {self.grounds}"


def _counted(count: int, as_before: int) -> str:
    if not as_before:
        return format_number(count)
    return tr(
        "{count} (so before the work, and no worse: {old})",
        count=format_number(count),
        old=format_number(as_before),
    )


def judge(checked: CheckedNetwork, problems: Sequence[Problem]) -> Verdict:
    """The verdict on a checked network and the places that were flagged on it."""
    loads = [consumer.load for consumer in checked.network.consumers if consumer.nodes]
    return Verdict(
        failing_lines=sum(not line.ok for line in checked.lines),
        unfed=len(checked.network.unfed),
        overloaded=sum(choice.is_overloaded for choice in checked.transformers),
        flagged=len(problems),
        has_load=any(load.load_kw or load.generation_kw for load in loads),
        reservations=[*_reservations(loads, checked.rules.sizing), *_of_what_stands(checked)],
    )


def judge_radial(
    radial: LinesToSize, lines: Sequence[SizedLine], options: SizingOptions, progress: Progress
) -> Verdict:
    """The verdict on lines that were sized with no network, with warnings of what is no line's."""
    overloads = radial.overloads(lines)
    underrated = [
        demand.name
        for demand, load in zip(radial.demands, radial.loads)
        if load.table_category < load.category
    ]
    for overload in overloads:
        progress.warn(overload)
    if underrated:
        progress.warn(explain_low_category(first_few(underrated)))
    return Verdict(
        failing_lines=sum(not line.ok for line in lines),
        unfed=0,
        overloaded=len(overloads),
        flagged=len(underrated) + any(line.overflows_trench for line in lines),
        has_load=any(load.load_kw for load in radial.loads),
        reservations=list(_reservations(radial.loads, options)),
    )


def _of_what_stands(checked: CheckedNetwork) -> Iterator[str]:
    """What weakens a pass of existing and overhead lines."""
    if unknown := sum(line.largest_fuse_a is not None for line in checked.lines):
        yield tr(
            "Fuses that are not known, and so not checked: {count}.", count=format_number(unknown)
        )
    if unprotectable := sum(line.no_fuse_would_do for line in checked.lines):
        yield tr(
            "In {count} of these places no gG fuse could both carry the load and protect the "
            "lines.",
            count=format_number(unprotectable),
        )
    network = checked.network
    if thin := sum(
        line.cable.phases < len(PHASES) and not all(network.consumers[i].load.phases for i in fed)
        for line, fed in zip(checked.lines, network.consumers_beyond)
    ):
        yield tr(
            "Lines of fewer than three phases whose drop is understated, as the phases of their "
            "loads are not known: {count}.",
            count=format_number(thin),
        )
    short = (network.spans[index] for index in short_of_phases(network, checked.lines))
    if marks := [span.mark for span in short if is_doubt_only(span)]:
        yield tr(
            "Existing lines whose cable is listed with fewer phases than its consumers are on: "
            "{count} ({lines}).",
            count=format_number(len(marks)),
            lines=first_few(marks, separator=", "),
        )
    if any(e.state.is_built and e.laying is Laying.OVERHEAD for e in network.spans):
        yield tr(
            "New overhead lines are only checked electrically, and their poles are not priced."
        )


def _reservations(loads: Sequence[Load], options: SizingOptions) -> Iterator[str]:
    """What weakens a pass without failing the design."""
    total = format_number(len(loads))
    if not options.check_fault:
        yield tr("The single-phase fault check, which the norms require, was turned off.")
    if (unstated := sum(not load.phases for load in loads)) == len(loads):
        yield tr("Loads are taken as balanced.")
    elif unstated:
        count = format_number(unstated)
        yield tr("Loads that are taken as balanced: {count} of {total}.", count=count, total=total)
    if estimated := sum(load.estimated for load in loads):
        count = format_number(estimated)
        yield tr(
            "Loads that are estimates, marked ≈: {count} of {total}.", count=count, total=total
        )
    if 0 < (idle := sum(not (load.load_kw or load.generation_kw) for load in loads)) < len(loads):
        count = format_number(idle)
        yield tr("Consumers with a load of zero: {count} of {total}.", count=count, total=total)
