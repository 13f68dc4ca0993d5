"""The manual leads nowhere that does not exist."""

import ast
import re

import numpy as np
import pytest

from cableroute.core.cables.catalogue import shipped_catalogue
from cableroute.core.cables.checked import ElectricalRules
from cableroute.core.cables.options import SizingOptions
from cableroute.core.cables.transformer import TransformerOptions
from cableroute.core.documents.tables.open_points import _statements
from cableroute.core.finish.conditions import Ground, Rules
from cableroute.core.finish.finishing import finish
from cableroute.core.grid import CostGrid
from cableroute.core.network import model
from cableroute.core.progress import Progress
from support.package import ROOT

RECORD = ROOT / "docs" / "developing" / "record.md"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def _name(page):
    return page.relative_to(ROOT).as_posix()


def _prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def _links(page):
    """The file and the anchor of each link or picture that stays in the project."""
    targets = re.findall(r"\]\(([^)\s]+)\)", _prose(page))
    parts = [target.partition("#") for target in targets if "://" not in target]
    return [((page.parent / path).resolve() if path else page, anchor) for path, _, anchor in parts]


def _anchors(page):
    headings = re.findall(r"^#+ (.+)$", _prose(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=_name)
def test_no_link_or_picture_is_broken(page):
    broken = [
        f"{path}#{anchor}"
        for path, anchor in _links(page)
        if not path.exists() or (anchor and anchor not in _anchors(path))
    ]
    assert broken == []


def test_the_readme_lists_every_page():
    listed = {path for path, _ in _links(ROOT / "README.md")}
    assert [_name(page) for page in PAGES[1:] if page not in listed] == []


def test_the_pages_that_the_source_names_exist():
    folders = ("algorithms", "benchmarks", "core", "gui", "processing_provider", "scripts")
    files = [ROOT / "metadata.txt", *(f for name in folders for f in (ROOT / name).rglob("*.py"))]
    named = {page for f in files for page in re.findall(r"docs/[\w/.-]+\.md", f.read_text("utf-8"))}
    assert named
    assert [page for page in named if not (ROOT / page).exists()] == []


def _defines(body, names):
    """Whether a module's or a class's statements define a name, given by its dotted parts."""
    for node in body:
        targets = getattr(node, "targets", [getattr(node, "target", node)])
        if any(names[0] == getattr(each, "id", getattr(each, "name", "")) for each in targets):
            return len(names) == 1 or _defines(node.body, names[1:])
    return False


def _exists(path, name):
    file = ROOT / re.sub("^adapters/", "algorithms/adapters/", path)
    if not (name and file.exists()):
        return file.exists()
    return _defines(ast.parse(file.read_text("utf-8")).body, name.split("."))


@pytest.mark.parametrize(
    "page", [each for each in PAGES if re.search(r"`core/\S+\.py", _prose(each))], ids=_name
)
def test_the_files_and_functions_that_a_page_names_exist(page):
    folders = "adapters|algorithms|benchmarks|core|gui|processing_provider|resources|scripts|tests"
    named = re.findall(rf"`((?:{folders})/[\w/.]*)(?::([\w.]+))?`", _prose(page))
    assert named
    assert [f"{path}:{name}" for path, name in named if not _exists(path, name)] == []


def test_the_example_of_the_record_runs():
    [code] = re.findall(r"```python\n(.*?)```", RECORD.read_text("utf-8"), flags=re.DOTALL)
    site, corner, house = np.array([[5.0, 5.0], [45.0, 5.0], [45.0, 35.0]])
    electrical = ElectricalRules(shipped_catalogue(), SizingOptions(), TransformerOptions())
    names = {**vars(model), "np": np, "finish": finish, "Progress": Progress}
    names.update(site=site, corner=corner, house=house, rules=Rules(electrical))
    names["ground"] = Ground(CostGrid(np.full((50, 50), 1000.0), 1.0, 1.0))
    exec(code, names)
    assert names["design"].network.span_marks == ["W1", "W1-1"]
    assert names["design"].trench_cost == pytest.approx(70_000)


def test_every_kind_of_problem_is_described():
    manual = "".join(map(_prose, PAGES))
    assert [kind for kind in _statements() if f"`{kind}`" not in manual] == []
