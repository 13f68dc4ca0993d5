"""A load flow by real pandapower, which runs in an environment of its own."""

import json
import os
import subprocess
from pathlib import Path

import pytest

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
    "consumers_kw": 1000 * net.load.p_mw[net.load.kind == "consumer"].sum(),
    "note": net.note,
}))
"""


def load_flow(path):
    """Each figure as a list, with one value for each line."""
    python = os.environ.get("PANDAPOWER_PYTHON", "")
    if not Path(python).is_file():
        pytest.skip("pandapower's environment is absent: run scripts/setup test")
    done = subprocess.run([python, "-I", "-c", SOLVE, path], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
