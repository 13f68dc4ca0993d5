"""Small networks, laid out so that no two spans share a trench, and single lines."""

import numpy as np

from cableroute.core.cables.catalogue import shipped_catalogue
from cableroute.core.cables.checked import ElectricalRules, check_network
from cableroute.core.cables.circuits import radial_circuit
from cableroute.core.cables.grouping import TrenchGroups
from cableroute.core.cables.lines import Demand
from cableroute.core.cables.options import SizingOptions
from cableroute.core.cables.sizing import size_circuits
from cableroute.core.cables.transformer import TransformerOptions
from cableroute.core.cables.trial import sized_lines
from cableroute.core.loads.load import Load
from cableroute.core.loads.pooling import Pooling
from cableroute.core.network.model import Consumer, NetworkBuilder, NodeKind, Substation
from cableroute.core.progress import Progress

AL_PVC = shipped_catalogue(0)


def with_cable(demand, cable, parallel=1, catalogue=AL_PVC, **options):
    """One line, checked with the cables that it is given."""
    circuit = radial_circuit(0, demand)
    circuit = circuit._replace(links=[circuit.links[0]._replace(given=(cable, parallel))])
    alone = TrenchGroups([0], [], Progress())
    chosen = size_circuits([circuit], alone, catalogue, SizingOptions(**options), Progress())
    return sized_lines(chosen, Progress())[0]


def fault_at(cable, metres, parallel, transformer, **options):
    demand = Demand("", 1, 1, metres, transformer=transformer)
    return with_cable(demand, cable, parallel, slack_pct=0, **options).fault_a


def tree(spans, loads, cabinets="", ties=(), substations="T", **rating):
    """`spans` and `ties` are ("AB", metres[, cable[, parallel[, metres in pipe]]]), from node A
    to node B. `loads` has kW or a Load for each consumer, by its node or its two nodes.
    """
    consumers = [
        Consumer(name, np.zeros(2), load if isinstance(load, Load) else Load(load, 0.95))
        for name, load in loads.items()
    ]
    sites = [Substation(name, np.zeros(2), **rating) for name in substations]
    builder, nodes = NetworkBuilder(sites, consumers), {n: i for i, n in enumerate(substations)}
    for row, ((start, end), metres, *more) in enumerate([*spans, *ties]):
        line = np.array([[0.0, 10.0 * row], [metres, 10.0 * row]])
        details = dict(zip(("cable", "parallel", "piped_m"), more))
        details["cable"] = str(details.get("cable", ""))
        if row >= len(spans):
            builder.tie(nodes[start], nodes[end], line, **details)
            continue
        kind = NodeKind.CONSUMER if end in "".join(loads) else NodeKind.JOINT
        kind = NodeKind.CABINET if end in cabinets else kind
        nodes[end] = builder.extend(nodes[start], line, kind, **details)
    for index, name in enumerate(loads):
        for node in name:
            builder.feed(index, nodes[node])
    return builder.build()


def check(network, catalogue=AL_PVC, pooling=None, progress=None, transformers=None, **options):
    """With a 630 kVA transformer, and loads that simply add, unless told otherwise."""
    transformers = transformers or TransformerOptions(630, pooling=pooling or Pooling(1.0))
    rules = ElectricalRules(catalogue, SizingOptions(**options), transformers)
    return check_network(network, rules, progress or Progress())
