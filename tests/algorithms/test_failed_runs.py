"""A run that fails or is cancelled leaves its inputs untouched, and no result."""

from pathlib import Path

import pytest
from qgis.core import QgsApplication, QgsProcessingException

from cableroute.algorithms.adapters.outputs import outputs
from cableroute.core.progress import Progress
from support.layers import Log, save_layer, save_raster
from support.one_scene import ALGORITHMS, COST, consumer_layer, run_on_scene

pytestmark = pytest.mark.usefixtures("provider")
EVERY = pytest.mark.parametrize("algorithm", ALGORITHMS)


@pytest.fixture
def cost(tmp_path):
    (tmp_path / "out").mkdir()
    return save_raster(tmp_path / "cost.tif", COST)


def files_in(folder, algorithm):
    found = QgsApplication.processingRegistry().algorithmById(f"cableroute:{algorithm}")
    return {
        each.name(): str(folder / f"{each.name()}.{each.defaultFileExtension()}")
        for each in found.destinationParameterDefinitions()
    }


@EVERY
def test_a_cancel_at_any_stage_writes_nothing(cost, tmp_path, algorithm, monkeypatch):
    check, state = Progress.check, {"checks": 0, "cancel_at": None, "log": None}

    def counting(progress):
        state["checks"] += 1
        if state["checks"] == state["cancel_at"]:
            state["log"].cancel()
        check(progress)

    monkeypatch.setattr(Progress, "check", counting)
    run_on_scene(algorithm, cost)
    whole = state["checks"]
    for share in (0, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9):
        state.update(checks=0, cancel_at=1 + int(share * whole), log=Log())
        with pytest.raises(QgsProcessingException, match="Cancelled"):
            run_on_scene(algorithm, cost, log=state["log"], **files_in(tmp_path / "out", algorithm))
        assert list((tmp_path / "out").iterdir()) == []


@EVERY
def test_progress_rises_to_the_end(cost, algorithm):
    log, seen = Log(), []
    log.progressChanged.connect(seen.append)
    run_on_scene(algorithm, cost, log=log)
    assert len(seen) > 3
    assert seen == sorted(seen)
    assert seen[-1] == 100


@EVERY
@pytest.mark.parametrize("place", ["no such folder/x.gpkg", "cost.tif/x.gpkg", "folder.gpkg"])
def test_an_output_that_cannot_be_written_is_refused_first(cost, tmp_path, algorithm, place):
    (tmp_path / "folder.gpkg").mkdir()
    files = {**files_in(tmp_path / "out", algorithm), "UNREACHED": str(tmp_path / place)}
    with pytest.raises(QgsProcessingException, match=r"\(UNREACHED\) cannot be written to"):
        run_on_scene(algorithm, cost, **files)
    assert list((tmp_path / "out").iterdir()) == []


@pytest.mark.parametrize("algorithm", ["sitesubstation", "designnetwork"])
def test_a_failure_in_writing_removes_what_was_written(cost, tmp_path, algorithm, monkeypatch):
    def disk_full(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(outputs, "write_raster", disk_full)
    files = {**files_in(tmp_path / "out", algorithm), "UNREACHED": str(tmp_path / "out/left.shp")}
    with pytest.raises(QgsProcessingException, match="No space left"):
        run_on_scene(algorithm, cost, **files)
    assert list((tmp_path / "out").iterdir()) == []


@EVERY
def test_an_output_may_not_overwrite_an_input(cost, tmp_path, algorithm):
    consumers = save_layer(consumer_layer(), tmp_path / "consumers.gpkg")
    before = Path(consumers).read_bytes()
    with pytest.raises(QgsProcessingException, match=r"would overwrite .*\(CONSUMERS\)"):
        run_on_scene(
            algorithm, cost, CONSUMERS=f"{consumers}|layername=consumers", UNREACHED=consumers
        )
    assert Path(consumers).read_bytes() == before


def test_outputs_may_be_new_tables_beside_an_input(cost, tmp_path):
    package = save_layer(consumer_layer(), tmp_path / "project.gpkg")
    tables = {
        name: f"ogr:dbname='{package}' table=\"{name}\" (geom)" for name in ("ROUTES", "TRENCHES")
    }
    result = run_on_scene("sharetrenches", cost, CONSUMERS=f"{package}|layername=project", **tables)
    assert len(result.rows("ROUTES")) == 4
    assert result.rows("TRENCHES")


def test_two_outputs_may_not_share_a_file(cost, tmp_path):
    path = str(tmp_path / "both.geojson")
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run_on_scene("traceroutes", cost, ROUTES=path, UNREACHED=path)


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("CUMULATIVE", "sum.png"),
        ("SCHEDULE", "table.doc"),
        ("CABLES", "a.dxf"),
        ("SITES", "a.gpkg|layername=b"),
    ],
)
def test_a_format_that_cannot_hold_the_result_is_refused(cost, tmp_path, name, file):
    with pytest.raises(QgsProcessingException, match=r"\.tif|\.xlsx|routes\.gpkg"):
        run_on_scene("designnetwork", cost, **{name: str(tmp_path / "out" / file)})
    assert list((tmp_path / "out").iterdir()) == []


@EVERY
def test_every_output_may_be_skipped(cost, tmp_path, algorithm):
    skipped = dict.fromkeys(files_in(tmp_path, algorithm))
    assert not set(run_on_scene(algorithm, cost, **skipped).values) & set(skipped)
