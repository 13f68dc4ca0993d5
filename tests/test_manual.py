"""The manual leads nowhere that does not exist."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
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
