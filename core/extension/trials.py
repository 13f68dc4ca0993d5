"""Puts a changed network through the exact checks, and mends it in place where it falls short."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..cables import checks
from ..cables.checked import CheckedNetwork, check_network
from ..cables.lines import SizedLine
from ..cables.protection import RATINGS_A, SELECTIVE_STEPS, smallest_fuse
from ..cables.transformer import OVERLOAD
from ..finish.conditions import Ground
from ..finish.design import Design
from ..finish.finishing import priced
from ..geometry.line_costs import price_digging
from ..i18n import format_number, tr
from ..network.editing import NetworkEditor
from ..network.model import Laying, Network, State
from ..prices import Item
from ..progress import Progress
from ..search.brief import DesignRules
from .quick_flow import QuickFlow

_WAYS = "ways"
# A figure that has grown by less than this share is no worse.
_ROUNDING = 1e-6
# New cables change fuses and their neighbours' heat, so mending may take a few rounds.
_ROUNDS = 6

# How badly each check failed, by the id of its span, or by the negated id of its substation.
Failures = dict[tuple[int, str], float]


class Shortfall(NamedTuple):
    """A check that fails, and that passed before the work or failed less."""

    check: str
    span: int  # -1 where it is the substation that fails
    substation: int
    excess: float  # its figure as a share of the limit


class Attempt(NamedTuple):
    """A changed network, whose new cables are not named yet, with its exact check."""

    network: Network
    design: Design
    shortfalls: Sequence[Shortfall]

    @property
    def rank(self) -> tuple[float, float]:
        """The less the better: how far it falls short, and then its cost."""
        return round(sum(min(e.excess, 10) for e in self.shortfalls), 3), self.design.total_cost


@dataclass(frozen=True, eq=False)
class ChangeCheck:
    """Checks and prices changed networks, against what failed before the work."""

    ground: Ground
    rules: DesignRules
    progress: Progress
    may_reinforce: bool
    tolerated: Failures

    def attempt(self, network: Network) -> Attempt:
        """The exact check of a network."""
        design = priced(network, self.ground, self.rules, self.progress.quiet())
        worse = [
            each
            for key, each in _failures(design.checked, self.rules.max_ways)
            if each.excess > self.tolerated.get(key, 0.0) * (1 + _ROUNDING)
        ]
        return Attempt(network, design, worse)

    def tolerate(self, network: Network) -> Attempt:
        """The check of a network as it stands, whose failures block no work from now on."""
        attempt = self.attempt(network)
        for key, each in _failures(attempt.design.checked, self.rules.max_ways):
            self.tolerated.setdefault(key, each.excess)
        return attempt._replace(shortfalls=[])

    def mended(self, attempt: Attempt) -> Attempt:
        """The cheapest mending by larger cables, fuses and transformers, on the same routes."""
        best = attempt
        for _ in range(_ROUNDS if self.may_reinforce else 0):
            editor = NetworkEditor(attempt.network)
            changes = [
                self._renew_cables(editor, attempt),
                self._renew_fuses(editor, attempt),
                self._renew_transformers(editor, attempt),
            ]
            if not any(changes):
                break
            attempt = self.attempt(editor.build())
            best = min(best, attempt, key=lambda each: each.rank)
        return best

    def quick_flow(self, attempt: Attempt) -> QuickFlow:
        """The linear model of a network."""

        def renewal(span: int) -> float | None:
            is_free = self.may_reinforce or not attempt.network.spans[span].cable
            return self._renewal(attempt, span) if is_free else None

        return QuickFlow(attempt.design, renewal, {each.span for each in attempt.shortfalls})

    def _renewal(self, attempt: Attempt, index: int) -> float:
        """What a metre of another cable costs on a span, beyond the price of that cable."""
        span, line = attempt.network.spans[index], attempt.design.checked.lines[index]
        if span.state.is_built:
            return -line.parallel * line.cable.price_per_m
        digging = price_digging(self.ground.grid, span.line[:-1], span.line[1:]).sum()
        prices = self.rules.prices
        ends = line.terminations * prices.of(Item.TERMINATION, line.section_mm2)
        return float(digging + ends) / max(line.cable_length_m, 1e-3) + prices.of(
            Item.LAYING_IN_TRENCH
        )

    def _renew_cables(self, editor: NetworkEditor, attempt: Attempt) -> bool:
        """The exact sizer may replace any span on the way to one that falls short."""
        network, free = attempt.design.network, set()
        for each in (e for e in attempt.shortfalls if e.span >= 0 and e.check in checks.CHECKS):
            span = network.spans[each.span]
            free |= {each.span, *network.path_to(span.start)}
            if each.check in (checks.POST_FAULT_DROP, checks.FAULT):
                # After a fault a loop is fed from its other end, through the tie.
                for index, tie in network.ties.items():
                    free |= {index, *network.path_to(tie.start), *network.path_to(tie.end)}
        free = {index for index in free if network.spans[index].cable}
        if not free:
            return False
        spans = [
            replace(span, renewal=self._renewal(attempt, index)) if index in free else span
            for index, span in enumerate(network.spans)
        ]
        electrical, quiet = self.rules.electrical, self.progress.quiet()
        lines = check_network(replace(network, spans=spans), electrical, quiet).lines
        changed = [i for i in free if _cables(lines[i]) != _cables(attempt.design.checked.lines[i])]
        for index in changed:
            editor.change(index, cable=lines[index].cable.name, parallel=lines[index].parallel)
            if network.spans[index].state is State.EXISTING:
                was = _cables(attempt.design.checked.lines[index])
                editor.change(index, state=State.REPLACED, was=was, laying=Laying.BURIED)
        return bool(changed)

    def _renew_fuses(self, editor: NetworkEditor, attempt: Attempt) -> bool:
        """A known fuse grows to carry its load, or to be selective with a new one beyond it."""
        network, lines = attempt.design.network, attempt.design.checked.lines
        margin, places = 1 + self.rules.electrical.sizing.fuse_margin_pct / 100, []
        for check, index, _, _ in attempt.shortfalls:
            if check == checks.FUSE_OVERLOAD:
                places.append((index, smallest_fuse(margin * lines[index].fuse_current_a)))
            elif check == checks.SELECTIVITY:
                fused = [i for i in network.path_to(network.spans[index].start) if lines[i].fuses]
                beyond = smallest_fuse(lines[index].fuse_a or math.inf)
                places += [(each, beyond + SELECTIVE_STEPS) for each in fused[-1:]]
        is_changed = False
        for index, place in places:
            span, needed = editor.spans[index], RATINGS_A[min(place, len(RATINGS_A) - 1)]
            if span.state is not State.NEW and span.fuse_a and span.fuse_a < needed < math.inf:
                was = span.was or tr("fuses of {rating:g} A", rating=span.fuse_a)
                editor.change(index, fuse_a=needed, was=was)
                is_changed = True
        return is_changed

    def _renew_transformers(self, editor: NetworkEditor, attempt: Attempt) -> bool:
        """A substation that stands has room for only as many transformers as it has."""
        is_changed = False
        for index in {e.substation for e in attempt.shortfalls if e.span < 0 and e.check != _WAYS}:
            old, choice = editor.substations[index], attempt.design.checked.transformers[index]
            if not (old.rating_kva or old.is_existing):
                continue
            count = None if old.state is State.NEW else choice.count
            new = replace(old, rating_kva=None, transformers=count)
            if old.is_existing:
                new = replace(new, state=State.REPLACED, was=choice.label)
            editor.substations[index], is_changed = new, True
        return is_changed


def explain(attempt: Attempt) -> str:
    """The worst of an attempt's shortfalls, in words."""
    worst, network = max(attempt.shortfalls, key=lambda each: each.excess), attempt.design.network
    name = network.substations[worst.substation].name
    if worst.check == _WAYS:
        return tr("{name} has no free way (MAX_WAYS)", name=name)
    if worst.check == OVERLOAD:
        loading = format_number(100 * worst.excess)
        return tr("{name} would be loaded to {loading} %", name=name, loading=loading)
    if worst.span < 0:
        problems = attempt.design.checked.substation_problems[worst.substation]
        return next(each.detail for each in problems if each.kind == worst.check)
    line = attempt.design.checked.lines[worst.span]
    where = network.spans[worst.span].mark or tr("the new line")
    figure = ""
    if worst.check == checks.DROP and line.drop_pct is not None:
        figure = f" ({format_number(line.drop_pct, 2)} %)"
    elif amperes := {
        checks.HEATING: (line.current_a, line.ampacity_a),
        checks.FUSE_OVERLOAD: (line.fuse_current_a, line.fuse_a or 0.0),
    }.get(worst.check):
        current, ampacity = map(format_number, amperes)
        figure = tr(" ({current} A of {ampacity} A)", current=current, ampacity=ampacity)
    check = checks.check_label(worst.check)
    return tr("{line} would fail a check: {check}", line=where, check=check + figure)


def _failures(
    checked: CheckedNetwork, max_ways: int
) -> Iterator[tuple[tuple[int, str], Shortfall]]:
    network, limit = checked.network, checked.rules.sizing.max_drop_pct
    for index, (span, line) in enumerate(zip(network.spans, checked.lines)):
        for check in line.failures:
            excess = _excess(check, line, limit)
            yield (span.id, check), Shortfall(check, index, network.substation_of(index), excess)
    for index, (substation, choice) in enumerate(zip(network.substations, checked.transformers)):
        found = {problem.kind: 1.0 for problem in checked.substation_problems[index]}
        if choice.is_overloaded:
            found[OVERLOAD] = choice.post_fault_loading or choice.loading or 1.0
        if 0 < (most := max_ways * choice.count) < checked.ways(index):
            found[_WAYS] = checked.ways(index) / most
        for check, excess in found.items():
            yield (-substation.id - 1, check), Shortfall(check, -1, index, excess)


def _excess(check: str, line: SizedLine, max_drop_pct: float) -> float:
    """A failing figure as a share of its limit; 1 where the check has no figure."""
    is_post_fault = check in (checks.POST_FAULT_DROP, checks.POST_FAULT_HEATING)
    figures = (line.post_fault if is_post_fault else None) or line
    if check in (checks.DROP, checks.POST_FAULT_DROP):
        return math.inf if figures.drop_pct is None else figures.drop_pct / max_drop_pct
    if check in (checks.HEATING, checks.POST_FAULT_HEATING):
        return figures.current_a / figures.ampacity_a
    if check == checks.FUSE and line.fuse_a:
        return max(line.fuse_a / line.ampacity_a, 1.0)
    if check == checks.FUSE_OVERLOAD and line.fuse_a:
        return line.fuse_current_a / line.fuse_a
    if check == checks.FAULT and line.fault_a:
        return (line.melting_a or 0.0) / line.fault_a
    return 1.0


def _cables(line: SizedLine) -> str:
    return f"{line.parallel} × {line.cable.name}" if line.parallel > 1 else line.cable.name
