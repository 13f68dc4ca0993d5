"""Branching designs of straight streets, whose every length is known beforehand."""

import math

import numpy as np
from shapely.geometry import LineString

from cableroute.core.grid import CostGrid
from cableroute.core.loads.load import Load
from cableroute.core.network.model import Consumer, NetworkBuilder, NodeKind, Substation
from cableroute.core.surface.features import Kind, MapFeature
from support.drawn_designs import finished

ROAD = MapFeature(Kind.ROAD, LineString([(205, 0), (205, 200)]), 10.0, "High Street")


def street(first_cable="", estimated=(), tie=False, **conditions):
    """TS, 60 m, a cabinet with houses 1 and 2, 80 m, a joint with houses 3 and 4. Services are
    20 m long. A shop has a line of its own, 50 m long, which a tie may join to the cabinet.
    """
    ends = np.array([(100.0, 120), (100, 80), (180, 120), (180, 80), (40, 150)])
    names = [*(f"House {n}" for n in range(1, 5)), "Shop"]
    site, first, second = np.array([(40.0, 100), (100, 100), (180, 100)])
    builder = NetworkBuilder(
        [Substation("TS", site)],
        [
            Consumer(name, end, Load(20.0, 0.95, estimated=name in estimated))
            for name, end in zip(names, ends)
        ],
    )
    cabinet = builder.extend(0, np.array([site, first]), NodeKind.CABINET, cable=first_cable)
    joint = builder.extend(cabinet, np.array([first, second]), NodeKind.JOINT)
    starts = [(cabinet, first)] * 2 + [(joint, second)] * 2 + [(0, site)]
    for index, (node, start) in enumerate(starts):
        last = builder.extend(node, np.array([start, ends[index]]), NodeKind.CONSUMER)
        builder.feed(index, last)
    if tie:
        builder.tie(last, cabinet, np.array([ends[-1], (70, 150), (70, 130), first]))
    return finished(builder.build(), **conditions)


def town(zones):
    """Each zone is 400 m square, with four feeders of five cabinets of five houses."""
    across = math.ceil(zones**0.5)
    sites = [400.0 * np.array(divmod(zone, across))[::-1] + 200 for zone in range(zones)]
    ways = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])
    plots = [(-10, 14), (8, 14), (-10, -14), (8, -14), (0, 24)]
    houses = [
        site + way * (35 * step + along) + way[::-1] * aside
        for site in sites
        for way in ways
        for step in range(1, 6)
        for along, aside in plots
    ]
    builder = NetworkBuilder(
        [Substation(f"TS-{n}", site) for n, site in enumerate(sites, 1)],
        [Consumer(f"Garden Street {n}", at, Load(4.0, 0.95)) for n, at in enumerate(houses, 1)],
    )
    waiting = iter(enumerate(houses))
    for zone, site in enumerate(sites):
        for way in ways:
            node = zone
            for step in range(5):
                line = site + 35.0 * way * np.array([[step], [step + 1]])
                node = builder.extend(node, line, NodeKind.CABINET)
                for _, (index, house) in zip(plots, waiting):
                    service = np.array([line[1], house])
                    builder.feed(index, builder.extend(node, service, NodeKind.CONSUMER))
    cost = np.full((200 * across, 200 * across), 1500.0)
    cost[::50] = cost[:, ::50] = 6000.0
    return finished(builder.build(), CostGrid(cost, 2.0, 2.0))
