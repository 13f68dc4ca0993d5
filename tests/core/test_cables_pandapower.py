"""Real pandapower loads the export and solves it."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from cableroute.core.cables.catalogue import shipped_catalogue
from cableroute.core.cables.pandapower_export import pandapower_json
from cableroute.core.cables.records import Demand, SizingOptions
from cableroute.core.cables.sizing import size_lines
from cableroute.core.progress import Progress

SOLVE = """
import json, sys
import pandapower
net = pandapower.from_json(sys.argv[1])
pandapower.runpp(net, numba=False)
print(json.dumps({
    "names": net.line.name.tolist(),
    "busbars": net.bus.name[net.line.from_bus].tolist(),
    "drop_pct": (100 * (1 - net.res_bus.vm_pu[net.line.to_bus])).tolist(),
    "current_a": (1000 * net.res_line.i_ka).tolist(),
    "loss_kw": (1000 * net.res_line.pl_mw).tolist(),
    "loading": net.res_line.loading_percent.tolist(),
}))
"""


def test_pandapower_agrees_with_every_line(tmp_path):
    python = os.environ.get("PANDAPOWER_PYTHON", "")
    if not Path(python).is_file():
        pytest.skip("pandapower's environment is absent: run scripts/setup")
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

    done = subprocess.run([python, "-I", "-c", SOLVE, path], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    theirs, solved = json.loads(done.stdout), lines[:-1]
    assert theirs["names"] == [demand.name for demand in demands]
    assert theirs["busbars"] == [demand.substation for demand in demands]
    for figure in ("drop_pct", "current_a", "loss_kw"):
        ours = [getattr(line, figure) for line in solved]
        assert theirs[figure][:-1] == pytest.approx(ours, abs=0.005)
    loadings = [100 * line.current_a / line.ampacity_a for line in solved]
    assert theirs["loading"][:-1] == pytest.approx(loadings, abs=0.01)
