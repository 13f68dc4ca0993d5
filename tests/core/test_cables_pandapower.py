"""Real pandapower loads the export and solves it."""

import pytest

from cableroute.core.cables.catalogue import shipped_catalogue
from cableroute.core.cables.records import Demand, SizingOptions
from cableroute.core.cables.sizing import size_lines
from cableroute.core.documents.pandapower import pandapower_json
from cableroute.core.progress import Progress
from support.pandapower_flow import load_flow


def test_pandapower_agrees_with_every_line(tmp_path):
    demands = [
        Demand('Дом "1" <b>', 60, 0.95, 180, substation="ТП-1"),
        Demand("parallel", 260, 0.9, 70, substation="ТП-1"),
        Demand("category II", 160, 0.97, 150, 2, substation="ТП-2"),
        Demand("split", 500, 0.8, 90, substation="ТП-2"),
        Demand("too far", 200, 0.85, 2000, substation="ТП-2"),
        Demand("no load", 0, 1, 50, substation="ТП-1"),
        Demand("no length", 90, 1, 0, substation="ТП-1"),
        Demand("no solution", 300, 0.9, 30_000, substation="ТП-1"),
    ]
    options = SizingOptions(voltage=400)
    lines = size_lines(demands, [((0, 1), 40)], shipped_catalogue(), options, Progress())
    assert min(line.parallel for line in lines[1:5]) > 1
    path = tmp_path / "сеть.json"
    path.write_text(pandapower_json(lines, options.voltage), "ascii")

    theirs, solved = load_flow(path), lines[:-1]
    assert theirs["names"] == [demand.name for demand in demands]
    assert theirs["busbars"] == [demand.substation for demand in demands]
    for figure in ("drop_pct", "current_a", "loss_kw"):
        ours = [getattr(line, figure) for line in solved]
        assert theirs[figure][:-1] == pytest.approx(ours, abs=0.005)
    loadings = [100 * line.current_a / line.ampacity_a for line in solved]
    assert theirs["loading"][:-1] == pytest.approx(loadings, abs=0.01)
