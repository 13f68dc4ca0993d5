"""Real pandapower loads the export and solves it."""

import pytest

from cableroute.core.cables.options import SizingOptions
from cableroute.core.documents.pandapower import pandapower_json
from cableroute.core.loads.load import Load
from support.buildings import building
from support.drawn_designs import finished
from support.feeders import tree
from support.pandapower_flow import load_flow


def mixed_network():
    """Lines of every kind, a tree with pooled loads, and a loop. The last span has no solution."""
    spans = [("TA", 180), ("TB", 70), ("UC", 150), ("UD", 90), ("TE", 50), ("TF", 0.001)]
    spans += [("TK", 60), ("KG", 30), ("KJ", 50), ("JH", 20), ("JI", 40), ("IL", 25)]
    spans += [("UM", 80), ("MN", 40), ("UO", 70), ("UP", 90), ("JZ", 290, 16)]
    loads = {"A": 60, "B": 260, "C": Load(160, 0.97, 2), "D": Load(500, 0.8), "E": 0, "F": 90}
    loads |= {node: building("flats", n, 5, "gas") for node, n in zip("GHIL", (40, 20, 1, 5))}
    loads |= {"M": 10, "N": 12, "OP": Load(70, 0.9, 2), "Z": 90}
    return tree(spans, loads, "K", [("NK", 60)], "TU")


@pytest.mark.slow
def test_pandapower_agrees_with_every_span(tmp_path):
    design = finished(mixed_network(), sizing=SizingOptions(voltage=400))
    path = tmp_path / "сеть.json"
    path.write_text(pandapower_json(design), "ascii")
    theirs, (*solved, collapsed, _) = load_flow(path), design.checked.lines
    assert collapsed.drop_pct is None
    assert theirs["names"][:7] == [*"ABCDEF", "W1.5"]
    assert theirs["busbars"][:6] == [*"TTUUTT"]
    for figure in ("drop_pct", "current_a", "loss_kw"):
        ours = [getattr(line, figure) for line in solved]
        assert theirs[figure][:-2] == pytest.approx(ours, abs=0.005)
    loadings = [100 * line.current_a / line.ampacity_a for line in solved]
    assert theirs["loading"][:-2] == pytest.approx(loadings, abs=0.01)
    assert theirs["current_a"][-1] == pytest.approx(0, abs=1e-3)
    own = sum(consumer.load.load_kw for consumer in design.network.consumers)
    assert theirs["consumers_kw"] == pytest.approx(own)
    assert "diversity" in theirs["note"]
