"""Failures gathered by their cause, so that one overloaded trunk is one finding."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..i18n import format_number, tr
from ..network.model import Network, State
from ..progress import Progress
from . import checks
from .catalogue import Catalogue
from .lines import SizedLine
from .options import SizingOptions, post_fault_limit

# These come of a whole feeder or of its fuse. Any other failure is a stretch of line's own.
_OF_A_FEEDER = {checks.DROP, checks.RISE, checks.POST_FAULT_DROP, checks.FAULT, checks.FUSE}
_NAMED_IN_LOG = 20


class Finding(NamedTuple):
    """The spans that fail for one cause."""

    span: int  # the worst of them
    line: SizedLine  # that span's, with only the failures of this finding
    others: Sequence[int] = ()


def share_of_limit(line: SizedLine, check: str, options: SizingOptions) -> float:
    """A line's figure in a check, where 1 is the limit; 0 if the check has no such figure."""
    state = (
        line.post_fault if check in (checks.POST_FAULT_HEATING, checks.POST_FAULT_DROP) else line
    )
    if state is None:
        return 0.0
    if check in (checks.HEATING, checks.POST_FAULT_HEATING):
        figure, limit = state.current_a, state.ampacity_a
    elif check in (checks.DROP, checks.POST_FAULT_DROP):
        figure = math.inf if state.drop_pct is None else state.drop_pct
        limit = options.max_drop_pct if state is line else post_fault_limit(options)
    elif check == checks.RISE:
        figure, limit = line.rise_pct or 0.0, options.max_rise_pct
    elif check == checks.FAULT and options.check_fault and line.is_fuse_known:
        figure, limit = line.melting_a or 0.0, line.fault_a
    else:
        return 0.0
    return figure / limit if limit else math.inf if figure else 0.0


def list_findings(
    network: Network, lines: Sequence[SizedLine], options: SizingOptions
) -> list[Finding]:
    """A network's failures, each told by its worst span, and the worst first."""
    causes: dict[tuple[str, int], list[int]] = defaultdict(list)
    first: dict[tuple[str, int], int] = {}
    for index, (span, line) in enumerate(zip(network.spans, lines)):
        for check in line.failures:
            if span.is_open:
                first[check, index] = index
            elif check in _OF_A_FEEDER:
                first[check, index] = network.heads[index]
            else:
                first[check, index] = first.get((check, network.span_into[span.start]), index)
            causes[check, first[check, index]].append(index)
    failed: dict[int, dict[str, list[int]]] = defaultdict(dict)
    for (check, _), spans in sorted(causes.items(), key=lambda each: each[0][0] in _OF_A_FEEDER):
        worst = max(spans, key=lambda index: share_of_limit(lines[index], check, options))
        # What begins at an overloaded span is told with it.
        is_told = spans[0] in failed and checks.HEATING in failed[spans[0]]
        failed[spans[0] if is_told else worst][check] = spans
    findings = []
    for worst, spans_of in sorted(failed.items()):
        line = lines[worst]
        line = replace(line, failures=tuple(each for each in line.failures if each in spans_of))
        if network.spans[worst].state is State.EXISTING:
            # Nobody is to be told to have a cable sized that is in the ground.
            line = replace(line, governed_by="")
        others = sorted({index for spans in spans_of.values() for index in spans} - {worst})
        findings.append(Finding(worst, line, others))
    return sorted(
        findings,
        key=lambda each: -max(share_of_limit(each.line, it, options) for it in each.line.failures),
    )


def warn_of(
    findings: Sequence[Finding],
    lines: Sequence[SizedLine],
    catalogue: Catalogue,
    options: SizingOptions,
    progress: Progress,
) -> None:
    """Log each finding, and each condition that the sizing of the lines rests on."""
    for _, line, others in findings[:_NAMED_IN_LOG]:
        words = [_heading(line), *checks.explain_failures(line, options)]
        if others:
            count = format_number(len(others))
            words.append(tr("Other lines that fail with it: {count}.", count=count))
        progress.warn(" ".join(words))
    if len(findings) > _NAMED_IN_LOG:
        progress.warn(
            tr(
                "More lines fail a check: {count}. See the field “status”.",
                count=len(findings) - _NAMED_IN_LOG,
            )
        )
    names = [line.demand.name for line in lines]
    for condition in checks.list_conditions(lines, catalogue, names, _NAMED_IN_LOG):
        progress.warn(condition)


def _heading(line: SizedLine) -> str:
    if line.governed_by not in (checks.GIVEN, "") and line.failures[0] in checks.CHECKS:
        return tr("{line}: nothing in the catalogue passes every check.", line=line.demand.name)
    return tr("{line}, {cable}, fails a check.", line=line.demand.name, cable=line.cable.name)
