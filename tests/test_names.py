"""A name in the source means one thing, and says what."""

import ast
from collections import Counter

from support.package import ROOT

FOLDERS = ("core", "algorithms", "gui", "processing_provider")
PUBLIC = [
    (path.relative_to(ROOT).as_posix(), node)
    for path in (ROOT / "plugin.py", *(p for name in FOLDERS for p in (ROOT / name).rglob("*.py")))
    for node in ast.parse(path.read_text("utf-8")).body
    if isinstance(node, (ast.ClassDef, ast.FunctionDef)) and not node.name.startswith("_")
]


def test_no_two_public_classes_have_one_name():
    counts = Counter(node.name for _, node in PUBLIC if isinstance(node, ast.ClassDef))
    assert counts["Network"] == 1
    assert [f"{path}:{node.name}" for path, node in PUBLIC if counts[node.name] > 1] == []


def test_every_public_function_and_class_has_a_docstring():
    assert [f"{path}:{node.name}" for path, node in PUBLIC if not ast.get_docstring(node)] == []
