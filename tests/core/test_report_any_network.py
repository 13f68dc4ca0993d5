"""Whatever shape a drawing has, its documents are whole and add up."""

import io
import re
from collections import Counter

import numpy as np
import openpyxl
import pytest

from cableroute.core.documents.tables.collection import schedule_sheets
from cableroute.core.loads.load import Load
from cableroute.core.network.model import Consumer, NetworkBuilder, NodeKind, Substation
from cableroute.core.prices import Prices
from cableroute.core.tables.writing import encode_sheets
from support.drawn_designs import finished
from support.reports import of_class, parsed, text
from support.street_designs import ROAD

KINDS = (NodeKind.CABINET, NodeKind.JOINT, NodeKind.CONSUMER)


def random_network(seed):
    """With dead ends, spans of no length, ties, and consumers at no node, at any, or at two."""
    rng = np.random.default_rng(seed)
    sites, count = 1 + seed % 2, seed % 7 * 3
    points = list(rng.uniform((10, 60), (290, 190), (sites, 2)))
    consumers = [
        Consumer(
            f"House {n}",
            rng.uniform((10, 60), (290, 190)),
            Load(float(rng.choice([0, 5, 40, 900])), 0.9, int(rng.choice([1, 2, 3, 3]))),
            reason="no line reaches it",
        )
        for n in range(1 + count // 2)
    ]
    builder = NetworkBuilder([Substation(f"TS{n}", at) for n, at in enumerate(points)], consumers)
    for _ in range(count):
        start = int(rng.integers(len(points)))
        step = rng.normal(0, 40, 2) * (rng.random() > 0.1)
        points.append(np.clip(points[start] + step, (5, 55), (295, 195)))
        cable = str(rng.choice(["", "", "АВБШв 4х16", "unheard of"]))
        kind = KINDS[rng.integers(3)]
        builder.extend(start, np.array([points[start], points[-1]]), kind, cable=cable)
    for index in range(len(consumers)):
        for node in rng.choice(len(points), min(rng.choice([0, 1, 1, 2]), len(points)), False):
            builder.feed(index, int(node))
    for _ in range(seed % 3 * bool(count)):
        first, last = rng.choice(len(points), 2, replace=False).tolist()
        builder.tie(first, last, np.array([points[first], points[last]]))
    return builder.build()


@pytest.mark.parametrize("seed", range(28))
def test_documents_are_whole_and_add_up(seed):
    network = random_network(seed)
    design = finished(network, prices=Prices(is_itemised=True), surroundings=[ROAD])
    page, sheets = parsed(design), schedule_sheets(design, ".xlsx")
    assert not re.search(r"\b(nan|inf|None)\b", " ".join(page.itertext()))
    assert all(consumer.name in text(page) for consumer in network.consumers)
    is_good = not (network.unfed or design.problems) and all(e.ok for e in design.checked.lines)
    assert is_good or not of_class(page.find("body/p"), "good")
    assert len(set(design.network.span_marks)) == len(network.spans)
    book = openpyxl.load_workbook(io.BytesIO(encode_sheets(sheets, ".xlsx")))
    assert len(book.worksheets) == len(sheets)

    tables = {sheet.title: sheet for sheet in sheets}
    amounts = sum(row.get("cost", 0) for row in tables["Cost estimate"].rows)
    assert amounts == pytest.approx(design.total_cost)
    for row in tables["Cable journal"].rows:
        parts = [row[way] for way in ("in_trench", "in_pipe", "indoors")]
        assert min(parts) >= 0 and sum(parts) == pytest.approx(row["length"], abs=1e-5)
    sets = sum(line.fuses for line in design.checked.lines)
    assert sum(row["fuse_sets"] for row in tables["Protection"].rows) == sets
    assert Counter(row["to"] for row in tables["Consumers"].rows) == Counter(
        consumer.name for consumer in network.consumers
    )
