"""The output DRAWINGS: headless, from a worker thread, and as layouts of the project."""

import gc
import re
from pathlib import Path

import numpy as np
import pytest
from qgis.core import (
    Qgis,
    QgsApplication,
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsLayoutItemMap,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProject,
)
from qgis.PyQt.QtCore import QEventLoop, QTimer

from support.layers import (
    Log,
    memory_layer,
    point_layer,
    run,
    run_headless,
    save_layer,
    save_raster,
)
from support.sheets import read_pdf

pytestmark = pytest.mark.usefixtures("provider")


@pytest.fixture
def block(tmp_path):
    points = point_layer([(10, 10), (70, 15), (40, 55)], kw=[30, 60, 90])
    return {
        "CONSUMERS": save_layer(points, tmp_path / "consumers.gpkg"),
        "LOAD": "kw",
        "COST": save_raster(tmp_path / "cost.tif", np.full((60, 80), 1500)),
        "DRAWINGS": str(tmp_path / "чертежи.pdf"),
    }


@pytest.fixture
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()
    gc.collect()


def in_background(parameters, project, log):
    """As the dialog runs an algorithm."""
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("cableroute:designnetwork")
    context, loop, outcome = QgsProcessingContext(), QEventLoop(), []
    context.setProject(project)
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
    task.executed.connect(lambda is_done, _: (outcome.append(is_done), loop.quit()))
    QgsApplication.taskManager().addTask(task)
    QTimer.singleShot(120_000, loop.quit)
    loop.exec()
    return outcome == [True]


def test_it_runs_headless_with_the_title_block_filled_in(block, tmp_path):
    titles = {
        "DESIGNATION": "2345-ЭК",
        "ORGANISATION": "Bureau",
        "AUTHOR": "Author",
        "TITLE": "Site",
    }
    pages = read_pdf(
        run_headless("designnetwork", **block, **titles, SCALE=200, PAPER=1)["DRAWINGS"]
    )
    assert all(value in pages[0].text for value in titles.values())
    assert "(1:200)" in pages[1].text and pages[1].size == (594, 420)
    assert "2345-ЭК.LC" in pages[-1].text
    assert list(tmp_path.glob("*layouts*")) == []


def test_a_revision_of_a_saved_design_keeps_its_notes_and_names(block, tmp_path):
    notes, saved = tmp_path / "notes.txt", str(tmp_path / "design.gpkg")
    notes.write_text("1. Работы вести вручную.\r\n\r\n2) Second note.", "cp1251")
    titles = {"NOTES": str(notes), "CRS_NAME": "МСК-50", "AUTHOR": "Author", "DATE": "01.31"}
    run("designnetwork", **{**block, "DRAWINGS": None}, **titles, DESIGN=saved)
    notes.unlink()
    revised = {"REVISION": 1, "REVISION_DOCUMENT": "7-31", "DATE": "05.31"}
    result = run("checknetwork", SAVED=saved, DRAWINGS=block["DRAWINGS"], **revised)
    first = read_pdf(block["DRAWINGS"])[0].text
    assert re.search(r"\d\. Работы вести вручную\. \d+\. Second note\.", first)
    assert all(each in first for each in ("in МСК-50", "Author", "7-31", "05.31", "Rev. 1"))
    report = Path(result["REPORT"]).read_text("utf-8")
    assert all(each in report for each in ("in МСК-50", "Author", "05.31", "Rev. 1"))


@pytest.mark.parametrize(
    ("content", "words"), [(b"PK\3\4\0", "plain text"), (None, "Check the path")]
)
def test_notes_that_are_no_text_are_refused(block, tmp_path, content, words):
    if content:
        (tmp_path / "notes.docx").write_bytes(content)
    with pytest.raises(QgsProcessingException, match=words):
        run("designnetwork", **block, NOTES=str(tmp_path / "notes.docx"))


def test_a_drawn_network_gets_them_too(block):
    lines = [(f"LINESTRING(40 20, {end})", {}) for end in ("10 10", "70 15", "40 55")]
    drawn = {"LINES": memory_layer("LineString", lines), "SUBSTATIONS": point_layer([(40, 20)])}
    pages = read_pdf(run("checknetwork", **block, **drawn)["DRAWINGS"])
    assert "Single-line diagram" in pages[2].text and "L=35.7 m" in pages[2].text


def test_layouts_reach_the_project_and_print_the_same_after_reopening(block, project, tmp_path):
    assert in_background({**block, "LAYOUTS": True, "AUTHOR": "Earlier"}, project, Log())
    assert project.write(str(tmp_path / "project.qgs"))
    project.clear()
    assert project.read(str(tmp_path / "project.qgs"))
    layout = project.layoutManager().layoutByName("Drawings")
    (plan,) = (e for e in layout.items() if isinstance(e, QgsLayoutItemMap) and e.id() == "Plan")
    assert plan.crs().authid() == "EPSG:32637" and plan.scale() == pytest.approx(500, rel=1e-3)
    for item in layout.items():
        if isinstance(item, QgsLayoutItemLabel) and item.text() == "Earlier":
            item.setText("After")
    settings = QgsLayoutExporter.PdfExportSettings()
    # As the export dialog takes it.
    settings.textRenderFormat = Qgis.TextRenderFormat(int(layout.customProperty("pdfTextFormat")))
    settings.forceVectorOutput = True
    QgsLayoutExporter(layout).exportToPdf(str(tmp_path / "again.pdf"), settings)
    first, again = read_pdf(block["DRAWINGS"]), read_pdf(tmp_path / "again.pdf")
    assert [sorted(page.text.replace("Earlier", "After").split()) for page in first] == [
        sorted(page.text.split()) for page in again
    ]


def test_a_second_run_leaves_the_first_ones_layouts(block, project, tmp_path):
    for _ in range(2):
        run("designnetwork", **block, LAYOUTS=True)
    assert [each.name() for each in project.layoutManager().layouts()] == ["Drawings", "Drawings 2"]
    assert len(list(tmp_path.glob("чертежи-layouts*.gpkg"))) == 2
    assert all(layer.isValid() for layer in project.mapLayers().values())


def test_a_cancel_while_printing_writes_nothing(block, project, tmp_path):
    log = Log()
    log.progressChanged.connect(lambda percent: percent > 85 and log.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("designnetwork", log, **block, LAYOUTS=True)
    assert log.progress() < 100 and not project.layoutManager().layouts()
    assert list(tmp_path.glob("чертежи*")) == []


def test_the_file_must_be_a_pdf(block, tmp_path):
    with pytest.raises(QgsProcessingException, match=r"must end with \.pdf"):
        run("designnetwork", **{**block, "DRAWINGS": str(tmp_path / "plan.dxf")})
    assert not (tmp_path / "plan.dxf").exists()
