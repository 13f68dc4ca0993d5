"""Joining any drawing: the order of its features does not matter, and its result joins as it is."""

from dataclasses import replace

import numpy as np
import pytest

from cableroute.core.loads.load import Load
from cableroute.core.network.drawn import Drawing, DrawnLine, Hookup, StatedNode
from cableroute.core.network.joining import join
from cableroute.core.network.marks import identified
from cableroute.core.network.model import Consumer, State, Substation
from cableroute.core.progress import Progress
from support.tangles import tangle

SEEDS = range(40)


def drawing_of(seed, across):
    rows, substations, consumers = tangle(seed, across)
    lines = []
    for index, (line, fields) in enumerate(rows):
        details = {"cable": fields["cable"], "state": State(fields["state"])}
        lines.append(DrawnLine(line, index, str(index), bool(fields["is_open"]), details))
    return Drawing(
        [line for line in lines if line.state is not State.REMOVED],
        [Substation(f"S{index}", point) for index, point in enumerate(substations)],
        [
            Consumer(f"C{index}", point, Load(fields["kw"], 0.9, fields["category"]))
            for index, (point, fields) in enumerate(consumers)
        ],
    )


def as_saved(drawing, joined):
    """The drawing that a saved design of the result is read as."""
    network, lines = identified(joined.network), []
    for span, drawn in zip(network.spans, joined.lines):
        start, end = network.nodes[span.start], network.nodes[span.end]
        far = StatedNode(end.kind, end.mark, end.state)
        lines.append(replace(drawn, line=span.line, node_ids=(start.id, end.id), far=far))
    lines = [
        replace(line, source=index, is_unedited=True)
        for index, line in enumerate([*lines, *joined.loose_lines])
    ]
    hookups = {
        index: Hookup(node_id=network.nodes[each.nodes[0]].id if each.nodes else 0)
        for index, each in enumerate(network.consumers, len(network.substations))
    }
    return replace(drawing, lines=lines, hookups=hookups, earlier_problems=joined.problems)


def outcome(joined):
    network = identified(joined.network)

    def place(point):
        return point.round(4).tolist()

    return {
        "spans": sorted((place(span.line), span.is_open) for span in network.spans),
        "nodes": sorted((place(n.point), n.kind.value, n.state.value) for n in network.nodes),
        "fed": {
            each.name: sorted(round(network.metres_from_busbar[node], 4) for node in each.nodes)
            for each in network.consumers
        },
        "loose": sorted(place(line.line) for line in joined.loose_lines),
        "problems": sorted((each.kind, place(each.point)) for each in joined.problems),
    }


@pytest.mark.parametrize("across", [100, 15])
def test_a_result_joins_again_as_it_is(across):
    for seed in SEEDS:
        drawing = drawing_of(seed, across)
        first = join(drawing, Progress())
        assert outcome(join(as_saved(drawing, first), Progress())) == outcome(first), seed


@pytest.mark.parametrize("across", [100, 15])
def test_the_order_of_the_features_does_not_matter(across):
    for seed in SEEDS:
        drawing, rng = drawing_of(seed, across), np.random.default_rng(seed)
        lines = [drawing.lines[index] for index in rng.permutation(len(drawing.lines))]
        shuffled = Drawing(
            [replace(line, source=index) for index, line in enumerate(lines)],
            drawing.substations[::-1],
            drawing.consumers[::-1],
        )
        assert outcome(join(shuffled, Progress())) == outcome(join(drawing, Progress())), seed
