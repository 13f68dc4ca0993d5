"""Reads a network that is drawn or saved, with the ground that it lies on and its rules."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from ....core.finish.conditions import Ground, Rules
from ....core.limits import MAX_DRAWN
from ....core.network.drawn import Drawing
from ....core.network.joining import Joined
from ....core.network.marks import unmarked
from ....core.network.model import Network
from ..files.vectors import read_required
from ..inputs.conditions import read_electrical_rules, read_ground, read_rules
from ..inputs.drawn_network import DrawnLayers, read_drawing
from ..inputs.loads import read_loads
from ..layers.frame import Coverage, Surface
from ..outputs.network_layers import DrawnFrom
from ..run import Run
from ..settings.cables import FeederSettings
from ..settings.inputs import DrawnLineSettings
from .earlier import was_branching, with_saved_results
from .restoring import NETWORK


class GivenDrawing(NamedTuple):
    """A drawing in the plane of its surface, with what it is to be judged by."""

    drawing: Drawing
    surface: Surface
    ground: Ground
    rules: Rules


def read_layers(run: Run) -> DrawnLayers:
    """The lines, substations and consumers, with what their saved design adds."""
    lines, substations, consumers = (read_required(run, name, MAX_DRAWN) for name in NETWORK)
    return with_saved_results(run, DrawnLayers(lines, substations, consumers))


def read_given(
    run: Run, layers: DrawnLayers, read_surface: Callable[[Run, list[Coverage]], Surface]
) -> GivenDrawing:
    """The layers on a surface that covers them. A bad load is named before any raster is made."""
    loads, electrical = read_loads(run, layers.consumers), read_electrical_rules(run)
    drawn = layers.lines, layers.substations, layers.consumers
    surface = read_surface(run, [layer.coverage() for layer in drawn])
    ground = read_ground(run, surface)
    rules = replace(read_rules(run, surface, ground, electrical), is_branching=was_branching(run))
    drawing = read_drawing(run, layers, loads, surface.frame, FeederSettings.TAPS.read(run))
    return GivenDrawing(drawing, surface, ground, rules)


def numbered(run: Run, joined: Joined) -> Network:
    """The network, with each span's place in `joined.lines` as its id, from 1.

    It loses its marks where RENUMBER asks for new ones.
    """
    network, ids = joined.network, count(1)
    spans = [replace(span, id=next(ids)) for span in network.spans]
    removed = [replace(span, id=next(ids)) for span in network.removed_spans]
    network = replace(network, spans=spans, removed_spans=removed)
    return unmarked(network) if DrawnLineSettings.RENUMBER.read(run) else network


def drawn_from(layers: DrawnLayers, joined: Joined, network: Network) -> DrawnFrom:
    """What a network was drawn as, by the ids that `numbered` gave. A new span has the id 0."""
    spans = [*network.spans, *network.removed_spans]
    return DrawnFrom(
        layers,
        [joined.lines[span.id - 1].source if span.id else None for span in spans],
        joined.loose_lines,
        guessed_ties=[
            index
            for index, tie in network.ties.items()
            if tie.id - 1 in joined.network.ties and not joined.lines[tie.id - 1].is_open
        ],
    )
