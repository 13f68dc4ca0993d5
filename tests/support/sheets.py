"""A network with one of everything that a sheet can show, and poppler's reading of a PDF."""

import itertools
import subprocess
from dataclasses import replace
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
from shapely.geometry import LineString, box

from cableroute.core.grid import CostGrid
from cableroute.core.loads.load import Load
from cableroute.core.network.model import (
    Consumer,
    Laying,
    NetworkBuilder,
    NodeKind,
    Span,
    State,
    Substation,
)
from cableroute.core.surface.features import Kind, MapFeature
from support.drawn_designs import finished

MM = 25.4 / 72
LONG_NAME = (
    "Щербаковская улица, дом 144, корпус 2, строение 17, подъезды 1–6 (ВРУ № 2, жилая часть)"
)


def village(names=(), streets=2, taps=4, **conditions):
    """From (20, 100): a trunk to each street, with taps 35 m apart, across a road at x = 45.

    Odd streets have cabinets and even ones joints. The first has a side branch, a consumer that
    feeds another, and an open tie to the second. A school has two feeders, and a farm has none.
    """
    site, tree, ends = np.array([20.0, 100.0]), [], []
    for street in range(streets):
        y, parent = 60.0 + 80 * street, -1
        for tap in range(taps):
            x, kind = 70.0 + 35 * tap, NodeKind.JOINT if street % 2 else NodeKind.CABINET
            tree.append((parent, [(30, 100), (30, y), (x, y)] if parent < 0 else [(x, y)], kind))
            parent = len(tree) - 1
            tree += [(parent, [(x + 3, y + side)], NodeKind.CONSUMER) for side in (-14, 14)]
        ends.append(parent)
    tree.append((3, [(88, 40), (88, 22)], NodeKind.CABINET))
    tree += [(len(tree) - 1, [(x, 10)], NodeKind.CONSUMER) for x in (70, 105)]
    tree.append((len(tree) - 1, [(130, 12)], NodeKind.CONSUMER))
    tree.append((-1, [(10, 120), (10, 150)], NodeKind.CONSUMER))
    places = [np.array(way[-1], float) for _, way, kind in tree if kind is NodeKind.CONSUMER]
    called = itertools.chain(names, (f"House {n}" for n in itertools.count(len(names) + 1)))
    consumers = [Consumer(name, at, Load(4, 0.95)) for at, name in zip(places[:-1], called)]
    consumers.append(Consumer("School", places[-1], Load(90, 0.95, 2, estimated=True)))
    consumers.append(Consumer("Farm", np.array([150.0, 100]), Load(9, 0.9), reason="walled in"))
    builder, nodes, fed = (
        NetworkBuilder([Substation("TS-1", site)], consumers),
        [],
        itertools.count(),
    )
    for parent, way, kind in tree:
        start = tree[parent][1][-1] if parent >= 0 else site
        line = np.array([start, *way], float)
        nodes.append(builder.extend(nodes[parent] if parent >= 0 else 0, line, kind))
        if kind is NodeKind.CONSUMER:
            builder.feed(next(fed), nodes[-1])
    (x, y), last = tree[ends[0]][1][-1], tree[ends[1]][1][-1]
    builder.tie(
        nodes[ends[0]], nodes[ends[1]], np.array([(x, y), (x + 15, y), (x + 15, last[1]), last])
    )
    surroundings = [
        MapFeature(Kind.ROAD, LineString([(45, 0), (45, 80 * streets + 40)]), 7, "Mill Lane"),
        *(MapFeature(Kind.BUILDING, box(x - 5, y - 4, x + 5, y + 4)) for x, y in places),
    ]
    grid = CostGrid(np.full((80 * streets + 40, 35 * taps + 100), 1000.0))
    return finished(builder.build(), grid, surroundings=surroundings, **conditions)


def rebuilt_village():
    """The second street and the substation are there already, overhead. The school's line is
    replaced, and an old line and an old substation are removed.
    """
    design = village()
    network = design.network
    old = {"state": State.EXISTING, "laying": Laying.OVERHEAD, "cable": "СИП-4 4х120"}
    changes = {2: old, 3: {"state": State.REPLACED, "was": "ААБ 3х35"}}
    spans = [replace(span, **changes.get(span.feeder, {})) for span in network.spans]
    kept = {span.end for span in spans if span.state is State.EXISTING}
    line = np.array([(110.0, 90), (190, 90)])
    network = replace(
        network,
        substations=[replace(network.substations[0], state=State.EXISTING, rating_kva=250)],
        nodes=[
            replace(node, state=State.EXISTING) if index in kept else node
            for index, node in enumerate(network.nodes)
        ],
        spans=spans,
        consumers=[
            replace(each, state=State.EXISTING) if kept.intersection(each.nodes) else each
            for each in network.consumers
        ],
        removed_spans=[Span(-1, -1, line, "ААБ 3х50", state=State.REMOVED, mark="W9")],
        removed_substations=[Substation("Old", line[0], State.REMOVED)],
    )
    return finished(network, design.grid, surroundings=design.surroundings)


class Word(NamedTuple):
    text: str
    shape: object  # in millimetres from the sheet's lower left corner


class PdfPage(NamedTuple):
    size: tuple
    words: list

    @property
    def text(self):
        return " ".join(word.text for word in self.words)


def read_pdf(path, *options):
    command = ["pdftotext", "-bbox", "-raw", *options, str(path), "-"]
    root = ElementTree.fromstring(subprocess.run(command, capture_output=True, check=True).stdout)
    pages = []
    for page in root.findall(".//{*}page"):
        width, height = (MM * float(page.get(key)) for key in ("width", "height"))
        words = []
        for word in page:
            x0, y0, x1, y1 = (MM * float(word.get(k)) for k in ("xMin", "yMin", "xMax", "yMax"))
            words.append(Word(word.text, box(x0, height - y1, x1, height - y0)))
        pages.append(PdfPage((round(width), round(height)), words))
    return pages


def touching(these, those=None):
    """The pairs of (name, shape) that meet: of two lists, or within one."""
    others = these if those is None else those
    bounds = np.reshape([shape.bounds for _, shape in others], (-1, 4))
    found = []
    for index, (name, shape) in enumerate(these):
        near = ((bounds[:, :2] < shape.bounds[2:]) & (bounds[:, 2:] > shape.bounds[:2])).all(axis=1)
        found += [
            (name, others[other][0])
            for other in np.flatnonzero(near)
            if (those is not None or other > index) and shape.intersects(others[other][1])
        ]
    return found
