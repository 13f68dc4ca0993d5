"""Imports run one way, and the core stands without QGIS."""

import ast
import re
from pathlib import Path

import pytest

from support.package import ROOT

BARRED = {
    "core": {"qgis", "PyQt5", "PyQt6", "osgeo", "algorithms", "processing_provider", "gui"},
    "algorithms": {"PyQt5", "PyQt6", "processing_provider", "gui", "rasterio"},
}


def first_names(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield (node.module or "").split(".")[0]


@pytest.mark.parametrize("folder", BARRED)
def test_nothing_imports_upwards(folder):
    paths = list((ROOT / folder).rglob("*.py"))
    assert paths
    assert [
        (p.name, name) for p in paths for name in first_names(p) if name in BARRED[folder]
    ] == []


CORE = ROOT / "core"
# Each imports only those before it.
CORE_ORDER = [
    *("errors", "resources", "i18n", "progress", "parallel", "limits", "effort", "dependencies"),
    *("grid", "geometry", "tables", "products", "prices"),
    *("surface", "fields", "routing"),  # the ground
    *("loads", "network", "cables"),  # the record, and its electrical rules
    *("land", "buildings", "crossings"),  # the rules of the ground
    "finish",
    *("trenches", "siting", "district", "feeders", "search", "extension"),  # the searches
    "documents",
]
SEARCHES = CORE_ORDER[CORE_ORDER.index("finish") + 1 : -1]


def imported_files(path, tree):
    """What each relative import names, as a path with no suffix."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.level:
            module = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            yield from (module / alias.name for alias in node.names)


def core_imports(part):
    """Each file of a part of the core, with each part that it imports."""
    return {
        (path.name, target.relative_to(CORE).parts[0])
        for path in list((CORE / part).rglob("*.py")) or [CORE / f"{part}.py"]
        for target in imported_files(path, ast.parse(path.read_text("utf-8")))
    }


def test_every_part_of_the_core_has_its_place_in_the_order():
    found = {path.relative_to(CORE).parts[0] for path in CORE.rglob("*.py")}
    assert {Path(name).stem for name in found} == {"__init__", *CORE_ORDER}


@pytest.mark.parametrize("part", CORE_ORDER)
def test_the_core_imports_one_way(part):
    allowed = CORE_ORDER[: CORE_ORDER.index(part) + 1]
    assert [(name, other) for name, other in core_imports(part) if other not in allowed] == []


def test_no_document_knows_of_a_search():
    assert [(name, other) for name, other in core_imports("documents") if other in SEARCHES] == []


ADAPTERS = ROOT / "algorithms" / "adapters"
# Each imports only those before it.
ADAPTER_ORDER = ["layers", "run", "settings", "files", "inputs", "outputs", "saved"]
# These serve any parameter.
GENERIC = ["layers", "run", "files"] + [
    f"outputs/{name}" for name in ("outputs", "destinations", "staging", "formats", "project")
]


def adapter_trees(part):
    paths = list((ADAPTERS / part).rglob("*.py")) or [ADAPTERS / f"{part}.py"]
    return {path: ast.parse(path.read_text("utf-8")) for path in paths}


def imported_adapters(path, tree):
    for target in imported_files(path, tree):
        if ADAPTERS in target.parents:
            yield target.relative_to(ADAPTERS).parts[0]
        elif CORE not in target.parents:
            yield str(target)


def test_every_adapter_has_its_place_in_the_order():
    found = {path.relative_to(ADAPTERS).parts[0] for path in ADAPTERS.rglob("*.py")}
    assert {Path(name).stem for name in found} == {"__init__", *ADAPTER_ORDER}


@pytest.mark.parametrize("part", ADAPTER_ORDER)
def test_the_adapters_import_one_way(part):
    allowed = ADAPTER_ORDER[: ADAPTER_ORDER.index(part) + 1]
    assert [
        (path.name, other)
        for path, tree in adapter_trees(part).items()
        for other in imported_adapters(path, tree)
        if other not in allowed
    ] == []


@pytest.mark.parametrize("part", GENERIC)
def test_generic_code_knows_no_parameter_by_name(part):
    settings = "".join(path.read_text("utf-8") for path in adapter_trees("settings"))
    declared = set(re.findall(r"^    ([A-Z_]+) = \w+(?:In|Out)put\(", settings, re.MULTILINE))
    assert {"LAYERS", "EXTENT", "CUMULATIVE"} <= declared
    declared.remove("OSM")  # It is also the name of a driver of GDAL.
    assert [
        (path.name, node.value)
        for path, tree in adapter_trees(part).items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant) and node.value in declared
    ] == []
