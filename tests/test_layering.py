"""Imports run one way, and the core stands without QGIS."""

import ast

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
