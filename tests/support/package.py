"""The checkout as an importable package."""

import importlib.util
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def register_package():
    if "cableroute" in sys.modules:
        return
    spec = importlib.util.spec_from_file_location(
        "cableroute", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
    )
    sys.modules["cableroute"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["cableroute"])
