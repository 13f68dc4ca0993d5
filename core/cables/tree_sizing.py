"""Finds the cheapest cables for a whole tree, or for trees that ties join.

Rounds of dynamic programming find a choice. On a small tree, branch and bound then proves or
betters it; on a large one, its sections are put in the order in which they would be laid.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate

from .budgets import BudgetShares, PricedSet, cheapest_within, list_budgets
from .cable_sets import CableSet
from .checks import DROP, EVEN_SECTIONS, HEATING, OTHER_CURRENT, POST_FAULT_HEATING
from .circuits import ServiceMode
from .governing import Reason, list_reasons
from .protection import Fuses, smallest_fuse
from .trial import BIT, CircuitCheck, DesignCurrents, Trial

_TOO_HOT = BIT[HEATING] | BIT[POST_FAULT_HEATING]
_SAME_COST = 1e-3
# Dearer than any cable, so that a later tier is taken only where no earlier one will do.
_TIER_COST = 1e11

# Tuning: judgements, held against exhaustive optima in the tests of the cheapest cables.
# The first pick only finds the voltages near the answer. Each that fails holds more in reserve.
_ROUGH = BudgetShares(1, 1, 1 / 16)
_SAFE = BudgetShares(0.97, 0.995, 1 / 64)
_ROUNDS = (*(BudgetShares(share, share, 1 / 256) for share in (1, 0.999, 0.995)), _SAFE)
_HALVINGS = 5
_THINNINGS = 4
# With at most so many spans to size, the answer is proved or bettered by trials.
PROVED_SPANS = 12
# The most spans in all the trials of a network, about a second's work. Its trees share them.
_MOST_WORK = 60_000
_TRIALS_FOR_REASONS = 10
# What a trunk that only ever thins may cost over the cheapest, for a whole feeder.
_TAPER_PREMIUM = 0.01
# The cheapest loop is thickest in the middle, which both its ends must feed through.
_LEVEL_PREMIUM = 0.05


class CandidateCables:
    """The cables that each span of a tree may take, and how choices for the tree compare.

    A check that even the strongest cables fail is waived, and the rest are still met. Last resorts
    are offered only where the rest fail, unless `has_all_tiers`.
    """

    def __init__(
        self,
        checker: CircuitCheck,
        cable_sets: Sequence[Sequence[CableSet]],
        has_all_tiers: bool = False,
    ) -> None:
        self.checker, self._cable_sets = checker, cable_sets
        # Many spans share one list of sets.
        lists = {id(each): each for each in cable_sets}
        best = {key: min(each, key=_weakness) for key, each in lists.items()}
        # No choice has lower currents, and so none has smaller fuses.
        self.strongest = checker.run([best[id(each)] for each in cable_sets])
        self._unavoidable = self.strongest.failures
        self._has_all_tiers = has_all_tiers
        self._explained: tuple[Trial | None, list[Reason]] = None, []
        if not has_all_tiers and any(cable_set.tier for cable_set in self.strongest.cable_sets):
            able = map(self._able, cable_sets, self.strongest.design_currents)
            plain = checker.run([min(each, key=_weakness) for each in able])
            self._has_all_tiers = self.needless_failures(plain) > 0
            if not self._has_all_tiers:
                self.strongest = plain

    @property
    def cannot_meet_drop(self) -> bool:
        """Whether it takes cables in parallel, and even the most of them leave too much drop."""
        return self._has_all_tiers and any(failed & BIT[DROP] for failed in self._unavoidable)

    def under(self, design_currents: Sequence[DesignCurrents]) -> list[list[PricedSet]]:
        """For each span, the sets that best bear its currents, the cheapest first."""
        return [self._shortlist(link, currents) for link, currents in enumerate(design_currents)]

    def like(self, link: int, cable_set: CableSet) -> CableSet:
        """Another span's set of cables as this one would lay it."""
        own = self._cable_sets[link]
        alike = (o for o in own if o.cable is cable_set.cable and o.parallel == cable_set.parallel)
        return next(alike, own[0])

    def cable_cost(self, trial: Trial) -> float:
        """The cost of a choice's cables."""
        links = range(len(trial.cable_sets))
        return sum(map(self.checker.cost, links, trial.cable_sets, trial.design_currents))

    def cost(self, trial: Trial) -> float:
        """The cost of a choice, with a penalty for each last resort."""
        return self.cable_cost(trial) + _TIER_COST * sum(each.tier for each in trial.cable_sets)

    def needless_failures(self, trial: Trial) -> int:
        """How many spans fail a check that they pass among the strongest cables."""
        return sum(
            bool(failed & ~unavoidable)
            for failed, unavoidable in zip(trial.failures, self._unavoidable)
        )

    def rank(self, trial: Trial) -> tuple[int, float]:
        """A key that sorts the better choices first."""
        return self.needless_failures(trial), self.cost(trial)

    def reasons(self, trial: Trial) -> list[Reason]:
        """Why each span of a choice has no cheaper cables."""
        if self._explained[0] is not trial:
            self._explained = trial, list_reasons(self.checker, self._cable_sets, trial)
        return self._explained[1]

    def trims(self, trial: Trial) -> bool:
        """Whether a span is thicker only to keep another's current below a rating."""
        return any(reason.check == OTHER_CURRENT for reason in self.reasons(trial))

    def _shortlist(self, link: int, currents: DesignCurrents) -> list[PricedSet]:
        price, ohm = self.checker.prices(link, currents)
        priced = [
            PricedSet(price * o.price + ohm * o.impedance.real + _TIER_COST * o.tier, o)
            for o in self._able(self._cable_sets[link], currents)
        ]
        if ohm:
            priced.sort(key=lambda each: each.cost)
        shortlist = priced[:1]
        for each in priced[1:]:
            last, cable_set = shortlist[-1].cable_set, each.cable_set
            if (
                cable_set.impedance.real < last.impedance.real
                or cable_set.impedance.imag < last.impedance.imag
                or cable_set.ampacity > last.ampacity
                or abs(cable_set.worst_loop) < abs(last.worst_loop)
            ):
                shortlist.append(each)
        return shortlist

    def _able(self, cable_sets: Sequence[CableSet], currents: DesignCurrents) -> list[CableSet]:
        able, fewest = [cable_sets[0]], currents.failures(cable_sets[0])
        for cable_set in cable_sets[1:]:
            if cable_set.tier > able[0].tier and not (fewest or self._has_all_tiers):
                break
            failures = currents.failures(cable_set)
            if failures < fewest:
                able, fewest = [cable_set], failures
            elif failures == fewest:
                able.append(cable_set)
        return [max(able, key=lambda cable_set: cable_set.ampacity)] if fewest & _TOO_HOT else able


def _weakness(cable_set: CableSet) -> tuple[bool, float]:
    return cable_set.thin_pen, abs(cable_set.impedance)


def cheapest_tree(checker: CircuitCheck, cable_sets: Sequence[Sequence[CableSet]]) -> Trial:
    """The trial of the cheapest cables found for a circuit of several spans."""
    free = sum(len(each) > 1 for each in cable_sets)
    if not free:
        return checker.run([each[0] for each in cable_sets])
    candidates = CandidateCables(checker, cable_sets)
    found = _cheapest(candidates, free)
    if candidates.trims(found):
        candidates = CandidateCables(checker, cable_sets, has_all_tiers=True)
        other = _cheapest(candidates, free)
        if not (candidates.needless_failures(other) or candidates.trims(other)):
            found = other
    # No old cable is dug up only to put the sections in order.
    if free <= PROVED_SPANS or any(link.renewal is not None for link in checker.circuit.links):
        return found
    tidy = _tapered(candidates, _levelled(candidates, found))
    return found if candidates.trims(tidy) else tidy


def _cheapest(candidates: CandidateCables, free: int) -> Trial:
    found = _thinned(candidates, _by_rounds(candidates))
    return _BranchAndBound(candidates, found).search() if free <= PROVED_SPANS else found


def _by_rounds(candidates: CandidateCables) -> Trial:
    """Currents and fuses depend a little on the cables. So each round picks by those of the last
    trial, and its pick is put to an exact trial in turn.
    """
    strongest = candidates.strongest
    first, is_bound = _pick(
        candidates, strongest.design_currents, strongest, strongest.fuses, _ROUGH
    )
    is_final = not (
        is_bound or candidates.checker.watt_price or candidates.needless_failures(first)
    )
    if is_final or candidates.cannot_meet_drop:
        return first
    tried, design_currents = [first], first.design_currents
    for shares in _ROUNDS:
        design_currents = [
            DesignCurrents(*map(max, old, new))
            for old, new in zip(design_currents, tried[-1].design_currents)
        ]
        # Stronger cables can bring a fuse down a size, and weaker ones up again.
        fuses = max((each.fuses for each in tried), key=_size_of_fuses)
        tried.append(_pick(candidates, design_currents, tried[-1], fuses, shares)[0])
        if not candidates.needless_failures(tried[-1]):
            break
    best = min(tried, key=candidates.rank)
    return _by_lower_currents(candidates, best) if candidates.needless_failures(best) else best


def _thinned(candidates: CandidateCables, best: Trial) -> Trial:
    """The choice without the thicker cables that no check calls for: a pick keeps a reserve."""
    for _ in range(_THINNINGS):
        start = best
        for link, (check, cheaper) in enumerate(candidates.reasons(start)):
            if cheaper and check == EVEN_SECTIONS:
                trial = candidates.checker.run_with(best.cable_sets, link, cheaper)
                best = min(best, trial, key=candidates.rank)
        if best is start:
            break
    return best


def _size_of_fuses(fuses: Fuses) -> int:
    return sum(smallest_fuse(rating) for guards in fuses.guards for rating in guards)


def _by_lower_currents(candidates: CandidateCables, best: Trial) -> Trial:
    """A last resort: less drop may keep a current below the most that can be carried."""
    strongest, low, high = candidates.strongest, 0.0, 1.0
    for _ in range(_HALVINGS):
        shares = _SAFE._replace(drop=(low + high) / 2)
        trial = _pick(candidates, strongest.design_currents, strongest, strongest.fuses, shares)[0]
        if candidates.needless_failures(trial) and (0, candidates.cost(trial)) < candidates.rank(
            best
        ):
            high = shares.drop
        else:
            low = shares.drop
        best = min(best, trial, key=candidates.rank)
    return best


def _pick(
    candidates: CandidateCables,
    design_currents: Sequence[DesignCurrents],
    near: Trial,
    fuses: Fuses,
    shares: BudgetShares,
) -> tuple[Trial, bool]:
    """The trial of the cheapest sets that seem to pass, and whether a budget bound them."""
    left, is_bound = candidates.under(design_currents), False
    for budgets in list_budgets(candidates.checker, near, fuses):
        state = budgets.state
        places = cheapest_within(budgets, [left[link] for link in state.links], shares)
        is_bound |= places is not None
        # A later state may only strengthen what this one needs.
        for link, place in zip(state.links, places or ()):
            left[link] = left[link][place:]
    return candidates.checker.run([shortlist[0].cable_set for shortlist in left]), is_bound


class _BranchAndBound:
    """Proves a small tree's cables the cheapest, or finds cheaper ones.

    Spans not yet decided have their strongest cables, which can only help the others, and count
    at their cheapest. A choice in which a span is thickened to trim another's current below a
    rating is taken only where nothing else passes.
    """

    def __init__(self, candidates: CandidateCables, found: Trial) -> None:
        self._candidates, self._best = candidates, found
        is_sound = not (candidates.needless_failures(found) or candidates.trims(found))
        self._to_beat = candidates.cost(found) if is_sound else math.inf
        self._shortlists = candidates.under(candidates.strongest.design_currents)
        self._chosen = list(candidates.strongest.cable_sets)
        states = candidates.checker.circuit.states
        self._trials_left = (
            _MOST_WORK // candidates.checker.trees // sum(len(s.links) for s in states)
        )
        # The dearest decisions first, as they cut off the most.
        lengths, design_currents = candidates.checker.lengths, candidates.strongest.design_currents
        self._order = sorted(
            (link for link, shortlist in enumerate(self._shortlists) if len(shortlist) > 1),
            key=lambda link: -lengths[link] * design_currents[link].normal,
        )
        self._rest: list[float] = []

    def search(self) -> Trial:
        for link, shortlist in enumerate(self._shortlists):
            if len(shortlist) == 1:
                self._chosen[link] = shortlist[0].cable_set
        for link in self._order:
            if not self._could_win(self._least()):
                return self._best
            shortlist = self._shortlists[link]
            while len(shortlist) > 1 and not self._passes(link, shortlist[0].cable_set):
                del shortlist[0]
        cheapest = (self._shortlists[link][0].cost for link in reversed(self._order))
        self._rest = [*accumulate(cheapest, initial=0.0)][::-1]
        self._descend(0, self._least() - self._rest[0])
        return self._best

    def _least(self) -> float:
        return sum(shortlist[0].cost for shortlist in self._shortlists)

    def _could_win(self, cost: float) -> bool:
        return self._trials_left > 0 and cost < self._to_beat - _SAME_COST

    def _descend(self, depth: int, spent: float) -> None:
        if depth == len(self._order):
            return
        link = self._order[depth]
        undecided = self._chosen[link]
        for cost, cable_set in self._shortlists[link]:
            if not self._could_win(spent + cost + self._rest[depth + 1]):
                break
            if self._passes(link, cable_set):
                self._chosen[link] = cable_set
                self._descend(depth + 1, spent + cost)
        self._chosen[link] = undecided

    def _passes(self, link: int, cable_set: CableSet) -> bool:
        """Whatever passes is a whole choice, and is kept if it is the cheapest yet."""
        self._trials_left -= 1
        trial = self._candidates.checker.run_with(self._chosen, link, cable_set)
        failures, cost = self._candidates.rank(trial)
        if not failures and cost < self._to_beat - _SAME_COST:
            self._trials_left -= _TRIALS_FOR_REASONS
            trial = _thinned(self._candidates, trial)
            if not self._candidates.trims(trial):
                self._best, self._to_beat = trial, self._candidates.cost(trial)
            elif self._to_beat == math.inf:
                self._best = min(self._best, trial, key=self._candidates.rank)
        return not failures


def _levelled(candidates: CandidateCables, found: Trial) -> Trial:
    """The choice with one section for a whole loop, where that costs little more."""
    links = candidates.checker.circuit.links
    loop = {place for place, link in enumerate(links) if link.on_loop and not link.given}
    used = {
        (found.cable_sets[link].cable, found.cable_sets[link].parallel): link
        for link in sorted(loop)
    }
    trials = (
        candidates.checker.run(
            [
                candidates.like(i, found.cable_sets[model]) if i in loop else o
                for i, o in enumerate(found.cable_sets)
            ]
        )
        for model in used.values()
    )
    return _if_worth(
        candidates, min(trials, key=candidates.rank, default=found), found, _LEVEL_PREMIUM
    )


def _tapered(candidates: CandidateCables, found: Trial) -> Trial:
    """The choice with each trunk's sections in falling order, where that costs little more.

    The very cheapest choice often alternates between two sections, to use up the last of the drop.
    Each section keeps its metres, to the next node, and moving it nearer only lowers drops.
    """
    checker, cable_sets = candidates.checker, list(found.cable_sets)
    ohms = [cable_set.impedance.real for cable_set in cable_sets]
    thinner = []
    for run in _runs(candidates, found):
        ordered = sorted(run, key=ohms.__getitem__)
        if ordered == run:
            continue
        ends = [*accumulate(checker.lengths[link] for link in ordered)]
        place, start = 0, 0.0
        for link in run:
            while place + 1 < len(run) and ends[place] <= start + 1e-6:
                place += 1
            cable_sets[link] = candidates.like(link, found.cable_sets[ordered[place]])
            start += checker.lengths[link]
        thinner += [
            (link, candidates.like(link, cable_sets[after]))
            for link, after in zip(run, run[1:])
            if cable_sets[link].cable != cable_sets[after].cable
        ]
    if cable_sets == list(found.cable_sets):
        return found
    best = checker.run(cable_sets)
    # What the order and the rounding gained may let a section end a span sooner.
    for link, cable_set in thinner[::-1]:
        if candidates.cost(best) > candidates.cost(found):
            trial = checker.run_with(best.cable_sets, link, cable_set)
            best = min(best, trial, key=candidates.rank)
    return _if_worth(candidates, best, found, _TAPER_PREMIUM)


def _if_worth(candidates: CandidateCables, tidy: Trial, found: Trial, premium: float) -> Trial:
    cables = candidates.cable_cost(found)
    failures, cost = candidates.rank(tidy)
    is_as_good = failures <= candidates.needless_failures(found)
    return tidy if is_as_good and cost <= candidates.cost(found) + premium * cables else found


def _runs(candidates: CandidateCables, found: Trial) -> Iterator[list[int]]:
    """Spans to be sized that follow one another along the greatest load, with as many cables."""
    links = candidates.checker.circuit.links
    laid = [
        None if link.given or link.on_loop else (link.demand.feeders, o.parallel)
        for link, o in zip(links, found.cable_sets)
    ]
    for state in candidates.checker.circuit.states:
        if state.service is ServiceMode.NORMAL:
            runs: dict[int, list[int]] = {}
            for step in sorted(range(len(state.links)), key=lambda s: (-abs(state.loads[s]), s)):
                link, before = state.links[step], state.before[step]
                goes_on = before in runs and laid[link] and laid[link] == laid[state.links[before]]
                runs[step] = [*runs.pop(before), link] if goes_on else [link]
            yield from runs.values()
