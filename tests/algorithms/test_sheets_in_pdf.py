"""The sheets as QGIS prints them, read back by poppler."""

import subprocess

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem
from qgis.PyQt.QtGui import QFont, QFontMetricsF
from shapely import affinity
from shapely.geometry import LineString, box

from cableroute.algorithms.adapters.outputs.sheets import drawings as output
from cableroute.algorithms.adapters.outputs.sheets import ink_layers
from cableroute.algorithms.adapters.outputs.sheets.ink_layers import content_of
from cableroute.algorithms.adapters.outputs.sheets.layouts import encode_pdf
from cableroute.core.documents.drawing.drawing_set import SheetOptions, draw_set
from cableroute.core.documents.drawing.ink import edges
from cableroute.core.documents.drawing.page import A3, Titles
from cableroute.core.i18n import set_language
from cableroute.core.progress import Progress
from cableroute.gui.sample import SAMPLE, design_parameters
from support.drawn_designs import AWKWARD_NAMES, drawn_design
from support.layers import run
from support.shared_data import shared
from support.sheets import LONG_NAME, read_pdf, touching, village

pytestmark = pytest.mark.usefixtures("qgis_app")

WORDY = Titles("2345-ЭК" * 6, LONG_NAME * 2, LONG_NAME, *["Ш" * 14] * 4)


def printed(design, path, **options):
    drawings = draw_set(design, SheetOptions(**options), Progress())
    content = content_of(drawings, QgsCoordinateReferenceSystem("EPSG:32637"), Progress())
    path.write_bytes(encode_pdf(content, Progress()))
    return drawings


def rules(page):
    lines = [part for figure in page.ink.figures for part in figure.parts]
    for table in page.tables:
        left, bottom, right, top = table.box
        lines += [[(x, bottom), (x, top)] for x in edges(left, table.widths)]
        lines += [[(left, y), (right, y)] for y in edges(top, table.heights, -1)]
    return [(np.round(line[0]).tolist(), LineString(line)) for line in lines]


def assert_tidy(drawings, path):
    """No word lies on another or on a rule. Poppler gives no true boxes for slanting text."""
    pages = read_pdf(path, "-nodiag")
    assert [page.size for page in pages] == [page.paper[1:] for page in drawings.pages]
    for page, meant in zip(pages, drawings.pages):
        # A word's box takes in the gap between lines.
        words = [(text, shape.buffer(-0.3, join_style=2)) for text, shape in page.words]
        words = [(text, shape) for text, shape in words if not shape.is_empty]
        assert len(words) > 20
        assert touching(words) == [], meant.title
        assert touching(words, rules(meant)) == [], meant.title


def assert_labels_apart(drawings):
    """Those of the plan, slanting or not, as Qt measures them. Each is whole on a sheet."""
    font = QFont("Liberation Sans")
    font.setPixelSize(1000)
    metrics, labels = QFontMetricsF(font), []
    for text in drawings.plan.texts:
        width = metrics.horizontalAdvance(text.text) / metrics.capHeight() * text.height
        level = box(-width / 2, -0.75 * text.height, width / 2, 0.75 * text.height)
        turned = affinity.rotate(level, text.degrees)
        labels.append((text.text, affinity.translate(turned, text.x, text.y)))
    assert drawings.left_out == 0
    assert touching(labels) == []
    views = [box(*page.view.on_plan) for page in drawings.pages if page.view]
    assert all(any(view.contains(shape) for view in views) for _, shape in labels)


@pytest.mark.parametrize(
    ("language", "family"),
    [("en", "Liberation Sans"), ("ru", "Liberation Sans"), ("ru", "DejaVu Sans")],
)
def test_no_word_lies_on_another_or_on_a_rule(tmp_path, monkeypatch, language, family):
    monkeypatch.setattr(ink_layers, "FAMILIES", (family,))
    set_language(language)
    try:
        design = village([LONG_NAME, "Ж" * 90, *AWKWARD_NAMES])
        drawings = printed(design, tmp_path / "a.pdf", largest_paper=A3, titles=WORDY)
    finally:
        set_language("en")
    assert_tidy(drawings, tmp_path / "a.pdf")
    assert family.replace(" ", "") in subprocess.check_output(
        ["pdffonts", tmp_path / "a.pdf"], text=True
    )


@pytest.mark.parametrize("seed", range(3))
def test_labels_of_a_crowded_plan_keep_apart_and_on_their_sheets(seed):
    ends = np.random.default_rng(seed).uniform((20, 60), (190, 190), (60, 2))
    drawings = draw_set(drawn_design(ends, [5] * 60), SheetOptions(500, A3), Progress())
    assert len(drawings.plan.texts) > 180
    assert sum(page.view is not None for page in drawings.pages) > 1
    assert_labels_apart(drawings)


@pytest.mark.parametrize("case", ["sample", "petersburg"])
def test_real_designs_are_tidy_in_russian(case, provider, russian, monkeypatch, tmp_path):
    if case == "sample":
        inputs = design_parameters({path.stem: str(path) for path in SAMPLE.glob("*.geojson")})
    else:
        block = shared("data/cases/petersburg_block")
        inputs = {"COST": str(block / "cost.tif"), "CONSUMERS": str(block / "consumers.geojson")}
    made = []
    monkeypatch.setattr(output, "draw_set", lambda *given: made.append(draw_set(*given)) or made[0])
    run(
        "designnetwork", **{"LOAD": "load_kw", **inputs}, SCHEME=1, DRAWINGS=str(tmp_path / "a.pdf")
    )
    assert_tidy(made[0], tmp_path / "a.pdf")
    assert_labels_apart(made[0])


def test_the_plan_measures_true_on_paper_and_is_all_vectors(tmp_path):
    path = tmp_path / "a.pdf"
    drawings = printed(village(), path, scale=1000)
    number = next(n for n, page in enumerate(drawings.pages) if page.view)
    (on_sheet, on_plan), page = drawings.pages[number].view, read_pdf(path)[number]
    found = {word.text: word.shape.centroid.coords[0] for word in page.words}
    for text in (each for each in drawings.plan.texts if each.text in ("Farm", "School", "DC3")):
        meant = np.add((text.x, text.y), on_sheet[:2]) - on_plan[:2]
        assert found[text.text] == pytest.approx(meant, abs=0.3)
    # These joints are 35 m apart, and their names stand alike.
    assert found["J3"][0] - found["J2"][0] == pytest.approx(35, abs=0.1)
    assert len(subprocess.check_output(["pdfimages", "-list", path]).splitlines()) == 2


def test_users_text_stays_text(tmp_path):
    text = "[% 1+1 %] $CURRENT_DATE <b>"
    design = drawn_design(names=[text, "B", "C"])
    printed(design, tmp_path / "a.pdf", titles=Titles(site=text), notes=[text])
    general, plan, *others = read_pdf(tmp_path / "a.pdf")
    journal = next(page for page in others if "As laid" in page.text)
    # Once in the title block, and once as a note or a name.
    for page in (general, plan, journal):
        assert [page.text.split().count(word) for word in text.split()] == [2] * 5
