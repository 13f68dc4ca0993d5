"""Rules, consumers and small scenes for designs that need no QGIS."""

import numpy as np
from shapely.geometry import LineString, box

from cableroute.core.cables.catalogue import shipped_catalogue
from cableroute.core.cables.checked import ElectricalRules
from cableroute.core.cables.options import SizingOptions
from cableroute.core.cables.transformer import TransformerOptions
from cableroute.core.district.job import DistrictOptions
from cableroute.core.feeders.options import FeederOptions, Scheme
from cableroute.core.finish.conditions import Ground
from cableroute.core.finish.finishing import finish
from cableroute.core.grid import CostGrid
from cableroute.core.loads.load import Load
from cableroute.core.network.model import Consumer, NetworkBuilder
from cableroute.core.prices import Prices
from cableroute.core.progress import Progress
from cableroute.core.search.brief import DesignRules
from cableroute.core.search.design import design
from cableroute.core.surface.features import Kind, MapFeature

OPEN = Ground(CostGrid(np.full((40, 60), 1000.0), 2.0, 2.0))


def rules_for(scheme=Scheme.BRANCHING, **district):
    return DesignRules(
        ElectricalRules(shipped_catalogue(), SizingOptions(), TransformerOptions()),
        Prices(flat_substation=1e6),
        road_angle=60,
        max_ways=8,
        is_branching=scheme is Scheme.BRANCHING,
        feeders=FeederOptions(scheme),
        district=DistrictOptions(**district),
    )


def house(name, x, y, kw=20.0, **details):
    return Consumer(name, np.array([x, y], dtype=float), Load(kw, 0.95), **details)


def designed(consumers, substations=(), ground=OPEN, rules=None):
    rules = rules or rules_for()
    network = design(NetworkBuilder(substations, consumers).build(), ground, rules, Progress())
    return finish(network, ground, rules, Progress())


def scene(seed):
    """A road and five buildings, with switchboards in them and in the open."""
    rng, cost = np.random.default_rng(seed), np.full((40, 60), 1000.0)
    cost[:, 28:32] = 6000.0
    features, places = [MapFeature(Kind.ROAD, LineString([(60, 0), (60, 80)]), 8.0)], []
    for column, row in zip((3, 15, 35, 44, 52), rng.integers(3, 30, 5)):
        cost[row : row + 6, column : column + 5] = np.inf
        outline = box(2 * column, 2 * row, 2 * column + 10, 2 * row + 12)
        features.append(MapFeature(Kind.BUILDING, outline))
        places.append(2 * np.array([column, row]) + rng.uniform(1, 9, 2))
    places += list(rng.uniform((4, 74), (116, 78), (4, 2)))
    consumers = [house(f"H{n}", *at, rng.uniform(5, 60)) for n, at in enumerate(places)]
    return consumers, Ground(CostGrid(cost, 2.0, 2.0), surroundings=features)
