"""Reads a network as circuits: which spans hold a pair, where fuses go, and what each carries."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..i18n import tr
from ..loads.load import Load
from ..loads.pooling import Pool, Pooling
from ..network.model import Laying, Network, NodeKind, SpanKind, State
from .ampacity import GOVERNING_LENGTH_M
from .catalogue import Cable
from .checks import BACKUP, UNKNOWN_CABLE
from .circuits import UNKNOWN_FUSE, Circuit, CircuitSpan, CircuitState, Fusing, ServiceMode
from .lines import Demand, Transformer
from .phase_flow import spread_over_phases
from .phases import span_phases


class FeederTopology:
    """What follows from a network's shape alone. Spans go by their place in `spans`."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.feeders: dict[int, list[int]] = {}
        for index, head in enumerate(network.heads):
            self.feeders.setdefault(head, []).append(index)
        # For each tie, the spans to its start and to its end from where their ways part.
        self.loops = {
            index: self._parted(tie.start, tie.end)[1:] for index, tie in network.ties.items()
        }
        self.on_loop = {s for tie, sides in self.loops.items() for s in (tie, *sides[0], *sides[1])}
        self.category = self._highest_categories()
        self.needs_pair = self._needing_pairs()
        self.keeps_fuses = self._keeping_fuses()

    def groups(self) -> list[tuple[list[int], list[int]]]:
        """The heads of the feeders that ties join, and those ties."""
        network, count = self.network, len(self.network.spans)
        joins = [
            (tie, network.heads[span])
            for tie in self.loops
            for node in (network.spans[tie].start, network.spans[tie].end)
            if (span := network.span_into[node]) >= 0
        ]
        if not self.loops:
            return [([head], []) for head in self.feeders]
        ends = np.array(joins, dtype=int).reshape(-1, 2).T
        graph = coo_matrix((np.ones(len(joins)), tuple(ends)), shape=(count, count))
        labels = connected_components(graph, directed=False)[1]
        groups: dict[int, tuple[list[int], list[int]]] = {}
        for span in (*self.feeders, *self.loops):
            heads, ties = groups.setdefault(labels[span], ([], []))
            (ties if span in self.loops else heads).append(span)
        return list(groups.values())

    def runs(self) -> list[int]:
        """For each span, the first of those that it continues: a trunk, as far as it reaches."""
        network = self.network
        reach = [0.0] * len(network.nodes)
        for span in reversed(network.tree):
            reach[span.start] = max(reach[span.start], reach[span.end] + span.length)
        runs = list(range(len(network.spans)))
        for index, span in enumerate(network.tree):
            onward = network.spans_from[span.end]
            if len(onward) > 1:
                onward = [each for each in onward if reach[network.spans[each].end]]
            if onward:
                runs[max(onward, key=lambda each: reach[network.spans[each].end])] = runs[index]
        return runs

    def _parted(self, first: int, second: int) -> tuple[list[int], list[int], list[int]]:
        """The spans on the way to both of two nodes, then those to each alone."""
        one, other = self.network.path_to(first), self.network.path_to(second)
        shared = sum(a == b for a, b in zip(one, other))
        return one[:shared], one[shared:], other[shared:]

    def _highest_categories(self) -> list[int]:
        network = self.network
        at = [
            min((network.consumers[each].load.category for each in fed), default=3)
            for fed in network.consumers_at
        ]
        for span in reversed(network.tree):
            at[span.start] = min(at[span.start], at[span.end])
        of_spans = [at[span.end] for span in network.tree]
        loops = ([*one, *other] for one, other in self.loops.values())
        return of_spans + [min((of_spans[span] for span in loop), default=3) for loop in loops]

    def _keeping_fuses(self) -> set[int]:
        """Existing spans, and replaced ones whose fuses go on guarding existing spans."""
        network = self.network
        spans = {i for i, span in enumerate(network.spans) if span.state is State.EXISTING}
        for index in reversed(range(len(network.tree)) if spans else ()):
            span = network.spans[index]
            if span.state is State.REPLACED and spans.intersection(network.spans_from[span.end]):
                spans.add(index)
        return spans

    def _needing_pairs(self) -> set[int]:
        """A loop is switched by hand, which is enough for category II alone (ПУЭ 1.2.19-20)."""
        spans: set[int] = set()
        for consumer in self.network.consumers:
            category, nodes = consumer.load.category, consumer.nodes
            if category < 3 and nodes:
                only_way = self._parted(nodes[0], nodes[-1])[0]
                spans.update(s for s in only_way if category == 1 or s not in self.on_loop)
        return spans


def list_circuits(
    topology: FeederTopology,
    named: Sequence[Cable | None],
    transformers: Sequence[Transformer],
    pooling: Pooling,
    house_power_kw: float = 0.0,
) -> list[Circuit]:
    """The circuits of a network. `named` has each span's own cable, if the catalogue knows it."""
    builder = _CircuitBuilder(topology, named, transformers, pooling, house_power_kw)
    return [builder.circuit(heads, ties) for heads, ties in topology.groups()]


class _CircuitBuilder:
    def __init__(
        self,
        topology: FeederTopology,
        named: Sequence[Cable | None],
        transformers: Sequence[Transformer],
        pooling: Pooling,
        house_power_kw: float,
    ) -> None:
        self._topology, self._network = topology, topology.network
        self._named, self._transformers, self._pooling = named, transformers, pooling
        self._house_power_kw, self._phases = house_power_kw, span_phases(self._network)

    def circuit(self, heads: list[int], ties: list[int]) -> Circuit:
        topology, network = self._topology, self._network
        spans = [span for head in heads for span in topology.feeders[head]]
        if ties:
            # A loop is sized by steps, whose order must not be that of the layer's features.
            spans.sort(key=lambda span: network.metres_from_busbar[network.spans[span].end])
            heads, ties = (sorted(each, key=self._length) for each in (heads, ties))
        spans += ties
        place = {span: at for at, span in enumerate(spans)}
        states = [self._feeder_state(head, ServiceMode.NORMAL) for head in heads]
        loads = {span: load for state in states for span, load in zip(state.links, state.loads)}
        links = [self._link(span, loads.get(span, 0j)) for span in spans]
        for head in heads:
            if any(
                links[place[span]].demand.feeders > 1
                or any(
                    len(network.consumers[each].nodes) > 1
                    for each in network.consumers_at[network.spans[span].end]
                )
                for span in topology.feeders[head]
            ):
                states.append(self._feeder_state(head, ServiceMode.ONE_FEEDER))
        for tie in ties:
            states += self._loop_states(tie)
        return Circuit(links, [s._replace(links=[place[i] for i in s.links]) for s in states])

    def _length(self, span: int) -> float:
        return round(self._network.spans[span].length, 6)

    def _link(self, index: int, load: complex) -> CircuitSpan:
        network, cable = self._network, self._named[index]
        span, substation = network.spans[index], network.substation_of(index)
        needs_pair = index in self._topology.needs_pair
        is_pair = needs_pair and not (cable and span.parallel % 2)
        demand = Demand(
            name=self._name(index),
            load_kw=load.real,
            cos_phi=load.real / abs(load) if load.real else 1.0,
            # Noise in the last digits must not decide between two equal choices of cable.
            length_m=round(span.length, 7),
            category=self._topology.category[index],
            substation=network.substations[substation].name,
            transformer=self._transformers[substation],
            single=not is_pair,
            phases=self._phases[index],
        )
        ends = [network.nodes[node].kind for node in (span.start, span.end)]
        is_unknown = not cable and (span.cable.strip() or span.state is State.EXISTING)
        failures = {UNKNOWN_CABLE: is_unknown, BACKUP: needs_pair != is_pair}
        fusing, kept_fuse = self._fusing(index, ends), None
        if index in self._topology.keeps_fuses:
            fusing, kept_fuse = self._kept_fuse(index, fusing)
        return CircuitSpan(
            index,
            demand,
            fusing,
            terminations=2 - ends.count(NodeKind.JOINT),
            in_pipes=span.piped_m > GOVERNING_LENGTH_M,
            on_loop=index in self._topology.on_loop,
            given=(cable, max(span.parallel // demand.feeders, 1)) if cable else None,
            failures=tuple(check for check, failed in failures.items() if failed),
            is_overhead=span.laying is Laying.OVERHEAD,
            is_existing=span.state is State.EXISTING,
            is_trunk=network.kind_of(index) is SpanKind.TRUNK,
            kept_fuse_a=kept_fuse,
            kept_fuses=max((span.fuses or 1) // demand.feeders, 1),
            renewal=span.renewal,
        )

    def _kept_fuse(self, index: int, usual: Fusing) -> tuple[Fusing, float | None]:
        """Whether a span that stands starts with fuses, and their rating."""
        network, span = self._network, self._network.spans[index]
        if usual is not Fusing.AT_BUSBAR:
            # A layer may repeat a feeder's fuse on each span that it guards.
            before = network.spans[network.span_into[span.start]]
            is_repeated = span.fuses is None and span.fuse_a and span.fuse_a == before.fuse_a
            if span.fuses == 0 or is_repeated or (usual is Fusing.NONE and not span.fuse_a):
                return Fusing.NONE, None
        fusing = Fusing.WHERE_SELECTIVE if usual is Fusing.NONE else usual
        return fusing, span.fuse_a if span.fuse_a and span.fuses != 0 else UNKNOWN_FUSE

    def _name(self, index: int) -> str:
        network = self._network
        if network.kind_of(index) is not SpanKind.TRUNK:
            return network.consumers[network.consumers_at[network.spans[index].end][0]].name
        return tr(
            "{substation}, trunk of feeder {number}",
            substation=network.substations[network.substation_of(index)].name,
            number=network.spans[index].feeder,
        )

    def _fusing(self, index: int, ends: list[NodeKind]) -> Fusing:
        if NodeKind.BUSBAR in ends:
            return Fusing.AT_BUSBAR
        # A loop is fed from either end, and no row of fuses is selective both ways.
        if ends[0] is not NodeKind.CABINET or index in self._topology.on_loop:
            return Fusing.NONE
        is_trunk = self._network.kind_of(index) is SpanKind.TRUNK
        return Fusing.WHERE_SELECTIVE if is_trunk else Fusing.AT_CABINET

    def _feeder_state(self, head: int, service: ServiceMode) -> CircuitState:
        busbar = self._network.spans[head].start
        return self._state(service, busbar, self._topology.feeders[head])

    def _loop_states(self, tie: int) -> Iterator[CircuitState]:
        """The loop fed from each end alone."""
        topology, network = self._topology, self._network
        span = network.spans[tie]
        for side, other_end in zip(topology.loops[tie], (span.end, span.start)):
            if side:
                into = network.span_into[other_end]
                feeding = topology.feeders[network.heads[into]] if into >= 0 else []
                beyond = list(network.spans_from[network.spans[side[0]].end])
                for each in beyond:
                    beyond += network.spans_from[network.spans[each].end]
                spans = sorted({*feeding, tie, *beyond} - {side[0]})
                yield self._state(ServiceMode.LOOP, network.nodes[other_end].substation, spans)

    def _state(self, service: ServiceMode, busbar: int, spans: Iterable[int]) -> CircuitState:
        """Its `links` are spans of the network, whichever way they are drawn."""
        touching: dict[int, list[tuple[int, int]]] = {}
        for index in sorted(spans, key=self._length) if self._topology.loops else spans:
            span = self._network.spans[index]
            touching.setdefault(span.start, []).append((index, span.end))
            touching.setdefault(span.end, []).append((index, span.start))
        steps = [(index, far, -1) for index, far in touching[busbar]]
        for step, (index, node, _) in enumerate(steps):
            steps += [(other, far, step) for other, far in touching[node] if other != index]
        links, nodes, before = zip(*steps)
        share = 1.0 if service is ServiceMode.ONE_FEEDER else 0.5
        consumers, at = self._network.consumers, self._network.consumers_at
        fed = [
            [(consumers[i].load, 1.0 if len(consumers[i].nodes) == 1 else share) for i in at[node]]
            for node in nodes
        ]
        peaks = [self._own_peaks(node) for node in nodes]
        loads = self._design_loads(nodes, before, share, peaks)
        by_phase, exports = spread_over_phases(before, loads, fed, peaks)
        state = CircuitState(
            service, self._transformers[busbar], links, before, loads, nodes, busbar, by_phase
        )
        return state._replace(exports=exports) if service is ServiceMode.NORMAL else state

    def _own_peaks(self, node: int) -> list[Load]:
        """The houses at a node that HOUSE_POWER raises. It is a rule for new services."""
        network = self._network
        if not (self._house_power_kw and network.spans[network.span_into[node]].state.is_built):
            return []
        fed = (network.consumers[each] for each in network.consumers_at[node])
        loads = (each.load for each in fed if len(each.nodes) == 1)
        raised = ((load, load.at_own_peak(self._house_power_kw)) for load in loads)
        return [peak for load, peak in raised if peak is not load]

    def _design_loads(
        self,
        nodes: Sequence[int],
        before: Sequence[int],
        share: float,
        own_peaks: Sequence[Sequence[Load]],
    ) -> list[complex]:
        """A consumer with two nodes draws `share` of its load at each, and all where they meet."""
        pooling, consumers = self._pooling, self._network.consumers
        pools, loads = [Pool()] * len(nodes), [0j] * len(nodes)
        halves: list[list[int]] = [[] for _ in nodes]
        for step in reversed(range(len(nodes))):
            pool, parted = pools[step], set()
            for each in (*self._network.consumers_at[nodes[step]], *halves[step]):
                if len(consumers[each].nodes) == 1 or each in parted:
                    parted.discard(each)
                    pool += pooling.pool(consumers[each].load)
                else:
                    parted.add(each)
            shares = (pooling.pool(consumers[each].load, share) for each in sorted(parted))
            loads[step] = _at_least(pooling.power(sum(shares, pool)), loads[step])
            for peak in own_peaks[step]:
                loads[step] = _at_least(loads[step], peak.power)
            if (up := before[step]) >= 0:
                pools[up] += pool
                halves[up] += parted
                loads[up] = _at_least(loads[up], loads[step])
        return loads


def _at_least(load: complex, least: complex) -> complex:
    """The norm's load can fall as consumers are added, but no span carries less than the next."""
    return complex(max(load.real, least.real), max(load.imag, least.imag))
